//! An optimisation problem as expression graphs: how it is described, built and evaluated.

mod compound;
mod domain;
mod functions;
mod lower;
mod program;

pub use functions::{Assessment, Evaluator, Functions};
pub use program::{Operation, Program, ProgramError};
use rustc_hash::FxHashMap;

use crate::expr::{Graph, Id};
use crate::interval::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowKind {
    /// One of the caller's constraints, which a record may miss by the feasibility tolerance.
    Constraint,
    /// Where some function is defined. A record must satisfy it exactly.
    Domain,
    /// The same, without the lower end of the range.
    OpenDomain,
}

/// The condition that a node lies in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub node: Id,
    pub range: Interval,
    pub kind: RowKind,
}

impl Row {
    /// Whether every value in `value` satisfies the row.
    pub fn holds(&self, value: Interval) -> bool {
        value.is_within(self.range) && (self.kind != RowKind::OpenDomain || value.lo > self.range.lo)
    }

    /// Whether no value in `value` does.
    pub fn fails(&self, value: Interval) -> bool {
        value.meet(self.range).is_empty() || (self.kind == RowKind::OpenDomain && value.hi <= self.range.lo)
    }
}

/// Minimise a node of a graph subject to rows.
///
/// The graph's inputs are the variables and then the parameters. Everything is defined at a point
/// that satisfies the rows.
#[derive(Clone, Debug)]
pub struct Model {
    pub graph: Graph,
    /// For each variable. Those of an integer variable are integers.
    pub bounds: Vec<Interval>,
    pub integer: Vec<bool>,
    pub objective: Id,
    pub rows: Vec<Row>,
}

impl Model {
    pub fn variables(&self) -> usize {
        self.bounds.len()
    }

    pub fn parameters(&self) -> usize {
        self.graph.inputs() - self.variables()
    }

    /// The objective and then each row.
    pub fn roots(&self) -> Vec<Id> {
        [self.objective].into_iter().chain(self.rows.iter().map(|row| row.node)).collect()
    }

    /// The model of some of the variables, with an objective and rows that use no others.
    pub fn restrict(&self, variables: &[Id], objective: Id, rows: &[Row]) -> Model {
        let (mut model, mut copies) = self.blank(&self.graph, variables);
        model.adopt(&self.graph, objective, rows, &mut copies);
        model
    }

    /// A model of some of the variables that has yet to [adopt](Model::adopt) its functions from
    /// `source`, and the new number of each input.
    pub fn blank(&self, source: &Graph, variables: &[Id]) -> (Model, FxHashMap<Id, Id>) {
        let inputs = variables.iter().copied().chain(self.variables() as Id..self.graph.inputs() as Id);
        let bounds: Vec<_> = variables.iter().map(|&id| self.bounds[id as usize]).collect();
        let integer: Vec<_> = variables.iter().map(|&id| self.integer[id as usize]).collect();
        let parameters = std::iter::repeat_n((Interval::ENTIRE, false), self.parameters());
        let graph = source.successor(bounds.iter().copied().zip(integer.iter().copied()).chain(parameters));
        (Model { graph, bounds, integer, objective: 0, rows: Vec::new() }, inputs.zip(0..).collect())
    }

    /// Copies in an objective, and the rows that do not always hold.
    pub fn adopt(&mut self, source: &Graph, objective: Id, rows: &[Row], copies: &mut FxHashMap<Id, Id>) {
        let roots: Vec<Id> = rows.iter().map(|row| row.node).chain([objective]).collect();
        let roots = self.graph.import(source, &roots, copies);
        let rows = rows.iter().zip(&roots).map(|(row, &node)| Row { node, ..*row });
        self.rows = rows.filter(|row| !row.holds(self.graph.range(row.node))).collect();
        self.objective = roots[roots.len() - 1];
    }
}
