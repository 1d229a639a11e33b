//! Outward-rounded interval arithmetic, for one box or a SIMD register of boxes.
//!
//! Results are rounded to nearest and then widened; the processor's rounding mode is never touched.
//! Every operation takes and returns intervals with `lo <= hi`, `lo < +inf`, `hi > -inf` and no NaN.
//! It encloses the operation's values wherever that is defined, and returns some such interval
//! where it is defined nowhere: domains are the business of explicit constraints. Only
//! [`Interval::meet`] and the inverse operations can give an empty interval.

mod arithmetic;
mod elementary;
pub mod exact;
mod float;
mod lanes;
mod series;

pub use arithmetic::SMALL;
pub use float::Float;
pub use lanes::{Isa, LANES, Registers, Wide};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<F = f64> {
    pub lo: F,
    pub hi: F,
}

impl<F: Float> Interval<F> {
    #[inline(always)]
    pub fn new(lo: F, hi: F) -> Self {
        Interval { lo, hi }
    }

    #[inline(always)]
    pub fn point(value: F) -> Self {
        Interval { lo: value, hi: value }
    }

    /// `[lo, hi]` in every lane.
    #[inline(always)]
    pub fn constant(self, lo: f64, hi: f64) -> Self {
        Interval { lo: self.lo.splat(lo), hi: self.lo.splat(hi) }
    }

    #[inline(always)]
    pub fn entire(self) -> Self {
        self.constant(f64::NEG_INFINITY, f64::INFINITY)
    }

    /// `self` where `mask` holds, `other` elsewhere.
    #[inline(always)]
    pub fn when(self, mask: F::Mask, other: Self) -> Self {
        Interval { lo: self.lo.when(mask, other.lo), hi: self.hi.when(mask, other.hi) }
    }

    /// The intersection, which may be empty. A NaN in `other` narrows nothing.
    #[inline(always)]
    pub fn meet(self, other: Self) -> Self {
        Interval { lo: other.lo.greater(self.lo), hi: other.hi.lesser(self.hi) }
    }

    #[inline(always)]
    pub fn hull(self, other: Self) -> Self {
        Interval { lo: self.lo.lesser(other.lo), hi: self.hi.greater(other.hi) }
    }

    /// Both ends moved into `[lo, hi]`.
    #[inline(always)]
    pub fn clamp(self, lo: f64, hi: f64) -> Self {
        let limits = self.constant(lo, hi);
        self.max(Interval::point(limits.lo)).min(Interval::point(limits.hi))
    }

    #[inline(always)]
    pub fn is_empty(self) -> F::Mask {
        self.hi.lt(self.lo)
    }

    #[inline(always)]
    pub fn contains(self, value: F) -> F::Mask {
        self.lo.le(value) & value.le(self.hi)
    }

    #[inline(always)]
    pub fn has_zero(self) -> F::Mask {
        self.contains(self.lo.splat(0.0))
    }

    #[inline(always)]
    pub fn is_bounded(self) -> F::Mask {
        self.magnitude().lt(self.lo.splat(f64::INFINITY))
    }

    /// The largest absolute value.
    #[inline(always)]
    pub fn magnitude(self) -> F {
        (-self.lo).greater(self.hi)
    }

    /// The smallest absolute value.
    #[inline(always)]
    pub fn mignitude(self) -> F {
        self.lo.greater(-self.hi).greater(self.lo.splat(0.0))
    }

    /// The width, rounded to nearest.
    #[inline(always)]
    pub fn width(self) -> F {
        self.hi - self.lo
    }

    /// A finite point of the interval: the midpoint, or the point nearest zero if it is unbounded.
    #[inline(always)]
    pub fn mid(self) -> F {
        let half = self.lo.splat(0.5);
        let middle = (self.lo * half + self.hi * half).when(self.is_bounded(), self.lo.splat(0.0));
        middle.greater(self.lo).lesser(self.hi)
    }

    /// The hull of the integers inside, which may be empty.
    #[inline(always)]
    pub fn integers(self) -> Self {
        Interval { lo: self.lo.round_up(), hi: self.hi.round_down() }
    }
}

impl Interval {
    pub const ZERO: Interval = Interval { lo: 0.0, hi: 0.0 };
    pub const ONE: Interval = Interval { lo: 1.0, hi: 1.0 };
    pub const ENTIRE: Interval = Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    pub const NONNEGATIVE: Interval = Interval { lo: 0.0, hi: f64::INFINITY };

    /// Encloses a real constant, given the `f64` nearest to it.
    pub fn around(nearest: f64) -> Interval {
        Interval { lo: nearest.next_down(), hi: nearest.next_up() }
    }

    pub fn at_most(hi: f64) -> Interval {
        Interval { lo: f64::NEG_INFINITY, hi }
    }

    pub fn at_least(lo: f64) -> Interval {
        Interval { lo, hi: f64::INFINITY }
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_within(self, other: Interval) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// The point of the interval nearest to `value`.
    pub fn project(self, value: f64) -> f64 {
        value.max(self.lo).min(self.hi)
    }
}
