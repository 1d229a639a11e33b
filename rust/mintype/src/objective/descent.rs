//! Local steps, by the core's solver: with exact derivatives if all was traced, else with differences.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::local::{Budget, Compiled, Gradients, Smooth};
use minorant_core::model::RowKind;

use super::{Halt, Objective, Sample};

/// The step of a difference, as a share of a variable's size.
const STEP: f64 = 3e-8;
/// Local steps on a black box cost at most this many gradients.
const MOST_GRADIENTS: u64 = 100;
/// Ends of local steps are the same point within this share of each side.
const SAME_POINT: f64 = 1e-4;
/// The most ends that are remembered, unless the caller's count needs more.
const REMEMBERED: usize = 1000;

/// When local steps are taken: Andramonov's hybrid methods I and II, or never.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Local {
    Improving,
    Always,
    Never,
}

impl Objective {
    /// Evaluates a point. Where `local` calls for local steps, it also returns their end, if that is new.
    pub fn visit(&mut self, point: &[f64], local: Local) -> Option<(Arc<Sample>, Option<Arc<Sample>>)> {
        let (cutoff, before) = (self.cutoff(), self.evaluations);
        let sample = self.sample(point)?;
        let is_promising = sample.value < cutoff && self.evaluations > before;
        self.near_misses += u64::from(is_promising && !sample.is_feasible);
        let is_due = match local {
            Local::Improving => is_promising && (sample.is_feasible || self.near_misses.is_power_of_two()),
            Local::Always => sample.is_defined(),
            Local::Never => false,
        };
        let known = self.minimisers.len();
        let end = is_due.then(|| self.descend(&sample.point)).flatten();
        Some((sample, end.filter(|_| self.minimisers.len() > known)))
    }

    /// Takes local steps from a point, with its integer variables held, and returns where they end.
    pub fn descend(&mut self, start: &[f64]) -> Option<Arc<Sample>> {
        let (domain, mut point) = (Arc::clone(&self.domain), start.to_vec());
        let side =
            |j: usize| if domain.is_integer(j) { Interval::point(start[j]) } else { self.setup.sides[j] };
        let sides: Vec<Interval> = (0..start.len()).map(side).collect();
        let budget = Budget { iterations: 200, work: 20_000_000 };
        let (end, has_converged) = if self.is_transparent() {
            let mut problem = Compiled { functions: &domain.functions, evaluator: &mut self.probe.evaluator };
            let outcome = self.solver.minimize(&mut problem, &sides, &mut point, budget);
            self.effort += outcome.work;
            let room = self.setup.most_evaluations.saturating_sub(self.evaluations + 1);
            self.evaluations += outcome.evaluations.min(room);
            (self.sample(&point)?, outcome.converged)
        } else {
            let mut solver = std::mem::take(&mut self.solver);
            let last_call = self.evaluations + MOST_GRADIENTS * (start.len() as u64 + 1);
            let mut problem = Differences { objective: self, sides: &sides, last_call, best: None, idle: 0 };
            let outcome = solver.minimize(&mut problem, &sides, &mut point, budget);
            let (best, is_cut_short) = (problem.best, self.evaluations >= last_call);
            self.solver = solver;
            self.effort += outcome.work;
            (best.or_else(|| self.sample(&point))?, !is_cut_short)
        };
        if end.is_feasible && has_converged {
            self.remember(&end);
        }
        Some(end)
    }

    fn remember(&mut self, end: &Arc<Sample>) {
        let is_same = |known: &Arc<Sample>| {
            let mut pairs = known.point.iter().zip(&end.point).zip(&self.setup.sides);
            pairs.all(|((a, b), side)| (a - b).abs() <= SAME_POINT * side.width().min(1e3 * a.abs().max(1.0)))
        };
        let room = REMEMBERED.max(self.setup.stationary_points.unwrap_or(0));
        self.effort += 5 * self.minimisers.len() as u64;
        if self.minimisers.len() < room && !self.minimisers.iter().any(is_same) {
            self.minimisers.push(Arc::clone(end));
            if self.setup.stationary_points == Some(self.minimisers.len()) {
                self.halt(Halt::Counted);
            }
        }
    }
}

