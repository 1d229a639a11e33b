//! The one local solver: it finds records, and proves nothing.
//!
//! It assumes functions that are smooth nearly everywhere. With bounds alone it is a projected
//! quasi-Newton method. With rows it moves onto them by damped Gauss-Newton steps, descends by
//! sequential quadratic programming, and lands on them again.

mod curvature;
mod descent;
mod factor;
mod metric;
mod probe;
mod quadratic;
mod quadratic_term;
mod restore;
mod rows;
mod smooth;
mod sqp;
#[cfg(test)]
mod tests;
mod vector;

pub use curvature::Derivatives;
use descent::Descent;
use probe::{Point, Probe, Space};
pub use quadratic_term::{QuadraticTerm, Tilted};
pub use smooth::{Compiled, Gradients, Smooth};
use sqp::Sqp;

use crate::interval::Interval;
use crate::model::RowKind;

/// With more free variables than this, rows that only mark domains are not worth dense algebra.
const MANY_VARIABLES: usize = 200;

/// What one call may spend. It stops at the first check after either is used up.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// For each phase: reaching the rows, descending, and landing on the rows again.
    pub iterations: u32,
    /// Nanoseconds, estimated from counts.
    pub work: u64,
}

impl Budget {
    /// Enough to converge on nearly any problem of up to a few hundred variables.
    pub const AMPLE: Budget = Budget { iterations: 500, work: 500_000_000 };
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The objective at the final point; infinite where it is undefined.
    pub value: f64,
    /// The largest violation of a row; infinite if one is undefined or a domain row fails.
    pub violation: f64,
    /// Whether the point is feasible and the method ended by itself, not by the budget.
    pub converged: bool,
    pub evaluations: u64,
    /// Nanoseconds, estimated from counts.
    pub work: u64,
}

/// Reusable memory for local searches. It allocates only to grow, and no result depends on an
/// earlier call.
#[derive(Clone, Default)]
pub struct LocalSolver {
    tolerance: f64,
    space: Space,
    point: Point,
    descent: Descent,
    sqp: Sqp,
}

impl LocalSolver {
    /// `tolerance` is that of [`crate::model::Evaluator::assess`]: a point that meets it counts as
    /// feasible, though the solver lands far closer where it can.
    pub fn new(tolerance: f64) -> LocalSolver {
        LocalSolver { tolerance, ..LocalSolver::default() }
    }

    /// Moves `x` to a local minimiser within `bounds`, which may be infinite or single points.
    ///
    /// Once a feasible point has been met, the result is feasible and no worse than it.
    pub fn minimize(
        &mut self,
        problem: &mut dyn Smooth,
        bounds: &[Interval],
        x: &mut [f64],
        budget: Budget,
    ) -> Outcome {
        let point = &mut self.point;
        let mut probe = Probe::new(problem, &mut self.space, bounds, x, budget, self.tolerance, point);
        let rows = probe.rows();
        let is_plain = rows.is_empty()
            || (point.x.len() > MANY_VARIABLES && rows.iter().all(|row| row.1 != RowKind::Constraint));
        let converged = (rows.is_empty() || self.sqp.restore(&mut probe, point))
            && probe.find_value(point)
            && if is_plain { self.descent.run(&mut probe, point) } else { self.sqp.run(&mut probe, point) };
        probe.finish(point, x, converged)
    }

    /// Moves `x` to a nearby point that satisfies the rows, without regard to the objective.
    pub fn restore(
        &mut self,
        problem: &mut dyn Smooth,
        bounds: &[Interval],
        x: &mut [f64],
        budget: Budget,
    ) -> Outcome {
        let point = &mut self.point;
        let mut probe = Probe::new(problem, &mut self.space, bounds, x, budget, self.tolerance, point);
        let converged = self.sqp.restore(&mut probe, point);
        probe.finish(point, x, converged)
    }
}
