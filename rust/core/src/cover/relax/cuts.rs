//! Writes the relaxation of one box as a linear program. Every row holds at every feasible point.

use super::lifting::{Form, Lifting, Relation};
use super::{Key, Relaxer};
use crate::interval::Interval;
use crate::lp::Active;

/// A cut with a larger coefficient than this is left out.
const STEEPEST: f64 = 1e13;
/// The standard cuts of one column: three places, on each of two sides.
const KINDS: usize = 6;
const ABSENT: u32 = u32::MAX;

/// The sign of the side with this index: cuts on side 0 hold a column up.
pub(super) fn sign(side: usize) -> f64 {
    if side == 0 { 1.0 } else { -1.0 }
}

impl Relaxer {
    /// Builds the program over `self.ranges`, and starts from the basis that `inherited` describes.
    pub(super) fn build(&mut self, lifting: &Lifting, inherited: &[Key]) {
        self.lp.reset(self.ranges.iter().copied());
        self.keys.clear();
        for (index, (form, range)) in lifting.rows.iter().enumerate() {
            let rest = self.round(form, range.hi.is_finite());
            self.lp.add_row(self.terms.iter().copied(), *range - rest);
            self.keys.push(Key::Row(index as u32));
        }
        self.offset = self.round(&lifting.objective, true).lo;
        self.lp.set_objective(self.terms.iter().copied());
        self.standard.clear();
        self.standard.resize(KINDS * lifting.columns.len(), ABSENT);
        for (column, entry) in lifting.columns.iter().enumerate() {
            (0..2)
                .filter(|&side| entry.needs[side])
                .for_each(|side| self.add_standard(lifting, column, side));
        }
        let mut basis = std::mem::take(&mut self.basis);
        basis.clear();
        for &key in inherited {
            basis.extend(match key {
                Key::Column(column) => Some(Active::Column(column)),
                Key::Row(row) => Some(Active::Row(row)),
                Key::Standard(index) => {
                    Some(self.standard[index as usize]).filter(|&row| row != ABSENT).map(Active::Row)
                }
                Key::Tangent { column, side, at } => self
                    .add_tangent(lifting, column as usize, side as usize, at)
                    .then(|| Active::Row(self.lp.rows() as u32 - 1)),
            });
        }
        if !basis.is_empty() {
            self.lp.warm_start(basis.iter().copied());
        }
        self.basis = basis;
    }

    /// Writes a form's coefficients as floats, and returns what that leaves out, the constant
    /// included. On an unbounded column the rounding keeps the lower or the upper end of that finite.
    pub(super) fn round(&mut self, form: &Form, keep_lower: bool) -> Interval {
        let mut rest = form.constant;
        self.terms.clear();
        for &(column, factor) in &form.terms {
            let range = self.ranges[column as usize];
            let chosen = match (factor.is_bounded(), range.hi.is_infinite() == keep_lower) {
                (false, _) => 0.0,
                (true, true) => factor.lo,
                (true, false) => factor.hi,
            };
            if !factor.is_point() {
                rest = rest + (factor - Interval::point(chosen)) * range;
            }
            self.terms.push((column, chosen));
        }
        rest
    }

    /// Adds `sum of terms >= least`, unless it is of no use.
    fn add<const N: usize>(&mut self, key: Key, terms: [(u32, f64); N], least: f64) -> bool {
        let is_usable = least.is_finite() && terms.iter().all(|term| term.1.abs() < STEEPEST);
        if is_usable {
            if let Key::Standard(index) = key {
                self.standard[index as usize] = self.lp.rows() as u32;
            }
            self.lp.add_row(terms, Interval::at_least(least));
            self.keys.push(key);
        }
        is_usable
    }

