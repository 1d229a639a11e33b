//! Encloses the mean of a function over scenarios, one scenario to a lane.

use minorant_core::expr::{Id, Tape};
use minorant_core::in_lanes;
use minorant_core::interval::{Float, Interval, Isa, Registers, exact};
use minorant_core::model::{Model, Row, RowKind};

use super::skeleton::Skeleton;
use crate::Columns;
use crate::columns::total_below;

/// The most variables for which a box's vertices are visited.
const VERTEX_VARIABLES: usize = 8;

const VALUES: usize = 0;
const GRADIENT: usize = 1;
const LEAVES: usize = 2;
const LEAF_GRADIENTS: usize = 3;

pub struct Mean {
    pub bounds: Vec<Interval>,
    scenarios: Columns,
    /// Encloses one over the sum of the weights.
    scale: Interval,
    /// Where the function is defined. The first stage of the tape has them after the function.
    rows: Vec<Row>,
    tape: Tape,
    skeleton: Option<Skeleton>,
    isa: Isa,
}

/// The mean over a box, and one thread's memory for finding it.
pub struct Enclosure {
    pub value: Interval,
    pub gradient: Vec<Interval>,
    /// The function is defined throughout the box in every scenario; or in some scenario, nowhere.
    pub is_defined: bool,
    pub is_undefined: bool,
    registers: Registers,
    at_middle: Registers,
}

impl Mean {
    /// The model's parameters are a scenario.
    pub fn new(model: Model, scenarios: Columns, isa: Isa) -> Mean {
        let Model { mut graph, bounds, objective, rows, .. } = model;
        let variables = bounds.len();
        let skeleton =
            (variables <= VERTEX_VARIABLES).then(|| Skeleton::new(&mut graph, objective, variables));
        let leaves = skeleton.as_ref().map_or(&[][..], |skeleton| &skeleton.leaves);
        let mut gradients = Vec::new();
        for &root in [objective].iter().chain(leaves) {
            let mut gradient = vec![graph.number(0.0); graph.inputs()];
            graph.gradient(root).into_iter().for_each(|(input, slope)| gradient[input as usize] = slope);
            gradients.extend_from_slice(&gradient[..variables]);
        }
        let values: Vec<Id> = [objective].into_iter().chain(rows.iter().map(|row| row.node)).collect();
        let tape = Tape::new(&graph, &[&values, &gradients[..variables], leaves, &gradients[variables..]]);
        let weights = (0..scenarios.count).map(|at| Interval::point(scenarios.weight(at)));
        let scale = exact::div(Interval::ONE, weights.fold(Interval::ZERO, exact::add));
        Mean { bounds, scenarios, scale, rows, tape, skeleton, isa }
    }

    pub fn enclosure(&self) -> Enclosure {
        let mut registers = Registers::new(self.isa);
        registers.reserve(self.tape.slots());
        let (value, gradient) = (Interval::ENTIRE, Vec::new());
        Enclosure {
            value,
            gradient,
            is_defined: false,
            is_undefined: false,
            at_middle: registers.clone(),
            registers,
        }
    }

    fn work(&self, each: u64) -> u64 {
        300 + (self.scenarios.count as u64 + 16) * each
    }

    /// Rough nanoseconds for [`Mean::enclose`].
    pub fn enclosure_work(&self, with_gradient: bool) -> u64 {
        let gradient = if with_gradient { self.tape.cost(GRADIENT) + self.bounds.len() as u64 } else { 0 };
        self.work(3 + self.tape.cost(VALUES) + gradient)
    }

    /// Loads the scenarios from `start` on, and runs the stages up to `last`.
    #[inline(always)]
    fn run<F: Float>(&self, unit: F, registers: &mut Registers, start: usize, last: usize) {
        let rows = registers.rows(unit);
        for axis in 0..self.scenarios.dimension {
            for part in 0..F::PARTS {
                let value = self.scenarios.coordinates(unit, start + part * F::WIDTH, axis);
                F::store(&mut rows[self.bounds.len() + axis], part, Interval::point(value));
            }
        }
        for stage in 0..=last {
            self.tape.enclose(stage, registers);
        }
    }

    pub fn enclose(&self, bounds: &[Interval], with_gradient: bool, out: &mut Enclosure) {
        bounds.iter().enumerate().for_each(|(slot, &side)| out.registers.fill(slot, side));
        in_lanes!(self.isa, |unit| self.enclose_in(unit, with_gradient, out));
    }

