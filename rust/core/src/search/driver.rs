//! The main loop: take the most promising regions, examine them in tasks, merge what they found.

use std::sync::{Mutex, PoisonError};

use super::{Context, Ending, Engine, Frontier, Harvest, Method, Node, Record, Summary, Tally, Tolerance};

/// The least effort that is worth a task of its own, in estimated nanoseconds.
const TASK_EFFORT: u64 = 300_000;
/// The most tasks in a round. Past that they grow longer, so that dealing and merging, which one
/// thread does, take a smaller share.
const TASKS: u64 = 32;
/// A round's effort once the search is large.
const ROUND_EFFORT: u64 = 4 * TASKS * TASK_EFFORT;
/// A round adds at most about one part in this many to the work so far, so that little is done
/// with a stale record, and small problems never start a thread.
const GROWTH: u64 = 4;
/// The memory of the discarded regions that one task keeps for reuse.
const SPARE_MEMORY: usize = 2 << 20;
/// Freeing more regions than this takes long enough to delay a result, so another thread does it.
const FREED_IN_PLACE: usize = 20_000;

/// One branch-and-bound search.
pub struct Search<M: Method> {
    pub method: M,
    pub frontier: Frontier<M::Region>,
    pub tally: Tally,
    pub tolerance: Tolerance,
    /// The least bound of the regions that are being examined on other machines.
    pub lent: f64,
    record: Record,
    /// The work done when the record last improved or the first region stalled.
    last_news: u64,
    /// The regions that each task starts from, and the effort that tasks have lately taken.
    seeds: usize,
    task_effort: u64,
    serial: u64,
    sharers: usize,
    harvests: Vec<Harvest<M>>,
    workers: Mutex<Vec<M::Worker>>,
}

impl<M: Method> Search<M> {
    /// A search with nothing to examine yet: push the first regions onto its frontier.
    pub fn new(method: M, tolerance: Tolerance) -> Self {
        Search {
            seeds: method.batch(),
            method,
            frontier: Frontier::new(),
            tally: Tally::new(M::REASONS.len()),
            tolerance,
            lent: f64::INFINITY,
            record: Record::NONE,
            last_news: 0,
            task_effort: 0,
            serial: 0,
            sharers: 1,
            harvests: vec![Harvest::new(tolerance)],
            workers: Mutex::new(Vec::new()),
        }
    }

    /// Makes the frontier's memory one share of what `sharers` searches may use together.
    pub fn share_memory(&mut self, sharers: usize) {
        self.sharers = sharers.max(1);
    }

    /// Forgets every region and the record, but keeps the memory for another search.
    pub fn reset(&mut self) {
        self.frontier.drain().for_each(|node| self.harvests[0].recycle(node.region));
        self.tally.clear();
        (self.record.value, self.lent) = (f64::INFINITY, f64::INFINITY);
        (self.last_news, self.seeds, self.task_effort, self.serial) = (0, self.method.batch(), 0, 0);
    }

    /// A discarded region whose memory can be reused.
    pub fn spare(&mut self) -> Option<M::Region> {
        self.harvests[0].spare()
    }

