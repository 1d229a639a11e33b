//! Runs the costly steps on as many boxes as they have earned, and measures what they save.

use super::cell::{Boxes, Next};
use super::experience::Step;
use super::strategy::Worker;
use super::{Cell, Cover};
use crate::interval::{Interval, LANES};
use crate::search::{Harvest, Node};

/// A probe gives up at this many times the work of the step that it is measuring.
const PROBE_LIMIT: f64 = 12.0;

impl Cover {
    /// The work of the steps that every box goes through.
    pub(super) fn base_cost(&self) -> u64 {
        let tape = &self.part.searched().tape;
        self.charge(LANES, 2 * tape.cost(0) + tape.cost(1) + 2 * tape.cost(2)) / LANES as u64 + 60
    }

    /// The work of relaxing one box, before that has been tried.
    pub(super) fn relaxation_guess(&self) -> f64 {
        let slots = self.part.network.tape.slots() as f64;
        100.0 * self.base_cost() as f64 + slots * slots * (20.0 + 0.2 * slots)
    }

    /// How many of a batch's boxes a step is given: all while it pays, and otherwise a few for a trial.
    pub(super) fn admitted(&self, step: Step, boxes: usize, harvest: &Harvest<Self>) -> usize {
        let gate = self.experience.gate(step);
        let base = self.base_cost() as f64;
        // Until a step has been tried, its cost is guessed, with what setting it up takes.
        let (trial, guess) = match step {
            Step::Propagation => (boxes, 0.0),
            Step::SecondOrder => (boxes.min(LANES), base * 0.5 * (4 + self.root.bounds.len()) as f64),
            Step::Exact => (boxes.min(4), if self.part.has_jumps { 10.0 * base } else { f64::INFINITY }),
            Step::Shaving => (boxes.min(2), 200.0 * base),
            Step::Relaxation | Step::Tightening => (boxes.min(2), 3.0 * self.relaxation_guess()),
        };
        let pending =
            harvest.notes.accounts[step as usize].work + trial as f64 * gate.cost().unwrap_or(guess);
        let is_due = harvest.task < 4 && gate.is_trial_due(harvest.work(), pending);
        if gate.is_open { boxes } else { trial * usize::from(is_due) }
    }

    /// The sum of the binary logarithms of the sides' widths, within a tenth for each side.
    pub(super) fn volume(&self, boxes: &Boxes) -> f64 {
        let logarithm =
            |side: &Interval| side.width().clamp(1e-30, 1e30).to_bits() as f64 / (1_u64 << 52) as f64;
        boxes.iter().flat_map(|node| &node.region.bounds).map(logarithm).sum()
    }

    /// Runs a step on the first `count` boxes, and keeps its account.
    pub(super) fn costly_step(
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
}
