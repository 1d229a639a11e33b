//! A small linear program, solved sloppily and bounded rigorously.
//!
//! The solver keeps the dense inverse of the active constraints, one for each column, so rows are
//! free to add and any basis can be started from. It suits up to about a thousand columns. Bounds
//! and infeasibility come from the duals in interval arithmetic, as in Neumaier and Shcherbina,
//! "Safe bounds in linear and mixed-integer linear programming", and hold whatever the solver did.
//!
//! Use: [`Lp::reset`], [`Lp::add_row`], [`Lp::set_objective`], optionally [`Lp::warm_start`], then
//! [`Lp::solve`]. Rows, bounds and the objective may change between solves.

mod certify;
mod simplex;
#[cfg(test)]
mod tests;

use crate::interval::{Interval, Isa};

/// Stands in for an infinite bound, in scaled units, inside the sloppy solver alone.
const FAR: f64 = 1e7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The primal point is optimal within the solver's tolerances.
    Optimal,
    /// Proved: the bound is at least the cutoff. It is infinite if the rows cannot hold.
    Beyond,
    /// Out of pivots, or in numerical trouble. The bound is valid all the same.
    Unfinished,
}

/// A member of the basis: a column's bound or a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Active {
    Column(u32),
    Row(u32),
}

/// A column's bounds or a row, as the solver sees it: shifted, scaled, and finite.
#[derive(Clone, Copy, Debug)]
struct Constraint {
    /// As given.
    range: Interval,
    scaled: Interval,
    /// For a column, its unit; for a row, what it is multiplied by.
    scale: f64,
    /// For a column, its origin; for a row, its value there.
    shift: f64,
    /// Its place in the basis, or `NOT_ACTIVE`.
    position: u32,
}

const NOT_ACTIVE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub struct Lp {
    columns: usize,
    /// The columns and then the rows.
    constraints: Vec<Constraint>,
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
    scaled_entries: Vec<(u32, f64)>,
    cost: Vec<f64>,
    /// Scaled so that its largest entry is 1, by `cost_scale`, and perturbed.
    scaled_cost: Vec<f64>,
    cost_scale: f64,
    /// The active constraints, the value at which each is held, and its multiplier.
    basis: Vec<u32>,
    held: Vec<f64>,
    multipliers: Vec<f64>,
    /// `inverse[j * columns + p]` is how column `j` moves with the constraint at position `p`.
    inverse: Vec<f64>,
    point: Vec<f64>,
    pivots_since_refresh: usize,
    work: u64,
    /// The dense loops are compiled for each instruction set, and give the same bits in all.
    isa: Isa,
    certificate: certify::Certificate,
    scratch: simplex::Scratch,
}

