//! The default search for centres: a box for each centre, bounded by a [survey](crate::survey).
//!
//! It assumes only that the cost is defined at every distance, and its bound is rigorous. It is
//! Norkin and Onischenko's branch and bound with ordered centres, but with a convex minorant.

use minorant_core::interval::Interval;
use minorant_core::search::{Harvest, Method, Node, Search, Tolerance};

use crate::allocation::{self, Descent};
use crate::survey::Survey;
use crate::tree::greatest;
use crate::{Cost, Instance, shrink};

/// Every this many levels, a region's best guess is tried as a record.
const PROBE_DEPTH: u32 = 16;
/// A region whose sides have shrunk to this share is surveyed again, and not split.
const SHRUNK: f64 = 0.85;

const BOUND: usize = 0;
const ORDER: usize = 1;
const MEANS: usize = 2;

pub struct Secants {
    instance: Instance,
    failures: u64,
}

pub struct Boxes {
    bounds: Box<[Interval]>,
    depth: u32,
}

impl Secants {
    pub fn search(instance: Instance, tolerance: Tolerance) -> Search<Secants> {
        let root =
            Node { bound: instance.floor(), region: Boxes { bounds: instance.domain().collect(), depth: 0 } };
        let mut search = Search::new(Secants { instance, failures: 0 }, tolerance);
        search.frontier.push(root);
        allocation::first_record(&mut search, |method| &method.instance);
        search
    }

    /// Bounds and shrinks a region, or gives the reason to discard it.
    fn narrow(&self, survey: &Survey, node: &mut Node<Boxes>, harvest: &mut Harvest<Self>) -> Option<usize> {
        let bounds = &mut node.region.bounds;
        if matches!(self.instance.cost, Cost::Squared(_)) && !survey.keep_means(bounds) {
            node.bound = f64::INFINITY;
            return Some(MEANS);
        }
        let bound = survey.bound(bounds);
        node.bound = node.bound.max(bound);
        if node.bound >= harvest.cutoff() {
            return Some(BOUND);
        }
        if survey.cut_above(bounds, harvest.cutoff() - bound) {
            harvest.trim(harvest.cutoff());
        }
        if !shrink::order(&self.instance, bounds) {
            node.bound = f64::INFINITY;
            return Some(ORDER);
        }
        None
    }

    /// How much each side is worth splitting: by its width, and the weight that is bounded inexactly.
    fn merits(&self, survey: &Survey, bounds: &[Interval]) -> impl Iterator<Item = f64> {
        let is_exact = matches!(self.instance.cost, Cost::Squared(_));
        let whole = self.instance.cells[0].weight;
        bounds.chunks(self.instance.dimension()).zip(&survey.centres).flat_map(move |(sides, centre)| {
            let settled = (centre.weight - centre.contested) * if is_exact { 1e-6 } else { 0.25 };
            let weight = ((centre.contested + settled) / whole + 1e-12).sqrt();
            sides.iter().map(move |side| if can_split(*side) { weight * side.width() } else { 0.0 })
        })
    }

    fn split(&self, mut node: Node<Boxes>, at: usize, guess: f64, harvest: &mut Harvest<Self>) {
        let mut other =
            harvest.spare().unwrap_or_else(|| Boxes { bounds: node.region.bounds.clone(), depth: 0 });
        other.bounds.copy_from_slice(&node.region.bounds);
        other.depth = node.region.depth;
        let side = node.region.bounds[at];
        let (lower, upper) = (Interval::new(side.lo, side.mid()), Interval::new(side.mid(), side.hi));
        (node.region.bounds[at], other.bounds[at]) =
            if guess < side.mid() { (lower, upper) } else { (upper, lower) };
        for mut region in [other, node.region] {
            if shrink::order(&self.instance, &mut region.bounds) {
                harvest.keep(Node { bound: node.bound, region });
            } else {
                harvest.discard(Node { bound: f64::INFINITY, region }, ORDER);
            }
        }
    }
}

pub(crate) fn can_split(side: Interval) -> bool {
    side.lo < side.mid() && side.mid() < side.hi
}

impl Method for Secants {
    type Region = Boxes;
    /// With room for a region's best guess.
    type Worker = (Survey, Vec<f64>);
    type Notes = Descent;
    const REASONS: &'static [&'static str] = &["bound", "order", "means"];

    fn worker(&self) -> Self::Worker {
        (Survey::new(&self.instance), Vec::new())
    }

    fn region_bytes(&self) -> usize {
        self.instance.centres * self.instance.dimension() * size_of::<Interval>()
    }

    fn examine(
        &self,
        (survey, guess): &mut Self::Worker,
        nodes: &mut Vec<Node<Boxes>>,
        harvest: &mut Harvest<Self>,
    ) {
        for mut node in nodes.drain(..) {
            survey.take::<true>(&self.instance, &node.region.bounds);
            let work = survey.work;
            harvest.spend(work);
            guess.clear();
            guess.extend(node.region.bounds.iter().enumerate().map(|(at, &side)| survey.lowest(at, side)));
            let before: f64 = self.merits(survey, &node.region.bounds).sum();
            if let Some(reason) = self.narrow(survey, &mut node, harvest) {
                harvest.discard(node, reason);
            } else {
                let after: f64 = self.merits(survey, &node.region.bounds).sum();
                let at = greatest(self.merits(survey, &node.region.bounds));
                let is_rounding =
                    harvest.record().value - node.bound <= 3.0 * survey.slack.min(1e-9 * node.bound.abs());
                let is_stuck = is_rounding || before == 0.0;
                node.region.depth += 1;
                if is_stuck || node.region.depth % PROBE_DEPTH == 0 {
                    allocation::probe(&self.instance, survey, harvest, guess);
                }
                if node.bound >= harvest.cutoff() {
                    harvest.discard(node, BOUND);
                } else if is_stuck {
                    harvest.stall(node);
                } else if after < SHRUNK * before {
                    harvest.keep(node);
                } else {
                    self.split(node, at, guess[at], harvest);
                }
            }
            allocation::explore(&self.instance, survey, harvest, guess, (work, self.failures));
        }
    }

    fn learn(&mut self, descent: &mut Descent) {
        descent.report(&mut self.failures);
    }
}
