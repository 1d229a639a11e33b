//! Solves the narrow parts of a graph that is too wide as a whole.
//!
//! In a Hamiltonian cycle, the paths inside a piece can be replaced by any others of the same state.
//! So it is enough to allow one set of paths for each state, in each of some disjoint pieces.

use super::plan::Planner;
use super::tables::{Event, Tables};
use super::{Purse, Verdict};
use crate::graph::Graph;

const WIDEST: usize = 13;
const LARGEST_TABLE: usize = 1 << 12;

/// The ways in which a piece may be used.
pub struct Patterns {
    /// A bit for each way.
    pub all: u128,
    /// Each edge of the piece, with the bits of the ways that use it.
    pub edges: Vec<(usize, u128)>,
}

pub enum Digest {
    Planning(Box<Planner>),
    Merging(Box<Tables>),
}

impl Digest {
    pub fn new(graph: &Graph, purse: &mut Purse) -> Digest {
        Digest::Planning(Box::new(Planner::new(graph, 0, WIDEST, purse)))
    }

    /// At its end, gives the patterns of the pieces worth replacing, or the answer for the whole graph.
    pub fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Result<Vec<Patterns>, Verdict>> {
        match self {
            Digest::Planning(planner) => {
                if !planner.step(graph, purse) {
                    let merges = std::mem::take(&mut planner.merges);
                    *self = Digest::Merging(Box::new(Tables::new(graph, merges, LARGEST_TABLE)));
                }
                None
            }
            Digest::Merging(tables) => match tables.step(graph, purse)? {
                Event::Cycle(edges) => Some(Err(Verdict::Found(edges))),
                Event::Empty => Some(Err(Verdict::Impossible)),
                Event::Overflow => None,
                Event::Finished => Some(Ok(patterns(graph, tables, purse))),
            },
        }
    }
}

/// Of the largest pieces that have fewer states than inner nodes.
fn patterns(graph: &Graph, tables: &Tables, purse: &mut Purse) -> Vec<Patterns> {
    let mut is_inside = vec![false; graph.edges() + tables.merges.len()];
    let mut found = Vec::new();
    for (merge, outcome) in tables.outcomes.iter().enumerate().rev() {
        let (piece, states) = (graph.edges() + merge, outcome.origins.len() as u32);
        if !is_inside[piece] && (1..=u128::BITS).contains(&states) && states as usize <= outcome.inner_nodes {
            is_inside[piece] = true;
            let mut edges: Vec<_> = tables.witness(graph, piece, 0).iter().map(|edge| (edge.0, 0)).collect();
            for state in 0..states {
                let witness = tables.witness(graph, piece, state);
                edges
                    .iter_mut()
                    .zip(witness)
                    .for_each(|(edge, (_, is_used))| edge.1 |= u128::from(is_used) << state);
                purse.spend(edges.len(), 20);
            }
            found.push(Patterns { all: u128::MAX >> (u128::BITS - states), edges });
        }
        tables.merges[merge].iter().for_each(|&part| is_inside[part] = is_inside[piece]);
    }
    found
}
