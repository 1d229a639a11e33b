//! Leaves that need no linear program. Every slope is positive, so that each level allows a box.

use minorant_core::interval::{Interval, SMALL};
use minorant_core::model::Functions;

use super::branch::Branch;
use super::{MinType, Worker};
use crate::domain::{LinearRow, thin};

/// The most halvings of a bracket.
const HALVINGS: usize = 60;

impl MinType {
    /// Finds the box that a level allows, and the terms that give its upper ends.
    fn allow(&self, worker: &mut Worker, branch: &Branch, level: f64) {
        worker.allowed.clone_from(&branch.sides);
        worker.tightest.clear();
        worker.tightest.resize(branch.sides.len(), None);
        for &(j, holds, term) in &worker.terms {
            let (limit, side) = (term.reaches(level), &mut worker.allowed[j]);
            if !holds {
                side.lo = side.lo.max(limit);
            } else if limit < side.hi {
                (side.hi, worker.tightest[j]) = (limit, Some(term));
            }
        }
    }

    fn gather(&self, worker: &mut Worker, branch: &Branch) {
        worker.terms.clear();
        let terms = branch.decisions.iter().map(|one| (one.coordinate(), one.holds, one.term(&self.rows)));
        worker.terms.extend(terms);
        worker.work += 100 + 25 * branch.decisions.len() as u64;
    }

    /// The least level whose box meets a slab with positive weights. The weighted sum at the box's
    /// upper corner is concave in the level, so Newton's method reaches it from below.
    pub(super) fn slab_leaf(&self, worker: &mut Worker, branch: &Branch, slab: &LinearRow) -> f64 {
        self.gather(worker, branch);
        let used = || slab.weights.iter().copied().enumerate().filter(|&(_, weight)| weight > 0.0);
        let mut level = branch.levels.lo;
        for _ in 0..=branch.decisions.len() {
            self.allow(worker, branch, level);
            // Any choice of upper limits gives a safe step, if the sums allow for their own rounding.
            let (mut shortfall, mut size, mut rate) = (slab.range.lo, slab.range.lo.abs(), 0.0);
            for (j, weight) in used() {
                let top = weight * worker.allowed[j].hi;
                (shortfall, size) = (shortfall - top, size + top.abs());
                rate += worker.tightest[j].map_or(0.0, |term| weight / term.slope);
            }
            let rounding = (slab.weights.len() + 8) as f64 * f64::EPSILON;
            let doubt = rounding * size + SMALL;
            if !(shortfall > 4.0 * doubt) {
                break;
            }
            if worker
                .tightest
                .iter()
                .zip(&slab.weights)
                .all(|(term, &weight)| term.is_none() || weight == 0.0)
            {
                return f64::INFINITY;
            }
            let next = (level + (shortfall - doubt) / (rate * (1.0 + rounding) + SMALL)).next_down();
            if !(next > level) {
                break;
            }
            level = next;
        }
        let bottom: f64 = used().map(|(j, weight)| weight * worker.allowed[j].lo).sum();
        if bottom > slab.range.hi && self.overshoots(worker, branch, slab, level) {
            f64::INFINITY
        } else {
            level
        }
    }

    /// Finds a point of the slab in the box that [`MinType::slab_leaf`] left.
    pub(super) fn place_in_slab(&self, worker: &mut Worker, branch: &Branch, slab: &LinearRow) {
        let used = || slab.weights.iter().copied().enumerate().filter(|&(_, weight)| weight > 0.0);
        let need =
            (slab.range.lo - used().map(|(j, weight)| weight * worker.allowed[j].lo).sum::<f64>()).max(0.0);
        let room = |j: usize| match worker.allowed[j].width().max(0.0) {
            _ if slab.weights[j] == 0.0 => 0.0,
            f64::INFINITY => need / slab.weights[j],
            width => width,
        };
        let share = (need / used().map(|(j, weight)| weight * room(j)).sum::<f64>()).min(1.0);
        let place = |j: usize| worker.allowed[j].lo.min(worker.allowed[j].hi) + share * room(j);
        worker.point.clear();
        worker.point.extend(branch.sides.iter().enumerate().map(|(j, side)| side.project(place(j))));
    }

    /// Whether the lower corner of a level's box, and so of every higher one, is provably past the slab.
    fn overshoots(&self, worker: &mut Worker, branch: &Branch, slab: &LinearRow, level: f64) -> bool {
        let sides = &mut worker.allowed;
        sides.clone_from(&branch.sides);
        for &(j, _, term) in worker.terms.iter().filter(|entry| !entry.1) {
            sides[j].lo = sides[j].lo.max(term.reaches_within(level).lo);
        }
        let products = sides
            .iter()
            .zip(&slab.weights)
            .map(|(side, &weight)| Interval::point(side.lo) * Interval::point(weight));
        let is_past = products.fold(Interval::ZERO, |sum, product| sum + product).lo > slab.range.hi;
        if !is_past {
            self.allow(worker, branch, level);
        }
        is_past
    }

    /// The least level whose upper corner lies in a set that is closed upwards, by bisection.
    pub(super) fn corner_leaf(&self, worker: &mut Worker, branch: &Branch) -> f64 {
        self.gather(worker, branch);
        let is_short = |worker: &mut Worker, level: f64| {
            worker.point.clear();
            worker.point.extend(branch.sides.iter().map(|side| side.hi));
            for &(j, _, term) in worker.terms.iter().filter(|entry| entry.1) {
                worker.point[j] = worker.point[j].min(term.reaches_within(level).hi).max(branch.sides[j].lo);
            }
            self.is_refuted(worker)
        };
        let mut low = branch.levels.lo;
        if !is_short(worker, low) {
            self.lower_corner(worker, branch, low);
            return low;
        }
        let tops =
            worker.terms.iter().filter(|entry| entry.1).map(|&(j, _, term)| term.over(branch.sides[j]).hi);
        let mut high = tops.fold(low, f64::max).min(f64::MAX);
        if is_short(worker, high) {
            return if high < f64::MAX { f64::INFINITY } else { high };
        }
        for _ in 0..HALVINGS {
            let middle = 0.5 * low + 0.5 * high;
            *(if is_short(worker, middle) { &mut low } else { &mut high }) = middle;
            if high - low <= 1e-13 * high.abs() {
                break;
            }
        }
        is_short(worker, high);
        low
    }

    /// Slides the point from the upper corner of a level's box towards the lower, while it is feasible.
    fn lower_corner(&self, worker: &mut Worker, branch: &Branch, level: f64) {
        let top = worker.point.clone();
        self.allow(worker, branch, level);
        let is_short = |worker: &mut Worker, share: f64| {
            for (j, &top) in top.iter().enumerate() {
                worker.point[j] =
                    branch.sides[j].project(top - share * (top - worker.allowed[j].lo).max(0.0));
            }
            self.is_refuted(worker)
        };
        if is_short(worker, 1.0) {
            let (mut inside, mut outside) = (0.0, 1.0);
            for _ in 0..HALVINGS / 2 {
                let middle = 0.5 * (inside + outside);
                *(if is_short(worker, middle) { &mut outside } else { &mut inside }) = middle;
            }
            is_short(worker, inside);
        }
    }

    fn is_refuted(&self, worker: &mut Worker) -> bool {
        worker.work += 50 + 6 * self.domain.functions.tape.cost(Functions::VALUES);
        worker.probe.enclose(&self.domain, thin(&worker.point), Functions::VALUES);
        worker.probe.is_refuted(&self.domain)
    }
}
