//! A conflict-driven search for a 2-factor that satisfies a growing set of clauses.
//!
//! "Two edges at each node" is propagated by counting, and explained only when a conflict asks.

use super::analysis::Analysis;
use super::clauses::{Clauses, Literal, Watch};
use super::order::Order;
use crate::graph::Graph;

/// Conflicts in the shortest run between restarts.
const RESTART_UNIT: u64 = 64;
/// Clauses with no more glue than this are kept for good.
const TIGHT_GLUE: u8 = 2;
/// Past this many stored literals, every clause that is not tight loses a life at each restart.
const MOST_LITERALS: usize = 1 << 25;

pub enum Progress {
    Searching,
    Satisfied,
    Refuted,
}

#[derive(Clone, Copy)]
pub enum Reason {
    Decision,
    /// The node has its two edges, or as a conflict, more.
    Full(u32),
    /// The node has only two edges left, or as a conflict, fewer.
    Starved(u32),
    Clause(u32),
}

pub struct Solver {
    /// Estimated nanoseconds not yet paid for.
    pub work: u64,
    /// For each literal: 1 if it is true, -1 if it is false, or 0.
    pub(super) values: Vec<i8>,
    pub(super) levels: Vec<u32>,
    pub(super) reasons: Vec<Reason>,
    pub(super) trail: Vec<Literal>,
    /// Where each decision is on the trail.
    pub(super) decisions: Vec<usize>,
    pub(super) clauses: Clauses,
    pub(super) order: Order,
    pub(super) analysis: Analysis,
    propagated: usize,
    /// For each node, its edges that are chosen, and that are not dropped.
    counts: Vec<(u32, u32)>,
    phases: Vec<bool>,
    is_refuted: bool,
    /// Knuth's pair for the Luby sequence, and the conflicts left before a restart.
    luby: (u64, u64),
    until_restart: u64,
    /// Clauses added since the last purge, and how many bring the next.
    added: usize,
    purge_interval: usize,
}

impl Solver {
    pub fn new(graph: &Graph) -> Solver {
        let edges = graph.edges();
        let mut solver = Solver {
            work: 0,
            values: vec![0; 2 * edges],
            levels: vec![0; edges],
            reasons: vec![Reason::Decision; edges],
            trail: Vec::new(),
            decisions: Vec::new(),
            clauses: Clauses::new(edges),
            order: Order::new(edges),
            analysis: Analysis::new(edges),
            propagated: 0,
            counts: (0..graph.nodes()).map(|node| (0, graph.degree(node) as u32)).collect(),
            phases: vec![true; edges],
            is_refuted: false,
            luby: (1, 1),
            until_restart: RESTART_UNIT,
            added: 0,
            purge_interval: 2000,
        };
        for edge in (0..edges).filter(|&edge| graph.is_forced(edge)) {
            solver.assign(graph, Literal::new(edge, true), Reason::Decision);
        }
        solver
    }

    pub fn is_chosen(&self, edge: usize) -> bool {
        self.values[Literal::new(edge, true).index()] > 0
    }

    /// Makes the next decisions lean to the given edges.
    pub fn prefer(&mut self, is_preferred: impl Fn(usize) -> bool) {
        self.phases.iter_mut().enumerate().for_each(|(edge, phase)| *phase = is_preferred(edge));
    }

    /// Requires `need` of the literals, one or two. No decision may be standing.
    /// A long clause may be forgotten.
    pub fn add_cut(&mut self, graph: &Graph, literals: Vec<Literal>, need: usize) {
        let glue = if literals.len() <= 30 { TIGHT_GLUE } else { TIGHT_GLUE + 1 };
        self.added += 1;
        self.add_at_root(graph, literals, need, (glue, lives(glue)));
    }

    /// Propagates, and then learns from a conflict or makes a decision.
    pub fn step(&mut self, graph: &Graph) -> Progress {
        if self.is_refuted {
            return Progress::Refuted;
        }
        match self.propagate(graph) {
            Err(_) if self.decisions.is_empty() => self.is_refuted = true,
            Err(conflict) => self.learn(graph, conflict),
            Ok(()) if self.trail.len() == graph.edges() => return Progress::Satisfied,
            Ok(()) if self.until_restart == 0 => {
                let (count, length) = self.luby;
                self.luby =
                    if count & count.wrapping_neg() == length { (count + 1, 1) } else { (count, 2 * length) };
                self.until_restart = RESTART_UNIT * self.luby.1;
                self.restart(graph);
            }
            Ok(()) => self.decide(graph),
        }
        Progress::Searching
    }

    fn decide(&mut self, graph: &Graph) {
        while let Some(edge) = self.order.pop() {
            self.work += 40;
            let literal = Literal::new(edge, self.phases[edge]);
            if self.values[literal.index()] == 0 {
                self.decisions.push(self.trail.len());
                return self.assign(graph, literal, Reason::Decision);
            }
        }
    }

    fn learn(&mut self, graph: &Graph, conflict: Reason) {
        let (literals, glue) = self.analyse(graph, conflict);
        self.backtrack(graph, literals.get(1).map_or(0, |literal| self.levels[literal.edge()] as usize));
        let reason = match literals.len() {
            1 => Reason::Decision,
            _ => Reason::Clause(self.clauses.add(&literals, 1, glue, lives(glue))),
        };
        self.assign(graph, literals[0], reason);
        self.order.decay();
        self.added += 1;
        self.until_restart = self.until_restart.saturating_sub(1);
    }