    fn add_standard(&mut self, lifting: &Lifting, column: usize, side: usize) {
        let key = |place: usize| Key::Standard((KINDS * column + 3 * side + place) as u32);
        let (own, s) = (column as u32, sign(side));
        match lifting.columns[column].relation {
            Relation::Input | Relation::Sum(_) | Relation::Opaque(_) => {}
            Relation::Product(a, b) => self.add_product([key(0), key(1)], own, a, b, s),
            // The numerator is the product of the quotient and the divisor.
            Relation::Quotient(a, b) => self.add_product(
                [key(0), key(1)],
                a,
                own,
                b,
                if self.ranges[b as usize].hi <= 0.0 { s } else { -s },
            ),
            Relation::Stair(shift, a) => {
                _ = self.add(key(0), [(own, s), (a, -s)], if side == 0 { shift.lo } else { -shift.hi })
            }
            Relation::Extreme(direction, a, b) if direction == s => {
                self.add(key(0), [(own, s), (a, -s)], 0.0);
                self.add(key(1), [(own, s), (b, -s)], 0.0);
            }
            Relation::Extreme(direction, a, b) => {
                // With d = direction * (a - b), direction * (column - b) is max(d, 0), below its chord.
                let d = (self.ranges[a as usize] - self.ranges[b as usize]).scale(direction);
                if d.is_bounded() {
                    let slope = ((d.hi.max(0.0) / d.width()).clamp(0.0, 1.0) * 1048576.0).round() / 1048576.0;
                    let above = |d: f64| (Interval::point(d.max(0.0)) - Interval::point(d).scale(slope)).hi;
                    let terms = [(own, -direction), (a, direction * slope), (b, direction * (1.0 - slope))];
                    self.add(key(0), terms, -above(d.lo).max(above(d.hi)));
                }
            }
            Relation::Curve(index, a) => {
                let (curve, range) = (&lifting.curves[index], self.ranges[a as usize]);
                let (near, reach) = (range.project(0.0), 10.0 * (1.0 + range.mignitude()));
                let span = if range.is_bounded() {
                    range
                } else {
                    range.meet(Interval::new(near - reach, near + reach))
                };
                let places = if curve.has_tangents(s, range) { 3 } else { 1 };
                for (place, at) in [span.lo, span.hi, span.mid()].into_iter().enumerate().take(places) {
                    self.add_line(lifting, key(place), column, side, at);
                }
            }
        }
    }

    /// McCormick's two cuts on one side of `product = a * b`.
    fn add_product(&mut self, keys: [Key; 2], product: u32, a: u32, b: u32, s: f64) {
        let (x, y) = (self.ranges[a as usize], self.ranges[b as usize]);
        let corners = if s > 0.0 { [(x.lo, y.lo), (x.hi, y.hi)] } else { [(x.lo, y.hi), (x.hi, y.lo)] };
        for (key, (p, q)) in
            keys.into_iter().zip(corners).filter(|(_, (p, q))| p.is_finite() && q.is_finite())
        {
            // s (a - p) (b - q) >= 0.
            self.add(key, [(product, s), (a, -s * q), (b, -s * p)], Interval::point(p).scale(-s * q).lo);
        }
    }

    pub(super) fn add_tangent(&mut self, lifting: &Lifting, column: usize, side: usize, at: f64) -> bool {
        self.add_line(lifting, Key::Tangent { column: column as u32, side: side as u8, at }, column, side, at)
    }

    fn add_line(&mut self, lifting: &Lifting, key: Key, column: usize, side: usize, at: f64) -> bool {
        let Relation::Curve(index, a) = lifting.columns[column].relation else { return false };
        let (curve, range) = (&lifting.curves[index], self.ranges[a as usize]);
        self.work += if curve.is_square() && side == 0 { 20 } else { 250 };
        if curve.is_square() && side == 0 && self.is_integral[a as usize] && at.abs() < 1e7 {
            // The chord between neighbouring integers holds at every integer.
            let k = range.project(at).floor().min(range.hi - 1.0);
            return k.abs() < 1e7
                && self.add(key, [(column as u32, 1.0), (a, -(2.0 * k + 1.0))], -k * (k + 1.0));
        }
        let line = curve.line(&mut self.curve_registers, sign(side), range, range.project(at));
        line.is_some_and(|line| {
            self.add(key, [(column as u32, sign(side)), (a, -line.slope)], line.intercept)
        })
    }

    /// Adds a tangent wherever the program's point is on the wrong side of a curve that bends away
    /// from it, and returns whether there was such a place.
    pub(super) fn separate(&mut self, lifting: &Lifting) -> bool {
        let rows = self.lp.rows();
        for (column, entry) in lifting.columns.iter().enumerate() {
            let Relation::Curve(index, a) = entry.relation else { continue };
            let (curve, at, value) =
                (&lifting.curves[index], self.lp.primal(a as usize), self.lp.primal(column));
            let error = curve.evaluate(at, 0) - value;
            let side = usize::from(error < 0.0);
            let is_large = error.abs() > 1e-9 * value.abs() + 1e-8 * self.ranges[column].width().min(1.0);
            if entry.needs[side] && is_large && curve.has_tangents(sign(side), self.ranges[a as usize]) {
                self.add_tangent(lifting, column, side, at);
            }
        }
        self.work += 10 * lifting.columns.len() as u64;
        self.lp.rows() > rows
    }

    /// Adds tangents at a point whose nodes have the values in `slots`. At a local minimiser of a
    /// convex problem they close the gap.
    pub(super) fn touch(&mut self, lifting: &Lifting) {
        for (column, entry) in lifting.columns.iter().enumerate() {
            let Relation::Curve(index, a) = entry.relation else { continue };
            let (at, range) = (self.slots[lifting.columns[a as usize].slot], self.ranges[a as usize]);
            for side in (0..2).filter(|&side| entry.needs[side] && range.lo < at && at < range.hi) {
                if lifting.curves[index].has_tangents(sign(side), range) {
                    self.add_tangent(lifting, column, side, at);
                }
            }
        }
    }
}
