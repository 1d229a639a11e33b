//! Min-type rows, and a tree over them that finds the highest at a point.

use minorant_core::interval::Interval;

/// A bucket of the tree is split when it holds this many rows.
const BUCKET: usize = 8;

/// `slope * z + offset`, for one coordinate `z`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    pub slope: f64,
    pub offset: f64,
}

impl Term {
    /// A coordinate that the row does not use.
    pub const ABSENT: Term = Term { slope: 0.0, offset: f64::INFINITY };

    #[inline]
    pub fn at(self, z: f64) -> f64 {
        self.slope * z + self.offset
    }

    #[inline]
    pub fn over(self, side: Interval) -> Interval {
        Interval::point(self.slope) * side + Interval::point(self.offset)
    }

    /// The coordinate at which the term equals `level`.
    #[inline]
    pub fn reaches(self, level: f64) -> f64 {
        (level - self.offset) / self.slope
    }

    /// An enclosure of [`Term::reaches`].
    pub fn reaches_within(self, level: f64) -> Interval {
        (Interval::point(level) - Interval::point(self.offset)) / Interval::point(self.slope)
    }
}

/// The least of some terms: one for each coordinate, and then a constant cap.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<Term>,
    /// A value at which the row is of interest. It only guides the tree.
    pub typical: f64,
}

impl Row {
    #[inline]
    pub fn at(&self, point: &[f64]) -> f64 {
        least(&self.terms, point)
    }

    /// No point of the box is below this.
    pub fn floor(&self, sides: &[Interval]) -> f64 {
        let present = self.terms.iter().zip(sides).filter(|(term, _)| **term != Term::ABSENT);
        present.map(|(term, &side)| term.over(side).lo).fold(self.terms[sides.len()].offset, f64::min)
    }
}

/// The lesser of two, ignoring a NaN in the second.
fn lesser(least: f64, value: f64) -> f64 {
    if value < least { value } else { least }
}

fn least(terms: &[Term], point: &[f64]) -> f64 {
    terms.iter().zip(point).map(|(term, &z)| term.at(z)).fold(terms[point.len()].offset, lesser)
}

/// Some rows that lie close together.
struct Group {
    /// The greatest typical value of the rows.
    top: f64,
    /// For each coordinate: where the first term reaches its typical value, and the slopes.
    onsets: Vec<(f64, Interval)>,
    content: Content,
}

enum Content {
    /// The rows, and a copy of their terms side by side.
    Bucket(Vec<u32>, Vec<Term>),
    Split {
        coordinate: usize,
        at: f64,
        children: [usize; 2],
    },
}

impl Group {
    fn empty(coordinates: usize) -> Group {
        let onsets = vec![(f64::INFINITY, Interval::new(f64::INFINITY, 0.0)); coordinates];
        Group { top: f64::NEG_INFINITY, onsets, content: Content::Bucket(Vec::new(), Vec::new()) }
    }

    /// No row of the group is above this at the point, up to rounding.
    fn ceiling(&self, point: &[f64]) -> f64 {
        let change = |(&(onset, slopes), &z): (&(f64, Interval), &f64)| {
            (z - onset) * if z < onset { slopes.lo } else { slopes.hi }
        };
        self.top + self.onsets.iter().zip(point).map(change).fold(f64::INFINITY, lesser)
    }
}

pub struct Rows {
    coordinates: usize,
    terms: Vec<Term>,
    typical: Vec<f64>,
    groups: Vec<Group>,
    /// The level that stands for every row's typical value, and the count of rows when it was set.
    focus: Option<(f64, usize)>,
}

impl Rows {
    pub fn new(coordinates: usize) -> Rows {
        let groups = vec![Group::empty(coordinates)];
        Rows { coordinates, terms: Vec::new(), typical: Vec::new(), groups, focus: None }
    }

    pub fn count(&self) -> usize {
        self.typical.len()
    }

    #[inline]
    pub fn terms(&self, row: u32) -> &[Term] {
        &self.terms[row as usize * (self.coordinates + 1)..][..self.coordinates + 1]
    }

    /// Where a rising term reaches its row's typical value.
    fn onset(&self, row: u32, coordinate: usize) -> f64 {
        let term = self.terms(row)[coordinate];
        if term.slope > 0.0 { term.reaches(self.typical[row as usize]) } else { f64::NEG_INFINITY }
    }

    pub fn push(&mut self, row: &Row) {
        self.terms.extend(&row.terms);
        self.typical.push(self.focus.map_or(row.typical, |(level, _)| level));
        self.place(0, self.count() as u32 - 1);
    }

