//! Compiles expressions to a list of steps over numbered slots.

use std::ops::Range;

use super::{Graph, Id, Linear, Node, Unary};
use crate::interval::Interval;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    /// The sum with this index.
    Sum(u32),
    Mul(u32, u32),
    Div(u32, u32),
    Pow(u32, u32),
    Min(u32, u32),
    Max(u32, u32),
    Select(u32, u32, u32),
    Unary(Unary, u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub operation: Operation,
    pub out: u32,
    /// Whether some output needs this step whichever branches are taken.
    pub required: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub factor: f64,
    pub slot: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub constant: Interval,
    /// Positive factors come first, in `terms[start..split]`.
    pub start: usize,
    pub split: usize,
    pub end: usize,
    /// Bounds the error of the computed sum, as a share of the sum of its terms' sizes.
    pub error: f64,
}

#[derive(Clone, Debug)]
struct Stage {
    steps: Range<usize>,
    outputs: Vec<u32>,
    cost: u64,
}

/// Straight-line code in stages, each of which may use what earlier stages computed.
///
/// The graph's inputs are the first slots. Outputs are never overwritten.
#[derive(Clone, Debug)]
pub struct Tape {
    pub(super) steps: Vec<Step>,
    pub(super) sums: Vec<Sum>,
    pub(super) terms: Vec<Term>,
    stages: Vec<Stage>,
    inputs: usize,
    slots: usize,
}

const UNSET: u32 = u32::MAX;

impl Tape {
    /// A tape that reuses slots, to stay in cache.
    pub fn new(graph: &Graph, stages: &[&[Id]]) -> Tape {
        Tape::compile(graph, stages, true).0
    }

    /// A one-stage tape that keeps every node's value, as [`Tape::contract`] needs, and the slot
    /// of each node that is on it.
    pub fn keeping_all(graph: &Graph, outputs: &[Id]) -> (Tape, Vec<u32>) {
        Tape::compile(graph, &[outputs], false)
    }

    fn compile(graph: &Graph, stages: &[&[Id]], reuse: bool) -> (Tape, Vec<u32>) {
        let inputs = graph.inputs();
        let (order, ends) = schedule(graph, stages);
        let mut last_use = vec![0; graph.size()];
        let mut required = vec![false; graph.size()];
        for (position, &id) in order.iter().enumerate() {
            graph.node(id).operands().for_each(|operand| last_use[operand as usize] = position);
        }
        for &id in stages.iter().copied().flatten() {
            (last_use[id as usize], required[id as usize]) = (usize::MAX, true);
        }
        for &id in order.iter().rev() {
            if required[id as usize] {
                let needed = if matches!(graph.node(id), Node::Select(..)) { 1 } else { usize::MAX };
                graph.node(id).operands().take(needed).for_each(|operand| required[operand as usize] = true);
            }
        }

        let mut tape = Tape {
            steps: Vec::with_capacity(order.len()),
            sums: Vec::new(),
            terms: Vec::new(),
            stages: Vec::new(),
            inputs,
            slots: inputs + 1,
        };
        let mut slot_of: Vec<u32> =
            (0..graph.size()).map(|id| if id < inputs { id as u32 } else { UNSET }).collect();
        let mut free = Vec::new();
        for (position, &id) in order.iter().enumerate() {
            let operation = tape.operation(graph.node(id), &slot_of);
            let out = free.pop().unwrap_or_else(|| {
                tape.slots += 1;
                tape.slots as u32 - 1
            });
            slot_of[id as usize] = out;
            tape.steps.push(Step { operation, out, required: required[id as usize] });
            for operand in graph.node(id).operands().map(|operand| operand as usize) {
                if reuse && operand >= inputs && last_use[operand] == position {
                    last_use[operand] = usize::MAX;
                    free.push(slot_of[operand]);
                }
            }
        }
        let mut start = 0;
        for (roots, end) in stages.iter().zip(ends) {
            let cost = tape.steps[start..end].iter().map(|step| tape.step_cost(step)).sum();
            let outputs = roots.iter().map(|&id| slot_of[id as usize]).collect();
            tape.stages.push(Stage { steps: start..end, outputs, cost });
            start = end;
        }
        (tape, slot_of)
    }

