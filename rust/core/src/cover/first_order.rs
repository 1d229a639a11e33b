//! What first derivatives over a box give: the mean-value bound, monotonicity, and the side to split.

use super::cell::{Boxes, Next, load};
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::in_lanes;
use crate::interval::{Float, Interval, Registers};
use crate::model::{Functions, RowKind};
use crate::search::{Harvest, Node};

/// Verdicts of [`survey`]: the box has only to be split, it can be discarded, or it needs a closer look.
const PLAIN: f64 = 0.0;
const FALLS_OUTWARDS: f64 = 1.0;
const SPECIAL: f64 = 2.0;

/// What the rows say of one variable in one box.
#[derive(Clone, Copy, Default)]
pub(super) struct Side {
    /// Moving that way could break a row.
    down_locked: bool,
    up_locked: bool,
    /// Some row that uses the variable may be active.
    is_constrained: bool,
    /// How much the variable adds to the uncertainty of the undecided functions.
    score: f64,
}

impl Cover {
    pub(super) fn first_order(&self, worker: &mut Worker, boxes: &mut Boxes, harvest: &mut Harvest<Self>) {
        let functions = self.part.searched();
        let tape = &functions.tape;
        let cutoff = harvest.cutoff();
        let mut best: Option<f64> = None;
        let mut to_beat = harvest.record().value;
        for group in boxes.chunks_mut(worker.over_box.lanes()) {
            load(&mut worker.over_box, group, &self.parameters);
            (0..3).for_each(|stage| tape.enclose(stage, &mut worker.over_box));
            let (over_box, at_centre) = (&mut worker.over_box, &mut worker.at_centre);
            in_lanes!(over_box.isa(), |unit| choose_centres(unit, functions, over_box, at_centre));
            tape.enclose(Functions::VALUES, at_centre);
            in_lanes!(over_box.isa(), |unit| {
                mean_value(unit, functions, over_box, at_centre);
                survey(unit, functions, over_box, at_centre);
            });
            for (lane, node) in group.iter_mut().enumerate() {
                let value = worker.at_centre.get(tape.outputs(0)[0] as usize, lane).hi;
                if value < to_beat && self.centre_may_be_feasible(&worker.at_centre, lane) {
                    (to_beat, best) = (value, Some(value));
                    worker.point.clear();
                    worker
                        .point
                        .extend((0..node.region.bounds.len()).map(|j| worker.at_centre.get(j, lane).lo));
                }
                self.judge(worker, lane, node, cutoff);
            }
        }
        harvest.count_evaluations(boxes.len() as u64);
        harvest.spend(self.charge(boxes.len(), 2 * tape.cost(0) + tape.cost(1) + 2 * tape.cost(2)));
        if best.is_some() {
            self.try_point(worker, harvest);
        }
    }

    pub(super) fn centre_may_be_feasible(&self, at_centre: &Registers, lane: usize) -> bool {
        let functions = self.part.searched();
        let mut rows = functions.model.rows.iter().zip(&functions.tape.outputs(0)[1..]);
        rows.all(|(row, &slot)| !row.fails(at_centre.get(slot as usize, lane)))
    }

