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
use crate::leaf::{Lanes, Rivalry, distance_margin, squares};
use crate::tree::{Cell, Extent, greatest};
use crate::{Cost, Instance};

/// A cell is small if its points' mean offset is under this share of a box's diagonal.
const SMALL_CELL: f64 = 0.1;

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
        let mut lanes = Lanes::new(unit, instance);
        let is_squared = matches!(instance.cost, Cost::Squared(_));
        while let Some((cell, mut start, end)) = self.pending.pop() {
            let cell = &instance.cells[cell];
            self.candidates.truncate(end);
            if end - start > 1 && instance.cells.len() > 1 {
                self.filter(cell, bounds, start);
                start = end;
            }
            let end = self.candidates.len();
            if end - start == 1 && is_squared {
                self.settle(cell, bounds, self.candidates[start]);
            } else if BOUND && is_squared && cell.children.is_some() && self.is_small(cell, bounds, start) {
                self.lump(cell, bounds, start);
            } else if let Some(children) = cell.children {
                self.pending.extend(children.map(|child| (child, start, end)));
            } else {
                let candidates = &self.candidates[start..];
                lanes.measure(instance, cell, bounds, candidates);
                if BOUND || is_squared {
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

    /// Whether a cell is so small beside the candidates' boxes that it may be taken as one point.
    fn is_small(&self, cell: &Cell, bounds: &[Interval], start: usize) -> bool {
        let dimension = cell.extents.len();
        let scatter: f64 = cell.extents.iter().map(|extent| extent.scatter).sum();
        self.candidates[start..].iter().any(|&centre| {
            let diagonal: f64 =
                bounds[centre * dimension..][..dimension].iter().map(|side| side.width().powi(2)).sum();
            scatter < SMALL_CELL * SMALL_CELL * cell.weight * diagonal
        })
    }

    /// Adds a contested cell as one point at its anchor, less what that can overstate. By Minkowski's
    /// inequality, the root of the cell's cost is within the root of its scatter of the anchor's.
    fn lump(&mut self, cell: &Cell, bounds: &[Interval], start: usize) {
        let (dimension, weight) = (cell.extents.len(), cell.weight);
        let scatter = cell.extents.iter().map(|extent| extent.scatter).sum::<f64>() + SMALL;
        let (mut span, mut rivalry) = Rivalry::none(0.0);
        for &centre in &self.candidates[start..] {
            let (mut sum, mut reach) = (Interval::ZERO, 0.0);
            for (extent, at) in cell.extents.iter().zip(centre * dimension..) {
                let square = squares(bounds[at], extent.anchor);
                sum = Interval::new(sum.lo + square.lo, sum.hi + square.hi);
                reach += bounds[at].hull(extent.range).width().powi(2);
                for (end, x) in [bounds[at].lo, bounds[at].hi].into_iter().enumerate() {
                    self.sides[at].most[end] += weight * (x - extent.range.lo).max(0.0);
                    self.sides[at].least[end] += weight * (x - extent.range.hi).min(0.0);
                }
            }
            rivalry.enter(&mut span, centre, sum, dimension);
            let sums = &mut self.centres[centre];
            sums.weight += weight;
            sums.contested += weight;
            sums.reach += weight * (reach + SMALL);
        }
        let (owner, factor) = (rivalry.owner as usize, rivalry.factor(span, weight));
        let loss = 2.0 * weight.sqrt() * scatter.sqrt() * span.hi.sqrt();
        self.constant += (weight - factor) * span.lo - loss;
        // The cell's weight is itself a rounded sum.
        self.size += 2.0 * (weight * span.lo + loss + 10.0 * factor * rivalry.far);
        self.centres[owner].curvature += factor;
        for (extent, at) in cell.extents.iter().zip(owner * dimension..) {
            let offset = self.middle[at] - extent.anchor;
            self.constant += factor * offset * offset;
            self.sides[at].pull += factor * offset;
        }
        self.work += (30 * (self.candidates.len() - start) * dimension) as u64;
    }
}
