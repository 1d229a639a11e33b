//! Finds the highest row at a point without evaluating them all.
//!
//! The rows lie in a few trees, each much smaller than the one before it, so that adding a row
//! replants little. A block of a tree bounds all its children at once, in SIMD lanes.

use minorant_core::in_lanes;
use minorant_core::interval::Isa;

use super::rows::{Rows, lesser};

/// The most children of a block.
const WIDTH: usize = 8;
/// A tree has at least this many times the rows of the next one.
const RATIO: usize = 8;

/// One number for each child of a block.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f64; WIDTH]);

/// The place of a run of lines, whose first names the children: rows or other blocks.
///
/// For rows, the other lines are their caps, and then for each coordinate their slopes and offsets. For
/// blocks, they are the greatest level of the rows below, and then for each coordinate the earliest
/// onset and the least and greatest slope. A term's onset is where it reaches its row's level.
#[derive(Clone, Copy)]
pub struct Block(u64);

impl Block {
    fn new(first_line: usize, has_rows: bool) -> Block {
        Block(2 * first_line as u64 + u64::from(has_rows))
    }

    fn first_line(self) -> usize {
        (self.0 / 2) as usize
    }

    fn has_rows(self) -> bool {
        self.0 % 2 == 1
    }
}

/// Blocks still to be looked at, each with a value that none of its rows exceeds.
pub type Pending = Vec<(f64, Block)>;

#[derive(Default)]
pub struct Index {
    /// The level that queries have reached, in place of each row's typical one. Where slopes differ,
    /// a block's ceilings are tight only near its level.
    pub focus: Option<f64>,
    /// The first row and the root of each tree. A tree's lines follow those of its root.
    trees: Vec<(usize, Block)>,
    planted: usize,
    lines: Vec<Line>,
    isa: Isa,
}

/// The rows of a tree that is being planted.
struct Seedlings<'a> {
    rows: &'a Rows,
    first: usize,
    levels: Vec<f64>,
    /// The onset and slope of each term. One that does not rise has no onset and a slope of zero.
    rises: Vec<(f64, f64)>,
}

/// For one coordinate of some rows: the range of the onsets, and of the slopes.
#[derive(Clone, Copy)]
struct Spread {
    onsets: (f64, f64),
    slopes: (f64, f64),
}

impl<'a> Seedlings<'a> {
    fn new(rows: &'a Rows, first: usize, focus: Option<f64>) -> Self {
        let levels: Vec<f64> = rows.typical[first..].iter().map(|&own| focus.unwrap_or(own)).collect();
        let mut rises = Vec::with_capacity(levels.len() * rows.coordinates);
        for (row, &level) in (first as u32..).zip(&levels) {
            rises.extend(rows.terms(row)[..rows.coordinates].iter().map(|term| match term.slope > 0.0 {
                true => (term.reaches(level), term.slope),
                false => (f64::NEG_INFINITY, 0.0),
            }));
        }
        Seedlings { rows, first, levels, rises }
    }

    fn rise(&self, row: u32, coordinate: usize) -> (f64, f64) {
        self.rises[(row as usize - self.first) * self.rows.coordinates + coordinate]
    }

    fn spread(&self, rows: impl Iterator<Item = u32>, coordinate: usize) -> Spread {
        let none = (f64::INFINITY, f64::NEG_INFINITY);
        let widen = |(lo, hi): (f64, f64), value: f64| (lesser(lo, value), -lesser(-hi, -value));
        rows.map(|row| self.rise(row, coordinate)).fold(Spread { onsets: none, slopes: none }, |all, rise| {
            Spread { onsets: widen(all.onsets, rise.0), slopes: widen(all.slopes, rise.1) }
        })
    }

