//! The function being minimised, traced or only called: its budget, its record and its local steps.
//!
//! A black box is called within the bounds only, and never twice at one point.

mod descent;
mod witness;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub use descent::Local;
use minorant_core::interval::Interval;
use minorant_core::local::LocalSolver;
use minorant_core::model::Functions;
use minorant_core::random::Random;
use minorant_core::search::{Record, Tolerance};
use rustc_hash::FxHashMap;
pub use witness::{Claim, Contradiction, Witness, distance};

use crate::domain::{Domain, Probe, thin};

/// The effort that a call of a black box is taken to cost, in nanoseconds.
pub const CALL: u64 = 10_000;

/// The caller's code. Each function returns `None` if it failed, which ends the search.
pub trait Caller: Send {
    /// The objective, as a minimisation.
    fn value(&mut self, point: &[f64]) -> Option<f64>;
    /// The values of the constraints that were not traced.
    fn levels(&mut self, point: &[f64]) -> Option<Vec<f64>>;
    /// The least of a concave minorant, tangent at `anchor`, over a box.
    fn least_minorant(&mut self, sides: &[Interval], anchor: &[f64]) -> Option<f64>;
}

/// Why no more points are evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Evaluations,
    Effort,
    Time,
    Failure,
    /// As many stationary points were found as the caller said there are.
    Counted,
}

/// What a search has learnt that bears on its guarantee.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub halt: Option<Halt>,
    pub contradiction: Option<Contradiction>,
    /// A Lipschitz constant was estimated from the values, so the bound proves nothing.
    pub is_estimated: bool,
    /// Intervals have confirmed the declaration.
    pub is_confirmed: bool,
}

/// Findings that the owner of a running search can read.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Findings>>);

impl Journal {
    pub fn open(&self) -> MutexGuard<'_, Findings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An evaluated point.
#[derive(Clone, Debug)]
pub struct Sample {
    pub point: Vec<f64>,
    /// NaN where the objective is undefined.
    pub value: f64,
    /// The exact value is at least this.
    pub least: f64,
    /// The values of the traced rows and then of the others; empty if everything was traced.
    pub levels: Vec<f64>,
    /// Whether the traced rows hold.
    pub is_admitted: bool,
    pub is_feasible: bool,
}

impl Sample {
    pub fn is_defined(&self) -> bool {
        self.value.is_finite() && self.least.is_finite()
    }
}

pub struct Setup {
    pub domain: Arc<Domain>,
    pub caller: Box<dyn Caller>,
    /// Whether the domain's objective is the real one.
    pub is_traced: bool,
    /// The ranges of the constraints that were not traced.
    pub ranges: Vec<Interval>,
    /// The box to search, within the domain's bounds.
    pub sides: Vec<Interval>,
    pub start: Option<Vec<f64>>,
    pub tolerance: Tolerance,
    pub seed: u64,
    pub most_evaluations: u64,
    /// In nanoseconds, estimated from counts.
    pub most_effort: u64,
    pub deadline: Option<Instant>,
    /// How many stationary points there are, if the caller knows.
    pub stationary_points: Option<usize>,
}

pub struct Objective {
    pub setup: Setup,
    pub domain: Arc<Domain>,
    pub probe: Probe,
    pub record: Record,
    pub evaluations: u64,
    /// Estimated nanoseconds so far.
    pub effort: u64,
    pub random: Random,
    pub journal: Journal,
    pub witness: Option<Witness>,
    /// The distinct points at which local steps have ended.
    pub minimisers: Vec<Arc<Sample>>,
    is_halted: bool,
    /// Points that beat the record but were infeasible, since the record last improved.
    near_misses: u64,
    solver: LocalSolver,
    known: FxHashMap<Vec<u64>, Arc<Sample>>,
}

impl Objective {
    pub fn new(setup: Setup) -> Objective {
        Objective {
            domain: Arc::clone(&setup.domain),
            probe: Probe::new(&setup.domain),
            record: Record::NONE,
            evaluations: 0,
            effort: 0,
            random: Random::new(setup.seed),
            journal: Journal::default(),
            witness: None,
            minimisers: Vec::new(),
            is_halted: false,
            near_misses: 0,
            solver: LocalSolver::new(setup.domain.feasibility),
            known: FxHashMap::default(),
            setup,
        }
    }

    /// Whether the objective and every constraint were traced.
    pub fn is_transparent(&self) -> bool {
        self.setup.is_traced && self.setup.ranges.is_empty()
    }

