//! The paper's four minorants and the cuts of its section 5, with constants from interval derivatives.
//!
//! Each test has the form "every point of interest has `q(d) <= limit`", where `d = x - c` and
//! `q(d) = value + slope'd + curvature |d|^2 / 2`. What it rules out is a half-space, the outside of
//! a ball or the inside of one, as the curvature is zero, positive or negative.

use super::cell::{Boxes, Next, load};
use super::plan::Minorants;
use super::sheet::parabola_minimum;
use super::strategy::Worker;
use super::{Cell, Cover, Reason};
use crate::interval::{Float, Interval};
use crate::model::RowKind;
use crate::search::{Harvest, Node};

/// One function on one box, with its sign chosen so that it is bounded from below.
#[derive(Default)]
pub(super) struct Expansion {
    centre: Vec<f64>,
    offsets: Vec<Interval>,
    slopes: Vec<Interval>,
    /// For each variable: the Hessian's diagonal entry, and the sizes of the rest of its row.
    discs: Vec<(Interval, Interval)>,
    /// For each lane: each function's Lipschitz constant, and whether all are defined throughout.
    lipschitz: Vec<f64>,
    is_defined: Vec<bool>,
}

fn norm(vector: impl Iterator<Item = Interval>) -> Interval {
    vector.fold(Interval::ZERO, |sum, entry| sum + entry.square()).sqrt()
}

impl Cover {
    pub(super) fn paper(
        &self,
        chosen: Minorants,
        worker: &mut Worker,
        boxes: &mut Boxes,
        harvest: &mut Harvest<Self>,
    ) {
        let functions = self.part.searched();
        let tape = &functions.tape;
        let curvature = if chosen.gradient || chosen.spectral || chosen.stationary {
            self.part.curvature()
        } else {
            None
        };
        for group in boxes.chunks_mut(worker.over_box.lanes()) {
            self.first_constants(chosen, worker, group, harvest.cutoff());
            match curvature {
                Some(curvature) => self.expand(worker, curvature, group, 3),
                None => {
                    self.load_midpoints(worker);
                    tape.enclose(0, &mut worker.at_centre);
                }
            }
            for (lane, node) in group.iter_mut().enumerate().filter(|(_, node)| !node.is_discarded()) {
                self.offer_centre(worker, lane, harvest);
                if worker.expansion.is_defined[lane] && node.region.is_bounded() {
                    self.apply_minorants(chosen, worker, lane, node, harvest);
                }
            }
        }
        harvest.count_evaluations(boxes.len() as u64);
        let tapes = (0..3).map(|stage| 2 * tape.cost(stage)).sum::<u64>()
            + curvature.map_or(0, |curvature| curvature.tape.cost(1));
        let tests = 150 * (functions.gradients.len() * functions.model.variables()) as u64;
        harvest.spend(self.charge(boxes.len(), tapes) + tests * boxes.len() as u64);
    }

    /// Finds the Lipschitz constants, and applies the natural bounds if they were chosen.
    fn first_constants(&self, chosen: Minorants, worker: &mut Worker, group: &mut [Node<Cell>], cutoff: f64) {
        let functions = self.part.searched();
        let (tape, expansion) = (&functions.tape, &mut worker.expansion);
        load(&mut worker.over_box, group, &self.parameters);
        (0..3).for_each(|stage| tape.enclose(stage, &mut worker.over_box));
        expansion.lipschitz.clear();
        expansion.is_defined.clear();
        for (lane, node) in group.iter_mut().enumerate() {
            let over_box = |slot: u32| worker.over_box.get(slot as usize, lane);
            let constants = functions
                .gradient_slots
                .iter()
                .map(|gradient| norm(gradient.iter().map(|entry| over_box(entry.1))).hi);
            expansion.lipschitz.extend(constants);
            let mut rows = functions.model.rows.iter().zip(&tape.outputs(0)[1..]);
            if rows.clone().any(|(row, &slot)| {
                (chosen.interval || row.kind != RowKind::Constraint) && row.fails(over_box(slot))
            }) {
                node.reject(f64::INFINITY, Reason::Infeasible);
            } else if chosen.interval {
                node.raise(over_box(tape.outputs(0)[0]).lo, cutoff, Reason::Interval);
            }
            expansion
                .is_defined
                .push(rows.all(|(row, &slot)| row.kind == RowKind::Constraint || row.holds(over_box(slot))));
        }
    }

