//! Iterated local search for short tours. It proves nothing.
//!
//! Its moves swap two neighbouring stretches of the tour, which keeps their direction, and on an
//! undirected graph also reverse a stretch. A kick reorders three short stretches.

use minorant_core::random::Random;

use crate::costs::Costs;
use crate::network::Network;

/// New edges are sought among this many nearest neighbours.
const NEIGHBOURS: usize = 8;
/// The longest stretch that a kick moves.
const STRETCH: usize = 15;

pub struct Improver {
    /// Estimated nanoseconds so far.
    pub work: u64,
    pub kicks: usize,
    /// Row by row. A missing edge costs more than any tour.
    matrix: Vec<f64>,
    nearest: Vec<Vec<usize>>,
    is_directed: bool,
    tour: Vec<usize>,
    positions: Vec<usize>,
    /// The nodes from which a move may now gain.
    awake: Vec<usize>,
    /// The local optimum that kicks start from, with its length, and the least length so far.
    base: (Vec<usize>, f64),
    shortest: f64,
    random: Random,
}

impl Improver {
    /// Starts from `first`, or on a complete graph by going to the nearest new node each time.
    pub fn new(network: &Network, costs: &Costs, first: Option<&[usize]>, seed: u64) -> Improver {
        let nodes = network.nodes;
        let largest = (0..network.edges()).map(|edge| costs.of(edge).abs()).fold(0.0, f64::max);
        let mut matrix = vec![4.0 * nodes as f64 * largest + 1.0; nodes * nodes];
        for edge in 0..network.edges() {
            let [tail, head] = network.ends(edge);
            matrix[tail * nodes + head] = costs.of(edge);
            if !network.is_directed {
                matrix[head * nodes + tail] = costs.of(edge);
            }
        }
        let nearest = matrix.chunks(nodes).enumerate().map(|(node, row)| {
            let mut others: Vec<usize> = (node + 1..nodes).chain(0..node).collect();
            let by_cost = |a: &usize, b: &usize| row[*a].total_cmp(&row[*b]);
            let count = NEIGHBOURS.min(others.len());
            others.select_nth_unstable_by(count - 1, by_cost);
            others[..count].sort_by(by_cost);
            others[..count].to_vec()
        });
        let tour = first.map_or_else(|| nearest_first(&matrix, nodes), <[usize]>::to_vec);
        let mut improver = Improver {
            work: 0,
            kicks: 0,
            nearest: nearest.collect(),
            matrix,
            is_directed: network.is_directed,
            positions: vec![0; nodes],
            awake: tour.clone(),
            base: (tour.clone(), f64::INFINITY),
            tour,
            shortest: f64::INFINITY,
            random: Random::new(seed),
        };
        improver.renumber(0, nodes);
        improver
    }

    /// Works for about `effort`, and returns the order from node 0 of any tour that beats all before it.
    pub fn run(&mut self, effort: u64) -> Option<Vec<usize>> {
        let (until, nodes) = (self.work + effort, self.tour.len());
        let mut best = None;
        while self.work < until {
            while let Some(node) = self.awake.pop() {
                self.work += 100;
                let _ = self.reverse_at(node).or_else(|| self.swap_at(node));
            }
            let length: f64 = self.tour.iter().map(|&node| self.cost(node, self.after(node))).sum();
            if length < self.shortest {
                self.shortest = length;
                best = Some([&self.tour[self.positions[0]..], &self.tour[..self.positions[0]]].concat());
            }
            // A tour that is worse by part of an average edge is accepted now and then.
            let slack = self.random.unit().powi(8) * self.shortest.abs() / nodes as f64;
            if length <= self.base.1 + slack {
                self.base = (self.tour.clone(), length);
            }
            self.kick();
        }
        best
    }

    fn kick(&mut self) {
        let nodes = self.tour.len();
        self.kicks += 1;
        self.work += 8 * nodes as u64;
        self.tour.copy_from_slice(&self.base.0);
        self.tour.rotate_left(self.random.below(nodes));
        if nodes > 3 {
            let [a, b, c] = [(); 3].map(|()| 1 + self.random.below(STRETCH.min((nodes - 1) / 3)));
            self.tour[..a + b + c].rotate_left(a + b);
            self.tour[c..a + b + c].rotate_left(a);
            let cuts = [0, c, c + b, c + b + a];
            self.awake
                .extend(cuts.iter().flat_map(|cut| [self.tour[(cut + nodes - 1) % nodes], self.tour[*cut]]));
        }
        self.renumber(0, nodes);
    }

