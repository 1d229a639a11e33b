//! Minimises the weighted mean of a traced function over scenarios, on boxes.
//!
//! It assumes nothing more, and its bound is rigorous. A box is bounded by the mean of the scenarios'
//! enclosures, by the mean-value form of the mean, and by Norkin and Onischenko's mean of tangent
//! minorants (see [`skeleton`]).

pub(crate) mod mean;
mod skeleton;

use mean::{Enclosure, Mean};
use minorant_core::interval::{Interval, Isa};
use minorant_core::local::{Budget, Gradients, LocalSolver, Smooth};
use minorant_core::model::Model;
use minorant_core::search::{Harvest, Method, Node, Search, Tolerance};

use crate::Columns;
use crate::secants::can_split;
use crate::tree::greatest;

/// What a local search from a new record may spend.
const POLISH: Budget = Budget { iterations: 50, work: 30_000_000 };

const BOUND: usize = 0;
const UNDEFINED: usize = 1;

pub struct Expectation(Mean);

type Sides = Box<[Interval]>;

/// The mean at points, as the local solver asks for it.
struct AtPoints<'a> {
    mean: &'a Mean,
    enclosure: &'a mut Enclosure,
}

impl AtPoints<'_> {
    fn enclose(&mut self, x: &[f64], with_gradient: bool) {
        let point: Vec<_> = x.iter().map(|&x| Interval::point(x)).collect();
        self.mean.enclose(&point, with_gradient, self.enclosure);
    }
}

impl Smooth for AtPoints<'_> {
    /// Where rounding has spoilt the value, an upper bound on it.
    fn evaluate(&mut self, x: &[f64], _: &mut [f64]) -> f64 {
        self.enclose(x, false);
        match self.enclosure.value {
            value if !(self.enclosure.is_defined && value.is_bounded()) => f64::INFINITY,
            value if value.width() <= 1e-9 * value.magnitude() => value.mid(),
            value => value.hi,
        }
    }

    fn differentiate(&mut self, x: &[f64], gradients: &mut Gradients) {
        self.enclose(x, true);
        gradients.push(self.enclosure.gradient.iter().map(|slope| slope.mid()).enumerate());
    }

    fn cost(&self) -> (u64, u64) {
        (self.mean.enclosure_work(false), self.mean.enclosure_work(true))
    }
}

impl Expectation {
    /// The model's parameters are a scenario, and its rows say only where it is defined. The weights
    /// must be positive. `start` is tried as the first record.
    pub fn search(
        model: Model,
        scenarios: Columns,
        start: Option<&[f64]>,
        isa: Isa,
        tolerance: Tolerance,
    ) -> Search<Expectation> {
        let root = Node::unbounded(model.bounds.clone().into());
        let mut search = Search::new(Expectation(Mean::new(model, scenarios, isa)), tolerance);
        search.frontier.push(root);
        if let Some(x) = start {
            let value = search.with_worker(|method, enclosure| {
                AtPoints { mean: &method.0, enclosure }.evaluate(x, &mut [])
            });
            search.offer(value, x);
        }
        search
    }

    /// Tries the middle of a box as a record, and encloses the mean there.
    fn probe(&self, enclosure: &mut Enclosure, sides: &[Interval], harvest: &mut Harvest<Self>) -> Interval {
        let mut x: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        let mut points = AtPoints { mean: &self.0, enclosure };
        let (value, cutoff) = (points.evaluate(&x, &mut []), harvest.cutoff());
        let at_middle = points.enclosure.value;
        harvest.spend(points.cost().0);
        harvest.count_evaluations(1);
        let is_gain = harvest.propose(value, &x) && value < cutoff;
        // The first region polishes the caller's starting point too.
        if is_gain || (harvest.serial == 1 && harvest.record().value.is_finite()) {
            x.clone_from(&harvest.record().point);
            let outcome = LocalSolver::new(0.0).minimize(&mut points, &self.0.bounds, &mut x, POLISH);
            harvest.spend(outcome.work);
            harvest.count_evaluations(outcome.evaluations);
            harvest.propose(outcome.value, &x);
        }
        at_middle
    }

