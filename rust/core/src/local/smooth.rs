//! What the local solver asks of a problem, and how a compiled model answers.

use crate::interval::Interval;
use crate::model::{Evaluator, Functions, RowKind};

/// An objective and rows, with first derivatives.
pub trait Smooth {
    /// Appends each row's range and kind.
    fn rows(&self, _rows: &mut Vec<(Interval, RowKind)>) {}

    /// Returns the objective at `x` and writes each row's value. What is undefined is not finite.
    fn evaluate(&mut self, x: &[f64], levels: &mut [f64]) -> f64;

    /// Pushes the gradient of the objective and then of each row, at the `x` last evaluated. It is
    /// called at most once for each evaluation. Slopes may be infinite or NaN.
    fn differentiate(&mut self, x: &[f64], gradients: &mut Gradients);

    /// Rough nanoseconds for [`Smooth::evaluate`] and for [`Smooth::differentiate`].
    fn cost(&self) -> (u64, u64);
}

/// Sparse vectors, one after another.
#[derive(Clone, Debug, Default)]
pub struct Gradients {
    entries: Vec<(u32, f64)>,
    ends: Vec<usize>,
}

impl Gradients {
    /// Adds the next function's gradient, as (variable, slope). A variable that is left out is one
    /// that the function does not depend on anywhere.
    pub fn push(&mut self, gradient: impl IntoIterator<Item = (usize, f64)>) {
        self.entries.extend(gradient.into_iter().map(|(variable, slope)| (variable as u32, slope)));
        self.ends.push(self.entries.len());
    }

    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.ends.clear();
    }

    pub(super) fn get(&self, index: usize) -> &[(u32, f64)] {
        &self.entries[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }

    pub(super) fn count(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn entries(&self) -> &[(u32, f64)] {
        &self.entries
    }
}

/// A compiled model as a [`Smooth`] problem. The evaluator's parameters must have been set.
pub struct Compiled<'a> {
    pub functions: &'a Functions,
    pub evaluator: &'a mut Evaluator,
}

impl Smooth for Compiled<'_> {
    fn rows(&self, rows: &mut Vec<(Interval, RowKind)>) {
        rows.extend(self.functions.model.rows.iter().map(|row| (row.range, row.kind)));
    }

    fn evaluate(&mut self, x: &[f64], levels: &mut [f64]) -> f64 {
        self.evaluator.evaluate(self.functions, x);
        for (row, level) in levels.iter_mut().enumerate() {
            *level = self.evaluator.value(self.functions, row + 1);
        }
        self.evaluator.value(self.functions, 0)
    }

    fn differentiate(&mut self, _x: &[f64], gradients: &mut Gradients) {
        self.evaluator.differentiate(self.functions);
        for function in 0..=self.functions.model.rows.len() {
            gradients.push(self.evaluator.gradient(self.functions, function));
        }
    }

    fn cost(&self) -> (u64, u64) {
        let cost = |stage| 2 * self.functions.tape.cost(stage);
        (cost(Functions::VALUES), cost(Functions::GRADIENT) + cost(Functions::JACOBIAN))
    }
}
