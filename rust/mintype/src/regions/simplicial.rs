//! The simplicial method of Andramonov's sections 2.9 to 2.11: it maximises an increasing function over
//! a normal set, here by minimising its negation. The bound holds if the function is increasing and
//! the constraints that were not traced describe a normal set.
//!
//! A region is a cone from the box's lower corner, over a simplex of directions. Directions are in units
//! of the box's sides.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::model::{Functions, RowKind};
use minorant_core::search::{Engine, Node};

use super::{Fate, Rule};
use crate::declaration::declare;
use crate::domain::thin;
use crate::objective::{Claim, Local, Objective, distance};
use crate::slopes::{Curvature, Tangents};

/// Lengths along rays are stretched by this share, to cover their rounding.
const MARGIN: f64 = 1e-13;
/// A simplex is given up after this many ancestors in a row had an undefined centre or corner.
const BLIND_SPLITS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// At the middle of the longest edge.
    Median,
    /// At the centre. That alone never shortens an edge, so median splits follow each.
    Central,
}

#[derive(Clone)]
pub struct Simplex {
    vertices: Vec<Vec<f64>>,
    depth: u32,
    blind_splits: u32,
}

struct Simplicial {
    split: Split,
    /// The traced linear rows, as weights on directions whose sum is at most 1.
    faces: Vec<Vec<f64>>,
    /// The other traced rows that limit growth, each with the range that it must stay in.
    limits: Vec<(usize, Interval)>,
    curvature: Option<Curvature>,
}

/// Fails if a traced constraint is not provably monotone.
pub fn simplicial(mut objective: Objective, split: Split) -> Result<impl Engine, &'static str> {
    let (domain, sides) = (Arc::clone(&objective.domain), objective.setup.sides.clone());
    let mut limits = Vec::new();
    for (index, row) in domain.rows().iter().enumerate().filter(|(_, row)| row.kind == RowKind::Constraint) {
        let range = match (domain.is_monotone(index, true), domain.is_monotone(index, false)) {
            (true, _) => Interval::at_most(row.range.hi),
            (_, true) => Interval::at_least(row.range.lo),
            _ => {
                return Err("Simplicial needs a normal set, but a constraint cannot be shown to be monotone");
            }
        };
        limits.extend(domain.nonlinear.contains(&index).then_some((index, range)));
    }
    let origin: Vec<f64> = sides.iter().map(|side| side.lo).collect();
    let rows = domain.linear.iter().filter(|row| row.is_rising()).map(|row| row.shifted(&origin));
    let faces = rows.filter(|row| row.range.hi.is_finite()).map(|row| {
        row.weights
            .iter()
            .zip(&sides)
            .map(|(weight, side)| weight * side.width() / row.range.hi.max(1e-200))
            .collect()
    });
    declare(&mut objective, Claim::Monotone { sign: -1.0, linear: Vec::new(), is_outward: false }, None);
    let curvature = objective.setup.is_traced.then(|| Curvature::new(&domain)).flatten();
    let free = (0..sides.len()).filter(|&j| !sides[j].is_point() || sides.iter().all(|side| side.is_point()));
    let vertices = free.map(|free| (0..sides.len()).map(|j| f64::from(j == free)).collect()).collect();
    let (rule, root) = (
        Simplicial { split, faces: faces.collect(), limits, curvature },
        Simplex { vertices, depth: 0, blind_splits: 0 },
    );
    Ok(super::search(rule, objective, root, Local::Improving))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The point of the box at `length` along a direction, cut off at its sides.
fn place(objective: &Objective, direction: &[f64], length: f64) -> Vec<f64> {
    let along = |(side, &share): (&Interval, &f64)| match share * length {
        share if share >= 1.0 => side.hi,
        share => side.project(side.lo + share * side.width()),
    };
    objective.setup.sides.iter().zip(direction).map(along).collect()
}

impl Simplex {
    /// Combines the vertices, coordinate by coordinate.
    fn fold(&self, start: f64, combine: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        (0..self.vertices[0].len())
            .map(|j| self.vertices.iter().map(|vertex| vertex[j]).fold(start, &combine))
            .collect()
    }

