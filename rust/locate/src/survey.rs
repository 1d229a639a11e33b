//! One pass over the points, which gives a minorant of the objective on a box of centres.
//!
//! A point that only one centre can be nearest to is settled, and pays a line in its squared
//! distance to that centre. Any other point pays the same up to the least distance of the runner-up,
//! and that concave function is replaced by its chord. The sum is a convex quadratic that separates
//! by coordinate.
//!
//! Rounding is bounded once for the whole sum. All offsets are taken from the box, not from the
//! origin, so each term has a small relative error, and the sum's error is a multiple of the sum of
//! the terms' sizes.

use minorant_core::in_lanes;
use minorant_core::interval::{Float, Interval, Registers, SMALL};

use crate::columns::total;
use crate::cost::Lines;
use crate::tree::{Cell, Extent, LARGEST_LEAF, greatest};
use crate::{Cost, Instance};

/// Sums for one centre.
#[derive(Clone, Copy, Default)]
pub struct Centre<F = f64> {
    /// The minorant's factor of the squared offset from the box's middle.
    pub curvature: F,
    /// The weight of the points that may be nearest to it, and of those among them not settled.
    pub weight: F,
    pub contested: F,
    /// At least the weighted sum of their squared distances from anywhere in the box.
    pub reach: F,
}

/// Sums for one coordinate of one centre.
#[derive(Clone, Copy, Default)]
pub struct Side<F = f64> {
    /// Half the minorant's slope at the box's middle.
    pub pull: F,
    /// The greatest and the least weighted sum of `x - point` over any cluster that the centre can
    /// have, with `x` at each end of the side. Only for the squared cost.
    pub most: [F; 2],
    pub least: [F; 2],
}

/// The minorant, and one thread's memory for finding it.
pub struct Survey {
    /// The minorant's value at the box's middle.
    pub constant: f64,
    /// Bounds all rounding in the minorant, and in evaluating it anywhere in the box.
    pub slack: f64,
    /// Bounds the rounding of a sum, as a share of the sum of its terms' sizes.
    pub error: f64,
    pub middle: Vec<f64>,
    pub centres: Vec<Centre>,
    pub sides: Vec<Side>,
    /// Rough nanoseconds that the pass took.
    pub work: u64,
    pub registers: Registers,
    size: f64,
    /// Cells to visit, each with its range of `candidates`.
    pending: Vec<(usize, usize, usize)>,
    candidates: Vec<usize>,
}

/// What is known of a register of points before their costs are.
#[derive(Clone, Copy)]
struct Rivalry<F> {
    /// The centre that can come closest, and its greatest squared distance.
    owner: F,
    far: F,
    /// The least squared distance of any other centre.
    second: F,
}

/// The same sums and scratch memory, in lanes.
struct Lanes<F> {
    constant: F,
    size: F,
    centres: Vec<Centre<F>>,
    sides: Vec<Side<F>>,
    /// Squared distances: to each candidate, and to the nearest centre.
    each: Vec<Interval<F>>,
    spans: Vec<Interval<F>>,
    rivalries: Vec<Rivalry<F>>,
    lines: Lines<F>,
}

/// Encloses the squared distance from a range to a point, but for rounding.
#[inline(always)]
fn squares<F: Float>(side: Interval, x: F) -> Interval<F> {
    let (below, above) = (x.splat(side.lo) - x, x - x.splat(side.hi));
    let (near, far) = (below.greater(above).greater(x.splat(0.0)), below.lesser(above));
    Interval::new(near * near, far * far)
}