    /// Runs `job` with one of the method's workers, outside any round.
    pub fn with_worker<T>(&mut self, job: impl FnOnce(&M, &mut M::Worker) -> T) -> T {
        lend(&self.method, &self.workers, |worker| job(&self.method, worker))
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    /// Offers a feasible point, and says whether it is the new record.
    pub fn offer(&mut self, value: f64, point: &[f64]) -> bool {
        let is_record = self.record.offer(value, point);
        if is_record {
            self.last_news = self.tally.work;
        }
        is_record
    }

    pub fn cutoff(&self) -> f64 {
        self.tolerance.cutoff(self.record.value)
    }

    /// No feasible point is below this.
    pub fn bound(&self) -> f64 {
        self.open_bound().min(self.tally.closed).min(self.tally.stalled).min(self.record.value)
    }

    fn open_bound(&self) -> f64 {
        self.frontier.bound().min(self.lent)
    }

    /// Takes in the counts and bounds of work done elsewhere.
    pub fn absorb(&mut self, tally: &Tally) {
        if self.tally.stalled == f64::INFINITY && tally.stalled < f64::INFINITY {
            self.last_news = self.tally.work;
        }
        self.tally.absorb(tally);
    }

    /// Whether a stalled region keeps the gap open, and the record has long stopped improving.
    fn is_hopeless(&self) -> bool {
        let patience = if self.tally.stalled == f64::NEG_INFINITY { 20_000_000 } else { 2_000_000_000 };
        self.tally.stalled < self.cutoff() && self.tally.work > 2 * self.last_news + patience
    }

    /// Deals the best regions out to tasks in turn, and returns how many tasks got some.
    fn deal(&mut self, tasks: usize, regions: u64) -> usize {
        let cutoff = self.cutoff();
        let mut dealt = 0;
        while (dealt as u64) < regions.min((tasks * self.seeds) as u64)
            && self.frontier.bound() < cutoff
            && let Some(node) = self.frontier.pop()
        {
            if dealt % tasks == self.harvests.len() {
                self.harvests.push(Harvest::new(self.tolerance));
            }
            self.harvests[dealt % tasks].open.push(node);
            dealt += 1;
        }
        tasks.min(dealt)
    }

    fn merge(&mut self, task: usize) {
        let harvest = &mut self.harvests[task];
        let is_first_stall = self.tally.stalled == f64::INFINITY && harvest.tally.stalled < f64::INFINITY;
        if self.record.offer(harvest.record.value, &harvest.record.point) || is_first_stall {
            self.last_news = self.tally.work;
        }
        let cutoff = self.tolerance.cutoff(self.record.value);
        let mut open = std::mem::take(&mut harvest.open);
        for node in open.drain(..) {
            if node.bound >= cutoff { harvest.discard(node, 0) } else { self.frontier.push(node) }
        }
        harvest.open = open;
        self.tally.absorb(&harvest.tally);
        self.method.learn(&mut harvest.notes);
    }
}

impl<M: Method> Drop for Search<M> {
    fn drop(&mut self) {
        let spare: usize = self.harvests.iter().map(|harvest| harvest.spare.len()).sum();
        if self.frontier.len() + spare > FREED_IN_PLACE {
            let spare = self.harvests.iter_mut().map(|harvest| std::mem::take(&mut harvest.spare));
            let regions = (std::mem::replace(&mut self.frontier, Frontier::new()), Vec::from_iter(spare));
            // If no thread can be had, the closure is dropped here, and the regions with it.
            let _ = std::thread::Builder::new().spawn(move || drop(regions));
        }
    }
}

fn lend<M: Method, T>(
    method: &M,
    workers: &Mutex<Vec<M::Worker>>,
    job: impl FnOnce(&mut M::Worker) -> T,
) -> T {
    let idle = || workers.lock().unwrap_or_else(PoisonError::into_inner);
    let worker = idle().pop();
    let mut worker = worker.unwrap_or_else(|| method.worker());
    let result = job(&mut worker);
    idle().push(worker);
    result
}

impl<M: Method> Engine for Search<M> {
    fn round(&mut self, context: &mut Context, regions: u64) {
        let region_bytes = self.method.region_bytes();
        self.frontier.fit(region_bytes, self.sharers);
        let round_effort = (self.tally.work / GROWTH).min(ROUND_EFFORT);
        let effort = round_effort.min(TASK_EFFORT).max(round_effort / TASKS);
        // Tasks of very costly regions come at least in pairs, so that two threads have work.
        let least = if round_effort >= TASKS * TASK_EFFORT { 2 } else { 1 };
        let tasks = (round_effort / self.task_effort.max(effort).max(TASK_EFFORT)).max(least) as usize;
        let tasks = self.deal(tasks.min(self.method.breadth()), regions);
        if tasks == 0 {
            return;
        }
        let cutoff = self.cutoff();
        for (task, harvest) in self.harvests[..tasks].iter_mut().enumerate() {
            self.serial += 1;
            (harvest.task, harvest.serial, harvest.deadline) = (task, self.serial, context.deadline);
            (harvest.tolerance, harvest.cutoff) = (self.tolerance, cutoff);
            harvest.record.value = f64::INFINITY;
            harvest.record.offer(self.record.value, &self.record.point);
            harvest.spare_room =
                SPARE_MEMORY / self.sharers.min(64) / (size_of::<M::Region>() + region_bytes + 16);
            harvest.alarm.clone_from(&context.pool.alarm);
            harvest.tally.clear();
            harvest.open.reverse();
        }
        let (method, workers) = (&self.method, &self.workers);
        context.pool.for_each(&mut self.harvests[..tasks], true, |harvest| {
            lend(method, workers, |worker| harvest.gather(method, worker, effort, regions / tasks as u64));
        });

        let before = self.tally.work;
        let idle = self.harvests[..tasks].iter().filter(|harvest| harvest.open.is_empty()).count();
        (0..tasks).for_each(|task| self.merge(task));
        self.task_effort = (self.tally.work - before) / tasks as u64;
        let batch = self.method.batch();
        self.seeds = if 2 * idle > tasks && self.task_effort < effort / 2 {
            (2 * self.seeds).min(64 * batch).min(batch.saturating_mul(self.method.plunge()))
        } else {
            (self.seeds * 3 / 4).max(batch)
        };
    }

    fn ending(&self) -> Option<Ending> {
        let (record, bound) = (self.record.value, self.bound());
        if self.open_bound() < self.cutoff() {
            let stop = if self.method.is_exhausted() { Some(Ending::Exhausted) } else { None };
            stop.or(self.is_hopeless().then_some(Ending::Stalled))
        } else if bound == f64::INFINITY {
            Some(Ending::Infeasible)
        } else if record.is_finite() && record - bound <= self.tolerance.gap(record) {
            Some(Ending::Optimal)
        } else {
            Some(Ending::Stalled)
        }
    }

    fn summary(&self) -> Summary {
        let Tally { examined, evaluations, work, .. } = self.tally;
        Summary { value: self.record.value, bound: self.bound(), examined, evaluations, work }
    }

    fn point(&self, point: &mut Vec<f64>) {
        point.clone_from(&self.record.point);
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        M::REASONS.iter().copied().zip(self.tally.reasons.iter().copied()).collect()
    }
}

impl<R> Node<R> {
    /// A region of which nothing is known yet.
    pub fn unbounded(region: R) -> Node<R> {
        Node { bound: f64::NEG_INFINITY, region }
    }
}
