//! The shortest tour: branch and bound on Held and Karp's 1-trees, with local search for records.
//!
//! It assumes nothing of the costs, which may be negative or differ by direction. Its bound is rigorous.

mod ascent;
mod branching;
mod improve;
mod one_tree;

use std::sync::Arc;

use minorant_core::search::{Context, Ending, Engine, Node, Search, Summary, Tolerance};

use crate::costs::Costs;
use crate::cycle::CycleSearch;
use crate::network::{Network, as_point};
use branching::{HeldKarp, Region};
use improve::Improver;

/// Local search has this many kicks for each node before bounding begins.
const EARLY_KICKS: usize = 8;
/// Its work in one round, in estimated nanoseconds.
const TURN: u64 = 500_000;

pub struct TourSearch {
    search: Search<HeldKarp>,
    /// Finds the first tour of a graph that is not complete, or shows that there is none.
    cycle: Option<CycleSearch>,
    improver: Option<Improver>,
    seed: u64,
    has_kicks: bool,
}

impl TourSearch {
    /// Without kicks, local search gives the first record and no other.
    pub fn new(
        network: Arc<Network>,
        costs: Costs,
        tolerance: Tolerance,
        seed: u64,
        has_kicks: bool,
    ) -> TourSearch {
        let pairs = network.nodes * (network.nodes - 1) / if network.is_directed { 1 } else { 2 };
        let cycle = (network.edges() < pairs).then(|| CycleSearch::new(Arc::clone(&network), seed, |_| true));
        let root = Region::root(&network, &costs);
        let mut search = Search::new(HeldKarp::new(network, costs), tolerance);
        search.frontier.push(Node::unbounded(root));
        TourSearch { search, cycle, improver: None, seed, has_kicks }
    }

    fn improve(&mut self) {
        let HeldKarp { network, costs, .. } = &self.search.method;
        let first = self.cycle.as_ref().and_then(CycleSearch::order);
        let improver = self.improver.get_or_insert_with(|| Improver::new(network, costs, first, self.seed));
        if let Some(order) = improver.run(if self.has_kicks { TURN.min(1 + improver.work) } else { 1 }) {
            let (length, _) = costs.length(network, &order);
            self.search.offer(length, &as_point(&order));
        }
    }

    /// Local search gets most of the work on large graphs, where a proof is far off.
    fn is_improvers_turn(&self) -> bool {
        let nodes = self.search.method.network.nodes;
        self.improver.as_ref().is_none_or(|improver| {
            let is_early = improver.kicks < EARLY_KICKS * nodes.min(200);
            self.has_kicks && (is_early || improver.work < self.search.tally.work / 400 * nodes as u64)
        })
    }
}

impl Engine for TourSearch {
    fn round(&mut self, context: &mut Context, regions: u64) {
        match &mut self.cycle {
            Some(cycle) if cycle.ending().is_none() => cycle.round(context, regions),
            _ => {
                if self.is_improvers_turn() {
                    self.improve()
                } else {
                    self.search.round(context, regions)
                }
            }
        }
    }

    fn ending(&self) -> Option<Ending> {
        self.cycle
            .as_ref()
            .and_then(Engine::ending)
            .filter(|&ending| ending != Ending::Optimal)
            .or(self.search.ending())
    }

    fn summary(&self) -> Summary {
        let mut summary = self.search.summary();
        summary.work += self.improver.as_ref().map_or(0, |improver| improver.work);
        if let Some(cycle) = self.cycle.as_ref().filter(|cycle| cycle.order().is_none()) {
            // Its rounds count as regions, so that a node limit stops it too.
            summary.examined = cycle.summary().examined;
            if cycle.ending() == Some(Ending::Infeasible) {
                summary.bound = f64::INFINITY;
            }
        }
        if let Some(cycle) = &self.cycle {
            summary.work += cycle.summary().work;
        }
        summary
    }

    fn point(&self, point: &mut Vec<f64>) {
        self.search.point(point);
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        self.search.reasons()
    }
}
