//! Gives each nonlinear node a column, so that the objective and the rows become linear.

use rustc_hash::FxHashMap;

use super::curve::Curve;
use crate::cover::propagate::Network;
use crate::expr::{Graph, Id, Node, Unary};
use crate::interval::{Interval, exact};
use crate::model::Model;

/// The dense simplex is too slow beyond this.
const MOST_COLUMNS: usize = 1200;

/// A linear form in columns.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub terms: Vec<(u32, Interval)>,
    pub constant: Interval,
}

/// How a column depends on others.
#[derive(Clone, Debug)]
pub(super) enum Relation {
    Input,
    /// By the row with this index.
    Sum(usize),
    Product(u32, u32),
    Quotient(u32, u32),
    /// By the curve with this index.
    Curve(usize, u32),
    /// The larger (1) or smaller (-1) of two columns.
    Extreme(f64, u32, u32),
    /// A column rounded: the difference lies in this range.
    Stair(Interval, u32),
    /// It is only bounded, and depends on these inputs.
    Opaque(Vec<Id>),
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub node: Id,
    pub slot: usize,
    pub relation: Relation,
    /// Whether the program gains from the column being too low, and too high: then that side needs cuts.
    pub needs: [bool; 2],
}

pub(in crate::cover) struct Lifting {
    /// The graph's inputs, and then other nodes, operands first.
    pub(super) columns: Vec<Column>,
    pub(super) objective: Form,
    pub(super) rows: Vec<(Form, Interval)>,
    pub(super) curves: Vec<Curve>,
    /// The variables that some nonlinear node depends on.
    pub(super) nonlinear: Vec<usize>,
}

/// A product with a constant that is too inexact to be a coefficient of the graph.
fn loose_multiple(graph: &Graph, id: Id) -> Option<(Interval, Id)> {
    let Node::Mul(a, b) = *graph.node(id) else { return None };
    [(a, b), (b, a)].into_iter().find_map(|(factor, other)| Some((graph.as_constant(factor)?.value, other)))
}

/// A node as a form whose terms are still nodes.
fn form(graph: &Graph, id: Id) -> Form {
    let linear = graph.as_linear(id);
    let mut terms: Vec<_> = linear
        .terms
        .iter()
        .map(|&(id, factor)| match loose_multiple(graph, id) {
            Some((multiple, other)) => (other, exact::mul(multiple, factor.value)),
            None => (id, factor.value),
        })
        .collect();
    terms.sort_unstable_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        kept.1 = if next.0 == kept.0 { exact::add(kept.1, next.1) } else { kept.1 };
        next.0 == kept.0
    });
    Form { terms, constant: linear.constant.value }
}

impl Lifting {
    /// Whether some column is a product or a quotient, which no tangent makes exact.
    pub fn has_products(&self) -> bool {
        self.columns
            .iter()
            .any(|column| matches!(column.relation, Relation::Product(..) | Relation::Quotient(..)))
    }

    pub fn new(model: &Model, network: &Network) -> Option<Lifting> {
        let graph = &model.graph;
        // The side on which a quadratic is convex is relaxed through its squares.
        let versions = |function: usize| match network.forms[function] {
            (stated, Some(squares)) if squares.is_convex => (squares.node, stated),
            (stated, Some(squares)) if squares.is_concave => (stated, squares.node),
            (stated, _) => (stated, stated),
        };
        let mut objective = form(graph, versions(0).0);
        let mut rows = Vec::new();
        for (index, row) in
            model.rows.iter().enumerate().filter(|(_, row)| !graph.range(row.node).is_within(row.range))
        {
            match versions(index + 1) {
                (below, above) if below == above => rows.push((form(graph, below), row.range)),
                (below, above) => {
                    let sides =
                        [(below, Interval::at_most(row.range.hi)), (above, Interval::at_least(row.range.lo))];
                    rows.extend(
                        sides
                            .into_iter()
                            .filter(|side| side.1 != Interval::ENTIRE)
                            .map(|(id, range)| (form(graph, id), range)),
                    );
                }
            }
        }

        let mut needs: FxHashMap<Id, [bool; 2]> =
            (0..graph.inputs() as Id).map(|id| (id, [false; 2])).collect();
        demand(&mut needs, &objective, [true, false]);
        rows.iter()
            .for_each(|(form, range)| demand(&mut needs, form, [range.hi.is_finite(), range.lo.is_finite()]));
        let mut columns = Vec::new();
        let mut curves = Vec::new();
        for id in (0..network.slot_of.len() as Id).rev() {
            if let Some(&wanted) = needs.get(&id) {
                let relation = relate(graph, id, wanted, &mut needs, &mut rows, &mut curves);
                columns.push(Column {
                    node: id,
                    slot: network.slot_of[id as usize] as usize,
                    relation,
                    needs: wanted,
                });
            }
            if needs.len() > MOST_COLUMNS {
                return None;
            }
        }
        columns.reverse();

        let nonlinear_nodes: Vec<Id> = columns
            .iter()
            .filter(|column| !matches!(column.relation, Relation::Input | Relation::Sum(_)))
            .map(|column| column.node)
            .collect();
        let nonlinear = graph
            .reachable(&nonlinear_nodes)
            .into_iter()
            .map(|id| id as usize)
            .take_while(|&j| j < model.variables())
            .collect();
        let index_of: FxHashMap<Id, u32> = columns.iter().map(|column| column.node).zip(0..).collect();
        let renumber = |id: &mut Id| *id = index_of[id];
        for form in rows.iter_mut().map(|row| &mut row.0).chain([&mut objective]) {
            form.terms.iter_mut().for_each(|term| renumber(&mut term.0));
        }
        for column in &mut columns {
            match &mut column.relation {
                Relation::Product(a, b) | Relation::Quotient(a, b) | Relation::Extreme(_, a, b) => {
                    [a, b].into_iter().for_each(renumber)
                }
                Relation::Curve(_, a) | Relation::Stair(_, a) => renumber(a),
                _ => {}
            }
        }
        Some(Lifting { columns, objective, rows, curves, nonlinear })
    }
}

