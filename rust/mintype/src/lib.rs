//! Searches over min-type minorants.

pub mod disjunction;
