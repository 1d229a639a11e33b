//! Turns a [`Program`] into a [`Model`], in time linear in its length.

use rustc_hash::FxHashSet;

use super::compound::apply;
use super::{Model, Operation, Program, Row, RowKind, domain};
use crate::expr::{Coefficient, Graph, Id, Linear};
use crate::interval::Interval;

/// What a program's value has become.
enum Value {
    Node(Id),
    /// A sum that is used once, kept open so that a long chain of additions becomes one node.
    Open(Linear),
    Infinite(f64),
    Unused,
}

/// How a program's value is used.
#[derive(Clone, Copy, Default)]
struct Usage {
    uses: u32,
    /// It is needed whichever branches are taken.
    required: bool,
    /// It feeds a function that jumps, where the last bit can matter.
    delicate: bool,
}

impl Program {
    /// The model of a valid program. A maximum becomes the minimum of the negated objective.
    pub fn lower(&self) -> Model {
        self.lower_with_constraints().0
    }

    /// The model, and the node of each of the program's constraints.
    pub fn lower_with_constraints(&self) -> (Model, Vec<Id>) {
        let mut bounds = self.bounds.clone();
        let mut has_no_integer = false;
        for (range, _) in bounds.iter_mut().zip(&self.integer).filter(|(_, integer)| **integer) {
            has_no_integer |= range.integers().is_empty();
            *range = Interval::new(range.lo.ceil(), range.hi.floor().max(range.lo.ceil()));
        }
        let parameters = std::iter::repeat_n((Interval::ENTIRE, false), self.parameters);
        let mut lowering = Lowering {
            graph: Graph::new(bounds.iter().copied().zip(self.integer.iter().copied()).chain(parameters)),
            values: (0..self.inputs() as Id).map(Value::Node).collect(),
            failures: vec![None; self.inputs() + self.code.len()],
            usage: self.usage(),
            domain: Vec::new(),
        };
        for index in 0..self.code.len() {
            lowering.instruction(self, index);
        }
        let constraints: Vec<Id> = self.constraints.iter().map(|row| lowering.output(row.0)).collect();
        let objective = lowering.output(self.objective);
        let Lowering { mut graph, mut domain, .. } = lowering;
        if has_no_integer {
            domain.push(domain::nowhere(&mut graph));
        }
        let mut seen = FxHashSet::default();
        let rows = constraints.iter().zip(&self.constraints);
        let rows =
            rows.map(|(&node, row)| Row { node, range: row.1, kind: RowKind::Constraint }).chain(domain);
        let rows = rows
            .filter(|row| !row.holds(graph.range(row.node)))
            .filter(|row| {
                seen.insert((row.node, row.range.lo.to_bits(), row.range.hi.to_bits(), row.kind as u8))
            })
            .collect();
        let objective = if self.maximize { graph.neg(objective) } else { objective };
        (Model { graph, bounds, integer: self.integer.clone(), objective, rows }, constraints)
    }

    fn usage(&self) -> Vec<Usage> {
        let mut usage = vec![Usage::default(); self.inputs() + self.code.len()];
        for output in self.constraints.iter().map(|row| row.0).chain([self.objective]) {
            usage[output as usize] = Usage { uses: 2, required: true, delicate: false };
        }
        for index in (0..self.code.len()).rev() {
            let (user, (operation, operands)) = (usage[self.inputs() + index], self.instruction(index));
            use Operation::*;
            let jumps = matches!(
                operation,
                Less | LessEqual | Equal | Mod | Fmod | Sign | Floor | Ceil | Round | Trunc
            );
            for (position, &operand) in operands.iter().enumerate().filter(|_| user.uses > 0) {
                let usage = &mut usage[operand as usize];
                usage.uses += 1;
                usage.required |= user.required && (operation != Select || position == 0);
                usage.delicate |= user.delicate || jumps;
            }
        }
        usage
    }
}

struct Lowering {
    graph: Graph,
    values: Vec<Value>,
    /// For a value inside a branch: a node that is 1 where the value is undefined.
    failures: Vec<Option<Id>>,
    usage: Vec<Usage>,
    domain: Vec<Row>,
}

impl Lowering {
    fn instruction(&mut self, program: &Program, index: usize) {
        let (operation, operands) = program.instruction(index);
        let this = self.values.len();
        let mut value = match operation {
            _ if self.usage[this].uses == 0 => Value::Unused,
            Operation::Constant => match program.constants[program.code[index][1] as usize] {
                number if number.is_finite() => {
                    Value::Open(Linear { constant: Coefficient::exact(number), terms: Vec::new() })
                }
                number if number.is_infinite() => Value::Infinite(number),
                _ => {
                    let row = domain::nowhere(&mut self.graph);
                    self.require(this, row);
                    Value::Open(Linear::ZERO)
                }
            },
            Operation::Select => self.select(operands),
            _ => self.operation(operation, operands),
        };
        if let Value::Open(form) = &mut value
            && self.usage[this].uses > 1
            && !form.terms.is_empty()
        {
            value = Value::Node(self.graph.linear(std::mem::replace(form, Linear::ZERO)));
        }
        self.values.push(value);
    }

    /// Notes that the value `this` is defined only where `row` holds.
    fn require(&mut self, this: usize, row: Row) {
        if self.usage[this].required {
            self.domain.push(row);
        } else {
            let failure = domain::failure(&mut self.graph, row);
            self.inherit(this, Some(failure));
        }
    }

    /// Notes that the value `this` is undefined where `failure` is 1.
    fn inherit(&mut self, this: usize, failure: Option<Id>) {
        let Some(failure) = failure else { return };
        if self.usage[this].required {
            self.domain.push(domain::no_failure(failure));
        } else {
            self.failures[this] =
                Some(self.failures[this].map_or(failure, |other| self.graph.max(other, failure)));
        }
    }

