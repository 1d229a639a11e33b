//! The steps that a batch of boxes goes through, cheapest first.

use std::sync::Arc;

use super::cell::{Boxes, Next, sweep};
use super::gate::{Account, Gate};
use super::{Cell, Part, Reason, Settings};
use crate::interval::{Interval, LANES, Registers};
use crate::model::Evaluator;
use crate::search::{Harvest, Method};

/// The covering of one part of a plan.
pub struct Cover {
    pub(super) part: Arc<Part>,
    pub(super) settings: Settings,
    pub(super) parameters: Vec<f64>,
    root: Cell,
    propagation: Gate,
}

pub struct Worker {
    pub(super) over_box: Registers,
    pub(super) at_centre: Registers,
    pub(super) narrowed: Vec<bool>,
    pub(super) evaluator: Evaluator,
    pub(super) point: Vec<f64>,
    pub(super) sides: Vec<super::first_order::Side>,
    pub(super) exact: Vec<Interval>,
}

#[derive(Default)]
pub struct Notes {
    batches: u64,
    propagation: Account,
}

impl Cover {
    pub(super) fn new(part: Arc<Part>, settings: Settings) -> Cover {
        let root = Cell::new(part.searched().model.bounds.clone());
        Cover { part, settings, parameters: Vec::new(), root, propagation: Gate::OPEN }
    }

    /// Forgets what the last search has learnt.
    pub(super) fn restart(&mut self, parameters: &[f64]) {
        self.parameters.clear();
        self.parameters.extend_from_slice(parameters);
        self.propagation = Gate::OPEN;
    }

    pub(super) fn root(&self) -> &Cell {
        &self.root
    }

    /// The work of the steps that every box goes through.
    fn base_cost(&self) -> f64 {
        let tape = &self.part.searched().tape;
        (2 * tape.cost(0) + tape.cost(1) + tape.cost(2) + 100) as f64
    }
}

impl Method for Cover {
    type Region = Cell;
    type Worker = Worker;
    type Notes = Notes;
    const REASONS: &'static [&'static str] = Reason::NAMES;

    fn worker(&self) -> Worker {
        let mut registers = Registers::new(self.settings.isa);
        registers.reserve(
            self.part.searched().tape.slots().max(self.part.propagation.slots())
                + self.part.searched().gradients.len(),
        );
        Worker {
            at_centre: registers.clone(),
            over_box: registers,
            narrowed: vec![false; self.part.propagation.slots()],
            evaluator: Evaluator::new(&self.part.source),
            point: Vec::new(),
            sides: Vec::new(),
            exact: Vec::new(),
        }
    }

    fn batch(&self) -> usize {
        2 * LANES
    }

    fn region_bytes(&self) -> usize {
        size_of_val(&self.root.bounds[..])
    }

    fn examine(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        boxes.iter_mut().for_each(|node| node.region.next = Next::Widest);
        harvest.notes.batches += 1;
        if !self.part.searched().model.rows.is_empty()
            || self.propagation.admits(harvest.serial + harvest.notes.batches)
        {
            let (work, count) = (harvest.work(), boxes.len());
            self.propagate(worker, boxes, harvest);
            sweep(boxes, harvest);
            harvest.notes.propagation.work += (harvest.work() - work) as f64;
            harvest.notes.propagation.gain += (count - boxes.len()) as f64;
        }
        self.first_order(worker, boxes, harvest);
        sweep(boxes, harvest);
        self.split_all(worker, boxes, harvest);
    }

    fn learn(&mut self, notes: &mut Notes) {
        let notes = std::mem::take(notes);
        self.propagation.learn(notes.propagation, self.base_cost(), 1.0);
    }
}
