//! A traced function of the distance, with its first two derivatives.

use minorant_core::expr::{Graph, Id, Tape};
use minorant_core::interval::{Float, Interval, Registers};
use minorant_core::model::{Functions, Model};

/// Constants and domains are found on pieces of the distances, each this much shorter than the last.
const PIECE_RATIO: f64 = 0.99;
const PIECES: usize = 3000;

pub struct Curve {
    /// A stage for the value and for each derivative.
    tape: Tape,
    functions: Functions,
}

impl Curve {
    /// The model must have one variable, which ranges over all distances, and no parameter.
    pub fn new(mut model: Model) -> Curve {
        let derivative = |graph: &mut Graph, id: Id| match graph.gradient(id).first() {
            Some(entry) => entry.1,
            None => graph.number(0.0),
        };
        let slope = derivative(&mut model.graph, model.objective);
        let bend = derivative(&mut model.graph, slope);
        let tape = Tape::new(&model.graph, &[&[model.objective], &[slope], &[bend]]);
        Curve { tape, functions: Functions::new(model) }
    }

    /// Intervals that cover the distances up to `reach`, shorter towards zero.
    pub(crate) fn pieces(reach: f64) -> impl Iterator<Item = Interval> {
        (1..=PIECES).scan(reach, |end, piece| {
            let start = if piece == PIECES { 0.0 } else { *end * PIECE_RATIO };
            Some(Interval::new(start, std::mem::replace(end, start)))
        })
    }

    /// Shows that the function is defined at every distance up to `reach`.
    pub(crate) fn check_domain(&self, reach: f64) -> Result<(), &'static str> {
        let (rows, mut values) = (&self.functions.model.rows, Vec::new());
        let is_defined = |piece: Interval| {
            self.functions.enclose_exactly([piece], &mut values);
            rows.iter().all(|row| row.holds(values[row.node as usize]))
        };
        if rows.is_empty() || Curve::pieces(reach).all(is_defined) {
            Ok(())
        } else {
            Err("cost could not be shown to be defined at every distance from 0 to the points' diameter")
        }
    }

    pub(crate) fn value(&self, distance: f64, slots: &mut Vec<f64>) -> f64 {
        slots.resize(self.tape.slots(), 0.0);
        slots[0] = distance;
        self.tape.evaluate(0, slots);
        slots[self.tape.outputs(0)[0] as usize]
    }

    /// Rough nanoseconds to enclose `stages` stages in one lane.
    pub(crate) fn work(&self, stages: usize) -> u64 {
        (0..stages).map(|stage| self.tape.cost(stage) + 1).sum()
    }

    /// Encloses the value and `STAGES - 1` derivatives over each of `distances`.
    #[inline(always)]
    pub(crate) fn enclose<F: Float, const STAGES: usize>(
        &self,
        registers: &mut Registers,
        distances: &[Interval<F>],
        results: &mut Vec<[Interval<F>; STAGES]>,
    ) {
        registers.reserve(self.tape.slots());
        results.clear();
        for batch in distances.chunks(F::PARTS) {
            let unit = batch[0].lo;
            for part in 0..F::PARTS {
                F::store(&mut registers.rows(unit)[0], part, batch[part.min(batch.len() - 1)]);
            }
            for stage in 0..STAGES {
                self.tape.enclose(stage, registers);
            }
            let rows = registers.rows(unit);
            for part in 0..batch.len() {
                let mut result = [batch[0]; STAGES];
                for stage in 0..STAGES {
                    result[stage] = unit.load(&rows[self.tape.outputs(stage)[0] as usize], part);
                }
                results.push(result);
            }
        }
    }
}
