//! A model's functions and their gradients, compiled, and the test that a point may be a record.

use super::{Model, Row, RowKind};
use crate::expr::{Id, Node, Tape};
use crate::interval::{Interval, Isa, Registers};

/// A model with its tape. Function 0 is the objective, and function `i + 1` is row `i`.
#[derive(Clone, Debug)]
pub struct Functions {
    pub model: Model,
    /// Three stages: the functions, the objective's gradient, and the rows' gradients.
    pub tape: Tape,
    /// For each function, its nonzero partial derivatives as (variable, node).
    pub gradients: Vec<Vec<(Id, Id)>>,
    /// For each function, the same as (variable, slot of the tape).
    pub gradient_slots: Vec<Vec<(u32, u32)>>,
    /// The nodes that the functions depend on, operands first.
    pub order: Vec<Id>,
}

impl Functions {
    pub const VALUES: usize = 0;
    pub const GRADIENT: usize = 1;
    pub const JACOBIAN: usize = 2;

    pub fn new(mut model: Model) -> Functions {
        let roots = model.roots();
        let variables = model.variables() as Id;
        let mut gradients: Vec<_> = roots.iter().map(|&root| model.graph.gradient(root)).collect();
        gradients.iter_mut().for_each(|gradient| gradient.retain(|entry| entry.0 < variables));
        let nodes =
            |gradients: &[Vec<(Id, Id)>]| gradients.iter().flatten().map(|entry| entry.1).collect::<Vec<_>>();
        let tape = Tape::new(&model.graph, &[&roots, &nodes(&gradients[..1]), &nodes(&gradients[1..])]);
        let mut slots = tape.outputs(Self::GRADIENT).iter().chain(tape.outputs(Self::JACOBIAN));
        let gradient_slots = gradients
            .iter()
            .map(|gradient| {
                gradient.iter().zip(slots.by_ref()).map(|(entry, &slot)| (entry.0, slot)).collect()
            })
            .collect();
        let order = model.graph.reachable(&roots);
        Functions { model, tape, gradients, gradient_slots, order }
    }

    /// Encloses every node of the functions over a box of inputs, widening only what is inexact.
    /// The result is indexed by node.
    pub fn enclose_exactly(&self, inputs: impl IntoIterator<Item = Interval>, values: &mut Vec<Interval>) {
        let graph = &self.model.graph;
        values.clear();
        values.extend(inputs);
        values.resize(graph.inputs().max(self.order.last().map_or(0, |&id| id as usize + 1)), Interval::ZERO);
        for &id in &self.order {
            values[id as usize] = graph.node(id).enclose_exactly(|operand| values[operand as usize]);
        }
    }
}

/// A point that is feasible within the tolerance.
#[derive(Clone, Copy, Debug)]
pub struct Assessment {
    pub value: f64,
    /// The largest violation of a constraint.
    pub violation: f64,
}

/// Evaluates one [`Functions`] at points, without allocating.
#[derive(Clone)]
pub struct Evaluator {
    slots: Vec<f64>,
    enclosures: Registers,
    exact: Vec<Interval>,
}

impl Evaluator {
    pub fn new(functions: &Functions) -> Evaluator {
        let mut enclosures = Registers::new(Isa::Scalar);
        enclosures.reserve(functions.tape.slots());
        Evaluator { slots: vec![0.0; functions.tape.slots()], enclosures, exact: Vec::new() }
    }

    /// Sets the parameters for all later calls.
    pub fn set_parameters(&mut self, functions: &Functions, parameters: &[f64]) {
        self.slots[functions.model.variables()..functions.tape.inputs()].copy_from_slice(parameters);
    }

    /// Evaluates every function at `x`.
    pub fn evaluate(&mut self, functions: &Functions, x: &[f64]) {
        self.slots[..x.len()].copy_from_slice(x);
        functions.tape.evaluate(Functions::VALUES, &mut self.slots);
    }

    /// Evaluates every gradient. Call it at most once after each [`Evaluator::evaluate`].
    pub fn differentiate(&mut self, functions: &Functions) {
        functions.tape.evaluate(Functions::GRADIENT, &mut self.slots);
        functions.tape.evaluate(Functions::JACOBIAN, &mut self.slots);
    }

    pub fn value(&self, functions: &Functions, function: usize) -> f64 {
        self.slots[functions.tape.outputs(Functions::VALUES)[function] as usize]
    }

