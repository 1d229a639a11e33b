//! Moves a point onto the rows: Levenberg and Marquardt's method on their scaled violations, with
//! the bounds and the rows that already hold kept in the step's quadratic program.

use std::mem::swap;

use super::probe::{Point, Probe, miss};
use super::quadratic::Subproblem;
use super::sqp::Sqp;
use super::vector::{assign, relative_length, sparse_dot};
use crate::interval::Interval;

const LEAST_DAMPING: f64 = 1e-12;
/// It gives up after this many steps in a row that together fail to halve the sum of squares.
const PATIENCE: u32 = 6;
/// Steps spent on a point that is already feasible, to land more closely.
const POLISHING_STEPS: u32 = 4;

impl Sqp {
    /// Says whether the point ends feasible. The linearisation is left at that point.
    pub fn restore(&mut self, probe: &mut Probe, point: &mut Point) -> bool {
        self.quadratic.active.clear();
        self.land(probe, point)
    }

    /// The same, guessing that the constraints that were last active still are.
    pub(super) fn land(&mut self, probe: &mut Probe, point: &mut Point) -> bool {
        let (mut damping, mut polished, mut nudges) = (1e-8, 0, [1e-6, 0.1].into_iter());
        let (mut remaining, mut slow_steps) = (1.0, 0);
        self.rows.update(probe, point);
        for _ in 0..probe.budget.iterations {
            polished += u32::from(self.rows.is_feasible);
            if self.rows.has_landed || self.rows.is_hopeless || polished > POLISHING_STEPS || probe.is_spent()
            {
                break;
            }
            let Some(ratio) = self.approach(probe, point, &mut damping) else {
                if self.rows.is_feasible || !self.is_blind(probe, point) {
                    break;
                }
                let Some(share) = nudges.next() else { break };
                probe.nudge(point, share);
                self.rows.update(probe, point);
                continue;
            };
            let was_feasible = self.rows.is_feasible;
            swap(point, &mut self.trial);
            self.rows.update(probe, point);
            if was_feasible && !self.rows.is_feasible {
                swap(point, &mut self.trial);
                self.rows.update(probe, point);
                break;
            }
            (remaining, slow_steps) =
                if remaining * ratio < 0.5 { (1.0, 0) } else { (remaining * ratio, slow_steps + 1) };
            if slow_steps >= PATIENCE || (was_feasible && ratio > 0.25) {
                break;
            }
        }
        self.rows.is_feasible
    }

    /// Whether a row fails whose linearisation is of no use here, being undefined or flat.
    fn is_blind(&self, probe: &Probe, point: &Point) -> bool {
        let rows = &self.rows;
        let is_flat = |(row, miss): (usize, f64)| {
            miss > 0.0 && (rows.ranges[row] == Interval::ENTIRE || miss > 1e3 * rows.norms[row])
        };
        probe.violation(point).is_infinite() || rows.misses(point).enumerate().any(is_flat)
    }

    /// Leaves a better point in `trial`, and returns the share of the sum of squares that is left.
    fn approach(&mut self, probe: &mut Probe, point: &Point, damping: &mut f64) -> Option<f64> {
        let Sqp { rows, metric, quadratic, units, softness, trial, .. } = self;
        // A row that is far off and nearly flat must not drown the others.
        assign(
            units,
            rows.misses(point).zip(&rows.norms).map(|(miss, norm)| (0.1 * miss).clamp(*norm, 1e3 * norm)),
        );
        let squares = |point: &Point| {
            let terms = rows.misses(point).zip(units.iter()).filter(|term| term.0.is_finite());
            terms.map(|(miss, unit)| (miss / unit).powi(2)).sum::<f64>()
        };
        let undefined = |point: &Point| point.levels.iter().filter(|level| !level.is_finite()).count();
        let (before, undefined_before) = (squares(point), undefined(point));
        metric.reset(&rows.scales, 1.0);
        while *damping < 1e3 {
            assign(softness, units.iter().map(|unit| *damping * unit * unit));
            let problem = Subproblem { rows, metric, softness, descends: false };
            if !quadratic.solve(probe, problem) {
                return None;
            }
            quadratic.snap(rows);
            let left = |row: usize| {
                let level = point.levels[row] + sparse_dot(rows.slopes.normals.get(row), &quadratic.step);
                if level.is_finite() { (miss(level, rows.targets[row]) / units[row]).powi(2) } else { 0.0 }
            };
            let promise = before - (0..units.len()).map(left).sum::<f64>();
            if !(promise > 1e-4 * before) {
                return None;
            }
            let mut length = (1e3 / relative_length(&quadratic.step, &rows.scales)).min(1.0);
            for halvings in 0..4 {
                probe.advance(&point.x, length, &quadratic.step, trial);
                let after = squares(trial);
                if undefined(trial) < undefined_before {
                    return Some(0.0);
                }
                if undefined(trial) == undefined_before && before - after >= 0.05 * length * promise {
                    *damping = match halvings {
                        0 => (*damping * 0.03).max(LEAST_DAMPING),
                        1 => *damping,
                        _ => (*damping * 10.0).max(1e-6),
                    };
                    return Some(after / before);
                }
                length *= 0.4;
            }
            if rows.is_feasible {
                break;
            }
            *damping = (*damping * 100.0).max(1e-5);
        }
        None
    }
}
