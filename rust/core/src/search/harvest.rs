//! What one task finds.

use std::sync::Arc;
use std::time::Instant;

use super::{Alarm, Method, Node, Record, Tolerance};

/// Receives the outcome of every region that a task examines.
pub struct Harvest<M: Method> {
    pub notes: M::Notes,
    /// The task's position in its round.
    pub task: usize,
    /// A number that differs from task to task, for seeding random choices.
    pub serial: u64,
    pub(super) record: Record,
    pub(super) tolerance: Tolerance,
    pub(super) cutoff: f64,
    pub(super) deadline: Option<Instant>,
    pub(super) alarm: Option<Arc<Alarm>>,
    /// Regions still to be examined, the next one last.
    pub(super) open: Vec<Node<M::Region>>,
    pub(super) batch: Vec<Node<M::Region>>,
    pub(super) spare: Vec<M::Region>,
    pub(super) spare_room: usize,
    pub(super) tally: Tally,
}

/// The counts and bounds that remain of regions no longer held.
#[derive(Clone, Debug)]
pub struct Tally {
    /// The least bound of what was discarded.
    pub closed: f64,
    /// The least bound of what could be neither discarded nor split.
    pub stalled: f64,
    pub examined: u64,
    pub evaluations: u64,
    /// Estimated nanoseconds, from counts.
    pub work: u64,
    /// Discards, by [`Method::REASONS`].
    pub reasons: Vec<u64>,
}

impl Tally {
    pub(super) fn new(reasons: usize) -> Tally {
        let (closed, stalled) = (f64::INFINITY, f64::INFINITY);
        Tally { closed, stalled, examined: 0, evaluations: 0, work: 0, reasons: vec![0; reasons] }
    }

    pub(super) fn clear(&mut self) {
        self.reasons.fill(0);
        (self.closed, self.stalled) = (f64::INFINITY, f64::INFINITY);
        (self.examined, self.evaluations, self.work) = (0, 0, 0);
    }

    pub fn absorb(&mut self, other: &Tally) {
        self.closed = self.closed.min(other.closed);
        self.stalled = self.stalled.min(other.stalled);
        self.examined += other.examined;
        self.evaluations += other.evaluations;
        self.work += other.work;
        self.reasons.iter_mut().zip(&other.reasons).for_each(|(count, more)| *count += more);
    }
}

impl<M: Method> Harvest<M> {
    pub(super) fn new(tolerance: Tolerance) -> Self {
        Harvest {
            notes: M::Notes::default(),
            task: 0,
            serial: 0,
            record: Record::NONE,
            tolerance,
            cutoff: f64::INFINITY,
            deadline: None,
            alarm: None,
            open: Vec::new(),
            batch: Vec::new(),
            spare: Vec::new(),
            spare_room: 1,
            tally: Tally::new(M::REASONS.len()),
        }
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    /// A region bounded at or above this may be discarded.
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// Offers a feasible point, and says whether it is the new record.
    pub fn propose(&mut self, value: f64, point: &[f64]) -> bool {
        let is_record = self.record.offer(value, point);
        if is_record {
            self.cutoff = self.tolerance.cutoff(value);
        }
        is_record
    }

    /// Keeps a region for later. Of several, the last is examined first.
    pub fn keep(&mut self, node: Node<M::Region>) {
        debug_assert!(!node.bound.is_nan());
        self.open.push(node);
    }

    /// Discards a region. Its bound is at least the cutoff: infinite if it is infeasible, or if it
    /// is known that the optimum is also reached elsewhere.
    pub fn discard(&mut self, node: Node<M::Region>, reason: usize) {
        self.tally.reasons[reason] += 1;
        self.trim(node.bound);
        self.recycle(node.region);
    }

    /// Notes that part of a region was cut off because nothing in it is below `bound`.
    pub fn trim(&mut self, bound: f64) {
        self.tally.closed = self.tally.closed.min(bound);
    }

    /// Gives up on a region that is too small to split. Its bound stays in the result.
    pub fn stall(&mut self, node: Node<M::Region>) {
        self.tally.stalled = self.tally.stalled.min(node.bound);
        self.recycle(node.region);
    }

    pub fn recycle(&mut self, region: M::Region) {
        if self.spare.len() < self.spare_room {
            self.spare.push(region);
        }
    }

    /// A discarded region whose memory can be reused.
    pub fn spare(&mut self) -> Option<M::Region> {
        self.spare.pop()
    }

    /// Adds effort, in nanoseconds estimated from counts. Rounds are sized by it.
    pub fn spend(&mut self, work: u64) {
        self.tally.work += work;
    }

    /// The effort of this task so far.
    pub fn work(&self) -> u64 {
        self.tally.work
    }

    pub fn count_evaluations(&mut self, count: u64) {
        self.tally.evaluations += count;
    }

    /// Whether the time limit has passed, or the caller is interrupted. Long steps ask, and wind up early.
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.alarm.as_ref().is_some_and(|alarm| alarm.check())
    }

    /// Examines open regions, depth first, until the effort or the count of regions is used up.
    pub(super) fn gather(&mut self, method: &M, worker: &mut M::Worker, effort: u64, regions: u64) {
        let mut batch = std::mem::take(&mut self.batch);
        for _ in 0..method.plunge() {
            if self.is_late() {
                break;
            }
            let room = (method.batch() as u64).min(regions - self.tally.examined) as usize;
            while batch.len() < room
                && let Some(node) = self.open.pop()
            {
                if node.bound >= self.cutoff { self.discard(node, 0) } else { batch.push(node) }
            }
            if batch.is_empty() {
                break;
            }
            self.tally.examined += batch.len() as u64;
            method.examine(worker, &mut batch, self);
            debug_assert!(batch.is_empty());
            if self.tally.work >= effort {
                break;
            }
        }
        self.batch = batch;
    }
}
