//! Constraint propagation: the rows and the cutoff, pushed back through the graph onto the box.

use super::cell::{Boxes, load};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::Interval;
use crate::search::{Harvest, Node};

/// Another pass follows while some side has lost more than this share of its width.
const WORTHWHILE: f64 = 0.25;

impl Cover {
    pub(super) fn propagate(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let passes = if self.part.has_constraints { 4 } else { 1 };
        let mut active = boxes.len();
        for _ in 0..passes {
            let (lanes, mut kept) = (worker.over_box.lanes(), 0);
            for start in (0..active).step_by(lanes) {
                let end = active.min(start + lanes);
                let shrunk = self.propagate_group(worker, &mut boxes[start..end], harvest);
                for index in (start..end).filter(|index| shrunk >> (index - start) & 1 == 1) {
                    boxes.swap(kept, index);
                    kept += 1;
                }
            }
            harvest.spend(self.charge(active, 4 * self.part.propagation.cost(0)));
            active = kept;
        }
    }

    /// The work of a step with this cost for each box, counting the lanes that stay empty.
    pub(super) fn charge(&self, boxes: usize, cost: u64) -> u64 {
        let sides = self.part.searched().model.variables() as u64;
        boxes.next_multiple_of(crate::interval::LANES) as u64 * cost + boxes as u64 * (20 + 8 * sides)
    }

    /// One pass over the boxes of one batch. Returns a bit for each that deserves another.
    fn propagate_group(
        &self,
        worker: &mut Worker,
        group: &mut [Node<Cell>],
        harvest: &mut Harvest<Self>,
    ) -> u32 {
        let (model, tape) = (&self.part.searched().model, &self.part.propagation);
        let registers = &mut worker.over_box;
        load(registers, group, &self.parameters);
        tape.enclose(0, registers);
        let cutoff = harvest.cutoff();
        let objective = tape.outputs(0)[0] as usize;
        for (lane, node) in group.iter_mut().enumerate() {
            let value = registers.get(objective, lane);
            if node.raise(value.lo, cutoff, Reason::Interval) {
                continue;
            }
            if value.hi > cutoff {
                harvest.trim(cutoff);
                registers.set(objective, lane, Interval::new(value.lo, cutoff));
                worker.narrowed[objective] = true;
            }
            for (row, &slot) in model.rows.iter().zip(&tape.outputs(0)[1..]) {
                let value = registers.get(slot as usize, lane);
                if row.fails(value) {
                    node.reject(f64::INFINITY, Reason::Infeasible);
                    break;
                }
                if !value.is_within(row.range) {
                    registers.set(slot as usize, lane, value.meet(row.range));
                    worker.narrowed[slot as usize] = true;
                }
            }
        }
        tape.contract(registers, &mut worker.narrowed);
        let mut shrunk = 0;
        for (lane, node) in group.iter_mut().enumerate().filter(|(_, node)| !node.is_discarded()) {
            let mut is_empty = registers.get(tape.roughness(), lane).is_empty();
            let mut has_shrunk = false;
            for (j, side) in node.region.bounds.iter_mut().enumerate() {
                let new =
                    if model.integer[j] { registers.get(j, lane).integers() } else { registers.get(j, lane) };
                is_empty |= new.is_empty();
                has_shrunk |= new.width() < (1.0 - WORTHWHILE) * side.width()
                    || new.lo.is_finite() != side.lo.is_finite()
                    || new.hi.is_finite() != side.hi.is_finite();
                if !is_empty {
                    *side = new;
                }
            }
            if is_empty {
                node.reject(cutoff, Reason::Propagation);
            }
            shrunk |= u32::from(has_shrunk && !is_empty) << lane;
        }
        shrunk
    }
}
