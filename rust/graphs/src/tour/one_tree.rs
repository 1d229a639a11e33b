//! The lightest 1-tree: a spanning tree of all nodes but node 0, and two edges at node 0.
//!
//! A tour is a 1-tree, and a penalty on each node adds the same to every tour. So the lightest 1-tree
//! under any penalties, less twice their sum, is a lower bound.

use crate::graph::{Graph, NONE};

#[derive(Default)]
pub struct OneTree {
    pub edges: Vec<usize>,
    pub degrees: Vec<i32>,
    /// No tour that has the forced edges is shorter.
    pub bound: f64,
    /// The tree's nodes as they were reached, and for each node the edge to its parent and its key.
    order: Vec<usize>,
    parents: Vec<usize>,
    keys: Vec<f64>,
    is_reached: Vec<bool>,
    fringe: Vec<usize>,
    largest_penalty: f64,
}

/// A graph with penalised costs.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub graph: &'a Graph,
    pub costs: &'a [f64],
    pub penalties: &'a [f64],
}

impl Weighted<'_> {
    fn weight(&self, edge: usize, [first, second]: [usize; 2]) -> f64 {
        self.costs[edge] + (self.penalties[first] + self.penalties[second])
    }

    /// The weight, or minus infinity for a forced edge, which every tree must have.
    fn key(&self, edge: usize, ends: [usize; 2]) -> f64 {
        if self.graph.is_forced(edge) { f64::NEG_INFINITY } else { self.weight(edge, ends) }
    }
}

impl OneTree {
    /// Prim's algorithm. Returns the estimated nanoseconds, or `None` if there is no 1-tree.
    pub fn grow(&mut self, weighted: Weighted) -> Option<u64> {
        let (graph, nodes) = (weighted.graph, weighted.graph.nodes());
        refill(&mut self.parents, nodes, NONE);
        refill(&mut self.keys, nodes, f64::INFINITY);
        refill(&mut self.is_reached, nodes, false);
        self.order.clear();
        self.fringe.push(1);
        self.is_reached[0] = true;
        let mut scanned = 0;
        while !self.fringe.is_empty() {
            let mut nearest = (0, f64::INFINITY);
            for (index, &node) in self.fringe.iter().enumerate() {
                if self.keys[node] < nearest.1 {
                    nearest = (index, self.keys[node]);
                }
            }
            scanned += self.fringe.len();
            let node = self.fringe.swap_remove(nearest.0);
            self.is_reached[node] = true;
            self.order.push(node);
            for (neighbour, edge) in graph.links(node).filter(|link| !self.is_reached[link.0]) {
                let key = weighted.key(edge, [node, neighbour]);
                if key < self.keys[neighbour] {
                    if self.parents[neighbour] == NONE {
                        self.fringe.push(neighbour);
                    }
                    (self.keys[neighbour], self.parents[neighbour]) = (key, edge);
                }
            }
        }
        let mut lightest = [(f64::INFINITY, NONE); 2];
        for (neighbour, edge) in graph.links(0) {
            let entry = (weighted.key(edge, [0, neighbour]), edge);
            if entry < lightest[1] {
                lightest = if entry < lightest[0] { [entry, lightest[0]] } else { [lightest[0], entry] };
            }
        }
        if self.order.len() + 1 < nodes || lightest[1].1 == NONE {
            return None;
        }
        self.edges.clear();
        self.edges.extend([lightest[0].1, lightest[1].1]);
        self.edges.extend(self.order[1..].iter().map(|&node| self.parents[node]));
        self.measure(weighted);
        Some((8 * graph.edges() + 25 * nodes + scanned) as u64)
    }

