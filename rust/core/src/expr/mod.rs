//! The expression graph, its simplification and derivatives, and the tapes compiled from it.

mod coefficient;
mod contract;
mod derivative;
mod evaluate;
mod graph;
mod simplify;
mod sum;
mod tape;
mod unary;

pub use coefficient::{Coefficient, Derivation};
pub use graph::{Graph, Id, Linear, Node};
pub use tape::Tape;
pub use unary::Unary;
