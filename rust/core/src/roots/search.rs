//! The search for zeros, as a method of the one driver.
//!
//! There is no record. A region's "bound" is the number of splits that made it, so large boxes go
//! first, and a curve of zeros cannot keep the search from the rest of the box.

use std::sync::Arc;

use super::newton::Linearised;
use super::system::Scratch;
use super::{Sides, System};
use crate::interval::{Interval, Isa};
use crate::search::{Harvest, Method, Node, Search, Tolerance};

/// A side is not split below this share of its size.
const RESOLUTION: f64 = 1e-9;
/// Off centre, so that zeros at round numbers do not fall on a cut.
const CUT: f64 = 0.487_654_3;
/// An unbounded side is not followed beyond this.
const FARTHEST: f64 = 1e150;
/// The search ends when this many boxes can be neither discarded nor split.
const MOST_LEAVES: usize = 200_000;

const PROPAGATION: usize = 1;
const NEWTON: usize = 2;

pub struct Zeros {
    pub(super) system: Arc<System>,
    isa: Isa,
    /// Boxes that may hold a zero and are too small to split.
    pub(super) leaves: Vec<Sides>,
}

pub struct Worker {
    scratch: Scratch,
    linear: Linearised,
    boxes: Vec<Sides>,
    depths: Vec<f64>,
    /// The widths of each box's sides when it was taken up.
    widths: Vec<Vec<f64>>,
    centre: Vec<f64>,
    scores: Vec<f64>,
}

/// A search of the whole of the system's bounds.
pub fn start(system: System, isa: Isa) -> Search<Zeros> {
    let region = system.bounds.clone();
    let zeros = Zeros { system: Arc::new(system), isa, leaves: Vec::new() };
    let mut search = Search::new(zeros, Tolerance { absolute: 0.0, relative: 0.0 });
    search.frontier.push(Node { bound: 0.0, region });
    search
}

impl Method for Zeros {
    type Region = Sides;
    type Worker = Worker;
    type Notes = Vec<Sides>;

    const REASONS: &'static [&'static str] = &["record", "propagation", "newton"];

    fn worker(&self) -> Worker {
        let scratch = self.system.scratch(self.isa);
        let widths = vec![Vec::new(); scratch.lanes()];
        let (boxes, depths, centre, scores) = Default::default();
        Worker { scratch, linear: Linearised::default(), boxes, depths, widths, centre, scores }
    }

    fn batch(&self) -> usize {
        if self.system.cost() < 1_000_000 { self.isa.lanes() } else { 1 }
    }

    fn plunge(&self) -> usize {
        4
    }

    fn region_bytes(&self) -> usize {
        size_of_val(self.system.bounds.as_slice())
    }

    fn examine(&self, worker: &mut Worker, nodes: &mut Vec<Node<Sides>>, harvest: &mut Harvest<Self>) {
        harvest.spend(nodes.len() as u64 * self.system.cost());
        harvest.count_evaluations(nodes.len() as u64);
        worker.depths.clear();
        for (node, widths) in nodes.drain(..).zip(&mut worker.widths) {
            widths.clear();
            widths.extend(node.region.iter().map(|side| side.width()));
            worker.depths.push(node.bound);
            worker.boxes.push(node.region);
        }
        let empty = self.system.propagate(&mut worker.scratch, &mut worker.boxes);
        for lane in (0..worker.boxes.len()).rev().filter(|lane| empty >> lane & 1 == 1) {
            worker.widths.swap(lane, worker.boxes.len() - 1);
            worker.depths.swap_remove(lane);
            harvest
                .discard(Node { bound: f64::INFINITY, region: worker.boxes.swap_remove(lane) }, PROPAGATION);
        }
        if !worker.boxes.is_empty() {
            self.system.enclose(&mut worker.scratch, &worker.boxes);
        }
        while let Some(sides) = worker.boxes.pop() {
            self.settle(worker, worker.boxes.len(), sides, harvest);
        }
    }

    fn learn(&mut self, leaves: &mut Vec<Sides>) {
        self.leaves.append(leaves);
    }

    fn is_exhausted(&self) -> bool {
        self.leaves.len() >= MOST_LEAVES
    }
}

impl Zeros {
    /// Takes a Newton step, and then discards the box, tries it again, splits it or makes it a leaf.
    fn settle(&self, worker: &mut Worker, lane: usize, mut sides: Sides, harvest: &mut Harvest<Self>) {
        let is_smooth = self.system.linearise(&worker.scratch, lane, &mut worker.linear);
        worker.centre.clear();
        worker.centre.extend(sides.iter().map(|side| side.mid()));
        if is_smooth && !worker.linear.contract(&mut sides, &worker.centre) {
            return harvest.discard(Node { bound: f64::INFINITY, region: sides }, NEWTON);
        }
        let depth = worker.depths[lane];
        let has_shrunk = |j: usize| {
            let before = worker.widths[lane][j];
            sides[j].width() < 0.5 * before && before > 1e-4 * self.resolution(j, sides[j])
        };
        if (0..sides.len()).any(has_shrunk) {
            return harvest.keep(Node { bound: depth, region: sides });
        }
        let Some(j) = self.side_to_split(worker, &sides, is_smooth) else { return harvest.notes.push(sides) };
        let mut upper = harvest.spare().unwrap_or_default();
        upper.clone_from(&sides);
        let cut = cut(sides[j]);
        (sides[j].hi, upper[j].lo) = (cut, cut);
        harvest.keep(Node { bound: depth + 1.0, region: upper });
        harvest.keep(Node { bound: depth + 1.0, region: sides });
    }

    pub(super) fn resolution(&self, j: usize, side: Interval) -> f64 {
        RESOLUTION * side.mignitude().max(self.system.bounds[j].width().min(1.0))
    }

    /// The side that causes the largest shares of the equations' variation, or else the widest.
    fn side_to_split(&self, worker: &mut Worker, sides: &[Interval], is_smooth: bool) -> Option<usize> {
        let Worker { scores, linear, .. } = worker;
        scores.clear();
        if is_smooth && sides.iter().all(|side| side.magnitude() < FARTHEST) {
            scores.resize(sides.len(), 0.0);
            for (slopes, value) in linear.equations() {
                let smear = |j: usize| slopes[j].magnitude() * sides[j].width();
                let variation: f64 = (0..sides.len()).map(smear).sum();
                // An equation that varies less than its rounding error has no more to tell.
                if variation > 2.0 * value.width() {
                    (0..sides.len()).for_each(|j| scores[j] += smear(j) / variation);
                }
            }
        } else {
            scores.extend(sides.iter().map(|side| side.width() / side.mignitude().max(1.0)));
        }
        let can_split = |&j: &usize| {
            scores[j] > 0.0
                && sides[j].width() > self.resolution(j, sides[j])
                && sides[j].mignitude() < FARTHEST
        };
        (0..sides.len()).filter(can_split).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
    }
}

/// Where to split a side. One that spans many magnitudes is split nearer to zero.
fn cut(side: Interval) -> f64 {
    let near = side.project(0.0);
    let reach = (near.abs() + 1.0 + CUT).powi(2);
    match side.width() > 1e6 * reach {
        true if side.hi - near >= near - side.lo => near + reach,
        true => near - reach,
        false => side.project((1.0 - CUT) * side.lo + CUT * side.hi),
    }
}
