//! Encloses a linear combination: it adds in plain floating point, and widens once, by a bound on
//! the whole error.

use super::Tape;
use super::tape::{Sum, Term};
use crate::interval::{Float, Interval, SMALL};

/// Terms are capped here on the side where that is safe, so that no sum meets both infinities.
const LARGE: f64 = 1e298;

impl Tape {
    /// Writes `N` registers of a sum, from `part` on, to the slot `out`.
    #[inline(always)]
    pub(super) fn enclose_sum<F: Float, const N: usize>(
        &self,
        zero: F,
        sum: &Sum,
        rows: &mut [F::Row],
        part: usize,
        out: usize,
    ) {
        let constant = Interval::point(zero).constant(sum.constant.lo, sum.constant.hi);
        if sum.start == sum.end {
            for k in 0..N {
                F::store(&mut rows[out], part + k, constant);
            }
            return;
        }
        let mut totals = self.add_up::<F, N, false>(constant, sum, rows, part);
        let (mut largest, mut smallest) = (zero, zero.splat(1.0));
        for total in &totals {
            largest = largest + (total.sizes.lo + total.sizes.hi);
            smallest = total.sizes.lo.lesser(total.sizes.hi).lesser(smallest);
        }
        // In a lane whose sizes lie between these two, both ways of adding give the same result.
        if zero.any(!(largest.lt(zero.splat(LARGE)) & zero.lt(smallest))) {
            totals = self.add_up::<F, N, true>(constant, sum, rows, part);
        }
        for k in 0..N {
            F::store(&mut rows[out], part + k, totals[k].widened(sum.error));
        }
    }

    #[inline(always)]
    fn add_up<F: Float, const N: usize, const IS_CAREFUL: bool>(
        &self,
        constant: Interval<F>,
        sum: &Sum,
        rows: &[F::Row],
        part: usize,
    ) -> [Total<F>; N] {
        let mut totals = [Total::new::<IS_CAREFUL>(constant); N];
        for &Term { factor, slot } in &self.terms[sum.start..sum.split] {
            for k in 0..N {
                let x = constant.lo.load(&rows[slot as usize], part + k);
                totals[k].add::<IS_CAREFUL>(factor, x.lo, x.hi);
            }
        }
        for &Term { factor, slot } in &self.terms[sum.split..sum.end] {
            for k in 0..N {
                let x = constant.lo.load(&rows[slot as usize], part + k);
                totals[k].add::<IS_CAREFUL>(factor, x.hi, x.lo);
            }
        }
        totals
    }
}

/// A running sum of products. Each field has one number for the lower end and one for the upper.
/// Only careful adding caps the terms and looks for operands that are all zero.
#[derive(Clone, Copy)]
struct Total<F: Float> {
    ends: Interval<F>,
    /// The sums of the terms' sizes.
    sizes: Interval<F>,
    /// Zero only if the constant and every operand are, in which case nothing can have underflowed.
    bits: Interval<F>,
}

impl<F: Float> Total<F> {
    #[inline(always)]
    fn new<const IS_CAREFUL: bool>(constant: Interval<F>) -> Self {
        let ends = if IS_CAREFUL { capped(constant) } else { constant };
        let bits = if IS_CAREFUL { constant } else { Interval::point(constant.lo.splat(1.0)) };
        Total { ends, sizes: Interval { lo: ends.lo.abs(), hi: ends.hi.abs() }, bits }
    }

    /// Adds a term, given the operands of its lower and upper ends.
    #[inline(always)]
    fn add<const IS_CAREFUL: bool>(&mut self, factor: f64, lo: F, hi: F) {
        let mut term = Interval { lo: lo.splat(factor) * lo, hi: hi.splat(factor) * hi };
        if IS_CAREFUL {
            term = capped(term);
            self.bits = Interval { lo: self.bits.lo.or_bits(lo), hi: self.bits.hi.or_bits(hi) };
        }
        self.ends = Interval { lo: self.ends.lo + term.lo, hi: self.ends.hi + term.hi };
        self.sizes = Interval { lo: self.sizes.lo + term.lo.abs(), hi: self.sizes.hi + term.hi.abs() };
    }

    #[inline(always)]
    fn widened(self, error: f64) -> Interval<F> {
        Interval {
            lo: self.ends.lo - margin(self.sizes.lo, self.bits.lo, error),
            hi: self.ends.hi + margin(self.sizes.hi, self.bits.hi, error),
        }
    }
}

#[inline(always)]
fn capped<F: Float>(x: Interval<F>) -> Interval<F> {
    Interval { lo: x.lo.lesser(x.lo.splat(LARGE)), hi: x.hi.greater(x.hi.splat(-LARGE)) }
}

#[inline(always)]
fn margin<F: Float>(size: F, bits: F, error: f64) -> F {
    let zero = size.splat(0.0);
    size * size.splat(error) + zero.when(bits.equals(zero), size.splat(SMALL))
}
