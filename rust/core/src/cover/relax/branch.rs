//! Chooses where to split from the relaxation's point and duals.

use super::cuts::sign;
use super::lifting::{Lifting, Relation};
use super::{Key, Relaxer};
use crate::cover::cell::Next;
use crate::cover::{Cell, Cover};
use crate::interval::Interval;

/// A value this near an integer counts as one.
const INTEGRAL: f64 = 1e-6;

/// A split of an integer variable, remembered until the halves have been bounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branching {
    pub variable: u32,
    pub value: f64,
    pub bound: f64,
}

/// How far the bound rose for each unit that an integer variable was moved, down (0) or up (1).
#[derive(Clone, Copy, Debug)]
pub(in crate::cover) struct Observation {
    pub(super) variable: u32,
    pub(super) direction: usize,
    pub(super) rise: f64,
}

/// The sums and counts of observations, for each variable and then for all.
#[derive(Default)]
pub(in crate::cover) struct Pseudocosts(Vec<[(f64, f64); 2]>);

impl Pseudocosts {
    pub fn reset(&mut self, variables: usize) {
        self.0.clear();
        self.0.resize(variables + 1, [(0.0, 0.0); 2]);
    }

    pub fn learn(&mut self, observation: Observation) {
        for index in [observation.variable as usize, self.0.len() - 1] {
            let entry = &mut self.0[index][observation.direction];
            *entry = (entry.0 + observation.rise, entry.1 + 1.0);
        }
    }

    fn score(&self, variable: usize, fraction: f64) -> f64 {
        let rise = |direction: usize| {
            let ((sum, count), (all, total)) =
                (self.0[variable][direction], self.0[self.0.len() - 1][direction]);
            let mean = if all > 0.0 { all / total } else { 1.0 };
            // An untried variable is assumed to be good, so that it gets tried.
            if count > 0.0 { sum / count + 1e-3 * mean } else { 2.0 * mean }
        };
        rise(0) * fraction * rise(1) * (1.0 - fraction)
    }
}

impl Relaxer {
    /// How far a variable's value in the program is from an integer, if it must be one and is not.
    pub(super) fn fraction(&self, cover: &Cover, variable: usize) -> Option<f64> {
        let value = self.lp.primal(variable);
        let is_fractional =
            cover.part.searched().model.integer[variable] && (value - value.round()).abs() > INTEGRAL;
        is_fractional.then(|| value - value.floor())
    }

