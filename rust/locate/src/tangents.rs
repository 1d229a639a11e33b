//! The paper's own search for centres: tangent minorants, on simplices split at the longest edge.
//!
//! Each point pays at least the least of its centres' minorants, formula (6). The sum is concave,
//! so its least value on a region is at a vertex: that replaces the paper's estimate, which is not
//! shown to be a bound. The constants come from interval derivatives, and the bound is rigorous.
//!
//! Regions are kept in coordinates that make the domain a unit cube. There, halving is exact.

use minorant_core::in_lanes;
use minorant_core::interval::{Float, Interval, Isa, Registers, exact};
use minorant_core::search::{Harvest, Method, Node, Search, Tolerance};

use crate::allocation::{self, Descent};
use crate::columns::total_below;
use crate::survey::Survey;
use crate::tree::greatest;
use crate::{Curve, Instance, shrink};

/// The most coordinates of all centres together. A box has two to this power vertices.
const BOX_VARIABLES: usize = 12;
const SIMPLEX_VARIABLES: usize = 64;

const BOUND: usize = 0;
const ORDER: usize = 1;

pub enum Minorant {
    Cone,
    Paraboloid,
    /// Formula (7). The curve, and the curve less the cost, must be convex and increasing.
    Difference(Box<Curve>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Simplex,
    Box,
}

pub struct Tangents {
    instance: Instance,
    minorant: Minorant,
    shape: Shape,
    /// The cone's slope, or half the paraboloid's curvature.
    constant: f64,
    /// The start and the length of each coordinate's range.
    scales: Vec<(Interval, Interval)>,
    failures: u64,
}

/// The vertices of a simplex, or two opposite corners of a box.
type Corners = Vec<f64>;

impl Tangents {
    pub fn search(
        instance: Instance,
        minorant: Minorant,
        shape: Shape,
        tolerance: Tolerance,
    ) -> Result<Search<Tangents>, String> {
        let (method, root) = Tangents::new(instance, minorant, shape)?;
        let mut search = Search::new(method, tolerance);
        search.frontier.push(Node { bound: search.method.instance.floor(), region: root });
        allocation::first_record(&mut search, |method| &method.instance);
        Ok(search)
    }

    /// The method, and a region that covers all ordered centres.
    pub(crate) fn new(
        instance: Instance,
        minorant: Minorant,
        shape: Shape,
    ) -> Result<(Tangents, Corners), String> {
        let size = instance.centres * instance.dimension();
        let most = if shape == Shape::Box { BOX_VARIABLES } else { SIMPLEX_VARIABLES };
        if size > most {
            return Err(format!(
                "this minorant and these regions allow k times the dimension up to {most}, not {size}"
            ));
        }
        let corners = |count: usize, entry: &dyn Fn(usize, usize) -> f64| -> Corners {
            (0..count * size).map(|at| entry(at / size, at % size)).collect()
        };
        // On a line the ordered centres are one simplex. Elsewhere, one that holds the whole cube.
        let (root, stretch) = match shape {
            Shape::Box => (corners(2, &|corner, _| corner as f64), 1),
            _ if instance.dimension() == 1 => (corners(size + 1, &|corner, at| f64::from(at >= corner)), 1),
            _ => (corners(size + 1, &|corner, at| if at == corner { size as f64 } else { 0.0 }), size),
        };
        let reach = stretch as f64 * instance.diameter();
        instance.cost.curve().check_domain(reach)?;
        let constant = constant(instance.cost.curve(), &minorant, reach);
        if !constant.is_finite() {
            return Err(
                "this minorant needs a cost whose slope (cone) or downward curvature (paraboloid) is bounded"
                    .into(),
            );
        }
        let scale = |side: Interval| {
            (Interval::point(side.lo), exact::add(Interval::point(side.hi), Interval::point(-side.lo)))
        };
        let scales = instance.domain().map(scale).collect();
        Ok((Tangents { instance, minorant, shape, constant, scales, failures: 0 }, root))
    }

    /// Encloses each vertex, in the points' own coordinates.
    pub(crate) fn vertices(&self, corners: &[f64]) -> Vec<Interval> {
        let size = self.scales.len();
        let place = |at: usize, share: f64| self.scales[at].0 + self.scales[at].1.scale(share);
        match self.shape {
            Shape::Simplex => {
                corners.iter().enumerate().map(|(at, &share)| place(at % size, share)).collect()
            }
            Shape::Box => (0..size << size)
                .map(|at| place(at % size, corners[((at / size) >> (at % size) & 1) * size + at % size]))
                .collect(),
        }
    }

