//! Where a box is split, and what becomes of one that cannot be.

use super::cell::{Boxes, Next};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::Interval;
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
        let whole = self.root().bounds[variable].width();
        if whole.is_finite() {
            side.width() / whole
        } else if side.is_bounded() {
            side.width() / (1.0 + side.magnitude())
        } else {
            // Far out, an unbounded side gives way to the others.
            4.0 / (1.0 + side.mignitude()).ln().max(1.0)
        }
    }

    pub(super) fn split_all(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        // The lowest bound goes last, to be examined first.
        boxes.sort_unstable_by(|a, b| b.bound.total_cmp(&a.bound));
        harvest.spend(60 * boxes.len() as u64);
        for mut node in boxes.drain(..) {
            node.region.depth += 1;
            let bounds = &node.region.bounds;
            let variable = match node.region.next {
                Next::Again => {
                    harvest.keep(node);
                    continue;
                }
                Next::Split(j) if self.can_split(j as usize, bounds[j as usize]) => Some(j as usize),
                _ => (0..bounds.len()).filter(|&j| self.can_split(j, bounds[j])).max_by(|&a, &b| {
                    self.relative_width(a, bounds[a]).total_cmp(&self.relative_width(b, bounds[b]))
                }),
            };
            match variable {
                Some(j) => self.split(node, j, harvest),
                None => self.settle(worker, node, harvest),
            }
        }
    }

    fn split(&self, mut node: Node<Cell>, variable: usize, harvest: &mut Harvest<Self>) {
        let side = node.region.bounds[variable];
        let at = split_point(side);
        let is_integer = self.part.searched().model.integer[variable] && at.abs() < 1e15;
        let (end, start) = if is_integer {
            (at.floor().min(side.hi - 1.0), at.floor().min(side.hi - 1.0) + 1.0)
        } else {
            (at, at)
        };
        let mut upper = harvest.spare().unwrap_or_else(|| Cell::new(Vec::new()));
        upper.copy_from(&node.region);
        (node.region.bounds[variable].hi, upper.bounds[variable].lo) = (end, start);
        let upper = Node { bound: node.bound, region: upper };
        // The half nearer to zero goes first.
        let (later, sooner) = if at > 0.0 { (upper, node) } else { (node, upper) };
        harvest.keep(later);
        harvest.keep(sooner);
    }

    /// Decides a box that is too small to split, in arithmetic that is exact where it can be.
    fn settle(&self, worker: &mut Worker, mut node: Node<Cell>, harvest: &mut Harvest<Self>) {
        let functions = self.part.searched();
        let parameters = self.parameters.iter().map(|&value| Interval::point(value));
        functions.enclose_exactly(node.region.bounds.iter().copied().chain(parameters), &mut worker.exact);
        harvest.spend(30 * functions.tape.cost(0) + 200);
        if functions.model.rows.iter().any(|row| row.fails(worker.exact[row.node as usize])) {
            node.bound = f64::INFINITY;
            return harvest.discard(node, Reason::Infeasible as usize);
        }
        node.bound = node.bound.max(self.rounded(worker.exact[functions.model.objective as usize].lo));
        worker.point.clear();
        worker.point.extend(node.region.bounds.iter().map(|side| side.mid()));
        self.try_point(worker, harvest);
        if node.bound >= harvest.cutoff() {
            harvest.discard(node, Reason::Interval as usize)
        } else {
            harvest.stall(node)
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