    fn judge(&self, worker: &mut Worker, lane: usize, node: &mut Node<Cell>, cutoff: f64) {
        let functions = self.part.searched();
        let (model, tape) = (&functions.model, &functions.tape);
        let over_box = |slot: u32| worker.over_box.get(slot as usize, lane);
        let outputs = tape.outputs(Functions::VALUES);
        if node.raise(self.rounded(over_box(outputs[0]).lo), cutoff, Reason::Interval) {
            return;
        }
        let mut rows = model.rows.iter().zip(&outputs[1..]);
        if rows.clone().any(|(row, &slot)| row.fails(over_box(slot))) {
            return node.reject(f64::INFINITY, Reason::Infeasible);
        }
        // Slopes say nothing across points where a function is undefined.
        let is_defined =
            rows.all(|(row, &slot)| row.kind == RowKind::Constraint || row.holds(over_box(slot)));
        let centred = |function: usize| worker.at_centre.get(tape.slots() + function, lane);
        if is_defined && node.raise(self.rounded(centred(0).lo), cutoff, Reason::MeanValue) {
            return;
        }

        if model.rows.is_empty() {
            let Interval { lo: verdict, hi: variable } = centred(functions.gradients.len());
            if verdict == FALLS_OUTWARDS {
                return node.reject(f64::INFINITY, Reason::Monotonicity);
            } else if verdict == PLAIN {
                node.region.next = Next::Split(variable as u32);
                return;
            }
        }

        let sides = &mut worker.sides;
        sides.clear();
        sides.resize(model.variables(), Side::default());
        let bounds = &mut node.region.bounds;
        for (index, row) in model.rows.iter().enumerate() {
            let natural = over_box(outputs[index + 1]);
            let value = if is_defined { natural.meet(centred(index + 1)) } else { natural };
            if value.is_empty() || row.fails(value) {
                return node.reject(f64::INFINITY, Reason::Infeasible);
            }
            let (may_be_low, may_be_high) = (value.lo < row.range.lo, value.hi > row.range.hi);
            let touches = (value.lo == row.range.lo && value.lo.is_finite())
                || (value.hi == row.range.hi && value.hi.is_finite());
            if !(may_be_low || may_be_high || touches) {
                continue;
            }
            for &(j, slot) in &functions.gradient_slots[index + 1] {
                let (side, slope) = (&mut sides[j as usize], over_box(slot));
                side.is_constrained = true;
                side.up_locked |= (may_be_high && slope.hi > 0.0) || (may_be_low && slope.lo < 0.0);
                side.down_locked |= (may_be_high && slope.lo < 0.0) || (may_be_low && slope.hi > 0.0);
            }
            if !row.holds(value) {
                self.add_scores(&functions.gradient_slots[index + 1], &over_box, bounds, sides);
            }
        }

        let mut has_shrunk = false;
        if is_defined {
            let is_smooth =
                over_box(tape.roughness() as u32).is_bounded() && bounds.iter().all(|side| side.is_bounded());
            let mut slopes = functions.gradient_slots[0].iter().peekable();
            for (j, side) in bounds.iter_mut().enumerate() {
                let slope = slopes
                    .next_if(|entry| entry.0 as usize == j)
                    .map_or(Interval::ZERO, |entry| over_box(entry.1));
                let whole = model.bounds[j];
                let falls_outwards =
                    (slope.lo > 0.0 && side.lo > whole.lo) || (slope.hi < 0.0 && side.hi < whole.hi);
                if falls_outwards && is_smooth && !model.integer[j] && !sides[j].is_constrained {
                    return node.reject(f64::INFINITY, Reason::Monotonicity);
                }
                let face = if slope.lo >= 0.0 && !sides[j].down_locked && side.lo.is_finite() {
                    side.lo
                } else if slope.hi <= 0.0 && !sides[j].up_locked && side.hi.is_finite() {
                    side.hi
                } else if slope == Interval::ZERO && !sides[j].down_locked && !sides[j].up_locked {
                    side.mid()
                } else {
                    continue;
                };
                if !self.part.options.shrink {
                    continue;
                }
                has_shrunk |= !side.is_point();
                *side = Interval::point(face);
            }
        }
        self.add_scores(&functions.gradient_slots[0], &over_box, bounds, sides);
        let candidates = (0..bounds.len()).filter(|&j| sides[j].score > 0.0 && self.can_split(j, bounds[j]));
        node.region.next = match candidates.max_by(|&a, &b| sides[a].score.total_cmp(&sides[b].score)) {
            _ if has_shrunk => Next::Again,
            Some(j) => Next::Split(j as u32),
            None => Next::Widest,
        };
    }

    /// Shares one unit among a function's variables, by slope times width.
    fn add_scores(
        &self,
        gradient: &[(u32, u32)],
        over_box: &impl Fn(u32) -> Interval,
        bounds: &[Interval],
        sides: &mut [Side],
    ) {
        let smear = |&(j, slot): &(u32, u32)| {
            let (slope, width) = (over_box(slot).magnitude(), bounds[j as usize].width());
            if slope == 0.0 || width == 0.0 { 0.0 } else { slope * width }
        };
        let total: f64 = gradient.iter().map(smear).sum();
        for entry in gradient.iter().filter(|entry| smear(entry) > 0.0) {
            let j = entry.0 as usize;
            // An infinite slope would have one side split for ever, so widths alone decide there.
            sides[j].score +=
                if total.is_finite() { smear(entry) / total } else { self.relative_width(j, bounds[j]) };
        }
    }

    /// A bound on the objective, rounded up if the objective is an integer.
    pub(super) fn rounded(&self, bound: f64) -> f64 {
        let model = &self.part.searched().model;
        if model.graph.is_integral(model.objective) { bound.round_up() } else { bound }
    }
}