    /// Orders rows so that each run of `size` lies close together, by splitting at medians of the
    /// coordinate that spreads most, in units of the rows' values.
    fn arrange(&self, rows: &mut [u32], size: usize) {
        if rows.len() <= size {
            return;
        }
        let extent = |coordinate: usize| {
            let sample = rows.iter().copied().step_by(1 + rows.len() / 64);
            let rising = sample.filter(|&row| self.rise(row, coordinate).1 > 0.0);
            let Spread { onsets, slopes } = self.spread(rising, coordinate);
            (((onsets.1 - onsets.0) * slopes.0).max(0.0), coordinate)
        };
        let widest = (0..self.rows.coordinates).map(extent).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, coordinate)) = widest else { return };
        let middle = rows.len().div_ceil(size) / 2 * size;
        let onset = |row: u32| self.rise(row, coordinate).0;
        rows.select_nth_unstable_by(middle, |&a, &b| onset(a).total_cmp(&onset(b)));
        let (below, above) = rows.split_at_mut(middle);
        self.arrange(below, size);
        self.arrange(above, size);
    }
}

impl Index {
    /// Takes in the rows that have been added.
    pub fn update(&mut self, rows: &Rows) {
        let (mut first, count) = (self.planted, rows.count());
        if first == count {
            return;
        }
        while let Some((start, root)) = self.trees.pop_if(|tree| first - tree.0 < RATIO * (count - first)) {
            self.lines.truncate(root.first_line());
            first = start;
        }
        let mut members: Vec<u32> = (first as u32..count as u32).collect();
        let root = self.plant(&Seedlings::new(rows, first, self.focus), &mut members);
        self.trees.push((first, root));
        self.planted = count;
    }

    /// Makes a balanced tree of some rows, and returns its root.
    fn plant(&mut self, seedlings: &Seedlings, members: &mut [u32]) -> Block {
        let (first, coordinates) = (self.lines.len(), seedlings.rows.coordinates);
        let block = Block::new(first, members.len() <= WIDTH);
        self.lines.resize(first + 2 + coordinates * if block.has_rows() { 2 } else { 3 }, Line([0.0; WIDTH]));
        self.lines[first + 1] = Line([f64::NEG_INFINITY; WIDTH]);
        if block.has_rows() {
            for (child, &row) in members.iter().enumerate() {
                let (terms, lines) = (seedlings.rows.terms(row), &mut self.lines[first..]);
                (lines[0].0[child], lines[1].0[child]) =
                    (f64::from_bits(row.into()), terms[coordinates].offset);
                for (term, pair) in terms.iter().zip(lines[2..].chunks_exact_mut(2)) {
                    (pair[0].0[child], pair[1].0[child]) = (term.slope, term.offset);
                }
            }
            return block;
        }
        let size = WIDTH.pow((members.len() - 1).ilog(WIDTH));
        seedlings.arrange(members, size);
        for (child, group) in members.chunks_mut(size).enumerate() {
            let levels = group.iter().map(|&row| seedlings.levels[row as usize - seedlings.first]);
            self.lines[first + 1].0[child] = levels.fold(f64::NEG_INFINITY, f64::max);
            for coordinate in 0..coordinates {
                let Spread { onsets, slopes } = seedlings.spread(group.iter().copied(), coordinate);
                let lines = &mut self.lines[first + 2 + 3 * coordinate..];
                (lines[0].0[child], lines[1].0[child], lines[2].0[child]) = (onsets.0, slopes.0, slopes.1);
            }
            self.lines[first].0[child] = f64::from_bits(self.plant(seedlings, group).0);
        }
        block
    }

