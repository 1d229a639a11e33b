//! A system of equations, compiled, and its enclosures over a batch of boxes.

use super::Sides;
use super::newton::Linearised;
use crate::expr::{Id, Tape};
use crate::interval::{Interval, Isa, Registers};
use crate::model::{Functions, Program, RowKind};

/// The equations are the first rows of the functions, and domain rows follow.
pub struct System {
    functions: Functions,
    propagation: Tape,
    equations: usize,
    pub(super) bounds: Sides,
}

/// The memory that enclosing needs.
pub struct Scratch {
    over_box: Registers,
    at_centre: Registers,
    narrowed: Vec<bool>,
}

impl Scratch {
    pub fn lanes(&self) -> usize {
        self.over_box.lanes()
    }
}

impl System {
    /// The system that sets each constraint of a program without parameters to zero.
    pub fn new(program: &Program) -> System {
        // A zero on the boundary is proved in a box that reaches beyond it, so the graph must not
        // be simplified by what holds only within the bounds.
        let unbounded = Program { bounds: vec![Interval::ENTIRE; program.bounds.len()], ..program.clone() };
        let mut model = unbounded.lower_keeping_constraints();
        model.rows.iter_mut().take(program.constraints.len()).for_each(|row| row.range = Interval::ZERO);
        let outputs: Vec<Id> = model.rows.iter().map(|row| row.node).collect();
        System {
            propagation: Tape::keeping_all(&model.graph, &outputs).0,
            equations: program.constraints.len(),
            functions: Functions::new(model),
            bounds: program.bounds.clone(),
        }
    }

    pub(super) fn is_square(&self) -> bool {
        self.equations == self.bounds.len()
    }

    /// Rough nanoseconds for one box's propagation, enclosures and Newton step.
    pub(super) fn cost(&self) -> u64 {
        let (rows, columns) = (self.equations as u64, self.bounds.len() as u64);
        let tape = &self.functions.tape;
        300 + 12 * tape.cost(0) + 2 * tape.cost(Functions::JACOBIAN) + rows * columns * (40 + 4 * rows)
    }

    pub(super) fn scratch(&self, isa: Isa) -> Scratch {
        let slots = self.propagation.slots().max(self.functions.tape.slots());
        let registers = || {
            let mut registers = Registers::new(isa);
            registers.reserve(slots);
            registers
        };
        Scratch { over_box: registers(), at_centre: registers(), narrowed: vec![false; slots] }
    }

    /// Narrows each box of a batch to where the rows can hold. Returns a bit for each with no such point.
    pub(super) fn propagate(&self, scratch: &mut Scratch, boxes: &mut [Sides]) -> u32 {
        let (tape, registers, mut empty) = (&self.propagation, &mut scratch.over_box, 0);
        load(registers, boxes, |side| side);
        tape.enclose(0, registers);
        for lane in 0..boxes.len() {
            for (row, &slot) in self.functions.model.rows.iter().zip(tape.outputs(0)) {
                let value = registers.get(slot as usize, lane);
                if row.fails(value) {
                    empty |= 1 << lane;
                    break;
                }
                registers.set(slot as usize, lane, value.meet(row.range));
                scratch.narrowed[slot as usize] |= !value.is_within(row.range);
            }
        }
        tape.contract(registers, &mut scratch.narrowed);
        for (lane, sides) in boxes.iter_mut().enumerate() {
            sides.iter_mut().enumerate().for_each(|(j, side)| *side = registers.get(j, lane));
            let is_empty =
                registers.get(tape.roughness(), lane).is_empty() || sides.iter().any(|side| side.is_empty());
            empty |= u32::from(is_empty) << lane;
        }
        empty
    }

    /// Encloses the Jacobian over each box of a batch, and the equations at its centre.
    pub(super) fn enclose(&self, scratch: &mut Scratch, boxes: &[Sides]) {
        let tape = &self.functions.tape;
        load(&mut scratch.over_box, boxes, |side| side);
        (0..=Functions::JACOBIAN).for_each(|stage| tape.enclose(stage, &mut scratch.over_box));
        load(&mut scratch.at_centre, boxes, |side| Interval::point(side.mid()));
        tape.enclose(Functions::VALUES, &mut scratch.at_centre);
    }

    /// Reads one lane of [`System::enclose`]. Says whether the mean value theorem applies: the
    /// equations are defined and have bounded slopes on the whole box.
    pub(super) fn linearise(&self, scratch: &Scratch, lane: usize, linear: &mut Linearised) -> bool {
        let Functions { model, tape, gradient_slots, .. } = &self.functions;
        let over_box = |slot: u32| scratch.over_box.get(slot as usize, lane);
        let outputs = &tape.outputs(Functions::VALUES)[1..];
        let mut rows = model.rows.iter().zip(outputs);
        if !over_box(tape.roughness() as u32).is_bounded()
            || !rows.all(|(row, &slot)| row.kind == RowKind::Constraint || row.holds(over_box(slot)))
        {
            return false;
        }
        linear.clear(self.bounds.len());
        (0..self.equations).all(|row| {
            let slopes = gradient_slots[row + 1].iter().map(|&(j, slot)| (j as usize, over_box(slot)));
            linear.push(scratch.at_centre.get(outputs[row] as usize, lane), slopes)
        })
    }
}

/// Lanes beyond the batch repeat its first box.
fn load(registers: &mut Registers, boxes: &[Sides], part: impl Fn(Interval) -> Interval) {
    for (j, &first) in boxes[0].iter().enumerate() {
        registers.fill(j, part(first));
        (1..boxes.len()).for_each(|lane| registers.set(j, lane, part(boxes[lane][j])));
    }
}
