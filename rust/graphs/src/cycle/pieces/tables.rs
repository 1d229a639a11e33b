//! Carries a plan out, and reads edges back from the tables.

use super::Purse;
use super::border;
use super::merge::{Merge, Table};
use crate::graph::Graph;

/// No more merges are made once all tables together have this many states.
const MOST_STATES: usize = 1 << 24;

pub enum Event {
    /// The edges of a Hamiltonian cycle.
    Cycle(Vec<usize>),
    /// A piece has no state, so there is no cycle.
    Empty,
    /// A table grew too large. It is left out, as are all that would be made from it.
    Overflow,
    /// The plan has no more merges.
    Finished,
}

/// What is remembered of a merge.
#[derive(Default)]
pub struct Outcome {
    /// For each state, the two that made it. It is empty if the table was left out.
    pub origins: Vec<[u32; 2]>,
    pub inner_nodes: usize,
}

pub struct Tables {
    pub merges: Vec<[usize; 2]>,
    pub outcomes: Vec<Outcome>,
    /// The table of each merge done, until it is merged in turn.
    tables: Vec<Table>,
    current: Option<Merge>,
    has_forced: Vec<bool>,
    largest: usize,
    states: usize,
}

impl Tables {
    /// A table may have up to `largest` states.
    pub fn new(graph: &Graph, merges: Vec<[usize; 2]>, largest: usize) -> Tables {
        let has_forced = border::forced_nodes(graph);
        Tables {
            merges,
            outcomes: Vec::new(),
            tables: Vec::new(),
            current: None,
            has_forced,
            largest,
            states: 0,
        }
    }

    pub fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Event> {
        let Some(merge) = &mut self.current else { return self.begin(graph, purse) };
        if let Some(pair) = merge.step(purse) {
            let parts = self.merges[self.tables.len()].into_iter().zip(pair);
            let edges = parts.flat_map(|(piece, state)| self.witness(graph, piece, state));
            return Some(Event::Cycle(edges.filter(|edge| edge.1).map(|edge| edge.0).collect()));
        }
        let size = merge.origins.len();
        if size > self.largest || self.states + size > MOST_STATES {
            return self.leave_out();
        }
        let Merge { table, mut origins, .. } = self.current.take_if(|merge| merge.is_done())?;
        origins.shrink_to_fit();
        self.states += size;
        self.outcomes.push(Outcome { origins, inner_nodes: table.inner_nodes });
        self.tables.push(table);
        (size == 0).then_some(Event::Empty)
    }

    fn begin(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Event> {
        let index = self.tables.len();
        let Some(pieces) = self.merges.get(index) else { return Some(Event::Finished) };
        let [mut left, mut right] = pieces.map(|piece| match piece.checked_sub(graph.edges()) {
            Some(merge) => std::mem::take(&mut self.tables[merge]),
            None => Table::of_edge(border::of_edge(graph, &self.has_forced, piece), graph.is_forced(piece)),
        });
        if left.states.len() < right.states.len() {
            std::mem::swap(&mut left, &mut right);
            self.merges[index].reverse();
        }
        if right.states.is_empty() {
            return self.leave_out();
        }
        purse.spend(left.states.len() + right.states.len() + 20, 60);
        self.current = Some(Merge::new(left, right, graph.nodes()));
        None
    }

    fn leave_out(&mut self) -> Option<Event> {
        self.current = None;
        self.tables.push(Table::default());
        self.outcomes.push(Outcome::default());
        Some(Event::Overflow)
    }

    /// Each edge of a piece, and whether the paths kept for this state use it.
    pub fn witness(&self, graph: &Graph, piece: usize, state: u32) -> Vec<(usize, bool)> {
        let (mut stack, mut edges) = (vec![(piece, state)], Vec::new());
        while let Some((piece, state)) = stack.pop() {
            match piece.checked_sub(graph.edges()) {
                Some(merge) => stack
                    .extend(self.merges[merge].into_iter().zip(self.outcomes[merge].origins[state as usize])),
                None => edges.push((piece, state == 0)),
            }
        }
        edges
    }
}
