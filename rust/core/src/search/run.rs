//! Limits, threads and history, for any engine.

use std::any::Any;
use std::time::{Duration, Instant};

use super::Pool;

/// Estimated nanoseconds of work between two milestones.
const MILESTONE_WORK: u64 = 50_000_000;
/// The history is thinned by half when it reaches this length.
const HISTORY_LENGTH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Optimal,
    Infeasible,
    Stalled,
    TimeLimit,
    NodeLimit,
    /// A budget of the method's own ran out.
    Exhausted,
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Ending::Optimal => "optimal",
            Ending::Infeasible => "infeasible",
            Ending::Stalled => "stalled",
            Ending::TimeLimit => "time_limit",
            Ending::NodeLimit => "node_limit",
            Ending::Exhausted => "max_evals",
        }
    }
}

/// Why [`Run::advance`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    Ended(Ending),
    /// The record improved or a fixed amount of work was done: the same moments in every run.
    Milestone,
    /// The slice of time is over, or the alarm has rung.
    Clock,
}

/// Where a minimisation stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// The record's value; infinite while there is none.
    pub value: f64,
    pub bound: f64,
    pub examined: u64,
    pub evaluations: u64,
    /// Estimated nanoseconds, from counts.
    pub work: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub time: Option<Duration>,
    pub nodes: Option<u64>,
}

/// What a round may use.
pub struct Context {
    pub pool: Pool,
    pub deadline: Option<Instant>,
    nodes: u64,
}

impl Context {
    pub fn new(threads: usize, limits: Limits) -> Context {
        let mut context = Context { pool: Pool::new(threads), deadline: None, nodes: 0 };
        context.restart(limits);
        context
    }

    /// Applies `limits` from now on.
    pub fn restart(&mut self, limits: Limits) {
        self.deadline = limits.time.and_then(|time| Instant::now().checked_add(time));
        self.nodes = limits.nodes.unwrap_or(u64::MAX);
    }

    /// Runs one round, unless the search is over or at a limit: then it finishes the engine.
    pub fn step(&mut self, engine: &mut dyn Engine) -> Option<Ending> {
        let left = self.nodes.saturating_sub(engine.summary().examined);
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let limit = if left == 0 { Some(Ending::NodeLimit) } else { is_late.then_some(Ending::TimeLimit) };
        let ending = engine.ending().or(limit);
        match ending {
            Some(_) => engine.finish(self),
            None => engine.round(self, left),
        }
        ending
    }
}

/// A minimisation that proceeds in short rounds: a [`Search`](super::Search), or something made of them.
pub trait Engine: Any + Send {
    /// Does some milliseconds of work at most, on no more than `regions` regions.
    fn round(&mut self, context: &mut Context, regions: u64);

    /// How the search has ended, if it has.
    fn ending(&self) -> Option<Ending>;

    /// A last chance to polish the record.
    fn finish(&mut self, _context: &mut Context) {}

    fn summary(&self) -> Summary;

    /// Writes the record's point. It means something only if the summary's value is finite.
    fn point(&self, point: &mut Vec<f64>);

    /// How many regions were discarded for each reason.
    fn reasons(&self) -> Vec<(&'static str, u64)>;
}

/// An engine with its limits, threads and history.
pub struct Run {
    pub engine: Box<dyn Engine>,
    pub context: Context,
    /// Seconds since the start, bound and record.
    history: Vec<[f64; 3]>,
    started: Instant,
    last_noted: Summary,
    last_milestone: Summary,
}

impl Run {
    pub fn new(engine: Box<dyn Engine>, threads: usize, limits: Limits) -> Run {
        let summary = engine.summary();
        Run {
            engine,
            context: Context::new(threads, limits),
            history: Vec::new(),
            started: Instant::now(),
            last_noted: summary,
            last_milestone: summary,
        }
    }

    /// Works for about `slice`, or until the next milestone if `watch` is set.
    pub fn advance(&mut self, slice: Duration, watch: bool) -> Pause {
        let began = Instant::now();
        loop {
            let ending = self.context.step(self.engine.as_mut());
            let summary = self.engine.summary();
            self.note(summary, ending.is_some());
            if let Some(ending) = ending {
                return Pause::Ended(ending);
            }
            let last = self.last_milestone;
            if watch && (summary.value < last.value || summary.work >= last.work + MILESTONE_WORK) {
                self.last_milestone = summary;
                return Pause::Milestone;
            }
            let has_rung = self.context.pool.alarm.as_ref().is_some_and(|alarm| alarm.has_rung());
            if has_rung || began.elapsed() >= slice {
                return Pause::Clock;
            }
        }
    }

    pub fn history(&self) -> &[[f64; 3]] {
        &self.history
    }

    fn note(&mut self, summary: Summary, is_last: bool) {
        let last = self.last_noted;
        let has_moved = summary.bound > last.bound && summary.work > last.work + last.work / 8;
        if is_last || has_moved || summary.value < last.value {
            if self.history.len() == HISTORY_LENGTH {
                self.history = self.history.iter().copied().step_by(2).collect();
            }
            self.history.push([self.started.elapsed().as_secs_f64(), summary.bound, summary.value]);
            self.last_noted = summary;
        }
    }
}
