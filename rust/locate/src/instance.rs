//! A location problem: each point pays for its distance to the nearest centre.

use minorant_core::interval::{Interval, Isa};

use crate::tree::{self, Cell};
use crate::{Columns, Cost};

/// Centres are written one after another, and lie in the points' bounding box. For a cost that
/// rises with the distance, nothing better lies outside it.
pub struct Instance {
    pub(crate) points: Columns,
    pub(crate) cells: Vec<Cell>,
    pub(crate) centres: usize,
    pub(crate) cost: Cost,
    /// The centres are kept in order along this axis, which breaks their symmetry.
    pub(crate) axis: usize,
    pub(crate) isa: Isa,
    pub(crate) seed: u64,
}

impl Instance {
    /// There must be a point and a centre. Weights must be positive, and no number above 1e100 in size.
    pub fn new(
        points: &[f64],
        weights: &[f64],
        centres: usize,
        cost: Cost,
        isa: Isa,
        seed: u64,
    ) -> Result<Instance, &'static str> {
        let (cells, order) = tree::build(points, weights);
        let axis = tree::greatest(cells[0].extents.iter().map(|extent| extent.scatter));
        let points = Columns::new(points, weights, &order);
        let instance = Instance { points, cells, centres, cost, axis, isa, seed };
        instance.cost.curve().check_domain(instance.diameter())?;
        Ok(instance)
    }

    pub(crate) fn dimension(&self) -> usize {
        self.points.dimension
    }

    /// The range of each coordinate of each centre.
    pub(crate) fn domain(&self) -> impl Iterator<Item = Interval> {
        let ranges = self.cells[0].extents.iter().map(|extent| extent.range);
        ranges.cycle().take(self.centres * self.dimension())
    }

    /// More than any distance within the bounding box, even one that is rounded up.
    pub(crate) fn diameter(&self) -> f64 {
        let square: f64 = self.cells[0].extents.iter().map(|extent| extent.range.width().powi(2)).sum();
        (1.0 + 1e-6) * square.sqrt() + 1e-140
    }

    /// A bound that needs no search.
    pub(crate) fn floor(&self) -> f64 {
        if matches!(self.cost, Cost::Traced(_)) { f64::NEG_INFINITY } else { 0.0 }
    }

    pub(crate) fn squared_distance(&self, at: usize, centre: &[f64]) -> f64 {
        centre.iter().enumerate().map(|(axis, x)| (x - self.points.coordinate(at, axis)).powi(2)).sum()
    }

    /// The objective, in plain floating point.
    pub(crate) fn value(&self, centres: &[f64]) -> f64 {
        let mut slots = Vec::new();
        let paid = |at: usize| {
            let squares = centres.chunks(self.dimension()).map(|centre| self.squared_distance(at, centre));
            self.points.weight(at) * self.cost.value(squares.fold(f64::INFINITY, f64::min), &mut slots)
        };
        (0..self.points.count).map(paid).sum()
    }

    /// Rough nanoseconds for [`Instance::value`].
    pub(crate) fn value_work(&self) -> u64 {
        self.points.count as u64 * ((self.centres * (self.dimension() + 3)) as u64 + self.cost.work())
    }
}
