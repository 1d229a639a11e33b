//! The steps that a batch of boxes goes through, cheapest first.

use std::sync::Arc;

use super::cell::{Boxes, Next};
use super::experience::{Experience, Notes, Step};
use super::first_order::Side;
use super::paper::Expansion;
use super::plan::Minorants;
use super::records::Appraiser;
use super::relax::Relaxer;
use super::{Cell, Part, Reason, Settings};
use crate::interval::{Interval, LANES, Registers};
use crate::search::{Harvest, Method, Node};

/// A probe gives up at this many times the work of the step that it is measuring.
const PROBE_LIMIT: f64 = 12.0;

/// The covering of one part of a plan.
pub struct Cover {
    pub(super) part: Arc<Part>,
    pub(super) settings: Settings,
    pub(super) parameters: Vec<f64>,
    pub(super) root: Cell,
    pub(super) experience: Experience,
    /// If set, every box that a step discards is added to it, for drawing.
    pub sketch: Option<Vec<(Reason, Vec<Interval>)>>,
}

/// One thread's scratch memory.
pub struct Worker {
    pub(super) over_box: Registers,
    pub(super) at_centre: Registers,
    pub(super) scratch: Registers,
    pub(super) narrowed: Vec<bool>,
    pub(super) appraiser: Appraiser,
    pub(super) relaxer: Option<Box<Relaxer>>,
    pub(super) expansion: Expansion,
    /// A candidate for the record, in the searched variables.
    pub(super) point: Vec<f64>,
    pub(super) sides: Vec<Side>,
    pub(super) exact: Vec<Interval>,
    pub(super) before: Vec<Interval>,
    pub(super) order: Vec<usize>,
    pub(super) slices: Boxes,
    probed: [Boxes; 3],
}

impl Cover {
    pub(super) fn new(part: Arc<Part>, settings: Settings) -> Cover {
        let (root, experience) = (Cell::new(part.searched().model.bounds.clone()), Experience::new(&part));
        Cover { part, settings, parameters: Vec::new(), root, experience, sketch: None }
    }

    /// Forgets what the last search has learnt.
    pub(super) fn restart(&mut self, parameters: &[f64]) {
        self.parameters.clear();
        self.parameters.extend_from_slice(parameters);
        self.experience.forget(&self.part);
    }

    /// The work of the steps that every box goes through.
    fn base_cost(&self) -> u64 {
        let tape = &self.part.searched().tape;
        self.charge(LANES, 2 * tape.cost(0) + tape.cost(1) + 2 * tape.cost(2)) / LANES as u64 + 60
    }

    /// The default strategy.
    fn automatic(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let discards = harvest.notes.discards;
        let is_root = boxes[0].region.depth == 0;
        self.cheap_steps(worker, boxes, harvest, true);
        let mut ran = [None; 4];
        for (step, ran) in
            [Step::Exact, Step::SecondOrder, Step::Shaving, Step::Relaxation].into_iter().zip(&mut ran)
        {
            let wanted = match step {
                Step::Shaving if !self.part.options.shrink => 0,
                Step::Shaving if is_root && self.part.has_constraints => boxes.len(),
                _ => self.admitted(step, boxes.len(), harvest),
            };
            if wanted > 0 {
                self.costly_step(step, wanted, worker, boxes, harvest);
                *ran = Some(step);
            }
        }
        for step in ran.into_iter().flatten() {
            harvest.notes.accounts[step as usize].discards += (harvest.notes.discards - discards) as f64;
        }
    }

    /// How many of a batch's boxes a step is given: all while it pays, and otherwise a few for a trial.
    pub(super) fn admitted(&self, step: Step, boxes: usize, harvest: &Harvest<Self>) -> usize {
        let gate = self.experience.gate(step);
        // The first trial waits until the search has outlasted what setting the step up takes.
        let (delay, trial) = match step {
            Step::Propagation => (0, boxes),
            Step::SecondOrder => {
                (self.base_cost() * (60 + 20 * self.root.bounds.len() as u64), boxes.min(LANES))
            }
            _ => (self.base_cost() * 2000, boxes.min(4)),
        };
        let work = self.experience.work + harvest.work();
        let is_due = work > delay
            && harvest.task < 4
            && gate.is_trial_due(work, &harvest.notes.accounts[step as usize]);
        if gate.is_open { boxes } else { trial * usize::from(is_due) }
    }

