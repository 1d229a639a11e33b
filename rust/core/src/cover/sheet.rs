//! The linear algebra of the second-order step, in intervals and in lanes.

use super::curvature::Curvature;
use crate::interval::{Float, Interval, Registers};
use crate::model::Functions;

/// Where things are in the scratch registers.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub n: usize,
}

impl Layout {
    /// The two results: the bound, and whether every derivative is finite (then it is bounded).
    pub const BOUND: usize = 0;
    pub const SIZES: usize = 1;

    pub fn offset(self, i: usize) -> usize {
        2 + i
    }
    fn slope(self, i: usize) -> usize {
        2 + self.n + i
    }
    fn spare(self, i: usize) -> usize {
        2 + 2 * self.n + i
    }
    fn hessian(self, i: usize, j: usize) -> usize {
        2 + (3 + i) * self.n + j
    }
    pub fn matrix(self, i: usize, j: usize) -> usize {
        self.hessian(self.n + i, j)
    }
}

#[inline(always)]
pub(super) fn parts<F: Float>(_unit: F) -> usize {
    F::PARTS
}

/// The least value of `slope * d + curvature * d^2 / 2` for `d` in a bounded range, rounded down.
#[inline(always)]
pub(super) fn parabola_minimum<F: Float>(slope: Interval<F>, curvature: F, range: Interval<F>) -> F {
    let (zero, half) = (curvature.splat(0.0), curvature.splat(0.5));
    let bend = Interval::new(curvature, curvature.greater(curvature.splat(f64::MIN))).scale(half);
    let at_lo = (slope + bend.scale(range.lo)).scale(range.lo).lo;
    let at_hi = (slope + bend.scale(range.hi)).scale(range.hi).lo;
    let vertex = (-slope / bend).scale(half);
    let is_inside = zero.lt(curvature) & !vertex.meet(range).is_empty();
    (-(vertex * slope).scale(half).magnitude()).when(is_inside, at_lo.lesser(at_hi))
}

/// One SIMD register's worth of the scratch registers.
pub(super) struct Sheet<'a, F: Float> {
    pub unit: F,
    pub part: usize,
    pub rows: &'a mut [F::Row],
    pub layout: Layout,
}

