//! Clause learning with cuts, after Ohashi and others, "SAT-based CEGAR method for the Hamiltonian cycle
//! problem enhanced by cut-set constraints". It is exact.
//!
//! The solver finds a 2-factor. Its cycles are joined where that is easy, and each one that remains
//! gives a cut: two edges must leave its nodes. When no 2-factor meets the cuts, there is no cycle.

mod analysis;
mod clauses;
mod order;
mod solver;

use super::factor::{Cycles, Factor};
use super::joining::Joining;
use super::{Purse, Strategy, Verdict};
use crate::connectivity::two_colours;
use crate::graph::Graph;
use clauses::Literal;
use solver::{Progress, Solver};

pub struct Learning {
    solver: Solver,
    joining: Joining,
    colours: Option<Vec<bool>>,
}

impl Learning {
    pub fn new(graph: &Graph) -> Learning {
        Learning { solver: Solver::new(graph), joining: Joining::new(graph), colours: two_colours(graph) }
    }

    fn refine(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict> {
        let joining = &mut self.joining;
        joining.factor = Factor::of(graph, (0..graph.edges()).filter(|&edge| self.solver.is_chosen(edge)));
        joining.join_neighbours(graph, purse);
        let until = purse.spent + 100 * graph.edges() as u64;
        while joining.cycles.count() > 1 && purse.spent < until {
            joining.exchange(graph, purse);
        }
        if joining.cycles.count() == 1 {
            return Some(Verdict::Found(joining.factor.edges()));
        }
        self.solver.start_from(graph, |edge| joining.factor.is_used(edge));
        purse.spend(graph.edges(), 40);
        // Two cycles have the same cut.
        let cuts = if joining.cycles.count() == 2 { 1 } else { joining.cycles.count() };
        for cycle in 0..cuts {
            for (literals, need) in cut(graph, &joining.cycles, cycle, self.colours.as_deref()) {
                self.solver.add_cut(graph, literals, need);
            }
        }
        None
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
        let progress = self.solver.step(graph);
        purse.spent += std::mem::take(&mut self.solver.work);
        match progress {
            Progress::Searching => None,
            Progress::Satisfied => self.refine(graph, purse),
            Progress::Refuted => Some(Verdict::Impossible),
        }
    }
}
