//! Shaving: a side is cut into slices, each slice is propagated in a lane of its own, and the box
//! becomes the hull of what is left of them.

use super::cell::{Next, halvings};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::{Interval, LANES};
use crate::search::{Harvest, Node};

const SLICES: usize = 4;

impl Cover {
    /// Shaves the sides that are relatively widest, or all of them at the root. Returns the halvings.
    pub(super) fn shave(
        &self,
        worker: &mut Worker,
        node: &mut Node<Cell>,
        harvest: &mut Harvest<Self>,
    ) -> f64 {
        let (mut slices, mut order) = (std::mem::take(&mut worker.slices), std::mem::take(&mut worker.order));
        let bounds = &node.region.bounds;
        order.clear();
        order.extend((0..bounds.len()).filter(|&j| bounds[j].is_bounded() && self.can_split(j, bounds[j])));
        order.sort_unstable_by(|&a, &b| {
            self.relative_width(b, bounds[b]).total_cmp(&self.relative_width(a, bounds[a]))
        });
        order.truncate(if node.region.depth == 0 { 200 } else { 2 * LANES / SLICES });
        worker.before.clone_from(bounds);
        let start = harvest.work();
        for variables in order.chunks(LANES / SLICES) {
            if node.is_discarded() || harvest.work() > start + 10_000_000 {
                break;
            }
            slices.resize_with(LANES, || Node::unbounded(Cell::new(Vec::new())));
            for (index, slice) in slices.iter_mut().enumerate() {
                let j = variables[(index / SLICES).min(variables.len() - 1)];
                (slice.bound, slice.region.next) = (node.bound, Next::Widest);
                slice.region.bounds.clone_from(&node.region.bounds);
                slice.region.bounds[j] = self.slice(j, node.region.bounds[j], index % SLICES);
            }
            self.propagate(worker, &mut slices, harvest);
            for family in slices.chunks(SLICES) {
                merge(family, node, harvest.cutoff());
            }
        }
        (worker.slices, worker.order) = (slices, order);
        halvings(&worker.before, &node.region.bounds)
    }

    fn slice(&self, variable: usize, side: Interval, index: usize) -> Interval {
        let edge = |k: usize| match k {
            0 => side.lo,
            SLICES => side.hi,
            _ => side.project(side.lo + (side.hi / SLICES as f64 - side.lo / SLICES as f64) * k as f64),
        };
        let slice = Interval::new(edge(index), edge(index + 1));
        match self.part.searched().model.integer[variable] {
            // A slice with no integer in it repeats the next one above.
            true => Interval::new(slice.lo.ceil(), slice.hi.floor().max(slice.lo.ceil())),
            false => slice,
        }
    }
}

/// Narrows a box to the hull of slices that covered it.
fn merge(slices: &[Node<Cell>], node: &mut Node<Cell>, cutoff: f64) {
    let live = slices.iter().filter(|slice| !slice.is_discarded());
    node.bound = node.bound.max(live.clone().map(|slice| slice.bound).fold(cutoff, f64::min));
    for j in 0..node.region.bounds.len() {
        let hull = live.clone().map(|slice| slice.region.bounds[j]).reduce(Interval::hull);
        match hull.map(|hull| hull.meet(node.region.bounds[j])) {
            Some(side) if !side.is_empty() => node.region.bounds[j] = side,
            _ => return node.reject(cutoff, Reason::Shaving),
        }
    }
}
