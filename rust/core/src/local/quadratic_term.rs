//! Dense quadratic functions, as the DC method's linearised problems have them.

use super::vector::{add_multiple, assign, dot};
use super::{Gradients, Smooth};
use crate::interval::Interval;
use crate::model::RowKind;

/// `x' matrix x / 2 + linear' x` in the first `linear.len()` variables. The matrix is symmetric.
#[derive(Clone, Copy)]
pub struct QuadraticTerm<'a> {
    pub matrix: &'a [f64],
    pub linear: &'a [f64],
}

impl QuadraticTerm<'_> {
    /// Returns the value, and writes the gradient.
    fn evaluate(&self, x: &[f64], gradient: &mut Vec<f64>) -> f64 {
        assign(gradient, self.linear.iter().copied());
        for (row, &x) in self.matrix.chunks_exact(self.linear.len()).zip(x).filter(|term| *term.1 != 0.0) {
            add_multiple(gradient, x, row);
        }
        0.5 * (dot(gradient, x) + dot(self.linear, x))
    }

    /// Minimises exactly along each variable in turn, within finite bounds, until a sweep gains
    /// almost nothing. Returns the value.
    pub fn sweep(&self, bounds: &[Interval], x: &mut [f64], sweeps: usize, gradient: &mut Vec<f64>) -> f64 {
        let mut value = self.evaluate(x, gradient);
        for _ in 0..sweeps {
            let before = value;
            for (j, row) in self.matrix.chunks_exact(x.len()).enumerate() {
                let (slope, curvature, side) = (gradient[j], row[j], bounds[j]);
                let best = if curvature > 0.0 {
                    side.project(x[j] - slope / curvature)
                } else if slope + curvature * (side.mid() - x[j]) > 0.0 {
                    side.lo
                } else {
                    side.hi
                };
                let step = best - x[j];
                let change = step * (slope + 0.5 * curvature * step);
                if change < 0.0 {
                    (x[j], value) = (best, value + change);
                    add_multiple(gradient, step, row);
                }
            }
            if before - value <= 1e-10 * value.abs() {
                break;
            }
        }
        value
    }
}

/// A problem with a quadratic term added to its objective.
pub struct Tilted<'a> {
    problem: &'a mut dyn Smooth,
    term: QuadraticTerm<'a>,
    gradient: Vec<f64>,
    inner: Gradients,
}

impl<'a> Tilted<'a> {
    pub fn new(problem: &'a mut dyn Smooth, term: QuadraticTerm<'a>) -> Tilted<'a> {
        Tilted { problem, term, gradient: Vec::new(), inner: Gradients::default() }
    }
}

impl Smooth for Tilted<'_> {
    fn rows(&self, rows: &mut Vec<(Interval, RowKind)>) {
        self.problem.rows(rows);
    }

    fn evaluate(&mut self, x: &[f64], levels: &mut [f64]) -> f64 {
        self.problem.evaluate(x, levels) + self.term.evaluate(x, &mut self.gradient)
    }

    fn differentiate(&mut self, x: &[f64], gradients: &mut Gradients) {
        self.inner.clear();
        self.problem.differentiate(x, &mut self.inner);
        self.gradient.resize(x.len(), 0.0);
        self.inner.get(0).iter().for_each(|&(j, slope)| self.gradient[j as usize] += slope);
        gradients.push(self.gradient.iter().copied().enumerate());
        for row in 1..self.inner.count() {
            gradients.push(self.inner.get(row).iter().map(|&(j, slope)| (j as usize, slope)));
        }
    }

    fn cost(&self) -> (u64, u64) {
        let (values, slopes) = self.problem.cost();
        (values + self.term.matrix.len() as u64 / 3, 2 * slopes)
    }
}
