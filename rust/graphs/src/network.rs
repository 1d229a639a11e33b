//! The caller's graph, directed or not, in the undirected form that every search uses.
//!
//! A directed graph is doubled: node `i` becomes an entry `2i` and an exit `2i + 1` with a forced
//! edge between them, and an arc joins its tail's exit to its head's entry. The caller's edges keep
//! their numbers, and the forced ones follow.

use crate::graph::{Graph, NONE};

pub struct Network {
    pub(crate) graph: Graph,
    pub(crate) nodes: usize,
    pub(crate) is_directed: bool,
}

impl Network {
    /// The edges must be sorted and distinct, with the lower end first if they have no direction.
    pub fn new(nodes: usize, edges: &[[u32; 2]], is_directed: bool) -> Result<Network, &'static str> {
        if nodes < 3 || nodes.max(edges.len()) > 1 << 28 {
            return Err("the graph must have at least 3 nodes, and at most 2^28 nodes and edges");
        }
        let is_proper = |&[tail, head]: &[u32; 2]| {
            (tail.max(head) as usize) < nodes && if is_directed { tail != head } else { tail < head }
        };
        if !edges.iter().all(is_proper) || !edges.is_sorted_by(|first, second| first < second) {
            return Err("the edges must be sorted, distinct and between different nodes of the graph");
        }
        let edges = edges.iter().map(|ends| ends.map(|end| end as usize));
        let graph = if is_directed {
            let arcs = edges.map(|[tail, head]| ([2 * tail + 1, 2 * head], false));
            Graph::new(2 * nodes, arcs.chain((0..nodes).map(|node| ([2 * node, 2 * node + 1], true))))
        } else {
            Graph::new(nodes, edges.map(|ends| (ends, false)))
        };
        Ok(Network { graph, nodes, is_directed })
    }

    /// How many edges the caller gave.
    pub fn edges(&self) -> usize {
        self.graph.edges() - if self.is_directed { self.nodes } else { 0 }
    }

    /// The caller's tail and head of one of the caller's edges.
    pub(crate) fn ends(&self, edge: usize) -> [usize; 2] {
        self.graph.ends(edge).map(|end| end >> usize::from(self.is_directed))
    }

    /// The caller's edge from `tail` to `head`.
    pub(crate) fn edge(&self, tail: usize, head: usize) -> Option<usize> {
        match self.is_directed {
            true if tail == head => None,
            true => self.graph.edge_between(2 * tail + 1, 2 * head),
            false => self.graph.edge_between(tail, head),
        }
    }

    /// The caller's nodes in order from node 0, if the edges are a Hamiltonian cycle. Forced edges
    /// may be left out. Every cycle that is reported has passed this check.
    pub(crate) fn order(&self, edges: impl IntoIterator<Item = usize>) -> Option<Vec<usize>> {
        let mut neighbours = vec![[NONE; 2]; self.nodes];
        for edge in edges.into_iter().filter(|&edge| edge < self.edges()) {
            let [tail, head] = self.ends(edge);
            for (node, other, side) in [(tail, head, 0), (head, tail, 1)] {
                let side = if self.is_directed { side } else { usize::from(neighbours[node][0] != NONE) };
                if std::mem::replace(&mut neighbours[node][side], other) != NONE {
                    return None;
                }
            }
        }
        if neighbours.iter().flatten().any(|&neighbour| neighbour == NONE) {
            return None;
        }
        let mut order = vec![0];
        let (mut previous, mut node) = (0, neighbours[0][0]);
        while node != 0 {
            order.push(node);
            let is_backward = !self.is_directed && neighbours[node][0] == previous;
            (previous, node) = (node, neighbours[node][usize::from(is_backward)]);
        }
        (order.len() == self.nodes).then_some(order)
    }
}

/// An order of visit as the search driver holds points.
pub(crate) fn as_point(order: &[usize]) -> Vec<f64> {
    order.iter().map(|&node| node as f64).collect()
}
