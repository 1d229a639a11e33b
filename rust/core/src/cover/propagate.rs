//! Constraint propagation: the rows and the cutoff, pushed back through the graph onto the box.

use super::cell::{Boxes, load};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::expr::{Id, Tape};
use crate::interval::{Interval, LANES, Registers};
use crate::model::{Model, Row};
use crate::presolve::{Squares, complete_squares};
use crate::search::{Harvest, Node};

/// Another pass follows while some side has lost more than this share of its width.
const WORTHWHILE: f64 = 0.1;

/// The functions with every node kept, some of them in a second form that propagates better.
pub(super) struct Network {
    pub tape: Tape,
    /// For each node on the tape.
    pub slot_of: Vec<u32>,
    /// The objective and then each row: as stated, and as a sum of squares.
    pub forms: Vec<(Id, Option<Squares>)>,
    objectives: Vec<usize>,
    rows: Vec<(usize, Row)>,
}

impl Network {
    pub fn new(model: &mut Model, objective: Id) -> Network {
        let mut roots = model.roots();
        roots[0] = objective;
        let forms: Vec<_> =
            roots.iter().map(|&root| (root, complete_squares(&mut model.graph, root))).collect();
        let nodes = |&(stated, squares): &(Id, Option<Squares>)| {
            [stated].into_iter().chain(squares.map(|squares| squares.node))
        };
        let (tape, slot_of) =
            Tape::keeping_all(&model.graph, &forms.iter().flat_map(nodes).collect::<Vec<_>>());
        let slot = |id: Id| slot_of[id as usize] as usize;
        let objectives = nodes(&forms[0]).map(slot).collect();
        let rows = model
            .rows
            .iter()
            .zip(&forms[1..])
            .flat_map(|(&row, form)| nodes(form).map(move |id| (slot(id), row)))
            .collect();
        Network { tape, slot_of, forms, objectives, rows }
    }
}

/// The state of propagation over one batch.
pub(super) struct Propagation<'a> {
    pub cover: &'a Cover,
    pub registers: &'a mut Registers,
    pub narrowed: &'a mut [bool],
    pub cutoff: f64,
}

impl Propagation<'_> {
    /// Encloses every node over the boxes, and narrows the rows and the objective to what is allowed.
    pub fn begin(&mut self, group: &mut [Node<Cell>]) {
        let network = &self.cover.part.network;
        load(self.registers, group, &self.cover.parameters);
        network.tape.enclose(0, self.registers);
        for (lane, node) in group.iter_mut().enumerate() {
            for &slot in &network.objectives {
                let value = self.registers.get(slot, lane);
                if !node.is_discarded()
                    && !node.raise(self.cover.rounded(value.lo), self.cutoff, Reason::Interval)
                {
                    self.narrow(slot, lane, Interval::at_most(self.cutoff));
                }
            }
            for &(slot, row) in &network.rows {
                if node.is_discarded() {
                    break;
                }
                if row.fails(self.registers.get(slot, lane)) || !self.narrow(slot, lane, row.range) {
                    node.reject(f64::INFINITY, Reason::Infeasible);
                }
            }
        }
    }

    /// Narrows one slot in one lane, unless that would leave it empty: then it returns false.
    pub fn narrow(&mut self, slot: usize, lane: usize, to: Interval) -> bool {
        let old = self.registers.get(slot, lane);
        if !old.is_within(to) && !old.meet(to).is_empty() {
            self.registers.set(slot, lane, old.meet(to));
            self.narrowed[slot] = true;
        }
        !old.meet(to).is_empty()
    }

    /// Passes backwards and forwards while a box shrinks, and returns the work for each box. What is
    /// cut off is infeasible or above the cutoff.
    pub fn run(&mut self, group: &mut [Node<Cell>], passes: u64) -> u64 {
        let (tape, integer) = (&self.cover.part.network.tape, &self.cover.part.searched().model.integer);
        for pass in 1.. {
            tape.contract(self.registers, self.narrowed);
            let mut has_shrunk = false;
            for (lane, node) in group.iter_mut().enumerate().filter(|(_, node)| !node.is_discarded()) {
                let mut is_empty = self.registers.get(tape.roughness(), lane).is_empty();
                for (j, side) in node.region.bounds.iter_mut().enumerate() {
                    let new = if integer[j] {
                        self.registers.get(j, lane).integers()
                    } else {
                        self.registers.get(j, lane)
                    };
                    is_empty |= new.is_empty();
                    if is_empty {
                        break;
                    }
                    has_shrunk |= new.width() < (1.0 - WORTHWHILE) * side.width()
                        || new.lo.is_finite() != side.lo.is_finite()
                        || new.hi.is_finite() != side.hi.is_finite();
                    *side = new;
                    self.registers.set(j, lane, new);
                }
                if is_empty {
                    node.reject(self.cutoff, Reason::Propagation);
                }
            }
            if !has_shrunk || pass >= passes {
                return pass * 4 * tape.cost(0);
            }
            tape.refine(self.registers, self.narrowed);
        }
        0
    }
}

impl Cover {
    pub(super) fn propagate(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let cutoff = harvest.cutoff();
        harvest.trim(cutoff);
        if let Some(growth) = &self.part.growth {
            for node in boxes.iter_mut().filter(|node| !node.region.is_bounded()) {
                for (j, limits) in growth.limits(cutoff) {
                    match node.region.bounds[j].meet(if self.part.searched().model.integer[j] {
                        limits.integers()
                    } else {
                        limits
                    }) {
                        side if side.is_empty() => node.reject(cutoff, Reason::Propagation),
                        side => node.region.bounds[j] = side,
                    }
                }
            }
        }
        let is_open = boxes.iter().any(|node| !node.region.is_bounded());
        let passes = match (boxes.len(), self.part.has_constraints || is_open) {
            (_, false) => 1,
            (1, true) => 60,
            (_, true) => 4,
        };
        // One batch must not take long, however large the graph.
        let passes = passes.min(1 + 500_000 / (1 + self.part.network.tape.cost(0)) / 4);
        let lanes = worker.over_box.lanes();
        let mut state = Propagation {
            cover: self,
            registers: &mut worker.over_box,
            narrowed: &mut worker.narrowed,
            cutoff,
        };
        let mut cost = 0;
        for group in boxes.chunks_mut(lanes) {
            state.begin(group);
            cost = cost.max(state.run(group, passes));
        }
        harvest.spend(self.charge(boxes.len(), cost));
    }

    /// The work of a step with this cost for each box, counting the lanes that stay empty.
    pub(super) fn charge(&self, boxes: usize, cost: u64) -> u64 {
        let model = &self.part.searched().model;
        let overhead = 20 + 8 * (model.variables() + model.rows.len()) as u64;
        boxes.next_multiple_of(LANES) as u64 * cost + boxes as u64 * overhead
    }
}
