//! What the objective's Hessian over a box gives: quadratic minorants, and interval Newton.
//!
//! With `d = x - c`, the objective is `f(c) + g(c)'d + d'Hd / 2` for some `H` in the enclosure.

use super::cell::{Boxes, Next, load};
use super::curvature::Curvature;
use super::sheet::{Layout, Sheet, parts};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::in_lanes;
use crate::interval::{Float, Interval, Registers};
use crate::model::RowKind;
use crate::search::{Harvest, Node};

/// Newton's step costs the cube of the dimension, and is left out above this one.
const NEWTON_VARIABLES: usize = 12;

/// The values of `a` tried for a sum of squares: see [`Curvature`]'s module. Each has an exact reciprocal.
const SHARES: [f64; 3] = [0.5, 0.0625, 0.00390625];

impl Cover {
    pub(super) fn second_order(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let Some(curvature) = self.part.curvature() else { return };
        let functions = self.part.searched();
        let layout = Layout { n: functions.model.variables() };
        let with_newton =
            self.part.options.shrink && layout.n <= NEWTON_VARIABLES && curvature.residuals.is_none();
        let shares: &[f64] = if curvature.residuals.is_some() { &SHARES } else { &[1.0] };
        worker.scratch.reserve(layout.matrix(layout.n, 0));
        for group in boxes.chunks_mut(worker.over_box.lanes()) {
            self.expand(worker, curvature, group, 2);
            let Worker { over_box, at_centre, scratch, .. } = worker;
            in_lanes!(scratch.isa(), |unit| {
                for part in 0..parts(unit) {
                    let mut sheet = Sheet { unit, part, rows: scratch.rows(unit), layout };
                    let mut bound = unit.splat(f64::NEG_INFINITY);
                    for &share in shares {
                        let value = sheet.gather(functions, curvature, share, over_box, at_centre);
                        let rise = sheet.separable_rise().greater(sheet.factored_rise());
                        bound = (value.lo + rise).down().greater(bound);
                    }
                    sheet.set(Layout::BOUND, Interval::point(bound));
                    if with_newton {
                        sheet.newton();
                    }
                }
            });
            for (lane, node) in group.iter_mut().enumerate() {
                self.conclude(worker, curvature, lane, node, harvest.cutoff(), with_newton);
            }
        }
        let n = layout.n as u64;
        let algebra =
            n * n * ((4 + n / 2) * shares.len() as u64 + if with_newton { 2 + n } else { 0 }) + 20 * n;
        let tapes =
            curvature.tape.cost(0) + curvature.tape.cost(1) + functions.tape.cost(0) + functions.tape.cost(1);
        harvest.spend(self.charge(boxes.len(), tapes + algebra));
    }

    /// Encloses the Hessians over each box, and the first `stages` of the functions at its midpoint.
    pub(super) fn expand(
        &self,
        worker: &mut Worker,
        curvature: &Curvature,
        group: &[Node<Cell>],
        stages: usize,
    ) {
        worker.over_box.reserve(curvature.tape.slots());
        load(&mut worker.over_box, group, &self.parameters);
        self.load_midpoints(worker);
        let inputs = self.part.searched().tape.inputs();
        for slot in inputs..curvature.tape.inputs() {
            (0..worker.over_box.lanes())
                .for_each(|lane| worker.over_box.set(slot, lane, worker.at_centre.get(slot - inputs, lane)));
        }
        (0..2).for_each(|stage| curvature.tape.enclose(stage, &mut worker.over_box));
        (0..stages).for_each(|stage| self.part.searched().tape.enclose(stage, &mut worker.at_centre));
    }

    pub(super) fn load_midpoints(&self, worker: &mut Worker) {
        let (inputs, Worker { over_box, at_centre, .. }) = (self.part.searched().tape.inputs(), worker);
        in_lanes!(over_box.isa(), |unit| midpoints(unit, inputs, over_box, at_centre));
    }

    /// Whether the rows, as enclosed by the first stage of `curvature`, leave the functions defined
    /// throughout a box, and whether no row can be active in it.
    pub(super) fn row_status(
        &self,
        curvature: &Curvature,
        over_box: &Registers,
        lane: usize,
    ) -> (bool, bool) {
        let (mut is_defined, mut is_inactive) = (true, true);
        for (row, &slot) in self.part.searched().model.rows.iter().zip(curvature.tape.outputs(0)) {
            let value = over_box.get(slot as usize, lane);
            is_defined &= row.kind == RowKind::Constraint || row.holds(value);
            is_inactive &= row.range.lo < value.lo && value.hi < row.range.hi;
        }
        (is_defined, is_inactive && !curvature.rows_can_jump)
    }

    /// Whether a side is continuous and clear of the variable's own bounds.
    pub(super) fn is_interior(&self, variable: usize, side: Interval) -> bool {
        let model = &self.part.searched().model;
        !model.integer[variable] && model.bounds[variable].lo < side.lo && side.hi < model.bounds[variable].hi
    }

    fn conclude(
        &self,
        worker: &Worker,
        curvature: &Curvature,
        lane: usize,
        node: &mut Node<Cell>,
        cutoff: f64,
        with_newton: bool,
    ) {
        let (is_defined, is_inactive) = self.row_status(curvature, &worker.over_box, lane);
        let is_smooth = worker.scratch.get(Layout::SIZES, lane).magnitude() < 1e100
            && worker.over_box.get(curvature.tape.roughness(), lane).is_bounded()
            && worker.at_centre.get(self.part.searched().tape.roughness(), lane).is_bounded();
        if !(is_defined && is_smooth)
            || node.raise(self.rounded(worker.scratch.get(Layout::BOUND, lane).lo), cutoff, Reason::Quadratic)
        {
            return;
        }
        let bounds = &mut node.region.bounds;
        if !(with_newton
            && is_inactive
            && bounds.iter().enumerate().all(|(j, &side)| side.is_point() || self.is_interior(j, side)))
        {
            return;
        }
        let (layout, mut volume) = (Layout { n: bounds.len() }, 1.0);
        for j in 0..layout.n {
            let (side, offset) = (bounds[j], worker.scratch.get(layout.offset(j), lane));
            let new = side.meet(worker.at_centre.get(j, lane) + offset);
            if offset.is_empty() || new.is_empty() {
                return node.reject(f64::INFINITY, Reason::Newton);
            }
            volume *= if side.is_point() { 1.0 } else { new.width() / side.width() };
            bounds[j] = new;
        }
        if volume < 0.25 {
            node.region.next = Next::Again;
        }
    }
}

#[inline(always)]
fn midpoints<F: Float>(unit: F, inputs: usize, over_box: &mut Registers, at_centre: &mut Registers) {
    for (side, centre) in over_box.rows(unit)[..inputs].iter().zip(at_centre.rows(unit)) {
        for part in 0..F::PARTS {
            F::store(centre, part, Interval::point(unit.load(side, part).mid()));
        }
    }
}
