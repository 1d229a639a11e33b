//! Leaves that are linear programs. Under nonlinear rows a branch's box is shrunk and the rows are
//! relaxed over it; the box is split while the minimiser is infeasible, so the tree covers the set.

use std::sync::Arc;

use minorant_core::interval::{Interval, exact};
use minorant_core::lp::Status;
use minorant_core::model::Functions;

use super::branch::Branch;
use super::{Choice, MinType, Worker};
use crate::disjunction::Outlet;
use crate::domain::{LinearRow, thin};

impl MinType {
    /// Minimises the level plus the linear term. The level is the last column.
    pub(super) fn linear_leaf(
        &self,
        worker: &mut Worker,
        branch: &mut Branch,
        outlet: &mut Outlet<Self>,
    ) -> f64 {
        let mut relaxed = Vec::new();
        let mut excluded = f64::INFINITY;
        if !self.domain.nonlinear.is_empty() {
            if self.frame.linear.is_empty() && self.narrow(branch, outlet.cutoff()) {
                excluded = outlet.cutoff();
                outlet.trim(excluded);
            }
            let Some(sides) = self.contract(worker, branch) else { return excluded };
            relaxed = self.linearise(worker, &sides);
        }
        let (lp, level) = (&mut worker.lp, branch.sides.len() as u32);
        lp.reset(branch.sides.iter().copied().chain([self.level_range(branch)]));
        for row in self.polytope.iter().chain(&relaxed) {
            lp.add_row((0..).zip(row.weights.iter().copied()), row.range);
        }
        for decision in &branch.decisions {
            let term = decision.term(&self.rows);
            let range = if decision.holds {
                Interval::at_most(-term.offset)
            } else {
                Interval::at_least(-term.offset)
            };
            lp.add_row([(decision.coordinate() as u32, term.slope), (level, -1.0)], range);
        }
        lp.set_objective((0..).zip(self.frame.linear.iter().copied()).chain([(level, 1.0)]));
        let status = lp.solve(outlet.cutoff(), 50 + 10 * (lp.rows() + lp.columns()));
        worker.work += 500 + lp.take_work();
        if status != Status::Beyond {
            branch.solution = Some((0..=level as usize).map(|column| lp.primal(column)).collect());
        }
        lp.bound()
    }

    /// The levels worth considering. Above the greatest value of the held terms, lowering the level
    /// breaks no decision, so the leaf's minimum is not there.
    fn level_range(&self, branch: &Branch) -> Interval {
        let held = branch.decisions.iter().filter(|decision| decision.holds);
        let tops =
            held.map(|decision| decision.term(&self.rows).over(branch.sides[decision.coordinate()]).hi);
        branch.levels.meet(Interval::at_most(tops.fold(branch.levels.lo, f64::max).max(f64::MIN)))
    }

    /// Shrinks the box to what the decisions allow below the cutoff, and says whether the cutoff mattered.
    fn narrow(&self, branch: &mut Branch, cutoff: f64) -> bool {
        let (sides, top) = (Arc::make_mut(&mut branch.sides), branch.levels.hi.min(cutoff));
        for decision in &branch.decisions {
            let (term, side) = (decision.term(&self.rows), &mut sides[decision.coordinate()]);
            let level = if decision.holds { top } else { branch.levels.lo };
            if level.is_finite() {
                let limit = term.reaches_within(level);
                let is_upper = decision.is_upper(term);
                *side = side.meet(if is_upper {
                    Interval::at_most(limit.hi)
                } else {
                    Interval::at_least(limit.lo)
                });
            }
        }
        cutoff < branch.levels.hi && branch.decisions.iter().any(|decision| decision.holds)
    }

    /// Propagates the rows over the box. Returns it in the caller's variables, unless it is empty.
    fn contract(&self, worker: &mut Worker, branch: &mut Branch) -> Option<Vec<Interval>> {
        if branch.sides.iter().any(|side| side.is_empty()) {
            return None;
        }
        let mut sides = self.frame.unshift(&self.domain, &branch.sides);
        worker.work += 30 * self.domain.functions.tape.cost(Functions::VALUES);
        if sides.iter().any(|side| side.is_empty()) || !worker.probe.contract(&self.domain, &mut sides) {
            return None;
        }
        let shifted =
            sides.iter().zip(thin(&self.frame.origin)).map(|(&side, origin)| exact::add(side, -origin));
        Arc::make_mut(&mut branch.sides)
            .iter_mut()
            .zip(shifted)
            .for_each(|(side, new)| *side = side.meet(new));
        branch.sides.iter().all(|side| !side.is_empty()).then_some(sides)
    }

    /// Half-spaces that hold the nonlinear rows over a box, from their slopes at two opposite corners.
    fn linearise(&self, worker: &mut Worker, sides: &[Interval]) -> Vec<LinearRow> {
        let (domain, probe, mut relaxed) = (&*self.domain, &mut worker.probe, Vec::new());
        worker.work += 6 * (0..3).map(|stage| 2 * domain.functions.tape.cost(stage)).sum::<u64>();
        probe.enclose(domain, sides.iter().copied(), Functions::JACOBIAN);
        if !probe.is_defined(domain) {
            return relaxed;
        }
        let open =
            domain.nonlinear.iter().filter(|&&row| !domain.rows()[row].holds(probe.value(domain, row + 1)));
        let slopes: Vec<_> = open.map(|&row| (row, probe.slopes(domain, row + 1))).collect();
        for from_below in [true, false] {
            let end = |side: &Interval| if from_below { side.lo } else { side.hi };
            let corner: Vec<f64> =
                sides.iter().map(|side| if end(side).is_finite() { end(side) } else { side.mid() }).collect();
            probe.enclose(domain, thin(&corner), Functions::VALUES);
            for (row, slopes) in &slopes {
                let is_anchored = |(slope, side): (&Interval, _)| slope.is_point() || end(side).is_finite();
                let room = domain.rows()[*row].range - probe.value(domain, row + 1);
                for (is_over, range) in
                    [(true, Interval::at_least(room.lo)), (false, Interval::at_most(room.hi))]
                {
                    let weights: Vec<f64> = slopes
                        .iter()
                        .map(|slope| if is_over == from_below { slope.hi } else { slope.lo })
                        .collect();
                    let is_usable = weights.iter().all(|weight| weight.abs() < 1e100);
                    if range != Interval::ENTIRE && is_usable && slopes.iter().zip(sides).all(is_anchored) {
                        let mut row = LinearRow { weights, range };
                        row.range = row.range + row.enclose(thin(&corner));
                        relaxed.push(row.shifted(&self.frame.origin));
                    }
                }
            }
        }
        relaxed
    }

    /// How to split the box of a branch whose minimiser violates a nonlinear row, if it can be split.
    pub(super) fn bisection(&self, branch: &Branch) -> Option<Choice> {
        let (domain, sides) = (&*self.domain, self.frame.unshift(&self.domain, &branch.sides));
        let mut is_curved = vec![false; domain.size()];
        for &(variable, node) in domain.nonlinear.iter().flat_map(|&row| &domain.functions.gradients[row + 1])
        {
            is_curved[variable as usize] |= domain.functions.model.graph.as_constant(node).is_none();
        }
        let variable =
            domain.best_side(&sides, |j| if is_curved[j] { domain.share(j, sides[j]) } else { -1.0 })?;
        let origin = Interval::point(self.frame.origin[variable]);
        let halves = domain.halves(variable, sides[variable]).map(|half| exact::add(half, -origin));
        is_curved[variable].then_some(Choice::Halves { variable, halves })
    }
}