    fn operation(&mut self, node: &Node, slot_of: &[u32]) -> Operation {
        let slot = |id: Id| slot_of[id as usize];
        match *node {
            Node::Input(_) => unreachable!("inputs are not scheduled"),
            Node::Linear(ref linear) => self.sum(linear, slot_of),
            Node::Mul(a, b) => Operation::Mul(slot(a), slot(b)),
            Node::Div(a, b) => Operation::Div(slot(a), slot(b)),
            Node::Pow(a, b) => Operation::Pow(slot(a), slot(b)),
            Node::Min(a, b) => Operation::Min(slot(a), slot(b)),
            Node::Max(a, b) => Operation::Max(slot(a), slot(b)),
            Node::Select(a, b, c) => Operation::Select(slot(a), slot(b), slot(c)),
            Node::Unary(function, a) => Operation::Unary(function, slot(a)),
        }
    }

    fn sum(&mut self, linear: &Linear, slot_of: &[u32]) -> Operation {
        let start = self.terms.len();
        let terms = linear
            .terms
            .iter()
            .map(|&(id, factor)| Term { factor: factor.value.mid(), slot: slot_of[id as usize] });
        self.terms.extend(terms.clone().filter(|term| term.factor > 0.0));
        let split = self.terms.len();
        self.terms.extend(terms.filter(|term| term.factor < 0.0));
        let uncertainty = linear
            .terms
            .iter()
            .map(|term| term.1.value.width() / term.1.value.mignitude())
            .fold(0.0, f64::max);
        // Half an epsilon for each addition, one for the products, and the rest for applying the bound.
        let error = (linear.terms.len() + 5) as f64 * 0.5 * f64::EPSILON + 1.01 * uncertainty;
        self.sums.push(Sum { constant: linear.constant.value, start, split, end: self.terms.len(), error });
        Operation::Sum(self.sums.len() as u32 - 1)
    }

    fn step_cost(&self, step: &Step) -> u64 {
        match step.operation {
            Operation::Sum(index) => {
                let sum = &self.sums[index as usize];
                1 + (sum.end - sum.start) as u64 / 2
            }
            Operation::Div(..) => 3,
            Operation::Pow(..) => 12,
            Operation::Unary(function, _) => u64::from(function.cost()),
            _ => 1,
        }
    }

    pub(super) fn stage(&self, stage: usize) -> &[Step] {
        &self.steps[self.stages[stage].steps.clone()]
    }

    /// The slots that hold a stage's results, in the order they were asked for.
    pub fn outputs(&self, stage: usize) -> &[u32] {
        &self.stages[stage].outputs
    }

    /// Rough nanoseconds for one box in SIMD lanes. One box alone takes about six times as long,
    /// and a point about twice.
    pub fn cost(&self, stage: usize) -> u64 {
        self.stages[stage].cost
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The slot that is unbounded in a lane where some step so far met a pole, a jump or a
    /// vertical tangent, even if a factor of zero hides that from the outputs.
    pub fn roughness(&self) -> usize {
        self.inputs
    }
}

/// The nodes to compute, depth first so that values die early, and where each stage ends.
fn schedule(graph: &Graph, stages: &[&[Id]]) -> (Vec<Id>, Vec<usize>) {
    let mut done = vec![false; graph.size()];
    done[..graph.inputs()].fill(true);
    let (mut order, mut ends, mut pending) = (Vec::new(), Vec::new(), Vec::new());
    for roots in stages {
        pending.extend(roots.iter().rev().map(|&id| (id, false)));
        while let Some((id, is_ready)) = pending.pop() {
            if done[id as usize] {
                continue;
            }
            if is_ready {
                done[id as usize] = true;
                order.push(id);
            } else {
                pending.push((id, true));
                pending
                    .extend(graph.node(id).operands().filter(|&id| !done[id as usize]).map(|id| (id, false)));
            }
        }
        ends.push(order.len());
    }
    (order, ends)
}