    /// Offers the midpoint, with its integer variables rounded down, as a record.
    fn offer_centre(&self, worker: &mut Worker, lane: usize, harvest: &mut Harvest<Self>) {
        let functions = self.part.searched();
        let integer = &functions.model.integer;
        let value = worker.at_centre.get(functions.tape.outputs(0)[0] as usize, lane).hi;
        if integer.contains(&true)
            || (value < harvest.record().value && self.centre_may_be_feasible(&worker.at_centre, lane))
        {
            let centre = (0..integer.len()).map(|j| (worker.at_centre.get(j, lane).lo, integer[j]));
            worker.point.clear();
            worker.point.extend(centre.map(|(x, is_integer)| if is_integer { x.floor() } else { x }));
            self.try_point(worker, harvest);
        }
    }

    fn apply_minorants(
        &self,
        chosen: Minorants,
        worker: &mut Worker,
        lane: usize,
        node: &mut Node<Cell>,
        harvest: &mut Harvest<Self>,
    ) {
        let functions = self.part.searched();
        let model = &functions.model;
        let curvature = if chosen.gradient || chosen.spectral || chosen.stationary {
            self.part.curvature()
        } else {
            None
        };
        let Worker { over_box, at_centre, expansion, .. } = worker;
        expansion.centre.clear();
        expansion.centre.extend((0..model.variables()).map(|j| at_centre.get(j, lane).lo));
        expansion.offsets.clear();
        expansion.offsets.extend(
            node.region.bounds.iter().zip(&expansion.centre).map(|(&side, &c)| side - Interval::point(c)),
        );
        let is_smooth = curvature
            .is_some_and(|curvature| over_box.get(curvature.tape.roughness(), lane).is_bounded())
            && at_centre.get(functions.tape.roughness(), lane).is_bounded();
        let is_interior = curvature.is_some_and(|curvature| self.row_status(curvature, over_box, lane).1)
            && node.region.bounds.iter().enumerate().all(|(j, &side)| self.is_interior(j, side));

        harvest.trim(harvest.cutoff());
        let sides = model
            .rows
            .iter()
            .enumerate()
            .flat_map(|(i, row)| [(i + 1, 1.0, row.range.hi), (i + 1, -1.0, -row.range.lo)]);
        for (function, sign, limit) in
            [(0, 1.0, harvest.cutoff())].into_iter().chain(sides.filter(|side| side.2.is_finite()))
        {
            let signed = |value: Interval| if sign > 0.0 { value } else { -value };
            let value = signed(at_centre.get(functions.tape.outputs(0)[function] as usize, lane));
            let radius = norm(expansion.offsets.iter().copied());
            let mut judge =
                Judge { node, limit, is_objective: function == 0, shrink: self.part.options.shrink };
            // Where there is no second derivative, the cone stands in for the other minorants.
            if chosen.lipschitz || (!is_smooth && (chosen.gradient || chosen.spectral || chosen.stationary)) {
                let constant =
                    Interval::new(0.0, expansion.lipschitz[lane * functions.gradients.len() + function]);
                judge.bound((value - constant * radius).lo, Reason::Lipschitz);
                judge.exclude_ball(expansion, judge.excess(value) / constant, Reason::Lipschitz);
            }
            if let Some(curvature) = curvature.filter(|_| is_smooth) {
                expansion.slopes.clear();
                expansion.slopes.resize(model.variables(), Interval::ZERO);
                for &(j, slot) in &functions.gradient_slots[function] {
                    expansion.slopes[j as usize] = signed(at_centre.get(slot as usize, lane));
                }
                let spectrum = expansion.spectrum(
                    curvature.entries[function]
                        .iter()
                        .map(|&(i, j, slot)| (i, j, signed(over_box.get(slot, lane)))),
                );
                if chosen.gradient {
                    judge.paraboloid(expansion, value, -spectrum.magnitude(), Reason::Gradient);
                }
                if chosen.stationary && function == 0 && is_interior {
                    judge.stationary(expansion, value, spectrum, radius);
                }
                if chosen.spectral || (chosen.stationary && !(function == 0 && is_interior)) {
                    judge.paraboloid(expansion, value, spectrum.lo, Reason::Spectral);
                }
            }
            if node.is_discarded() {
                return;
            }
        }
        for (side, _) in node.region.bounds.iter_mut().zip(&model.integer).filter(|(_, integer)| **integer) {
            *side = side.integers();
        }
        if node.region.bounds.iter().any(|side| side.is_empty()) {
            node.reject(harvest.cutoff(), Reason::Propagation);
        }
    }
}

impl Expansion {
    /// Encloses the eigenvalues of a symmetric matrix, given its lower triangle, by Gershgorin's theorem.
    fn spectrum(&mut self, entries: impl Iterator<Item = (usize, usize, Interval)>) -> Interval {
        self.discs.clear();
        self.discs.resize(self.centre.len(), (Interval::ZERO, Interval::ZERO));
        for (i, j, entry) in entries {
            if i == j {
                self.discs[i].0 = entry;
            } else {
                [i, j].into_iter().for_each(|k| self.discs[k].1 = self.discs[k].1 + entry.hull(-entry));
            }
        }
        self.discs
            .iter()
            .map(|&(centre, spread)| centre + spread)
            .reduce(Interval::hull)
            .unwrap_or(Interval::ZERO)
    }
}