impl Survey {
    pub fn new(instance: &Instance) -> Survey {
        let variables = instance.centres * instance.dimension();
        Survey {
            constant: 0.0,
            slack: 0.0,
            error: (instance.points.count + 2 * variables + 64) as f64 * f64::EPSILON,
            middle: vec![0.0; variables],
            centres: vec![Centre::default(); instance.centres],
            sides: vec![Side::default(); variables],
            work: 0,
            registers: Registers::new(instance.isa),
            size: 0.0,
            pending: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Finds the minorant on a box. Without `BOUND` the box must be a point, and the result is only
    /// the quadratic whose minimum is the next allocation step.
    pub fn take<const BOUND: bool>(&mut self, instance: &Instance, bounds: &[Interval]) {
        self.middle.iter_mut().zip(bounds).for_each(|(middle, side)| *middle = side.mid());
        self.centres.fill(Centre::default());
        self.sides.fill(Side::default());
        (self.constant, self.size, self.work) = (0.0, 0.0, 1000 + 100 * bounds.len() as u64);
        self.candidates.clear();
        self.candidates.extend(0..instance.centres);
        self.pending.push((0, 0, instance.centres));
        in_lanes!(instance.isa, |unit| self.traverse::<_, BOUND>(unit, instance, bounds));
        let underflow = SMALL * (1.0 + instance.diameter()).powi(2).min(1e250);
        self.slack = self.error * self.size + underflow;
    }

    #[inline(always)]
    fn traverse<F: Float, const BOUND: bool>(&mut self, unit: F, instance: &Instance, bounds: &[Interval]) {
        let zero = unit.splat(0.0);
        let vectors = (instance.points.count.min(LARGEST_LEAF)).div_ceil(F::WIDTH);
        let mut lanes = Lanes {
            constant: zero,
            size: zero,
            centres: vec![
                Centre { curvature: zero, weight: zero, contested: zero, reach: zero };
                instance.centres
            ],
            sides: vec![Side { pull: zero, most: [zero; 2], least: [zero; 2] }; bounds.len()],
            each: Vec::with_capacity(vectors * instance.centres),
            spans: Vec::with_capacity(vectors),
            rivalries: Vec::with_capacity(vectors),
            lines: Lines::new(),
        };
        lanes.lines.lines.reserve(vectors);
        while let Some((cell, mut start, end)) = self.pending.pop() {
            let cell = &instance.cells[cell];
            self.candidates.truncate(end);
            if end - start > 1 && instance.cells.len() > 1 {
                self.filter(cell, bounds, start);
                start = end;
            }
            let end = self.candidates.len();
            if end - start == 1 && matches!(instance.cost, Cost::Squared(_)) {
                self.settle(cell, bounds, self.candidates[start]);
            } else if let Some(children) = cell.children {
                self.pending.extend(children.map(|child| (child, start, end)));
            } else {
                let candidates = &self.candidates[start..];
                lanes.measure(instance, cell, bounds, candidates);
                if BOUND || matches!(instance.cost, Cost::Squared(_)) {
                    instance.cost.secants(&mut self.registers, &lanes.spans, &mut lanes.lines);
                } else {
                    instance.cost.tangents(&mut self.registers, &lanes.spans, &mut lanes.lines);
                }
                lanes.add::<BOUND>(instance, cell, bounds, &self.middle, candidates);
                let each = (candidates.len() * (instance.dimension() + 1)) as u64 / 2 + instance.cost.work();
                self.work += (cell.end - cell.start) as u64 * (2 * each + 2);
            }
        }
        self.constant += total(lanes.constant);
        self.size += total(lanes.size);
        for (centre, more) in self.centres.iter_mut().zip(&lanes.centres) {
            centre.curvature += total(more.curvature);
            centre.weight += total(more.weight);
            centre.contested += total(more.contested);
            centre.reach += total(more.reach);
        }
        for (side, more) in self.sides.iter_mut().zip(&lanes.sides) {
            side.pull += total(more.pull);
            for end in 0..2 {
                side.most[end] += total(more.most[end]);
                side.least[end] += total(more.least[end]);
            }
        }
    }

    /// Appends those of the candidates from `start` on that can be nearest to some point of the cell.
    fn filter(&mut self, cell: &Cell, bounds: &[Interval], start: usize) {
        let (dimension, end) = (cell.extents.len(), self.candidates.len());
        let sides = |centre: usize| bounds[centre * dimension..][..dimension].iter().zip(&cell.extents);
        let far = |&centre: &usize| sides(centre).map(|(&side, at)| -squares(side, at.anchor).hi).sum();
        let best = self.candidates[start + greatest(self.candidates[start..].iter().map(far))];
        let margin = distance_margin(dimension);
        for at in start..end {
            let centre = self.candidates[at];
            // How much farther the best can be is convex in each coordinate, so greatest at an end.
            let excess = |((&ours, extent), (&theirs, _)): ((_, &Extent), (_, _))| {
                let at =
                    |x: f64| squares(theirs, x).hi * (1.0 + margin) - squares(ours, x).lo * (1.0 - margin);
                at(extent.range.lo).max(at(extent.range.hi))
            };
            if centre == best || sides(centre).zip(sides(best)).map(excess).sum::<f64>() >= -SMALL {
                self.candidates.push(centre);
            }
        }
        self.work += (20 * (end - start) * dimension) as u64;
    }

    /// Adds the squared distances of a whole cell to one centre, from the cell's moments.
    fn settle(&mut self, cell: &Cell, bounds: &[Interval], centre: usize) {
        let mut size = 0.0;
        for (extent, at) in cell.extents.iter().zip(centre * cell.extents.len()..) {
            let offset = self.middle[at] - extent.anchor;
            let square = extent.scatter + cell.weight * offset * offset;
            self.constant += square - 2.0 * offset * extent.moment;
            size += 3.0 * (square + cell.weight * bounds[at].width() * bounds[at].width());
            let side = &mut self.sides[at];
            side.pull += cell.weight * offset - extent.moment;
            for (end, x) in [bounds[at].lo, bounds[at].hi].into_iter().enumerate() {
                let sum = cell.weight * (x - extent.anchor) - extent.moment;
                side.most[end] += sum;
                side.least[end] += sum;
            }
        }
        let centre = &mut self.centres[centre];
        centre.curvature += cell.weight;
        centre.weight += cell.weight;
        centre.reach += size;
        self.size += size;
        self.work += 10 * cell.extents.len() as u64;
    }
}

/// More than twice the relative error of a squared distance.
fn distance_margin(dimension: usize) -> f64 {
    (dimension + 6) as f64 * f64::EPSILON
}

impl<F: Float> Lanes<F> {
    /// Encloses the distances from a leaf's points to the candidates.
    #[inline(always)]
    fn measure(&mut self, instance: &Instance, leaf: &Cell, bounds: &[Interval], candidates: &[usize]) {
        let (zero, dimension) = (self.size.splat(0.0), instance.dimension());
        let (margin, small) = (distance_margin(dimension), zero.splat(SMALL));
        let infinity = zero.splat(f64::INFINITY);
        self.each.clear();
        self.spans.clear();
        self.rivalries.clear();
        for at in (leaf.start..leaf.end).step_by(F::WIDTH) {
            let mut span = Interval::point(infinity);
            let mut rivalry = Rivalry { owner: zero, far: infinity, second: infinity };
            for &centre in candidates {
                let (mut near, mut far) = (zero, zero);
                for (axis, &side) in bounds[centre * dimension..][..dimension].iter().enumerate() {
                    let square = squares(side, instance.points.coordinates(zero, at, axis));
                    (near, far) = (near + square.lo, far + square.hi);
                }
                near = (near * zero.splat(1.0 - margin) - small).greater(zero);
                far = far * zero.splat(1.0 + margin) + small;
                let is_closer = near.lt(span.lo);
                rivalry = Rivalry {
                    owner: zero.splat(centre as f64).when(is_closer, rivalry.owner),
                    far: far.when(is_closer, rivalry.far),
                    second: near.greater(span.lo).lesser(rivalry.second),
                };
                span = span.min(Interval::new(near, far));
                self.each.push(Interval::new(near, far));
            }
            self.spans.push(span);
            self.rivalries.push(rivalry);
        }
    }

    /// Adds the minorants of a leaf's points.
    #[inline(always)]
    fn add<const BOUND: bool>(
        &mut self,
        instance: &Instance,
        leaf: &Cell,
        bounds: &[Interval],
        middle: &[f64],
        candidates: &[usize],
    ) {
        let (zero, dimension, points) = (self.size.splat(0.0), instance.dimension(), &instance.points);
        let (one, small) = (zero.splat(1.0), zero.splat(SMALL));
        for (index, at) in (leaf.start..leaf.end).step_by(F::WIDTH).enumerate() {
            let (span, rivalry, line) = (self.spans[index], self.rivalries[index], self.lines.lines[index]);
            let weight = points.weights(zero, at);
            let is_settled = span.hi.lt(rivalry.second);
            let share = ((rivalry.second - span.lo) / (rivalry.far - span.lo)).lesser(one);
            let factor = weight * line.slope * share * zero.splat(1.0 - 4.0 * f64::EPSILON);
            let factor = factor.when(small.lt(factor) & small.lt(share), zero);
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
