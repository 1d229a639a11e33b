//! Learning from a conflict: the clause at the first unique implication point, minimised.

use super::clauses::Literal;
use super::solver::{Reason, Solver, lives};
use crate::graph::Graph;

/// How far back minimisation follows reasons.
const DEEPEST: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// In the clause, or implied by its literals.
    Implied,
    Needed,
}

pub struct Analysis {
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// For each decision level, the last conflict whose clause had a literal from it.
    level_stamps: Vec<u64>,
    conflicts: u64,
    /// A stack of explanations.
    causes: Vec<Literal>,
}

impl Analysis {
    pub fn new(edges: usize) -> Analysis {
        let (marks, level_stamps) = (vec![Mark::Unseen; edges], vec![0; edges + 1]);
        Analysis { marks, marked: Vec::new(), level_stamps, conflicts: 0, causes: Vec::new() }
    }

    fn mark(&mut self, edge: usize, mark: Mark) {
        self.marks[edge] = mark;
        self.marked.push(edge);
    }
}

impl Solver {
    /// The learnt clause and its glue. The literal to assert is first, and the latest other one second.
    pub(super) fn analyse(&mut self, graph: &Graph, conflict: Reason) -> (Vec<Literal>, u8) {
        let mut literals = self.resolve(graph, conflict);
        self.analysis.conflicts += 1;
        let mut glue: u8 = 0;
        for literal in &literals[1..] {
            let stamp = &mut self.analysis.level_stamps[self.levels[literal.edge()] as usize];
            let is_new = std::mem::replace(stamp, self.analysis.conflicts) != self.analysis.conflicts;
            glue = glue.saturating_add(is_new.into());
        }
        let asserted = literals[0];
        literals.retain(|&literal| literal == asserted || !self.follows(graph, literal.edge(), 0));
        if let Some(latest) = (1..literals.len()).max_by_key(|&index| self.levels[literals[index].edge()]) {
            literals.swap(1, latest);
        }
        let Analysis { marks, marked, .. } = &mut self.analysis;
        marked.drain(..).for_each(|edge| marks[edge] = Mark::Unseen);
        (literals, glue)
    }

    /// Resolves backwards along the trail until one literal of the current level is left.
    fn resolve(&mut self, graph: &Graph, mut reason: Reason) -> Vec<Literal> {
        let mut literals = vec![Literal::new(0, false)];
        let (mut position, mut unresolved) = (self.trail.len(), 0);
        loop {
            if let Reason::Clause(clause) = reason {
                let header = &mut self.clauses.headers[clause as usize];
                header.lives = lives(header.glue);
            }
            self.explain(graph, reason);
            while let Some(cause) = self.analysis.causes.pop() {
                let (edge, level) = (cause.edge(), self.levels[cause.edge()] as usize);
                if level > 0 && self.analysis.marks[edge] == Mark::Unseen {
                    self.analysis.mark(edge, Mark::Implied);
                    self.order.bump(edge);
                    self.work += 30;
                    if level == self.decisions.len() { unresolved += 1 } else { literals.push(cause) }
                }
            }
            position -= 1;
            while self.analysis.marks[self.trail[position].edge()] == Mark::Unseen {
                position -= 1;
            }
            unresolved -= 1;
            if unresolved == 0 {
                literals[0] = !self.trail[position];
                return literals;
            }
            reason = self.reasons[self.trail[position].edge()];
        }
    }

    /// Whether the edge's value follows from the other literals of the clause.
    fn follows(&mut self, graph: &Graph, edge: usize, depth: usize) -> bool {
        let is_level_present =
            self.analysis.level_stamps[self.levels[edge] as usize] == self.analysis.conflicts;
        if depth == DEEPEST || !is_level_present || matches!(self.reasons[edge], Reason::Decision) {
            return false;
        }
        let base = self.analysis.causes.len();
        self.explain(graph, self.reasons[edge]);
        let follows = (base..self.analysis.causes.len()).all(|index| {
            let cause = self.analysis.causes[index].edge();
            if self.levels[cause] > 0 && self.analysis.marks[cause] == Mark::Unseen {
                let mark = if self.follows(graph, cause, depth + 1) { Mark::Implied } else { Mark::Needed };
                self.analysis.mark(cause, mark);
            }
            self.analysis.marks[cause] != Mark::Needed
        });
        self.analysis.causes.truncate(base);
        follows
    }

    /// Pushes the false literals that made a reason apply.
    fn explain(&mut self, graph: &Graph, reason: Reason) {
        let is_false = |literal: &Literal| self.values[literal.index()] < 0;
        let causes = &mut self.analysis.causes;
        let before = causes.len();
        match reason {
            Reason::Full(node) | Reason::Starved(node) => {
                let is_chosen = matches!(reason, Reason::Starved(_));
                causes.extend(
                    graph.links(node as usize).map(|link| Literal::new(link.1, is_chosen)).filter(is_false),
                );
                self.work += graph.degree(node as usize) as u64;
            }
            Reason::Clause(clause) => {
                causes.extend(self.clauses.literals(clause).iter().copied().filter(is_false))
            }
            Reason::Decision => {}
        }
        self.work += 20 + 5 * (causes.len() - before) as u64;
    }
}