    /// A value as a sum. An open sum is handed over to its only user.
    fn form(&mut self, value: u32) -> Linear {
        match &mut self.values[value as usize] {
            Value::Open(form) => Linear { constant: form.constant, terms: std::mem::take(&mut form.terms) },
            &mut Value::Node(id) => Linear::of([(id, Coefficient::ONE)]),
            _ => Linear::ZERO,
        }
    }

    fn node(&mut self, value: u32) -> Id {
        if let Value::Node(id) = self.values[value as usize] {
            return id;
        }
        let form = self.form(value);
        self.graph.linear(form)
    }

    fn output(&mut self, value: u32) -> Id {
        if self.infinity(value).is_some() {
            self.domain.push(domain::nowhere(&mut self.graph));
        }
        self.node(value)
    }

    fn infinity(&self, value: u32) -> Option<f64> {
        if let Value::Infinite(number) = self.values[value as usize] { Some(number) } else { None }
    }

    fn constant(&self, value: u32) -> Option<Coefficient> {
        match &self.values[value as usize] {
            Value::Open(form) if form.terms.is_empty() => Some(form.constant),
            _ => None,
        }
    }

    fn failure(&mut self, value: u32) -> Option<Id> {
        if self.infinity(value).is_some() {
            Some(self.graph.number(1.0))
        } else {
            self.failures[value as usize]
        }
    }

    fn select(&mut self, operands: &[u32]) -> Value {
        let this = self.values.len();
        let [condition, a, b] = [0, 1, 2].map(|position| self.node(operands[position]));
        let [of_condition, of_a, of_b] = [0, 1, 2].map(|position| self.failure(operands[position]));
        self.inherit(this, of_condition);
        if of_a.is_some() || of_b.is_some() {
            let zero = self.graph.number(0.0);
            let failure = self.graph.select(condition, of_a.unwrap_or(zero), of_b.unwrap_or(zero));
            self.inherit(this, Some(failure));
        }
        // A branch that is defined nowhere has no values to add.
        let is_void = |failure: Option<Id>| failure.is_some_and(|id| self.graph.range(id).lo > 0.0);
        Value::Node(match (is_void(of_a), is_void(of_b)) {
            (true, _) => b,
            (_, true) => a,
            _ => self.graph.select(condition, a, b),
        })
    }

    fn scaled(&mut self, value: u32, factor: Coefficient) -> Linear {
        let mut form = self.form(value);
        if form.terms.len() > 32 {
            form = Linear::of([(self.graph.linear(form), Coefficient::ONE)]);
        }
        form.constant = self.graph.coefficients.mul(form.constant, factor);
        for term in &mut form.terms {
            term.1 = self.graph.coefficients.mul(term.1, factor);
        }
        form
    }

    fn sum(&mut self, a: Linear, b: Linear) -> Value {
        let (mut long, short) = if a.terms.len() >= b.terms.len() { (a, b) } else { (b, a) };
        long.terms.extend(short.terms);
        long.constant = self.graph.coefficients.add(long.constant, short.constant);
        Value::Open(long)
    }

    fn operation(&mut self, operation: Operation, operands: &[u32]) -> Value {
        let this = self.values.len();
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        for &operand in operands {
            self.inherit(this, self.failures[operand as usize]);
        }
        if self.infinity(a).is_some() || self.infinity(b).is_some() {
            return self.with_infinity(operation, a, b);
        }
        match (operation, self.constant(a), self.constant(b)) {
            (Operation::Add, ..) => {
                let (a, b) = (self.form(a), self.form(b));
                self.sum(a, b)
            }
            (Operation::Sub, ..) => {
                let (a, b) = (self.form(a), self.scaled(b, -Coefficient::ONE));
                self.sum(a, b)
            }
            (Operation::Neg, ..) => Value::Open(self.scaled(a, -Coefficient::ONE)),
            (Operation::Mul, Some(factor), _) => Value::Open(self.scaled(b, factor)),
            (Operation::Mul, _, Some(factor)) => Value::Open(self.scaled(a, factor)),
            _ => {
                let a_node = self.node(a);
                let b_node = if a == b { a_node } else { self.node(b) };
                if let Some(row) = domain::condition(&mut self.graph, operation, a_node, b_node) {
                    self.require(this, row);
                }
                Value::Node(match operation {
                    Operation::Div if self.usage[this].delicate => self.graph.div_verbatim(a_node, b_node),
                    _ => apply(&mut self.graph, operation, a_node, b_node),
                })
            }
        }
    }

    fn with_infinity(&mut self, operation: Operation, a: u32, b: u32) -> Value {
        let (left, right) = (self.infinity(a).unwrap_or(0.0), self.infinity(b).unwrap_or(0.0));
        let mut pick = |value: u32| match self.infinity(value) {
            Some(number) => Value::Infinite(number),
            None => Value::Node(self.node(value)),
        };
        let truth = |holds: bool| {
            Value::Open(Linear { constant: Coefficient::exact(f64::from(holds)), terms: Vec::new() })
        };
        match operation {
            Operation::Min => pick(if left < right { a } else { b }),
            Operation::Max => pick(if left > right { a } else { b }),
            Operation::Less => truth(left < right),
            Operation::LessEqual => truth(left <= right),
            Operation::Equal => truth(left == right),
            Operation::Neg => Value::Infinite(-left),
            _ => {
                let row = domain::nowhere(&mut self.graph);
                self.require(self.values.len(), row);
                Value::Open(Linear::ZERO)
            }
        }
    }
}
