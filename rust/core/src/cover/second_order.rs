//! What the objective's Hessian over a box gives: quadratic minorants, and interval Newton.
//!
//! With `d = x - c`, the objective is `f(c) + g(c)'d + d'Hd / 2` for some `H` in the enclosure.

use super::cell::{Boxes, Next, load};
use super::curvature::Curvature;
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::in_lanes;
use crate::interval::{Float, Interval, Registers};
use crate::model::{Functions, RowKind};
use crate::search::{Harvest, Node};

/// Newton's step costs the cube of the dimension, and is left out above this one.
const NEWTON_VARIABLES: usize = 12;

/// Where things are in the scratch registers.
#[derive(Clone, Copy)]
struct Layout {
    n: usize,
}

impl Layout {
    /// The two results: the bound, and whether every derivative is finite (then it is bounded).
    const BOUND: usize = 0;
    const SIZES: usize = 1;

    fn offset(self, i: usize) -> usize {
        2 + i
    }
    fn slope(self, i: usize) -> usize {
        2 + self.n + i
    }
    fn spare(self, i: usize) -> usize {
        2 + 2 * self.n + i
    }
    fn hessian(self, i: usize, j: usize) -> usize {
        2 + (3 + i) * self.n + j
    }
    fn matrix(self, i: usize, j: usize) -> usize {
        self.hessian(self.n + i, j)
    }
}

