//! Searches the independent parts of a plan side by side, as one engine.

use std::sync::Arc;

use super::{Cell, Cover, Plan, Reason};
use crate::interval::{Interval, Isa, exact};
use crate::search::{Context, Ending, Engine, Node, Search, Summary, Tolerance};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub tolerance: Tolerance,
    /// The most that a record may violate a constraint by.
    pub feasibility: f64,
    pub seed: u64,
    pub isa: Isa,
}

pub struct Solver {
    pub plan: Arc<Plan>,
    pub settings: Settings,
    /// One for each part of the plan.
    pub searches: Vec<Search<Cover>>,
    point: Vec<f64>,
}

impl Solver {
    /// A solver with nothing to search until [`Solver::start`].
    pub fn new(plan: Arc<Plan>, settings: Settings) -> Solver {
        let search = |part: &Arc<_>| {
            let mut search = Search::new(Cover::new(Arc::clone(part), settings), settings.tolerance);
            search.share_memory(plan.parts.len());
            search
        };
        Solver { searches: plan.parts.iter().map(search).collect(), plan, settings, point: Vec::new() }
    }

    /// Begins a search of the whole box, in the memory of the last one. Parameters must be finite.
    pub fn start(&mut self, parameters: &[f64]) {
        for search in &mut self.searches {
            search.method.restart(parameters);
            search.reset();
            let mut root = search.spare().unwrap_or_else(|| Cell::new(Vec::new()));
            root.copy_from(&search.method.root);
            search.frontier.push(Node::unbounded(root));
        }
        self.share_tolerance();
    }

    /// Takes a point of the whole problem as a record if it is good enough, and with `descend`
    /// also as the start of a local search.
    pub fn suggest(&mut self, x: &[f64], descend: bool) {
        for (search, part) in self.searches.iter_mut().zip(&self.plan.parts) {
            self.point.clear();
            self.point.extend(part.variables.iter().map(|&variable| x[variable as usize]));
            let point = &mut self.point;
            if let Some(value) = search.with_worker(|cover, worker| cover.appraise(worker, point, descend)) {
                search.offer(value, point);
            }
        }
    }

    /// Gives each part an equal share of a gap that is sure to be allowed for the whole.
    fn share_tolerance(&mut self) {
        if self.searches.len() > 1 {
            let Summary { bound, value, .. } = self.summary();
            let least = if bound < f64::INFINITY { Interval::new(bound, value).mignitude() } else { 0.0 };
            let absolute = self.settings.tolerance.gap(least) / self.searches.len() as f64;
            self.searches
                .iter_mut()
                .for_each(|search| search.tolerance = Tolerance { absolute, relative: 0.0 });
        }
    }
}

impl Engine for Solver {
    fn round(&mut self, context: &mut Context, mut regions: u64) {
        // The parts that have had the least work go first, for a few milliseconds in all.
        let open = |search: &&mut Search<Cover>| search.ending().is_none();
        let least = self.searches.iter_mut().filter(open).map(|search| search.tally.work).min().unwrap_or(0);
        let mut work = 0;
        for search in self.searches.iter_mut().filter(open).filter(|search| search.tally.work <= 2 * least) {
            let before = search.summary();
            search.round(context, regions);
            regions -= search.tally.examined - before.examined;
            work += search.tally.work - before.work + 5_000;
            if regions == 0 || work > 5_000_000 {
                break;
            }
        }
        self.share_tolerance();
    }

    fn ending(&self) -> Option<Ending> {
        let Summary { value, bound, .. } = self.summary();
        if bound == f64::INFINITY {
            Some(Ending::Infeasible)
        } else if value.is_finite() && value - bound <= self.settings.tolerance.gap(value) {
            Some(Ending::Optimal)
        } else {
            self.searches.iter().all(|search| search.ending().is_some()).then_some(Ending::Stalled)
        }
    }

    fn finish(&mut self, context: &mut Context) {
        // A search that has run out of time keeps its record as it is.
        if context.deadline.is_some_and(|deadline| std::time::Instant::now() >= deadline) {
            return;
        }
        for search in
            self.searches.iter_mut().filter(|search| search.method.is_unpolished(search.record().value))
        {
            self.point.clone_from(&search.record().point);
            let point = &mut self.point;
            if let Some(value) = search.with_worker(|cover, worker| cover.appraise(worker, point, true)) {
                search.offer(value, point);
            }
        }
    }

    fn summary(&self) -> Summary {
        let mut total = Summary { value: 0.0, bound: 0.0, examined: 0, evaluations: 0, work: 0 };
        for part in self.searches.iter().map(Search::summary) {
            total.value += part.value;
            total.bound = match part.bound.max(total.bound) {
                f64::INFINITY => f64::INFINITY,
                _ => exact::add(Interval::at_least(total.bound), Interval::at_least(part.bound)).lo,
            };
            total.examined += part.examined;
            total.evaluations += part.evaluations;
            total.work += part.work;
        }
        total
    }

    fn point(&self, point: &mut Vec<f64>) {
        point.resize(self.plan.variables, f64::NAN);
        for (search, part) in self.searches.iter().zip(&self.plan.parts) {
            part.variables
                .iter()
                .zip(&search.record().point)
                .for_each(|(&variable, &x)| point[variable as usize] = x);
        }
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        let count = |reason: usize| self.searches.iter().map(|search| search.tally.reasons[reason]).sum();
        Reason::NAMES.iter().enumerate().map(|(reason, &name)| (name, count(reason))).collect()
    }
}
