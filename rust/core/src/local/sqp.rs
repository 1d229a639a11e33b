//! Sequential quadratic programming after Powell, "A fast algorithm for nonlinearly constrained
//! optimization calculations": damped BFGS, and a search on an exact penalty. Second-order
//! corrections bend each trial step back to the active rows.

use std::mem::swap;

use super::descent::shortening;
use super::metric::Metric;
use super::probe::{Point, Probe, miss};
use super::quadratic::{Active, Quadratic, Subproblem};
use super::rows::Linearisation;
use super::vector::{assign, dot, fill, largest_change, relative_length, sparse_dot};

/// The share of the objective below which a promised decrease is not worth a step.
const PRECISION: f64 = 1e-12;
/// How far a step may stray from the rows, in units of the scales.
const STRAY: f64 = 0.3;
/// The longest that the step without constraints may be, in units of the scales. The step with
/// them is a difference of such vectors, and would lose too many digits.
const LONGEST_FREE_STEP: f64 = 1e6;
const MOST_RESTARTS: u32 = 12;

#[derive(Clone, Default)]
pub struct Sqp {
    pub(super) rows: Linearisation,
    pub(super) metric: Metric,
    pub(super) quadratic: Quadratic,
    pub(super) trial: Point,
    /// For each row, what restoration divides its violation by.
    pub(super) units: Vec<f64>,
    pub(super) softness: Vec<f64>,
    /// For each row, the price of its violation.
    penalties: Vec<f64>,
    corrected: Point,
    best: Point,
    step: Vec<f64>,
    old_gradient: Vec<f64>,
    change: Vec<f64>,
    /// The estimated Hessian times the step.
    expected_change: Vec<f64>,
}

impl Sqp {
    /// Descends from a point that restoration has made feasible, and says whether it ended by itself.
    pub fn run(&mut self, probe: &mut Probe, point: &mut Point) -> bool {
        self.rows.update(probe, point);
        self.best.copy_from(point);
        if !self.rows.is_feasible {
            return false;
        }
        // Part of the budget is kept for landing.
        let budget = probe.budget;
        probe.budget.work -= budget.work.saturating_sub(probe.work) / 6;
        let converged = self.descend(probe, point);
        probe.budget = budget;
        let slack = 1e-7 * self.best.value.abs().max(1e-2);
        if self.land(probe, point) && point.value <= self.best.value + slack {
            return converged;
        }
        point.copy_from(&self.best);
        self.land(probe, point);
        if !point.value.is_finite() {
            point.copy_from(&self.best);
        }
        false
    }

    fn descend(&mut self, probe: &mut Probe, point: &mut Point) -> bool {
        let floor = 1e-2 * largest_change(&self.rows.slopes.gradient, &self.rows.scales).min(1.0);
        let (mut at_restart, mut restarts, mut idle) = (point.value, 0, 0);
        self.restart();
        for _ in 0..probe.budget.iterations {
            let negligible = PRECISION * point.value.abs().max(floor);
            let promise = self.choose_step(probe, point).filter(|&promise| promise > negligible && idle < 5);
            if let Some((length, gain)) = promise.and_then(|rate| self.search(probe, point, rate, negligible))
            {
                self.accept(probe, point, length);
                idle = if gain < 1e3 * negligible { idle + 1 } else { 0 };
                continue;
            }
            // The estimate of the Hessian may be what stops progress: land, and check without it.
            if probe.is_spent() || !self.land(probe, point) || !point.value.is_finite() {
                return false;
            }
            self.keep_if_best(point);
            if at_restart - point.value <= 1e4 * negligible || restarts == MOST_RESTARTS {
                return restarts < MOST_RESTARTS;
            }
            (at_restart, restarts, idle) = (point.value, restarts + 1, 0);
            self.restart();
        }
        false
    }

    fn restart(&mut self) {
        let change = largest_change(&self.rows.slopes.gradient, &self.rows.scales);
        self.metric.reset(&self.rows.scales, if change > 1e-100 { 1.0 / change } else { 1.0 });
        fill(&mut self.penalties, self.rows.targets.len(), 0.0);
    }

    fn keep_if_best(&mut self, point: &Point) {
        if self.rows.has_landed && point.value < self.best.value {
            self.best.copy_from(point);
        }
    }

    /// Solves for the step, prices the rows, and returns the rate at which the merit falls.
    fn choose_step(&mut self, probe: &mut Probe, point: &Point) -> Option<f64> {
        let Sqp { rows, metric, quadratic, penalties, .. } = self;
        metric.apply(rows.slopes.gradient.iter().copied().enumerate(), &mut self.step);
        let excess = relative_length(&self.step, &rows.scales) / LONGEST_FREE_STEP;
        if excess > 1.0 {
            metric.stretch(1.0 / excess);
        }
        let problem = Subproblem { rows, metric, softness: &[], descends: true };
        if !quadratic.solve(probe, problem) {
            return None;
        }
        quadratic.refine(probe, problem);
        penalties.iter_mut().for_each(|penalty| *penalty *= 0.5);
        for active in quadratic.active.iter().filter(|active| active.constraint < rows.targets.len()) {
            let (penalty, price) = (&mut penalties[active.constraint], 1.5 * active.multiplier.abs());
            *penalty = price.max(*penalty + 0.5 * price);
        }
        let (mut promise, mut stray, mut stray_left) =
            (-dot(&rows.slopes.gradient, &quadratic.step), 0.0, 0.0);
        for (row, now) in rows.misses(point).enumerate() {
            let change = sparse_dot(rows.slopes.normals.get(row), &quadratic.step);
            let left = miss(point.levels[row] + change, rows.targets[row]);
            promise += penalties[row] * (now - left);
            stray += now / rows.norms[row];
            stray_left += left / rows.norms[row];
        }
        // Multipliers of an inconsistent linearisation mean nothing.
        (stray_left <= 0.5 * stray + 1e-7).then_some(promise)
    }