/// Notes what the terms of a form need, if the form must not be too low, and too high.
fn demand(needs: &mut FxHashMap<Id, [bool; 2]>, form: &Form, [low, high]: [bool; 2]) {
    for &(id, factor) in &form.terms {
        let entry = needs.entry(id).or_default();
        entry[0] |= (low && factor.hi > 0.0) || (high && factor.lo < 0.0);
        entry[1] |= (high && factor.hi > 0.0) || (low && factor.lo < 0.0);
    }
}

/// The relation of a node to its operands, which are given columns in turn.
fn relate(
    graph: &Graph,
    id: Id,
    wanted: [bool; 2],
    needs: &mut FxHashMap<Id, [bool; 2]>,
    rows: &mut Vec<(Form, Interval)>,
    curves: &mut Vec<Curve>,
) -> Relation {
    let node = graph.node(id);
    if matches!(node, Node::Linear(_)) || loose_multiple(graph, id).is_some() {
        let mut definition = form(graph, id);
        demand(needs, &definition, wanted);
        definition.terms.push((id, -Interval::ONE));
        rows.push((definition, Interval::ZERO));
        return Relation::Sum(rows.len() - 1);
    }
    let mut curve = |function: Option<Unary>, exponent: Option<Id>, operand: Id| {
        let exponent = exponent.and_then(|id| graph.as_constant(id));
        let index = curves.iter().position(|curve: &Curve| curve.is(function, exponent)).or_else(|| {
            curves.push(Curve::new(graph, function, exponent)?);
            Some(curves.len() - 1)
        });
        index.map(|index| Relation::Curve(index, operand))
    };
    let relation = match *node {
        Node::Input(_) => return Relation::Input,
        Node::Mul(a, b) if a != b => Some(Relation::Product(a, b)),
        Node::Div(a, b) if a != b => Some(Relation::Quotient(a, b)),
        Node::Min(a, b) => Some(Relation::Extreme(-1.0, a, b)),
        Node::Max(a, b) => Some(Relation::Extreme(1.0, a, b)),
        Node::Unary(Unary::Floor, a) => Some(Relation::Stair(Interval::new(-1.0, 0.0), a)),
        Node::Unary(Unary::Round, a) => Some(Relation::Stair(Interval::new(-0.5, 0.5), a)),
        Node::Unary(function, a) => curve(Some(function), None, a),
        Node::Pow(a, exponent) => curve(None, Some(exponent), a),
        _ => None,
    };
    let Some(relation) = relation else { return Relation::Opaque(graph.support(id)) };
    // An operand needs only the sides that can push this node the wrong way.
    let sign = |range: Interval| {
        Interval::new(if range.lo < 0.0 { -1.0 } else { 0.0 }, if range.hi > 0.0 { 1.0 } else { 0.0 })
    };
    let slopes = match relation {
        Relation::Product(a, b) => vec![(a, sign(graph.range(b))), (b, sign(graph.range(a)))],
        Relation::Quotient(a, b) if graph.range(b).lo >= 0.0 => {
            vec![(a, Interval::ONE), (b, -sign(graph.range(a)))]
        }
        Relation::Quotient(a, b) => vec![(a, Interval::ENTIRE), (b, Interval::ENTIRE)],
        Relation::Curve(index, a) => vec![(a, curves[index].slopes(graph.range(a)))],
        _ => node.operands().map(|operand| (operand, Interval::ONE)).collect(),
    };
    demand(needs, &Form { terms: slopes, constant: Interval::ZERO }, wanted);
    relation
}
