//! Searches over min-type minorants, and the other methods of abstract convexity.
//!
//! [`disjunction`] is the search over rows of alternatives, and [`subproblem`] its use for min-type
//! rows. The methods evaluate an [`objective`], traced or not: [`cutting_angle`] keeps one subproblem
//! alive, [`regions`] splits boxes or simplices, and [`adaptive`] needs no declaration.

pub mod adaptive;
pub mod cuts;
pub mod cutting_angle;
mod declaration;
pub mod disjunction;
pub mod domain;
pub mod objective;
pub mod regions;
mod slopes;
pub mod subproblem;
