//! The linear relaxation of a box: its bound, the tightening that it allows, points to start local
//! searches from, and the side to split.

mod branch;
mod curve;
mod cuts;
mod dive;
mod lifting;
mod tighten;

use branch::Branching;
pub(super) use branch::{Observation, Pseudocosts};
use curve::Curve;
pub(super) use lifting::Lifting;

use super::cell::{Next, halvings};
use super::propagate::Propagation;
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::{Float, Interval, Isa, Registers};
use crate::lp::{Active, Lp, Status};
use crate::search::{Harvest, Node};

/// One stage of the work on one box stops at about this many nanoseconds.
const STAGE_WORK: u64 = 12_000_000;

/// A constraint of the program, by a name that means the same in a smaller box.
#[derive(Clone, Copy, Debug)]
enum Key {
    Column(u32),
    Row(u32),
    Standard(u32),
    Tangent { column: u32, side: u8, at: f64 },
}

/// What a box's relaxation hands down to its halves.
#[derive(Clone, Debug, Default)]
pub(super) struct Legacy {
    basis: Vec<Key>,
    branching: Option<Branching>,
}

impl Legacy {
    pub fn copy_from(&mut self, other: &Legacy) {
        self.basis.clone_from(&other.basis);
        self.branching = other.branching;
    }
}

/// One thread's memory for relaxations.
pub(super) struct Relaxer {
    lp: Lp,
    /// For each column.
    ranges: Vec<Interval>,
    is_integral: Vec<bool>,
    /// For each row of the program.
    keys: Vec<Key>,
    /// The row of each standard cut.
    standard: Vec<u32>,
    /// What must be added to the program's objective.
    offset: f64,
    work: u64,
    registers: Registers,
    curve_registers: Registers,
    slots: Vec<f64>,
    terms: Vec<(u32, f64)>,
    basis: Vec<Active>,
    prices: Vec<f64>,
    weights: Vec<f64>,
    is_reached: Vec<[bool; 2]>,
}

impl Cover {
    pub(super) fn relax(&self, worker: &mut Worker, node: &mut Node<Cell>, harvest: &mut Harvest<Self>) {
        let Some(lifting) = self.part.lifting() else { return harvest.spend(10_000) };
        if node.raise(node.bound, harvest.cutoff(), Reason::Record) || harvest.is_late() {
            return;
        }
        let mut relaxer = worker.relaxer.take().unwrap_or_else(|| Box::new(Relaxer::new(self, lifting)));
        let mut job = Job { cover: self, lifting, relaxer: &mut relaxer, worker, node, harvest };
        job.run();
        job.settle_accounts();
        worker.relaxer = Some(relaxer);
    }
}

impl Relaxer {
    fn new(cover: &Cover, lifting: &Lifting) -> Relaxer {
        let mut registers = Registers::new(Isa::Scalar);
        registers.reserve(cover.part.network.tape.slots());
        let graph = &cover.part.searched().model.graph;
        Relaxer {
            lp: Lp::default(),
            ranges: Vec::new(),
            is_integral: lifting.columns.iter().map(|column| graph.is_integral(column.node)).collect(),
            keys: Vec::new(),
            standard: Vec::new(),
            offset: 0.0,
            work: 0,
            registers,
            curve_registers: Curve::registers(),
            slots: Vec::new(),
            terms: Vec::new(),
            basis: Vec::new(),
            prices: Vec::new(),
            weights: Vec::new(),
            is_reached: Vec::new(),
        }
    }

    /// The program's objective is above this wherever the problem's is above `cutoff`.
    fn level(&self, cutoff: f64) -> f64 {
        if cutoff.is_finite() && self.offset.is_finite() {
            (cutoff - self.offset).up()
        } else {
            f64::INFINITY
        }
    }

    fn solve(&mut self, cutoff: f64) -> Status {
        let (columns, rows) = (self.lp.columns(), self.lp.rows());
        let affordable = 4 * STAGE_WORK as usize / (columns * columns / 8 + 10 * rows + 100);
        self.lp.solve(self.level(cutoff), (50 + 4 * columns + rows).min(affordable))
    }

    fn bound(&self) -> f64 {
        if self.lp.bound() == f64::INFINITY { f64::INFINITY } else { (self.lp.bound() + self.offset).down() }
    }
}

/// The work on one box.
struct Job<'a> {
    cover: &'a Cover,
    lifting: &'a Lifting,
    relaxer: &'a mut Relaxer,
    worker: &'a mut Worker,
    node: &'a mut Node<Cell>,
    harvest: &'a mut Harvest<Cover>,
}