impl<F: Float> Sheet<'_, F> {
    #[inline(always)]
    fn get(&self, slot: usize) -> Interval<F> {
        self.unit.load(&self.rows[slot], self.part)
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, value: Interval<F>) {
        F::store(&mut self.rows[slot], self.part, value);
    }

    /// Copies in the offsets, the gradient and the Hessian, and returns the value at the centre. A
    /// fixed variable gets a zero slope and a row of the identity, which takes it out of every test.
    #[inline(always)]
    pub fn gather(
        &mut self,
        functions: &Functions,
        curvature: &Curvature,
        share: f64,
        over_box: &mut Registers,
        at_centre: &mut Registers,
    ) -> Interval<F> {
        let (unit, part, layout) = (self.unit, self.part, self.layout);
        let (over_box, at_centre) = (over_box.rows(unit), at_centre.rows(unit));
        let (zero, one) = (Interval::point(unit.splat(0.0)), Interval::point(unit.splat(1.0)));
        let mut sizes = zero;
        for i in 0..layout.n {
            let offset = unit.load(&over_box[i], part) - unit.load(&at_centre[i], part);
            sizes = sizes.hull(offset);
            self.set(layout.offset(i), offset);
            self.set(layout.slope(i), zero);
            for j in 0..layout.n {
                self.set(layout.hessian(i, j), zero);
            }
            self.set(layout.hessian(i, i), one.when(self.is_fixed(i), zero));
        }
        for &(i, slot) in &functions.gradient_slots[0] {
            let slope = zero.when(self.is_fixed(i as usize), unit.load(&at_centre[slot as usize], part));
            sizes = sizes.hull(slope);
            self.set(layout.slope(i as usize), slope);
        }
        for &(i, j, slot) in &curvature.entries[0] {
            let is_fixed = self.is_fixed(i) | self.is_fixed(j);
            let entry = self.get(layout.hessian(i, j)).when(is_fixed, unit.load(&over_box[slot], part));
            sizes = sizes.hull(entry);
            self.set(layout.hessian(i, j), entry);
            self.set(layout.hessian(j, i), entry);
        }
        let mut value = unit.load(&at_centre[functions.tape.outputs(0)[0] as usize], part);
        if let Some(residuals) = &curvature.residuals {
            for &(i, j, slot) in &residuals.gram {
                let old = self.get(layout.hessian(i, j));
                let entry = old + unit.load(&over_box[slot], part).scale(unit.splat(1.0 - share));
                let entry = old.when(self.is_fixed(i) | self.is_fixed(j), entry);
                sizes = sizes.hull(entry);
                self.set(layout.hessian(i, j), entry);
                self.set(layout.hessian(j, i), entry);
            }
            value =
                value - unit.load(&over_box[residuals.remainder], part).scale(unit.splat(1.0 / share - 1.0));
        }
        self.set(Layout::SIZES, sizes);
        value
    }

    #[inline(always)]
    fn is_fixed(&self, i: usize) -> F::Mask {
        self.get(self.layout.offset(i)).magnitude().equals(self.unit.splat(0.0))
    }

    /// The diagonal entry of row `i`, less what covers the other entries' distance from zero, or
    /// from their midpoints, by Gershgorin's theorem scaled to the box.
    #[inline(always)]
    fn dominant_diagonal(&self, i: usize, about_midpoints: bool) -> F {
        let layout = self.layout;
        let mut spill = Interval::point(self.unit.splat(0.0));
        for j in 0..layout.n {
            if j != i {
                let entry = self.get(layout.hessian(i, j));
                let entry = if about_midpoints { entry - Interval::point(entry.mid()) } else { entry };
                spill = spill + entry.abs().scale(self.get(layout.offset(j)).magnitude());
            }
        }
        let radius = self.unit.splat(1.0).when(self.is_fixed(i), self.get(layout.offset(i)).magnitude());
        (self.get(layout.hessian(i, i)) - spill / Interval::point(radius)).lo
    }

    /// A bound on `f - f(c)` from one parabola for each variable.
    #[inline(always)]
    pub fn separable_rise(&self) -> F {
        let mut rise = self.unit.splat(0.0);
        for i in 0..self.layout.n {
            let (slope, range) = (self.get(self.layout.slope(i)), self.get(self.layout.offset(i)));
            rise = (rise + parabola_minimum(slope, self.dominant_diagonal(i, false), range)).down();
        }
        rise
    }

    /// A bound on `f - f(c)` from a matrix below the Hessian, factored into squares. Unlike the
    /// separable one it is sharp in a narrow valley.
    #[inline(always)]
    pub fn factored_rise(&mut self) -> F {
        let (layout, infinity) = (self.layout, self.unit.splat(f64::INFINITY));
        let mut is_valid = self.unit.splat(0.0).lt(infinity);
        for i in 0..layout.n {
            let diagonal = self.dominant_diagonal(i, true);
            is_valid = is_valid & (-infinity).lt(diagonal);
            self.set(layout.matrix(i, i), Interval::point(diagonal));
            self.set(layout.spare(i), self.get(layout.slope(i)));
            for j in 0..i {
                self.set(layout.matrix(i, j), Interval::point(self.get(layout.hessian(i, j)).mid()));
            }
        }
        let mut rise = self.unit.splat(0.0);
        for k in 0..layout.n {
            let (pivot, slope) = (self.get(layout.matrix(k, k)), self.get(layout.spare(k)));
            let (inverse, mut range) = (pivot.recip(), self.get(layout.offset(k)));
            for i in k + 1..layout.n {
                let ratio = self.get(layout.matrix(i, k)) * inverse;
                range = range + ratio * self.get(layout.offset(i));
                self.set(layout.spare(i), self.get(layout.spare(i)) - ratio * slope);
                for j in k + 1..=i {
                    self.set(
                        layout.matrix(i, j),
                        self.get(layout.matrix(i, j)) - ratio * self.get(layout.matrix(j, k)),
                    );
                }
            }
            is_valid = is_valid & range.is_bounded() & (!pivot.has_zero() | self.is_true(k + 1 == layout.n));
            rise = (rise + parabola_minimum(slope, pivot.lo, range)).down();
        }
        rise.when(is_valid, -infinity)
    }

    #[inline(always)]
    fn is_true(&self, value: bool) -> F::Mask {
        self.unit.splat(0.0).lt(self.unit.splat(f64::from(value)))
    }

    /// Narrows the offsets to where the gradient can vanish, by one preconditioned Gauss-Seidel
    /// sweep. An offset that becomes empty stays so.
    #[inline(always)]
    pub fn newton(&mut self) {
        let layout = self.layout;
        self.invert_midpoints();
        for i in 0..layout.n {
            let zero = Interval::point(self.unit.splat(0.0));
            let (mut rest, mut own) = (zero, zero);
            for k in 0..layout.n {
                // Any finite preconditioner is sound.
                let weight = self.get(layout.matrix(i, k)).lo;
                let weight = weight.when(weight.abs().lt(weight.splat(1e100)), zero.lo);
                self.set(layout.spare(k), Interval::point(weight));
                rest = rest + self.get(layout.slope(k)).scale(weight);
            }
            for j in 0..layout.n {
                let mut entry = zero;
                for k in 0..layout.n {
                    entry = entry + self.get(layout.hessian(k, j)).scale(self.get(layout.spare(k)).lo);
                }
                if j == i { own = entry } else { rest = rest + entry * self.get(layout.offset(j)) }
            }
            self.set(
                layout.offset(i),
                self.get(layout.offset(i)).solve_product(own, -rest).meet(self.get(layout.offset(i))),
            );
        }
    }

    /// Gauss-Jordan elimination in plain floating point, without pivoting.
    #[inline(always)]
    fn invert_midpoints(&mut self) {
        let (layout, zero, one) = (self.layout, self.unit.splat(0.0), self.unit.splat(1.0));
        for index in 0..layout.n * layout.n {
            self.set(layout.matrix(0, index), Interval::point(self.get(layout.hessian(0, index)).mid()));
        }
        for k in 0..layout.n {
            let inverse = one / self.get(layout.matrix(k, k)).lo;
            self.set(layout.matrix(k, k), Interval::point(one));
            for j in 0..layout.n {
                self.set(layout.matrix(k, j), Interval::point(self.get(layout.matrix(k, j)).lo * inverse));
            }
            for i in 0..layout.n {
                if i != k {
                    let factor = self.get(layout.matrix(i, k)).lo;
                    self.set(layout.matrix(i, k), Interval::point(zero));
                    for j in 0..layout.n {
                        let entry =
                            self.get(layout.matrix(i, j)).lo - factor * self.get(layout.matrix(k, j)).lo;
                        self.set(layout.matrix(i, j), Interval::point(entry));
                    }
                }
            }
        }
    }
}
