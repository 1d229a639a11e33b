//! Dynamic programming over pieces of the graph, which is exact, and quick where the graph is narrow.
//!
//! A piece is a set of edges. All that the rest of the graph needs to know of it is how paths inside
//! it can cover its inner nodes and pair up the nodes on its border. Pieces are merged two at a time,
//! from single edges to the whole graph. The order of merging decides the cost, so planning goes on
//! beside the merging, and a much better plan replaces the one in use.

mod border;
mod digest;
mod merge;
mod plan;
mod tables;

use super::{Purse, Strategy, Verdict};
use crate::graph::Graph;
pub(super) use digest::{Digest, Patterns};
use plan::Planner;
use tables::{Event, Tables};

/// The strategy retires after this many plans in a row with nothing to run.
const PATIENCE: usize = 24;
/// A plan is given up when a table has more states than this.
const LARGEST_TABLE: usize = 1 << 19;
/// A plan is promising if its estimated nanoseconds are below this.
const PROMISING: f64 = 2e9;

#[derive(Default)]
pub struct Pieces {
    planner: Option<Planner>,
    tables: Option<Tables>,
    /// The estimated cost of the last plan that was run.
    cost: Option<f64>,
    plans: usize,
    useless_plans: usize,
    planning_work: u64,
    merging_work: u64,
}

impl Pieces {
    fn plan(&mut self, graph: &Graph, purse: &mut Purse) {
        let ceiling = self.cost.map_or(f64::INFINITY, |cost| cost / 2.0);
        let planner =
            self.planner.get_or_insert_with(|| Planner::new(graph, self.plans, border::WIDEST, purse));
        if planner.step(graph, purse) && planner.cost < ceiling {
            return;
        }
        self.plans += 1;
        self.useless_plans += usize::from(self.tables.is_none());
        if let Some(planner) = self.planner.take()
            && planner.cost < ceiling
        {
            (self.cost, self.useless_plans) = (Some(planner.cost), 0);
            self.tables = Some(Tables::new(graph, planner.merges, LARGEST_TABLE));
        }
    }
}

impl Strategy for Pieces {
    fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        let before = purse.spent;
        let is_cheap = self.cost.is_some_and(|cost| cost < 4.0 * self.planning_work as f64);
        match &mut self.tables {
            Some(tables) if is_cheap || self.merging_work < self.planning_work => {
                let event = tables.step(graph, purse);
                self.merging_work += purse.spent - before;
                // A plan that will soon end is the surest way to an answer, so most of its work is given back.
                if self.cost.is_some_and(|cost| self.merging_work as f64 <= 8.0 * cost && cost < PROMISING) {
                    purse.allowed += (purse.spent - before) / 5 * 4;
                }
                match event? {
                    Event::Cycle(edges) => return Some(Verdict::Found(edges)),
                    Event::Empty => return Some(Verdict::Impossible),
                    Event::Overflow | Event::Finished => self.tables = None,
                }
            }
            _ => {
                self.plan(graph, purse);
                self.planning_work += purse.spent - before;
            }
        }
        let patience = if self.cost.is_some() { 8 * PATIENCE } else { PATIENCE };
        (self.useless_plans > patience).then_some(Verdict::Retired)
    }
}
