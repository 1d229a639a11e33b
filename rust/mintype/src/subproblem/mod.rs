//! The min-type subproblem: minimise the greatest of some rows, each the least of its terms.
//!
//! It assumes nothing of the rows, and its bound is rigorous. The problem is that of Andramonov's
//! sections 1.6 and 2.4. [`solve`] takes rows that are all known; a [`Subproblem`] keeps its tree
//! while rows are added.

mod branch;
mod closed_form;
mod incremental;
mod index;
mod relaxation;
mod rows;

use std::sync::Arc;

pub use branch::Branch;
use branch::Decision;
pub use incremental::Subproblem;
use index::{Index, Pending};
use minorant_core::interval::{Interval, exact};
use minorant_core::lp::Lp;
use minorant_core::search::{Node, Search, Tolerance};
use rows::Rows;
pub use rows::{Row, Term};

use crate::disjunction::{Disjunction, Disjunctive, Outlet, Pace, Verdict};
use crate::domain::{Domain, LinearRow, Probe, thin};

/// The most variables that a subproblem takes.
pub const MOST_VARIABLES: usize = 1000;
/// A row counts as violated when it is above the level by this share of the level's size.
const VIOLATION: f64 = 1e-13;

/// The coordinates that rows are written in: `x - origin`, and perhaps a slack after them.
#[derive(Clone, Debug)]
pub struct Frame {
    pub origin: Vec<f64>,
    pub sides: Vec<Interval>,
    /// The equation that defines the slack, and whether it stands for all the domain's rows.
    pub simplex: Option<(LinearRow, bool)>,
    /// A linear term of the objective, or nothing.
    pub linear: Vec<f64>,
    /// Whether no row will have a negative slope.
    pub is_rising: bool,
}

impl Frame {
    /// The caller's own coordinates.
    pub fn plain(sides: &[Interval], linear: Vec<f64>, is_rising: bool) -> Frame {
        Frame { origin: vec![0.0; sides.len()], sides: sides.to_vec(), simplex: None, linear, is_rising }
    }

    /// Encloses a box in the caller's variables.
    fn unshift(&self, domain: &Domain, sides: &[Interval]) -> Vec<Interval> {
        let sides = sides.iter().zip(thin(&self.origin)).map(|(&side, origin)| exact::add(side, origin));
        let allowed =
            |(j, side): (usize, Interval)| if domain.is_integer(j) { side.integers() } else { side };
        sides.enumerate().map(allowed).zip(domain.bounds()).map(|(side, &whole)| side.meet(whole)).collect()
    }

    /// A point in the caller's variables.
    pub fn point(&self, domain: &Domain, coordinates: &[f64]) -> Vec<f64> {
        let mut point: Vec<f64> = self.origin.iter().zip(coordinates).map(|(origin, z)| origin + z).collect();
        domain.settle(&mut point, domain.bounds());
        point
    }
}

/// How leaves are solved.
enum Leaves {
    /// The set is a box cut by one row with positive weights, such as the unit simplex.
    Slab(LinearRow),
    /// The set is closed upwards.
    Corner,
    Linear,
}

/// What a branch is split on.
pub enum Choice {
    /// A row, with the coordinates of its terms in the order to try.
    Row(u32, Vec<usize>),
    Halves {
        variable: usize,
        halves: [Interval; 2],
    },
}

/// The subproblem as a disjunctive program.
pub struct MinType {
    domain: Arc<Domain>,
    frame: Frame,
    rows: Rows,
    index: Index,
    leaves: Leaves,
    /// The linear rows, in the frame's coordinates.
    polytope: Vec<LinearRow>,
    /// No level above this is of interest.
    ceiling: f64,
    /// Whether more rows may come.
    is_growing: bool,
}

pub struct Worker {
    /// The last leaf's minimiser.
    point: Vec<f64>,
    level: f64,
    work: u64,
    terms: Vec<(usize, bool, Term)>,
    allowed: Vec<Interval>,
    tightest: Vec<Option<Term>>,
    pending: Pending,
    probe: Probe,
    lp: Lp,
}

impl MinType {
    fn new(domain: Arc<Domain>, frame: Frame, is_growing: bool) -> MinType {
        let mut polytope: Vec<_> = frame.simplex.iter().map(|simplex| simplex.0.clone()).collect();
        if !frame.simplex.as_ref().is_some_and(|simplex| simplex.1) {
            let rows = domain.linear.iter().map(|row| row.shifted(&frame.origin));
            polytope
                .extend(rows.filter(|row| !row.enclose(frame.sides.iter().copied()).is_within(row.range)));
        }
        let is_simple =
            frame.is_rising && frame.linear.is_empty() && frame.sides.iter().all(|side| side.lo.is_finite());
        let is_bounded = frame.sides.iter().all(|side| side.is_bounded());
        let leaves = match (&polytope[..], domain.nonlinear.is_empty()) {
            _ if !is_simple => Leaves::Linear,
            ([], true) => {
                Leaves::Slab(LinearRow { weights: vec![0.0; frame.sides.len()], range: Interval::ZERO })
            }
            ([row], true) if row.is_rising() => Leaves::Slab(row.clone()),
            _ if frame.simplex.is_none() && is_bounded && domain.is_closed_upwards() => Leaves::Corner,
            _ => Leaves::Linear,
        };
        let rows = Rows::new(frame.sides.len());
        MinType {
            domain,
            frame,
            rows,
            index: Index::default(),
            leaves,
            polytope,
            ceiling: f64::INFINITY,
            is_growing,
        }
    }

