//! The points of a leaf, one to a lane: their distances to the centres, and their minorants.

use minorant_core::interval::{Float, Interval, SMALL};

use crate::cost::Lines;
use crate::survey::{Centre, Side};
use crate::tree::{Cell, LARGEST_LEAF};
use crate::{Cost, Instance};

/// What is known of a register of points before their costs are.
#[derive(Clone, Copy)]
pub struct Rivalry<F> {
    /// The centre that can come closest, and its greatest squared distance.
    pub owner: F,
    pub far: F,
    /// The least squared distance of any other centre.
    pub second: F,
}

impl<F: Float> Rivalry<F> {
    /// The span of the squared distance to the nearest centre, and the rivalry, before any has entered.
    #[inline(always)]
    pub fn none(unit: F) -> (Interval<F>, Self) {
        let infinity = unit.splat(f64::INFINITY);
        (Interval::point(infinity), Rivalry { owner: infinity, far: infinity, second: infinity })
    }

    /// Takes in a centre's squared distances as they were rounded, and returns their enclosure.
    #[inline(always)]
    pub fn enter(
        &mut self,
        span: &mut Interval<F>,
        centre: usize,
        rounded: Interval<F>,
        dimension: usize,
    ) -> Interval<F> {
        let (unit, margin) = (rounded.lo, distance_margin(dimension));
        let near = (rounded.lo * unit.splat(1.0 - margin) - unit.splat(SMALL)).greater(unit.splat(0.0));
        let far = rounded.hi * unit.splat(1.0 + margin) + unit.splat(SMALL);
        let is_closer = near.lt(span.lo);
        self.owner = unit.splat(centre as f64).when(is_closer, self.owner);
        self.far = far.when(is_closer, self.far);
        self.second = near.greater(span.lo).lesser(self.second);
        *span = span.min(Interval::new(near, far));
        Interval::new(near, far)
    }

    /// The slope, in the owner's squared distance, of the chord of `slope` times the least one.
    #[inline(always)]
    pub fn factor(self, span: Interval<F>, slope: F) -> F {
        let share = ((self.second - span.lo) / (self.far - span.lo)).lesser(slope.splat(1.0));
        let (factor, small) = (slope * share * slope.splat(1.0 - 4.0 * f64::EPSILON), slope.splat(SMALL));
        factor.when(small.lt(factor) & small.lt(share), slope.splat(0.0))
    }
}

/// A survey's sums in lanes, and scratch memory.
pub struct Lanes<F> {
    pub constant: F,
    pub size: F,
    pub centres: Vec<Centre<F>>,
    pub sides: Vec<Side<F>>,
    /// Squared distances: to each candidate, and to the nearest centre.
    each: Vec<Interval<F>>,
    pub spans: Vec<Interval<F>>,
    rivalries: Vec<Rivalry<F>>,
    pub lines: Lines<F>,
}

/// Encloses the squared distance from a range to a point, but for rounding.
#[inline(always)]
pub fn squares<F: Float>(side: Interval, x: F) -> Interval<F> {
    let (below, above) = (x.splat(side.lo) - x, x - x.splat(side.hi));
    let (near, far) = (below.greater(above).greater(x.splat(0.0)), below.lesser(above));
    Interval::new(near * near, far * far)
}

/// More than twice the relative error of a squared distance.
pub fn distance_margin(dimension: usize) -> f64 {
    (dimension + 6) as f64 * f64::EPSILON
}

impl<F: Float> Lanes<F> {
    #[inline(always)]
    pub fn new(unit: F, instance: &Instance) -> Self {
        let zero = unit.splat(0.0);
        let vectors = (instance.points.count.min(LARGEST_LEAF)).div_ceil(F::WIDTH);
        Lanes {
            constant: zero,
            size: zero,
            centres: vec![
                Centre { curvature: zero, weight: zero, contested: zero, reach: zero };
                instance.centres
            ],
            sides: vec![
                Side { pull: zero, most: [zero; 2], least: [zero; 2] };
                instance.centres * instance.dimension()
            ],
            each: Vec::with_capacity(vectors * instance.centres),
            spans: Vec::with_capacity(vectors),
            rivalries: Vec::with_capacity(vectors),
            lines: Lines::new(),
        }
    }

