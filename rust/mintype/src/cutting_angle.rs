//! The cutting angle method: Andramonov, sections 1.5, 2.3 and 2.8, with the hybrids of section 1.2.
//!
//! Each iteration evaluates the function where the greatest of its minorants is least, and adds the
//! minorant there. That least value is the bound. It is rigorous for a traced Lipschitz function,
//! and otherwise holds if the declared structure does.

use std::sync::Arc;

use minorant_core::search::{Context, Ending, Engine, Summary};

use crate::cuts::{Cutter, Structure};
use crate::declaration::declare_structure;
use crate::disjunction::Waiting;
use crate::objective::{Claim, Local, Objective, Sample, Witness};
use crate::slopes::Slopes;
use crate::subproblem::{Branch, Subproblem};

/// The most rounds of the subproblem in one round of the method.
const ROUNDS: usize = 256;
/// A traced function's slopes are enclosed over `2^DEPTH` parts of the box.
const DEPTH: u32 = 8;
/// At the widest gap, a coordinate below this share of the largest is tried at zero.
const NEAR_FACE: f64 = 0.3;

pub struct CuttingAngle {
    objective: Objective,
    local: Local,
    cutter: Cutter,
    subproblem: Subproblem,
    /// The samples that have a row, for when the constant changes or guesses are withdrawn.
    anchors: Vec<Arc<Sample>>,
    /// The points still to evaluate before the first subproblem, the next one last.
    openings: Vec<Vec<f64>>,
    iterations: u64,
    /// The range of the values so far.
    values: (f64, f64),
    /// Where no minorant exists, a guessed row moves the search on. This is the bound from before
    /// the first guess.
    before_guesses: Option<f64>,
    /// The guesses have been withdrawn, to find the bound that the true rows give.
    is_auditing: bool,
    /// A bound from a tree that has since been rebuilt.
    proved: f64,
    is_stuck: bool,
}

impl CuttingAngle {
    pub fn new(mut objective: Objective, structure: Structure, local: Local) -> CuttingAngle {
        declare_structure(&mut objective, &structure);
        let sides = objective.setup.sides.clone();
        let mut openings = Vec::new();
        let cutter = match structure {
            Structure::Radial(radial) => Cutter::Radial(radial),
            Structure::Lipschitz(Some(constant)) => Cutter::Lipschitz(Slopes::Euclidean(constant)),
            Structure::Lipschitz(None) => {
                let traced = objective.setup.is_traced.then(|| Slopes::traced(&mut objective, &sides, DEPTH));
                Cutter::Lipschitz(traced.flatten().unwrap_or_else(|| {
                    let claim = Claim::Lipschitz { constant: 0.0, is_declared: false };
                    objective.witness = Some(Witness::new(claim, objective.setup.is_traced));
                    objective.journal.open().is_estimated = true;
                    openings.extend((0..4 * sides.len() + 4).map(|_| objective.random_point(&sides)));
                    Slopes::Euclidean(0.0)
                }))
            }
        };
        openings.push(objective.domain.centre(&sides));
        openings.extend(objective.setup.start.clone());
        CuttingAngle {
            subproblem: empty_subproblem(&objective, &cutter),
            objective,
            local,
            cutter,
            anchors: Vec::new(),
            openings,
            iterations: 0,
            values: (f64::INFINITY, f64::NEG_INFINITY),
            before_guesses: None,
            is_auditing: false,
            proved: f64::NEG_INFINITY,
            is_stuck: false,
        }
    }

    /// Evaluates a point and adds the rows that it leads to. Returns its sample and its row's value
    /// at `coordinates`, if it has a row.
    fn visit(&mut self, point: &[f64], coordinates: Option<&[f64]>) -> Option<(Arc<Sample>, Option<f64>)> {
        let (sample, minimiser) = self.objective.visit(point, self.local)?;
        self.iterations += 1;
        let mut height = None;
        for anchor in minimiser.iter().chain([&sample]) {
            let row = self.cutter.cut(&mut self.objective, self.subproblem.frame(), anchor);
            height = row.as_ref().zip(coordinates).map(|(row, coordinates)| row.at(coordinates));
            if let Some(row) = row {
                self.subproblem.add(&row);
                self.values = (self.values.0.min(anchor.value), self.values.1.max(anchor.value));
                self.anchors.push(Arc::clone(anchor));
            }
        }
        Some((sample, height))
    }

    /// One iteration, at the subproblem's minimiser.
    fn iterate(&mut self, Waiting { node: leaf, point: coordinates }: Waiting<Branch>) {
        let frame = self.subproblem.frame();
        let point = frame.point(&self.objective.domain, &coordinates);
        let linear: f64 = frame.linear.iter().zip(&point).map(|(weight, x)| weight * x).sum();
        let before = self.subproblem.highest(&coordinates);
        if self.cuts_from_face(&point, before, linear) {
            return self.subproblem.restore(leaf);
        }
        let Some((sample, height)) = self.visit(&point, Some(&coordinates)) else {
            return self.subproblem.restore(leaf);
        };
        let cutoff = self.objective.cutoff();
        let is_raised = height.is_some_and(|height| height > before + 1e-12 * before.abs());
        let is_cut_off = is_raised && height.is_some_and(|height| height + linear >= cutoff);
        if leaf.bound >= cutoff || is_cut_off || is_raised && sample.is_feasible {
            return self.subproblem.restore(leaf);
        }
        let leaf = if sample.is_admitted { Some(leaf) } else { self.subproblem.split(leaf) };
        let Some(leaf) = leaf else { return };
        let needs_guess = sample.is_admitted && (height.is_none() || !sample.is_feasible);
        self.is_stuck |= needs_guess && self.is_auditing;
        if needs_guess && !self.is_auditing && self.guess(&point, &coordinates, leaf.bound) || is_raised {
            self.subproblem.restore(leaf);
        } else {
            self.subproblem.abandon(&leaf);
        }
    }