/// An objective that can only be called. Once its calls are spent or futile it is undefined everywhere,
/// which ends the local solver at once.
struct Differences<'a> {
    objective: &'a mut Objective,
    sides: &'a [Interval],
    last_call: u64,
    /// The best feasible point so far.
    best: Option<Arc<Sample>>,
    /// The calls since it last improved noticeably.
    idle: usize,
}

impl Differences<'_> {
    fn sample(&mut self, point: &[f64]) -> Option<Arc<Sample>> {
        let gradients = if self.objective.domain.rows().is_empty() && self.objective.setup.ranges.is_empty() {
            2
        } else {
            12
        };
        if self.objective.evaluations >= self.last_call || self.idle > gradients * (point.len() + 1) + 6 {
            return None;
        }
        let before = self.objective.evaluations;
        let sample = self.objective.sample(point)?;
        let best = self.best.as_ref().map_or(f64::INFINITY, |best| best.value);
        self.idle += usize::from(best.is_finite() && self.objective.evaluations > before);
        if sample.is_feasible && sample.value < best {
            // A point that cannot become the record need not be located finely.
            let behind = sample.value - self.objective.record.value;
            let noticeable = (1e-3 * self.objective.setup.tolerance.gap(sample.value)).max(1e-3 * behind);
            if best - sample.value > noticeable {
                self.idle = 0;
            }
            self.best = Some(Arc::clone(&sample));
        }
        Some(sample)
    }

    /// The slopes of the objective and then of each row along one variable.
    fn slopes(&mut self, base: &Sample, variable: usize) -> Option<Vec<f64>> {
        let (x, side) = (base.point[variable], self.sides[variable]);
        let size = x.abs().max((0.1 * side.width()).min(1.0));
        let step = (STEP * size.min(side.width())).max(1e-14 * size);
        for step in if x + step <= side.hi { [step, -step] } else { [-step, step] } {
            let mut point = base.point.clone();
            point[variable] = side.project(x + step);
            let run = point[variable] - x;
            if run != 0.0 {
                let near = self.sample(&point)?;
                let levels = near.levels.iter().zip(&base.levels).map(|(new, old)| (new - old) / run);
                if near.is_defined() {
                    return Some([(near.value - base.value) / run].into_iter().chain(levels).collect());
                }
            }
        }
        None
    }
}

impl Smooth for Differences<'_> {
    fn rows(&self, rows: &mut Vec<(Interval, RowKind)>) {
        rows.extend(self.objective.domain.rows().iter().map(|row| (row.range, row.kind)));
        rows.extend(self.objective.setup.ranges.iter().map(|&range| (range, RowKind::Constraint)));
    }

    fn evaluate(&mut self, x: &[f64], levels: &mut [f64]) -> f64 {
        levels.fill(f64::NAN);
        self.sample(x).map_or(f64::NAN, |sample| {
            levels.copy_from_slice(&sample.levels);
            sample.value
        })
    }

    fn differentiate(&mut self, x: &[f64], gradients: &mut Gradients) {
        let base = self.sample(x).filter(|base| base.is_defined());
        let columns: Vec<_> = (0..x.len()).map(|j| self.slopes(base.as_ref()?, j)).collect();
        for function in 0..=self.objective.domain.rows().len() + self.objective.setup.ranges.len() {
            let slope = |column: &Option<Vec<f64>>| column.as_ref().map_or(0.0, |slopes| slopes[function]);
            gradients.push(columns.iter().map(slope).enumerate());
        }
    }

    fn cost(&self) -> (u64, u64) {
        (100, 100)
    }
}