    fn examine_one(&self, enclosure: &mut Enclosure, mut node: Node<Sides>, harvest: &mut Harvest<Self>) {
        self.0.enclose(&node.region, true, enclosure);
        harvest.spend(self.0.enclosure_work(true));
        if enclosure.is_undefined {
            node.bound = f64::INFINITY;
            return harvest.discard(node, UNDEFINED);
        }
        node.bound = node.bound.max(enclosure.value.lo);
        if node.bound >= harvest.cutoff() {
            return harvest.discard(node, BOUND);
        }
        let is_defined = enclosure.is_defined;
        let gradient =
            if is_defined { enclosure.gradient.clone() } else { vec![Interval::ENTIRE; node.region.len()] };
        if keep_lowest_faces(&mut node.region, &gradient) {
            return harvest.keep(node);
        }
        if is_defined && let Some((bound, work)) = self.0.vertex_bound(&node.region, enclosure) {
            node.bound = node.bound.max(bound);
            harvest.spend(work);
            if node.bound >= harvest.cutoff() {
                return harvest.discard(node, BOUND);
            }
        }
        let at_middle = self.probe(enclosure, &node.region, harvest);
        if is_defined {
            let change =
                |(&side, &slope): (&Interval, &Interval)| slope * (side - Interval::point(side.mid()));
            let form =
                node.region.iter().zip(&gradient).map(change).fold(at_middle, |sum, change| sum + change);
            node.bound = node.bound.max(form.lo);
        }
        // Within the rounding of the value at its middle, no smaller box can be bounded better.
        let is_rounding =
            is_defined && at_middle.is_bounded() && at_middle.lo - node.bound <= at_middle.width();
        if node.bound >= harvest.cutoff() {
            harvest.discard(node, BOUND);
        } else if !is_rounding && let Some((at, cut)) = self.cut(&node.region, &gradient) {
            let mut other = node.region.clone();
            let side = other[at];
            (node.region[at], other[at]) = (Interval::new(side.lo, cut), Interval::new(cut, side.hi));
            if gradient[at].mid() < 0.0 || side.lo == f64::NEG_INFINITY {
                std::mem::swap(&mut node.region, &mut other);
            }
            harvest.keep(Node { bound: node.bound, region: other });
            harvest.keep(node);
        } else {
            harvest.stall(node);
        }
    }

    /// The side to split, and where: the one across which the mean can change most, or failing
    /// that the one that has been split least.
    fn cut(&self, sides: &[Interval], gradient: &[Interval]) -> Option<(usize, f64)> {
        let place = |side: Interval| match (side.lo.is_finite(), side.hi.is_finite()) {
            (true, true) => can_split(side).then(|| side.mid()),
            (true, false) => Some(side.lo + 3.0 * side.lo.abs().max(1.0)).filter(|cut| cut.is_finite()),
            (false, true) => Some(side.hi - 3.0 * side.hi.abs().max(1.0)).filter(|cut| cut.is_finite()),
            (false, false) => Some(0.0),
        };
        let change = |at: usize| sides[at].width() * gradient[at].magnitude();
        let is_sloped = (0..sides.len()).all(|at| sides[at].is_point() || change(at).is_finite());
        let merit = |at: usize| match sides[at] {
            side if place(side).is_none() => -1.0,
            _ if is_sloped => change(at),
            side if !side.is_bounded() => 1.0 / (1.0 + side.mignitude()).ln_1p(),
            side if self.0.bounds[at].is_bounded() => side.width() / self.0.bounds[at].width().min(f64::MAX),
            side => side.width() / side.magnitude().max(1.0),
        };
        let at = greatest((0..sides.len()).map(merit));
        Some((at, place(*sides.get(at)?)?))
    }
}

/// Where the mean is monotone in a variable, keeps only the lowest face. Says whether anything changed.
fn keep_lowest_faces(sides: &mut [Interval], gradient: &[Interval]) -> bool {
    let mut has_changed = false;
    for (side, slope) in sides.iter_mut().zip(gradient).filter(|(side, _)| !side.is_point()) {
        let ends = [(slope.lo >= 0.0, side.lo), (slope.hi <= 0.0, side.hi)];
        if let Some(&(_, end)) = ends.iter().find(|(is_lowest, end)| *is_lowest && end.is_finite()) {
            (*side, has_changed) = (Interval::point(end), true);
        }
    }
    has_changed
}

impl Method for Expectation {
    type Region = Sides;
    type Worker = Enclosure;
    type Notes = ();
    const REASONS: &'static [&'static str] = &["bound", "undefined"];

    fn worker(&self) -> Enclosure {
        self.0.enclosure()
    }

    fn region_bytes(&self) -> usize {
        size_of_val(&self.0.bounds[..])
    }

    fn examine(&self, enclosure: &mut Enclosure, nodes: &mut Vec<Node<Sides>>, harvest: &mut Harvest<Self>) {
        nodes.drain(..).for_each(|node| self.examine_one(enclosure, node, harvest));
    }
}
