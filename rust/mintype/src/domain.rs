//! What was traced of a problem: its feasible set, and enclosures of its functions.

use minorant_core::expr::{Id, Tape};
use minorant_core::interval::{Interval, Isa, Registers, exact};
use minorant_core::model::{Evaluator, Functions, Model, Row, RowKind};
use rustc_hash::FxHashMap;

/// A side this narrow, as a share of the whole side, is not split.
const NARROWEST: f64 = 1e-13;

/// `sum of weights[j] * x[j]` lies in `range`.
#[derive(Clone, Debug)]
pub struct LinearRow {
    pub weights: Vec<f64>,
    pub range: Interval,
}

impl LinearRow {
    pub fn enclose(&self, sides: impl IntoIterator<Item = Interval>) -> Interval {
        let products = self.weights.iter().zip(sides).map(|(&w, side)| exact::mul(Interval::point(w), side));
        products.fold(Interval::ZERO, exact::add)
    }

    /// The same row in the variables `x - origin`.
    pub fn shifted(&self, origin: &[f64]) -> LinearRow {
        let at_origin = self.enclose(origin.iter().map(|&x| Interval::point(x)));
        LinearRow { weights: self.weights.clone(), range: exact::add(self.range, -at_origin) }
    }

    pub fn is_rising(&self) -> bool {
        self.weights.iter().all(|&weight| weight >= 0.0)
    }
}

/// A model with its parameters fixed and its rows sorted by kind.
pub struct Domain {
    pub functions: Functions,
    /// Safe linear forms of the linear rows. Those of one sign have positive weights.
    pub linear: Vec<LinearRow>,
    /// The numbers of the other rows.
    pub nonlinear: Vec<usize>,
    /// The most that a record may violate a constraint by.
    pub feasibility: f64,
    propagation: Tape,
}

impl Domain {
    pub fn new(model: &Model, parameters: &[f64], feasibility: f64) -> Domain {
        let functions = Functions::new(fix(model, parameters));
        let roots: Vec<Id> = functions.model.rows.iter().map(|row| row.node).collect();
        let propagation = Tape::keeping_all(&functions.model.graph, &roots).0;
        let mut domain = Domain { functions, linear: vec![], nonlinear: vec![], feasibility, propagation };
        for index in 0..roots.len() {
            match domain.linear_form(index) {
                Some(row) => domain.linear.push(row),
                None => domain.nonlinear.push(index),
            }
        }
        domain
    }

    fn linear_form(&self, index: usize) -> Option<LinearRow> {
        let (graph, row) = (&self.functions.model.graph, self.rows()[index]);
        let form = graph.as_linear(row.node);
        let (mut weights, mut rest) = (vec![0.0; self.size()], form.constant.value);
        for (id, coefficient) in form.terms {
            let weight = weights.get_mut(id as usize).filter(|_| coefficient.value.is_bounded())?;
            *weight = coefficient.value.mid();
            let error = exact::add(coefficient.value, Interval::point(-*weight));
            rest = exact::add(rest, exact::mul(error, self.bounds()[id as usize]));
        }
        let mut range = exact::add(row.range, -rest);
        if weights.iter().all(|&weight| weight <= 0.0) {
            weights.iter_mut().for_each(|weight| *weight = weight.abs());
            range = -range;
        }
        rest.is_bounded().then_some(LinearRow { weights, range })
    }

    pub fn size(&self) -> usize {
        self.bounds().len()
    }

    pub fn bounds(&self) -> &[Interval] {
        &self.functions.model.bounds
    }

    pub fn rows(&self) -> &[Row] {
        &self.functions.model.rows
    }

    pub fn is_integer(&self, variable: usize) -> bool {
        self.functions.model.integer[variable]
    }

    /// Whether a row's function provably never falls (or never rises) as a variable grows.
    pub fn is_monotone(&self, row: usize, rising: bool) -> bool {
        self.functions.gradients[row + 1].iter().all(|&(_, node)| {
            let slope = self.functions.model.graph.range(node);
            if rising { slope.lo >= 0.0 } else { slope.hi <= 0.0 }
        })
    }

    /// Whether every point of the box above a feasible point is provably feasible.
    pub fn is_closed_upwards(&self) -> bool {
        self.rows().iter().enumerate().all(|(index, row)| {
            row.kind == RowKind::Constraint
                && (row.range.hi == f64::INFINITY && self.is_monotone(index, true)
                    || row.range.lo == f64::NEG_INFINITY && self.is_monotone(index, false))
        })
    }

    /// Moves a point into the box, and onto the integers where it must be.
    pub fn settle(&self, point: &mut [f64], sides: &[Interval]) {
        for (j, (x, side)) in point.iter_mut().zip(sides).enumerate() {
            *x = side.project(if self.is_integer(j) { x.round() } else { *x });
        }
    }

    pub fn centre(&self, sides: &[Interval]) -> Vec<f64> {
        let mut centre: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        self.settle(&mut centre, sides);
        centre
    }

    /// Whether a side can be split into two smaller ones.
    pub fn is_divisible(&self, variable: usize, side: Interval) -> bool {
        let whole = self.bounds()[variable].width();
        let least = NARROWEST * if whole.is_finite() { whole } else { 1.0 };
        match self.is_integer(variable) {
            true => side.width() >= 1.0 && side.mignitude() < 4e15,
            false => side.width() > least.max(1e-15 * side.mignitude()) && side.mignitude() < 1e150,
        }
    }

