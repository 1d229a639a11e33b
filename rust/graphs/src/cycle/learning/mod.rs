//! Clause learning with cuts, after Ohashi and others, "SAT-based CEGAR method for the Hamiltonian cycle
//! problem enhanced by cut-set constraints". It is exact.
//!
//! The solver finds a 2-factor. Its cycles are joined where that is easy, and each one that remains
//! gives a cut: two edges must leave its nodes. When no 2-factor meets the cuts, there is no cycle.
//! If that takes long, the graph's narrow pieces are solved apart, and their solutions become clauses.

mod analysis;
mod clauses;
mod order;
mod patterns;
mod solver;

use super::factor::{Cycles, Factor};
use super::joining::Joining;
use super::pieces::Digest;
use super::{Purse, Strategy, Verdict};
use crate::connectivity::two_colours;
use crate::graph::Graph;
use clauses::Literal;
use solver::{Progress, Solver};

/// The narrow pieces are solved once the search has spent this many nanoseconds for each edge.
const DIGEST_AFTER: u64 = 3_000;

pub struct Learning {
    solver: Solver,
    joining: Joining,
    colours: Option<Vec<bool>>,
    digest: Option<Digest>,
    is_digested: bool,
}

impl Learning {
    pub fn new(graph: &Graph) -> Learning {
        let (solver, joining) = (Solver::new(graph), Joining::new(graph));
        Learning { solver, joining, colours: two_colours(graph), digest: None, is_digested: false }
    }

    fn refine(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        self.joining.factor =
            Factor::of(graph, (0..graph.edges()).filter(|&edge| self.solver.is_chosen(edge)));
        self.joining.join_neighbours(graph, purse);
        // These cycles are unions of the solver's own, so their cuts rule its 2-factor out.
        self.solver.restart(graph);
        self.add_cuts(graph);
        let first_count = self.joining.cycles.count();
        let (mut count, mut until) = (usize::MAX, 0);
        while self.joining.cycles.count() > 1 {
            if self.joining.cycles.count() < count {
                (count, until) = (self.joining.cycles.count(), purse.spent + 100 * graph.edges() as u64);
            } else if purse.spent >= until {
                if count < first_count {
                    self.add_cuts(graph);
                }
                self.solver.prefer(|edge| self.joining.factor.is_used(edge));
                purse.spend(graph.edges(), 60);
                return None;
            }
            self.joining.exchange(graph, purse);
        }
        Some(Verdict::Found(self.joining.factor.edges()))
    }

    fn add_cuts(&mut self, graph: &Graph) {
        let cycles = &self.joining.cycles;
        // The largest cycle's cut is the longest, and says little that the others do not.
        let largest = (0..cycles.count()).max_by_key(|&cycle| cycles.members(cycle).len());
        for cycle in (0..cycles.count()).filter(|&cycle| Some(cycle) != largest) {
            for (literals, need) in cut(graph, cycles, cycle, self.colours.as_deref()) {
                self.solver.add_cut(graph, literals, need);
            }
        }
    }

    fn digest(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        let outcome = self.digest.get_or_insert_with(|| Digest::new(graph, purse)).step(graph, purse)?;
        (self.digest, self.is_digested) = (None, true);
        self.solver.restart(graph);
        for clause in outcome.iter().flatten().flat_map(patterns::clauses) {
            self.solver.add_cut(graph, clause, 1);
        }
        outcome.err()
    }
}

/// Sets of edges that leave a cycle's nodes, and how many of each a Hamiltonian cycle must have.
///
/// With two colours, the cycle shows that its nodes need as many unforced edges at one colour as at
/// the other. So as many edges leave from each colour: at least one.
fn cut(graph: &Graph, cycles: &Cycles, cycle: usize, colours: Option<&[bool]>) -> Vec<(Vec<Literal>, usize)> {
    let leaving = |is_wanted: &dyn Fn(usize) -> bool| {
        let links =
            cycles.members(cycle).iter().filter(|&&node| is_wanted(node)).flat_map(|&node| graph.links(node));
        links.filter(|link| cycles.label[link.0] != cycle).map(|link| Literal::new(link.1, true)).collect()
    };
    match colours {
        Some(colours) => [false, true].map(|colour| (leaving(&|node| colours[node] == colour), 1)).into(),
        None => vec![(leaving(&|_| true), 2)],
    }
}

impl Strategy for Learning {
    fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        if !self.is_digested && purse.spent > DIGEST_AFTER * graph.edges() as u64 {
            return self.digest(graph, purse);
        }
        let progress = self.solver.step(graph);
        purse.spent += std::mem::take(&mut self.solver.work);
        match progress {
            Progress::Searching => None,
            Progress::Satisfied => self.refine(graph, purse),
            Progress::Refuted => Some(Verdict::Impossible),
        }
    }
}
