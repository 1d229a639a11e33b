//! A problem as the algorithms see it: free variables only, finite slopes, and counted work.

use super::vector::{assign, fill};
use super::{Budget, Gradients, Outcome, Smooth};
use crate::interval::Interval;
use crate::model::RowKind;
use crate::random::Random;

const FIXED: u32 = u32::MAX;
/// Slopes beyond this count as infinite: their squares must not overflow.
const STEEPEST: f64 = 1e100;

/// The free variables, with the objective (infinite where undefined) and the rows' values there.
#[derive(Clone, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    pub levels: Vec<f64>,
}

impl Point {
    pub fn copy_from(&mut self, other: &Point) {
        self.x.clone_from(&other.x);
        self.levels.clone_from(&other.levels);
        self.value = other.value;
    }
}

#[derive(Clone, Default)]
pub struct Slopes {
    pub gradient: Vec<f64>,
    /// The gradient of each row and then, if there are rows, of each variable.
    pub normals: Gradients,
}

/// The memory of a [`Probe`].
#[derive(Clone, Default)]
pub struct Space {
    free: Vec<usize>,
    /// For each of the problem's variables, its index among the free ones.
    positions: Vec<u32>,
    bounds: Vec<Interval>,
    rows: Vec<(Interval, RowKind)>,
    /// All the variables, as last evaluated.
    full: Vec<f64>,
    gradients: Gradients,
    nearby: Point,
}

pub struct Probe<'a> {
    problem: &'a mut dyn Smooth,
    space: &'a mut Space,
    cost: (u64, u64),
    /// Whether the last evaluation is still to be differentiated.
    is_fresh: bool,
    random: Random,
    evaluations: u64,
    pub work: u64,
    pub budget: Budget,
    pub tolerance: f64,
}