    /// The divisible side of the greatest score.
    pub fn best_side(&self, sides: &[Interval], score: impl Fn(usize) -> f64) -> Option<usize> {
        let divisible = (0..self.size()).rev().filter(|&j| self.is_divisible(j, sides[j]));
        divisible.max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    /// A side's width as a share of the whole side.
    pub fn share(&self, variable: usize, side: Interval) -> f64 {
        let whole = self.bounds()[variable].width();
        side.width() / if whole.is_finite() { whole.max(f64::MIN_POSITIVE) } else { 1.0 }
    }

    /// The two halves of a divisible side. An unbounded one is split at a point that doubles.
    pub fn halves(&self, variable: usize, side: Interval) -> [Interval; 2] {
        let outwards = f64::from(side.lo.is_finite() as u8) - f64::from(side.hi.is_finite() as u8);
        let middle = side.mid() + outwards * side.mid().abs().max(1.0);
        let (end, start) =
            if self.is_integer(variable) { (middle.floor(), middle.floor() + 1.0) } else { (middle, middle) };
        [Interval::new(side.lo, end), Interval::new(start, side.hi)]
    }
}

/// The model with numbers in place of its parameters.
fn fix(model: &Model, parameters: &[f64]) -> Model {
    if parameters.is_empty() {
        return model.clone();
    }
    let count = model.variables() as Id;
    let mut graph = model.graph.successor(model.bounds.iter().copied().zip(model.integer.iter().copied()));
    let mut copies: FxHashMap<Id, Id> = (0..count).map(|id| (id, id)).collect();
    copies.extend((count..).zip(parameters).map(|(id, &value)| (id, graph.number(value))));
    let roots: Vec<Id> = model.rows.iter().map(|row| row.node).chain([model.objective]).collect();
    let roots = graph.import(&model.graph, &roots, &mut copies);
    let rows = model.rows.iter().zip(&roots).map(|(row, &node)| Row { node, ..*row }).collect();
    let (bounds, integer) = (model.bounds.clone(), model.integer.clone());
    Model { graph, bounds, integer, objective: roots[roots.len() - 1], rows }
}

/// A point as a box.
pub fn thin(point: &[f64]) -> impl Iterator<Item = Interval> + Clone + '_ {
    point.iter().map(|&x| Interval::point(x))
}

/// Scratch memory for evaluating one domain's functions. Function 0 is the objective.
pub struct Probe {
    registers: Registers,
    narrowed: Vec<bool>,
    pub evaluator: Evaluator,
}

impl Probe {
    pub fn new(domain: &Domain) -> Probe {
        let mut registers = Registers::new(Isa::Scalar);
        registers.reserve(domain.functions.tape.slots().max(domain.propagation.slots()));
        let narrowed = vec![false; domain.propagation.slots()];
        Probe { registers, narrowed, evaluator: Evaluator::new(&domain.functions) }
    }

    /// Encloses the stages of [`Functions`] up to `last` over a box within the bounds.
    pub fn enclose(&mut self, domain: &Domain, sides: impl IntoIterator<Item = Interval>, last: usize) {
        self.load(domain, sides);
        (0..=last).for_each(|stage| domain.functions.tape.enclose(stage, &mut self.registers));
    }

    fn load(&mut self, domain: &Domain, sides: impl IntoIterator<Item = Interval>) {
        (0..domain.size()).zip(sides).for_each(|(slot, side)| self.registers.set(slot, 0, side));
    }

    pub fn value(&self, domain: &Domain, function: usize) -> Interval {
        self.registers.get(domain.functions.tape.outputs(Functions::VALUES)[function] as usize, 0)
    }

    /// Every slope of a function between two points of the box, if it is defined throughout.
    pub fn slopes(&self, domain: &Domain, function: usize) -> Vec<Interval> {
        let mut slopes = vec![Interval::ZERO; domain.size()];
        for &(variable, slot) in &domain.functions.gradient_slots[function] {
            slopes[variable as usize] = self.registers.get(slot as usize, 0);
        }
        slopes
    }

    /// Whether every function is defined throughout the box.
    pub fn is_defined(&self, domain: &Domain) -> bool {
        let mut rows = domain.rows().iter().zip(1..);
        rows.all(|(row, function)| row.kind == RowKind::Constraint || row.holds(self.value(domain, function)))
    }

    /// Whether some row fails throughout the box.
    pub fn is_refuted(&self, domain: &Domain) -> bool {
        domain.rows().iter().zip(1..).any(|(row, function)| row.fails(self.value(domain, function)))
    }

    /// The traced objective at a point, if the point is feasible within the tolerance.
    pub fn assess(&mut self, domain: &Domain, point: &[f64]) -> Option<f64> {
        let assessment = self.evaluator.assess(&domain.functions, point, domain.feasibility, f64::INFINITY);
        assessment.map(|assessment| assessment.value)
    }

    /// Shrinks a box by propagating the rows. Returns false if it holds no feasible point.
    pub fn contract(&mut self, domain: &Domain, sides: &mut [Interval]) -> bool {
        let tape = &domain.propagation;
        if domain.rows().is_empty() {
            return true;
        }
        self.load(domain, sides.iter().copied());
        tape.enclose(0, &mut self.registers);
        for (row, &slot) in domain.rows().iter().zip(tape.outputs(0)) {
            let value = self.registers.get(slot as usize, 0);
            if row.fails(value) {
                self.narrowed.fill(false);
                return false;
            }
            self.registers.set(slot as usize, 0, value.meet(row.range));
            self.narrowed[slot as usize] |= !value.is_within(row.range);
        }
        tape.contract(&mut self.registers, &mut self.narrowed);
        self.narrowed.fill(false);
        for (j, side) in sides.iter_mut().enumerate().take(domain.size()) {
            let narrowed = self.registers.get(j, 0);
            *side = side.meet(if domain.is_integer(j) { narrowed.integers() } else { narrowed });
        }
        !self.registers.get(tape.roughness(), 0).is_empty() && sides.iter().all(|side| !side.is_empty())
    }
}
