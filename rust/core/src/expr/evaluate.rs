//! Runs a tape forwards: at a point, or over a batch of boxes.

use super::tape::Operation;
use super::{Tape, Unary};
use crate::in_lanes;
use crate::interval::{Float, Registers};

impl Tape {
    /// Computes a stage at the point in the first slots, in plain floating point. Where the
    /// function is undefined the result is arbitrary, and usually NaN.
    pub fn evaluate(&self, stage: usize, slots: &mut [f64]) {
        for step in self.stage(stage) {
            let at = |slot: u32| slots[slot as usize];
            slots[step.out as usize] = match step.operation {
                Operation::Sum(index) => {
                    let sum = &self.sums[index as usize];
                    let terms = self.terms[sum.start..sum.end].iter();
                    terms.fold(0.0, |total, term| total + term.factor * at(term.slot)) + sum.constant.mid()
                }
                Operation::Mul(a, b) => {
                    let product = at(a) * at(b);
                    // The derivative of a branch that is not taken is zero times anything.
                    if product.is_nan() && (at(a) == 0.0 || at(b) == 0.0) { 0.0 } else { product }
                }
                Operation::Div(a, b) => at(a) / at(b),
                Operation::Pow(a, b) => at(a).powf(at(b)),
                Operation::Min(a, b) => at(a).min(at(b)),
                Operation::Max(a, b) => at(a).max(at(b)),
                Operation::Select(condition, a, b) => at(if at(condition) > 0.0 { a } else { b }),
                Operation::Unary(function, a) => function.value(at(a)),
            };
        }
    }

    /// Encloses a stage over the boxes in the first slots. Earlier stages must have been run.
    pub fn enclose(&self, stage: usize, registers: &mut Registers) {
        self.forward(stage, registers, None);
    }

    /// Runs a tape forwards again after [`Tape::contract`], keeping what that has learnt of each
    /// slot, and marks the slots that have something to pass back.
    pub fn refine(&self, registers: &mut Registers, narrowed: &mut [bool]) {
        self.forward(0, registers, Some(narrowed));
    }

    fn forward(&self, stage: usize, registers: &mut Registers, narrowed: Option<&mut [bool]>) {
        in_lanes!(registers.isa(), |unit| self.enclose_in(unit, stage, registers.rows(unit), narrowed));
    }

    #[inline(always)]
    fn enclose_in<F: Float>(
        &self,
        unit: F,
        stage: usize,
        rows: &mut [F::Row],
        mut narrowed: Option<&mut [bool]>,
    ) {
        let zero = unit.splat(0.0);
        let rough = self.roughness();
        if stage == 0 {
            rows[rough] = bytemuck::Zeroable::zeroed();
        }
        for step in self.stage(stage) {
            let out = if narrowed.is_some() && step.required { rough } else { step.out as usize };
            // One loop for each kind of step, so that the dispatch is shared by the whole batch.
            macro_rules! each {
                (|$($name:ident),*| $value:expr) => {
                    for part in 0..F::PARTS {
                        $(let $name = unit.load(&rows[$name as usize], part);)*
                        F::store(&mut rows[out], part, $value);
                    }
                };
            }
            let is_singular = match step.operation {
                Operation::Sum(index) => {
                    let sum = &self.sums[index as usize];
                    // Two registers at a time share the loop over the terms.
                    for part in (0..F::PARTS).step_by(2) {
                        if F::PARTS == 1 {
                            self.enclose_sum::<F, 1>(zero, sum, rows, part, out);
                        } else {
                            self.enclose_sum::<F, 2>(zero, sum, rows, part, out);
                        }
                    }
                    false
                }
                Operation::Mul(a, b) => {
                    each!(|a, b| a * b);
                    false
                }
                Operation::Unary(Unary::Powi(2), a) => {
                    each!(|a| a.square());
                    false
                }
                Operation::Unary(Unary::Powi(n), a) => {
                    each!(|a| a.powi(n));
                    false
                }
                Operation::Min(a, b) => {
                    each!(|a, b| a.min(b));
                    false
                }
                Operation::Max(a, b) => {
                    each!(|a, b| a.max(b));
                    false
                }
                Operation::Select(condition, a, b) => {
                    each!(|condition, a, b| condition.select(a, b));
                    false
                }
                Operation::Div(a, b) => {
                    each!(|a, b| a / b);
                    true
                }
                Operation::Pow(a, b) => {
                    unit.outlined(
                        #[inline(always)]
                        || each!(|a, b| a.pow(b)),
                    );
                    true
                }
                Operation::Unary(function, a) => {
                    unit.outlined(
                        #[inline(always)]
                        || each!(|a| function.enclose(a)),
                    );
                    function.is_singular()
                }
            };
            if let Some(narrowed) = narrowed.as_deref_mut().filter(|_| step.required) {
                for part in 0..F::PARTS {
                    let (new, old) = (unit.load(&rows[out], part), unit.load(&rows[step.out as usize], part));
                    narrowed[step.out as usize] |= unit.any(new.lo.lt(old.lo) | old.hi.lt(new.hi));
                    F::store(
                        &mut rows[step.out as usize],
                        part,
                        old.when(old.meet(new).is_empty(), old.meet(new)),
                    );
                }
            } else if is_singular {
                for part in 0..F::PARTS {
                    let so_far = unit.load(&rows[rough], part).hull(unit.load(&rows[out], part));
                    F::store(&mut rows[rough], part, so_far);
                }
            }
        }
    }
}
