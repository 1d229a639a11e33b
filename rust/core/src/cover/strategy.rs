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
    pub(super) probed: [Boxes; 3],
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

    /// The default strategy.
    fn automatic(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let discards = harvest.notes.discards;
        let is_root = boxes[0].region.depth == 0;
        self.relax_whole(worker, harvest);
        if self.experience.floor > f64::NEG_INFINITY {
            boxes
                .iter_mut()
                .for_each(|node| _ = node.raise(self.experience.floor, harvest.cutoff(), Reason::Linear));
            self.sweep(boxes, harvest);
        }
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

    /// While boxes are not relaxed, relaxes the whole problem now and then, with tangents at the
    /// record. That settles a convex problem at once, which no trial on a small box would show.
    fn relax_whole(&self, worker: &mut Worker, harvest: &mut Harvest<Self>) {
        let experience = &self.experience;
        let is_due =
            experience.work as f64 > 8.0 * (experience.floor_work as f64).max(self.relaxation_guess());
        if !is_due
            || harvest.task > 0
            || harvest.notes.floor.is_some()
            || experience.gate(Step::Relaxation).is_open
        {
            return;
        }
        if self.part.lifting().is_none_or(|lifting| lifting.has_products()) {
            harvest.notes.floor = Some(f64::NEG_INFINITY);
            return;
        }
        let mut whole = Node::unbounded(harvest.spare().unwrap_or_else(|| Cell::new(Vec::new())));
        whole.region.copy_from(&self.root);
        let start = harvest.work();
        loop {
            whole.region.next = Next::Widest;
            self.relax(worker, &mut whole, harvest);
            if whole.region.next != Next::Again
                || harvest.work() - start > (experience.work / 4).min(10_000_000)
            {
                break;
            }
        }
        harvest.notes.floor = Some(whole.bound.min(harvest.cutoff()));
        harvest.recycle(whole.region);
    }

    /// Propagation and first order. Unless `is_counted`, no account is kept.
    pub(super) fn cheap_steps(
        &self,
        worker: &mut Worker,
        boxes: &mut Boxes,
        harvest: &mut Harvest<Self>,
        is_counted: bool,
    ) {
        let is_needed = !self.part.searched().model.rows.is_empty()
            || (!self.root.is_bounded() && boxes.iter().any(|node| !node.region.is_bounded()));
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
            at_centre: registers(functions.tape.slots() + functions.gradients.len() + 1),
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
            (None, None) if self.base_cost() > 20_000 => LANES,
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
        let is_relaxed = self.experience.gate(Step::Relaxation).is_open;
        if self.experience.work < 200 * self.base_cost()
            && self.part.options.minorants.is_none()
            && !is_relaxed
        {
            self.fill_lanes(boxes, harvest);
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
