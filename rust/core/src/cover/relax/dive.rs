//! Records from the relaxation's point.

use super::{Job, STAGE_WORK};
use crate::interval::Interval;
use crate::lp::Status;

impl Job<'_> {
    fn take_point(&mut self) {
        let integer = &self.cover.part.searched().model.integer;
        let value =
            |j: usize| if integer[j] { self.relaxer.lp.primal(j).round() } else { self.relaxer.lp.primal(j) };
        self.worker.point.clear();
        self.worker.point.extend((0..integer.len()).map(value));
    }

    pub(super) fn seek_record(&mut self) {
        self.take_point();
        self.cover.try_point(self.worker, self.harvest);
        let is_integral =
            (0..self.worker.before.len()).all(|j| self.relaxer.fraction(self.cover, j).is_none());
        if is_integral && self.node.bound < self.harvest.cutoff() && self.cover.should_explore(self.harvest) {
            self.take_point();
            self.cover.descend(self.worker, self.harvest);
        }
    }

    /// Rounds one integer variable after another, solving again each time, and searches locally
    /// from where that ends. It leaves the program of no further use.
    pub(super) fn dive(&mut self) {
        let count = self.worker.before.len();
        if !self.cover.part.searched().model.integer.contains(&true) {
            return;
        }
        let (start, cutoff) = (self.harvest.work(), self.harvest.cutoff());
        self.relaxer.round(&self.lifting.objective, true);
        self.relaxer.lp.set_objective(self.relaxer.terms.iter().copied());
        let mut is_alive = self.relaxer.solve(cutoff) == Status::Optimal;
        // Dives take turns at rounding to the nearest integer and upwards, which switches things on.
        let threshold = if self.harvest.serial.is_multiple_of(2) { 0.5 } else { 0.01 };
        for _ in 0..2 * count {
            let fractions = (0..count).filter_map(|j| Some((j, self.relaxer.fraction(self.cover, j)?)));
            let distance = |fraction: f64| {
                if fraction > threshold { 1.0 - fraction } else { fraction + 0.5 - threshold }
            };
            let Some((j, fraction)) =
                fractions.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).filter(|_| is_alive)
            else {
                break;
            };
            let (side, value) = (self.relaxer.lp.bounds(j), self.relaxer.lp.primal(j));
            let (down, up) = (Interval::new(side.lo, value.floor()), Interval::new(value.ceil(), side.hi));
            is_alive = (if fraction > threshold { [up, down] } else { [down, up] }).into_iter().any(|half| {
                self.relaxer.lp.set_bounds(j, half);
                self.relaxer.solve(cutoff) == Status::Optimal
            });
            self.settle_accounts();
            is_alive &= self.harvest.work() < start + STAGE_WORK;
        }
        self.settle_accounts();
        self.harvest.notes.local_work += self.harvest.work() - start;
        if is_alive {
            self.take_point();
            self.cover.descend(self.worker, self.harvest);
        }
    }
}
