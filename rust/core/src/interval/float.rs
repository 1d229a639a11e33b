//! The arithmetic that interval kernels are written in: one `f64`, or a SIMD register of them.
//!
//! No operation is fused or approximated, so every instruction set computes the same bits.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::Interval;

/// A floating-point number in each of [`Float::WIDTH`] lanes.
///
/// A value also serves as proof that its instruction set is present, which is why constants are
/// made from another value ([`Float::splat`]).
pub trait Float:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask> + Not<Output = Self::Mask>;
    /// One interval for each box of a batch, as it lies in memory.
    type Row: bytemuck::Pod;
    const WIDTH: usize;
    /// How many values of this type make up a row.
    const PARTS: usize;

    fn splat(self, value: f64) -> Self;
    fn load(self, row: &Self::Row, part: usize) -> Interval<Self>;
    fn store(row: &mut Self::Row, part: usize, value: Interval<Self>);
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    /// `self` where `mask` holds, `other` elsewhere.
    fn when(self, mask: Self::Mask, other: Self) -> Self;
    fn any(self, mask: Self::Mask) -> bool;
    fn or_bits(self, other: Self) -> Self;
    /// Applies `f` to each lane in turn.
    fn map(self, f: impl Fn(f64) -> f64) -> Self;
    /// Runs `f` as a function of its own, with this instruction set enabled.
    fn outlined<R>(self, f: impl FnOnce() -> R) -> R;

    /// The smaller of the two; `other` if either is NaN.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.when(self.lt(other), other)
    }

    /// The larger of the two; `other` if either is NaN.
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.when(other.lt(self), other)
    }

    /// The nearest integer, ties to even.
    #[inline(always)]
    fn nearest(self) -> Self {
        let shift = self.splat(4_503_599_627_370_496.0);
        let size = self.abs();
        let rounded = ((size + shift) - shift).when(size.lt(shift), size);
        (-rounded).when(self.lt(self.splat(0.0)), rounded)
    }

    #[inline(always)]
    fn round_down(self) -> Self {
        let near = self.nearest();
        (near - self.splat(1.0)).when(self.lt(near), near)
    }

    #[inline(always)]
    fn round_up(self) -> Self {
        -(-self).round_down()
    }

    /// A number below the exact value that was rounded to `self`, unless that rounding underflowed.
    #[inline(always)]
    fn down(self) -> Self {
        let finite = self.splat(f64::MAX).lesser(self);
        finite - finite.abs() * self.splat(f64::EPSILON)
    }

    /// The mirror image of [`Float::down`].
    #[inline(always)]
    fn up(self) -> Self {
        let finite = self.splat(f64::MIN).greater(self);
        finite + finite.abs() * self.splat(f64::EPSILON)
    }
}

impl Float for f64 {
    type Mask = bool;
    type Row = [f64; 2];
    const WIDTH: usize = 1;
    const PARTS: usize = 1;

    #[inline(always)]
    fn splat(self, value: f64) -> f64 {
        value
    }
    #[inline(always)]
    fn load(self, row: &[f64; 2], _: usize) -> Interval {
        Interval { lo: row[0], hi: row[1] }
    }
    #[inline(always)]
    fn store(row: &mut [f64; 2], _: usize, value: Interval) {
        *row = [value.lo, value.hi];
    }
    #[inline(always)]
    fn abs(self) -> f64 {
        f64::abs(self)
    }
    #[inline(always)]
    fn sqrt(self) -> f64 {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn lt(self, other: f64) -> bool {
        self < other
    }
    #[inline(always)]
    fn le(self, other: f64) -> bool {
        self <= other
    }
    #[inline(always)]
    fn equals(self, other: f64) -> bool {
        self == other
    }
    #[inline(always)]
    fn when(self, mask: bool, other: f64) -> f64 {
        if mask { self } else { other }
    }
    #[inline(always)]
    fn any(self, mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn or_bits(self, other: f64) -> f64 {
        f64::from_bits(self.to_bits() | other.to_bits())
    }
    #[inline(always)]
    fn map(self, f: impl Fn(f64) -> f64) -> f64 {
        f(self)
    }
    #[inline(never)]
    fn outlined<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }
}
