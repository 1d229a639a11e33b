//! The four operations, integer powers, and the piecewise-linear and stepped functions.
//!
//! A result keeps its sign: a product of non-negative intervals never starts below zero.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Float, Interval};

/// Products smaller than this are replaced by it or by zero. That covers underflow, and keeps
/// subnormal numbers, which are slow, out of later operations.
pub const SMALL: f64 = 1e-290;

impl<F: Float> Interval<F> {
    /// Widens rounded ends that may have underflowed, given which signs the exact values can take.
    #[inline(always)]
    fn widen_signed(lo: F, hi: F, negative: F::Mask, positive: F::Mask) -> Self {
        let (zero, small) = (lo.splat(0.0), lo.splat(SMALL));
        let (grow, shrink) = (lo.splat(1.0 + f64::EPSILON), lo.splat(1.0 - f64::EPSILON));
        let inner_lo = (lo.lesser(lo.splat(f64::MAX)) * shrink).when(small.lt(lo), zero);
        let inner_hi = (hi.greater(lo.splat(f64::MIN)) * shrink).when(hi.lt(-small), zero);
        Interval {
            lo: (lo.lesser(-small) * grow).when(negative, inner_lo),
            hi: (hi.greater(small) * grow).when(positive, inner_hi),
        }
    }

    /// The product of two intervals with no negative point.
    #[inline(always)]
    pub fn mul_nonnegative(self, other: Self) -> Self {
        let zero = self.lo.splat(0.0);
        let positive = zero.lt(self.hi) & zero.lt(other.hi);
        Self::widen_signed(self.lo * other.lo, self.hi * other.hi, zero.lt(zero), positive)
    }

    /// The product with a finite number.
    #[inline(always)]
    pub fn scale(self, factor: F) -> Self {
        let zero = factor.splat(0.0);
        let ordered = (-self).when(factor.lt(zero), self);
        let size = factor.abs();
        let nonzero = zero.lt(size);
        let (negative, positive) = (nonzero & ordered.lo.lt(zero), nonzero & zero.lt(ordered.hi));
        Self::widen_signed(ordered.lo * size, ordered.hi * size, negative, positive)
    }

    /// `1 / x` over the points other than zero.
    #[inline(always)]
    pub fn recip(self) -> Self {
        let (zero, one) = (self.lo.splat(0.0), self.lo.splat(1.0));
        let whole = self.entire();
        let lo = (one / self.hi).when(self.hi.lt(zero) | (zero.le(self.lo) & zero.lt(self.hi)), whole.lo);
        let hi = (one / self.lo).when(zero.lt(self.lo) | (self.hi.le(zero) & self.lo.lt(zero)), whole.hi);
        // At zero alone the result stays infinite, which is how a vertical tangent is noticed.
        let (negative, positive) = (self.lo.lt(zero), zero.lt(self.hi));
        Self::widen_signed(lo, hi, negative | !positive, positive | !negative)
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        let size = self.abs();
        size.mul_nonnegative(size)
    }

    /// `x` to the power `n`, for `n >= 1`.
    #[inline(always)]
    pub fn powi(self, n: u32) -> Self {
        let zero = self.lo.splat(0.0);
        let base = if n.is_multiple_of(2) { self.abs() } else { self };
        let (mut lo, mut hi) = (base.lo, base.hi);
        for bit in (0..n.ilog2()).rev() {
            (lo, hi) = (lo * lo, hi * hi);
            if (n >> bit) & 1 == 1 {
                (lo, hi) = (lo * base.lo, hi * base.hi);
            }
        }
        // At most n - 1 roundings enter the result, each of half an epsilon.
        let error = zero.splat(f64::from(n) * f64::EPSILON);
        let (lo, hi) = (lo.lesser(zero.splat(f64::MAX)), hi.greater(zero.splat(f64::MIN)));
        Self::widen_signed(lo - lo.abs() * error, hi + hi.abs() * error, base.lo.lt(zero), zero.lt(base.hi))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let domain = self.clamp(0.0, f64::INFINITY);
        Interval { lo: domain.lo.sqrt().down(), hi: domain.hi.sqrt().up() }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Interval { lo: self.mignitude(), hi: self.magnitude() }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Interval { lo: self.lo.lesser(other.lo), hi: self.hi.lesser(other.hi) }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Interval { lo: self.lo.greater(other.lo), hi: self.hi.greater(other.hi) }
    }

    /// `positive` where `self > 0`, `otherwise` elsewhere.
    #[inline(always)]
    pub fn select(self, positive: Self, otherwise: Self) -> Self {
        let zero = self.lo.splat(0.0);
        positive.when(zero.lt(self.lo), otherwise.when(self.hi.le(zero), positive.hull(otherwise)))
    }

    /// The hull of the `x` in `self` for which `x * factor` can lie in `product`; it may be empty.
    #[inline(always)]
    pub fn solve_product(self, factor: Self, product: Self) -> Self {
        let zero = self.lo.splat(0.0);
        let straddles = factor.lo.lt(zero) & zero.lt(factor.hi);
        let mut result = self.meet(product / factor);
        if zero.any(straddles) {
            // The quotient is two rays; what is known of x may rule out the gap between them.
            let left = self.meet(product / Interval::new(factor.lo, zero));
            let right = self.meet(product / Interval::new(zero, factor.hi));
            result = left.hull_of_nonempty(right).when(straddles, result);
        }
        self.when(factor.has_zero() & product.has_zero(), result)
    }

    /// The hull of two intervals either of which may be empty.
    #[inline(always)]
    pub fn hull_of_nonempty(self, other: Self) -> Self {
        other.when(self.is_empty(), self.when(other.is_empty(), self.hull(other)))
    }
}

impl<F: Float> Neg for Interval<F> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Interval { lo: -self.hi, hi: -self.lo }
    }
}

impl<F: Float> Add for Interval<F> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Interval { lo: (self.lo + other.lo).down(), hi: (self.hi + other.hi).up() }
    }
}

impl<F: Float> Sub for Interval<F> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Interval { lo: (self.lo - other.hi).down(), hi: (self.hi - other.lo).up() }
    }
}

impl<F: Float> Mul for Interval<F> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let zero = self.lo.splat(0.0);
        let (a, b, c, d) = (self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi);
        // A NaN is zero times infinity. Each one is skipped, except in `a`, where it counts as zero.
        let a = a.when(a.equals(a), zero);
        let (lo, hi) = (d.lesser(c.lesser(b.lesser(a))), d.greater(c.greater(b.greater(a))));
        let (below, above) = (self.lo.lt(zero), zero.lt(self.hi));
        let (other_below, other_above) = (other.lo.lt(zero), zero.lt(other.hi));
        let negative = (below & other_above) | (above & other_below);
        let positive = (below & other_below) | (above & other_above);
        Self::widen_signed(lo, hi, negative, positive)
    }
}

impl<F: Float> Div for Interval<F> {
    type Output = Self;
    /// The quotient over the divisors other than zero.
    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl)]
    fn div(self, other: Self) -> Self {
        self * other.recip()
    }
}
