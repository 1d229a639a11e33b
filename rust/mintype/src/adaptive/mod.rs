//! The search for a black box of which nothing is declared. It proves nothing.
//!
//! It is Andramonov's branch and bound with local steps (section 2.12), with the Lipschitz constant
//! estimated as it goes. Between sweeps of the partition it makes local moves of several kinds. Each
//! kind has a share of the calls, and one that improves the record gets most of them back.

mod chart;
mod lines;
mod partition;
mod polytope;

use chart::Chart;
use minorant_core::search::{Context, Ending, Engine, Summary};
use partition::Partition;

use crate::objective::Objective;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Sweep,
    /// Local steps from a promising centre.
    Start,
    /// A search along each axis through the best point.
    Scan,
    /// Local steps from a random point near the best.
    Hop,
    /// A search without derivatives from the best point.
    Crawl,
}

/// Each move with its share of the calls.
const MOVES: [(Move, f64); 5] =
    [(Move::Sweep, 0.25), (Move::Start, 0.3), (Move::Scan, 0.2), (Move::Hop, 0.15), (Move::Crawl, 0.1)];
/// The shares of an axis that successive scans span, and the edges that successive crawls start with.
const SPANS: [f64; 4] = [1.0, 0.15, 1.0, 0.02];
const EDGES: [f64; 4] = [0.1, 1e-3, 0.02, 0.3];
/// The calls, for each variable, that the partition has before any other move.
const HEAD_START: f64 = 10.0;
/// The share of its calls that a move is charged when it improves the record.
const GAINFUL_CHARGE: f64 = 0.3;

pub struct Adaptive {
    chart: Chart,
    partition: Option<Partition>,
    /// For each move, the calls charged to it and how often it was made.
    accounts: [(f64, usize); MOVES.len()],
    iterations: u64,
}

impl Adaptive {
    /// Without `has_local_moves` it only sweeps the partition.
    pub fn new(objective: Objective, has_local_moves: bool) -> Adaptive {
        objective.journal.open().is_estimated = true;
        let chart = Chart::new(objective);
        // The partition has a head start, so that the first local steps begin somewhere sensible.
        let mut accounts = [(if has_local_moves { 0.0 } else { f64::INFINITY }, 0); MOVES.len()];
        accounts[0].0 = -((HEAD_START * (chart.size() + 1) as f64)
            .min(0.3 * chart.objective.setup.most_evaluations as f64));
        Adaptive { chart, partition: None, accounts, iterations: 0 }
    }

    fn make(&mut self, kind: Move, turn: usize) -> Option<()> {
        let chart = &mut self.chart;
        let Some(partition) = &mut self.partition else {
            if let Some(start) = chart.objective.setup.start.clone() {
                let start = chart.test_point(&start)?;
                chart.descend(&start)?;
            }
            self.partition = Partition::new(chart);
            return Some(());
        };
        let (before, size) = (chart.objective.cutoff(), chart.size());
        let end = match kind {
            Move::Sweep => return partition.sweep(chart),
            _ if chart.best.merit == f64::INFINITY => return None,
            Move::Start => chart.descend(&partition.start(size)?)?,
            Move::Scan => {
                let count = (chart.objective.setup.most_evaluations as usize / (10 * size)).clamp(6, 24);
                (0..size).try_for_each(|axis| lines::scan(chart, axis, SPANS[turn % SPANS.len()], count))?;
                (chart.objective.record.value < before).then_some(())?;
                chart.descend(&chart.best.clone())?
            }
            Move::Hop => {
                let random = &mut chart.objective.random;
                let reach = 0.3 * 0.01_f64.powf(random.unit());
                let (sure, chance) =
                    (random.below(size), if turn.is_multiple_of(2) { 1.0 } else { 1.0 / size as f64 });
                let mut place = chart.best.place.clone();
                for axis in 0..size {
                    if axis == sure || random.unit() < chance {
                        place[axis] += reach * (2.0 * random.unit() - 1.0);
                    }
                }
                let start = chart.test(place)?;
                chart.descend(&start)?
            }
            Move::Crawl => polytope::crawl(chart, &chart.best.clone(), EDGES[turn % EDGES.len()])?,
        };
        partition.note(end);
        Some(())
    }
}

impl Engine for Adaptive {
    fn round(&mut self, _context: &mut Context, _regions: u64) {
        let used = |index: usize| self.accounts[index].0 / MOVES[index].1;
        let index = (0..MOVES.len()).min_by(|&a, &b| used(a).total_cmp(&used(b))).unwrap_or(0);
        let (calls, cutoff) = (self.chart.objective.evaluations, self.chart.objective.cutoff());
        self.make(MOVES[index].0, self.accounts[index].1);
        let objective = &mut self.chart.objective;
        let has_gained = objective.record.value < cutoff && MOVES[index].0 != Move::Sweep;
        let account = &mut self.accounts[index];
        account.0 +=
            (objective.evaluations - calls).max(2) as f64 * if has_gained { GAINFUL_CHARGE } else { 1.0 };
        account.1 += 1;
        objective.spend(1000);
        self.iterations += 1;
    }

    fn ending(&self) -> Option<Ending> {
        let is_complete = self.partition.as_ref().is_some_and(Partition::is_complete);
        if self.chart.objective.is_halted() {
            Some(Ending::Exhausted)
        } else {
            is_complete.then_some(Ending::Stalled)
        }
    }

    fn summary(&self) -> Summary {
        let Objective { ref record, evaluations, effort: work, .. } = self.chart.objective;
        Summary {
            value: record.value,
            bound: f64::NEG_INFINITY,
            examined: self.iterations,
            evaluations,
            work,
        }
    }

    fn point(&self, point: &mut Vec<f64>) {
        point.clone_from(&self.chart.objective.record.point);
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
    }
}
