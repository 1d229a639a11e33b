//! Pósa's rotations: extend a path where its end has a free neighbour, and otherwise turn the end
//! round a neighbour on the path. It proves nothing.

use super::{Purse, Strategy, Verdict};
use crate::graph::{Graph, NONE};

pub struct Rotation {
    path: Vec<usize>,
    position: Vec<usize>,
    /// The node across each node's forced edge.
    partner: Vec<usize>,
    /// How many neighbours each node has off the path.
    free: Vec<usize>,
    /// Rotations since the path last grew, and how many of them bring a restart.
    idle: usize,
    patience: usize,
}

impl Rotation {
    pub fn new(graph: &Graph) -> Rotation {
        let partner =
            |node| graph.links(node).find(|link| graph.is_forced(link.1)).map_or(NONE, |link| link.0);
        Rotation {
            path: Vec::new(),
            position: Vec::new(),
            partner: (0..graph.nodes()).map(partner).collect(),
            free: Vec::new(),
            idle: usize::MAX,
            patience: 4 * graph.nodes(),
        }
    }

    fn restart(&mut self, graph: &Graph, purse: &mut Purse) {
        self.path.clear();
        self.position = vec![NONE; graph.nodes()];
        self.free = (0..graph.nodes()).map(|node| graph.degree(node)).collect();
        self.patience += self.patience / 8;
        purse.spend(graph.nodes(), 5);
        self.extend(graph, purse.random.below(graph.nodes()));
    }

    fn extend(&mut self, graph: &Graph, next: usize) {
        self.idle = 0;
        for node in [next, self.partner[next]].into_iter().filter(|&node| node != NONE) {
            self.position[node] = self.path.len();
            self.path.push(node);
            graph.links(node).for_each(|(neighbour, _)| self.free[neighbour] -= 1);
        }
    }

    fn reverse_from(&mut self, first: usize, purse: &mut Purse) {
        self.path[first..].reverse();
        (first..self.path.len()).for_each(|index| self.position[self.path[index]] = index);
        purse.spend(self.path.len() - first, 1);
    }
}

impl Strategy for Rotation {
    fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        if self.idle > self.patience {
            // A directed graph has a forced edge at every node, and allows no rotation.
            if !self.partner.contains(&NONE) {
                return Some(Verdict::Retired);
            }
            self.restart(graph, purse);
        }
        let (start, end) = (self.path[0], self.path[self.path.len() - 1]);
        purse.spend(graph.degree(end) + 2, 10);
        let neighbours = graph.links_from(end, purse.random.below(graph.degree(end))).map(|link| link.0);
        if self.free[end] > 0 {
            let next =
                neighbours.filter(|&node| self.position[node] == NONE).min_by_key(|&node| self.free[node])?;
            self.extend(graph, next);
            return None;
        }
        let is_whole = self.path.len() == graph.nodes();
        if is_whole && let Some(closing) = graph.edge_between(end, start) {
            let edges = self.path.windows(2).filter_map(|pair| graph.edge_between(pair[0], pair[1]));
            return Some(Verdict::Found(edges.chain([closing]).collect()));
        }
        self.idle += 1;
        let is_useful =
            |node| if is_whole { graph.edge_between(node, start).is_some() } else { self.free[node] > 0 };
        let cut = neighbours
            .map(|pivot| self.position[pivot] + 1)
            .filter(|&cut| self.path[cut] != end && self.partner[self.path[cut]] != self.path[cut - 1])
            .min_by_key(|&cut| !is_useful(self.path[cut]));
        let turns_whole_path = purse.random.below(64) == 0;
        self.reverse_from(cut.filter(|_| !turns_whole_path).unwrap_or(0), purse);
        None
    }
}
