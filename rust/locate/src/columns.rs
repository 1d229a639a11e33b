//! Weighted rows of numbers, stored by column so that SIMD lanes run over the rows.

use std::cell::Cell;

use minorant_core::interval::{Float, LANES};

/// Points or scenarios. The last is repeated with no weight, up to a multiple of [`LANES`].
pub struct Columns {
    pub count: usize,
    pub dimension: usize,
    stride: usize,
    /// The weights, then each coordinate.
    numbers: Vec<f64>,
}

impl Columns {
    /// Takes the rows named by `order`, of which there must be at least one.
    pub fn new(rows: &[f64], weights: &[f64], order: &[usize]) -> Columns {
        let (count, dimension) = (order.len(), rows.len() / weights.len());
        let stride = count.next_multiple_of(LANES);
        // A read looks at a whole row of registers, though it uses only the start.
        let mut numbers = vec![0.0; (dimension + 1) * stride + 2 * LANES];
        for at in 0..stride {
            let row = order[at.min(count - 1)];
            numbers[at] = if at < count { weights[row] } else { 0.0 };
            for axis in 0..dimension {
                numbers[(axis + 1) * stride + at] = rows[row * dimension + axis];
            }
        }
        Columns { count, dimension, stride, numbers }
    }

    pub(crate) fn weight(&self, at: usize) -> f64 {
        self.numbers[at]
    }

    pub(crate) fn coordinate(&self, at: usize, axis: usize) -> f64 {
        self.numbers[(axis + 1) * self.stride + at]
    }

    /// The weights of the rows from `at` on, one in each lane.
    #[inline(always)]
    pub(crate) fn weights<F: Float>(&self, unit: F, at: usize) -> F {
        let row = &self.numbers[at..at + size_of::<F::Row>() / size_of::<f64>()];
        unit.load(&bytemuck::cast_slice(row)[0], 0).lo
    }

    #[inline(always)]
    pub(crate) fn coordinates<F: Float>(&self, unit: F, at: usize, axis: usize) -> F {
        self.weights(unit, (axis + 1) * self.stride + at)
    }
}

/// The sum of the lanes, rounded to nearest.
#[inline(always)]
pub(crate) fn total<F: Float>(lanes: F) -> f64 {
    let sum = Cell::new(0.0);
    lanes.map(|lane| sum.replace(sum.get() + lane));
    sum.get()
}

/// A number below the exact sum of the lanes.
#[inline(always)]
pub(crate) fn total_below<F: Float>(lanes: F) -> f64 {
    let sum = Cell::new(0.0);
    lanes.map(|lane| sum.replace((sum.get() + lane).down()));
    sum.get()
}
