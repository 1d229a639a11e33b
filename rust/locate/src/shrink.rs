//! What follows from a survey: a bound on its box, and the parts that can be cut off.

use minorant_core::interval::{Interval, SMALL};

use crate::Instance;
use crate::survey::Survey;

/// Keeps the points whose centres are in order along the instance's axis. False if there are none.
pub fn order(instance: &Instance, bounds: &mut [Interval]) -> bool {
    let at = |centre: usize| centre * instance.dimension() + instance.axis;
    for centre in 1..instance.centres {
        bounds[at(centre)].lo = bounds[at(centre)].lo.max(bounds[at(centre - 1)].lo);
    }
    for centre in (1..instance.centres).rev() {
        bounds[at(centre - 1)].hi = bounds[at(centre - 1)].hi.min(bounds[at(centre)].hi);
    }
    (0..instance.centres).all(|centre| !bounds[at(centre)].is_empty())
}

/// One coordinate's term of the minorant, in the offset from the box's middle.
#[derive(Clone, Copy)]
struct Parabola {
    curvature: f64,
    pull: f64,
}

impl Parabola {
    fn at(self, offset: f64) -> f64 {
        (self.curvature * offset + 2.0 * self.pull) * offset
    }

    fn lowest(self, side: Interval, middle: f64) -> f64 {
        let vertex = if self.pull == 0.0 { 0.0 } else { -self.pull / self.curvature };
        Interval::new(side.lo - middle, side.hi - middle).project(vertex)
    }
}

impl Survey {
    fn parabola(&self, at: usize) -> Parabola {
        let centre = at / (self.sides.len() / self.centres.len());
        Parabola { curvature: self.centres[centre].curvature, pull: self.sides[at].pull }
    }

    /// The coordinate at which the minorant is least within `side`.
    pub fn lowest(&self, at: usize, side: Interval) -> f64 {
        side.project(self.middle[at] + self.parabola(at).lowest(side, self.middle[at]))
    }

    /// A bound on the objective over `bounds`, which lie within the surveyed box.
    pub fn bound(&self, bounds: &[Interval]) -> f64 {
        let least = |at: usize| {
            let parabola = self.parabola(at);
            parabola.at(parabola.lowest(bounds[at], self.middle[at]))
        };
        let bound = self.constant + (0..bounds.len()).map(least).sum::<f64>() - self.slack;
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }

    /// Cuts off the slabs in which the minorant is `room` or more above [`Survey::bound`], and says
    /// whether there were any.
    pub fn cut_above(&self, bounds: &mut [Interval], room: f64) -> bool {
        let mut has_cut = false;
        let target = 1.001 * room + 2.0 * self.slack;
        for (at, side) in bounds.iter_mut().enumerate() {
            let (parabola, middle) = (self.parabola(at), self.middle[at]);
            let lowest = parabola.lowest(*side, middle);
            let is_high =
                |x: f64| parabola.at(x - middle) - parabola.at(lowest) >= 1.0005 * room + self.slack;
            let slope = 2.0 * (parabola.curvature * lowest + parabola.pull).abs();
            let step = || 2.0 * target / (slope + (slope * slope + 4.0 * parabola.curvature * target).sqrt());
            // Each cut is checked where it falls. The parabola only rises from there on.
            if is_high(side.hi) {
                let x = (middle + (lowest + step())).next_up();
                if x < side.hi && x - middle > lowest && is_high(x) {
                    (side.hi, has_cut) = (x, true);
                }
            }
            if is_high(side.lo) {
                let x = (middle + (lowest - step())).next_down();
                if x > side.lo && x - middle < lowest && is_high(x) {
                    (side.lo, has_cut) = (x, true);
                }
            }
        }
        has_cut
    }

    /// Keeps the points of the surveyed box at which each centre can be the mean of its cluster, as
    /// it is at every minimiser of the squared cost. False if there are none.
    pub fn keep_means(&self, bounds: &mut [Interval]) -> bool {
        let dimension = bounds.len() / self.centres.len();
        for (index, centre) in self.centres.iter().enumerate() {
            // By Cauchy and Schwarz, this covers the sum of the terms' sizes.
            let slack = 2.0 * self.error * centre.weight.sqrt() * (centre.reach + SMALL).sqrt() + SMALL;
            for at in index * dimension..(index + 1) * dimension {
                let (sums, side) = (self.sides[at], bounds[at]);
                let Some(lo) = first_root(side, sums.most[0] + slack, sums.most[1] + slack) else {
                    return false;
                };
                let Some(hi) = first_root(-side, slack - sums.least[1], slack - sums.least[0]) else {
                    return false;
                };
                bounds[at] = Interval::new(lo, -hi);
                if bounds[at].is_empty() {
                    return false;
                }
            }
        }
        true
    }
}

/// Below the result, a convex function with at most these values at the ends of `side` is negative.
/// `None` if it is negative throughout.
fn first_root(side: Interval, start: f64, end: f64) -> Option<f64> {
    if !(start < 0.0) {
        return Some(side.lo);
    }
    let step = side.width() * (start / (start - end)) * (1.0 - 8.0 * f64::EPSILON);
    (!(end < 0.0)).then(|| (side.lo + step).next_down().max(side.lo))
}
