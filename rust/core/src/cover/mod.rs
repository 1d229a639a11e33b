//! Non-uniform covering, after Evtushenko and Posypkin, "An application of the nonuniform covering
//! method to global optimization of mixed integer nonlinear problems".
//!
//! It assumes nothing of the functions but that they are on the graph, and its bound is rigorous.
//! A [`Plan`] is compiled once; a [`Solver`] searches it, for one set of parameters at a time.
//! `strategy` assembles the steps that each box goes through.

mod cell;
mod curvature;
mod economy;
mod experience;
mod first_order;
mod gate;
mod paper;
mod plan;
mod propagate;
mod records;
mod relax;
mod second_order;
mod shave;
mod sheet;
mod solver;
mod split;
mod strategy;

pub use cell::{Cell, Reason};
pub use plan::{Minorants, Options, Part, Plan};
pub use solver::{Settings, Solver};
pub use strategy::Cover;
