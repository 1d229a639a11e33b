//! The interval linear system `value + slopes * (x - centre) = 0`, which holds at every zero in a box.

use crate::interval::Interval;

/// Entries this large may overflow in the elimination.
const LARGEST: f64 = 1e140;

#[derive(Default)]
pub struct Linearised {
    unknowns: usize,
    /// For each equation, its slopes and then its value at the centre.
    entries: Vec<Interval>,
    /// For each equation, its midpoint slopes as they are eliminated, and then its preconditioner.
    tableau: Vec<f64>,
    /// For each equation, the unknown that it has been solved for.
    pivots: Vec<Option<usize>>,
    is_pivot: Vec<bool>,
    /// One preconditioned equation.
    combined: Vec<Interval>,
}

impl Linearised {
    pub fn clear(&mut self, unknowns: usize) {
        self.unknowns = unknowns;
        self.entries.clear();
    }

    /// Adds an equation, and says whether its entries are of a usable size.
    pub fn push(&mut self, value: Interval, slopes: impl Iterator<Item = (usize, Interval)>) -> bool {
        let start = self.entries.len();
        self.entries.resize(start + self.unknowns, Interval::ZERO);
        slopes.for_each(|(j, slope)| self.entries[start + j] = slope);
        self.entries.push(value);
        self.entries[start..].iter().all(|entry| entry.magnitude() < LARGEST)
    }

    /// Each equation's slopes and value.
    pub fn equations(&self) -> impl Iterator<Item = (&[Interval], Interval)> {
        self.entries.chunks_exact(self.unknowns + 1).map(|row| (&row[..self.unknowns], row[self.unknowns]))
    }

    /// Gauss-Jordan elimination of the midpoint matrix, as far as its rank allows. Rounding here
    /// does no harm, since any combination of the equations holds at a zero.
    fn precondition(&mut self) {
        let (unknowns, rows) = (self.unknowns, self.entries.len() / (self.unknowns + 1));
        let stride = unknowns + rows;
        self.tableau.clear();
        for (row, entries) in self.entries.chunks_exact(unknowns + 1).enumerate() {
            let slopes = &entries[..unknowns];
            let weight = 1.0 / slopes.iter().map(|slope| slope.magnitude()).fold(1.0 / LARGEST, f64::max);
            self.tableau.extend(slopes.iter().map(|slope| weight * slope.mid()));
            self.tableau.extend((0..rows).map(|other| if other == row { weight } else { 0.0 }));
        }
        self.pivots.clear();
        self.pivots.resize(rows, None);
        self.is_pivot.clear();
        self.is_pivot.resize(unknowns, false);
        loop {
            let (mut largest, mut found) = (1e-30, None);
            for row in (0..rows).filter(|&row| self.pivots[row].is_none()) {
                for (column, entry) in self.tableau[row * stride..][..unknowns].iter().enumerate() {
                    if entry.abs() > largest && !self.is_pivot[column] {
                        (largest, found) = (entry.abs(), Some((row, column)));
                    }
                }
            }
            let Some((row, column)) = found else { return };
            (self.pivots[row], self.is_pivot[column]) = (Some(column), true);
            let (above, rest) = self.tableau.split_at_mut(row * stride);
            let (pivot_row, below) = rest.split_at_mut(stride);
            let inverse = 1.0 / pivot_row[column];
            pivot_row.iter_mut().for_each(|entry| *entry *= inverse);
            for other in above.chunks_exact_mut(stride).chain(below.chunks_exact_mut(stride)) {
                let factor = other[column];
                other.iter_mut().zip(pivot_row.iter()).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
        }
    }

    /// Sets `combined` to one row of the preconditioner times the equations.
    fn combine(&mut self, row: usize) {
        let (unknowns, rows) = (self.unknowns, self.pivots.len());
        self.combined.clear();
        self.combined.resize(unknowns + 1, Interval::ZERO);
        let weights = &self.tableau[row * (unknowns + rows) + unknowns..][..rows];
        for (&weight, entries) in weights.iter().zip(self.entries.chunks_exact(unknowns + 1)) {
            if weight != 0.0 && weight.abs() < LARGEST {
                let terms = self.combined.iter_mut().zip(entries).filter(|term| *term.1 != Interval::ZERO);
                terms.for_each(|(sum, entry)| *sum = *sum + entry.scale(weight));
            }
        }
    }

    /// The combined equation over a box, without the term of one unknown.
    fn remainder(&self, sides: &[Interval], centre: &[f64], without: Option<usize>) -> Interval {
        let others = (0..self.unknowns).filter(|&j| Some(j) != without && self.combined[j] != Interval::ZERO);
        others.fold(self.combined[self.unknowns], |sum, j| {
            sum + self.combined[j] * (sides[j] - Interval::point(centre[j]))
        })
    }

    /// One Gauss-Seidel sweep. It keeps every zero in the box, and says whether there may be any.
    pub fn contract(&mut self, sides: &mut [Interval], centre: &[f64]) -> bool {
        let may_vanish = |(slopes, value): (&[Interval], Interval)| {
            let terms = (0..slopes.len()).filter(|&j| slopes[j] != Interval::ZERO);
            terms.fold(value, |sum, j| sum + slopes[j] * (sides[j] - Interval::point(centre[j]))).has_zero()
        };
        if !self.equations().all(may_vanish) {
            return false;
        }
        self.precondition();
        (0..self.pivots.len()).all(|row| {
            self.combine(row);
            let rest = self.remainder(sides, centre, self.pivots[row]);
            let Some(j) = self.pivots[row] else { return rest.has_zero() };
            let offset = (sides[j] - Interval::point(centre[j])).solve_product(self.combined[j], -rest);
            if !offset.is_empty() {
                sides[j] = sides[j].meet(offset + Interval::point(centre[j]));
            }
            !offset.is_empty() && !sides[j].is_empty()
        })
    }

    /// Krawczyk's image of a box, for a square system. It holds every zero in the box; if it lies
    /// in the box's interior, there is exactly one.
    pub fn image(&mut self, sides: &[Interval], centre: &[f64]) -> Option<Vec<Interval>> {
        self.precondition();
        let mut image = sides.to_vec();
        for row in 0..self.pivots.len() {
            let j = self.pivots[row]?;
            self.combine(row);
            self.combined[j] = self.combined[j] - Interval::ONE;
            image[j] = Interval::point(centre[j]) - self.remainder(sides, centre, None);
        }
        Some(image)
    }
}
