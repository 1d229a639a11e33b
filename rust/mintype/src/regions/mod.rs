//! Branch and bound over regions whose bounds come from evaluations, one region at a time.

mod boxes;
mod cone;
mod partition;
mod simplicial;
mod tangent;

use std::sync::{Mutex, PoisonError};

pub use cone::cover;
use minorant_core::search::{Harvest, Method, Node, Search};
pub use partition::partition;
pub use simplicial::{Split, simplicial};
pub use tangent::tangent;

use crate::objective::{Local, Objective};

const BOUND: usize = 0;
const INFEASIBLE: usize = 1;

/// What became of an examined region.
pub enum Fate<R> {
    /// It is replaced by these parts, which cover it.
    Parts(Vec<Node<R>>),
    Infeasible(R),
    /// It cannot be split usefully.
    Stalled(Node<R>),
}

/// How a method bounds and splits its regions.
pub trait Rule: Send + 'static {
    type Region: Send + 'static;

    fn region_bytes(&self, variables: usize) -> usize;

    /// If the objective halts, it returns the region as its own only part.
    fn examine(&mut self, objective: &mut Objective, node: Node<Self::Region>) -> Fate<Self::Region>;
}

/// A rule as a [`Method`]. It is serial and strictly best first, since evaluations are what it saves.
pub struct Serial<R: Rule> {
    state: Mutex<(R, Objective)>,
    local: Local,
    region_bytes: usize,
}

fn search<R: Rule>(rule: R, objective: Objective, root: R::Region, local: Local) -> Search<Serial<R>> {
    let (tolerance, region_bytes) = (objective.setup.tolerance, rule.region_bytes(objective.domain.size()));
    let evaluations = objective.evaluations;
    let mut search =
        Search::new(Serial { state: Mutex::new((rule, objective)), local, region_bytes }, tolerance);
    search.tally.evaluations = evaluations;
    search.frontier.push(Node::unbounded(root));
    search
}

impl<R: Rule> Method for Serial<R> {
    type Region = R::Region;
    type Worker = ();
    type Notes = ();

    const REASONS: &'static [&'static str] = &["bound", "infeasible"];

    fn worker(&self) {}

    fn plunge(&self) -> usize {
        1
    }

    fn breadth(&self) -> usize {
        1
    }

    fn region_bytes(&self) -> usize {
        self.region_bytes
    }

    fn examine(&self, _: &mut (), nodes: &mut Vec<Node<R::Region>>, harvest: &mut Harvest<Self>) {
        let (rule, objective) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let (evaluations, effort) = (objective.evaluations, objective.effort);
        if let Some(start) = objective.setup.start.take() {
            objective.visit(&start, self.local);
        }
        for node in nodes.drain(..) {
            let fate = rule.examine(objective, node);
            harvest.propose(objective.record.value, &objective.record.point);
            match fate {
                Fate::Parts(parts) => parts.into_iter().for_each(|part| harvest.keep(part)),
                Fate::Infeasible(region) => {
                    harvest.discard(Node { bound: f64::INFINITY, region }, INFEASIBLE)
                }
                Fate::Stalled(node) if node.bound >= harvest.cutoff() => harvest.discard(node, BOUND),
                Fate::Stalled(node) => harvest.stall(node),
            }
        }
        objective.spend(500);
        harvest.count_evaluations(objective.evaluations - evaluations);
        harvest.spend(objective.effort - effort);
    }

    fn is_exhausted(&self) -> bool {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).1.is_halted()
    }
}