    fn replacing(&self, index: usize, vertex: &[f64]) -> Simplex {
        let mut part = self.clone();
        part.vertices[index].copy_from_slice(vertex);
        part.depth += 1;
        part
    }

    fn parts(&self, split: Split, centre: &[f64]) -> Vec<Simplex> {
        let count = self.vertices.len();
        let edges = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
        let lengths = edges.map(|(a, b)| (distance(&self.vertices[a], &self.vertices[b]), a, b));
        let Some((_, a, b)) = lengths.max_by(|p, q| p.0.total_cmp(&q.0)).filter(|edge| edge.0 > 1e-12) else {
            return Vec::new();
        };
        if split == Split::Central && (self.depth as usize).is_multiple_of(count * count) {
            return (0..count).map(|index| self.replacing(index, centre)).collect();
        }
        let middle: Vec<f64> =
            self.vertices[a].iter().zip(&self.vertices[b]).map(|(p, q)| 0.5 * (p + q)).collect();
        vec![self.replacing(a, &middle), self.replacing(b, &middle)]
    }
}

impl Simplicial {
    /// Whether a point is beyond a nonlinear or untraced limit, and so is every point above it.
    fn is_beyond(&self, objective: &mut Objective, point: &[f64]) -> Option<bool> {
        let domain = Arc::clone(&objective.domain);
        objective.probe.enclose(&domain, thin(point), Functions::VALUES);
        objective.effort += 50 + 6 * domain.functions.tape.cost(Functions::VALUES);
        if self
            .limits
            .iter()
            .any(|&(row, range)| objective.probe.value(&domain, row + 1).meet(range).is_empty())
        {
            return Some(true);
        }
        if objective.setup.ranges.is_empty() {
            return Some(false);
        }
        let levels = objective.ask(|caller| caller.levels(point))?;
        Some(!objective.holds_opaque(&levels, 0.0))
    }

    /// Brackets the length at which a direction leaves the set.
    fn reach(&self, objective: &mut Objective, direction: &[f64]) -> Option<(f64, f64)> {
        let loads = self.faces.iter().map(|face| dot(face, direction)).chain(direction.iter().copied());
        let (mut inside, mut outside) = (0.0, (1.0 / loads.fold(0.0, f64::max)).min(f64::MAX));
        let is_polytope = self.limits.is_empty() && objective.setup.ranges.is_empty();
        if is_polytope
            || outside == f64::MAX
            || !self.is_beyond(objective, &place(objective, direction, outside))?
        {
            return Some((outside, outside));
        }
        for _ in 0..36 {
            let middle = 0.5 * (inside + outside);
            let is_beyond = self.is_beyond(objective, &place(objective, direction, middle))?;
            *(if is_beyond { &mut outside } else { &mut inside }) = middle;
        }
        Some((inside, outside))
    }

    /// A point above all of the region: the book's first and third bounds, capped by the box.
    fn corner(&self, objective: &mut Objective, simplex: &Simplex) -> Option<Vec<f64>> {
        let length = self.reach(objective, &simplex.fold(1.0, f64::min))?.1;
        let mut corner: Vec<f64> = simplex.fold(0.0, f64::max).iter().map(|share| share * length).collect();
        for face in &self.faces {
            let loads: Vec<f64> = simplex.vertices.iter().map(|vertex| dot(face, vertex)).collect();
            for (j, top) in corner.iter_mut().enumerate() {
                let ends = simplex.vertices.iter().zip(&loads).map(|(vertex, load)| vertex[j] / load);
                *top = top.min(ends.fold(0.0, f64::max));
            }
        }
        Some(place(objective, &corner, 1.0 + MARGIN))
    }

