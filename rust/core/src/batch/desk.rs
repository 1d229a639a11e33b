//! One thread's share of a batch.

use std::time::{Duration, Instant};

use super::Queue;
use crate::cover::{Plan, Solver};
use crate::model::{Evaluator, RowKind};
use crate::search::{Context, Engine, Limits};

/// What a row's report starts with. The outcome is an index into [`OUTCOMES`].
pub const FIGURES: [&str; 8] = ["row", "outcome", "fun", "bound", "violation", "time", "nit", "nfev"];
/// Checkpoints hold these indices, so new outcomes go at the end.
pub const OUTCOMES: [&str; 8] = [
    "interrupted",
    "optimal",
    "infeasible",
    "stalled",
    "unbounded",
    "time_limit",
    "node_limit",
    "not_finite",
];

/// A row has this share of the memory of a search on its own. It is the same for any number of
/// threads, so that results are too.
const MEMORY_SHARES: usize = 8;

/// Aligned so that no two threads write to one cache line.
#[repr(align(128))]
pub(super) struct Desk {
    solver: Solver,
    context: Context,
    limits: Limits,
    /// The row in progress, its parameters, and the time it has had.
    row: Option<usize>,
    parameters: Vec<f64>,
    spent: Duration,
    /// Of the rows finished in this slice.
    pub reports: Vec<f64>,
    evaluators: Vec<Evaluator>,
    point: Vec<f64>,
}

impl Desk {
    pub fn new(mut solver: Solver, threads: usize, limits: Limits) -> Desk {
        let sharers = MEMORY_SHARES * solver.searches.len();
        solver.searches.iter_mut().for_each(|search| search.share_memory(sharers));
        Desk {
            evaluators: solver.plan.parts.iter().map(|part| Evaluator::new(&part.source)).collect(),
            solver,
            context: Context::new(threads, limits),
            limits,
            row: None,
            parameters: Vec::new(),
            spent: Duration::ZERO,
            reports: Vec::new(),
            point: Vec::new(),
        }
    }

    pub fn plan(&self) -> &Plan {
        &self.solver.plan
    }

    pub fn is_busy(&self) -> bool {
        self.row.is_some()
    }

    /// Works until the queue is empty or the time has come, and for one round at least.
    pub fn work(&mut self, queue: &Queue, until: Instant) {
        let mut now = Instant::now();
        loop {
            if self.row.is_none() {
                let Some((row, parameters)) = queue.take() else { return };
                self.begin(row, parameters);
            }
            now = self.row.map_or_else(Instant::now, |row| self.pursue(row, now, until));
            if now >= until {
                return;
            }
        }
    }

    fn begin(&mut self, row: usize, parameters: &[f64]) {
        self.parameters.clear();
        self.parameters.extend_from_slice(parameters);
        if self.parameters.iter().all(|value| value.is_finite()) {
            self.solver.start(&self.parameters);
            (self.row, self.spent) = (Some(row), Duration::ZERO);
        } else {
            let (outcome, infinity) = (code("not_finite"), f64::INFINITY);
            self.reports.extend([row as f64, outcome, infinity, -infinity, infinity, 0.0, 0.0, 0.0]);
            self.reports.extend(std::iter::repeat_n(f64::NAN, self.solver.plan.variables));
        }
    }

    /// Goes on with the row until it ends or the time has come. Returns the time then.
    fn pursue(&mut self, row: usize, began: Instant, until: Instant) -> Instant {
        // The pauses between slices do not count against a row's limit.
        let time = self.limits.time.map(|limit| limit.saturating_sub(self.spent));
        self.context.restart(Limits { time, ..self.limits });
        let (ending, now) = loop {
            let (ending, now) = (self.context.step(&mut self.solver), Instant::now());
            if ending.is_some() || now >= until {
                break (ending, now);
            }
        };
        self.spent += now - began;
        if let Some(ending) = ending {
            let is_unbounded = ending.name() == "stalled" && self.solver.summary().bound == f64::NEG_INFINITY;
            let mut reports = std::mem::take(&mut self.reports);
            self.describe(row, if is_unbounded { "unbounded" } else { ending.name() }, &mut reports);
            (self.reports, self.row) = (reports, None);
        }
        now
    }

    pub fn report(&mut self, reports: &mut Vec<f64>) {
        reports.extend_from_slice(&self.reports);
        if let Some(row) = self.row {
            self.describe(row, "interrupted", reports);
        }
    }

    fn describe(&mut self, row: usize, outcome: &str, reports: &mut Vec<f64>) {
        let summary = self.solver.summary();
        let has_point = summary.value < f64::INFINITY;
        let violation = if has_point { self.violation() } else { f64::INFINITY };
        reports.extend([row as f64, code(outcome), summary.value, summary.bound, violation]);
        reports.extend([self.spent.as_secs_f64(), summary.examined as f64, summary.evaluations as f64]);
        self.solver.point(&mut self.point);
        reports.extend(self.point.iter().map(|&x| if has_point { x } else { f64::NAN }));
    }

    /// The most that the record misses a constraint by.
    fn violation(&mut self) -> f64 {
        let mut worst = 0.0_f64;
        for (index, evaluator) in self.evaluators.iter_mut().enumerate() {
            let source = &self.solver.plan.parts[index].source;
            let rows = source.model.rows.iter().enumerate();
            let mut rows = rows.filter(|(_, row)| row.kind == RowKind::Constraint).peekable();
            if rows.peek().is_some() {
                evaluator.set_parameters(source, &self.parameters);
                evaluator.evaluate(source, &self.solver.searches[index].record().point);
            }
            for (position, row) in rows {
                let level = evaluator.value(source, position + 1);
                worst = worst.max((level - row.range.project(level)).abs());
            }
        }
        worst
    }
}

fn code(outcome: &str) -> f64 {
    // A covering has no budget of its own, so every ending that it has is in the list.
    OUTCOMES.iter().position(|&name| name == outcome).unwrap_or(0) as f64
}
