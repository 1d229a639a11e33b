//! Runs a tape backwards, narrowing each step's operands to what its result allows.

use super::Tape;
use super::tape::{Operation, Sum, Term};
use crate::in_lanes;
use crate::interval::{Float, Interval, Registers, SMALL};

impl Tape {
    /// Narrows the inputs of a tape made by [`Tape::keeping_all`], after it was run forwards and
    /// some of its slots were narrowed and marked in `narrowed`. The marks are cleared.
    ///
    /// No point is removed at which the outputs are defined and every slot's value lies within
    /// that slot. Afterwards the [`Tape::roughness`] slot is empty in each lane with no such point;
    /// the other slots of those lanes mean nothing.
    pub fn contract(&self, registers: &mut Registers, narrowed: &mut [bool]) {
        in_lanes!(registers.isa(), |unit| self.contract_in(unit, registers.rows(unit), narrowed));
    }

    #[inline(always)]
    fn contract_in<F: Float>(&self, unit: F, rows: &mut [F::Row], narrowed: &mut [bool]) {
        let mut slots = Slots { unit, rows, narrowed, verdict: self.roughness() };
        slots.rows[slots.verdict] = bytemuck::Zeroable::zeroed();
        for step in self.steps.iter().rev() {
            if !std::mem::take(&mut slots.narrowed[step.out as usize]) || !step.required {
                continue;
            }
            for part in 0..F::PARTS {
                let result = slots.get(step.out, part);
                match step.operation {
                    Operation::Sum(index) => {
                        self.contract_sum(&self.sums[index as usize], result, &mut slots, part)
                    }
                    Operation::Mul(a, b) => {
                        for (x, other) in [(a, b), (b, a)] {
                            let solved = slots.get(x, part).solve_product(slots.get(other, part), result);
                            slots.narrow(x, part, solved);
                        }
                    }
                    operation => unit.outlined(
                        #[inline(always)]
                        || contract_other(operation, result, &mut slots, part),
                    ),
                }
            }
        }
        slots.narrowed[..self.inputs()].fill(false);
    }

    #[inline(always)]
    fn contract_sum<F: Float>(&self, sum: &Sum, result: Interval<F>, slots: &mut Slots<F>, part: usize) {
        let terms = &self.terms[sum.start..sum.end];
        let constant = result.constant(sum.constant.lo, sum.constant.hi);
        // Each side is a sum that must stay at or below zero.
        let mut below = Excess::new(constant.lo, -result.hi);
        let mut above = Excess::new(-constant.hi, result.lo);
        for term in terms {
            let value = scaled(term, slots.get(term.slot, part));
            below.add(value.lo);
            above.add(-value.hi);
        }
        for term in terms {
            let value = scaled(term, slots.get(term.slot, part));
            let allowed = Interval::new(-above.room(-value.hi, sum.error), below.room(value.lo, sum.error));
            // The factor's own uncertainty is within the sum's relative error.
            let (inverse, error) =
                (result.lo.splat(1.0 / term.factor.abs()), result.lo.splat(sum.error + 2.0 * f64::EPSILON));
            let (lo, hi) = (allowed.lo * inverse, allowed.hi * inverse);
            let small = result.lo.splat(SMALL);
            let solved = Interval::new(lo - (lo.abs() * error + small), hi + (hi.abs() * error + small));
            slots.narrow(term.slot, part, if term.factor > 0.0 { solved } else { -solved });
        }
    }
}

