//! One compiled problem, solved for each row of a table of parameters.
//!
//! Each thread has a desk with a solver whose memory is reused, and takes the next free row when it
//! has finished one. A row's result depends on that row alone. Work is done in slices of time, and a
//! row that outlasts a slice stays on its desk.

mod desk;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use desk::Desk;
pub use desk::{FIGURES, OUTCOMES};

use crate::cover::Solver;
use crate::search::{Limits, Pool};

/// One thread works alone for this long, so that a small batch never starts the others.
const HEAD_START: Duration = Duration::from_micros(500);

/// The rows of parameters, and which of them is next.
struct Queue<'a> {
    table: &'a [f64],
    width: usize,
    next: &'a AtomicUsize,
}

impl Queue<'_> {
    fn take(&self) -> Option<(usize, &[f64])> {
        let row = self.next.fetch_add(1, Ordering::Relaxed);
        Some((row, self.table.get(row * self.width..(row + 1) * self.width)?))
    }
}

pub struct Batch {
    desks: Vec<Desk>,
    pool: Pool,
    rows: usize,
    parameters: usize,
    variables: usize,
    next: AtomicUsize,
}

impl Batch {
    /// `limits` apply to each row. Threads beyond the number of rows work within the rows.
    pub fn new(solver: impl Fn() -> Solver, rows: usize, threads: usize, limits: Limits) -> Batch {
        let count = threads.min(rows).max(1);
        let desks: Vec<_> = (0..count).map(|_| Desk::new(solver(), threads / count, limits)).collect();
        let (parameters, variables) = (desks[0].plan().parameters, desks[0].plan().variables);
        Batch { desks, pool: Pool::new(count), rows, parameters, variables, next: AtomicUsize::new(0) }
    }

    /// The length of the table that [`Batch::advance`] takes.
    pub fn table_length(&self) -> usize {
        self.rows * self.parameters
    }

    /// The length of one row's report: its [`FIGURES`], and then its point.
    pub fn report_length(&self) -> usize {
        FIGURES.len() + self.variables
    }

    /// Forgets the last reports, and works for about `slice` on the table, which must be the same
    /// in every call. Returns whether all rows are finished.
    pub fn advance(&mut self, table: &[f64], slice: Duration) -> bool {
        let (began, queue) = (Instant::now(), Queue { table, width: self.parameters, next: &self.next });
        self.desks.iter_mut().for_each(|desk| desk.reports.clear());
        if self.next.load(Ordering::Relaxed) == 0 {
            self.desks[0].work(&queue, began + HEAD_START.min(slice));
        }
        let is_unclaimed = || self.next.load(Ordering::Relaxed) < self.rows;
        let is_worthwhile = is_unclaimed() || self.desks.iter().filter(|desk| desk.is_busy()).count() > 1;
        self.pool.for_each(&mut self.desks, is_worthwhile, |desk| desk.work(&queue, began + slice));
        !is_unclaimed() && !self.desks.iter().any(Desk::is_busy)
    }

    /// Appends the reports of the rows that the last slice finished, and of those in progress.
    pub fn report(&mut self, reports: &mut Vec<f64>) {
        self.desks.iter_mut().for_each(|desk| desk.report(reports));
    }
}
