//! A Cholesky factor that gains and loses rows.

use super::vector::{add_multiple, dot};

/// The lower triangle, row after row.
#[derive(Clone, Default)]
pub struct Factor {
    entries: Vec<f64>,
    size: usize,
    rotations: Vec<(f64, f64)>,
}

fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Factor {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.size = 0;
    }

    /// Borders the matrix with `column`, which is overwritten, and `diagonal + softness`. The pivot
    /// is at least `softness`, as it would be without rounding. Returns the products it took.
    pub fn push(&mut self, column: &mut [f64], diagonal: f64, softness: f64) -> usize {
        let products = self.forward(column);
        self.entries.extend_from_slice(column);
        self.entries.push(((diagonal - dot(column, column)).max(0.0) + softness).sqrt());
        self.size += 1;
        products
    }

    /// Deletes a row and its column, and restores the triangle by Givens rotations.
    pub fn remove(&mut self, index: usize) {
        self.rotations.clear();
        for row in index + 1..self.size {
            let (from, to) = (start(row), start(row - 1));
            self.entries.copy_within(from..from + index, to);
            let mut carried = self.entries[from + index];
            for (column, &(cosine, sine)) in (index..).zip(&self.rotations) {
                let next = self.entries[from + column + 1];
                self.entries[to + column] = cosine * carried + sine * next;
                carried = cosine * next - sine * carried;
            }
            let last = self.entries[from + row];
            let length = (carried * carried + last * last).sqrt();
            self.rotations.push((carried / length, last / length));
            self.entries[to + row - 1] = length;
        }
        self.size -= 1;
        self.entries.truncate(start(self.size));
    }

    /// Solves the factored system in place.
    pub fn solve(&self, values: &mut [f64]) {
        self.forward(values);
        for row in (0..self.size).rev() {
            let entries = &self.entries[start(row)..start(row + 1)];
            let value = values[row] / entries[row];
            values[row] = value;
            add_multiple(&mut values[..row], -value, entries);
        }
    }

    fn forward(&self, values: &mut [f64]) -> usize {
        let first = values.iter().position(|&value| value != 0.0).unwrap_or(self.size);
        for row in first..self.size {
            let entries = &self.entries[start(row)..start(row + 1)];
            values[row] = (values[row] - dot(&entries[first..row], &values[first..row])) / entries[row];
        }
        start(self.size - first) + 12 * (self.size - first)
    }
}