impl<'a> Probe<'a> {
    /// Also sets `point` to the point of `bounds` nearest to `x`.
    pub fn new(
        problem: &'a mut dyn Smooth,
        space: &'a mut Space,
        bounds: &[Interval],
        x: &[f64],
        budget: Budget,
        tolerance: f64,
        point: &mut Point,
    ) -> Probe<'a> {
        let start = |(&x, side): (&f64, &Interval)| if x.is_finite() { side.project(x) } else { side.mid() };
        assign(&mut space.full, x.iter().zip(bounds).map(start));
        assign(&mut space.free, (0..x.len()).filter(|&j| bounds[j].lo < bounds[j].hi));
        assign(&mut space.bounds, space.free.iter().map(|&j| bounds[j]));
        assign(&mut point.x, space.free.iter().map(|&j| space.full[j]));
        fill(&mut space.positions, x.len(), FIXED);
        space.free.iter().zip(0..).for_each(|(&j, position)| space.positions[j] = position);
        space.rows.clear();
        problem.rows(&mut space.rows);
        let (cost, random, work) = (problem.cost(), Random::new(0), 100 + 10 * x.len() as u64);
        let mut probe =
            Probe { problem, space, cost, is_fresh: false, random, evaluations: 0, work, budget, tolerance };
        probe.evaluate(point);
        probe
    }

    pub fn bounds(&self) -> &[Interval] {
        &self.space.bounds
    }

    pub fn rows(&self) -> &[(Interval, RowKind)] {
        &self.space.rows
    }

    /// Counts steps of about three nanoseconds each: a few products in a dense loop.
    pub fn spend(&mut self, steps: usize) {
        self.work += 3 * steps as u64;
    }

    pub fn is_spent(&self) -> bool {
        self.work >= self.budget.work
    }

    /// For each variable, a distance over which the functions may be expected to change much.
    pub fn scales(&self, x: &[f64], scales: &mut Vec<f64>) {
        assign(scales, x.iter().zip(self.bounds()).map(|(&x, &side)| scale(x, side)));
    }

    pub fn evaluate(&mut self, point: &mut Point) {
        let space = &mut *self.space;
        space.free.iter().zip(&point.x).for_each(|(&j, &x)| space.full[j] = x);
        point.levels.resize(space.rows.len(), 0.0);
        let value = self.problem.evaluate(&space.full, &mut point.levels);
        point.value = if value.is_finite() { value } else { f64::INFINITY };
        self.work += self.cost.0 + 60 + 6 * (point.x.len() + point.levels.len()) as u64;
        self.evaluations += 1;
        self.is_fresh = true;
    }

    /// Evaluates the point of the bounds nearest to `from + length * step`.
    pub fn advance(&mut self, from: &[f64], length: f64, step: &[f64], to: &mut Point) {
        let moved = from.iter().zip(step).map(|(x, step)| x + length * step);
        assign(&mut to.x, moved.zip(self.bounds()).map(|(x, side)| side.project(x).clamp(-1e150, 1e150)));
        self.evaluate(to);
    }

    /// Moves each variable by about `share` of its scale, within the bounds.
    pub fn nudge(&mut self, point: &mut Point, share: f64) {
        for (x, &side) in point.x.iter_mut().zip(&self.space.bounds) {
            let distance = share * scale(*x, side) * (0.5 + 0.5 * self.random.unit());
            *x = side.project(if *x + distance < side.hi { *x + distance } else { *x - distance });
        }
        self.evaluate(point);
    }

    /// Looks near a point where the objective is undefined for one where it is not.
    pub fn find_value(&mut self, point: &mut Point) -> bool {
        for share in [1e-9, 1e-3, 0.3] {
            if point.value.is_finite() || point.x.is_empty() {
                break;
            }
            self.nudge(point, share);
        }
        point.value.is_finite()
    }

    /// The slopes at a point or, where some are infinite, just beside it.
    pub fn differentiate(&mut self, point: &Point, slopes: &mut Slopes) {
        let is_current = self.space.free.iter().zip(&point.x).all(|(&j, &x)| self.space.full[j] == x);
        let mut nearby = std::mem::take(&mut self.space.nearby);
        if !(self.is_fresh && is_current) {
            nearby.copy_from(point);
            self.evaluate(&mut nearby);
        }
        if !self.read_slopes(slopes) {
            nearby.copy_from(point);
            self.nudge(&mut nearby, 1e-11);
            self.read_slopes(slopes);
        }
        self.space.nearby = nearby;
    }

    /// Says whether all slopes were finite. The others are taken as zero.
    fn read_slopes(&mut self, slopes: &mut Slopes) -> bool {
        let Space { free, positions, rows, full, gradients, .. } = &mut *self.space;
        gradients.clear();
        self.problem.differentiate(full, gradients);
        self.is_fresh = false;
        self.work += self.cost.1 + 100 + 12 * (gradients.entries().len() + rows.len()) as u64;
        let mut is_finite = true;
        let mut of_free = |&(variable, slope): &(u32, f64)| {
            let (position, is_usable) = (positions[variable as usize], slope.abs() < STEEPEST);
            is_finite &= is_usable || position == FIXED;
            (position != FIXED).then_some((position as usize, if is_usable { slope } else { 0.0 }))
        };
        fill(&mut slopes.gradient, free.len(), 0.0);
        gradients.get(0).iter().filter_map(&mut of_free).for_each(|(j, slope)| slopes.gradient[j] = slope);
        slopes.normals.clear();
        if !rows.is_empty() {
            for row in 1..=rows.len() {
                slopes.normals.push(gradients.get(row).iter().filter_map(&mut of_free));
            }
            (0..free.len()).for_each(|j| slopes.normals.push([(j, 1.0)]));
        }
        is_finite
    }

    /// How much a row changed, where it was last differentiated, as any one variable moved by its
    /// own size or by 1. Fixed variables count too.
    pub fn reach(&self, row: usize) -> f64 {
        let entries = self.space.gradients.get(row + 1).iter();
        entries
            .map(|&(j, slope)| slope.abs() * self.space.full[j as usize].abs().max(1.0))
            .fold(0.0, f64::max)
    }

    /// The largest violation of a row; infinite if one is undefined or a domain row fails.
    pub fn violation(&self, point: &Point) -> f64 {
        let of_row = |(&level, &(range, kind)): (&f64, &(Interval, RowKind))| match kind {
            RowKind::Constraint if level.is_finite() => miss(level, range),
            RowKind::Domain if range.contains(level) => 0.0,
            RowKind::OpenDomain if range.contains(level) && level > range.lo => 0.0,
            _ => f64::INFINITY,
        };
        point.levels.iter().zip(self.rows()).map(of_row).fold(0.0, f64::max)
    }

    pub fn finish(self, point: &Point, x: &mut [f64], converged: bool) -> Outcome {
        x.copy_from_slice(&self.space.full);
        self.space.free.iter().zip(&point.x).for_each(|(&j, &value)| x[j] = value);
        let violation = self.violation(point);
        Outcome { value: point.value, violation, converged, evaluations: self.evaluations, work: self.work }
    }
}

/// The distance from a value to a range; zero for NaN.
pub fn miss(level: f64, range: Interval) -> f64 {
    (range.lo - level).max(level - range.hi).max(0.0)
}

fn scale(x: f64, side: Interval) -> f64 {
    // Very wide bounds say nothing about a variable's size.
    if side.width() <= 1e5 { side.width().max(1e-100) } else { x.abs().max(1.0).min(side.width()) }
}