    /// Adds the row of a nearby point on a face of the orthant, and says whether that is enough.
    ///
    /// A radial row says little between its point and a face, so without rows on the faces the iterates
    /// creep towards them and never arrive. The wider the gap, the further a point may be moved.
    fn cuts_from_face(&mut self, point: &[f64], level: f64, linear: f64) -> bool {
        let record = self.objective.record.value - linear;
        if !matches!(&self.cutter, Cutter::Radial(radial) if radial.sign > 0.0) || !record.is_finite() {
            return false;
        }
        let sides = &self.objective.setup.sides;
        let shares: Vec<f64> = point.iter().zip(sides).map(|(x, side)| x.abs() / side.magnitude()).collect();
        let gap = (record - level) / (record.abs() + level.abs());
        let near = NEAR_FACE * gap * shares.iter().copied().fold(0.0, f64::max);
        let moved = |j: usize| if shares[j] < near && sides[j].contains(0.0) { 0.0 } else { point[j] };
        let face: Vec<f64> = (0..point.len()).map(moved).collect();
        if face == point {
            return false;
        }
        let sample = self.objective.sample(&face);
        let row = sample
            .as_ref()
            .and_then(|one| self.cutter.cut(&mut self.objective, self.subproblem.frame(), one));
        let Some(row) =
            row.filter(|row| row.at(point) > level + 0.3 * (record - level) + 1e-12 * level.abs())
        else {
            return false;
        };
        self.subproblem.add(&row);
        self.anchors.extend(sample);
        self.iterations += 1;
        true
    }

    /// Treats a point without a usable minorant as one with the worst value so far.
    fn guess(&mut self, point: &[f64], coordinates: &[f64], bound: f64) -> bool {
        let spread = (self.values.1 - self.values.0).max(1e-3 * self.values.1.abs()).max(1e-100);
        let row = self.cutter.guess(self.subproblem.frame(), point, self.values.1 + 0.01 * spread, spread);
        let Some(row) = row.filter(|row| row.at(coordinates) > self.subproblem.highest(coordinates)) else {
            return false;
        };
        self.before_guesses.get_or_insert(bound.min(self.subproblem.bound()));
        self.subproblem.add(&row);
        true
    }

    /// Starts a new tree from the samples, without guesses.
    fn rebuild(&mut self) {
        self.subproblem = empty_subproblem(&self.objective, &self.cutter);
        self.before_guesses = None;
        for anchor in &self.anchors {
            if let Some(row) = self.cutter.cut(&mut self.objective, self.subproblem.frame(), anchor) {
                self.subproblem.add(&row);
            }
        }
    }

    /// Rebuilds the tree if the constant has been exceeded, or if it has closed with the help of guesses.
    fn review(&mut self) {
        let constant = self.objective.witness.as_ref().and_then(Witness::constant);
        if let (Cutter::Lipschitz(Slopes::Euclidean(used)), Some(constant)) = (&mut self.cutter, constant)
            && constant > *used
        {
            (*used, self.proved, self.is_auditing) = (constant, f64::NEG_INFINITY, false);
            self.rebuild();
        }
        self.subproblem.limit(self.objective.record.value);
        if let Some(bound) = self.before_guesses.filter(|_| self.subproblem.is_closed()) {
            (self.proved, self.is_auditing) = (bound, true);
            self.rebuild();
            self.subproblem.limit(self.objective.record.value);
        }
    }

    fn bound(&self) -> f64 {
        let bound = self.before_guesses.unwrap_or_else(|| self.subproblem.bound());
        bound.max(self.proved).min(self.objective.record.value)
    }
}

fn empty_subproblem(objective: &Objective, cutter: &Cutter) -> Subproblem {
    let frame = cutter.frame(&objective.domain, &objective.setup.sides);
    Subproblem::new(Arc::clone(&objective.domain), frame, objective.setup.tolerance)
}

impl Engine for CuttingAngle {
    fn round(&mut self, context: &mut Context, _regions: u64) {
        if self.openings.is_empty() && self.subproblem.rows() == 0 {
            self.openings.push(self.objective.random_point(&self.objective.setup.sides.clone()));
            self.is_stuck = self.iterations > 1000;
        }
        if let Some(point) = self.openings.pop() {
            self.visit(&point, None);
        } else {
            let before = self.subproblem.work();
            let leaf = self.subproblem.lowest(context, ROUNDS);
            self.objective.spend(self.subproblem.work() - before + 500);
            if let Some(leaf) = leaf {
                self.iterate(leaf);
            }
        }
        self.review();
    }

    fn ending(&self) -> Option<Ending> {
        let (record, bound) = (self.objective.record.value, self.bound());
        let is_open = !self.openings.is_empty() && self.objective.journal.open().is_estimated;
        if self.objective.is_halted() && (is_open || bound < self.objective.cutoff()) {
            Some(Ending::Exhausted)
        } else if is_open {
            None
        } else if bound == f64::INFINITY {
            Some(Ending::Infeasible)
        } else if record.is_finite() && record - bound <= self.objective.setup.tolerance.gap(record) {
            Some(Ending::Optimal)
        } else {
            (self.is_stuck || self.subproblem.is_closed()).then_some(Ending::Stalled)
        }
    }

    fn summary(&self) -> Summary {
        let Objective { ref record, evaluations, effort: work, .. } = self.objective;
        Summary { value: record.value, bound: self.bound(), examined: self.iterations, evaluations, work }
    }

    fn point(&self, point: &mut Vec<f64>) {
        point.clone_from(&self.objective.record.point);
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        self.subproblem.reasons()
    }
}
