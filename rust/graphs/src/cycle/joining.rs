//! Joining of sub-cycles: find a 2-factor, then exchange edges along alternating cycles so that it
//! has fewer cycles. This is the matching heuristic of Andramonov's section 4.3. It proves nothing.

use super::alternating::Trails;
use super::factor::{Cycles, Factor};
use super::{Purse, Strategy, Verdict};
use crate::graph::Graph;

pub struct Joining {
    pub factor: Factor,
    pub cycles: Cycles,
    trails: Trails,
    /// Nodes that may lack an edge. It is `None` once the factor is complete.
    lacking: Option<Vec<usize>>,
    fewest: usize,
    /// The work done when the cycles were last traced.
    traced_at: u64,
}

impl Joining {
    pub fn new(graph: &Graph) -> Joining {
        let factor = Factor::greedy(graph);
        let lacking = Some((0..graph.nodes()).filter(|&node| factor.lack(node) > 0).collect());
        Joining {
            factor,
            cycles: Cycles::default(),
            trails: Trails::new(graph),
            lacking,
            fewest: 0,
            traced_at: 0,
        }
    }

    /// Makes every exchange of two edges that joins two cycles, in a few passes over a complete factor.
    pub fn join_neighbours(&mut self, graph: &Graph, purse: &mut Purse) {
        self.retrace(graph, purse);
        while self.cycles.count() > 1 {
            let mut leaders: Vec<usize> = (0..self.cycles.count()).collect();
            let mut has_joined = false;
            for edge in 0..graph.edges() {
                let ends = graph.ends(edge);
                let [first, second] = ends.map(|end| leader(&mut leaders, self.cycles.label[end]));
                if first != second
                    && let Some(square) = self.square(graph, edge)
                {
                    self.factor.flip(graph, &square);
                    leaders[first] = second;
                    has_joined = true;
                }
            }
            purse.spend(graph.edges(), 15);
            if !has_joined {
                break;
            }
            self.retrace(graph, purse);
        }
        self.fewest = self.cycles.count();
    }

    /// An alternating cycle of four edges through an edge between two cycles.
    fn square(&self, graph: &Graph, edge: usize) -> Option<[usize; 4]> {
        let [first, second] = graph.ends(edge);
        self.factor.loose(graph, first).find_map(|left| {
            self.factor.loose(graph, second).find_map(|right| {
                let closing = graph.edge_between(graph.across(left, first), graph.across(right, second))?;
                Some([edge, left, closing, right])
            })
        })
    }

    /// Looks for a longer exchange that joins cycles. Failing that it may make a neutral one, or seldom
    /// a harmful one, so that the search moves on.
    pub fn exchange(&mut self, graph: &Graph, purse: &mut Purse) {
        let drawn = [(); 2].map(|()| self.cycles.members(purse.random.below(self.cycles.count())));
        let members = if drawn[0].len() < drawn[1].len() { drawn[0] } else { drawn[1] };
        let goal = members[purse.random.below(members.len())];
        let side = purse.random.below(2);
        let Some(given) = self.factor.loose(graph, goal).take(side + 1).last() else { return };
        // Each doubling of the reach is drawn half as often.
        let limit = 32 << purse.random.bits().trailing_zeros().min(20);
        let mut best: (isize, Vec<usize>) = (isize::MAX, Vec::new());
        let judge = |trail: &[usize]| {
            if !trail.contains(&given) {
                let edges = [trail, &[given]].concat();
                let change = change_in_cycles(graph, &self.cycles, goal, &edges);
                if change < best.0 {
                    best = (change, edges);
                }
            }
            best.0 < 0
        };
        let start = graph.across(given, goal);
        self.trails.search((graph, &self.factor), (start, limit), purse, |node| node == goal, judge);
        purse.spend(1, 200);
        let can_afford = purse.spent >= self.traced_at + 5 * graph.nodes() as u64;
        let is_taken = match best.0 {
            ..0 => true,
            0 => can_afford,
            1 | 2 => can_afford && self.cycles.count() <= self.fewest + 1 && purse.random.below(32) == 0,
            _ => false,
        };
        if is_taken {
            self.factor.flip(graph, &best.1);
            self.retrace(graph, purse);
            self.fewest = self.fewest.min(self.cycles.count());
        }
    }

    fn retrace(&mut self, graph: &Graph, purse: &mut Purse) {
        self.cycles.trace(graph, &self.factor);
        purse.spend(graph.nodes(), 10);
        self.traced_at = purse.spent;
    }

    /// Gives `node` an edge. Where no trail is found, the lack moves to a node nearby, which is returned.
    fn supply(&mut self, graph: &Graph, node: usize, purse: &mut Purse) -> Option<usize> {
        if self.trails.augment(graph, &mut self.factor, node, purse) {
            return None;
        }
        let offset = purse.random.below(graph.degree(node));
        let (other, taken) = graph.links_from(node, offset).find(|link| !self.factor.is_used(link.1))?;
        let given = self.factor.loose(graph, other).take(purse.random.below(2) + 1).last()?;
        self.factor.flip(graph, &[taken, given]);
        Some(graph.across(given, other))
    }
}

impl Strategy for Joining {
    fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        match self.lacking.take() {
            Some(mut lacking) if !lacking.is_empty() => {
                let index = purse.random.below(lacking.len());
                if self.factor.lack(lacking[index]) == 0 {
                    lacking.swap_remove(index);
                } else {
                    lacking.extend(self.supply(graph, lacking[index], purse));
                }
                self.lacking = Some(lacking);
                return None;
            }
            Some(_) => self.join_neighbours(graph, purse),
            None => self.exchange(graph, purse),
        }
        (self.cycles.count() == 1).then(|| Verdict::Found(self.factor.edges()))
    }
}

fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}

/// How many more cycles there are after flipping an alternating cycle that leaves `node` by a new edge.
///
/// The `i`th edge given up has ends numbered `2i` and `2i + 1` in the order of the walk, so a new edge
/// joins each odd end to the next. What remains of the old cycles joins the ends in pairs too.
fn change_in_cycles(graph: &Graph, cycles: &Cycles, mut node: usize, edges: &[usize]) -> isize {
    let mut gaps = Vec::with_capacity(edges.len() / 2);
    for (index, pair) in edges.chunks(2).enumerate() {
        let near = graph.across(pair[0], node);
        node = graph.across(pair[1], near);
        let (from, to) = (cycles.position[near], cycles.position[node]);
        let is_forward = to == from + 1 || from > to + 1;
        let (position, earlier_end) = if is_forward { (from, 2 * index) } else { (to, 2 * index + 1) };
        gaps.push((position, cycles.label[node], earlier_end));
    }
    gaps.sort_unstable();
    let mut partners = vec![0; edges.len()];
    let mut change = 0;
    for cycle in gaps.chunk_by(|first, second| first.1 == second.1) {
        change -= 1;
        for (index, gap) in cycle.iter().enumerate() {
            let (from, to) = (gap.2 ^ 1, cycle[(index + 1) % cycle.len()].2);
            (partners[from], partners[to]) = (to, from);
        }
    }
    let mut is_seen = vec![false; edges.len()];
    for mut end in 0..edges.len() {
        change += isize::from(!is_seen[end]);
        while !is_seen[end] {
            let partner = partners[end];
            (is_seen[end], is_seen[partner]) = (true, true);
            end = (if partner % 2 == 1 { partner + 1 } else { partner + edges.len() - 1 }) % edges.len();
        }
    }
    change
}
