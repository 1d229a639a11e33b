//! The estimate of the inverse Hessian: diagonal at first, and dense once BFGS has updated it.

use super::vector::{add_multiple, assign, dot, fill};

/// With more variables the estimate stays diagonal.
const MOST_DENSE: usize = 1500;

#[derive(Clone, Default)]
pub struct Metric {
    diagonal: Vec<f64>,
    /// The whole matrix, or nothing while it is diagonal.
    dense: Vec<f64>,
    image: Vec<f64>,
}

impl Metric {
    pub fn reset(&mut self, scales: &[f64], stretch: f64) {
        assign(&mut self.diagonal, scales.iter().map(|scale| stretch * scale * scale));
        self.dense.clear();
    }

    /// The products that each nonzero entry of a vector costs in [`Metric::apply`].
    pub fn cost(&self) -> usize {
        if self.dense.is_empty() { 1 } else { self.diagonal.len() }
    }

    pub fn stretch(&mut self, factor: f64) {
        self.diagonal.iter_mut().chain(&mut self.dense).for_each(|entry| *entry *= factor);
    }

    /// Multiplies a vector, given by its entries.
    pub fn apply(&self, entries: impl Iterator<Item = (usize, f64)>, image: &mut Vec<f64>) {
        let size = self.diagonal.len();
        fill(image, size, 0.0);
        for (j, value) in entries.filter(|entry| entry.1 != 0.0) {
            if self.dense.is_empty() {
                image[j] += self.diagonal[j] * value;
            } else {
                add_multiple(image, value, &self.dense[j * size..][..size]);
            }
        }
    }

    /// The BFGS update, for a step whose product with the change of the gradient is positive.
    pub fn update(&mut self, step: &[f64], change: &[f64]) {
        let (size, curvature) = (step.len(), dot(step, change));
        let mut image = std::mem::take(&mut self.image);
        self.apply(change.iter().copied().enumerate(), &mut image);
        let ratio = dot(change, &image) / curvature;
        if size > MOST_DENSE {
            self.stretch(1.0 / ratio);
        } else {
            if self.dense.is_empty() {
                self.dense.resize(size * size, 0.0);
                (0..size).for_each(|j| self.dense[j * size + j] = self.diagonal[j]);
            }
            // The update is `step * image' + image * step'` with this image.
            (0..size).for_each(|j| image[j] = (0.5 * (1.0 + ratio) * step[j] - image[j]) / curvature);
            for (i, row) in self.dense.chunks_exact_mut(size).enumerate() {
                let terms = step.iter().zip(&image).map(|(s, v)| step[i] * v + image[i] * s);
                row.iter_mut().zip(terms).for_each(|(entry, term)| *entry += term);
            }
        }
        self.image = image;
    }
}