    /// A function's nonzero partial derivatives, as (variable, value).
    pub fn gradient<'a>(
        &'a self,
        functions: &'a Functions,
        function: usize,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        functions.gradient_slots[function]
            .iter()
            .map(|&(variable, slot)| (variable as usize, self.slots[slot as usize]))
    }

    /// The value of a point within the bounds, if it is below `to_beat` and the point is feasible.
    ///
    /// A constraint may be violated by `tolerance`, or by that share of its scale if the scale is
    /// below 1: otherwise a constraint whose terms are all tiny would hold everywhere. Where
    /// rounding has spoilt the objective's value, an upper bound on it is used.
    pub fn assess(
        &mut self,
        functions: &Functions,
        x: &[f64],
        tolerance: f64,
        to_beat: f64,
    ) -> Option<Assessment> {
        let model = &functions.model;
        self.evaluate(functions, x);
        let value = self.value(functions, 0);
        let is_allowed =
            |j: usize| model.bounds[j].contains(x[j]) && (!model.integer[j] || x[j].fract() == 0.0);
        if !(value < to_beat && value.is_finite() && (0..x.len()).all(|j| x[j].is_finite() && is_allowed(j)))
        {
            return None;
        }
        let (mut violation, mut has_gradients) = (0.0_f64, false);
        for (index, row) in model.rows.iter().enumerate() {
            let level = self.value(functions, index + 1);
            if row.holds(Interval::point(level)) {
                continue;
            }
            let miss = (level - row.range.project(level)).abs();
            if row.kind != RowKind::Constraint || !(miss <= tolerance) {
                return None;
            }
            if !std::mem::replace(&mut has_gradients, true) {
                self.differentiate(functions);
            }
            let reach =
                self.gradient(functions, index + 1).map(|(j, slope)| slope.abs() * x[j].abs().max(1.0));
            let constant = match model.graph.node(row.node) {
                Node::Linear(linear) => linear.constant.value.magnitude(),
                _ => 0.0,
            };
            if miss > tolerance * reach.fold(level.abs().max(constant), f64::max) {
                return None;
            }
            violation = violation.max(miss);
        }
        let value = self.trusted_value(functions, value, tolerance)?;
        (value < to_beat).then_some(Assessment { value, violation })
    }

    /// Checks the floating-point values at the current point against enclosures of the real ones.
    fn trusted_value(&mut self, functions: &Functions, value: f64, tolerance: f64) -> Option<f64> {
        let (model, tape) = (&functions.model, &functions.tape);
        let inputs = self.slots[..tape.inputs()].iter().map(|&x| Interval::point(x));
        inputs.clone().enumerate().for_each(|(slot, x)| self.enclosures.set(slot, 0, x));
        tape.enclose(Functions::VALUES, &mut self.enclosures);
        let is_close = |hi: f64| hi - value <= 1e-9 * value.abs().max(1.0);
        let enclosure = |&slot: &u32| self.enclosures.get(slot as usize, 0);
        let outputs = tape.outputs(Functions::VALUES);
        if is_close(enclosure(&outputs[0]).hi)
            && model.rows.iter().zip(&outputs[1..]).all(|(row, slot)| admits(row, enclosure(slot), tolerance))
        {
            return Some(value);
        }
        functions.enclose_exactly(inputs, &mut self.exact);
        let hi = self.exact[model.objective as usize].hi;
        let is_feasible = (0..model.rows.len()).all(|index| self.is_met(functions, index, tolerance));
        (is_feasible && hi.is_finite()).then_some(if is_close(hi) { value } else { hi })
    }

    /// Whether the exact enclosures show that a row holds, as nearly as its terms can be rounded.
    fn is_met(&self, functions: &Functions, index: usize, tolerance: f64) -> bool {
        let (model, row) = (&functions.model, &functions.model.rows[index]);
        let level = self.exact[row.node as usize];
        let size = match model.graph.node(row.node) {
            Node::Linear(sum) => {
                let terms = sum.terms.iter().map(|&(id, factor)| factor.value * self.exact[id as usize]);
                terms.map(|term| term.mignitude()).sum::<f64>()
            }
            _ => level.mignitude(),
        };
        let rounding = 16.0 * f64::EPSILON * size.min(f64::MAX);
        // No point close by can stand in for one that integers put on the edge of a domain.
        let is_pinned = |&(j, _): &(Id, Id)| model.integer[j as usize] || model.bounds[j as usize].is_point();
        admits(row, level, tolerance + rounding)
            || (row.kind == RowKind::Domain
                && !row.fails(level)
                && level.width() <= rounding
                && functions.gradients[index + 1].iter().all(is_pinned))
    }
}

/// Whether every value in `level` satisfies the row, or if it is a constraint, misses it by at most `slack`.
fn admits(row: &Row, level: Interval, slack: f64) -> bool {
    let widened = Interval::new(row.range.lo - slack, row.range.hi + slack);
    row.holds(level) || (row.kind == RowKind::Constraint && level.is_within(widened))
}
