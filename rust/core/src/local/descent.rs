//! Minimisation within bounds: limited-memory BFGS on the variables that no bound holds, with a
//! search along the projected path. The weak Wolfe conditions let it follow kinks (Lewis and
//! Overton, "Nonsmooth optimization via quasi-Newton methods").

use std::mem::swap;

use super::probe::{Point, Probe, Slopes};
use super::vector::{assign, dot, fill, largest_change, relative_length};

/// The share of the objective below which a promised decrease is not worth a step.
const PRECISION: f64 = 1e-14;

/// A step, and the change of the gradient over it.
#[derive(Clone, Default)]
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
    /// The reciprocal of their product over the moving variables, or zero if that is not positive.
    weight: f64,
    share: f64,
}

impl Pair {
    fn weigh(&mut self, moving: &[f64]) {
        let terms = self.step.iter().zip(&self.change).zip(moving).map(|((s, y), moves)| s * y * moves);
        let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        self.weight = if sum > 1e-10 * size && sum > 1e-280 { 1.0 / sum } else { 0.0 };
    }
}

#[derive(Clone, Default)]
pub struct Descent {
    /// The first `remembered` are in use, oldest first.
    pairs: Vec<Pair>,
    remembered: usize,
    /// 1 for a variable that may move, 0 for one that a bound holds.
    moving: Vec<f64>,
    scales: Vec<f64>,
    direction: Vec<f64>,
    slopes: Slopes,
    trial: Point,
    trial_slopes: Slopes,
    next: Point,
    next_slopes: Slopes,
}

impl Descent {
    /// Descends from a point with a finite value, and says whether it ended by itself.
    pub fn run(&mut self, probe: &mut Probe, point: &mut Point) -> bool {
        let variables = point.x.len();
        let memory = if variables <= 50 { (2 * variables + 2).min(30) } else { 10 };
        self.pairs.resize_with(self.pairs.len().max(memory), Pair::default);
        self.remembered = 0;
        fill(&mut self.moving, variables, 1.0);
        probe.scales(&point.x, &mut self.scales);
        probe.differentiate(point, &mut self.slopes);
        let floor = 1e-4 * largest_change(&self.slopes.gradient, &self.scales).min(1.0);
        let mut at_restart = point.value;
        for _ in 0..probe.budget.iterations {
            if probe.is_spent() {
                break;
            }
            let negligible = PRECISION * point.value.abs().max(floor);
            let promise = self.choose_direction(probe, point);
            if promise > negligible && self.search(probe, point, negligible) {
                self.remember(point, memory);
                swap(point, &mut self.next);
                swap(&mut self.slopes, &mut self.next_slopes);
                continue;
            }
            // What was learnt far away, or at a steep wall, may hide a descent: check without it.
            if self.remembered == 0 || at_restart - point.value <= 1e4 * negligible {
                return true;
            }
            (self.remembered, at_restart) = (0, point.value);
            probe.scales(&point.x, &mut self.scales);
        }
        false
    }

