//! One best-first tree, kept alive while rows are added.

use std::sync::Arc;

use minorant_core::search::{Context, Engine, Node, Search, Tolerance};

use super::{Branch, Frame, MinType, Row};
use crate::disjunction::{Disjunction, Disjunctive, Waiting};
use crate::domain::Domain;

/// With this many leaves waiting, the lowest is taken although lower branches remain. That happens
/// only once the frontier is full and the search dives.
const PATIENCE: usize = 64;

pub struct Subproblem {
    search: Search<Disjunction<MinType>>,
}

impl Subproblem {
    pub fn new(domain: Arc<Domain>, frame: Frame, tolerance: Tolerance) -> Subproblem {
        Subproblem { search: Search::new(Disjunction::new(MinType::new(domain, frame, true)), tolerance) }
    }

    pub fn frame(&self) -> &Frame {
        &self.search.method.program.frame
    }

    pub fn rows(&self) -> usize {
        self.search.method.program.rows.count()
    }

    pub fn add(&mut self, row: &Row) {
        if self.rows() == 0 {
            let sides = self.frame().sides.clone();
            let floor = row.floor(&sides);
            self.search.frontier.push(Node::unbounded(Branch::root(sides, floor)));
        }
        let MinType { rows, index, .. } = &mut self.search.method.program;
        rows.push(row);
        index.update(rows);
        self.release();
    }

    /// The greatest row at a point.
    pub fn highest(&self, coordinates: &[f64]) -> f64 {
        let highest =
            self.search.method.program.index.highest(coordinates, f64::NEG_INFINITY, &mut Vec::new(), &mut 0);
        highest.map_or(f64::NEG_INFINITY, |(_, value)| value)
    }

    /// Returns the waiting leaves to the frontier.
    fn release(&mut self) {
        self.search.method.waiting.drain(..).for_each(|waiting| self.search.frontier.push(waiting.node));
    }

    /// Tells it the best value of the function that the rows bound: no branch above that is needed.
    pub fn limit(&mut self, record: f64) {
        if self.search.offer(record, &[]) && self.frame().linear.is_empty() {
            self.search.method.program.ceiling = record;
        }
    }

    /// No point of the domain has its greatest row below this.
    pub fn bound(&self) -> f64 {
        let waiting = self.search.method.waiting.iter().map(|waiting| waiting.node.bound);
        if self.rows() == 0 { f64::NEG_INFINITY } else { waiting.fold(self.search.bound(), f64::min) }
    }

    /// Whether no branch below the cutoff is left.
    pub fn is_closed(&self) -> bool {
        let is_beyond = self.search.frontier.bound() >= self.search.cutoff();
        self.rows() > 0 && is_beyond && self.search.method.waiting.is_empty()
    }

    /// Works for at most `rounds` rounds. Returns the lowest leaf if it is found; the caller must
    /// pass it to [`Subproblem::restore`], [`Subproblem::split`] or [`Subproblem::abandon`].
    pub fn lowest(&mut self, context: &mut Context, rounds: usize) -> Option<Waiting<Branch>> {
        for _ in 0..rounds {
            let (waiting, next) = (&self.search.method.waiting, self.search.frontier.bound());
            let lowest =
                (0..waiting.len()).min_by(|&a, &b| waiting[a].node.bound.total_cmp(&waiting[b].node.bound));
            match lowest {
                Some(index) if waiting[index].node.bound <= next || waiting.len() >= PATIENCE => {
                    let leaf = self.search.method.waiting.swap_remove(index);
                    self.release();
                    // With a linear term, the leaves' levels do not follow their bounds.
                    if self.frame().linear.is_empty() && leaf.node.bound.is_finite() {
                        self.search.method.program.index.focus = Some(leaf.node.bound);
                    }
                    return Some(leaf);
                }
                _ if next < self.search.cutoff() => self.search.round(context, u64::MAX),
                _ => {
                    self.release();
                    break;
                }
            }
        }
        None
    }

    pub fn restore(&mut self, leaf: Node<Branch>) {
        self.search.frontier.push(leaf);
    }

    /// Halves the box of a leaf whose minimiser is infeasible. Returns the leaf if that cannot help.
    pub fn split(&mut self, leaf: Node<Branch>) -> Option<Node<Branch>> {
        let program = &self.search.method.program;
        let Some(choice) = program.bisection(&leaf.region) else { return Some(leaf) };
        for half in 0..2 {
            let mut child = leaf.clone();
            if program.decide(&mut child.region, &choice, half, true) {
                self.search.frontier.push(child);
            }
        }
        None
    }

    /// Gives up on a leaf that no row will cut off. Its bound stays in the result.
    pub fn abandon(&mut self, leaf: &Node<Branch>) {
        self.search.tally.stalled = self.search.tally.stalled.min(leaf.bound);
    }

    /// Estimated nanoseconds so far.
    pub fn work(&self) -> u64 {
        self.search.tally.work
    }

    pub fn reasons(&self) -> Vec<(&'static str, u64)> {
        self.search.reasons()
    }
}
