//! What a search learns about its own problem, between rounds.

use super::gate::{Account, Gate};
use super::relax::{Observation, Pseudocosts};
use super::{Part, Reason};
use crate::expr::Node;
use crate::interval::Interval;

/// The steps that run only while they pay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Propagation,
    Exact,
    SecondOrder,
    Shaving,
    Relaxation,
    Tightening,
}

const STEPS: usize = Step::Tightening as usize + 1;

/// What one task has seen.
#[derive(Default)]
pub struct Notes {
    pub(super) accounts: [Account; STEPS],
    pub(super) work: u64,
    pub(super) discards: u64,
    pub(super) local_work: u64,
    pub(super) searches: u64,
    pub(super) found_record: bool,
    pub(super) polished: Option<f64>,
    pub(super) floor: Option<f64>,
    pub(super) extent: Vec<Interval>,
    pub(super) branchings: Vec<Observation>,
    pub(super) sketch: Vec<(Reason, Vec<Interval>)>,
}

pub(super) struct Experience {
    pub gates: [Gate; STEPS],
    pub work: u64,
    pub local_work: u64,
    /// Local searches since one last found a record.
    pub searches: u64,
    /// The best value that a local search has ended at.
    pub polished: f64,
    /// The best bound from relaxing the whole problem, and the work done when that was last tried.
    pub floor: f64,
    pub floor_work: u64,
    /// The root box, as far as it could be shrunk.
    pub extent: Vec<Interval>,
    pub pseudocosts: Pseudocosts,
}

impl Experience {
    pub fn new(part: &Part) -> Experience {
        let mut experience = Experience {
            gates: [Gate::open(); STEPS],
            work: 0,
            local_work: 0,
            searches: 0,
            polished: f64::INFINITY,
            floor: f64::NEG_INFINITY,
            floor_work: 0,
            extent: Vec::new(),
            pseudocosts: Pseudocosts::default(),
        };
        experience.forget(part);
        experience
    }

    pub fn forget(&mut self, part: &Part) {
        let gate = |is_open: bool, share: f64| if is_open { Gate::open() } else { Gate::shut(share) };
        // A convex quadratic is settled by its Hessian, and a maximum of them by tangents.
        let (stated, squares) = part.network.forms[0];
        let is_convex = squares.is_some_and(|squares| squares.is_convex);
        let is_maximum = matches!(part.searched().model.graph.node(stated), Node::Max(..));
        let constrained = part.has_constraints;
        self.gates = [
            Gate::open(),
            gate(false, 0.05),
            gate(is_convex && !is_maximum && !constrained, if constrained { 0.03 } else { 0.3 }),
            gate(false, 0.03),
            gate(constrained || (is_convex && is_maximum), 0.05),
            gate(constrained, 0.05),
        ];
        (self.work, self.local_work, self.searches, self.polished) = (0, 0, 0, f64::INFINITY);
        (self.floor, self.floor_work) = (f64::NEG_INFINITY, 0);
        self.extent.clone_from(&part.searched().model.bounds);
        self.pseudocosts.reset(self.extent.len());
    }

    pub fn gate(&self, step: Step) -> &Gate {
        &self.gates[step as usize]
    }

    /// `base` is the work of the steps that every box goes through.
    pub fn learn(&mut self, notes: &mut Notes, base: f64) {
        let accounts = std::mem::take(&mut notes.accounts);
        let relaxation = *self.gate(Step::Relaxation);
        let whole = base + relaxation.cost().filter(|_| relaxation.is_open).unwrap_or(0.0);
        for (step, favour) in [(Step::Exact, 1.0), (Step::SecondOrder, 1.5), (Step::Relaxation, 1.5)] {
            self.gates[step as usize].learn(accounts[step as usize], favour);
        }
        for (step, worth, sample) in [
            (Step::Propagation, 2.0 * whole, 200.0),
            (Step::Shaving, whole, 16.0),
            (Step::Tightening, whole, 4.0),
        ] {
            self.gates[step as usize].learn_simply(accounts[step as usize], worth, sample);
        }
        self.gates.iter_mut().for_each(|gate| gate.earn(notes.work));
        self.work += std::mem::take(&mut notes.work);
        self.local_work += std::mem::take(&mut notes.local_work);
        self.searches += std::mem::take(&mut notes.searches);
        if std::mem::take(&mut notes.found_record) {
            self.searches = 0;
        }
        self.polished = self.polished.min(notes.polished.take().unwrap_or(f64::INFINITY));
        if let Some(floor) = notes.floor.take() {
            (self.floor, self.floor_work) = (self.floor.max(floor), self.work);
        }
        if !notes.extent.is_empty() {
            self.extent.clone_from(&notes.extent);
            notes.extent.clear();
        }
        notes.branchings.drain(..).for_each(|observation| self.pseudocosts.learn(observation));
    }
}
