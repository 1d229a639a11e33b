//! A branch: which terms are at most the level `t`, and which are above it.

use std::sync::Arc;

use minorant_core::interval::Interval;

use super::rows::{Rows, Term};

/// That a row's term is at most the level, or that it is strictly above it.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    row: u32,
    coordinate: u16,
    pub holds: bool,
}

impl Decision {
    pub fn new(row: u32, coordinate: usize, holds: bool) -> Decision {
        Decision { row, coordinate: coordinate as u16, holds }
    }

    #[inline]
    pub fn coordinate(self) -> usize {
        self.coordinate.into()
    }

    #[inline]
    pub fn term(self, rows: &Rows) -> Term {
        rows.terms(self.row)[self.coordinate()]
    }

    /// The levels that it allows, given the range of its term.
    fn levels(self, values: Interval) -> Interval {
        if self.holds { Interval::at_least(values.lo) } else { Interval::at_most(values.hi) }
    }

    /// Whether it limits its coordinate from above, at each level.
    #[inline]
    pub fn is_upper(self, term: Term) -> bool {
        self.holds == (term.slope > 0.0)
    }
}

#[derive(Debug)]
pub struct Branch {
    /// Those that no other implies.
    pub decisions: Vec<Decision>,
    /// The level is at least the lower end, and strictly below the upper.
    pub levels: Interval,
    /// The box, which most branches share with their parent.
    pub sides: Arc<Vec<Interval>>,
    /// The leaf's minimiser and then its level, kept where they are costly to find.
    pub solution: Option<Box<[f64]>>,
}

impl Clone for Branch {
    /// A copy is made to be given one more decision, so it has room for that.
    fn clone(&self) -> Branch {
        let mut decisions = Vec::with_capacity(self.decisions.len() + 1);
        decisions.extend_from_slice(&self.decisions);
        Branch {
            decisions,
            levels: self.levels,
            sides: Arc::clone(&self.sides),
            solution: self.solution.clone(),
        }
    }
}

impl Branch {
    pub fn root(sides: Vec<Interval>, floor: f64) -> Branch {
        let levels = Interval::at_least(floor);
        Branch { decisions: Vec::new(), levels, sides: Arc::new(sides), solution: None }
    }

    /// Adds a decision, and returns false if no level is left. Decisions that it implies at all levels
    /// up to `ceiling` are dropped, which only relaxes the branch.
    pub fn decide(&mut self, rows: &Rows, new: Decision, ceiling: f64) -> bool {
        self.solution = None;
        let term = new.term(rows);
        let values = match term.slope == 0.0 {
            true => Interval::point(term.offset),
            false => term.over(self.sides[new.coordinate()]),
        };
        self.levels = self.levels.meet(new.levels(values));
        if term.slope == 0.0 || self.levels.lo >= self.levels.hi {
            return self.levels.lo < self.levels.hi;
        }
        let (is_upper, span) = (new.is_upper(term), self.levels.meet(Interval::at_most(ceiling)));
        let (levels, mut is_implied) = (&mut self.levels, false);
        self.decisions.retain(|&old| {
            if old.coordinate != new.coordinate {
                return true;
            }
            let other = old.term(rows);
            if old.is_upper(other) != is_upper {
                let (lower, upper) = if is_upper { (other, term) } else { (term, other) };
                *levels = levels.meet(ordered_levels(lower, upper));
                return true;
            }
            let (loose, tight) = if is_upper { (term, other) } else { (other, term) };
            is_implied |= !new.holds && stays_below(tight, loose, span);
            is_implied || !stays_below(loose, tight, span)
        });
        if !is_implied {
            self.decisions.push(new);
        }
        self.levels.lo < self.levels.hi
    }

    /// Narrows one side of the box, and returns false if no point or no level is left.
    pub fn confine(&mut self, rows: &Rows, coordinate: usize, limits: Interval) -> bool {
        self.solution = None;
        let side = self.sides[coordinate].meet(limits);
        if side.is_empty() {
            return false;
        }
        Arc::make_mut(&mut self.sides)[coordinate] = side;
        for decision in self.decisions.iter().filter(|decision| decision.coordinate() == coordinate) {
            self.levels = self.levels.meet(decision.levels(decision.term(rows).over(side)));
        }
        self.levels.lo < self.levels.hi
    }

    /// The least level at which a point satisfies the terms that hold.
    pub fn level_at(&self, rows: &Rows, point: &[f64]) -> f64 {
        let held = self.decisions.iter().filter(|decision| decision.holds);
        held.map(|decision| decision.term(rows).at(point[decision.coordinate()]))
            .fold(self.levels.lo, f64::max)
    }
}

/// Whether `a` reaches each level of the span no later than `b`, up to rounding.
fn stays_below(a: Term, b: Term, span: Interval) -> bool {
    if a.slope == b.slope {
        return if a.slope > 0.0 { a.offset >= b.offset } else { a.offset <= b.offset };
    }
    let holds_at = |level: f64| match level.is_finite() {
        true => a.reaches(level) <= b.reaches(level),
        false => level.signum() / a.slope < level.signum() / b.slope,
    };
    holds_at(span.lo) && holds_at(span.hi)
}

/// Encloses the levels at which a lower limit on a coordinate leaves room below an upper limit.
fn ordered_levels(lower: Term, upper: Term) -> Interval {
    if lower.slope == upper.slope {
        // One of the two is strict, so equal terms leave no room.
        let has_room =
            if lower.slope > 0.0 { lower.offset > upper.offset } else { lower.offset < upper.offset };
        return if has_room { Interval::ENTIRE } else { Interval::new(f64::MAX, f64::MIN) };
    }
    let [a, b, p, q] = [lower.slope, upper.slope, lower.offset, upper.offset].map(Interval::point);
    let crossing = q + (p - q) * b / (b - a);
    let is_same_sign = (lower.slope > 0.0) == (upper.slope > 0.0);
    if (upper.slope > lower.slope) == is_same_sign {
        Interval::at_most(crossing.hi.next_up())
    } else {
        Interval::at_least(crossing.lo)
    }
}
