//! Enclosures of second derivatives, for the schemes that need a function's curvature.

use crate::expr::{Id, Tape};
use crate::interval::{Interval, Isa, Registers};
use crate::model::{Functions, Model, Program, Row, RowKind};

impl Program {
    /// The model whose first rows are the program's constraints, in order, even those that repeat
    /// another or always hold.
    pub fn lower_keeping_constraints(&self) -> Model {
        let (mut model, nodes) = self.lower_with_constraints();
        let stated = nodes.into_iter().zip(&self.constraints);
        let stated = stated.map(|(node, row)| Row { node, range: row.1, kind: RowKind::Constraint });
        model.rows =
            stated.chain(model.rows.iter().copied().filter(|row| row.kind != RowKind::Constraint)).collect();
        model
    }
}

/// The first and second derivatives of a model's functions that are not identically zero.
pub struct Derivatives {
    tape: Tape,
    /// For each output: the function, a variable, and a second variable that is not after it, or
    /// none for a first derivative.
    pub places: Vec<(usize, Id, Option<Id>)>,
}

impl Derivatives {
    /// The model must have no parameters.
    pub fn new(functions: &Functions) -> Derivatives {
        let mut graph = functions.model.graph.clone();
        let (mut places, mut outputs) = (Vec::new(), Vec::new());
        for (function, gradient) in functions.gradients.iter().enumerate() {
            for &(first, slope) in gradient {
                let seconds = graph.gradient(slope).into_iter().filter(|entry| entry.0 <= first);
                for (second, node) in seconds.map(|entry| (Some(entry.0), entry.1)).chain([(None, slope)]) {
                    places.push((function, first, second));
                    outputs.push(node);
                }
            }
        }
        Derivatives { tape: Tape::new(&graph, &[&outputs]), places }
    }

    /// Encloses each derivative over a box within the bounds, wherever it is defined.
    pub fn enclose(&self, sides: &[Interval]) -> Vec<Interval> {
        let mut registers = Registers::new(Isa::Scalar);
        registers.reserve(self.tape.slots());
        sides.iter().enumerate().for_each(|(slot, &side)| registers.fill(slot, side));
        self.tape.enclose(0, &mut registers);
        self.tape.outputs(0).iter().map(|&slot| registers.get(slot as usize, 0)).collect()
    }
}
