//! Every zero of a system in a box: constraint propagation, the interval Gauss-Seidel step of
//! Hansen and Sengupta, and Krawczyk's test for existence and uniqueness.
//!
//! It assumes nothing of the equations. No zero lies outside the boxes that it reports.

mod cluster;
mod newton;
mod search;
mod system;

pub use cluster::{Cluster, clusters};
pub use search::{Zeros, start};
pub use system::System;

use crate::interval::Interval;

/// A box: one interval for each unknown.
pub type Sides = Vec<Interval>;
