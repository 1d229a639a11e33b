//! Branch and bound with concave tangent minorants, after Norkin and Onischenko, "On the global
//! minimization of minimum functions by the minorant method".
//!
//! A concave minorant is least at a vertex. For a traced function the cone and the paraboloid are
//! built for each box, and the bound is rigorous. With the caller's minorant it holds if that does.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::model::Functions;
use minorant_core::search::Engine;

use super::boxes::{Bounder, Cell, search};
use crate::domain::thin;
use crate::objective::{Local, Objective, Sample};
use crate::slopes::{Curvature, Tangents};

enum Tangent {
    /// With the slopes over the last box.
    Traced(Option<Box<Curvature>>, Vec<Interval>),
    Given,
}

pub fn tangent(objective: Objective, is_given: bool) -> impl Engine {
    let traced = || Tangent::Traced(Curvature::new(&objective.domain).map(Box::new), Vec::new());
    search(if is_given { Tangent::Given } else { traced() }, objective, Local::Improving)
}

impl Bounder for Tangent {
    fn bound(
        &mut self,
        objective: &mut Objective,
        cell: &mut Cell,
        centre: &Arc<Sample>,
        end: Option<Arc<Sample>>,
    ) -> f64 {
        let Tangent::Traced(curvature, slopes) = self else {
            return given(objective, cell, centre, end).unwrap_or(f64::NEG_INFINITY);
        };
        let domain = Arc::clone(&objective.domain);
        objective.probe.enclose(&domain, cell.sides.iter().copied(), Functions::GRADIENT);
        *slopes = objective.probe.slopes(&domain, 0);
        if !objective.probe.is_defined(&domain) || slopes.iter().any(|slope| !slope.is_bounded()) {
            // No tangent minorant is continuous here: a constant one stands in.
            slopes.clear();
            return objective.probe.value(&domain, 0).lo;
        }
        let discs =
            curvature.as_mut().and_then(|curvature| curvature.enclose(&cell.sides, &mut objective.effort));
        let record =
            Some(objective.record.point.clone()).filter(|point| !point.is_empty() && cell.holds(point));
        let mut bound = f64::NEG_INFINITY;
        for anchor in record.iter().chain([&centre.point]) {
            let tangents = Tangents::new(objective, anchor, Some(slopes.clone()), discs.as_deref());
            let least = |(j, side): (usize, &Interval)| {
                let (low, high) = (tangents.parts(j, side.lo), tangents.parts(j, side.hi));
                [0, 1].map(|k| low[k].min(high[k]))
            };
            bound =
                tangents.total(cell.sides.iter().enumerate().map(least)).into_iter().fold(bound, f64::max);
        }
        bound
    }

    fn score(&self, objective: &Objective, variable: usize, side: Interval) -> f64 {
        match self {
            Tangent::Traced(_, slopes) if !slopes.is_empty() && objective.domain.rows().is_empty() => {
                slopes[variable].magnitude() * side.width()
            }
            _ => objective.domain.share(variable, side),
        }
    }
}

/// The least over the box of the caller's minorant, which is checked against the samples close by.
fn given(
    objective: &mut Objective,
    cell: &mut Cell,
    centre: &Arc<Sample>,
    end: Option<Arc<Sample>>,
) -> Option<f64> {
    let is_in_box = |sample: &Arc<Sample>| cell.holds(&sample.point);
    let older =
        cell.samples.iter().cloned().chain(end).filter(is_in_box).min_by(|a, b| a.value.total_cmp(&b.value));
    let known: Vec<_> =
        older.into_iter().chain([Arc::clone(centre)]).filter(|sample| sample.is_defined()).collect();
    let anchor = known.last().or(cell.samples.last())?.clone();
    let best = objective.minimisers.iter().min_by(|a, b| a.value.total_cmp(&b.value)).cloned();
    for other in known.iter().chain(&best) {
        let place: Vec<Interval> = thin(&other.point).collect();
        let minorant = objective.ask(|caller| caller.least_minorant(&place, &anchor.point))?;
        if minorant - other.value > 1e-9 * (other.value.abs() + anchor.value.abs()) + 1e-14 {
            objective.journal.contradict(&[&anchor, other]);
        }
    }
    let least = objective.ask(|caller| caller.least_minorant(&cell.sides, &anchor.point))?;
    cell.samples = if known.is_empty() { vec![anchor] } else { known };
    least.is_finite().then_some(least)
}