    /// Encloses the distances from a leaf's points to the candidates.
    #[inline(always)]
    pub fn measure(&mut self, instance: &Instance, leaf: &Cell, bounds: &[Interval], candidates: &[usize]) {
        let (zero, dimension) = (self.size.splat(0.0), instance.dimension());
        self.each.clear();
        self.spans.clear();
        self.rivalries.clear();
        for at in (leaf.start..leaf.end).step_by(F::WIDTH) {
            let (mut span, mut rivalry) = Rivalry::none(zero);
            for &centre in candidates {
                let mut sum = Interval::point(zero);
                for (axis, &side) in bounds[centre * dimension..][..dimension].iter().enumerate() {
                    let square = squares(side, instance.points.coordinates(zero, at, axis));
                    sum = Interval::new(sum.lo + square.lo, sum.hi + square.hi);
                }
                self.each.push(rivalry.enter(&mut span, centre, sum, dimension));
            }
            self.spans.push(span);
            self.rivalries.push(rivalry);
        }
    }

    /// Adds the minorants of a leaf's points.
    #[inline(always)]
    pub fn add<const BOUND: bool>(
        &mut self,
        instance: &Instance,
        leaf: &Cell,
        bounds: &[Interval],
        middle: &[f64],
        candidates: &[usize],
    ) {
        let (zero, dimension, points) = (self.size.splat(0.0), instance.dimension(), &instance.points);
        let small = zero.splat(SMALL);
        for (index, at) in (leaf.start..leaf.end).step_by(F::WIDTH).enumerate() {
            let (span, rivalry, line) = (self.spans[index], self.rivalries[index], self.lines.lines[index]);
            let weight = points.weights(zero, at);
            let is_settled = span.hi.lt(rivalry.second);
            let factor = rivalry.factor(span, weight * line.slope);
            let level = (weight * line.level).when(zero.lt(weight), zero);
            self.size = self.size + level.abs() + zero.splat(10.0) * factor * rivalry.far;
            let mut constant = level - factor * span.lo;
            for (&centre, square) in candidates.iter().zip(&self.each[index * candidates.len()..]) {
                let is_candidate = square.lo.le(span.hi);
                if !zero.any(is_candidate) {
                    continue;
                }
                let range = centre * dimension..(centre + 1) * dimension;
                let (sides, sums) = (&mut self.sides[range.clone()], &mut self.centres[centre]);
                let (bounds, middle) = (&bounds[range.clone()], &middle[range]);
                let is_owner = rivalry.owner.equals(zero.splat(centre as f64));
                let mut central = zero;
                for axis in 0..dimension {
                    let offset = zero.splat(middle[axis]) - points.coordinates(zero, at, axis);
                    central = central + offset * offset;
                }
                let mut curvature = factor.when(is_owner, zero);
                let mut pull = curvature;
                constant = constant + curvature * central;
                if BOUND && matches!(instance.cost, Cost::Distance(_)) {
                    // Away from the point its tangent plane is better, and exact along a line.
                    let is_away = is_owner & is_settled & square.hi.lt(zero.splat(4.0) * central);
                    let slope = weight * zero.splat(1.0 - distance_margin(dimension)) / central.sqrt();
                    let is_away = is_away & small.lt(slope);
                    constant = (slope * central).when(is_away, constant);
                    pull = (slope * zero.splat(0.5)).when(is_away, pull);
                    curvature = zero.when(is_away, curvature);
                    self.size = self.size + zero.splat(10.0) * pull * square.hi;
                }
                sums.curvature = sums.curvature + curvature;
                for axis in 0..dimension {
                    let offset = zero.splat(middle[axis]) - points.coordinates(zero, at, axis);
                    sides[axis].pull = sides[axis].pull + pull * offset;
                }
                if !BOUND {
                    continue;
                }
                let possible = weight.when(is_candidate, zero);
                let certain = possible.when(is_settled, zero);
                sums.weight = sums.weight + possible;
                sums.contested = sums.contested + (possible - certain);
                sums.reach = sums.reach + possible * square.hi;
                if matches!(instance.cost, Cost::Squared(_)) {
                    for (axis, (side, bound)) in sides.iter_mut().zip(bounds).enumerate() {
                        let point = points.coordinates(zero, at, axis);
                        for (end, x) in [bound.lo, bound.hi].into_iter().enumerate() {
                            let offset = zero.splat(x) - point;
                            let (with, without) = (possible * offset, certain * offset);
                            side.most[end] = side.most[end] + with.greater(without);
                            side.least[end] = side.least[end] + with.lesser(without);
                        }
                    }
                }
            }
            self.constant = self.constant + constant;
        }
    }
}