    /// A rounded weight is off by at most a unit in its last place and two in the largest penalty's.
    /// Lowering every weight by that keeps their order, and so the tree. Summing adds one more for
    /// each term. The margin is twice all this.
    fn measure(&mut self, weighted: Weighted) {
        let nodes = weighted.graph.nodes();
        refill(&mut self.degrees, nodes, 0);
        let (mut sum, mut size) = (0.0, 0.0);
        for &edge in &self.edges {
            let ends = weighted.graph.ends(edge);
            ends.iter().for_each(|&end| self.degrees[end] += 1);
            let weight = weighted.weight(edge, ends);
            (sum, size) = (sum + weight, size + weight.abs());
        }
        self.largest_penalty =
            weighted.penalties.iter().fold(0.0, |largest, penalty| penalty.abs().max(largest));
        size += 2.0 * nodes as f64 * self.largest_penalty;
        self.bound =
            sum - 2.0 * weighted.penalties.iter().sum::<f64>() - (nodes + 4) as f64 * f64::EPSILON * size;
    }

    /// The bound if an edge with the key `added` had to replace one with the key `removed`.
    fn after_exchange(&self, added: f64, removed: f64) -> f64 {
        if added - removed == f64::INFINITY {
            return f64::INFINITY;
        }
        let size = self.bound.abs() + added.abs() + removed.abs() + self.largest_penalty;
        self.bound + (added - removed) - 4.0 * f64::EPSILON * size
    }

    /// For each edge outside the tree, a bound on the tours that use it.
    pub fn bounds_with(&self, weighted: Weighted, mut report: impl FnMut(usize, f64)) {
        let graph = weighted.graph;
        let second = weighted.key(self.edges[1], graph.ends(self.edges[1]));
        for (neighbour, edge) in graph.links(0).filter(|link| !self.edges[..2].contains(&link.1)) {
            report(edge, self.after_exchange(weighted.key(edge, [0, neighbour]), second));
        }
        // The heaviest key on the tree's path from `node` to each other node.
        let mut heaviest = vec![f64::NEG_INFINITY; graph.nodes()];
        let mut marks = vec![NONE; graph.nodes()];
        for &node in &self.order {
            (heaviest[node], marks[node]) = (f64::NEG_INFINITY, node);
            let mut lower = node;
            while let Some(upper) = self.parent(graph, lower) {
                (heaviest[upper], marks[upper]) = (heaviest[lower].max(self.keys[lower]), node);
                lower = upper;
            }
            for &other in
                self.order.iter().take_while(|&&other| other != node).filter(|&&other| marks[other] != node)
            {
                heaviest[other] = heaviest[graph.across(self.parents[other], other)].max(self.keys[other]);
            }
            // A neighbour was reached earlier if it has been marked at all.
            for (other, edge) in
                graph.links(node).filter(|link| marks[link.0] != NONE && link.1 != self.parents[node])
            {
                report(edge, self.after_exchange(weighted.key(edge, [node, other]), heaviest[other]));
            }
        }
    }

    /// For each unforced edge of the spanning tree, a bound on the tours without it that keep to `others`.
    pub fn bounds_without(&self, weighted: Weighted, others: &[usize], mut report: impl FnMut(usize, f64)) {
        let graph = weighted.graph;
        let mut ranks = vec![0; graph.nodes()];
        self.order.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
        let mut replacements = vec![f64::INFINITY; graph.nodes()];
        for &edge in others.iter().filter(|&&edge| !graph.ends(edge).contains(&0)) {
            let mut ends = graph.ends(edge);
            let key = weighted.key(edge, ends);
            while ends[0] != ends[1] {
                let lower = &mut ends[usize::from(ranks[ends[1]] > ranks[ends[0]])];
                replacements[*lower] = replacements[*lower].min(key);
                *lower = graph.across(self.parents[*lower], *lower);
            }
        }
        for &node in self.order[1..].iter().filter(|&&node| !graph.is_forced(self.parents[node])) {
            report(self.parents[node], self.after_exchange(replacements[node], self.keys[node]));
        }
    }

    fn parent(&self, graph: &Graph, node: usize) -> Option<usize> {
        (self.parents[node] != NONE).then(|| graph.across(self.parents[node], node))
    }
}

fn refill<T: Clone>(values: &mut Vec<T>, length: usize, value: T) {
    values.clear();
    values.resize(length, value);
}
