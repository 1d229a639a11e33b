//! The rows and bounds, linearised at a point and measured in comparable units.

use super::probe::{Point, Probe, Slopes, miss};
use super::vector::{add_sparse_multiple, assign};
use crate::interval::Interval;
use crate::model::RowKind;

/// Constraints are numbered: the rows, and then the variables' bounds.
#[derive(Clone, Default)]
pub struct Linearisation {
    pub slopes: Slopes,
    pub scales: Vec<f64>,
    /// For each constraint, how much it changes over a step as long as the scales.
    pub norms: Vec<f64>,
    /// For each row, the range to aim for: its own, or a little less.
    pub targets: Vec<Interval>,
    /// For each constraint, where its normal's product with the step should lie.
    pub ranges: Vec<Interval>,
    /// Whether the point satisfies the rows within the tolerance.
    pub is_feasible: bool,
    /// Whether it also satisfies them about as well as rounding allows.
    pub has_landed: bool,
    /// Whether a row fails that no free variable enters.
    pub is_hopeless: bool,
}

impl Linearisation {
    pub fn update(&mut self, probe: &mut Probe, point: &Point) {
        probe.differentiate(point, &mut self.slopes);
        probe.scales(&point.x, &mut self.scales);
        probe.spend(50 + 4 * self.slopes.normals.entries().len() + 20 * point.levels.len());
        self.norms.clear();
        self.targets.clear();
        self.ranges.clear();
        self.is_feasible = probe.violation(point) <= probe.tolerance;
        (self.has_landed, self.is_hopeless) = (true, false);
        for (row, (&level, &(range, kind))) in point.levels.iter().zip(probe.rows()).enumerate() {
            let normal = self.slopes.normals.get(row);
            let (mut square, mut size) = (0.0, level.abs());
            for &(j, slope) in normal {
                square += (slope * self.scales[j as usize]).powi(2);
                size += (slope * point.x[j as usize]).abs();
            }
            let (norm, miss) = (f64::sqrt(square), miss(level, range));
            if miss > 0.0 {
                let is_met = miss <= probe.tolerance * probe.reach(row).max(level.abs()).min(1.0);
                self.is_feasible &= is_met;
                self.is_hopeless |= normal.is_empty() && !is_met;
                self.has_landed &= normal.is_empty() || miss <= 1e-15 * (size + norm);
            }
            let is_usable = level.is_finite() && norm > 1e-100 && norm.is_finite();
            let margin = match kind {
                _ if !is_usable => 0.0,
                RowKind::Constraint if 1e-14 * size < probe.tolerance => 0.0,
                RowKind::Constraint => 1e-15 * size,
                // A function is steep at the edge of its domain, so go well inside.
                _ if miss > 0.0 => miss.min(1e-2 * norm) + 1e-14 * (size + norm),
                RowKind::Domain => 1e-14 * size,
                RowKind::OpenDomain => {
                    (1e-2 * (level - range.lo)).min(1e-2 * norm).max(1e-12 * (size + norm))
                }
            }
            .min(0.25 * range.width());
            let target = Interval::new(range.lo + margin, range.hi - margin);
            self.targets.push(target);
            self.norms.push(if is_usable { norm } else { 1.0 });
            self.ranges.push(if is_usable { relative(target, level) } else { Interval::ENTIRE });
        }
        self.has_landed &= self.is_feasible;
        self.norms.extend_from_slice(&self.scales);
        self.ranges.extend(probe.bounds().iter().zip(&point.x).map(|(&side, &x)| relative(side, x)));
    }

    /// How far each row is from its target at a point.
    pub fn misses<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = f64> + 'a {
        point.levels.iter().zip(&self.targets).map(|(&level, &target)| miss(level, target))
    }

    /// The gradient of the Lagrangian, for multipliers given as (constraint, value).
    pub fn lagrangian(&self, multipliers: impl Iterator<Item = (usize, f64)>, gradient: &mut Vec<f64>) {
        assign(gradient, self.slopes.gradient.iter().copied());
        for (constraint, multiplier) in multipliers {
            add_sparse_multiple(gradient, -multiplier, self.slopes.normals.get(constraint));
        }
    }
}

fn relative(range: Interval, origin: f64) -> Interval {
    Interval::new(range.lo - origin, range.hi - origin)
}
