//! Branch and bound with cutting-angle bounds: both algorithms of Andramonov's section 2.12.
//!
//! Each box gets a few iterations of the cutting angle method, starting from the samples that it
//! inherits. A traced Lipschitz function has its slopes enclosed anew over each box, and the bound is
//! then rigorous. Otherwise it holds if the declared structure does.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::search::{Context, Engine, Limits};

use super::boxes::{Bounder, Cell, search};
use crate::cuts::{Cutter, Structure};
use crate::declaration::declare_structure;
use crate::objective::{Local, Objective, Sample, Witness};
use crate::slopes::Slopes;
use crate::subproblem::Subproblem;

/// The cutting-angle iterations in each box, after the one at its centre.
const ITERATIONS: usize = 2;
/// The most rounds of a subproblem. Its bound is valid wherever it stops.
const ROUNDS: usize = 200;
/// The most samples that a box hands down.
const INHERITED: usize = 6;

struct Partition {
    structure: Structure,
    local: Local,
    /// The slopes over the last box, if they were enclosed.
    slopes: Option<Vec<Interval>>,
    context: Context,
}

/// A Lipschitz objective must be traced or have a constant.
pub fn partition(mut objective: Objective, structure: Structure, local: Local) -> impl Engine {
    declare_structure(&mut objective, &structure);
    let context = Context::new(1, Limits::default());
    search(Partition { structure, local, slopes: None, context }, objective, local)
}

impl Partition {
    fn cutter(&mut self, objective: &mut Objective, sides: &[Interval]) -> Option<Cutter> {
        self.slopes = None;
        let slopes = match (&self.structure, objective.witness.as_ref().and_then(Witness::constant)) {
            (Structure::Radial(radial), _) => return Some(Cutter::Radial(radial.clone())),
            (_, Some(constant)) => Slopes::Euclidean(constant),
            (_, None) => Slopes::traced(objective, sides, 0)?,
        };
        if let Slopes::Enclosed(slopes) = &slopes {
            self.slopes = Some(slopes.clone());
        }
        Some(Cutter::Lipschitz(slopes))
    }
}

impl Bounder for Partition {
    fn bound(
        &mut self,
        objective: &mut Objective,
        cell: &mut Cell,
        centre: &Arc<Sample>,
        end: Option<Arc<Sample>>,
    ) -> f64 {
        let domain = Arc::clone(&objective.domain);
        let Some(cutter) = self.cutter(objective, &cell.sides) else {
            // The function is not Lipschitz on this box: its enclosure stands in.
            return objective.probe.value(&domain, 0).lo;
        };
        let mut subproblem = Subproblem::new(
            Arc::clone(&domain),
            cutter.frame(&domain, &cell.sides),
            objective.setup.tolerance,
        );
        // A radial minorant holds everywhere; a Lipschitz one is made for a point of the box.
        let is_usable =
            |sample: &Arc<Sample>| matches!(cutter, Cutter::Radial(_)) || cell.holds(&sample.point);
        let mut samples: Vec<_> = cell.samples.iter().cloned().chain(end).filter(is_usable).collect();
        samples.push(Arc::clone(centre));
        let (mut added, mut bound) = (0, f64::NEG_INFINITY);
        let local = if self.local == Local::Never { Local::Never } else { Local::Improving };
        for iteration in 0..=ITERATIONS {
            for sample in &samples[added..] {
                if let Some(row) = cutter.cut(objective, subproblem.frame(), sample) {
                    subproblem.add(&row);
                }
            }
            added = samples.len();
            subproblem.limit(objective.record.value);
            let Some(leaf) = subproblem.lowest(&mut self.context, ROUNDS) else { break };
            let mut point = subproblem.frame().point(&domain, &leaf.point);
            domain.settle(&mut point, &cell.sides);
            bound = leaf.node.bound.min(subproblem.bound());
            subproblem.restore(leaf.node);
            if iteration == ITERATIONS || samples.iter().any(|sample| sample.point == point) {
                break;
            }
            samples.extend(objective.visit(&point, local).map(|visit| visit.0));
        }
        objective.effort += 3000 + subproblem.work();
        cell.samples = samples.split_off(samples.len().saturating_sub(INHERITED));
        bound.max(subproblem.bound())
    }

    fn score(&self, objective: &Objective, variable: usize, side: Interval) -> f64 {
        match (&self.slopes, &self.structure) {
            (Some(slopes), _) if objective.domain.rows().is_empty() => {
                slopes[variable].magnitude() * side.width()
            }
            (_, Structure::Lipschitz(Some(_))) => side.width(),
            _ => objective.domain.share(variable, side),
        }
    }
}