/// Applies minorants of one function to one box.
struct Judge<'a> {
    node: &'a mut Node<Cell>,
    limit: f64,
    is_objective: bool,
    shrink: bool,
}

impl Judge<'_> {
    /// How far the value at the centre is above the limit, if it is.
    fn excess(&self, value: Interval) -> Interval {
        if self.limit.is_finite() {
            (value - Interval::point(self.limit)).clamp(0.0, f64::INFINITY)
        } else {
            Interval::ZERO
        }
    }

    fn bound(&mut self, least: f64, reason: Reason) {
        if self.node.is_discarded() {
        } else if self.is_objective {
            self.node.raise(least, self.limit, reason);
        } else if least > self.limit {
            self.node.reject(f64::INFINITY, Reason::Infeasible);
        }
    }

    /// Minorants (24) and (25).
    fn paraboloid(&mut self, expansion: &Expansion, value: Interval, curvature: f64, reason: Reason) {
        let least = self.cut(expansion, value.lo, |j| expansion.slopes[j], curvature, self.limit, reason);
        self.bound(least, reason);
    }

    /// Minorant (30), and the ball in which the gradient cannot vanish.
    fn stationary(&mut self, expansion: &Expansion, value: Interval, spectrum: Interval, radius: Interval) {
        let rise = Interval::new(0.0, spectrum.hi.max(0.0)).scale(0.5);
        self.bound((value - rise * radius.square()).lo, Reason::Stationary);
        self.exclude_ball(expansion, (self.excess(value) / rise).sqrt(), Reason::Stationary);
        let steady = norm(expansion.slopes.iter().copied()) / Interval::new(0.0, spectrum.magnitude());
        if steady.lo > radius.hi && !self.node.is_discarded() {
            self.node.reject(f64::INFINITY, Reason::Stationary);
        }
        self.exclude_ball(expansion, steady, Reason::Stationary);
    }

    /// Cuts off what it can of the open ball about the centre.
    fn exclude_ball(&mut self, expansion: &Expansion, radius: Interval, reason: Reason) {
        if radius.lo > 0.0 && self.shrink {
            self.cut(expansion, radius.square().lo, |_| Interval::ZERO, -2.0, 0.0, reason);
        }
    }

    /// Narrows each side to where the paraboloid can be at most `limit`, and returns its least value.
    fn cut(
        &mut self,
        expansion: &Expansion,
        value: f64,
        slope: impl Fn(usize) -> Interval,
        curvature: f64,
        limit: f64,
        reason: Reason,
    ) -> f64 {
        let term = |j: usize| parabola_minimum(slope(j), curvature, expansion.offsets[j]);
        let least = (0..expansion.offsets.len()).fold(value, |sum, j| (sum + term(j)).down());
        if !(self.shrink && least.is_finite() && limit.is_finite() && curvature.is_finite() && least <= limit)
        {
            return least;
        }
        for (j, &offset) in expansion.offsets.iter().enumerate() {
            if self.node.is_discarded() {
                break;
            }
            let room = Interval::at_most(((limit - least).up() + term(j)).up());
            let centre = Interval::point(expansion.centre[j]);
            let side = self.node.region.bounds[j];
            let place = |piece: Interval| if piece.is_empty() { piece } else { side.meet(centre + piece) };
            let (left, right) = if curvature == 0.0 {
                let half = place(offset.solve_product(slope(j), room));
                (half, half)
            } else {
                // (d - z)^2 = z^2 + 2 room / curvature, with the vertex z.
                let bend = Interval::point(curvature);
                let vertex = -slope(j) / bend;
                let square = vertex.square() + room.scale(2.0) / bend;
                (place(offset.meet(vertex - square.sqrt())), place(offset.meet(vertex + square.sqrt())))
            };
            let hull = left.hull_of_nonempty(right);
            if hull.is_empty() {
                self.node.reject(f64::INFINITY, reason);
            } else {
                self.node.region.bounds[j] = hull;
                let is_wide_gap =
                    !left.is_empty() && !right.is_empty() && right.lo - left.hi > 0.1 * side.width();
                if is_wide_gap
                    && self.node.region.bounds.iter().all(|other| other.width() <= 2.0 * side.width())
                {
                    self.node.region.next = Next::Gap { variable: j as u32, end: left.hi, start: right.lo };
                }
            }
        }
        least
    }
}
