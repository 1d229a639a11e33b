//! How points become records, and when a local search is worth its cost.

use super::Cover;
use super::strategy::Worker;
use crate::interval::Interval;
use crate::local::{Budget, Compiled, LocalSolver};
use crate::model::{Assessment, Evaluator};
use crate::random::Random;
use crate::search::Harvest;

/// A point that misses a constraint by more than this share of the tolerance is polished first.
const ROUNDING: f64 = 1e-3;
const LARGEST_MATRIX: usize = 4_000_000;

/// One thread's memory for evaluating points.
pub(super) struct Appraiser {
    source: Evaluator,
    searched: Evaluator,
    local: LocalSolver,
    /// A point in all of the part's variables.
    full: Vec<f64>,
    slots: Vec<f64>,
    bounds: Vec<Interval>,
}

impl Appraiser {
    pub fn new(cover: &Cover) -> Appraiser {
        Appraiser {
            source: Evaluator::new(&cover.part.source),
            searched: Evaluator::new(cover.part.searched()),
            local: LocalSolver::new(cover.settings.feasibility),
            full: Vec::new(),
            slots: Vec::new(),
            bounds: Vec::new(),
        }
    }
}

impl Cover {
    /// Writes the searched variables of a point of the part.
    pub(super) fn reduce(&self, full: &[f64], point: &mut Vec<f64>) {
        point.clear();
        match &self.part.reduced {
            Some((_, reduction)) => point.extend(reduction.kept.iter().map(|&j| full[j as usize])),
            None => point.extend_from_slice(full),
        }
    }

    /// Completes the worker's point, and assesses it on the part as it was stated.
    fn assess(&self, worker: &mut Worker, to_beat: f64) -> Option<Assessment> {
        let (source, Appraiser { full, slots, .. }) = (&self.part.source, &mut worker.appraiser);
        match &self.part.reduced {
            Some((_, reduction)) => {
                slots.clear();
                slots.extend(worker.point.iter().chain(&self.parameters));
                slots.resize(reduction.expansion.slots(), 0.0);
                reduction.expansion.evaluate(0, slots);
                let values = reduction.expansion.outputs(0).iter().map(|&slot| slots[slot as usize]);
                full.clear();
                full.extend(
                    values
                        .zip(&source.model.bounds)
                        .map(|(x, range)| if x.is_nan() { x } else { range.project(x) }),
                );
            }
            None => full.clone_from(&worker.point),
        }
        let Appraiser { source: evaluator, full, .. } = &mut worker.appraiser;
        evaluator.set_parameters(source, &self.parameters);
        evaluator.assess(source, full, self.settings.feasibility, to_beat)
    }

    /// Runs the local solver from the worker's point with the integers held, and returns its work.
    fn minimize_locally(&self, worker: &mut Worker, budget: Budget) -> (u64, u64) {
        let functions = self.part.searched();
        let Appraiser { searched, local, bounds, .. } = &mut worker.appraiser;
        bounds.clear();
        for ((x, &range), &is_integer) in
            worker.point.iter_mut().zip(&functions.model.bounds).zip(&functions.model.integer)
        {
            *x = range.project(if is_integer { x.round() } else { *x });
            bounds.push(if is_integer { Interval::point(*x) } else { range });
        }
        // The local solver is dense in the rows.
        let is_too_large = self.part.has_constraints
            && bounds.len() * (bounds.len() + functions.model.rows.len()) > LARGEST_MATRIX;
        if is_too_large || bounds.iter().all(|side| side.is_point()) {
            return (100, 0);
        }
        searched.set_parameters(functions, &self.parameters);
        let outcome = local.minimize(
            &mut Compiled { functions, evaluator: searched },
            bounds,
            &mut worker.point,
            budget,
        );
        (outcome.work, outcome.evaluations)
    }