    /// Replaces the edges after `a`, `b` and `c` so that the two stretches between them change places.
    fn swap_at(&mut self, a: usize) -> Option<()> {
        let (nodes, after_a) = (self.tour.len(), self.after(a));
        let place = |node: usize| (self.positions[node] + nodes - self.positions[after_a]) % nodes;
        let cuts = self.nearer(a, self.cost(a, after_a)).find_map(|(after_b, gain)| {
            let b = self.before(after_b);
            let later = self
                .nearer(b, gain + self.cost(b, after_b))
                .filter(|&(node, _)| place(node) > place(after_b));
            let mut gaining = later.filter(|&(after_c, gain)| {
                let c = self.before(after_c);
                let size =
                    self.cost(a, after_a).abs() + self.cost(b, after_b).abs() + self.cost(c, after_c).abs();
                is_gain(gain + self.cost(c, after_c), self.cost(c, after_a), size)
            });
            gaining.next().map(|(after_c, _)| [after_a, after_b, after_c])
        })?;
        let [first, middle, last] = self.wake(cuts);
        self.tour[first..last].rotate_left(middle - first);
        self.renumber(first, last);
        Some(())
    }

    /// Replaces an edge at `a` and one other, so that the stretch between them is reversed.
    fn reverse_at(&mut self, a: usize) -> Option<()> {
        let sides = if self.is_directed { &[][..] } else { &[true, false] };
        let cuts = sides.iter().find_map(|&is_forward| {
            let beside = |node| if is_forward { self.after(node) } else { self.before(node) };
            let (b, _) = self.nearer(a, self.cost(a, beside(a))).find(|&(b, gain)| {
                let size = self.cost(a, beside(a)).abs() + self.cost(b, beside(b)).abs();
                is_gain(gain + self.cost(b, beside(b)), self.cost(beside(a), beside(b)), size)
            })?;
            Some(if is_forward { [beside(a), beside(b)] } else { [a, b] })
        })?;
        let [first, last] = self.wake(cuts);
        self.tour[first..last].reverse();
        self.renumber(first, last);
        Some(())
    }

    /// The neighbours that cost less than `budget` to go to, each with what is left of it.
    fn nearer(&self, node: usize, budget: f64) -> impl Iterator<Item = (usize, f64)> {
        self.nearest[node]
            .iter()
            .map(move |&other| (other, budget - self.cost(node, other)))
            .take_while(|left| left.1 > 0.0)
    }

    /// Wakes both ends of the edge before each node, and returns the nodes' positions in order.
    fn wake<const N: usize>(&mut self, cuts: [usize; N]) -> [usize; N] {
        for node in cuts {
            self.awake.extend([self.before(node), node]);
        }
        let mut positions = cuts.map(|node| self.positions[node]);
        positions.sort_unstable();
        positions
    }

    fn renumber(&mut self, first: usize, last: usize) {
        (first..last).for_each(|position| self.positions[self.tour[position]] = position);
        self.work += (last - first) as u64;
    }

    fn cost(&self, tail: usize, head: usize) -> f64 {
        self.matrix[tail * self.tour.len() + head]
    }

    fn after(&self, node: usize) -> usize {
        *self.tour.get(self.positions[node] + 1).unwrap_or(&self.tour[0])
    }

    fn before(&self, node: usize) -> usize {
        self.tour[self.positions[node].checked_sub(1).unwrap_or(self.tour.len() - 1)]
    }
}

/// Whether a move gains more than rounding could explain, so that moves cannot go round in circles.
fn is_gain(saved: f64, closing: f64, size: f64) -> bool {
    saved - closing > 1e-14 * (size + saved.abs() + closing.abs())
}

fn nearest_first(matrix: &[f64], nodes: usize) -> Vec<usize> {
    let mut tour: Vec<usize> = (0..nodes).collect();
    for done in 1..nodes {
        let row = &matrix[tour[done - 1] * nodes..][..nodes];
        let next = (done..nodes).min_by(|&a, &b| row[tour[a]].total_cmp(&row[tour[b]])).unwrap_or(done);
        tour.swap(done, next);
    }
    tour
}
