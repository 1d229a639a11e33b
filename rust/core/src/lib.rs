//! Global optimisation with proofs: intervals, expression graphs, the search driver, and the
//! covering method built on them.

pub mod batch;
pub mod cover;
pub mod expr;
pub mod interval;
pub mod local;
pub mod lp;
pub mod model;
pub mod presolve;
pub mod random;
pub mod roots;
pub mod search;
pub mod snapshot;
