//! Resumes from pieces that another release may have saved, under other tolerances.

use rustc_hash::FxHashMap;

use super::piece::anchor;
use super::{Piece, Resumable, clear_root};
use crate::interval::{Interval, exact};
use crate::search::{Engine, Node};

/// How the sitting that saved some pieces compares with this one.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The same release compiled the same code.
    pub has_same_plan: bool,
    pub has_same_tolerances: bool,
}

impl Resumable {
    /// Takes over an earlier search of the same problem, which had proved `floor`. Call it before
    /// any round. Returns how many parts must be searched again from their whole box, because
    /// they were separated differently or were closed too loosely for the gap that is now asked.
    pub fn restore(&mut self, pieces: &[Piece], floor: f64, origin: Origin) -> usize {
        self.floor = floor;
        self.restore_record(pieces);
        let saved: FxHashMap<_, _> = pieces.iter().map(|piece| (&piece.variables[..], piece)).collect();
        let gap = self.gap_of_a_part();
        let mut restarted = 0;
        for part in 0..self.solver.searches.len() {
            let piece = saved.get(&self.solver.plan.parts[part].variables[..]);
            if !piece.is_some_and(|piece| self.restore_part(part, piece, gap, origin)) {
                restarted += 1;
            }
        }
        restarted
    }

    /// Saved points are judged afresh, since the feasibility tolerance may be tighter.
    fn restore_record(&mut self, pieces: &[Piece]) {
        let plan = &self.solver.plan;
        let (mut x, mut is_saved) = (vec![0.0; plan.variables], vec![false; plan.variables]);
        for part in &plan.parts {
            for (&variable, bounds) in part.variables.iter().zip(&part.source.model.bounds) {
                x[variable as usize] = bounds.project(0.0);
            }
        }
        for piece in pieces.iter().filter(|piece| piece.has_point()) {
            for (&variable, &value) in piece.variables.iter().zip(&piece.point) {
                (x[variable as usize], is_saved[variable as usize]) = (value, true);
            }
        }
        self.solver.suggest(&x, false);
        let mut parts = self.solver.plan.parts.iter().zip(&self.solver.searches);
        if parts.any(|(part, search)| {
            search.record().value == f64::INFINITY && part.variables.iter().any(|&j| is_saved[j as usize])
        }) {
            self.solver.suggest(&x, true);
        }
    }

    /// A gap that each part may leave, whatever the optimum turns out to be.
    fn gap_of_a_part(&self) -> f64 {
        let (value, parts) = (self.solver.summary().value, self.solver.searches.len());
        let least = if parts == 1 { value } else { Interval::new(self.floor.min(value), value).mignitude() };
        self.solver.settings.tolerance.gap(if least.is_finite() { least } else { 0.0 }) / parts as f64
    }

    fn restore_part(&mut self, index: usize, piece: &Piece, gap: f64, origin: Origin) -> bool {
        let (part, search) = (&self.solver.plan.parts[index], &mut self.solver.searches[index]);
        // Two objectives of the same independent variables differ by a constant, which is at least this.
        let offset = match piece.has_point().then(|| anchor(part, &piece.point, &self.parameters)) {
            now if origin.has_same_plan && now.is_none_or(|now| now == piece.anchor) => 0.0,
            Some(now) => lower_sum(now.lo, -piece.anchor.hi),
            None => f64::NEG_INFINITY,
        };
        let shift = |bound: f64| if bound.is_finite() { lower_sum(bound, offset) } else { bound };
        let (closed, stalled, record) = (shift(piece.closed), shift(piece.stalled), search.record().value);
        let is_unchanged = origin.has_same_plan && origin.has_same_tolerances && record <= piece.value;
        let is_too_loose = !is_unchanged && closed < record - gap;
        if is_too_loose || (stalled < piece.stalled && !stalled.is_finite()) {
            return false;
        }
        clear_root(search);
        piece.nodes(part).for_each(|node| search.frontier.push(Node { bound: shift(node.bound), ..node }));
        (search.tally.closed, search.tally.stalled) = (closed, stalled);
        true
    }
}

/// No more than the sum, and minus infinity unless both terms are finite.
fn lower_sum(a: f64, b: f64) -> f64 {
    let is_finite = a.is_finite() && b.is_finite();
    if is_finite { exact::add(Interval::point(a), Interval::point(b)).lo } else { f64::NEG_INFINITY }
}
