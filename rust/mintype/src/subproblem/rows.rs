//! Min-type rows.

use minorant_core::interval::Interval;

/// `slope * z + offset`, for one coordinate `z`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub slope: f64,
    pub offset: f64,
}

impl Term {
    /// A coordinate that the row does not use.
    pub const ABSENT: Term = Term { slope: 0.0, offset: f64::INFINITY };

    #[inline]
    pub fn at(self, z: f64) -> f64 {
        self.slope * z + self.offset
    }

    #[inline]
    pub fn over(self, side: Interval) -> Interval {
        Interval::point(self.slope) * side + Interval::point(self.offset)
    }

    /// The coordinate at which the term equals `level`.
    #[inline]
    pub fn reaches(self, level: f64) -> f64 {
        (level - self.offset) / self.slope
    }

    /// An enclosure of [`Term::reaches`].
    pub fn reaches_within(self, level: f64) -> Interval {
        (Interval::point(level) - Interval::point(self.offset)) / Interval::point(self.slope)
    }
}

/// The least of some terms: one for each coordinate, and then a constant cap.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<Term>,
    /// A value at which the row is of interest. It only guides the index.
    pub typical: f64,
}

impl Row {
    #[inline]
    pub fn at(&self, point: &[f64]) -> f64 {
        let values = self.terms.iter().zip(point).map(|(term, &z)| term.at(z));
        values.fold(self.terms[point.len()].offset, lesser)
    }

    /// No point of the box is below this.
    pub fn floor(&self, sides: &[Interval]) -> f64 {
        let present = self.terms.iter().zip(sides).filter(|(term, _)| **term != Term::ABSENT);
        present.map(|(term, &side)| term.over(side).lo).fold(self.terms[sides.len()].offset, f64::min)
    }
}

/// The lesser of two, ignoring a NaN in the second.
#[inline(always)]
pub(super) fn lesser(least: f64, value: f64) -> f64 {
    if value < least { value } else { least }
}

/// Rows side by side.
pub struct Rows {
    pub(super) coordinates: usize,
    terms: Vec<Term>,
    pub(super) typical: Vec<f64>,
}

impl Rows {
    pub fn new(coordinates: usize) -> Rows {
        Rows { coordinates, terms: Vec::new(), typical: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.typical.len()
    }

    #[inline]
    pub fn terms(&self, row: u32) -> &[Term] {
        &self.terms[row as usize * (self.coordinates + 1)..][..self.coordinates + 1]
    }

    pub fn push(&mut self, row: &Row) {
        self.terms.extend(&row.terms);
        self.typical.push(row.typical);
    }
}
