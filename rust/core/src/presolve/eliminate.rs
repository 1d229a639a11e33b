//! Removes the variables that an equality defines.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Coefficient, Graph, Id, Linear, Node, Tape};
use crate::interval::Interval;
use crate::model::{Model, Row, RowKind};

/// Finding definitions can take quadratic time, so models with more rows than this keep their variables.
const MOST_ROWS: usize = 2000;

/// How a model with fewer variables stands for the original.
pub struct Reduction {
    /// The original variables that remain.
    pub kept: Vec<Id>,
    /// Computes every original variable from those and the parameters.
    pub expansion: Tape,
}

/// How the variables are used.
struct Usage {
    is_nonlinear: Vec<bool>,
    /// In how many rows each is a linear term.
    rows: Vec<u32>,
    objective: Linear,
}

impl Usage {
    fn of(model: &Model) -> Usage {
        let (graph, count) = (&model.graph, model.variables());
        let mut usage = Usage {
            is_nonlinear: vec![false; count],
            rows: vec![0; count],
            objective: graph.as_linear(model.objective),
        };
        let mut inner = Vec::new();
        for (index, node) in model.rows.iter().map(|row| row.node).chain([model.objective]).enumerate() {
            for (term, _) in graph.as_linear(node).terms {
                match usage.rows.get_mut(term as usize) {
                    Some(rows) => *rows += u32::from(index < model.rows.len()),
                    None => inner.push(term),
                }
            }
        }
        for id in graph.reachable(&inner).into_iter().take_while(|&id| (id as usize) < count) {
            usage.is_nonlinear[id as usize] = true;
        }
        usage
    }

    /// The value that a row takes at an optimum, if it settles the variable: an equality does, and
    /// so does the only row that holds back a variable which the objective pushes without bound.
    fn binding_level(&self, model: &Model, row: &Row, variable: usize, factor: Coefficient) -> Option<f64> {
        if row.range.is_point() {
            return Some(row.range.lo);
        }
        let cost = self.objective.terms.iter().find(|term| term.0 as usize == variable)?.1.value;
        let is_free = model.bounds[variable] == Interval::ENTIRE;
        let level = if (cost.lo > 0.0) == (factor.value.lo > 0.0) { row.range.lo } else { row.range.hi };
        (is_free && level.is_finite() && self.rows[variable] == 1 && !self.is_nonlinear[variable])
            .then_some(level)
    }
}

/// The smaller model, if there is one.
pub fn eliminate(model: &Model) -> Option<(Model, Reduction)> {
    if model.rows.len() > MOST_ROWS || model.rows.iter().all(|row| row.kind != RowKind::Constraint) {
        return None;
    }
    let usage = Usage::of(model);
    let mut graph = model.graph.clone();
    // For each removed variable: its definition, and the variables in that.
    let mut definitions: FxHashMap<Id, (Id, Vec<Id>)> = FxHashMap::default();
    let mut rows = Vec::new();
    for row in &model.rows {
        match choose(model, &usage, row, &definitions) {
            Some((variable, factor, level)) => {
                let mut rest = graph.as_linear(row.node);
                rest.terms.retain(|term| term.0 != variable);
                rest.constant = graph.coefficients.add(rest.constant, Coefficient::exact(-level));
                let (rest, inverse) = (graph.linear(rest), graph.coefficients.div(-Coefficient::ONE, factor));
                let definition = graph.scale(rest, inverse);
                definitions.insert(variable, (definition, graph.support(definition)));
                rows.push(Row {
                    node: variable,
                    range: model.bounds[variable as usize],
                    kind: RowKind::Constraint,
                });
            }
            None => rows.push(*row),
        }
    }
    (!definitions.is_empty()).then(|| substitute(model, &graph, &definitions, rows))
}

/// The variable that a row should define, with its coefficient and the row's value.
fn choose(
    model: &Model,
    usage: &Usage,
    row: &Row,
    definitions: &FxHashMap<Id, (Id, Vec<Id>)>,
) -> Option<(Id, Coefficient, f64)> {
    let Node::Linear(form) = model.graph.node(row.node) else { return None };
    let count = model.variables() as Id;
    let is_linear = form.terms.iter().all(|term| (term.0 as usize) < model.graph.inputs());
    // The variables that the row reaches other than as its own linear terms would be defined in a circle.
    let mut pending: Vec<Id> = Vec::new();
    for &(term, _) in &form.terms {
        match definitions.get(&term) {
            Some((_, support)) => pending.extend(support),
            None if term >= count => pending.extend(model.graph.support(term)),
            None => {}
        }
    }
    let mut reached = FxHashSet::default();
    while let Some(variable) = pending.pop() {
        if reached.insert(variable) {
            pending.extend(definitions.get(&variable).into_iter().flat_map(|definition| &definition.1));
        }
    }
    let largest = form.terms.iter().map(|term| term.1.value.magnitude()).fold(0.0, f64::max);
    let linear_only =
        form.terms.iter().filter(|term| term.0 < count && !usage.is_nonlinear[term.0 as usize]).count();
    let candidates = form.terms.iter().filter_map(|&(id, factor)| {
        let variable = id as usize;
        if id >= count || model.integer[variable] || definitions.contains_key(&id) || reached.contains(&id) {
            return None;
        }
        let (bounds, is_free) = (model.bounds[variable], model.bounds[variable] == Interval::ENTIRE);
        // A variable inside a nonlinear term is worth branching on, unless others of that kind determine
        // it. It must be free, too: the graph was simplified on the strength of its bounds.
        let is_useful = if usage.is_nonlinear[variable] {
            !is_linear && linear_only == 0 && is_free
        } else {
            !is_linear || is_free
        };
        let is_stable = factor.value.mignitude() >= 1e-6 * largest || is_free;
        let level = usage.binding_level(model, row, variable, factor)?;
        (is_useful && is_stable && row.kind == RowKind::Constraint && !bounds.is_point())
            .then_some((id, factor, level))
    });
    candidates
        .max_by(|a, b| model.bounds[a.0 as usize].width().total_cmp(&model.bounds[b.0 as usize].width()))
}

fn substitute(
    model: &Model,
    source: &Graph,
    definitions: &FxHashMap<Id, (Id, Vec<Id>)>,
    mut rows: Vec<Row>,
) -> (Model, Reduction) {
    let count = model.variables() as Id;
    let kept: Vec<Id> = (0..count).filter(|id| !definitions.contains_key(id)).collect();
    let (mut reduced, mut copies) = model.blank(source, &kept);
    let mut pending: Vec<Id> = (0..count).collect();
    while let Some(&variable) = pending.last() {
        if copies.contains_key(&variable) {
            pending.pop();
        } else if let Some(&missing) = definitions[&variable].1.iter().find(|id| !copies.contains_key(id)) {
            pending.push(missing);
        } else {
            let copy = reduced.graph.import(source, &[definitions[&variable].0], &mut copies)[0];
            copies.insert(variable, copy);
        }
    }
    rows.retain(|row| row.range != Interval::ENTIRE);
    reduced.adopt(source, model.objective, &rows, &mut copies);
    let originals: Vec<Id> = (0..count).map(|id| copies[&id]).collect();
    let expansion = Tape::new(&reduced.graph, &[&originals]);
    (reduced, Reduction { kept, expansion })
}