    #[inline(always)]
    fn enclose_in<F: Float>(&self, unit: F, with_gradient: bool, out: &mut Enclosure) {
        let (&objective, conditions) = self.tape.outputs(VALUES).split_first().unwrap_or((&0, &[]));
        let slopes = if with_gradient { self.tape.outputs(GRADIENT) } else { &[] };
        let mut sums = vec![Interval::point(unit.splat(0.0)); 1 + slopes.len()];
        (out.is_defined, out.is_undefined) = (true, false);
        for start in (0..self.scenarios.count).step_by(F::WIDTH * F::PARTS) {
            self.run(unit, &mut out.registers, start, if with_gradient { GRADIENT } else { VALUES });
            let rows = out.registers.rows(unit);
            for part in 0..F::PARTS {
                let weight = self.scenarios.weights(unit, start + part * F::WIDTH);
                for (sum, &slot) in sums.iter_mut().zip([&objective].into_iter().chain(slopes)) {
                    *sum = *sum + unit.load(&rows[slot as usize], part).scale(weight);
                }
                for (row, &slot) in self.rows.iter().zip(conditions) {
                    let value = unit.load(&rows[slot as usize], part);
                    let lowest =
                        if row.kind == RowKind::OpenDomain { row.range.lo.next_up() } else { row.range.lo };
                    let range = value.constant(lowest, row.range.hi);
                    out.is_defined &= !unit.any(value.lo.lt(range.lo) | range.hi.lt(value.hi));
                    out.is_undefined |= unit.any(value.meet(range).is_empty());
                }
            }
        }
        out.gradient.clear();
        for sum in sums {
            out.gradient.push(Interval::new(total_below(sum.lo), -total_below(-sum.hi)) * self.scale);
        }
        out.value = out.gradient.remove(0);
    }

    /// The least value at a vertex of the mean of the scenarios' concave minorants, with the work it
    /// took. The function must be defined throughout the box, whose enclosure `out` must be.
    /// `None` where that cannot beat the mean-value form.
    pub fn vertex_bound(&self, bounds: &[Interval], out: &mut Enclosure) -> Option<(f64, u64)> {
        let skeleton = self.skeleton.as_ref()?;
        let is_smooth = skeleton.size() == 1 && out.gradient.iter().all(|slope| slope.is_bounded());
        if is_smooth || !bounds.iter().all(|side| side.is_bounded()) {
            return None;
        }
        for (slot, &side) in bounds.iter().enumerate() {
            out.registers.fill(slot, side);
            out.at_middle.fill(slot, Interval::point(side.mid()));
        }
        let least = in_lanes!(self.isa, |unit| self.vertex_bound_in(unit, skeleton, bounds, out));
        let tape: u64 = (VALUES..=LEAF_GRADIENTS).map(|stage| 2 * self.tape.cost(stage)).sum();
        let work = self.work(tape + (skeleton.size() << bounds.len()) as u64 / 3);
        Some(((Interval::at_least(least) * self.scale).lo, work))
    }

    #[inline(always)]
    fn vertex_bound_in<F: Float>(
        &self,
        unit: F,
        skeleton: &Skeleton,
        bounds: &[Interval],
        out: &mut Enclosure,
    ) -> f64 {
        let (zero, vertices) = (unit.splat(0.0), 1 << bounds.len());
        let offsets: Vec<_> = bounds.iter().map(|&side| side - Interval::point(side.mid())).collect();
        let mut leaves = vec![zero; skeleton.leaves.len() * vertices];
        let (mut sums, mut table) = (vec![zero; vertices], Vec::new());
        for start in (0..self.scenarios.count).step_by(F::WIDTH * F::PARTS) {
            self.run(unit, &mut out.registers, start, LEAF_GRADIENTS);
            self.run(unit, &mut out.at_middle, start, LEAVES);
            let (rows, middle) = (out.registers.rows(unit), out.at_middle.rows(unit));
            for part in 0..F::PARTS {
                for (leaf, values) in leaves.chunks_mut(vertices).enumerate() {
                    let slot = self.tape.outputs(LEAVES)[leaf] as usize;
                    values[0] = unit.load(&middle[slot], part).lo;
                    let slopes = &self.tape.outputs(LEAF_GRADIENTS)[leaf * bounds.len()..];
                    // The mean-value form, whose lower end is concave. Each variable doubles the vertices.
                    for (variable, (offset, &slope)) in offsets.iter().zip(slopes).enumerate() {
                        let slope = unit.load(&rows[slope as usize], part);
                        let lower = slope.scale(unit.splat(offset.lo.max(f64::MIN))).lo;
                        let upper = slope.scale(unit.splat(offset.hi.min(f64::MAX))).lo;
                        for vertex in 0..1 << variable {
                            values[vertex + (1 << variable)] = (values[vertex] + upper).down();
                            values[vertex] = (values[vertex] + lower).down();
                        }
                    }
                    let constant = unit.load(&rows[slot], part).lo;
                    let is_higher = (constant + constant).lt(values[0] + values[vertices - 1]);
                    for value in values {
                        *value = value.when(is_higher, constant);
                    }
                }
                let weight = self.scenarios.weights(unit, start + part * F::WIDTH);
                for (sum, &value) in sums.iter_mut().zip(skeleton.combine(&leaves, vertices, &mut table)) {
                    *sum = (*sum + Interval::new(value, unit.splat(f64::INFINITY)).scale(weight).lo).down();
                }
            }
        }
        let mut least = f64::INFINITY;
        for sum in sums {
            least = least.min(total_below(sum));
        }
        least
    }
}
