//! The unit cube that the search moves in, and the merit by which it ranks points.

use std::sync::Arc;

use minorant_core::interval::Interval;

use crate::objective::{Objective, Sample};

/// A bounded side wider than this many times its typical size is mapped like an unbounded one.
const VAST: f64 = 1e7;

/// Maps the unit interval onto one side. On a vast side, `x = centre + unit * sinh(angle)`.
struct Axis {
    variable: usize,
    /// The ends, of the side or of the angle.
    ends: Interval,
    warp: Option<(f64, f64)>,
}

/// A point of the cube, with its merit: lower is better.
#[derive(Clone)]
pub struct Trial {
    pub place: Vec<f64>,
    pub merit: f64,
}

pub struct Chart {
    pub objective: Objective,
    axes: Vec<Axis>,
    pub best: Trial,
    /// The range of the values so far, and the greatest finite violation.
    values: (f64, f64),
    violation: f64,
}

impl Chart {
    pub fn new(objective: Objective) -> Chart {
        let axis = |(variable, &side): (usize, &Interval)| {
            let centre = side.project(objective.setup.start.as_ref().map_or(0.0, |start| start[variable]));
            let unit = centre.abs().max(1.0);
            let margin = if objective.domain.is_integer(variable) { 0.4999 } else { 0.0 };
            let side = Interval::new(side.lo - margin, side.hi + margin);
            if side.width() <= VAST * unit {
                return Axis { variable, ends: side, warp: None };
            }
            let angle = |end: f64| {
                if end.is_finite() {
                    ((end - centre) / unit).asinh().min(700.0)
                } else {
                    10.0_f64.copysign(end)
                }
            };
            Axis {
                variable,
                ends: Interval::new(angle(side.lo).max(-700.0), angle(side.hi)),
                warp: Some((centre, unit)),
            }
        };
        let axes: Vec<_> =
            objective.setup.sides.iter().enumerate().filter(|(_, side)| !side.is_point()).map(axis).collect();
        let best = Trial { place: vec![0.5; axes.len()], merit: f64::INFINITY };
        Chart { objective, axes, best, values: (f64::INFINITY, f64::NEG_INFINITY), violation: 0.0 }
    }

    pub fn size(&self) -> usize {
        self.axes.len()
    }

    fn point(&self, place: &[f64]) -> Vec<f64> {
        let mut point: Vec<f64> = self.objective.setup.sides.iter().map(|side| side.lo).collect();
        for (axis, &share) in self.axes.iter().zip(place) {
            let along = axis.ends.lo + share * axis.ends.width();
            point[axis.variable] = axis.warp.map_or(along, |(centre, unit)| centre + unit * along.sinh());
        }
        self.objective.domain.settle(&mut point, &self.objective.setup.sides);
        point
    }

    pub fn place(&self, point: &[f64]) -> Vec<f64> {
        let share = |axis: &Axis| {
            let x = point[axis.variable];
            let along = axis.warp.map_or(x, |(centre, unit)| ((x - centre) / unit).asinh());
            (along - axis.ends.lo) / axis.ends.width()
        };
        self.axes.iter().map(share).collect()
    }

    /// The share of an axis below which splitting finds no new point.
    pub fn resolution(&self, axis: usize) -> f64 {
        let Axis { variable, ends, warp } = self.axes[axis];
        if self.objective.domain.is_integer(variable) && warp.is_none() { 1.0 / ends.width() } else { 1e-12 }
    }

    /// The worst value so far, which a point without a merit may be taken to have.
    pub fn worst(&self) -> f64 {
        self.values.1
    }

    fn judge(&mut self, place: Vec<f64>, sample: &Arc<Sample>) -> Trial {
        let violation = self.objective.violation(sample);
        let mut merit = f64::INFINITY;
        if sample.is_defined() && violation.is_finite() {
            self.values = (self.values.0.min(sample.value), self.values.1.max(sample.value));
            self.violation = self.violation.max(violation);
            merit = sample.value;
            if !sample.is_feasible {
                // Never better than the record, and worse the further outside.
                let spread = (self.values.1 - self.values.0).max(1e-9 * self.values.1.abs()).max(1e-100);
                let floor = self.objective.record.value.min(self.values.1);
                merit = merit.max(floor) + spread * (violation / self.violation.max(1e-300)).sqrt();
            }
        }
        let trial = Trial { place, merit };
        let record = &self.objective.record;
        if if record.value.is_finite() {
            sample.is_feasible && sample.point == record.point
        } else {
            merit < self.best.merit
        } {
            self.best = trial.clone();
        }
        trial
    }

    /// Evaluates the nearest point of the cube. Returns `None` once the search has halted.
    pub fn test(&mut self, mut place: Vec<f64>) -> Option<Trial> {
        place.iter_mut().for_each(|share| *share = share.clamp(0.0, 1.0));
        let sample = self.objective.sample(&self.point(&place))?;
        Some(self.judge(place, &sample))
    }

    pub fn test_point(&mut self, point: &[f64]) -> Option<Trial> {
        let sample = self.objective.sample(point)?;
        Some(self.judge(self.place(&sample.point), &sample))
    }

    /// Takes local steps from a trial, and returns where they end.
    pub fn descend(&mut self, start: &Trial) -> Option<Trial> {
        let is_best = start.place == self.best.place && self.objective.record.value.is_finite();
        let point = if is_best { self.objective.record.point.clone() } else { self.point(&start.place) };
        let end = self.objective.descend(&point)?;
        Some(self.judge(self.place(&end.point), &end))
    }
}