impl Lp {
    /// Starts a program with these column bounds, no rows and no objective, in the old memory.
    pub fn reset(&mut self, bounds: impl IntoIterator<Item = Interval>) {
        self.constraints.clear();
        self.constraints.extend(bounds.into_iter().map(|range| {
            let (width, size) = (range.width(), range.mignitude());
            // A wide range is usually loose, and the solution far smaller than it.
            let scale =
                if width.is_finite() { width.min((1e3 * width).sqrt().max(size)) } else { size.max(1.0) };
            let scale = scale.max(1e-9 * size).clamp(1e-30, 1e30);
            Constraint { range, scaled: range, scale, shift: range.project(0.0), position: NOT_ACTIVE }
        }));
        self.columns = self.constraints.len();
        for column in 0..self.columns {
            self.set_bounds(column, self.constraints[column].range);
        }
        self.starts.clear();
        self.starts.push(0);
        self.entries.clear();
        self.scaled_entries.clear();
        self.set_objective([]);
        self.start_from_bounds();
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn rows(&self) -> usize {
        self.constraints.len() - self.columns
    }

    pub fn bounds(&self, column: usize) -> Interval {
        self.constraints[column].range
    }

    pub fn set_bounds(&mut self, column: usize, range: Interval) {
        let entry = &mut self.constraints[column];
        let scaled = |end: f64| (end - entry.shift) / entry.scale;
        let (lo, hi) = (scaled(range.lo), scaled(range.hi));
        entry.range = range;
        entry.scaled = Interval::new(lo.max(hi.min(0.0) - FAR), hi.min(lo.max(0.0) + FAR));
    }

    /// Adds the row `sum of coefficient * column in range`, and returns its number. Coefficients
    /// are exact and finite, and each column appears once.
    pub fn add_row(&mut self, terms: impl IntoIterator<Item = (u32, f64)>, range: Interval) -> usize {
        let start = self.entries.len();
        self.entries.extend(terms.into_iter().filter(|term| term.1 != 0.0));
        let (mut shift, mut largest) = (0.0, 1e-200_f64);
        for &(column, value) in &self.entries[start..] {
            let column = &self.constraints[column as usize];
            shift += value * column.shift;
            largest = largest.max((value * column.scale).abs());
        }
        let mut reach = Interval::ZERO;
        for &(index, value) in &self.entries[start..] {
            let column = &self.constraints[index as usize];
            let value = value * column.scale / largest;
            let (a, b) = (value * column.scaled.lo, value * column.scaled.hi);
            reach = Interval::new(reach.lo + a.min(b), reach.hi + a.max(b));
            self.scaled_entries.push((index, value));
        }
        // An open side is closed beyond the row's reach, so that either sign of multiplier is allowed.
        let (lo, hi) = ((range.lo - shift) / largest, (range.hi - shift) / largest);
        let scaled = Interval::new(lo.max(reach.lo.min(hi) - 1.0), hi.min(reach.hi.max(lo) + 1.0));
        self.constraints.push(Constraint {
            range,
            scaled,
            scale: 1.0 / largest,
            shift,
            position: NOT_ACTIVE,
        });
        self.starts.push(self.entries.len());
        self.work += 30 + 6 * (self.entries.len() - start) as u64;
        self.rows() - 1
    }

    /// Sets the function to minimise. Coefficients are exact, and each column appears once.
    pub fn set_objective(&mut self, terms: impl IntoIterator<Item = (u32, f64)>) {
        self.cost.clear();
        self.cost.resize(self.columns, 0.0);
        terms.into_iter().for_each(|(column, value)| self.cost[column as usize] = value);
        let scaled = self.cost.iter().zip(&self.constraints).map(|(cost, column)| cost * column.scale);
        let largest = scaled.clone().fold(0.0, |largest: f64, cost| largest.max(cost.abs()));
        self.cost_scale = if largest > 0.0 { largest } else { 1.0 };
        self.scaled_cost.clear();
        for (index, (cost, column)) in scaled.zip(&self.constraints).enumerate() {
            // The nudge breaks ties. Towards an infinite bound, it leaves the true reduced cost
            // pointing safely away from it.
            let size = 1e-10 * (1.0 + (index as f64 * 0.618_033_988_75).fract());
            let nudge =
                if column.range.hi.is_infinite() && column.range.lo.is_finite() { -size } else { size };
            self.scaled_cost.push(cost / self.cost_scale + nudge);
        }
    }

    /// The constraints that define the current point, for [`Lp::warm_start`] on a similar program.
    pub fn basis(&self) -> impl Iterator<Item = Active> + '_ {
        let columns = self.columns as u32;
        self.basis
            .iter()
            .map(move |&k| if k < columns { Active::Column(k) } else { Active::Row(k - columns) })
    }

    /// The last solve's value of a column, within its bounds. It is not rigorous.
    pub fn primal(&self, column: usize) -> f64 {
        let entry = &self.constraints[column];
        entry.range.project(entry.shift + entry.scale * self.point[column])
    }

    /// A row's coefficients and range, as given.
    pub fn row(&self, row: usize) -> (&[(u32, f64)], Interval) {
        (&self.entries[self.starts[row]..self.starts[row + 1]], self.constraints[self.columns + row].range)
    }

    /// The estimated nanoseconds spent since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    #[inline(always)]
    fn scaled_row(&self, row: usize) -> &[(u32, f64)] {
        &self.scaled_entries[self.starts[row]..self.starts[row + 1]]
    }
}