    /// The least value at a vertex of the minorant that touches the objective at `touch`.
    pub(crate) fn bound(&self, registers: &mut Registers, vertices: &[Interval], touch: &[f64]) -> f64 {
        let dimension = self.instance.dimension();
        let steps: Vec<_> =
            vertices.iter().zip(touch.iter().cycle()).map(|(&x, &y)| x - Interval::point(y)).collect();
        let drop = |step: &[Interval]| {
            let square = step.iter().fold(Interval::ZERO, |sum, part| sum + part.square());
            (if matches!(self.minorant, Minorant::Cone) { square.sqrt() } else { square })
                .scale(self.constant)
        };
        let drops: Vec<_> = steps.chunks(dimension).map(drop).collect();
        in_lanes!(self.instance.isa, |unit| self.bound_in(unit, registers, vertices, touch, (&steps, &drops)))
    }

    #[inline(always)]
    fn bound_in<F: Float>(
        &self,
        unit: F,
        registers: &mut Registers,
        vertices: &[Interval],
        touch: &[f64],
        (steps, drops): (&[Interval], &[Interval]),
    ) -> f64 {
        let (points, cost) = (&self.instance.points, self.instance.cost.curve());
        let (centres, dimension) = (self.instance.centres, points.dimension);
        let zero = Interval::point(unit.splat(0.0));
        let touch: Vec<_> = touch.iter().map(|&y| Interval::point(y)).collect();
        let convex = if let Minorant::Difference(convex) = &self.minorant { Some(&**convex) } else { None };
        let mut sums = vec![zero; drops.len() / centres];
        let (mut distances, mut gradient) = (Vec::new(), vec![zero; touch.len()]);
        let (mut tangents, mut costs, mut parts) =
            (Vec::<[_; 2]>::new(), Vec::<[_; 1]>::new(), Vec::<[_; 1]>::new());
        for at in (0..points.count).step_by(F::WIDTH) {
            self.distances(zero, at, &touch, &mut distances);
            convex.unwrap_or(cost).enclose(registers, &distances, &mut tangents);
            for index in 0..touch.len() {
                let point = Interval::point(points.coordinates(unit, at, index % dimension));
                let offset = zero.constant(touch[index].lo, touch[index].hi) - point;
                let direction = (offset / distances[index / dimension]).clamp(-1.0, 1.0);
                gradient[index] = tangents[index / dimension][1] * direction;
            }
            if let Some(convex) = convex {
                self.distances(zero, at, vertices, &mut distances);
                cost.enclose(registers, &distances, &mut costs);
                convex.enclose(registers, &distances, &mut parts);
            }
            for (vertex, sum) in sums.iter_mut().enumerate() {
                let mut least = Interval::point(unit.splat(f64::MAX));
                for (centre, place) in (vertex * centres..(vertex + 1) * centres).enumerate() {
                    let mut value = tangents[centre][0] - zero.constant(drops[place].lo, drops[place].hi);
                    if !matches!(self.minorant, Minorant::Cone) {
                        for (axis, step) in steps[place * dimension..][..dimension].iter().enumerate() {
                            value =
                                value + gradient[centre * dimension + axis] * zero.constant(step.lo, step.hi);
                        }
                    }
                    if convex.is_some() {
                        value = value + costs[place][0] - parts[place][0];
                    }
                    least = least.min(value);
                }
                *sum = *sum + least.scale(points.weights(unit, at));
            }
        }
        let mut bound = f64::INFINITY;
        for sum in sums {
            bound = bound.min(total_below(sum.lo));
        }
        bound
    }

    /// Encloses the distances from a register of points to each of some places.
    #[inline(always)]
    fn distances<F: Float>(
        &self,
        zero: Interval<F>,
        at: usize,
        places: &[Interval],
        out: &mut Vec<Interval<F>>,
    ) {
        out.clear();
        for place in places.chunks(self.instance.dimension()) {
            let mut square = zero;
            for (axis, x) in place.iter().enumerate() {
                let point = Interval::point(self.instance.points.coordinates(zero.lo, at, axis));
                square = square + (zero.constant(x.lo, x.hi) - point).square();
            }
            out.push(square.sqrt());
        }
    }

    /// Whether the region may hold ordered centres within the domain.
    fn is_needed(&self, corners: &[f64]) -> bool {
        let size = self.scales.len();
        let hull = |at: usize| {
            let shares = corners[at..].iter().step_by(size);
            shares.fold(Interval::point(corners[at]), |hull, &share| hull.hull(Interval::point(share)))
        };
        let mut hulls: Vec<_> = (0..size).map(hull).collect();
        hulls.iter().all(|hull| hull.lo <= 1.0) && shrink::order(&self.instance, &mut hulls)
    }

