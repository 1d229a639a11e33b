//! The state of one part's search as plain numbers, in the problem's own variables.

use std::borrow::Cow;

use crate::cover::{Cell, Part, Solver};
use crate::interval::Interval;
use crate::search::Node;

#[derive(Clone, Debug)]
pub struct Piece<'a> {
    /// The part's variables, by their numbers in the whole problem.
    pub variables: Vec<u32>,
    /// Those that the regions have sides for. The others range over their bounds.
    pub sides: Vec<u32>,
    /// The record, with an entry for each of the part's variables; empty if there is none.
    pub point: Vec<f64>,
    pub value: f64,
    /// Encloses the part's objective at the record. Another release may share the objective's
    /// constant among the parts in another way, and this tells by how much.
    pub anchor: Interval,
    pub closed: f64,
    pub stalled: f64,
    /// For each open region, its bound and then the two ends of each side.
    pub regions: Cow<'a, [f64]>,
}

impl Piece<'_> {
    /// A part's record and closed bounds, with no regions yet.
    pub(super) fn new(solver: &Solver, index: usize, parameters: &[f64]) -> Piece<'static> {
        let (part, search) = (&solver.plan.parts[index], &solver.searches[index]);
        let record = search.record();
        let has_point = record.value < f64::INFINITY;
        Piece {
            variables: part.variables.clone(),
            sides: sides(part).collect(),
            point: if has_point { record.point.clone() } else { Vec::new() },
            value: record.value,
            anchor: if has_point { anchor(part, &record.point, parameters) } else { Interval::ENTIRE },
            closed: search.tally.closed,
            stalled: search.tally.stalled,
            regions: Cow::Owned(Vec::new()),
        }
    }

    /// Adds the regions below the cutoff, and closes the others.
    pub(super) fn add<'n>(&mut self, nodes: impl Iterator<Item = &'n Node<Cell>>, cutoff: f64) {
        let width = self.width();
        let regions = self.regions.to_mut();
        regions.reserve_exact(nodes.size_hint().0 * width);
        for node in nodes {
            if node.bound >= cutoff {
                self.closed = self.closed.min(node.bound);
            } else {
                regions.push(node.bound);
                regions.extend(node.region.bounds.iter().flat_map(|side| [side.lo, side.hi]));
            }
        }
    }

    /// How many numbers a region takes.
    pub fn width(&self) -> usize {
        1 + 2 * self.sides.len()
    }

    pub(super) fn has_point(&self) -> bool {
        self.value < f64::INFINITY && self.point.len() == self.variables.len()
    }

    /// The regions as cells of a part with the same variables, which may keep others of them.
    ///
    /// A side is moved into the part's bounds rather than cut by them: a presolve may have fixed a
    /// variable at one of several equally good values, and the region may hold another.
    pub(super) fn nodes<'s>(&'s self, part: &'s Part) -> impl Iterator<Item = Node<Cell>> + 's {
        let model = &part.searched().model;
        let place = |variable: u32| self.sides.iter().position(|&side| side == variable);
        let places: Vec<_> = sides(part).map(place).collect();
        self.regions.chunks_exact(self.width()).map(move |region| {
            let side = |(j, place): (usize, &Option<usize>)| {
                let whole = model.bounds[j];
                let Some(place) = place else { return whole };
                let (lo, hi) = (region[1 + 2 * place], region[2 + 2 * place]);
                let (lo, hi) = if model.integer[j] { (lo.floor(), hi.ceil()) } else { (lo, hi) };
                Interval::new(whole.project(lo), whole.project(hi))
            };
            let mut cell = Cell::new(places.iter().enumerate().map(side).collect());
            // Only the whole box is worth the steps that are kept for depth 0.
            cell.depth = 1;
            Node { bound: region[0], region: cell }
        })
    }
}

fn sides(part: &Part) -> impl Iterator<Item = u32> {
    let kept = part.kept();
    (0..kept.len()).map(move |side| part.variables[kept[side] as usize])
}

pub(super) fn anchor(part: &Part, point: &[f64], parameters: &[f64]) -> Interval {
    let mut values = Vec::new();
    part.source.enclose_exactly(point.iter().chain(parameters).map(|&x| Interval::point(x)), &mut values);
    let value = values[part.source.model.objective as usize];
    if value.lo <= value.hi { value } else { Interval::ENTIRE }
}