    pub(super) fn choose_split(&mut self, cover: &Cover, lifting: &Lifting, cell: &mut Cell, bound: f64) {
        let variables = 0..cell.bounds.len();
        let fractional = variables
            .clone()
            .filter_map(|j| Some((j, cover.experience.pseudocosts.score(j, self.fraction(cover, j)?))));
        if let Some((j, _)) = fractional.max_by(|a, b| a.1.total_cmp(&b.1)) {
            let value = self.lp.primal(j);
            cell.next = Next::Gap { variable: j as u32, end: value.floor(), start: value.ceil() };
            cell.legacy().branching = Some(Branching { variable: j as u32, value, bound });
            return;
        }
        self.blame(cover, lifting);
        let candidates = variables.filter(|&j| self.weights[j] > 0.0 && cover.can_split(j, cell.bounds[j]));
        if let Some(j) = candidates.max_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b])) {
            let (side, value) = (cell.bounds[j], self.lp.primal(j));
            // Halfway to the middle, but not far from the point in a very wide range.
            let near = side.project(0.0);
            let reach = 30.0 * (1.0 + value.abs().min(1e3 * (1.0 + near.abs())));
            let span = side.meet(Interval::new(near - reach, near + reach));
            let at = span.mid() + 0.5 * (span.project(value) - span.mid());
            let (end, start) = match cover.part.searched().model.integer[j] && at.abs() < 1e15 {
                true => (at.floor().min(side.hi - 1.0), at.floor().min(side.hi - 1.0) + 1.0),
                false => (at, at),
            };
            cell.next = Next::Gap { variable: j as u32, end, start };
        }
    }

    /// Weighs each column's error by what the duals say it costs, and passes the blame down to the variables.
    fn blame(&mut self, cover: &Cover, lifting: &Lifting) {
        let count = lifting.columns.len();
        self.prices.clear();
        self.prices.resize(count, 0.0);
        lifting
            .objective
            .terms
            .iter()
            .for_each(|&(column, factor)| self.prices[column as usize] = factor.mid());
        for (row, key) in self.keys.iter().enumerate().filter(|&(row, _)| self.lp.dual(row) != 0.0) {
            let owner = match *key {
                Key::Standard(index) => index / 6,
                Key::Tangent { column, .. } => column,
                _ => u32::MAX,
            };
            for &(column, factor) in self.lp.row(row).0.iter().filter(|term| term.0 != owner) {
                self.prices[column as usize] -= self.lp.dual(row) * factor;
            }
        }
        self.weights.clear();
        for column in 0..count {
            let error = self.error(lifting, column);
            self.prices[column] = error * self.prices[column].abs();
            self.weights.push(error / (error + self.lp.primal(column).abs() + 1e-2));
        }
        let (priced, plain) =
            (self.prices.iter().sum::<f64>() + 1e-300, self.weights.iter().sum::<f64>() + 1e-300);
        self.weights
            .iter_mut()
            .zip(&self.prices)
            .for_each(|(weight, price)| *weight = 0.3 * *weight / plain + price / priced);

        // A column's spread is its width, relative to what it was at the root.
        self.prices.clear();
        for (column, entry) in lifting.columns.iter().enumerate() {
            let spread = |operand: u32| self.prices[operand as usize];
            let spread = match entry.relation {
                Relation::Input if column < cover.experience.extent.len() => {
                    cover.relative_width(column, self.ranges[column])
                }
                Relation::Input => 0.0,
                Relation::Product(a, b) | Relation::Quotient(a, b) | Relation::Extreme(_, a, b) => {
                    spread(a).max(spread(b))
                }
                Relation::Curve(_, a) | Relation::Stair(_, a) => spread(a),
                Relation::Sum(row) => lifting.rows[row]
                    .0
                    .terms
                    .iter()
                    .rev()
                    .skip(1)
                    .map(|term| spread(term.0))
                    .fold(0.0, f64::max),
                Relation::Opaque(ref inputs) => inputs.iter().map(|&input| spread(input)).fold(0.0, f64::max),
            };
            self.prices.push(spread);
        }
        for (column, entry) in lifting.columns.iter().enumerate().rev() {
            if self.weights[column] == 0.0 {
                continue;
            }
            let spread = |operand: u32| (operand, self.prices[operand as usize]);
            self.terms.clear();
            match entry.relation {
                Relation::Input => {}
                Relation::Product(a, b) | Relation::Quotient(a, b) | Relation::Extreme(_, a, b) => {
                    self.terms.extend([a, b].map(spread))
                }
                Relation::Curve(_, a) | Relation::Stair(_, a) => self.terms.push((a, 1.0)),
                Relation::Opaque(ref inputs) => self.terms.extend(inputs.iter().copied().map(spread)),
                Relation::Sum(row) => {
                    let reach = |&(operand, factor): &(u32, Interval)| {
                        (operand, factor.magnitude() * self.ranges[operand as usize].width().min(1e100))
                    };
                    self.terms.extend(lifting.rows[row].0.terms.iter().rev().skip(1).map(reach));
                }
            }
            let unit = self.weights[column] / (self.terms.iter().map(|term| term.1).sum::<f64>() + 1e-300);
            self.terms.iter().for_each(|&(operand, share)| self.weights[operand as usize] += unit * share);
        }
        self.work += 60 * count as u64;
    }

    /// How far a column's value is from the value of its operation, on a side that matters.
    fn error(&self, lifting: &Lifting, column: usize) -> f64 {
        let (entry, at) = (&lifting.columns[column], |operand: u32| self.lp.primal(operand as usize));
        let (value, width) = (self.lp.primal(column), self.ranges[column].width().min(1e30));
        let truth = match entry.relation {
            Relation::Input | Relation::Sum(_) => return 0.0,
            Relation::Opaque(_) | Relation::Stair(..) => return width,
            Relation::Product(a, b) => at(a) * at(b),
            Relation::Quotient(a, b) => at(a) / at(b),
            Relation::Extreme(direction, a, b) => direction * (direction * at(a)).max(direction * at(b)),
            Relation::Curve(index, a) => lifting.curves[index].evaluate(at(a), 0),
        };
        let (side, size) = (usize::from(truth < value), (truth - value).abs().min(width));
        match entry.relation {
            _ if !(entry.needs[side] || truth.is_nan()) || size <= 1e-12 * value.abs() => 0.0,
            // More tangents mend this without a split.
            Relation::Curve(index, a)
                if lifting.curves[index].has_tangents(sign(side), self.ranges[a as usize]) =>
            {
                0.3 * size
            }
            _ => size,
        }
    }
}
