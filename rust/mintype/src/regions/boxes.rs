//! What the methods that split boxes share: each box is shrunk, evaluated at its centre, bounded and split.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::search::{Node, Search};

use super::{Fate, Rule, Serial};
use crate::objective::{Local, Objective, Sample};

/// A box is given up after this many of its ancestors in a row had a centre that nothing can exclude:
/// one where a black box is undefined, or that only an untraced constraint rejects.
const BLIND_SPLITS: u32 = 8;

#[derive(Clone)]
pub struct Cell {
    pub sides: Vec<Interval>,
    /// Samples handed down from the boxes that it lay in.
    pub samples: Vec<Arc<Sample>>,
    blind_splits: u32,
}

impl Cell {
    pub fn holds(&self, point: &[f64]) -> bool {
        self.sides.iter().zip(point).all(|(side, &x)| side.contains(x))
    }

    pub fn with_side(&self, variable: usize, side: Interval) -> Cell {
        let mut cell = self.clone();
        cell.sides[variable] = side;
        cell
    }
}

/// One method's bound over a box.
pub trait Bounder: Send + 'static {
    /// A lower bound over the box, given its centre and where local steps from there ended.
    fn bound(
        &mut self,
        objective: &mut Objective,
        cell: &mut Cell,
        centre: &Arc<Sample>,
        end: Option<Arc<Sample>>,
    ) -> f64;

    /// How much splitting a variable is worth, after [`Bounder::bound`].
    fn score(&self, objective: &Objective, variable: usize, side: Interval) -> f64 {
        objective.domain.share(variable, side)
    }

    /// The parts of a box, split on one variable.
    fn split(
        &mut self,
        objective: &Objective,
        node: &Node<Cell>,
        variable: usize,
        _centre: &Sample,
    ) -> Vec<Node<Cell>> {
        bisect(objective, node, variable)
    }
}

pub fn bisect(objective: &Objective, node: &Node<Cell>, variable: usize) -> Vec<Node<Cell>> {
    let halves = objective.domain.halves(variable, node.region.sides[variable]);
    halves.map(|half| Node { bound: node.bound, region: node.region.with_side(variable, half) }).into()
}

pub struct Boxes<B> {
    bounder: B,
    local: Local,
}

pub fn search<B: Bounder>(bounder: B, objective: Objective, local: Local) -> Search<Serial<Boxes<B>>> {
    let root = Cell { sides: objective.setup.sides.clone(), samples: Vec::new(), blind_splits: 0 };
    super::search(Boxes { bounder, local }, objective, root, local)
}

impl<B: Bounder> Rule for Boxes<B> {
    type Region = Cell;

    fn region_bytes(&self, variables: usize) -> usize {
        200 + 48 * variables
    }

    fn examine(&mut self, objective: &mut Objective, mut node: Node<Cell>) -> Fate<Cell> {
        let domain = Arc::clone(&objective.domain);
        if !objective.probe.contract(&domain, &mut node.region.sides) {
            return Fate::Infeasible(node.region);
        }
        let Some((centre, end)) = objective.visit(&domain.centre(&node.region.sides), self.local) else {
            return Fate::Parts(vec![node]);
        };
        let is_blind = centre.is_admitted && !centre.is_feasible;
        if node.region.sides.iter().all(|side| side.is_point()) && (is_blind || centre.is_feasible) {
            return match is_blind {
                true => Fate::Infeasible(node.region),
                false => Fate::Stalled(Node { bound: centre.least, region: node.region }),
            };
        }
        node.bound = node.bound.max(self.bounder.bound(objective, &mut node.region, &centre, end));
        if node.bound >= objective.cutoff() || objective.is_halted() {
            return Fate::Parts(vec![node]);
        }
        let cell = &mut node.region;
        cell.blind_splits =
            if is_blind && !(centre.value >= objective.cutoff()) { cell.blind_splits + 1 } else { 0 };
        match domain.best_side(&cell.sides, |j| self.bounder.score(objective, j, cell.sides[j])) {
            Some(variable) if cell.blind_splits <= BLIND_SPLITS => {
                Fate::Parts(self.bounder.split(objective, &node, variable, &centre))
            }
            _ => Fate::Stalled(node),
        }
    }
}
