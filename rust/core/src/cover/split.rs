//! Where a box is split, and what becomes of one that cannot be.

use super::cell::{Boxes, Next};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::{Interval, LANES};
use crate::search::{Harvest, Node};

impl Cover {
    pub(super) fn can_split(&self, variable: usize, side: Interval) -> bool {
        if self.part.searched().model.integer[variable] && side.mignitude() < 1e15 {
            return !side.is_point();
        }
        side.mignitude() < 1e300 && side.width() > (4.0 * f64::EPSILON * side.mignitude()).max(1e-280)
    }

    /// The width of a side as a share of the variable's whole range, or of its own size where that
    /// range is unbounded.
    pub(super) fn relative_width(&self, variable: usize, side: Interval) -> f64 {
        let whole = self.experience.extent[variable].width().max(side.width());
        if whole.is_finite() {
            if whole > 0.0 { side.width() / whole } else { 0.0 }
        } else if side.is_bounded() {
            side.width() / (1.0 + side.magnitude())
        } else {
            // Far out, an unbounded side gives way to the others.
            4.0 / (1.0 + side.mignitude()).ln().max(1.0)
        }
    }

    /// Splits the first few boxes further: until the lanes are full, more of them cost next to nothing.
    pub(super) fn fill_lanes(&self, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        while (1..=LANES / 4).contains(&boxes.len())
            && boxes.iter().all(|node| node.region.next != Next::Again)
        {
            let count = boxes.len();
            for index in 0..count {
                let other = self.split(&mut boxes[index], harvest);
                boxes.extend(other);
            }
            boxes.iter_mut().for_each(|node| node.region.next = Next::Widest);
            if boxes.len() < 2 * count {
                break;
            }
        }
    }

    pub(super) fn split_all(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        // The lowest bound goes last, to be examined first.
        boxes.sort_unstable_by(|a, b| b.bound.total_cmp(&a.bound));
        for mut node in boxes.drain(..) {
            if node.bound >= harvest.cutoff() {
                self.discard(node, Reason::Record, harvest);
            } else if node.region.next == Next::Again {
                harvest.keep(node);
            } else if let Some(other) = self.split(&mut node, harvest) {
                harvest.keep(other);
                harvest.keep(node);
            } else {
                self.settle(worker, node, harvest);
            }
        }
    }

    /// Leaves the half that should be examined first in `node` and returns the other, unless the box
    /// is too small.
    pub(super) fn split(&self, node: &mut Node<Cell>, harvest: &mut Harvest<Self>) -> Option<Node<Cell>> {
        harvest.spend(60);
        let bounds = &node.region.bounds;
        let (variable, end, start) = match node.region.next {
            Next::Gap { variable, end, start } if self.divides(variable as usize, bounds, end, start) => {
                (variable as usize, end, start)
            }
            Next::Split(j) | Next::Gap { variable: j, .. }
                if self.can_split(j as usize, bounds[j as usize]) =>
            {
                self.halves(j as usize, bounds)
            }
            _ => {
                let width = |j: usize| {
                    if self.part.options.minorants.is_some() {
                        bounds[j].width()
                    } else {
                        self.relative_width(j, bounds[j])
                    }
                };
                let sides = (0..bounds.len()).rev().filter(|&j| self.can_split(j, bounds[j]));
                self.halves(sides.max_by(|&a, &b| width(a).total_cmp(&width(b)))?, bounds)
            }
        };
        node.region.depth += 1;
        let mut other = harvest.spare().unwrap_or_else(|| Cell::new(Vec::new()));
        other.copy_from(&node.region);
        let (lower, upper) =
            if end > 0.0 { (&mut node.region, &mut other) } else { (&mut other, &mut node.region) };
        (lower.bounds[variable].hi, upper.bounds[variable].lo) = (end, start);
        if self.part.searched().model.integer[variable] {
            (lower.bounds[variable].hi, upper.bounds[variable].lo) = (end.floor(), start.ceil());
        }
        Some(Node { bound: node.bound, region: other })
    }

    /// Whether both parts of a side would be proper, and smaller than it.
    fn divides(&self, variable: usize, bounds: &[Interval], end: f64, start: f64) -> bool {
        let side = bounds[variable];
        self.can_split(variable, side)
            && side.lo <= end
            && end < side.hi
            && side.lo < start
            && start <= side.hi
    }

    fn halves(&self, variable: usize, bounds: &[Interval]) -> (usize, f64, f64) {
        let at = split_point(bounds[variable]);
        if self.part.searched().model.integer[variable] && at.abs() < 1e15 {
            let end = at.floor().min(bounds[variable].hi - 1.0);
            return (variable, end, end + 1.0);
        }
        (variable, at, at)
    }

    /// Bounds a box in arithmetic that is exact where it can be, for functions that jump at its edge.
    pub(super) fn bound_exactly(
        &self,
        worker: &mut Worker,
        node: &mut Node<Cell>,
        harvest: &mut Harvest<Self>,
    ) {
        let functions = self.part.searched();
        let parameters = self.parameters.iter().map(|&value| Interval::point(value));
        functions.enclose_exactly(node.region.bounds.iter().copied().chain(parameters), &mut worker.exact);
        harvest.spend(40 * functions.tape.cost(0) + 100);
        if functions.model.rows.iter().any(|row| row.fails(worker.exact[row.node as usize])) {
            node.reject(f64::INFINITY, Reason::Infeasible);
        } else {
            let least = self.rounded(worker.exact[functions.model.objective as usize].lo);
            node.raise(least, harvest.cutoff(), Reason::Interval);
        }
    }

    /// Decides a box that is too small to split, or gives it up.
    fn settle(&self, worker: &mut Worker, mut node: Node<Cell>, harvest: &mut Harvest<Self>) {
        for corner in [|side: &Interval| side.mid(), |side: &Interval| side.lo, |side: &Interval| side.hi] {
            worker.point.clear();
            worker.point.extend(node.region.bounds.iter().map(corner));
            self.try_point(worker, harvest);
            if node.region.bounds.iter().all(|side| side.is_point()) {
                break;
            }
        }
        self.bound_exactly(worker, &mut node, harvest);
        match node.region.next {
            Next::Discard(reason) => self.discard(node, reason, harvest),
            _ => harvest.stall(node),
        }
    }
}

fn split_point(side: Interval) -> f64 {
    let outwards =
        |from: f64| if from < 0.0 { 0.0 } else { (4.0 * from).max(from.powf(1.3)).clamp(1.0, 1e301) };
    match (side.lo.is_finite(), side.hi.is_finite()) {
        (true, true) => side.mid(),
        (true, false) => outwards(side.lo),
        (false, true) => -outwards(-side.hi),
        (false, false) => 0.0,
    }
}