    /// Tells it the level that queries have reached, and rebuilds the tree for that level if the rows
    /// have grown by a quarter. Where slopes differ, a group's ceiling is tight only near its top.
    pub fn focus(&mut self, level: f64) {
        let (count, before) = (self.count(), self.focus.map_or(0, |(_, count)| count));
        if !level.is_finite() || count < before + before / 4 + 4 * BUCKET {
            return;
        }
        self.focus = Some((level, count));
        self.typical.fill(level);
        self.groups.clear();
        self.plant((0..count as u32).collect());
    }

    /// Makes a balanced tree of some rows, and returns its root.
    fn plant(&mut self, rows: Vec<u32>) -> usize {
        let group = self.groups.len();
        self.groups.push(Group::empty(self.coordinates));
        rows.iter().for_each(|&row| self.widen(group, row));
        if rows.len() < BUCKET || !self.divide(group, &rows) {
            let terms = rows.iter().flat_map(|&row| self.terms(row)).copied().collect();
            self.groups[group].content = Content::Bucket(rows, terms);
        }
        group
    }

    /// Raises a group's ceiling to cover a row.
    fn widen(&mut self, group: usize, row: u32) {
        for j in 0..self.coordinates {
            let (onset, slope) = (self.onset(row, j), self.terms(row)[j].slope.max(0.0));
            let least = &mut self.groups[group].onsets[j];
            *least = (least.0.min(onset), least.1.hull(Interval::point(slope)));
        }
        self.groups[group].top = self.groups[group].top.max(self.typical[row as usize]);
    }

    fn place(&mut self, mut group: usize, row: u32) {
        loop {
            self.widen(group, row);
            match &mut self.groups[group].content {
                &mut Content::Split { coordinate, at, children } => {
                    group = children[usize::from(self.onset(row, coordinate) >= at)];
                }
                Content::Bucket(rows, terms) => {
                    terms
                        .extend(&self.terms[row as usize * (self.coordinates + 1)..][..self.coordinates + 1]);
                    rows.push(row);
                    if rows.len() >= BUCKET && rows.len().is_power_of_two() {
                        let rows = rows.clone();
                        self.divide(group, &rows);
                    }
                    return;
                }
            }
        }
    }

    /// Splits a bucket at the median of the coordinate that spreads most, in units of the rows' values.
    /// Returns false if no coordinate tells the rows apart.
    fn divide(&mut self, group: usize, rows: &[u32]) -> bool {
        let candidate = |coordinate: usize| {
            let mut onsets: Vec<f64> = rows.iter().map(|&row| self.onset(row, coordinate)).collect();
            onsets.sort_unstable_by(f64::total_cmp);
            let at = *onsets[rows.len() / 2..].iter().find(|&&onset| onset > onsets[0])?;
            let first = onsets.iter().find(|onset| onset.is_finite()).unwrap_or(&at);
            let slopes =
                rows.iter().map(|&row| self.terms(row)[coordinate].slope).filter(|&slope| slope > 0.0);
            let spread = (onsets[rows.len() - 1] - first) * slopes.fold(f64::INFINITY, f64::min);
            Some((spread, coordinate, at))
        };
        let best = (0..self.coordinates).filter_map(candidate).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, coordinate, at)) = best else { return false };
        let (above, below) = rows.iter().partition(|&&row| self.onset(row, coordinate) >= at);
        let children = [self.plant(below), self.plant(above)];
        self.groups[group].content = Content::Split { coordinate, at, children };
        true
    }

    /// The highest row at a point and its value, if that is above `level`. Adds its effort to `work`.
    pub fn highest(
        &self,
        point: &[f64],
        level: f64,
        pending: &mut Vec<usize>,
        work: &mut u64,
    ) -> Option<(u32, f64)> {
        let (mut best, mut level, mut visits) = (None, level, 0);
        pending.push(0);
        while let Some(group) = pending.pop() {
            let group = &self.groups[group];
            visits += 1;
            if group.ceiling(point) <= level {
                continue;
            }
            match group.content {
                Content::Split { coordinate, at, children: [below, above] } => {
                    pending.extend(if point[coordinate] >= at { [below, above] } else { [above, below] });
                }
                Content::Bucket(ref rows, ref terms) => {
                    visits += rows.len();
                    for (&row, terms) in rows.iter().zip(terms.chunks_exact(self.coordinates + 1)) {
                        let value = least(terms, point);
                        if value > level {
                            (best, level) = (Some(row), value);
                        }
                    }
                }
            }
        }
        *work += (visits * (4 + self.coordinates)) as u64;
        best.map(|row| (row, level))
    }
}
