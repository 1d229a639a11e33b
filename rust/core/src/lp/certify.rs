//! Rigorous conclusions from approximate duals.
//!
//! For any multipliers y, `c'x = y'(Ax) + (c - A'y)'x`, and both terms can be bounded below from
//! the ranges of the rows and of the columns.

use super::Lp;
use crate::interval::{Float, Interval, SMALL};

#[derive(Clone, Debug, Default)]
pub(super) struct Certificate {
    bound: f64,
    /// For each row.
    duals: Vec<f64>,
    /// For each column.
    reduced: Vec<Interval>,
    /// For each column, the rounded reduced cost and the sum of its terms' sizes.
    sums: Vec<(f64, f64)>,
    /// For each position of the basis.
    multipliers: Vec<f64>,
}

impl Lp {
    /// After a solve: no point of the program has a lower objective.
    pub fn bound(&self) -> f64 {
        self.certificate.bound
    }

    /// The multiplier of a row in the proof of [`Lp::bound`]: positive at its lower end.
    pub fn dual(&self, row: usize) -> f64 {
        self.certificate.duals[row]
    }

    /// The bounds of a column at points whose objective is at most `cutoff`, by its reduced cost.
    /// Call it before those bounds are changed.
    pub fn tightened(&self, column: usize, cutoff: f64) -> Interval {
        let (range, reduced) = (self.constraints[column].range, self.certificate.reduced[column]);
        if !(self.bound().is_finite() && cutoff.is_finite()) || reduced.has_zero() {
            return range;
        }
        // The bound counts this column at the end where its term is least.
        let room = (Interval::point(cutoff) - Interval::point(self.bound())) / reduced.abs();
        let reach = Interval::new(0.0, room.hi.max(0.0));
        match reduced.lo > 0.0 {
            true if range.lo.is_finite() => range.meet(Interval::point(range.lo) + reach),
            false if range.hi.is_finite() => range.meet(Interval::point(range.hi) - reach),
            _ => range,
        }
    }

    /// Proves a bound from the current basis.
    pub(super) fn certify(&mut self) -> f64 {
        let n = self.columns;
        let multipliers = &mut self.certificate.multipliers;
        multipliers.clear();
        if self.constraints[..n].iter().all(|column| column.range.is_bounded()) {
            // With no infinite bound to keep away from, the cost without its nudge does better.
            multipliers.resize(n, 0.0);
            for (j, &cost) in self.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0) {
                let cost = cost * self.constraints[j].scale / self.cost_scale;
                multipliers.iter_mut().zip(&self.inverse[j * n..]).for_each(|(y, entry)| *y += cost * entry);
                self.work += n as u64 / 2;
            }
        } else {
            multipliers.extend_from_slice(&self.multipliers);
        }
        self.set_duals(None);
        self.certificate.bound = self.evaluate(true);
        self.certificate.bound
    }

    /// Tries to prove the cutoff reached, given that constraint `k`, as last expressed, cannot move
    /// far enough in the direction `sign`.
    pub(super) fn certify_ray(&mut self, k: usize, sign: f64, cutoff: f64) -> bool {
        let n = self.columns;
        let is_open = !self.constraints[..n].iter().all(|column| column.range.is_bounded());
        // On an unbounded column a reduced cost of nearly zero proves nothing, so the second try tilts it.
        for tilt in [0.0, 1e-9].into_iter().take(1 + usize::from(is_open)) {
            let multipliers = &mut self.certificate.multipliers;
            multipliers.clear();
            multipliers.extend(self.scratch.weights.iter().map(|weight| -sign * weight));
            for (j, column) in self.constraints[..n].iter().enumerate().filter(|_| tilt > 0.0) {
                let cost = tilt
                    * (f64::from(column.range.lo.is_infinite()) - f64::from(column.range.hi.is_infinite()));
                multipliers.iter_mut().zip(&self.inverse[j * n..]).for_each(|(y, entry)| *y += cost * entry);
            }
            self.set_duals(Some((k, sign)));
            if self.evaluate(false) > 0.0 {
                self.certificate.bound = f64::INFINITY;
                return true;
            }
        }
        // Failing that, a finite step along the ray keeps the protection of the objective's nudge.
        for step in [1e1, 1e4].into_iter().filter(|_| cutoff.is_finite()) {
            let along = self
                .multipliers
                .iter()
                .zip(&self.scratch.weights)
                .map(|(y, weight)| y - step * sign * weight);
            self.certificate.multipliers.clear();
            self.certificate.multipliers.extend(along);
            self.set_duals(Some((k, step * sign)));
            self.certificate.bound = self.evaluate(true);
            if self.certificate.bound >= cutoff {
                return true;
            }
        }
        false
    }

    /// Unscales the multipliers of the active rows, and of one more constraint.
    fn set_duals(&mut self, entering: Option<(usize, f64)>) {
        let (n, rows) = (self.columns, self.rows());
        let Certificate { duals, multipliers, .. } = &mut self.certificate;
        duals.clear();
        duals.resize(rows, 0.0);
        let active = self.basis.iter().map(|&k| k as usize).zip(multipliers.iter().copied());
        for (k, y) in active.chain(entering).filter(|&(k, y)| k >= n && y.abs() > 1e-15) {
            let row = &self.constraints[k];
            let dual = y * row.scale * self.cost_scale;
            if dual.is_finite() && (if dual > 0.0 { row.range.lo } else { row.range.hi }).is_finite() {
                duals[k - n] = dual;
            }
        }
    }

    /// A lower bound on the objective, or on zero if `with_cost` is false.
    fn evaluate(&mut self, with_cost: bool) -> f64 {
        let n = self.columns;
        let Certificate { duals, reduced, sums, .. } = &mut self.certificate;
        sums.clear();
        sums.extend(self.cost.iter().map(|&cost| (if with_cost { cost } else { 0.0 }, 0.0)));
        let (mut bound, mut active) = (0.0, 0);
        for (row, &dual) in duals.iter().enumerate().filter(|(_, dual)| **dual != 0.0) {
            bound = (bound + self.constraints[n + row].range.scale(dual).lo).down();
            let entries = &self.entries[self.starts[row]..self.starts[row + 1]];
            for &(column, value) in entries {
                let (sum, size) = &mut sums[column as usize];
                *sum -= dual * value;
                // Each product and each partial sum is rounded once.
                *size += (dual * value).abs() + sum.abs() + SMALL;
            }
            active += 10 + entries.len();
        }
        reduced.clear();
        for (&(sum, size), column) in sums.iter().zip(&self.constraints) {
            let error = size * f64::EPSILON;
            let cost =
                if error.is_finite() { Interval::new(sum - error, sum + error) } else { Interval::ENTIRE };
            bound = (bound + (cost * column.range).lo).down();
            reduced.push(cost);
        }
        self.work += (3 * active + 15 * n + duals.len()) as u64;
        bound
    }
}