/// Picks the point of each box that the mean-value form expands about. Without constraints that is
/// Baumann's centre, which gives the highest lower bound.
#[inline(always)]
fn choose_centres<F: Float>(
    unit: F,
    functions: &Functions,
    over_box: &mut Registers,
    at_centre: &mut Registers,
) {
    let (over_box, at_centre) = (over_box.rows(unit), at_centre.rows(unit));
    let model = &functions.model;
    let mut slopes = functions.gradient_slots[0].iter().peekable();
    for j in 0..functions.tape.inputs() {
        let slope = slopes.next_if(|entry| entry.0 as usize == j).filter(|_| model.rows.is_empty());
        for part in 0..F::PARTS {
            let side = unit.load(&over_box[j], part);
            let mut centre = side.mid();
            if let Some(&(_, slot)) = slope {
                let slope = unit.load(&over_box[slot as usize], part);
                let share = (-slope.lo / slope.width()).greater(unit.splat(0.0)).lesser(unit.splat(1.0));
                let best = (side.lo + share * side.width()).lesser(side.hi);
                centre = best.when(side.width().lt(unit.splat(f64::INFINITY)) & slope.is_bounded(), centre);
            }
            if model.integer.get(j) == Some(&true) {
                centre = centre.nearest();
            }
            F::store(&mut at_centre[j], part, Interval::point(centre));
        }
    }
}

/// Writes the mean-value enclosure of each function to `at_centre`, after the tape's own slots.
#[inline(always)]
fn mean_value<F: Float>(unit: F, functions: &Functions, over_box: &mut Registers, at_centre: &mut Registers) {
    let (over_box, at_centre) = (over_box.rows(unit), at_centre.rows(unit));
    let tape = &functions.tape;
    for (function, gradient) in functions.gradient_slots.iter().enumerate() {
        for part in 0..F::PARTS {
            let mut total = unit.load(&at_centre[tape.outputs(0)[function] as usize], part);
            for &(j, slot) in gradient {
                let offset = unit.load(&over_box[j as usize], part) - unit.load(&at_centre[j as usize], part);
                total = total + unit.load(&over_box[slot as usize], part) * offset;
            }
            F::store(&mut at_centre[tape.slots() + function], part, total);
        }
    }
}

/// Decides in lanes the common cases of a problem without rows. It writes a verdict and the side to
/// split to the slot after the mean-value enclosures.
#[inline(always)]
fn survey<F: Float>(unit: F, functions: &Functions, over_box: &mut Registers, at_centre: &mut Registers) {
    let (over_box, at_centre) = (over_box.rows(unit), at_centre.rows(unit));
    let (model, zero, infinity) = (&functions.model, unit.splat(0.0), unit.splat(f64::INFINITY));
    for part in 0..F::PARTS {
        let lacks_slopes = functions.gradient_slots[0].len() < model.variables().max(1);
        let mut is_special = zero.lt(unit.splat(f64::from(lacks_slopes)));
        let mut is_smooth = unit.load(&over_box[functions.tape.roughness()], part).is_bounded() & !is_special;
        let (mut falls_outwards, mut widest, mut variable) = (zero.lt(zero), zero, zero);
        for &(j, slot) in &functions.gradient_slots[0] {
            let (side, slope) =
                (unit.load(&over_box[j as usize], part), unit.load(&over_box[slot as usize], part));
            let whole = side.constant(model.bounds[j as usize].lo, model.bounds[j as usize].hi);
            let is_open = side.lo.lt(side.hi);
            if !model.integer[j as usize] {
                let falls =
                    (zero.lt(slope.lo) & whole.lo.lt(side.lo)) | (slope.hi.lt(zero) & side.hi.lt(whole.hi));
                falls_outwards = falls_outwards | falls;
            }
            is_smooth = is_smooth & side.is_bounded();
            let smear = (slope.magnitude() * side.width()).when(is_open, zero);
            is_special =
                is_special | (is_open & (zero.le(slope.lo) | slope.hi.le(zero))) | !smear.lt(infinity);
            variable = unit.splat(f64::from(j)).when(widest.lt(smear), variable);
            widest = smear.greater(widest);
        }
        let verdict = unit.splat(SPECIAL).when(is_special, unit.splat(PLAIN));
        let verdict = unit.splat(FALLS_OUTWARDS).when(falls_outwards & is_smooth, verdict);
        F::store(
            &mut at_centre[functions.tape.slots() + functions.gradients.len()],
            part,
            Interval::new(verdict, variable),
        );
    }
}