    /// A row's terms, the lowest at the point first: that child is the likeliest to hold the optimum.
    fn order(&self, row: u32, point: &[f64]) -> Choice {
        let terms = self.rows.terms(row);
        let mut order = Vec::with_capacity(terms.len());
        order.extend((0..terms.len()).filter(|&j| terms[j] != Term::ABSENT));
        let value = |j: usize| terms[j].at(point.get(j).copied().unwrap_or(0.0));
        order.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
        Choice::Row(row, order)
    }

    /// The split at an integer variable that is fractional, if there is one.
    fn rounding(&self, point: &[f64]) -> Option<Choice> {
        let is_fractional =
            |&j: &usize| self.domain.is_integer(j) && (point[j] - point[j].round()).abs() > 1e-9;
        let variable = (0..self.domain.size()).find(is_fractional)?;
        let halves = [Interval::at_most(point[variable].floor()), Interval::at_least(point[variable].ceil())];
        Some(Choice::Halves { variable, halves })
    }
}

impl Disjunctive for MinType {
    type Branch = Branch;
    type Row = Choice;
    type Worker = Worker;

    fn worker(&self) -> Worker {
        Worker {
            point: Vec::new(),
            level: 0.0,
            work: 0,
            terms: Vec::new(),
            allowed: Vec::new(),
            tightest: Vec::new(),
            pending: Vec::new(),
            probe: Probe::new(&self.domain),
            lp: Lp::default(),
        }
    }

    fn branch_bytes(&self) -> usize {
        32 + self.frame.sides.len() * if self.domain.nonlinear.is_empty() { 24 } else { 56 }
    }

    fn pace(&self) -> Pace {
        let is_eager = matches!(self.leaves, Leaves::Slab(_));
        // Rounds of one leaf a task repay threads only where leaves are costly.
        let is_costly = matches!(self.leaves, Leaves::Linear) && self.frame.sides.len() > 12;
        let breadth = if !self.is_growing { 32 } else { 1 + 3 * usize::from(is_costly) };
        Pace { is_eager, is_best_first: self.is_growing, breadth }
    }

    fn relax(&self, worker: &mut Worker, branch: &mut Branch, outlet: &mut Outlet<Self>) -> f64 {
        let bound = match &self.leaves {
            _ if branch.solution.is_some() => f64::NEG_INFINITY,
            Leaves::Slab(slab) => self.slab_leaf(worker, branch, slab),
            Leaves::Corner => {
                let bound = self.corner_leaf(worker, branch);
                branch.solution = Some(worker.point.iter().copied().chain([bound]).collect());
                bound
            }
            Leaves::Linear => self.linear_leaf(worker, branch, outlet),
        };
        outlet.spend(50 + std::mem::take(&mut worker.work));
        worker.level = bound;
        if let Some((&level, point)) = branch.solution.as_ref().and_then(|solution| solution.split_last()) {
            worker.level = level;
            point.clone_into(&mut worker.point);
        }
        if self.frame.linear.is_empty() {
            branch.levels.lo = branch.levels.lo.max(bound);
        }
        if branch.levels.lo < branch.levels.hi { bound } else { f64::INFINITY }
    }

    fn inspect(&self, worker: &mut Worker, branch: &Branch, outlet: &mut Outlet<Self>) -> Verdict<Choice> {
        if let Leaves::Slab(slab) = &self.leaves {
            self.place_in_slab(worker, branch, slab);
        }
        let level = branch.level_at(&self.rows, &worker.point).max(worker.level);
        let violated = level + VIOLATION * level.abs();
        let least = if self.is_growing { violated } else { f64::NEG_INFINITY };
        let highest = self.index.highest(&worker.point, least, &mut worker.pending, &mut worker.work);
        outlet.spend(150 + std::mem::take(&mut worker.work));
        let mut is_feasible = true;
        if let Some((row, value)) = highest {
            if !self.is_growing && value < outlet.record().value {
                outlet.count_evaluations(1);
                is_feasible = worker.probe.assess(&self.domain, &worker.point).is_some();
                if is_feasible {
                    outlet.propose(value, &worker.point);
                }
            }
            if value > violated {
                return Verdict::Violates(self.order(row, &worker.point));
            }
        }
        let split =
            self.rounding(&worker.point).or_else(|| if is_feasible { None } else { self.bisection(branch) });
        match split {
            Some(choice) => Verdict::Violates(choice),
            None if self.is_growing => Verdict::Waits(worker.point.clone()),
            None => Verdict::Solved,
        }
    }

    fn terms(&self, choice: &Choice) -> usize {
        match choice {
            Choice::Row(_, order) => order.len(),
            Choice::Halves { .. } => 2,
        }
    }

    fn decide(&self, branch: &mut Branch, choice: &Choice, term: usize, holds: bool) -> bool {
        match *choice {
            Choice::Row(row, ref order) => {
                branch.decide(&self.rows, Decision::new(row, order[term], holds), self.ceiling)
            }
            Choice::Halves { variable, halves } if holds => {
                branch.confine(&self.rows, variable, halves[term])
            }
            Choice::Halves { .. } => true,
        }
    }
}

/// The search for rows that are all known. Each has a term, and no slope is negative.
pub fn solve(domain: Arc<Domain>, mut rows: Vec<Row>, tolerance: Tolerance) -> Search<Disjunction<MinType>> {
    let frame = Frame::plain(domain.bounds(), Vec::new(), true);
    let floor = rows.iter().map(|row| row.floor(&frame.sides)).fold(f64::NEG_INFINITY, f64::max);
    let root = Node { bound: floor, region: Branch::root(frame.sides.clone(), floor) };
    let mut program = MinType::new(domain, frame, false);
    for row in &mut rows {
        row.typical = if floor.is_finite() { floor } else { 0.0 };
        program.rows.push(row);
    }
    program.index.update(&program.rows);
    let mut search = Search::new(Disjunction::new(program), tolerance);
    search.frontier.push(root);
    search
}
