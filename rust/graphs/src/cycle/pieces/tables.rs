//! Carries a plan out, and reads the cycle back from the tables.

use super::border;
use super::merge::{Merge, Table};
use super::{Purse, Verdict};
use crate::graph::Graph;

/// A plan is given up when one table, or all of them together, have more states than these.
const LARGEST_TABLE: usize = 1 << 19;
const MOST_STATES: usize = 1 << 24;

pub struct Tables {
    merges: Vec<[usize; 2]>,
    /// For each merge done, its table, until that is merged in turn, and the origins of its states.
    tables: Vec<Table>,
    origins: Vec<Vec<[u32; 2]>>,
    current: Option<Merge>,
    has_forced: Vec<bool>,
    states: usize,
}

impl Tables {
    pub fn new(merges: Vec<[usize; 2]>) -> Tables {
        Tables {
            merges,
            tables: Vec::new(),
            origins: Vec::new(),
            current: None,
            has_forced: Vec::new(),
            states: 0,
        }
    }

    pub fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        let Some(merge) = &mut self.current else {
            self.begin(graph, purse);
            return None;
        };
        if let Some(pair) = merge.step(purse) {
            return Some(Verdict::Found(self.edges(graph, pair)));
        }
        let size = merge.origins.len();
        if size > LARGEST_TABLE || self.states + size > MOST_STATES {
            return Some(Verdict::Retired);
        }
        let mut merge = self.current.take_if(|merge| merge.is_done())?;
        merge.origins.shrink_to_fit();
        self.states += size;
        self.tables.push(merge.table);
        self.origins.push(merge.origins);
        (size == 0).then_some(Verdict::Impossible)
    }

    fn begin(&mut self, graph: &Graph, purse: &mut Purse) {
        if self.tables.is_empty() {
            self.has_forced = border::forced_nodes(graph);
        }
        let index = self.tables.len();
        let [mut left, mut right] = self.merges[index].map(|piece| match piece.checked_sub(graph.edges()) {
            Some(merge) => std::mem::take(&mut self.tables[merge]),
            None => Table::of_edge(border::of_edge(graph, &self.has_forced, piece), graph.is_forced(piece)),
        });
        if left.states.len() < right.states.len() {
            std::mem::swap(&mut left, &mut right);
            self.merges[index].reverse();
        }
        purse.spend(left.states.len() + right.states.len() + 20, 60);
        self.current = Some(Merge::new(left, right, graph.nodes()));
    }

    /// The edges behind a pair of states of the current merge.
    fn edges(&self, graph: &Graph, pair: [u32; 2]) -> Vec<usize> {
        let mut stack: Vec<(usize, u32)> = self.merges[self.tables.len()].into_iter().zip(pair).collect();
        let mut edges = Vec::new();
        while let Some((piece, state)) = stack.pop() {
            match piece.checked_sub(graph.edges()) {
                Some(merge) => {
                    stack.extend(self.merges[merge].into_iter().zip(self.origins[merge][state as usize]))
                }
                None if state == 0 => edges.push(piece),
                None => {}
            }
        }
        edges
    }
}