    /// The exact penalty function, and the largest scaled violation.
    fn merit(&self, point: &Point) -> (f64, f64) {
        if !point.levels.iter().all(|level| level.is_finite()) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let terms = self.rows.misses(point).zip(self.penalties.iter().zip(&self.rows.norms));
        terms.fold((point.value, 0.0), |(merit, stray), (miss, (penalty, norm))| {
            (merit + penalty * miss, f64::max(stray, miss / norm))
        })
    }

    /// Leaves a point of lower merit in `trial`. Returns the share of the step taken, and the gain.
    fn search(&mut self, probe: &mut Probe, point: &Point, rate: f64, negligible: f64) -> Option<(f64, f64)> {
        let (before, stray_before) = self.merit(point);
        let mut length = (10.0 / relative_length(&self.quadratic.step, &self.rows.scales)).min(1.0);
        for _ in 0..25 {
            probe.advance(&point.x, length, &self.quadratic.step, &mut self.trial);
            let (after, stray) = self.bend(probe, point, length, before - 0.5 * length * rate);
            if after <= before - 1e-4 * length * rate && stray <= stray_before.max(STRAY) {
                return Some((length, before - after));
            }
            length *= if after < before { 0.5 } else { shortening(after - before, -length * rate) };
            if length * rate <= negligible || probe.is_spent() {
                break;
            }
        }
        None
    }

    /// Corrects `trial` for the curvature of the active rows until its merit is `enough`.
    fn bend(&mut self, probe: &mut Probe, point: &Point, length: f64, enough: f64) -> (f64, f64) {
        let mut merit = self.merit(&self.trial);
        self.step.clone_from(&self.quadratic.step);
        for _ in 0..3 {
            // Corrections can win back the penalty, and little more.
            if merit.0 <= enough || !merit.0.is_finite() || merit.0 == self.trial.value {
                break;
            }
            let Sqp { rows, metric, quadratic, trial, step, .. } = self;
            let error = |active: &Active| match point.levels.get(active.constraint) {
                Some(level) => {
                    let change = sparse_dot(rows.slopes.normals.get(active.constraint), step);
                    level + length * change - trial.levels[active.constraint]
                }
                None => 0.0,
            };
            let problem = Subproblem { rows, metric, softness: &[], descends: true };
            let correction = quadratic.correct(probe, problem, error);
            if !(relative_length(correction, &rows.scales) <= length * relative_length(step, &rows.scales)) {
                break;
            }
            probe.advance(&trial.x, 1.0, correction, &mut self.corrected);
            let corrected = self.merit(&self.corrected);
            if !(corrected.0 < merit.0) {
                break;
            }
            swap(&mut self.trial, &mut self.corrected);
            merit = corrected;
        }
        merit
    }

    /// Moves to `trial`, and learns the Lagrangian's curvature along the step.
    fn accept(&mut self, probe: &mut Probe, point: &mut Point, length: f64) {
        let Sqp { rows, metric, quadratic, step, change, expected_change, old_gradient, .. } = self;
        let multipliers = || quadratic.active.iter().map(|active| (active.constraint, active.multiplier));
        assign(step, self.trial.x.iter().zip(&point.x).map(|(new, old)| new - old));
        rows.lagrangian(multipliers(), old_gradient);
        assign(expected_change, old_gradient.iter().map(|slope| -length * slope));
        swap(point, &mut self.trial);
        rows.update(probe, point);
        rows.lagrangian(multipliers(), change);
        // The slope of a variable that stays on its bound says nothing of use, and may be huge.
        (0..step.len())
            .for_each(|j| change[j] = if step[j] == 0.0 { 0.0 } else { change[j] - old_gradient[j] });
        let (expected, found) = (dot(step, expected_change), dot(step, change));
        if expected > 1e-280 && found.is_finite() {
            if found < 0.2 * expected {
                let share = 0.8 * expected / (expected - found);
                (0..step.len())
                    .for_each(|j| change[j] = share * change[j] + (1.0 - share) * expected_change[j]);
            }
            // BFGS is slow to unlearn too much curvature.
            if length == 1.0 && found < expected {
                metric.stretch((expected / found.max(0.0)).min(2.0));
            }
            metric.update(step, change);
            probe.spend(100 + step.len() * (20 + 3 * metric.cost() / 2));
        }
        self.keep_if_best(point);
    }
}