    /// The value of a point of the part if it is feasible; with `descend`, of the better of it and
    /// the end of a local search from it, which then replaces it.
    pub(super) fn appraise(&self, worker: &mut Worker, point: &mut [f64], descend: bool) -> Option<f64> {
        let (source, evaluator) = (&self.part.source, &mut worker.appraiser.source);
        evaluator.set_parameters(source, &self.parameters);
        let given = evaluator.assess(source, point, self.settings.feasibility, f64::INFINITY);
        if descend {
            let to_beat =
                given.filter(|given| self.is_exact(given)).map_or(f64::INFINITY, |given| given.value);
            self.reduce(point, &mut worker.point);
            self.minimize_locally(worker, Budget { iterations: 200, work: 30_000_000 });
            if let Some(found) = self.assess(worker, to_beat) {
                point.copy_from_slice(&worker.appraiser.full);
                return Some(found.value);
            }
        }
        given.map(|given| given.value)
    }

    fn is_exact(&self, assessment: &Assessment) -> bool {
        assessment.violation <= ROUNDING * self.settings.feasibility
    }

    /// Whether a record with this value has yet to be given to the local solver.
    pub(super) fn is_unpolished(&self, value: f64) -> bool {
        value < self.experience.polished
    }

    /// Offers the worker's point as a record, and polishes it if it is one.
    pub(super) fn try_point(&self, worker: &mut Worker, harvest: &mut Harvest<Self>) {
        harvest.spend(3 * self.part.source.tape.cost(0) + 30);
        let Some(found) = self.assess(worker, harvest.record().value) else { return };
        harvest.spend(8 * self.part.source.tape.cost(0));
        let is_progress = found.value < harvest.cutoff();
        if self.is_exact(&found) {
            harvest.propose(found.value, &worker.appraiser.full);
        }
        if is_progress && (!self.is_exact(&found) || self.may_descend(harvest, 0.5)) {
            self.descend(worker, harvest);
        }
    }

    /// Whether local searches have so far taken less than this share of the work.
    pub(super) fn may_descend(&self, harvest: &Harvest<Self>, share: f64) -> bool {
        let local = self.experience.local_work + harvest.notes.local_work;
        local as f64 <= share * (self.experience.work + harvest.work()) as f64 && !harvest.is_late()
    }

    /// Whether this task should look for a better record. The share of the work that goes to that
    /// falls as the record stands for longer.
    pub(super) fn should_explore(&self, harvest: &Harvest<Self>) -> bool {
        let standing = (self.experience.searches + harvest.notes.searches) as f64;
        let share = match (harvest.record().value.is_finite(), self.part.has_constraints) {
            (false, _) => 0.5,
            (true, true) => 0.04 + 0.3 / (1.0 + 0.1 * standing),
            (true, false) => 0.015 + 0.1 / (1.0 + 0.5 * standing),
        };
        harvest.task.is_multiple_of(4) && self.may_descend(harvest, share)
    }

    /// Searches locally from the worker's point, and offers the end as a record.
    pub(super) fn descend(&self, worker: &mut Worker, harvest: &mut Harvest<Self>) {
        let budget =
            Budget { iterations: 100, work: (self.experience.work / 2).clamp(6_000_000, 30_000_000) };
        let (work, evaluations) = self.minimize_locally(worker, budget);
        harvest.spend(work);
        harvest.count_evaluations(evaluations);
        harvest.notes.local_work += work;
        harvest.notes.searches += 1;
        if let Some(found) = self.assess(worker, harvest.record().value) {
            harvest.notes.found_record |= found.value < harvest.cutoff();
            harvest.propose(found.value, &worker.appraiser.full);
            harvest.notes.polished = Some(found.value);
        }
    }

    /// Searches locally from a random point of a box.
    pub(super) fn explore(&self, worker: &mut Worker, bounds: &[Interval], harvest: &mut Harvest<Self>) {
        let mut random =
            Random::new(self.settings.seed ^ Random::new((harvest.serial << 32) + harvest.work()).bits());
        worker.point.clear();
        worker.point.extend(bounds.iter().map(|&side| {
            // In a very wide range, moderate numbers are the likelier ones.
            let near = side.project(0.0);
            let reach = (1.0 + near.abs()) * 10_f64.powf(4.0 * random.unit());
            let side =
                if side.width() > 1e4 { side.meet(Interval::new(near - reach, near + reach)) } else { side };
            side.project(side.lo + random.unit() * side.width())
        }));
        self.descend(worker, harvest);
    }
}
