//! Splits a problem into independent ones.

use crate::expr::{Coefficient, Id, Linear};
use crate::model::{Model, Row};

pub struct Group {
    pub variables: Vec<Id>,
    pub objective: Id,
    pub rows: Vec<Row>,
}

/// Groups the variables so that no row and no term of the objective uses two groups.
pub fn separate(model: &mut Model) -> Vec<Group> {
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
