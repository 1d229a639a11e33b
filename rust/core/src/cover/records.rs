//! How points become records.

use super::Cover;
use super::strategy::Worker;
use crate::search::Harvest;

impl Cover {
    /// The value of a point of the part, if it is feasible.
    pub(super) fn appraise(&self, worker: &mut Worker, point: &mut [f64], _descend: bool) -> Option<f64> {
        let source = &self.part.source;
        worker.evaluator.set_parameters(source, &self.parameters);
        worker
            .evaluator
            .assess(source, point, self.settings.feasibility, f64::INFINITY)
            .map(|found| found.value)
    }

    /// Offers the worker's point as a record.
    pub(super) fn try_point(&self, worker: &mut Worker, harvest: &mut Harvest<Self>) {
        let source = &self.part.source;
        worker.evaluator.set_parameters(source, &self.parameters);
        harvest.spend(8 * source.tape.cost(0));
        if let Some(found) =
            worker.evaluator.assess(source, &worker.point, self.settings.feasibility, harvest.record().value)
        {
            harvest.propose(found.value, &worker.point);
        }
    }
}