    fn cheap_steps(
        &self,
        worker: &mut Worker,
        boxes: &mut Boxes,
        harvest: &mut Harvest<Self>,
        is_counted: bool,
    ) {
        let is_needed = !self.part.searched().model.rows.is_empty()
            || boxes.iter().any(|node| !node.region.bounds.iter().all(|side| side.is_bounded()));
        if self.part.options.shrink
            && (is_needed || self.admitted(Step::Propagation, boxes.len(), harvest) > 0)
        {
            let (work, count, volume) = (harvest.work(), boxes.len(), self.volume(boxes));
            self.propagate(worker, boxes, harvest);
            // The natural bound alone would have been had without propagation.
            let gain =
                boxes.iter().filter(|node| node.region.next == Next::Discard(Reason::Propagation)).count();
            let (work, shrinkage) = (harvest.work() - work, (volume - self.volume(boxes)).max(0.0));
            if is_counted {
                let account = &mut harvest.notes.accounts[Step::Propagation as usize];
                (account.boxes, account.work) = (account.boxes + count as f64, account.work + work as f64);
                account.gain += gain as f64 + shrinkage.min(count as f64);
            }
            self.sweep(boxes, harvest);
        }
        self.first_order(worker, boxes, harvest);
        self.sweep(boxes, harvest);
    }

    /// The sum of the binary logarithms of the sides' widths, within a tenth for each side.
    fn volume(&self, boxes: &Boxes) -> f64 {
        let logarithm =
            |side: &Interval| side.width().clamp(1e-30, 1e30).to_bits() as f64 / (1_u64 << 52) as f64;
        boxes.iter().flat_map(|node| &node.region.bounds).map(logarithm).sum()
    }

    /// Runs a step on the first `count` boxes, and keeps its account.
    fn costly_step(
        &self,
        step: Step,
        count: usize,
        worker: &mut Worker,
        boxes: &mut Boxes,
        harvest: &mut Harvest<Self>,
    ) {
        let mut rest = std::mem::take(&mut worker.probed[0]);
        rest.extend(boxes.drain(count..));
        // Local searches and tightening inside the step keep accounts of their own.
        let others = |harvest: &Harvest<Self>| {
            harvest.notes.local_work as f64 + harvest.notes.accounts[Step::Tightening as usize].work
        };
        let (start, mut gain) = (harvest.work() as f64 - others(harvest), 0.0);
        match step {
            Step::Exact => boxes.iter_mut().for_each(|node| self.bound_exactly(worker, node, harvest)),
            Step::SecondOrder => self.second_order(worker, boxes, harvest),
            Step::Shaving => boxes.iter_mut().for_each(|node| gain += self.shave(worker, node, harvest)),
            _ => boxes.iter_mut().for_each(|node| self.relax(worker, node, harvest)),
        }
        let work = harvest.work() as f64 - others(harvest) - start;
        let account = &mut harvest.notes.accounts[step as usize];
        account.boxes += count as f64;
        account.work += work;
        account.gain += gain + boxes.iter().filter(|node| node.is_discarded()).count() as f64;
        let is_due = self.experience.gate(step).is_probe_due(self.experience.work, account);
        if let Some(node) = boxes
            .iter()
            .find(|node| node.is_discarded())
            .filter(|_| is_due && step != Step::Shaving && harvest.task < 4)
        {
            let spent = self.probe(worker, &node.region, PROBE_LIMIT * work / count as f64, harvest);
            let account = &mut harvest.notes.accounts[step as usize];
            (account.probes, account.probe_work) = (account.probes + 1.0, account.probe_work + spent);
        }
        self.sweep(boxes, harvest);
        boxes.append(&mut rest);
        worker.probed[0] = rest;
    }

