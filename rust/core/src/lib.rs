//! Global optimisation with proofs: intervals, expression graphs, the search driver, and the
//! covering method built on them.

pub mod cover;
pub mod expr;
pub mod interval;
pub mod model;
pub mod random;
pub mod search;
