//! Bounds for sums of minima, after Norkin and Onischenko, "On the global minimization of minimum
//! functions by the minorant method".
//!
//! [`Secants`] and [`Tangents`] place centres among weighted points. [`Expectation`] minimises the
//! mean of any traced function over scenarios.

mod allocation;
mod columns;
mod cost;
mod curve;
mod expected;
mod instance;
mod leaf;
mod secants;
mod shrink;
mod survey;
mod tangents;
#[cfg(test)]
mod tests;
mod tree;

pub use columns::Columns;
pub use cost::Cost;
pub use curve::Curve;
pub use expected::Expectation;
pub use instance::Instance;
pub use secants::Secants;
pub use tangents::{Minorant, Shape, Tangents};
