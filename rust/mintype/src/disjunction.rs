//! The disjunctive search: branch and bound over rows of the form "one of these terms holds".
//!
//! It assumes only what a [`Disjunctive`] program tells it, and its bound is as safe as the
//! program's. A branch is relaxed to a leaf problem that ignores the rows not yet decided. If the
//! leaf's minimiser violates a row, the branch gets a child for each term: that term holds, and
//! those before it fail. So the children are disjoint, and no leaf is met twice.
//!
//! It takes the place of the recursion in Andramonov's "Methods of global minimisation for some
//! classes of generalised convex functions", section 1.6.

use minorant_core::search::{Harvest, Method, Node};

/// What a program makes of a leaf's minimiser.
pub enum Verdict<Row> {
    /// It violates this row, which the branch is split on.
    Violates(Row),
    /// It solves the branch, and has been proposed as a record.
    Solved,
    /// The branch holds no solution, for a reason of the program's own.
    Refuted,
    /// This point satisfies every row so far. The branch is put in [`Disjunction::waiting`] for more.
    Waits(Vec<f64>),
}

/// A branch whose leaf is solved for the rows so far, and the leaf's minimiser.
pub struct Waiting<Branch> {
    pub node: Node<Branch>,
    pub point: Vec<f64>,
}

/// How the search spends its rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pace {
    /// Whether children are relaxed as they are made, rather than as tasks of their own.
    pub is_eager: bool,
    /// Whether a branch is split only while it has the least bound, rather than in dives.
    pub is_best_first: bool,
    /// The most branches that are worked on side by side.
    pub breadth: usize,
}

/// Where a program reads the cutoff, proposes records and reports its effort.
pub type Outlet<P> = Harvest<Disjunction<P>>;

/// A minimisation under disjunctive rows.
pub trait Disjunctive: Send + Sync + Sized + 'static {
    /// The decisions that lead to a leaf.
    type Branch: Clone + Send + Sync + 'static;
    type Row;
    /// One thread's scratch memory. What it holds must never influence a result.
    type Worker: Send;

    fn worker(&self) -> Self::Worker;

    /// The memory that a branch owns beyond its own size.
    fn branch_bytes(&self) -> usize;

    fn pace(&self) -> Pace {
        Pace { is_eager: false, is_best_first: false, breadth: 32 }
    }

    /// Propagates the decisions and solves the leaf. Returns a safe lower bound: infinity if the
    /// leaf is infeasible. It must report its effort with [`Harvest::spend`].
    fn relax(&self, worker: &mut Self::Worker, branch: &mut Self::Branch, outlet: &mut Outlet<Self>) -> f64;

    /// Judges the minimiser that [`Disjunctive::relax`] has just found with this worker.
    fn inspect(
        &self,
        worker: &mut Self::Worker,
        branch: &Self::Branch,
        outlet: &mut Outlet<Self>,
    ) -> Verdict<Self::Row>;

    /// How many terms the row has. A dive tries the first one first.
    fn terms(&self, row: &Self::Row) -> usize;

    /// Records that a term holds, or that it fails. Returns false if that is impossible. Ignoring
    /// a failure is safe, but the children then overlap.
    fn decide(&self, branch: &mut Self::Branch, row: &Self::Row, term: usize, holds: bool) -> bool;
}

/// A program as a [`Method`] of the search driver.
pub struct Disjunction<P: Disjunctive> {
    pub program: P,
    /// Branches that wait for more rows. They are off the frontier until their owner returns them.
    pub waiting: Vec<Waiting<P::Branch>>,
}

const BOUND: usize = 0;
const INFEASIBLE: usize = 1;
const REFUTED: usize = 2;

impl<P: Disjunctive> Disjunction<P> {
    pub fn new(program: P) -> Self {
        Disjunction { program, waiting: Vec::new() }
    }

    /// The node with its leaf's bound, unless that discards it.
    fn bounded(
        &self,
        worker: &mut P::Worker,
        mut node: Node<P::Branch>,
        outlet: &mut Outlet<P>,
    ) -> Option<Node<P::Branch>> {
        node.bound = node.bound.max(self.program.relax(worker, &mut node.region, outlet));
        if node.bound < outlet.cutoff() {
            return Some(node);
        }
        let reason = if node.bound == f64::INFINITY { INFEASIBLE } else { BOUND };
        outlet.discard(node, reason);
        None
    }

    fn split(&self, worker: &mut P::Worker, mut rest: Node<P::Branch>, row: &P::Row, outlet: &mut Outlet<P>) {
        let terms = self.program.terms(row);
        let (mut children, is_eager) = (Vec::with_capacity(terms), self.program.pace().is_eager);
        for term in 0..terms {
            let mut child = rest.clone();
            if self.program.decide(&mut child.region, row, term, true) {
                children.extend(if is_eager { self.bounded(worker, child, outlet) } else { Some(child) });
            }
            if term + 1 < terms && !self.program.decide(&mut rest.region, row, term, false) {
                break;
            }
        }
        children.into_iter().rev().for_each(|child| outlet.keep(child));
    }
}

impl<P: Disjunctive> Method for Disjunction<P> {
    type Region = P::Branch;
    type Worker = P::Worker;
    type Notes = Vec<Waiting<P::Branch>>;

    const REASONS: &'static [&'static str] = &["bound", "infeasible leaf", "refuted leaf"];

    fn worker(&self) -> P::Worker {
        self.program.worker()
    }

    fn plunge(&self) -> usize {
        if self.program.pace().is_best_first { 1 } else { usize::MAX }
    }

    fn breadth(&self) -> usize {
        self.program.pace().breadth
    }

    fn region_bytes(&self) -> usize {
        self.program.branch_bytes()
    }

    fn examine(&self, worker: &mut P::Worker, nodes: &mut Vec<Node<P::Branch>>, outlet: &mut Outlet<P>) {
        for node in nodes.drain(..) {
            let inherited = node.bound;
            let Some(mut node) = self.bounded(worker, node, outlet) else { continue };
            if self.program.pace().is_best_first && node.bound > inherited {
                outlet.keep(node);
                continue;
            }
            match self.program.inspect(worker, &node.region, outlet) {
                _ if node.bound >= outlet.cutoff() => outlet.discard(node, BOUND),
                Verdict::Violates(row) => self.split(worker, node, &row, outlet),
                // Its bound is short of its value by more than the tolerance allows.
                Verdict::Solved => outlet.stall(node),
                Verdict::Refuted => {
                    node.bound = f64::INFINITY;
                    outlet.discard(node, REFUTED);
                }
                Verdict::Waits(point) => outlet.notes.push(Waiting { node, point }),
            }
        }
    }

    fn learn(&mut self, notes: &mut Self::Notes) {
        self.waiting.append(notes);
    }
}
