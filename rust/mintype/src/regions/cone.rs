//! Evtushenko's covering of a black box, by the cone minorant (23) of Evtushenko and Posypkin.
//!
//! It assumes the caller's Euclidean Lipschitz constant, and its bound holds if that does.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::search::{Engine, Node};

use super::boxes::{Bounder, Cell, bisect, search};
use crate::declaration::declare;
use crate::domain::thin;
use crate::objective::{Claim, Local, Objective, Sample, Witness};
use crate::slopes::Slopes;

/// A slab is cut out of a box only if it takes this share of the side.
const WORTHWHILE: f64 = 0.15;

struct Cone {
    shrink: bool,
}

/// With `shrink`, the slab of a box that lies inside the excluded ball is cut out.
pub fn cover(mut objective: Objective, constant: f64, shrink: bool) -> impl Engine {
    declare(&mut objective, Claim::Lipschitz { constant, is_declared: true }, None);
    search(Cone { shrink }, objective, Local::Improving)
}

fn constant(objective: &Objective) -> f64 {
    objective.witness.as_ref().and_then(Witness::constant).unwrap_or(f64::MAX)
}

/// The least value over a box of the cone at a sample.
fn least(objective: &Objective, sample: &Sample, sides: &[Interval]) -> f64 {
    if !sample.is_defined() {
        return f64::NEG_INFINITY;
    }
    let steps = sides.iter().zip(thin(&sample.point)).map(|(&side, x)| side - x);
    (Interval::point(sample.least) - Interval::at_most(Slopes::Euclidean(constant(objective)).fall(steps))).lo
}

impl Bounder for Cone {
    fn bound(
        &mut self,
        objective: &mut Objective,
        cell: &mut Cell,
        centre: &Arc<Sample>,
        _: Option<Arc<Sample>>,
    ) -> f64 {
        if centre.is_defined() {
            cell.samples = vec![Arc::clone(centre)];
        }
        cell.samples.first().map_or(f64::NEG_INFINITY, |sample| least(objective, sample, &cell.sides))
    }

    fn score(&self, _: &Objective, _: usize, side: Interval) -> f64 {
        side.width()
    }

    fn split(
        &mut self,
        objective: &Objective,
        node: &Node<Cell>,
        variable: usize,
        centre: &Sample,
    ) -> Vec<Node<Cell>> {
        let (sides, x) = (&node.region.sides, centre.point[variable]);
        let radius = (centre.least - objective.cutoff()) / constant(objective);
        let reach = |j: usize| (sides[j] - Interval::point(centre.point[j])).magnitude().powi(2);
        let across: f64 = (0..sides.len()).filter(|&j| j != variable).map(reach).sum();
        let half = (radius * radius - across).sqrt() * (1.0 - 1e-9);
        if !(self.shrink
            && radius > 0.0
            && 2.0 * half >= WORTHWHILE * sides[variable].width()
            && x + half > x)
        {
            return bisect(objective, node, variable);
        }
        // The slab stays a part, with its own bound, by which the driver discards it.
        let (side, is_integer) = (sides[variable], objective.domain.is_integer(variable));
        let slab = side.meet(Interval::new(x - half, x + half));
        let (slab, gap) = if is_integer { (slab.integers(), 1.0) } else { (slab, 0.0) };
        let parts = [Interval::new(side.lo, slab.lo - gap), slab, Interval::new(slab.hi + gap, side.hi)];
        let part = |side: Interval| {
            let region = node.region.with_side(variable, side);
            Node { bound: node.bound.max(least(objective, centre, &region.sides)), region }
        };
        let parts: Vec<_> = parts.into_iter().filter(|part| part.width() + gap > 0.0).map(part).collect();
        if parts.len() > 1 { parts } else { bisect(objective, node, variable) }
    }
}