impl Cover {
    pub(super) fn second_order(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let Some(curvature) = self.part.curvature() else { return };
        let functions = self.part.searched();
        let layout = Layout { n: functions.model.variables() };
        let with_newton = self.part.options.shrink && layout.n <= NEWTON_VARIABLES;
        worker.scratch.reserve(layout.matrix(layout.n, 0));
        for group in boxes.chunks_mut(worker.over_box.lanes()) {
            self.expand(worker, curvature, group, 2);
            let Worker { over_box, at_centre, scratch, .. } = worker;
            in_lanes!(scratch.isa(), |unit| {
                for part in 0..parts(unit) {
                    let mut sheet = Sheet { unit, part, rows: scratch.rows(unit), layout };
                    let value = sheet.gather(functions, curvature, over_box, at_centre);
                    let rise = sheet.separable_rise().greater(sheet.factored_rise());
                    sheet.set(Layout::BOUND, value + Interval::new(rise, unit.splat(f64::INFINITY)));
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
        let algebra = n * n * (4 + n / 2 + if with_newton { 2 + n } else { 0 }) + 20 * n;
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
        (0..2).for_each(|stage| curvature.tape.enclose(stage, &mut worker.over_box));
        self.load_midpoints(worker);
        (0..stages).for_each(|stage| self.part.searched().tape.enclose(stage, &mut worker.at_centre));
    }

    pub(super) fn load_midpoints(&self, worker: &mut Worker) {
        for slot in 0..self.part.searched().tape.inputs() {
            for lane in 0..worker.over_box.lanes() {
                worker.at_centre.set(slot, lane, Interval::point(worker.over_box.get(slot, lane).mid()));
            }
        }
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
fn parts<F: Float>(_unit: F) -> usize {
    F::PARTS
}

/// The least value of `slope * d + curvature * d^2 / 2` for `d` in a bounded range, rounded down.
#[inline(always)]
pub(super) fn parabola_minimum<F: Float>(slope: Interval<F>, curvature: F, range: Interval<F>) -> F {
    let (zero, half) = (curvature.splat(0.0), curvature.splat(0.5));
    let bend = Interval::new(curvature, curvature.greater(curvature.splat(f64::MIN))).scale(half);
    let at_lo = (slope + bend.scale(range.lo)).scale(range.lo).lo;
    let at_hi = (slope + bend.scale(range.hi)).scale(range.hi).lo;
    let vertex = (-slope / bend).scale(half);
    let is_inside = zero.lt(curvature) & !vertex.meet(range).is_empty();
    (-(vertex * slope).scale(half).magnitude()).when(is_inside, at_lo.lesser(at_hi))
}

/// One SIMD register's worth of the scratch registers.
struct Sheet<'a, F: Float> {
    unit: F,
    part: usize,
    rows: &'a mut [F::Row],
    layout: Layout,
}

impl<F: Float> Sheet<'_, F> {
    #[inline(always)]
    fn get(&self, slot: usize) -> Interval<F> {
        self.unit.load(&self.rows[slot], self.part)
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Interval<F>) {
        F::store(&mut self.rows[slot], self.part, value);
    }

    /// Copies in the offsets, the gradient and the Hessian, and returns the value at the centre. A
    /// fixed variable gets a zero slope and a row of the identity, which takes it out of every test.
    #[inline(always)]
    fn gather(
        &mut self,
        functions: &Functions,
        curvature: &Curvature,
        over_box: &mut Registers,
        at_centre: &mut Registers,
    ) -> Interval<F> {
        let (unit, part, layout) = (self.unit, self.part, self.layout);
        let (over_box, at_centre) = (over_box.rows(unit), at_centre.rows(unit));
        let (zero, one) = (Interval::point(unit.splat(0.0)), Interval::point(unit.splat(1.0)));
        let mut sizes = zero;
        for i in 0..layout.n {
            let offset = unit.load(&over_box[i], part) - unit.load(&at_centre[i], part);
            sizes = sizes.hull(offset);
            self.set(layout.offset(i), offset);
            self.set(layout.slope(i), zero);
            for j in 0..layout.n {
                self.set(layout.hessian(i, j), zero);
            }
            self.set(layout.hessian(i, i), one.when(self.is_fixed(i), zero));
        }
        for &(i, slot) in &functions.gradient_slots[0] {
            let slope = zero.when(self.is_fixed(i as usize), unit.load(&at_centre[slot as usize], part));
            sizes = sizes.hull(slope);
            self.set(layout.slope(i as usize), slope);
        }
        for &(i, j, slot) in &curvature.entries[0] {
            let is_fixed = self.is_fixed(i) | self.is_fixed(j);
            let entry = self.get(layout.hessian(i, j)).when(is_fixed, unit.load(&over_box[slot], part));
            sizes = sizes.hull(entry);
            self.set(layout.hessian(i, j), entry);
            self.set(layout.hessian(j, i), entry);
        }
        self.set(Layout::SIZES, sizes);
        unit.load(&at_centre[functions.tape.outputs(0)[0] as usize], part)
    }

    #[inline(always)]
    fn is_fixed(&self, i: usize) -> F::Mask {
        self.get(self.layout.offset(i)).magnitude().equals(self.unit.splat(0.0))
    }

    /// The diagonal entry of row `i`, less what covers the other entries' distance from zero, or
    /// from their midpoints, by Gershgorin's theorem scaled to the box.
    #[inline(always)]
    fn dominant_diagonal(&self, i: usize, about_midpoints: bool) -> F {
        let layout = self.layout;
        let mut spill = Interval::point(self.unit.splat(0.0));
        for j in 0..layout.n {
            if j != i {
                let entry = self.get(layout.hessian(i, j));
                let entry = if about_midpoints { entry - Interval::point(entry.mid()) } else { entry };
                spill = spill + entry.abs().scale(self.get(layout.offset(j)).magnitude());
            }
        }
        let radius = self.unit.splat(1.0).when(self.is_fixed(i), self.get(layout.offset(i)).magnitude());
        (self.get(layout.hessian(i, i)) - spill / Interval::point(radius)).lo
    }

    /// A bound on `f - f(c)` from one parabola for each variable.
    #[inline(always)]
    fn separable_rise(&self) -> F {
        let mut rise = self.unit.splat(0.0);
        for i in 0..self.layout.n {
            let (slope, range) = (self.get(self.layout.slope(i)), self.get(self.layout.offset(i)));
            rise = (rise + parabola_minimum(slope, self.dominant_diagonal(i, false), range)).down();
        }
        rise
    }

    /// A bound on `f - f(c)` from a matrix below the Hessian, factored into squares. Unlike the
    /// separable one it is sharp in a narrow valley.
    #[inline(always)]
    fn factored_rise(&mut self) -> F {
        let (layout, infinity) = (self.layout, self.unit.splat(f64::INFINITY));
        let mut is_valid = self.unit.splat(0.0).lt(infinity);
        for i in 0..layout.n {
            let diagonal = self.dominant_diagonal(i, true);
            is_valid = is_valid & (-infinity).lt(diagonal);
            self.set(layout.matrix(i, i), Interval::point(diagonal));
            self.set(layout.spare(i), self.get(layout.slope(i)));
            for j in 0..i {
                self.set(layout.matrix(i, j), Interval::point(self.get(layout.hessian(i, j)).mid()));
            }
        }
        let mut rise = self.unit.splat(0.0);
        for k in 0..layout.n {
            let (pivot, slope) = (self.get(layout.matrix(k, k)), self.get(layout.spare(k)));
            let (inverse, mut range) = (pivot.recip(), self.get(layout.offset(k)));
            for i in k + 1..layout.n {
                let ratio = self.get(layout.matrix(i, k)) * inverse;
                range = range + ratio * self.get(layout.offset(i));
                self.set(layout.spare(i), self.get(layout.spare(i)) - ratio * slope);
                for j in k + 1..=i {
                    self.set(
                        layout.matrix(i, j),
                        self.get(layout.matrix(i, j)) - ratio * self.get(layout.matrix(j, k)),
                    );
                }
            }
            is_valid = is_valid & range.is_bounded() & (!pivot.has_zero() | self.is_true(k + 1 == layout.n));
            rise = (rise + parabola_minimum(slope, pivot.lo, range)).down();
        }
        rise.when(is_valid, -infinity)
    }

    #[inline(always)]
    fn is_true(&self, value: bool) -> F::Mask {
        self.unit.splat(0.0).lt(self.unit.splat(f64::from(value)))
    }

    /// Narrows the offsets to where the gradient can vanish, by one preconditioned Gauss-Seidel
    /// sweep. An offset that becomes empty stays so.
    #[inline(always)]
    fn newton(&mut self) {
        let layout = self.layout;
        self.invert_midpoints();
        for i in 0..layout.n {
            let zero = Interval::point(self.unit.splat(0.0));
            let (mut rest, mut own) = (zero, zero);
            for k in 0..layout.n {
                // Any finite preconditioner is sound.
                let weight = self.get(layout.matrix(i, k)).lo;
                let weight = weight.when(weight.abs().lt(weight.splat(1e100)), zero.lo);
                self.set(layout.spare(k), Interval::point(weight));
                rest = rest + self.get(layout.slope(k)).scale(weight);
            }
            for j in 0..layout.n {
                let mut entry = zero;
                for k in 0..layout.n {
                    entry = entry + self.get(layout.hessian(k, j)).scale(self.get(layout.spare(k)).lo);
                }
                if j == i { own = entry } else { rest = rest + entry * self.get(layout.offset(j)) }
            }
            self.set(
                layout.offset(i),
                self.get(layout.offset(i)).solve_product(own, -rest).meet(self.get(layout.offset(i))),
            );
        }
    }

    /// Gauss-Jordan elimination in plain floating point, without pivoting.
    #[inline(always)]
    fn invert_midpoints(&mut self) {
        let (layout, zero, one) = (self.layout, self.unit.splat(0.0), self.unit.splat(1.0));
        for index in 0..layout.n * layout.n {
            self.set(layout.matrix(0, index), Interval::point(self.get(layout.hessian(0, index)).mid()));
        }
        for k in 0..layout.n {
            let inverse = one / self.get(layout.matrix(k, k)).lo;
            self.set(layout.matrix(k, k), Interval::point(one));
            for j in 0..layout.n {
                self.set(layout.matrix(k, j), Interval::point(self.get(layout.matrix(k, j)).lo * inverse));
            }
            for i in 0..layout.n {
                if i != k {
                    let factor = self.get(layout.matrix(i, k)).lo;
                    self.set(layout.matrix(i, k), Interval::point(zero));
                    for j in 0..layout.n {
                        let entry =
                            self.get(layout.matrix(i, j)).lo - factor * self.get(layout.matrix(k, j)).lo;
                        self.set(layout.matrix(i, j), Interval::point(entry));
                    }
                }
            }
        }
    }
}