    /// Undoes every decision. When a purge is due, forgets the clauses that have gone unused. Purges
    /// come ever more seldom, so the search ends.
    pub fn restart(&mut self, graph: &Graph) {
        self.backtrack(graph, 0);
        if self.added < self.purge_interval && self.clauses.size() < MOST_LITERALS {
            return;
        }
        (self.added, self.purge_interval) = (0, self.purge_interval + 200);
        let old = std::mem::replace(&mut self.clauses, Clauses::new(graph.edges()));
        self.work += 10 * (old.size() + graph.edges()) as u64;
        for (header, clause) in old.headers.iter().zip(0..).filter(|(header, _)| header.lives > 0) {
            let lives = header.lives - u8::from(header.glue > TIGHT_GLUE);
            self.add_at_root(graph, old.literals(clause).to_vec(), header.need.into(), (header.glue, lives));
        }
    }

    fn add_at_root(
        &mut self,
        graph: &Graph,
        mut literals: Vec<Literal>,
        need: usize,
        (glue, lives): (u8, u8),
    ) {
        let need =
            need.saturating_sub(literals.iter().filter(|literal| self.values[literal.index()] > 0).count());
        literals.retain(|literal| self.values[literal.index()] == 0);
        if literals.len() < need {
            self.is_refuted = true;
        } else if literals.len() == need {
            literals.into_iter().for_each(|literal| self.assign(graph, literal, Reason::Decision));
        } else if need > 0 {
            self.clauses.add(&literals, need, glue, lives);
        }
    }

    fn assign(&mut self, graph: &Graph, literal: Literal, reason: Reason) {
        let edge = literal.edge();
        (self.values[literal.index()], self.values[(!literal).index()]) = (1, -1);
        (self.levels[edge], self.reasons[edge]) = (self.decisions.len() as u32, reason);
        self.trail.push(literal);
        for end in graph.ends(edge) {
            if literal.is_chosen() { self.counts[end].0 += 1 } else { self.counts[end].1 -= 1 }
        }
    }

    fn backtrack(&mut self, graph: &Graph, level: usize) {
        let Some(&kept) = self.decisions.get(level) else { return };
        self.decisions.truncate(level);
        self.propagated = kept;
        for literal in self.trail.drain(kept..) {
            (self.values[literal.index()], self.values[(!literal).index()]) = (0, 0);
            self.phases[literal.edge()] = literal.is_chosen();
            self.order.insert(literal.edge());
            for end in graph.ends(literal.edge()) {
                if literal.is_chosen() { self.counts[end].0 -= 1 } else { self.counts[end].1 += 1 }
            }
        }
    }

    fn propagate(&mut self, graph: &Graph) -> Result<(), Reason> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            for node in graph.ends(literal.edge()) {
                self.propagate_node(graph, node)?;
            }
            let mut watches = std::mem::take(&mut self.clauses.watches[(!literal).index()]);
            self.work += 50 + 8 * watches.len() as u64;
            let mut outcome = Ok(());
            watches.retain_mut(|watch| {
                outcome.is_err()
                    || self.values[watch.blocker.index()] > 0
                    || self.visit(graph, watch, !literal).unwrap_or_else(|conflict| {
                        outcome = Err(conflict);
                        true
                    })
            });
            self.clauses.watches[(!literal).index()] = watches;
            outcome?;
        }
        Ok(())
    }

    /// Settles all of a node's edges at once, so that its explanation stays the same while they stand.
    fn propagate_node(&mut self, graph: &Graph, node: usize) -> Result<(), Reason> {
        let (reason, is_chosen) = match self.counts[node] {
            (3.., _) => return Err(Reason::Full(node as u32)),
            (_, ..=1) => return Err(Reason::Starved(node as u32)),
            (2, 3..) => (Reason::Full(node as u32), false),
            (..=1, 2) => (Reason::Starved(node as u32), true),
            _ => return Ok(()),
        };
        for (_, edge) in graph.links(node) {
            let literal = Literal::new(edge, is_chosen);
            if self.values[literal.index()] == 0 {
                self.assign(graph, literal, reason);
            }
        }
        Ok(())
    }

    /// Visits a clause whose watched literal has become false, and says whether the watch stays.
    fn visit(&mut self, graph: &Graph, watch: &mut Watch, falsified: Literal) -> Result<bool, Reason> {
        let (header, literals) = self.clauses.open(watch.clause);
        let need = usize::from(header.need);
        if let Some(position) = literals[..need].iter().position(|&literal| literal == falsified) {
            literals.swap(position, need);
        }
        let others = [literals[0], literals[need - 1]];
        if need == 1 {
            watch.blocker = others[0];
        }
        if others.iter().all(|literal| self.values[literal.index()] > 0) {
            return Ok(true);
        }
        let cursor = header.cursor as usize;
        let mut positions = (cursor..literals.len()).chain(need + 1..cursor);
        if let Some(position) = positions.find(|&position| self.values[literals[position].index()] >= 0) {
            header.cursor = position as u32;
            literals.swap(need, position);
            let watched = literals[need];
            let blocker = if need == 1 { others[0] } else { watched };
            self.clauses.watches[watched.index()].push(Watch { clause: watch.clause, blocker });
            self.work += 20;
            return Ok(false);
        }
        self.work += literals.len() as u64;
        let reason = Reason::Clause(watch.clause);
        if others.iter().any(|literal| self.values[literal.index()] < 0) {
            return Err(reason);
        }
        for literal in others {
            if self.values[literal.index()] == 0 {
                self.assign(graph, literal, reason);
            }
        }
        Ok(true)
    }
}

/// How many purges a clause survives after its last use.
pub fn lives(glue: u8) -> u8 {
    match glue {
        ..=3 => 6,
        4..=6 => 2,
        _ => 1,
    }
}