    /// Sets the quasi-Newton direction, and returns the rate of decrease along it.
    fn choose_direction(&mut self, probe: &mut Probe, point: &Point) -> f64 {
        let Descent { moving, scales, direction, .. } = self;
        let (gradient, pairs) = (&self.slopes.gradient, &mut self.pairs[..self.remembered]);
        probe.spend(40 + (pairs.len() + 4) * (10 + 2 * gradient.len()));
        let is_blocked = |j: usize, step: f64| {
            let side = probe.bounds()[j];
            (point.x[j] <= side.lo && step <= 0.0) || (point.x[j] >= side.hi && step >= 0.0)
        };
        let mut has_changed = false;
        for (j, moves) in moving.iter_mut().enumerate() {
            let now = f64::from(!is_blocked(j, -gradient[j]));
            has_changed |= std::mem::replace(moves, now) != now;
        }
        if has_changed {
            pairs.iter_mut().for_each(|pair| pair.weigh(moving));
        }
        let add = |direction: &mut [f64], factor: f64, source: &[f64]| {
            let terms = source.iter().zip(moving.iter());
            direction.iter_mut().zip(terms).for_each(|(sum, (term, moves))| *sum += factor * term * moves);
        };
        assign(direction, gradient.iter().zip(moving.iter()).map(|(slope, moves)| -slope * moves));
        let stretch = match pairs.iter().rfind(|pair| pair.weight > 0.0) {
            Some(pair) => {
                let terms = (0..moving.len()).map(|j| (pair.change[j] * scales[j]).powi(2) * moving[j]);
                1.0 / (pair.weight * terms.sum::<f64>())
            }
            None => 0.1 / largest_change(direction, scales).max(1e-200),
        };
        for pair in pairs.iter_mut().rev() {
            pair.share = pair.weight * dot(&pair.step, direction);
            add(direction, -pair.share, &pair.change);
        }
        direction.iter_mut().zip(scales.iter()).for_each(|(step, scale)| *step *= stretch * scale * scale);
        for pair in pairs.iter() {
            let excess = pair.weight * dot(&pair.change, direction);
            add(direction, pair.share - excess, &pair.step);
        }
        for (j, step) in direction.iter_mut().enumerate() {
            if is_blocked(j, *step) {
                *step = 0.0;
            }
        }
        -dot(gradient, direction)
    }

    /// Looks along the projected path for a lower point, which it leaves in `next`.
    fn search(&mut self, probe: &mut Probe, point: &Point, negligible: f64) -> bool {
        let slope = dot(&self.slopes.gradient, &self.direction);
        let (mut short, mut long, mut best) = (0.0, f64::INFINITY, point.value);
        let mut length = (100.0 / relative_length(&self.direction, &self.scales)).min(1.0);
        for _ in 0..40 {
            probe.advance(&point.x, length, &self.direction, &mut self.trial);
            let moves = self.trial.x.iter().zip(&point.x).map(|(new, old)| new - old);
            let expected: f64 = moves.zip(&self.slopes.gradient).map(|(step, slope)| step * slope).sum();
            let value = if probe.violation(&self.trial) == 0.0 { self.trial.value } else { f64::INFINITY };
            if value < best && value <= point.value + 1e-4 * expected {
                probe.differentiate(&self.trial, &mut self.trial_slopes);
                swap(&mut self.trial, &mut self.next);
                swap(&mut self.trial_slopes, &mut self.next_slopes);
                (short, best) = (length, value);
                let is_inside = |&j: &usize| {
                    probe.bounds()[j].lo < self.next.x[j] && self.next.x[j] < probe.bounds()[j].hi
                };
                let inside = (0..point.x.len()).filter(is_inside);
                if inside.map(|j| self.next_slopes.gradient[j] * self.direction[j]).sum::<f64>()
                    >= 0.9 * slope
                {
                    break;
                }
            } else {
                long = length;
            }
            length = if long == f64::INFINITY {
                4.0 * length
            } else if short > 0.0 {
                0.5 * (short + long)
            } else {
                length * shortening(value - point.value, expected)
            };
            if -slope * (long - short) <= negligible || long - short < 1e-3 * short || probe.is_spent() {
                break;
            }
        }
        short > 0.0
    }

    fn remember(&mut self, point: &Point, memory: usize) {
        if self.remembered == memory {
            self.pairs[..memory].rotate_left(1);
            self.remembered -= 1;
        }
        let pair = &mut self.pairs[self.remembered];
        assign(&mut pair.step, self.next.x.iter().zip(&point.x).map(|(new, old)| new - old));
        let gradients = self.next_slopes.gradient.iter().zip(&self.slopes.gradient);
        assign(&mut pair.change, gradients.map(|(new, old)| new - old));
        pair.weigh(&self.moving);
        self.remembered += 1;
    }
}

/// The share of a failed step to try next, from the parabola through the change that it brought
/// and the change that its slope promised.
pub fn shortening(actual: f64, expected: f64) -> f64 {
    let share = 0.5 * expected / (expected - actual);
    if share.is_nan() || !actual.is_finite() { 0.25 } else { share.clamp(0.1, 0.5) }
}
