//! A greedy order of merging that keeps borders short.
//!
//! Each step takes the node whose pieces have the lightest border together, and merges them. The
//! edges are pieces `0..m`, and the `k`th merge makes piece `m + k`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Purse;
use super::border::{self, Port, WIDEST};
use crate::graph::{Graph, NONE};

/// How much of the heaviest piece's border is forgiven, in successive plans. With 0 small pieces grow
/// everywhere at once; above 1 a single piece sweeps over the graph.
const FORGIVEN: [f64; 6] = [0.0, 1.1, 0.5, 1.0, 0.25, 0.8];

pub struct Planner {
    /// If the cost is infinite, these are the merges up to the one that was too wide.
    pub merges: Vec<[usize; 2]>,
    /// Estimated nanoseconds to carry the merges out; infinite if a border would be too wide.
    pub cost: f64,
    borders: Vec<Vec<Port>>,
    /// The pieces that have each node on their border.
    pieces: Vec<Vec<usize>>,
    /// Score, serial number and node. An entry counts only if its number is the node's latest.
    queue: BinaryHeap<Reverse<(i64, usize, usize)>>,
    latest: Vec<usize>,
    serial: usize,
    widest: usize,
    forgiven: f64,
    noise: f64,
    /// Scratch: the ports being gathered, and each node's place among them.
    gathered: Vec<Port>,
    places: Vec<usize>,
}

impl Planner {
    /// No border will have more than `widest` nodes, apart from those between the merges at one node.
    pub fn new(graph: &Graph, attempt: usize, widest: usize, purse: &mut Purse) -> Planner {
        let has_forced = border::forced_nodes(graph);
        let mut planner = Planner {
            merges: Vec::new(),
            cost: 0.0,
            borders: Vec::new(),
            pieces: Vec::new(),
            queue: BinaryHeap::new(),
            latest: vec![NONE; graph.nodes()],
            serial: 0,
            widest,
            forgiven: FORGIVEN[attempt % FORGIVEN.len()],
            noise: [0.0, 0.1, 1.0][attempt / FORGIVEN.len() % 3],
            gathered: Vec::new(),
            places: vec![NONE; graph.nodes()],
        };
        // A graph that is denser than this has no narrow order, and is left with an empty queue.
        if graph.edges() <= WIDEST * graph.nodes() {
            planner.borders =
                (0..graph.edges()).map(|edge| border::of_edge(graph, &has_forced, edge)).collect();
            planner.pieces =
                (0..graph.nodes()).map(|node| graph.links(node).map(|link| link.1).collect()).collect();
            purse.spend(graph.edges(), 100);
            let first = purse.random.below(graph.nodes());
            (first..graph.nodes()).chain(0..first).for_each(|node| planner.score(node, purse));
        }
        planner
    }

    /// Merges the pieces at one node, and says whether there is more to do.
    pub fn step(&mut self, graph: &Graph, purse: &mut Purse) -> bool {
        let Some(Reverse((_, serial, node))) = self.queue.pop() else {
            self.cost = f64::INFINITY;
            return false;
        };
        purse.spend(1, 60);
        if self.latest[node] != serial {
            return true;
        }
        let mut waiting = self.pieces[node].clone();
        waiting.sort_by_key(|&piece| self.borders[piece].len());
        let Some(mut piece) = waiting.pop() else { return true };
        while let Some(index) = self.lightest_with(piece, &waiting, purse) {
            piece = self.merge(piece, waiting.swap_remove(index), purse);
        }
        while let Some(covered) = self.covered_by(piece, purse) {
            piece = self.merge(piece, covered, purse);
        }
        for index in 0..self.borders[piece].len() {
            self.score(self.borders[piece][index].node, purse);
        }
        self.merges.len() + 1 < graph.edges() && self.cost.is_finite()
    }

    fn lightest_with(&self, piece: usize, others: &[usize], purse: &mut Purse) -> Option<usize> {
        purse.spend(others.len() * self.borders[piece].len(), 10);
        let bits = |other: usize| border::bits(border::union(&self.borders[piece], &self.borders[other]));
        (0..others.len()).min_by_key(|&index| bits(others[index]).to_bits())
    }

    /// Another piece whose border lies within this one's. Busy nodes are not looked at.
    fn covered_by(&self, piece: usize, purse: &mut Purse) -> Option<usize> {
        let ports = &self.borders[piece];
        let is_covered = |port: &Port| ports.binary_search_by_key(&port.node, |port| port.node).is_ok();
        let lists = ports.iter().map(|port| &self.pieces[port.node]).filter(|list| list.len() <= 2 * WIDEST);
        let mut others = lists.flatten().copied().inspect(|_| purse.spend(1, 15));
        others.find(|&other| other != piece && self.borders[other].iter().all(is_covered))
    }

    fn merge(&mut self, first: usize, second: usize, purse: &mut Purse) -> usize {
        let [left, right] = [first, second].map(|piece| std::mem::take(&mut self.borders[piece]));
        let piece = self.borders.len();
        let mut ports = Vec::with_capacity(left.len() + right.len());
        for port in border::union(&left, &right) {
            let list = &mut self.pieces[port.node];
            purse.spend(list.len() + 40, 1);
            list.retain(|&other| other != first && other != second);
            if !port.is_inner() {
                list.push(piece);
                ports.push(port);
            }
        }
        let bits = border::bits(left.iter().chain(&right).chain(&ports).copied());
        self.cost += if ports.len() > WIDEST { f64::INFINITY } else { 20.0 * (bits / 2.0).exp2() };
        self.borders.push(ports);
        if self.cost.is_finite() {
            self.merges.push([first, second]);
        }
        piece
    }

    /// Queues the node by the border that its pieces would have together, unless that is too wide.
    fn score(&mut self, node: usize, purse: &mut Purse) {
        let mut heaviest: f64 = 0.0;
        for &piece in &self.pieces[node] {
            if self.gathered.len() > 2 * WIDEST {
                break;
            }
            purse.spend(self.borders[piece].len() + 2, 10);
            heaviest = heaviest.max(border::bits(self.borders[piece].iter().copied()));
            for &port in &self.borders[piece] {
                match self.places[port.node] {
                    NONE => {
                        self.places[port.node] = self.gathered.len();
                        self.gathered.push(port);
                    }
                    place => self.gathered[place] = self.gathered[place].with(port),
                }
            }
        }
        self.serial += 1;
        self.latest[node] = self.serial;
        if self.gathered.iter().filter(|port| !port.is_inner()).count() <= self.widest {
            let bits = border::bits(self.gathered.iter().copied());
            let score = bits - self.forgiven * heaviest + self.noise * purse.random.unit();
            self.queue.push(Reverse(((1e3 * score).round() as i64, self.serial, node)));
        }
        self.gathered.drain(..).for_each(|port| self.places[port.node] = NONE);
    }
}
