//! A k-d tree over the points, so that a whole cell can be settled on one centre at once.

use minorant_core::interval::{Interval, LANES};

/// The most points in a leaf, and the most that are not worth a tree.
const LEAF: usize = 4 * LANES;
pub const LARGEST_LEAF: usize = 16 * LANES;

/// One coordinate of a cell's points.
#[derive(Clone, Copy)]
pub struct Extent {
    pub range: Interval,
    /// About the weighted mean. Moments are taken from here, so that they do not cancel.
    pub anchor: f64,
    /// The weighted sums of the offsets from the anchor, and of their squares.
    pub moment: f64,
    pub scatter: f64,
}

pub struct Cell {
    /// Its points, in the tree's order. `start` is a multiple of [`LANES`].
    pub start: usize,
    pub end: usize,
    pub weight: f64,
    pub extents: Box<[Extent]>,
    pub children: Option<[usize; 2]>,
}

/// The cells, the root first, and the order that they put the points in.
pub fn build(points: &[f64], weights: &[f64]) -> (Vec<Cell>, Vec<usize>) {
    let dimension = points.len() / weights.len();
    let mut order: Vec<usize> = (0..weights.len()).collect();
    let cell = |order: &[usize], start: usize, end: usize| {
        let rows = &order[start..end];
        let weight: f64 = rows.iter().map(|&row| weights[row]).sum();
        let extent = |axis: usize| {
            measure(rows.iter().map(move |&row| (points[row * dimension + axis], weights[row])), weight)
        };
        Cell { start, end, weight, extents: (0..dimension).map(extent).collect(), children: None }
    };
    let mut cells = vec![cell(&order, 0, order.len())];
    let mut next = 0;
    while order.len() > LARGEST_LEAF
        && let Some(&Cell { start, end, ref extents, .. }) = cells.get(next)
    {
        if end - start > LEAF {
            let axis = greatest(extents.iter().map(|extent| extent.range.width()));
            let half = ((end - start) / 2).next_multiple_of(LANES);
            let key = |row: usize| points[row * dimension + axis];
            order[start..end].select_nth_unstable_by(half, |&a, &b| key(a).total_cmp(&key(b)));
            cells[next].children = Some([cells.len(), cells.len() + 1]);
            cells.extend([cell(&order, start, start + half), cell(&order, start + half, end)]);
        }
        next += 1;
    }
    (cells, order)
}

fn measure(values: impl Iterator<Item = (f64, f64)> + Clone, weight: f64) -> Extent {
    let (mut range, mut sum) = (Interval::new(f64::INFINITY, f64::NEG_INFINITY), 0.0);
    for (value, weight) in values.clone() {
        range = range.hull(Interval::point(value));
        sum += weight * value;
    }
    let mut extent = Extent { range, anchor: range.project(sum / weight), moment: 0.0, scatter: 0.0 };
    for (value, weight) in values {
        let offset = value - extent.anchor;
        extent.moment += weight * offset;
        extent.scatter += weight * offset * offset;
    }
    extent
}

/// The position of the first greatest value.
pub fn greatest(values: impl Iterator<Item = f64>) -> usize {
    let keep_greater = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.enumerate().fold((0, f64::NEG_INFINITY), keep_greater).0
}
