//! One search over several machines, as in section 6 of Evtushenko and Posypkin, "An application of
//! the nonuniform covering method to global optimization of mixed integer nonlinear problems".
//!
//! The lender keeps the common list of regions. A worker borrows some with the record, searches them
//! for a slice of time, and hands back what is left. The lender holds on to each parcel until then,
//! so a worker that dies loses nothing but its time.

use super::{Piece, Resumable, clear_root};
use crate::cover::{Cell, Solver};
use crate::search::{Context, Engine, Limits, Node, Tally, Tolerance};

/// The most numbers in the regions of a parcel: 1 MB.
const PARCEL_LENGTH: usize = 1 << 17;
/// A worker has this share of a search's memory, 4 MB, and then dives: so little comes back.
const WORKER_SHARES: usize = 100;

pub(super) struct Loan {
    ticket: u64,
    pub part: usize,
    pub nodes: Vec<Node<Cell>>,
    bound: f64,
}

/// Some regions of one part, with all that a worker needs to search them.
pub struct Parcel<'a> {
    pub part: usize,
    pub tolerance: Tolerance,
    /// The lender's memory is full, so the worker must go depth first from the start.
    pub must_dive: bool,
    pub piece: Piece<'a>,
}

impl Resumable {
    /// Lends one worker's share of the best regions, under a ticket, unless there are none.
    pub fn lend(&mut self, workers: usize) -> Option<(u64, Parcel<'static>)> {
        let searches = &mut self.solver.searches;
        let is_open = |&part: &usize| {
            searches[part].frontier.bound() < searches[part].cutoff() && searches[part].ending().is_none()
        };
        let loans = |part: usize| self.loans.iter().filter(|loan| loan.part == part).count();
        let part = (0..searches.len())
            .filter(is_open)
            .min_by_key(|&part| (loans(part), searches[part].tally.work))?;
        let mut piece = Piece::new(&self.solver, part, &self.parameters);
        let search = &mut self.solver.searches[part];
        let (cutoff, must_dive) = (search.cutoff(), search.frontier.is_diving());
        let count = search.frontier.len().div_ceil(workers.max(1)).min(PARCEL_LENGTH / piece.width() + 1);
        let mut nodes = Vec::new();
        while nodes.len() < count
            && search.frontier.bound() < cutoff
            && let Some(node) = search.frontier.pop()
        {
            nodes.push(node);
        }
        // The first to leave the frontier are the first that the worker should take.
        nodes.reverse();
        piece.add(nodes.iter(), cutoff);
        let bound = nodes.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
        search.lent = search.lent.min(bound);
        self.tickets += 1;
        self.loans.push(Loan { ticket: self.tickets, part, nodes, bound });
        Some((self.tickets, Parcel { part, tolerance: search.tolerance, must_dive, piece }))
    }

    /// Ends a loan with what [`work`] returned, or with nothing if the worker failed.
    pub fn settle(&mut self, ticket: u64, outcome: Option<(Piece, Tally)>) {
        let Some(place) = self.loans.iter().position(|loan| loan.ticket == ticket) else { return };
        let Loan { part, nodes, .. } = self.loans.swap_remove(place);
        let search = &mut self.solver.searches[part];
        let others = self.loans.iter().filter(|loan| loan.part == part);
        search.lent = others.map(|loan| loan.bound).fold(f64::INFINITY, f64::min);
        let Some((piece, tally)) = outcome else {
            return nodes.into_iter().for_each(|node| search.frontier.push(node));
        };
        search.absorb(&tally);
        if piece.has_point() {
            search.offer(piece.value, &piece.point);
        }
        piece.nodes(&self.solver.plan.parts[part]).for_each(|node| search.frontier.push(node));
    }

    /// Takes back every region that is still lent.
    pub fn recall(&mut self) {
        while let Some(loan) = self.loans.last() {
            self.settle(loan.ticket, None);
        }
    }
}

/// Searches a parcel within the limits, and returns what is left of it with the counts. The solver
/// must have the lender's plan. No ending is returned, since none holds of some regions alone.
pub fn work(
    mut solver: Solver,
    parameters: &[f64],
    parcel: &Parcel,
    threads: usize,
    limits: Limits,
) -> (Piece<'static>, Tally) {
    solver.start(parameters);
    let (part, search) = (&solver.plan.parts[parcel.part], &mut solver.searches[parcel.part]);
    search.tolerance = parcel.tolerance;
    if parcel.piece.has_point() {
        search.offer(parcel.piece.value, &parcel.piece.point);
    }
    clear_root(search);
    parcel.piece.nodes(part).for_each(|node| search.frontier.push(node));
    search.tally.closed = parcel.piece.closed;
    search.share_memory(if parcel.must_dive { usize::MAX } else { WORKER_SHARES });
    // Steps are not told of the slice's end, or a long one would be cut short in every slice.
    let (began, mut context) =
        (std::time::Instant::now(), Context::new(threads, Limits { time: None, ..limits }));
    while context.step(search).is_none() && limits.time.is_none_or(|slice| began.elapsed() < slice) {}

    let search = &solver.searches[parcel.part];
    let mut piece = Piece::new(&solver, parcel.part, parameters);
    piece.add(search.frontier.iter(), search.cutoff());
    let tally = Tally { closed: piece.closed, ..search.tally.clone() };
    (piece, tally)
}
