//! Breadth-first search for trails whose edges are in turn outside and inside a factor.
//!
//! Where the edges that are not forced form a bipartite graph, a search without a limit finds a
//! trail whenever there is one. Elsewhere it may miss one that goes round an odd cycle.

use super::Purse;
use super::factor::Factor;
use crate::graph::Graph;

pub struct Trails {
    /// For each node reached, the search that reached it, and the edges taken and given up last.
    visits: Vec<(u64, usize, usize)>,
    edge_marks: Vec<u64>,
    searches: u64,
    traces: u64,
    queue: Vec<usize>,
    trail: Vec<usize>,
}

impl Trails {
    pub fn new(graph: &Graph) -> Trails {
        let (visits, edge_marks) = (vec![(0, 0, 0); graph.nodes()], vec![0; graph.edges()]);
        Trails { visits, edge_marks, searches: 0, traces: 0, queue: Vec::new(), trail: Vec::new() }
    }

    /// Shows `accept` trails from a goal back to `start` that begin and end outside the factor, until it
    /// takes one or `limit` nodes have been expanded.
    pub fn search(
        &mut self,
        (graph, factor): (&Graph, &Factor),
        (start, limit): (usize, usize),
        purse: &mut Purse,
        is_goal: impl Fn(usize) -> bool,
        mut accept: impl FnMut(&[usize]) -> bool,
    ) -> Option<&[usize]> {
        self.searches += 1;
        self.visits[start].0 = self.searches;
        self.queue.clear();
        self.queue.push(start);
        let mut expanded = 0;
        while expanded < limit.min(self.queue.len()) {
            let node = self.queue[expanded];
            expanded += 1;
            purse.spend(graph.degree(node) + 1, 10);
            let offset = purse.random.below(graph.degree(node));
            for (other, taken) in graph.links_from(node, offset).filter(|link| !factor.is_used(link.1)) {
                if is_goal(other) {
                    let is_trail = self.trace(graph, start, node, taken);
                    purse.spend(self.trail.len(), 30);
                    if is_trail && accept(&self.trail) {
                        return Some(&self.trail);
                    }
                }
                for given in factor.loose(graph, other) {
                    let next = graph.across(given, other);
                    if self.visits[next].0 != self.searches {
                        self.visits[next] = (self.searches, taken, given);
                        self.queue.push(next);
                    }
                }
            }
        }
        None
    }

    /// Writes the way back from `node`, after the edge `last`, and says whether no edge is repeated.
    fn trace(&mut self, graph: &Graph, start: usize, mut node: usize, last: usize) -> bool {
        self.trail.clear();
        self.trail.push(last);
        while node != start {
            let (_, taken, given) = self.visits[node];
            self.trail.extend([given, taken]);
            node = graph.across(taken, graph.across(given, node));
        }
        self.traces += 1;
        self.trail
            .iter()
            .all(|&edge| std::mem::replace(&mut self.edge_marks[edge], self.traces) != self.traces)
    }

    /// Gives one more edge to `node`, and to another node that lacks one, if a trail is found.
    pub fn augment(&mut self, graph: &Graph, factor: &mut Factor, node: usize, purse: &mut Purse) -> bool {
        let is_goal = |other| factor.lack(other) > usize::from(other == node);
        let trail = self.search((graph, factor), (node, usize::MAX), purse, is_goal, |_| true);
        trail.map(|trail| factor.flip(graph, trail)).is_some()
    }
}
