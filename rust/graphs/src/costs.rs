//! The cost of each edge, and the lengths of tours.

use minorant_core::interval::Interval;

use crate::network::Network;

pub struct Costs {
    values: Vec<f64>,
    /// Whether every tour has a whole length, so that bounds may be rounded up.
    are_whole: bool,
}

impl Costs {
    /// One cost for each of the caller's edges.
    pub fn new(network: &Network, values: Vec<f64>) -> Result<Costs, &'static str> {
        if values.len() != network.edges() || !values.iter().all(|value| value.abs() <= 1e150) {
            return Err("each edge must have a weight, of at most 1e150 in size");
        }
        Ok(Costs { are_whole: values.iter().all(|value| value.fract() == 0.0), values })
    }

    /// The forced edges of a doubled graph cost nothing.
    pub(crate) fn of(&self, edge: usize) -> f64 {
        self.values.get(edge).copied().unwrap_or(0.0)
    }

    /// A bound on the length of tours, made as high as whole lengths allow.
    pub(crate) fn sharpened(&self, bound: f64) -> f64 {
        if self.are_whole { bound.ceil() } else { bound }
    }

    /// The least bound that is sharpened to `cutoff` or more.
    pub(crate) fn enough_for(&self, cutoff: f64) -> f64 {
        if self.are_whole && cutoff.abs() < 1e15 { (cutoff.ceil() - 1.0).next_up() } else { cutoff }
    }

    /// A tour's length to the nearest, and a number that its exact length is not below. Both are
    /// infinite if the tour uses an edge that the graph does not have.
    pub(crate) fn length(&self, network: &Network, order: &[usize]) -> (f64, f64) {
        // Knuth's two-sum gives each addition's error exactly.
        let (mut sum, mut errors) = (0.0_f64, Interval::ZERO);
        for (index, &node) in order.iter().enumerate() {
            let Some(edge) = network.edge(node, order[(index + 1) % order.len()]) else {
                return (f64::INFINITY, f64::INFINITY);
            };
            let (cost, before) = (self.values[edge], sum);
            sum += cost;
            let added = sum - before;
            let error = (before - (sum - added)) + (cost - added);
            if error != 0.0 {
                errors = errors + Interval::point(error);
            }
        }
        if errors == Interval::ZERO {
            (sum, sum)
        } else {
            (sum + errors.mid(), (Interval::point(sum) + errors).lo)
        }
    }
}