    /// Halves the longest edge. `None` if its middle is not a floating-point number.
    pub(crate) fn split(&self, corners: &[f64]) -> Option<[Corners; 2]> {
        let size = self.scales.len();
        let count = corners.len() / size;
        let square = |a: usize, b: usize, at: usize| {
            ((corners[a * size + at] - corners[b * size + at]) * self.scales[at].1.hi).powi(2)
        };
        let (ends, moved) = if self.shape == Shape::Box {
            let at = greatest((0..size).map(|at| square(0, 1, at)));
            ([0, 1], at..at + 1)
        } else {
            let length = |pair: usize| (0..size).map(|at| square(pair / count, pair % count, at)).sum();
            let pair = greatest((0..count * count).map(length));
            ([pair / count, pair % count], 0..size)
        };
        let mut halves = [corners.to_vec(), corners.to_vec()];
        for at in moved {
            let [a, b] = ends.map(|end| Interval::point(corners[end * size + at]));
            let middle = exact::mul(exact::add(a, b), Interval::point(0.5));
            if !middle.is_point() || (0.0 < middle.lo && middle.lo < f64::EPSILON) {
                return None;
            }
            (halves[0][ends[0] * size + at], halves[1][ends[1] * size + at]) = (middle.lo, middle.lo);
        }
        (ends[0] != ends[1]).then_some(halves)
    }
}

/// The least valid constant of a minorant, nearly, for distances up to `reach`.
fn constant(cost: &Curve, minorant: &Minorant, reach: f64) -> f64 {
    let mut enclosures = Vec::<[Interval; 3]>::new();
    let pieces: Vec<_> = Curve::pieces(reach).chain([Interval::ZERO]).collect();
    cost.enclose(&mut Registers::new(Isa::Scalar), &pieces, &mut enclosures);
    let most = |part: fn(&[Interval; 3]) -> f64| enclosures.iter().map(part).fold(0.0, f64::max);
    let slope = most(|piece| piece[1].magnitude());
    match minorant {
        Minorant::Cone => slope,
        // The cost plus the paraboloid is convex in the distance. If it also starts upwards, it is
        // convex in the centre.
        Minorant::Paraboloid if slope.is_finite() && enclosures[pieces.len() - 1][1].lo >= 0.0 => {
            (0.5 * most(|piece| -piece[2].lo)).up()
        }
        Minorant::Paraboloid => f64::INFINITY,
        Minorant::Difference(_) => 0.0,
    }
}

impl Method for Tangents {
    type Region = Corners;
    type Worker = Survey;
    type Notes = Descent;
    const REASONS: &'static [&'static str] = &["bound", "order"];

    fn worker(&self) -> Survey {
        Survey::new(&self.instance)
    }

    fn region_bytes(&self) -> usize {
        let size = self.scales.len();
        size_of::<f64>() * size * if self.shape == Shape::Box { 2 } else { size + 1 }
    }

    fn examine(&self, survey: &mut Survey, nodes: &mut Vec<Node<Corners>>, harvest: &mut Harvest<Self>) {
        let (instance, size) = (&self.instance, self.scales.len());
        for mut node in nodes.drain(..) {
            let vertices = self.vertices(&node.region);
            let share = size as f64 / vertices.len() as f64;
            let mean = |at: usize| vertices[at..].iter().step_by(size).map(|x| x.lo * share).sum();
            let touch: Vec<f64> =
                instance.domain().enumerate().map(|(at, side)| side.project(mean(at))).collect();
            node.bound = node.bound.max(self.bound(&mut survey.registers, &vertices, &touch));
            let each = 3 * vertices.len() as u64 + instance.centres as u64 * instance.cost.curve().work(2);
            let work = 1000 + (instance.points.count as u64 + 16) * each;
            harvest.spend(work);
            allocation::explore(instance, survey, harvest, &touch, (work, self.failures));
            if node.bound >= harvest.cutoff() {
                harvest.discard(node, BOUND);
            } else if let Some(halves) = self.split(&node.region) {
                for region in halves {
                    if self.is_needed(&region) {
                        harvest.keep(Node { bound: node.bound, region });
                    } else {
                        harvest.discard(Node { bound: f64::INFINITY, region }, ORDER);
                    }
                }
            } else {
                allocation::probe(instance, survey, harvest, &touch);
                harvest.stall(node);
            }
        }
    }

    fn learn(&mut self, descent: &mut Descent) {
        descent.report(&mut self.failures);
    }
}
