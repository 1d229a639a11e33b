//! A covering that can be saved, resumed, and lent out in parcels to other machines.
//!
//! What holds between rounds, for each independent part of a problem, is this: its optimum is no
//! lower than the least bound of what was closed or stalled, or else an open region holds a
//! minimiser and has a bound no higher than the optimum. A discarded region need not be bad in
//! itself, so the claim is only true of all the regions together.

mod lending;
mod piece;
mod restore;

pub use lending::{Parcel, work};
pub use piece::Piece;
pub use restore::Origin;

use crate::cover::{Cover, Solver};
use crate::search::{Context, Ending, Engine, Limits, Search, Summary};

pub struct Resumable {
    solver: Solver,
    parameters: Vec<f64>,
    /// A bound on the whole problem from earlier sittings.
    floor: f64,
    loans: Vec<lending::Loan>,
    tickets: u64,
    /// While set, regions are only lent, and rounds just keep the books.
    pub is_lending: bool,
}

impl Resumable {
    /// Begins a search of the whole box. Parameters must be finite.
    pub fn new(mut solver: Solver, parameters: Vec<f64>) -> Resumable {
        solver.start(&parameters);
        Resumable {
            solver,
            parameters,
            floor: f64::NEG_INFINITY,
            loans: Vec::new(),
            tickets: 0,
            is_lending: false,
        }
    }

    /// Starts a local search for a record from a point of the whole problem.
    pub fn suggest(&mut self, x: &[f64]) {
        self.solver.suggest(x, true);
    }

    /// Each part as it stands, with the regions that are lent as they were when they left.
    pub fn save(&self) -> Vec<Piece<'static>> {
        let save = |part: usize| {
            let lent = self.loans.iter().filter(|loan| loan.part == part).flat_map(|loan| &loan.nodes);
            let search = &self.solver.searches[part];
            let mut piece = Piece::new(&self.solver, part, &self.parameters);
            piece.add(lent.chain(search.frontier.iter()), search.cutoff());
            piece
        };
        (0..self.solver.searches.len()).map(save).collect()
    }
}

/// Empties the frontier of a search that has just started, to make way for saved regions. The whole
/// box is examined first, since the method learns from it how wide each variable's range really is.
fn clear_root(search: &mut Search<Cover>) {
    let tally = search.tally.clone();
    search.round(&mut Context::new(1, Limits::default()), 1);
    search.frontier.drain().for_each(drop);
    search.tally = tally;
}

impl Engine for Resumable {
    fn round(&mut self, context: &mut Context, regions: u64) {
        self.solver.round(context, if self.is_lending { 0 } else { regions });
    }

    fn ending(&self) -> Option<Ending> {
        let Summary { value, bound, .. } = self.summary();
        if bound == f64::INFINITY {
            Some(Ending::Infeasible)
        } else if value.is_finite() && value - bound <= self.solver.settings.tolerance.gap(value) {
            Some(Ending::Optimal)
        } else {
            self.solver.ending()
        }
    }

    fn finish(&mut self, context: &mut Context) {
        self.solver.finish(context);
    }

    fn summary(&self) -> Summary {
        let summary = self.solver.summary();
        Summary { bound: summary.bound.max(self.floor.min(summary.value)), ..summary }
    }

    fn point(&self, point: &mut Vec<f64>) {
        self.solver.point(point);
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        self.solver.reasons()
    }
}