impl Job<'_> {
    fn run(&mut self) {
        let (cutoff, shrink) = (self.harvest.cutoff(), self.cover.part.options.shrink);
        self.worker.before.clone_from(&self.node.region.bounds);
        self.harvest.trim(cutoff);
        self.propagate(true);
        if self.node.is_discarded() {
            return self.observe(cutoff);
        }
        let status = self.bound();
        self.observe(self.relaxer.bound().min(cutoff));
        if self.node.is_discarded() {
            return;
        }
        self.bequeath();
        let is_solved = status == Status::Optimal;
        if is_solved {
            let bound = self.relaxer.bound();
            self.relaxer.choose_split(self.cover, self.lifting, &mut self.node.region, bound);
            self.seek_record();
        }
        if self.node.raise(self.node.bound, self.harvest.cutoff(), Reason::Linear) {
            return;
        }
        if shrink {
            self.tighten(is_solved);
        } else {
            self.node.region.bounds.clone_from(&self.worker.before);
        }
        if self.node.is_discarded() {
            return;
        }
        if is_solved && self.cover.should_explore(self.harvest) {
            self.dive();
        }
        // The cuts are much better over a box that has shrunk a lot, or with tangents at a new record.
        let (old, new) = (&self.worker.before, &self.node.region.bounds);
        let shrinkage: f64 = self.lifting.nonlinear.iter().map(|&j| halvings(&old[j..=j], &new[j..=j])).sum();
        let is_root = self.node.region.depth == 0;
        if shrinkage > if is_root { 0.7 } else { 2.0 } + 0.1 * self.lifting.nonlinear.len() as f64
            || (is_root && self.harvest.cutoff() < cutoff)
        {
            (self.node.region.next, self.node.region.legacy().branching) = (Next::Again, None);
        }
    }

    fn settle_accounts(&mut self) {
        self.harvest.spend(self.relaxer.lp.take_work() + std::mem::take(&mut self.relaxer.work));
    }

    /// Propagates from the box, or else from the ranges of the columns.
    fn propagate(&mut self, from_box: bool) {
        let Relaxer { registers, ranges, is_integral, work, .. } = &mut *self.relaxer;
        let (cutoff, group) = (self.harvest.cutoff(), std::slice::from_mut(&mut *self.node));
        let mut state =
            Propagation { cover: self.cover, registers, narrowed: &mut self.worker.narrowed, cutoff };
        if from_box {
            state.begin(group);
        } else if !self
            .lifting
            .columns
            .iter()
            .zip(&*ranges)
            .all(|(column, &range)| state.narrow(column.slot, 0, range))
        {
            group[0].reject(cutoff, Reason::Linear);
        }
        *work += 5 * state.run(group, 3);
        ranges.clear();
        for (column, &is_integral) in self.lifting.columns.iter().zip(&*is_integral) {
            let range = registers.get(column.slot, 0);
            ranges.push(if is_integral { range.integers() } else { range });
        }
        if ranges.iter().any(|range| range.is_empty()) {
            self.node.reject(cutoff, Reason::Propagation);
        }
    }

    /// Solves the relaxation, adding tangents while they raise the bound enough.
    fn bound(&mut self) -> Status {
        let (relaxer, cutoff) = (&mut *self.relaxer, self.harvest.cutoff());
        relaxer.build(self.lifting, &self.node.region.legacy().basis);
        if self.harvest.record().value.is_finite() {
            self.cover.reduce(&self.harvest.record().point, &mut relaxer.slots);
            if relaxer.slots.iter().zip(&self.worker.before).all(|(&x, side)| side.contains(x))
                || self.node.region.depth == 0
            {
                let tape = &self.cover.part.network.tape;
                relaxer.slots.extend_from_slice(&self.cover.parameters);
                relaxer.slots.resize(tape.slots(), 0.0);
                tape.evaluate(0, &mut relaxer.slots);
                relaxer.touch(self.lifting);
            }
        }
        let (start, mut last, mut stalls) = (self.harvest.work(), f64::NEG_INFINITY, 0);
        let (rounds, patience) = if self.node.region.depth == 0 { (15, 2) } else { (8, 1) };
        let mut status = Status::Unfinished;
        for round in 0..=rounds {
            status = self.relaxer.solve(cutoff);
            self.settle_accounts();
            let bound = self.relaxer.bound();
            let proved = if status == Status::Beyond { bound.max(cutoff) } else { bound };
            let gap = if cutoff.is_finite() { cutoff - bound } else { 0.1 * (1.0 + bound.abs()) };
            stalls += u32::from(round > 0 && !(bound - last > 0.1 * gap));
            last = bound;
            if self.node.raise(self.cover.rounded(proved), cutoff, Reason::Linear)
                || status != Status::Optimal
                || stalls >= patience
                || round == rounds
                || self.harvest.work() > start + STAGE_WORK
                || !self.relaxer.separate(self.lifting)
            {
                break;
            }
        }
        status
    }

    /// Notes how far the split that made this box has raised the bound.
    fn observe(&mut self, bound: f64) {
        let Some(Branching { variable, value, bound: before }) = self.node.region.legacy().branching.take()
        else {
            return;
        };
        let direction = usize::from(self.worker.before[variable as usize].lo > value);
        let distance = if direction == 0 { value - value.floor() } else { value.ceil() - value };
        let rise = (bound - before).max(0.0) / distance.max(0.05);
        if rise.is_finite() {
            self.harvest.notes.branchings.push(Observation { variable, direction, rise });
        }
    }

    fn bequeath(&mut self) {
        let (relaxer, basis) = (&*self.relaxer, &mut self.node.region.legacy().basis);
        basis.clear();
        basis.extend(relaxer.lp.basis().map(|active| match active {
            Active::Column(column) => Key::Column(column),
            Active::Row(row) => relaxer.keys[row as usize],
        }));
    }
}
