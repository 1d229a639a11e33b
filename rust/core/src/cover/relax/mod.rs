//! The linear relaxation of a box: its bound, the tightening that it allows, points to start local
//! searches from, and the side to split.

mod branch;
mod curve;
mod cuts;
mod lifting;

use branch::Branching;
pub(super) use branch::{Observation, Pseudocosts};
use curve::Curve;
pub(super) use lifting::Lifting;

use super::cell::{Next, halvings};
use super::experience::Step;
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
        if shrinkage > if is_root { 0.7 } else { 2.0 } || (is_root && self.harvest.cutoff() < cutoff) {
            (self.node.region.next, self.node.region.legacy.branching) = (Next::Again, None);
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
        relaxer.build(self.lifting, &self.node.region.legacy.basis);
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
        let (rounds, patience) = if self.node.region.depth == 0 { (30, 3) } else { (8, 1) };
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
        let Some(Branching { variable, value, bound: before }) = self.node.region.legacy.branching.take()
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
        let (relaxer, basis) = (&*self.relaxer, &mut self.node.region.legacy.basis);
        basis.clear();
        basis.extend(relaxer.lp.basis().map(|active| match active {
            Active::Column(column) => Key::Column(column),
            Active::Row(row) => relaxer.keys[row as usize],
        }));
    }

    fn take_point(&mut self) {
        let integer = &self.cover.part.searched().model.integer;
        let value =
            |j: usize| if integer[j] { self.relaxer.lp.primal(j).round() } else { self.relaxer.lp.primal(j) };
        self.worker.point.clear();
        self.worker.point.extend((0..integer.len()).map(value));
    }

    fn seek_record(&mut self) {
        self.take_point();
        self.cover.try_point(self.worker, self.harvest);
        let is_integral =
            (0..self.worker.before.len()).all(|j| self.relaxer.fraction(self.cover, j).is_none());
        if is_integral && self.node.bound < self.harvest.cutoff() && self.cover.should_explore(self.harvest) {
            self.take_point();
            self.cover.descend(self.worker, self.harvest);
        }
    }

    /// Rounds one integer variable after another, solving again each time, and searches locally
    /// from where that ends. It leaves the program of no further use.
    fn dive(&mut self) {
        let count = self.worker.before.len();
        if !self.cover.part.searched().model.integer.contains(&true) {
            return;
        }
        let (start, cutoff) = (self.harvest.work(), self.harvest.cutoff());
        self.relaxer.round(&self.lifting.objective, true);
        self.relaxer.lp.set_objective(self.relaxer.terms.iter().copied());
        let mut is_alive = self.relaxer.solve(cutoff) == Status::Optimal;
        // Dives take turns at rounding to the nearest integer and upwards, which switches things on.
        let threshold = if self.harvest.serial.is_multiple_of(2) { 0.5 } else { 0.01 };
        for _ in 0..2 * count {
            let fractions = (0..count).filter_map(|j| Some((j, self.relaxer.fraction(self.cover, j)?)));
            let distance = |fraction: f64| {
                if fraction > threshold { 1.0 - fraction } else { fraction + 0.5 - threshold }
            };
            let Some((j, fraction)) =
                fractions.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).filter(|_| is_alive)
            else {
                break;
            };
            let (side, value) = (self.relaxer.lp.bounds(j), self.relaxer.lp.primal(j));
            let (down, up) = (Interval::new(side.lo, value.floor()), Interval::new(value.ceil(), side.hi));
            is_alive = (if fraction > threshold { [up, down] } else { [down, up] }).into_iter().any(|half| {
                self.relaxer.lp.set_bounds(j, half);
                self.relaxer.solve(cutoff) == Status::Optimal
            });
            self.settle_accounts();
            is_alive &= self.harvest.work() < start + STAGE_WORK;
        }
        self.settle_accounts();
        self.harvest.notes.local_work += self.harvest.work() - start;
        if is_alive {
            self.take_point();
            self.cover.descend(self.worker, self.harvest);
        }
    }

    /// Narrows the columns by their reduced costs and, while it pays, by minimising and maximising
    /// the nonlinear variables over the program; then propagates that.
    fn tighten(&mut self, is_solved: bool) {
        let (cutoff, relaxer) = (self.harvest.cutoff(), &mut *self.relaxer);
        self.harvest.trim(cutoff);
        let (level, mut has_moved) = (relaxer.level(cutoff), false);
        for (column, range) in relaxer.ranges.iter_mut().enumerate() {
            let new = relaxer.lp.tightened(column, level);
            has_moved |= new.width() < 0.95 * range.width() || (relaxer.is_integral[column] && new != *range);
            *range = new;
        }
        let is_wanted =
            self.node.region.depth == 0 || self.cover.admitted(Step::Tightening, 1, self.harvest) > 0;
        if !(is_solved && is_wanted) {
            if has_moved {
                self.propagate(false);
            }
            return;
        }
        self.settle_accounts();
        let start = self.harvest.work();
        self.worker.exact.clone_from(&self.relaxer.ranges);
        self.optimise_bounds(level, start);
        self.propagate(false);
        self.settle_accounts();
        let (old, new) = (&self.worker.exact, &self.node.region.bounds);
        let shrinkage: f64 =
            self.lifting.nonlinear.iter().map(|&j| halvings(&old[j..=j], &new[j..=j]).min(2.0)).sum();
        let work = self.harvest.work() - start;
        let account = &mut self.harvest.notes.accounts[Step::Tightening as usize];
        (account.boxes, account.work) = (account.boxes + 1.0, account.work + work as f64);
        account.gain += if self.node.is_discarded() { 3.0 } else { shrinkage };
    }

    fn optimise_bounds(&mut self, level: f64, start: u64) {
        let relaxer = &mut *self.relaxer;
        if level.is_finite() {
            relaxer.round(&self.lifting.objective, true);
            relaxer.lp.add_row(relaxer.terms.iter().copied(), Interval::at_most(level));
        }
        let count = self.worker.before.len();
        relaxer.is_reached.clear();
        relaxer.is_reached.resize(count, [false; 2]);
        for (side, j) in (0..2).flat_map(|side| (0..count).map(move |j| (side, j))) {
            let relaxer = &mut *self.relaxer;
            let range = relaxer.ranges[j];
            let is_wanted = self.lifting.nonlinear.binary_search(&j).is_ok()
                || (!range.is_bounded() && self.node.region.depth == 0);
            if !is_wanted || relaxer.is_reached[j][side] || !self.cover.can_split(j, range) {
                continue;
            }
            // A bound that some point of the program reaches cannot be improved.
            for (k, reached) in relaxer.is_reached.iter_mut().enumerate() {
                let (value, range) = (relaxer.lp.primal(k), relaxer.ranges[k]);
                let slack = if range.is_bounded() { 0.02 * range.width() } else { 0.0 };
                *reached = [reached[0] || value <= range.lo + slack, reached[1] || value >= range.hi - slack];
            }
            if relaxer.is_reached[j][side] {
                continue;
            }
            relaxer.lp.set_objective([(j as u32, cuts::sign(side))]);
            relaxer.lp.reoptimise(20 + relaxer.lp.columns());
            let least = relaxer.lp.bound();
            let new =
                range.meet(if side == 0 { Interval::at_least(least) } else { Interval::at_most(-least) });
            if new.is_empty() {
                return self.node.reject(self.harvest.cutoff(), Reason::Linear);
            }
            relaxer.ranges[j] = new;
            if !range.is_bounded() {
                relaxer.lp.set_bounds(j, new);
            }
            self.settle_accounts();
            if self.harvest.work() > start + STAGE_WORK {
                return;
            }
        }
    }
}