    /// The work that the cheap steps alone take to be rid of a box, up to `limit`. The box is known
    /// to hold nothing of interest, so whatever is left of it is dropped.
    fn probe(&self, worker: &mut Worker, cell: &Cell, limit: f64, harvest: &mut Harvest<Self>) -> f64 {
        let (mut open, mut batch) =
            (std::mem::take(&mut worker.probed[1]), std::mem::take(&mut worker.probed[2]));
        let mut first = harvest.spare().unwrap_or_else(|| Cell::new(Vec::new()));
        first.copy_from(cell);
        first.next = Next::Widest;
        batch.push(Node::unbounded(first));
        let (discards, sketched, mut spent) = (harvest.notes.discards, harvest.notes.sketch.len(), 0.0);
        while !batch.is_empty() && spent < limit && !harvest.is_late() {
            for mut node in batch.drain(..) {
                let other =
                    if node.region.next == Next::Again { None } else { self.split(&mut node, harvest) };
                open.extend(other.into_iter().chain([node]));
            }
            while batch.is_empty() && !open.is_empty() {
                batch.extend(open.drain(open.len().saturating_sub(LANES)..));
                let (start, count) = (harvest.work(), batch.len());
                self.cheap_steps(worker, &mut batch, harvest, false);
                // In a real search the empty lanes would be full.
                spent += (harvest.work() - start) as f64 * count as f64 / LANES as f64;
            }
        }
        open.drain(..).chain(batch.drain(..)).for_each(|node| harvest.recycle(node.region));
        harvest.notes.discards = discards;
        harvest.notes.sketch.truncate(sketched);
        (worker.probed[1], worker.probed[2]) = (open, batch);
        spent
    }

    /// The minorants that the caller chose, and no others.
    fn chosen(&self, chosen: Minorants, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        if chosen.interval && self.part.options.shrink {
            self.propagate(worker, boxes, harvest);
            self.sweep(boxes, harvest);
        }
        self.paper(chosen, worker, boxes, harvest);
        self.sweep(boxes, harvest);
        if chosen.linear {
            boxes.iter_mut().for_each(|node| self.relax(worker, node, harvest));
            self.sweep(boxes, harvest);
        }
    }
}

impl Method for Cover {
    type Region = Cell;
    type Worker = Worker;
    type Notes = Notes;
    const REASONS: &'static [&'static str] = Reason::NAMES;

    fn worker(&self) -> Worker {
        let (functions, network) = (self.part.searched(), &self.part.network.tape);
        let registers = |slots: usize| {
            let mut registers = Registers::new(self.settings.isa);
            registers.reserve(slots);
            registers
        };
        Worker {
            over_box: registers(functions.tape.slots().max(network.slots())),
            at_centre: registers(functions.tape.slots() + functions.gradients.len()),
            scratch: registers(0),
            narrowed: vec![false; network.slots()],
            appraiser: Appraiser::new(self),
            relaxer: None,
            expansion: Expansion::default(),
            point: Vec::new(),
            sides: Vec::new(),
            exact: Vec::new(),
            before: Vec::new(),
            order: Vec::new(),
            slices: Vec::new(),
            probed: Default::default(),
        }
    }

    fn batch(&self) -> usize {
        // A batch should take a few milliseconds at most.
        let cost = |step: Step| {
            Some(self.experience.gate(step)).filter(|gate| gate.is_open).and_then(|gate| gate.cost())
        };
        match (cost(Step::Relaxation), self.part.options.minorants) {
            (Some(relaxation), _) => {
                ((2e6 / (relaxation + cost(Step::Tightening).unwrap_or(0.0))) as usize).clamp(2, LANES / 2)
            }
            (None, Some(_)) => LANES / 2,
            (None, None) if self.base_cost() > 50_000 => LANES,
            (None, None) => 2 * LANES,
        }
    }

    fn region_bytes(&self) -> usize {
        let warm_start =
            if self.experience.gate(Step::Relaxation).is_open { self.part.network.tape.slots() } else { 0 };
        size_of_val(&self.root.bounds[..]) + 16 * warm_start
    }

    fn examine(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        boxes.iter_mut().for_each(|node| node.region.next = Next::Widest);
        match self.part.options.minorants {
            None => self.automatic(worker, boxes, harvest),
            Some(chosen) => self.chosen(chosen, worker, boxes, harvest),
        }
        if let Some(node) = boxes.iter().min_by(|a, b| a.bound.total_cmp(&b.bound)) {
            if node.region.depth == 0 && boxes.len() == 1 {
                harvest.notes.extent.clone_from(&node.region.bounds);
            }
            if self.should_explore(harvest) {
                self.explore(worker, &node.region.bounds, harvest);
            }
        }
        self.split_all(worker, boxes, harvest);
        harvest.notes.work = harvest.work();
    }

    fn learn(&mut self, notes: &mut Notes) {
        let base = self.base_cost() as f64;
        self.experience.learn(notes, base);
        if let Some(sketch) = &mut self.sketch {
            sketch.append(&mut notes.sketch);
        }
    }
}