#[inline(always)]
fn contract_other<F: Float>(operation: Operation, result: Interval<F>, slots: &mut Slots<F>, part: usize) {
    let (zero, whole) = (result.lo.splat(0.0), result.entire());
    match operation {
        Operation::Sum(_) | Operation::Mul(..) => {}
        Operation::Div(a, b) => {
            slots.narrow(a, part, result * slots.get(b, part));
            slots.narrow(b, part, slots.get(b, part).solve_product(result, slots.get(a, part)));
        }
        Operation::Pow(a, b) => slots.narrow(a, part, result.pow(slots.get(b, part).recip())),
        Operation::Min(a, b) => {
            for (x, other) in [(a, b), (b, a)] {
                let is_least = result.hi.lt(slots.get(other, part).lo);
                slots.narrow(x, part, Interval::new(result.lo, result.hi.when(is_least, whole.hi)));
            }
        }
        Operation::Max(a, b) => {
            for (x, other) in [(a, b), (b, a)] {
                let is_greatest = slots.get(other, part).hi.lt(result.lo);
                slots.narrow(x, part, Interval::new(result.lo.when(is_greatest, whole.lo), result.hi));
            }
        }
        Operation::Select(condition, a, b) => {
            // The branches are left alone: where one is not taken it need not even be defined.
            let lo = zero.when(result.meet(slots.get(b, part)).is_empty(), whole.lo);
            let hi = zero.when(result.meet(slots.get(a, part)).is_empty(), whole.hi);
            slots.narrow(condition, part, Interval::new(lo, hi));
        }
        Operation::Unary(function, a) => slots.narrow(a, part, function.preimage(slots.get(a, part), result)),
    }
}

#[inline(always)]
fn scaled<F: Float>(term: &Term, x: Interval<F>) -> Interval<F> {
    let factor = x.lo.splat(term.factor);
    let (lo, hi) = if term.factor > 0.0 { (x.lo, x.hi) } else { (x.hi, x.lo) };
    Interval::new(lo * factor, hi * factor)
}

/// The least value of a sum, with infinite terms counted apart so that one can be taken out again.
struct Excess<F> {
    finite: F,
    size: F,
    infinite: F,
}

impl<F: Float> Excess<F> {
    #[inline(always)]
    fn new(first: F, second: F) -> Self {
        let zero = first.splat(0.0);
        let mut excess = Excess { finite: zero, size: zero, infinite: zero };
        excess.add(first);
        excess.add(second);
        excess
    }

    /// The finite part of a term, and 1 if it is infinite. An overflow of either sign counts as
    /// minus infinity, which is safe.
    #[inline(always)]
    fn parts(term: F) -> (F, F) {
        let (zero, is_finite) = (term.splat(0.0), term.abs().lt(term.splat(1e298)));
        (term.when(is_finite, zero), zero.when(is_finite, term.splat(1.0)))
    }

    #[inline(always)]
    fn add(&mut self, term: F) {
        let (finite, infinite) = Self::parts(term);
        self.finite = self.finite + finite;
        self.size = self.size + finite.abs();
        self.infinite = self.infinite + infinite;
    }

    /// The most that a term whose least value is `least` can be while the sum is at most zero.
    #[inline(always)]
    fn room(&self, least: F, error: f64) -> F {
        let (finite, infinite) = Self::parts(least);
        let room = (finite - self.finite) + (self.size * least.splat(2.0 * error) + least.splat(SMALL));
        room.when(self.infinite.le(infinite), least.splat(f64::INFINITY))
    }
}

struct Slots<'a, F: Float> {
    unit: F,
    rows: &'a mut [F::Row],
    narrowed: &'a mut [bool],
    verdict: usize,
}

impl<F: Float> Slots<'_, F> {
    #[inline(always)]
    fn get(&self, slot: u32, part: usize) -> Interval<F> {
        self.unit.load(&self.rows[slot as usize], part)
    }

    #[inline(always)]
    fn narrow(&mut self, slot: u32, part: usize, to: Interval<F>) {
        let old = self.get(slot, part);
        let new = old.meet(to);
        if self.unit.any(old.lo.lt(new.lo) | new.hi.lt(old.hi)) {
            // An empty lane keeps its old value, so that every slot stays a proper interval.
            let empty = new.is_empty();
            F::store(&mut self.rows[slot as usize], part, old.when(empty, new));
            self.narrowed[slot as usize] = true;
            let verdict = self.unit.load(&self.rows[self.verdict], part);
            F::store(&mut self.rows[self.verdict], part, old.constant(1.0, 0.0).when(empty, verdict));
        }
    }
}