    /// The book's second bound, and its steps for a convex or concave function: all of the region is
    /// below a flat simplex on a linear row, over which a concave minorant is least at a vertex.
    fn flat_bound(&mut self, objective: &mut Objective, simplex: &Simplex, centre: &[f64]) -> Option<f64> {
        let face = self.faces.iter().max_by(|a, b| dot(a, centre).total_cmp(&dot(b, centre)))?;
        let mut vertices = Vec::new();
        for vertex in &simplex.vertices {
            let length = 1.0 / dot(face, vertex);
            let fits = vertex.iter().all(|share| share * length <= 1.0 + MARGIN);
            vertices.push(fits.then(|| place(objective, vertex, length * (1.0 + MARGIN)))?);
        }
        let span = |j: usize| vertices.iter().map(|vertex| Interval::point(vertex[j])).reduce(Interval::hull);
        let sides: Vec<Interval> = (0..centre.len()).map(span).collect::<Option<_>>()?;
        let domain = Arc::clone(&objective.domain);
        objective.probe.enclose(&domain, sides.iter().copied(), Functions::GRADIENT);
        let slopes = objective.probe.is_defined(&domain).then(|| objective.probe.slopes(&domain, 0))?;
        // An increasing function is no higher on a face than beside it, so a vertical tangent there is harmless.
        let beside = |side: &Interval| Interval::new(side.project(side.lo + 1e-60), side.hi);
        let inner: Vec<Interval> = sides.iter().map(beside).collect();
        let discs =
            self.curvature.as_mut().and_then(|curvature| curvature.enclose(&inner, &mut objective.effort));
        if discs.as_ref().is_some_and(|discs| discs.iter().all(|disc| disc.hi < 1e-200)) {
            let value = |vertex: &Vec<f64>| objective.sample(vertex).map(|sample| sample.least);
            return vertices
                .iter()
                .map(value)
                .try_fold(f64::INFINITY, |least, value| Some(least.min(value?)));
        }
        let mut bound = f64::NEG_INFINITY;
        for mut anchor in [place(objective, centre, 1.0 / dot(face, centre)), objective.record.point.clone()]
        {
            anchor.resize(inner.len(), 0.0);
            domain.settle(&mut anchor, &inner);
            let tangents = Tangents::new(objective, &anchor, Some(slopes.clone()), discs.as_deref());
            let at = |vertex: &Vec<f64>| {
                tangents.total(vertex.iter().enumerate().map(|(j, &x)| tangents.parts(j, x)))
            };
            let least =
                vertices.iter().map(at).fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
            bound = bound.max(least[0]).max(least[1]);
        }
        objective.effort += 60 * (vertices.len() * centre.len()) as u64;
        Some(bound)
    }

    /// Raises the region's bound, and returns its central direction.
    fn bound(&mut self, objective: &mut Objective, node: &mut Node<Simplex>) -> Option<Vec<f64>> {
        let simplex = &mut node.region;
        let count = simplex.vertices.len() as f64;
        let centre = simplex.fold(0.0, |sum, share| sum + share / count);
        let length = self.reach(objective, &centre)?.0;
        let middle = objective.visit(&place(objective, &centre, length), Local::Improving)?.0;
        let corner = self.corner(objective, simplex)?;
        let corner = objective.sample(&corner)?;
        let is_blind = !corner.is_defined() || !middle.is_feasible && !(middle.value >= objective.cutoff());
        simplex.blind_splits = if is_blind { simplex.blind_splits + 1 } else { 0 };
        if corner.is_defined() {
            node.bound = node.bound.max(corner.least);
        }
        if objective.setup.is_traced && node.bound < objective.cutoff() {
            node.bound = node.bound.max(self.flat_bound(objective, simplex, &centre).unwrap_or(node.bound));
        }
        Some(centre)
    }
}

impl Rule for Simplicial {
    type Region = Simplex;

    fn region_bytes(&self, variables: usize) -> usize {
        variables * (40 + 8 * variables)
    }

    fn examine(&mut self, objective: &mut Objective, mut node: Node<Simplex>) -> Fate<Simplex> {
        if node.region.depth == 0
            && !objective.probe.contract(&objective.domain, &mut objective.setup.sides.clone())
        {
            return Fate::Infeasible(node.region);
        }
        objective.effort += (node.region.vertices.len() as u64).pow(3) / 2 + 1000;
        let Some(centre) = self.bound(objective, &mut node).filter(|_| node.bound < objective.cutoff())
        else {
            return Fate::Parts(vec![node]);
        };
        let parts = node.region.parts(self.split, &centre);
        if parts.is_empty() || node.region.blind_splits > BLIND_SPLITS {
            return Fate::Stalled(node);
        }
        Fate::Parts(parts.into_iter().map(|region| Node { bound: node.bound, region }).collect())
    }
}
