//! All that is compiled once for a problem, whatever its parameters.

use std::sync::Arc;

use crate::expr::{Coefficient, Id, Linear, Tape};
use crate::model::{Functions, Model, Row, RowKind};

/// What the covering may use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Options {}

/// A problem as independent parts, whose objectives add up to the whole.
pub struct Plan {
    pub parts: Vec<Arc<Part>>,
    pub variables: usize,
    pub parameters: usize,
}

/// Some variables, with the terms of the objective and the rows that use them.
pub struct Part {
    /// The part's variables, by their numbers in the whole problem.
    pub variables: Vec<Id>,
    /// The part as it was stated. Records are its points.
    pub source: Functions,
    /// The functions with every node kept, for propagation.
    pub(super) propagation: Tape,
    pub(super) has_constraints: bool,
}

impl Plan {
    pub fn new(mut model: Model, _options: Options) -> Plan {
        let (variables, parameters) = (model.variables(), model.parameters());
        let groups = separate(&mut model);
        let parts = groups.into_iter().map(|group| {
            let model = model.restrict(&group.variables, group.objective, &group.rows);
            Arc::new(Part::new(group.variables, model))
        });
        Plan { parts: parts.collect(), variables, parameters }
    }
}

impl Part {
    fn new(variables: Vec<Id>, model: Model) -> Part {
        let roots: Vec<Id> =
            [model.objective].into_iter().chain(model.rows.iter().map(|row| row.node)).collect();
        let propagation = Tape::keeping_all(&model.graph, &roots).0;
        let has_constraints = model.rows.iter().any(|row| row.kind == RowKind::Constraint);
        Part { variables, source: Functions::new(model), propagation, has_constraints }
    }

    /// The model whose boxes are searched.
    pub fn searched(&self) -> &Functions {
        &self.source
    }

    /// For each side of a box, the part's variable that it belongs to.
    pub fn kept(&self) -> Vec<Id> {
        (0..self.variables.len() as Id).collect()
    }
}

struct Group {
    variables: Vec<Id>,
    objective: Id,
    rows: Vec<Row>,
}

/// Groups the variables so that no row and no term of the objective uses two groups.
fn separate(model: &mut Model) -> Vec<Group> {
    let count = model.variables();
    let objective = model.graph.as_linear(model.objective);
    let roots: Vec<Id> =
        objective.terms.iter().map(|term| term.0).chain(model.rows.iter().map(|row| row.node)).collect();
    let mut leaders: Vec<usize> = (0..count).collect();
    fn find(leaders: &mut [usize], mut member: usize) -> usize {
        while leaders[member] != member {
            leaders[member] = leaders[leaders[member]];
            member = leaders[member];
        }
        member
    }
    // One variable that each node depends on, if any does.
    let mut witness: Vec<Option<usize>> =
        (0..model.graph.size()).map(|id| (id < count).then_some(id)).collect();
    for id in model.graph.reachable(&roots) {
        for operand in model.graph.node(id).operands() {
            if let Some(variable) = witness[operand as usize] {
                let first = *witness[id as usize].get_or_insert(variable);
                let (a, b) = (find(&mut leaders, first), find(&mut leaders, variable));
                leaders[a.max(b)] = a.min(b);
            }
        }
    }
    let mut groups: Vec<(Vec<Id>, Linear, Vec<Row>)> = Vec::new();
    let mut group_of = vec![0; count];
    for variable in 0..count {
        let leader = find(&mut leaders, variable);
        group_of[variable] = if leader == variable { groups.len() } else { group_of[leader] };
        if leader == variable {
            groups.push((Vec::new(), Linear::ZERO, Vec::new()));
        }
        groups[group_of[variable]].0.push(variable as Id);
    }
    if groups.is_empty() {
        groups.push((Vec::new(), Linear::ZERO, Vec::new()));
    }
    let place = |id: Id| witness[id as usize].map_or(0, |variable| group_of[variable]);
    groups[0].1.constant = objective.constant;
    objective.terms.iter().for_each(|&term: &(Id, Coefficient)| groups[place(term.0)].1.terms.push(term));
    model.rows.iter().for_each(|&row| groups[place(row.node)].2.push(row));
    let finish =
        |(variables, objective, rows)| Group { variables, objective: model.graph.linear(objective), rows };
    groups.into_iter().map(finish).collect()
}
