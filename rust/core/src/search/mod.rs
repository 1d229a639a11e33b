//! The one branch-and-bound driver. It minimises, and knows nothing of boxes.
//!
//! A [`Method`] supplies regions and examines them: it shrinks a region, bounds it, proposes a
//! point, and splits it, reporting each outcome to a [`Harvest`]. A [`Search`] keeps the frontier
//! and the record. A [`Run`] adds limits, threads and history, and advances in short slices so that
//! its caller can show progress and be interrupted.
//!
//! Work is done in rounds of tasks whose content depends on counts alone, never on clocks or on the
//! number of threads. So every thread count gives the same answer, bit for bit.

mod alarm;
mod driver;
mod frontier;
mod harvest;
mod pool;
mod run;

pub use alarm::Alarm;
pub use driver::Search;
pub use frontier::Frontier;
pub use harvest::{Harvest, Tally};
pub use pool::Pool;
pub use run::{Context, Ending, Engine, Limits, Pause, Run, Summary};

/// A region with a lower bound on the objective over it.
#[derive(Clone, Debug)]
pub struct Node<R> {
    pub bound: f64,
    pub region: R,
}

/// The best point so far. Its value is infinite while there is none.
#[derive(Clone, Debug)]
pub struct Record {
    pub value: f64,
    pub point: Vec<f64>,
}

impl Record {
    pub const NONE: Record = Record { value: f64::INFINITY, point: Vec::new() };

    /// Takes the point if it is better, and says whether it was.
    pub fn offer(&mut self, value: f64, point: &[f64]) -> bool {
        let is_better = value < self.value;
        if is_better {
            self.value = value;
            self.point.clear();
            self.point.extend_from_slice(point);
        }
        is_better
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

impl Tolerance {
    /// The gap that counts as closed at this record.
    pub fn gap(self, record: f64) -> f64 {
        self.absolute.max(self.relative * record.abs())
    }

    /// Regions bounded at or above this are of no further interest. It rises with the record, and
    /// leaves a little of the gap for rounding.
    pub fn cutoff(self, record: f64) -> f64 {
        if !record.is_finite() {
            return record;
        }
        let gap = 0.99 * Tolerance { relative: self.relative.min(1.0), ..self }.gap(record);
        if record - (record - gap) <= 1.005 * gap { record - gap } else { record }
    }
}

/// A way to bound and split regions.
pub trait Method: Send + Sync + Sized + 'static {
    type Region: Send + 'static;
    /// One thread's scratch memory. What it holds must never influence a result.
    type Worker: Send;
    /// What a task has to tell [`Method::learn`].
    type Notes: Default + Send;

    /// Why a region can be discarded. [`Harvest::discard`] takes an index into this list, and the
    /// driver itself uses index 0, for a region whose bound has fallen behind the record.
    const REASONS: &'static [&'static str];

    fn worker(&self) -> Self::Worker;

    /// The most regions that [`Method::examine`] takes at once.
    fn batch(&self) -> usize {
        1
    }

    /// The most batches that a task may examine, depth first, before the frontier is consulted
    /// again; 1 makes the search strictly best first.
    fn plunge(&self) -> usize {
        usize::MAX
    }

    /// The most tasks in a round; 1 makes the search serial.
    fn breadth(&self) -> usize {
        32
    }

    /// The memory that a region owns beyond its own size.
    fn region_bytes(&self) -> usize;

    /// Takes every node out of `nodes`, and hands it or its parts to `harvest`. It must report its
    /// effort with [`Harvest::spend`], and should take under 50 ms.
    fn examine(
        &self,
        worker: &mut Self::Worker,
        nodes: &mut Vec<Node<Self::Region>>,
        harvest: &mut Harvest<Self>,
    );

    /// Takes in one task's notes, and leaves them ready for reuse. Tasks come in a fixed order.
    fn learn(&mut self, _notes: &mut Self::Notes) {}

    /// Whether the method has used up a budget of its own, such as calls of a black box.
    fn is_exhausted(&self) -> bool {
        false
    }
}