    pub fn is_halted(&self) -> bool {
        self.is_halted
    }

    pub fn halt(&mut self, reason: Halt) {
        self.is_halted = true;
        self.journal.open().halt.get_or_insert(reason);
    }

    pub fn spend(&mut self, effort: u64) {
        self.effort += effort;
        if self.effort > self.setup.most_effort {
            self.halt(Halt::Effort);
        }
    }

    pub fn cutoff(&self) -> f64 {
        self.setup.tolerance.cutoff(self.record.value)
    }

    /// Runs the caller's code, unless the search has halted or its time is up.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut dyn Caller) -> Option<T>) -> Option<T> {
        if self.setup.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.halt(Halt::Time);
        }
        if self.is_halted {
            return None;
        }
        self.effort += CALL;
        let answer = question(self.setup.caller.as_mut());
        if answer.is_none() {
            self.halt(Halt::Failure);
        }
        answer
    }

    /// Evaluates the allowed point nearest to `point`. Returns `None` once the search has halted.
    pub fn sample(&mut self, point: &[f64]) -> Option<Arc<Sample>> {
        let mut point: Vec<f64> = point.iter().map(|x| x.clamp(f64::MIN, f64::MAX)).collect();
        self.domain.settle(&mut point, self.domain.bounds());
        let key = (!self.is_transparent()).then(|| point.iter().map(|x| (x + 0.0).to_bits()).collect());
        if let Some(known) = key.as_ref().and_then(|key| self.known.get(key)) {
            self.effort += 200;
            return Some(Arc::clone(known));
        }
        if self.evaluations >= self.setup.most_evaluations {
            self.halt(Halt::Evaluations);
        }
        if self.is_halted {
            return None;
        }
        let sample = Arc::new(self.evaluate(point)?);
        self.known.extend(key.map(|key| (key, Arc::clone(&sample))));
        if sample.is_feasible && self.record.offer(sample.value, &sample.point) {
            self.near_misses = 0;
        }
        if let Some(witness) = &mut self.witness {
            self.effort += witness.observe(&sample, &self.journal);
        }
        Some(sample)
    }

    fn evaluate(&mut self, point: Vec<f64>) -> Option<Sample> {
        let domain = Arc::clone(&self.domain);
        let (functions, assessed) = (&domain.functions, self.probe.assess(&domain, &point));
        self.effort += 200 + 20 * functions.tape.cost(Functions::VALUES);
        let mut levels = Vec::new();
        if !self.is_transparent() {
            levels.extend((1..=domain.rows().len()).map(|row| self.probe.evaluator.value(functions, row)));
        }
        let (value, least) = if self.setup.is_traced {
            self.probe.enclose(&domain, thin(&point), Functions::VALUES);
            let is_defined = assessed.is_some() || self.probe.is_defined(&domain);
            let value = assessed.unwrap_or(self.probe.evaluator.value(functions, 0));
            (if is_defined { value } else { f64::NAN }, self.probe.value(&domain, 0).lo)
        } else {
            let value = self.ask(|caller| caller.value(&point))?;
            (value, value)
        };
        self.evaluations += 1;
        let mut is_feasible = assessed.is_some() && value.is_finite();
        if !self.setup.ranges.is_empty() {
            levels.extend(self.ask(|caller| caller.levels(&point))?);
            is_feasible &= self.holds_opaque(&levels[domain.rows().len()..], domain.feasibility);
        }
        let value = if value.is_finite() { value } else { f64::NAN };
        Some(Sample { point, value, least, levels, is_admitted: assessed.is_some(), is_feasible })
    }

    /// Whether the constraints that were not traced hold at these values, within a tolerance.
    pub fn holds_opaque(&self, levels: &[f64], tolerance: f64) -> bool {
        let holds = |(&level, range): (&f64, &Interval)| (level - range.project(level)).abs() <= tolerance;
        levels.iter().zip(&self.setup.ranges).all(holds)
    }

    /// The sum of a sample's violations, unless it is feasible or everything was traced.
    pub fn violation(&self, sample: &Sample) -> f64 {
        let ranges = self.domain.rows().iter().map(|row| row.range).chain(self.setup.ranges.iter().copied());
        let misses =
            sample.levels.iter().zip(ranges).map(|(&level, range)| (level - range.project(level)).abs());
        if sample.is_feasible { 0.0 } else { misses.sum() }
    }

    pub fn random_point(&mut self, sides: &[Interval]) -> Vec<f64> {
        sides.iter().map(|side| side.lo + self.random.unit() * side.width()).collect()
    }
}
