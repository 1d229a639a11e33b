//! Exact transformations of a model, made once before it is searched.

mod eliminate;
mod expand;
mod growth;
mod horner;
mod separate;
mod squares;

pub use eliminate::{Reduction, eliminate};
pub use growth::Growth;
pub use horner::nest;
pub use separate::{Group, separate};
pub use squares::{Squares, complete_squares};
