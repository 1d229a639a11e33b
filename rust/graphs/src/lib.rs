//! Hamiltonian cycles and shortest tours: on the graph itself, and through Andramonov's Markov chains.

mod choices;
mod connectivity;
mod costs;
mod cycle;
mod graph;
mod markov;
mod network;
mod tour;

pub use costs::Costs;
pub use cycle::{CycleSearch, STRATEGIES};
pub use markov::markov_search;
pub use network::Network;
pub use tour::TourSearch;
