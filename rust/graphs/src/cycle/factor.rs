//! A set of edges with at most two at each node. With exactly two it is a 2-factor: disjoint cycles
//! that hold every node.

use crate::graph::{Graph, NONE};

pub struct Factor {
    /// Each node's edges, with [`NONE`] last.
    held: Vec<[usize; 2]>,
    is_used: Vec<bool>,
}

impl Factor {
    pub fn of(graph: &Graph, edges: impl IntoIterator<Item = usize>) -> Factor {
        let mut factor = Factor { held: vec![[NONE; 2]; graph.nodes()], is_used: vec![false; graph.edges()] };
        edges.into_iter().for_each(|edge| factor.add(graph, edge));
        factor
    }

    /// The forced edges, and as many others as are easily had, the nodes of least degree first.
    pub fn greedy(graph: &Graph) -> Factor {
        let mut factor = Factor::of(graph, (0..graph.edges()).filter(|&edge| graph.is_forced(edge)));
        let mut options: Vec<usize> = (0..graph.nodes()).map(|node| graph.degree(node)).collect();
        let mut nodes: Vec<usize> = (0..graph.nodes()).rev().collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse(options[node].min(3)));
        while let Some(node) = nodes.pop() {
            while factor.lack(node) > 0
                && let Some((other, edge)) = graph
                    .links(node)
                    .filter(|&(other, edge)| !factor.is_used[edge] && factor.lack(other) > 0)
                    .min_by_key(|&(other, _)| options[other])
            {
                factor.add(graph, edge);
                for end in [node, other].into_iter().filter(|&end| factor.lack(end) == 0) {
                    for (neighbour, _) in graph.links(end).filter(|&(_, edge)| !factor.is_used[edge]) {
                        options[neighbour] -= 1;
                        if options[neighbour] == 2 {
                            nodes.push(neighbour);
                        }
                    }
                }
            }
        }
        factor
    }

    pub fn is_used(&self, edge: usize) -> bool {
        self.is_used[edge]
    }

    pub fn edges(&self) -> Vec<usize> {
        (0..self.is_used.len()).filter(|&edge| self.is_used[edge]).collect()
    }

    /// How many more edges the node needs.
    pub fn lack(&self, node: usize) -> usize {
        self.held[node].iter().filter(|&&edge| edge == NONE).count()
    }

    /// The node's edges that may be given up.
    pub fn loose(&self, graph: &Graph, node: usize) -> impl Iterator<Item = usize> {
        self.held[node].into_iter().filter(|&edge| edge != NONE && !graph.is_forced(edge))
    }

    /// The node's edge that is not `edge`.
    pub fn onward(&self, node: usize, edge: usize) -> usize {
        self.held[node][usize::from(self.held[node][0] == edge)]
    }

    /// Gives up those of the edges that are used, and takes the others. They alternate.
    pub fn flip(&mut self, graph: &Graph, edges: &[usize]) {
        let first_used = usize::from(!self.is_used[edges[0]]);
        for &edge in edges.iter().skip(first_used).step_by(2) {
            self.is_used[edge] = false;
            for end in graph.ends(edge) {
                self.held[end] = [self.onward(end, edge), NONE];
            }
        }
        edges.iter().skip(1 - first_used).step_by(2).for_each(|&edge| self.add(graph, edge));
    }

    fn add(&mut self, graph: &Graph, edge: usize) {
        self.is_used[edge] = true;
        for end in graph.ends(edge) {
            self.held[end] = [edge, self.held[end][0]];
        }
    }
}

/// The cycles of a 2-factor.
#[derive(Default)]
pub struct Cycles {
    /// The nodes, cycle after cycle, each in its order.
    nodes: Vec<usize>,
    starts: Vec<usize>,
    /// Each node's cycle, and its position in `nodes`.
    pub label: Vec<usize>,
    pub position: Vec<usize>,
}

impl Cycles {
    pub fn trace(&mut self, graph: &Graph, factor: &Factor) {
        self.nodes.clear();
        self.starts.clear();
        self.label.clear();
        self.label.resize(graph.nodes(), NONE);
        self.position.resize(graph.nodes(), 0);
        for first in 0..graph.nodes() {
            if self.label[first] != NONE {
                continue;
            }
            let (label, mut node, mut edge) = (self.starts.len(), first, NONE);
            self.starts.push(self.nodes.len());
            while self.label[node] == NONE {
                (self.label[node], self.position[node]) = (label, self.nodes.len());
                self.nodes.push(node);
                edge = factor.onward(node, edge);
                node = graph.across(edge, node);
            }
        }
        self.starts.push(self.nodes.len());
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn members(&self, cycle: usize) -> &[usize] {
        &self.nodes[self.starts[cycle]..self.starts[cycle + 1]]
    }
}
