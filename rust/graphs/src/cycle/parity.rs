//! The parity test: a Hamiltonian graph has a fractional 2-factor.
//!
//! That is a 2-factor of the bipartite double cover, for which augmenting trails are exact. The test
//! refutes unbalanced bipartite graphs, and any graph with too large an independent set.

use minorant_core::random::Random;

use super::alternating::Trails;
use super::factor::Factor;
use super::kernel::Kernel;
use super::{Purse, Strategy, Verdict};
use crate::choices::Choices;
use crate::graph::Graph;

pub struct Parity {
    cover: Graph,
    factor: Factor,
    trails: Trails,
    /// The nodes before this one have both their edges.
    node: usize,
}

impl Parity {
    pub fn new(graph: &Graph) -> Parity {
        let copies = (0..graph.edges()).flat_map(|edge| {
            let [first, second] = graph.ends(edge);
            [[2 * first, 2 * second + 1], [2 * first + 1, 2 * second]]
                .map(|ends| (ends, graph.is_forced(edge)))
        });
        let cover = Graph::new(2 * graph.nodes(), copies);
        Parity { factor: Factor::greedy(&cover), trails: Trails::new(&cover), cover, node: 0 }
    }
}

impl Strategy for Parity {
    fn step(&mut self, _graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        let Some(node) = (self.node..self.cover.nodes()).find(|&node| self.factor.lack(node) > 0) else {
            return Some(Verdict::Retired);
        };
        self.node = node;
        (!self.trails.augment(&self.cover, &mut self.factor, node, purse)).then_some(Verdict::Impossible)
    }
}

/// Whether a doubled graph's choices, propagated and not complete, leave a way to give each node one
/// arc out and one arc in. Such a graph is bipartite already.
pub fn has_assignment(graph: &Graph, choices: &Choices) -> bool {
    let graph = &Kernel::new(graph, choices).graph;
    let (mut factor, mut trails) = (Factor::greedy(graph), Trails::new(graph));
    let mut purse = Purse { random: Random::new(0), spent: 0, allowed: 0 };
    (0..graph.nodes())
        .all(|node| factor.lack(node) == 0 || trails.augment(graph, &mut factor, node, &mut purse))
}
