//! Narrows a box by its relaxation.

use super::{Job, STAGE_WORK, cuts};
use crate::cover::Reason;
use crate::cover::cell::halvings;
use crate::cover::experience::Step;
use crate::interval::Interval;

impl Job<'_> {
    /// Narrows the columns by their reduced costs and, while it pays, by minimising and maximising
    /// the nonlinear variables over the program; then propagates that.
    pub(super) fn tighten(&mut self, is_solved: bool) {
        let (cutoff, relaxer) = (self.harvest.cutoff(), &mut *self.relaxer);
        self.harvest.trim(cutoff);
        let (level, mut has_moved) = (relaxer.level(cutoff), false);
        for (column, range) in relaxer.ranges.iter_mut().enumerate() {
            let new = relaxer.lp.tightened(column, level);
            has_moved |= new.width() < 0.95 * range.width() || (relaxer.is_integral[column] && new != *range);
            *range = new;
        }
        let is_wanted = self.cover.admitted(Step::Tightening, 1, self.harvest) > 0;
        if !(is_solved && is_wanted) {
            if has_moved {
                self.propagate(false);
            }
            return;
        }
        self.settle_accounts();
        let start = self.harvest.work();
        self.worker.exact.clone_from(&self.relaxer.ranges);
        // Rounds of tangents leave many idle rows behind.
        if self.relaxer.lp.rows() > 4 * self.lifting.columns.len() + self.lifting.rows.len()
            && self.relaxer.ranges.iter().all(|range| !range.is_empty())
        {
            self.relaxer.build(self.lifting, &self.node.region.legacy().basis);
            self.relaxer.solve(f64::INFINITY);
        }
        self.optimise_bounds(cutoff, start);
        self.propagate(false);
        self.settle_accounts();
        let (old, new) = (&self.worker.exact, &self.node.region.bounds);
        let shrinkage: f64 =
            self.lifting.nonlinear.iter().map(|&j| halvings(&old[j..=j], &new[j..=j]).min(2.0)).sum();
        let work = self.harvest.work() - start;
        let account = &mut self.harvest.notes.accounts[Step::Tightening as usize];
        (account.boxes, account.work) = (account.boxes + 1.0, account.work + work as f64);
        account.gain += if self.node.is_discarded() { 3.0 } else { shrinkage };
    }

    fn optimise_bounds(&mut self, cutoff: f64, start: u64) {
        let relaxer = &mut *self.relaxer;
        relaxer.offset = relaxer.round(&self.lifting.objective, true).lo;
        let level = relaxer.level(cutoff);
        if level.is_finite() {
            relaxer.lp.add_row(relaxer.terms.iter().copied(), Interval::at_most(level));
        }
        let count = self.worker.before.len();
        relaxer.is_reached.clear();
        relaxer.is_reached.resize(count, [false; 2]);
        for (side, j) in (0..2).flat_map(|side| (0..count).map(move |j| (side, j))) {
            let relaxer = &mut *self.relaxer;
            let range = relaxer.ranges[j];
            let is_wanted = self.lifting.nonlinear.binary_search(&j).is_ok()
                || (!range.is_bounded() && self.node.region.depth == 0);
            if !is_wanted || relaxer.is_reached[j][side] || !self.cover.can_split(j, range) {
                continue;
            }
            // A bound that some point of the program reaches cannot be improved.
            for (k, reached) in relaxer.is_reached.iter_mut().enumerate() {
                let (value, range) = (relaxer.lp.primal(k), relaxer.ranges[k]);
                let slack = if range.is_bounded() { 0.02 * range.width() } else { 0.0 };
                *reached = [reached[0] || value <= range.lo + slack, reached[1] || value >= range.hi - slack];
            }
            if relaxer.is_reached[j][side] {
                continue;
            }
            relaxer.lp.set_objective([(j as u32, cuts::sign(side))]);
            relaxer.lp.reoptimise(20 + relaxer.lp.columns());
            let least = relaxer.lp.bound();
            let new =
                range.meet(if side == 0 { Interval::at_least(least) } else { Interval::at_most(-least) });
            if least == f64::INFINITY || new.is_empty() {
                return self.node.reject(self.harvest.cutoff(), Reason::Linear);
            }
            relaxer.ranges[j] = new;
            if !range.is_bounded() {
                relaxer.lp.set_bounds(j, new);
            }
            self.settle_accounts();
            if self.harvest.work() > start + STAGE_WORK {
                return;
            }
        }
    }
}