    /// The value of each row of a block, or for each of its blocks a value that no row of that one
    /// exceeds, up to rounding.
    #[inline(always)]
    fn values(&self, block: Block, point: &[f64]) -> [f64; WIDTH] {
        let (Line(first), lines) =
            (self.lines[block.first_line() + 1], &self.lines[block.first_line() + 2..]);
        if block.has_rows() {
            let mut least = first;
            for (&z, [slopes, offsets]) in point.iter().zip(lines.as_chunks().0) {
                for k in 0..WIDTH {
                    least[k] = lesser(least[k], slopes.0[k] * z + offsets.0[k]);
                }
            }
            return least;
        }
        let mut least = [f64::INFINITY; WIDTH];
        for (&z, [onsets, gentle, steep]) in point.iter().zip(lines.as_chunks().0) {
            for k in 0..WIDTH {
                let step = z - onsets.0[k];
                let (gentle, steep) = (step * gentle.0[k], step * steep.0[k]);
                least[k] = lesser(least[k], if gentle > steep { gentle } else { steep });
            }
        }
        for k in 0..WIDTH {
            least[k] += first[k];
        }
        least
    }

    /// The highest row at a point and its value, if that is above `level`. Adds its effort to `work`.
    pub fn highest(
        &self,
        point: &[f64],
        level: f64,
        pending: &mut Pending,
        work: &mut u64,
    ) -> Option<(u32, f64)> {
        let (mut best, mut level, mut visits) = (None, level, 0);
        pending.extend(self.trees.iter().map(|tree| (f64::INFINITY, tree.1)));
        in_lanes!(self.isa, |_unit| {
            while let Some((ceiling, block)) = pending.pop() {
                if ceiling <= level {
                    continue;
                }
                visits += 1;
                let children = self.lines[block.first_line()].0.map(f64::to_bits);
                let (values, start) = (self.values(block, point), pending.len());
                let mut above = 0_u32;
                for k in 0..WIDTH {
                    above |= u32::from(values[k] > level) << k;
                }
                while above != 0 {
                    let k = above.trailing_zeros() as usize % WIDTH;
                    above &= above - 1;
                    if !block.has_rows() {
                        // The most promising child goes last, to raise the level early.
                        pending.push((values[k], Block(children[k])));
                        let last = pending.len() - 1;
                        if last > start && pending[last - 1].0 > values[k] {
                            pending.swap(last - 1, last);
                        }
                    } else if values[k] > level {
                        (best, level) = (Some(children[k] as u32), values[k]);
                    }
                }
            }
        });
        *work += visits * (12 + 2 * point.len() as u64);
        best.map(|row| (row, level))
    }
}

#[cfg(test)]
mod tests {
    use minorant_core::random::Random;

    use super::super::{Row, Term};
    use super::*;

    #[test]
    fn finds_the_highest_row_after_every_addition() {
        let mut random = Random::new(1);
        let (mut all, mut rows, mut index) = (Vec::new(), Rows::new(3), Index::default());
        for count in 0..700 {
            let mut term = |is_cap: bool| match (random.bits() % 12, random.unit(), random.unit()) {
                (0..=8, ..) if is_cap => Term::ABSENT,
                (_, _, offset) if is_cap => Term { slope: 0.0, offset },
                (0, ..) => Term::ABSENT,
                (1, slope, offset) => Term { slope: -slope, offset: offset - 2.0 },
                (_, slope, offset) => Term { slope: 1.0 + 3.0 * slope, offset: -4.0 * offset },
            };
            let mut row =
                Row { terms: vec![term(false), term(false), term(false), term(true)], typical: 0.3 };
            row.terms[count % 3] = Term { slope: 2.0, offset: -random.unit() };
            rows.push(&row);
            all.push(row);
            index.focus = (count > 300).then(|| random.unit());
            index.update(&rows);
            let point = [random.unit(), random.unit(), random.unit()];
            let expected = all.iter().map(|row| row.at(&point)).fold(f64::NEG_INFINITY, f64::max);
            let (row, value) = index.highest(&point, f64::NEG_INFINITY, &mut Vec::new(), &mut 0).unwrap();
            assert!(value == all[row as usize].at(&point) && expected - value < 1e-12);
            assert_eq!(index.highest(&point, expected, &mut Vec::new(), &mut 0), None);
        }
    }
}
