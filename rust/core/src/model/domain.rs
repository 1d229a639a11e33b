//! Where each operation is defined, as rows on the graph.

use super::{Operation, Row, RowKind};
use crate::expr::{Graph, Id, Unary};
use crate::interval::Interval;

fn closed(node: Id, lo: f64, hi: f64) -> Row {
    Row { node, range: Interval::new(lo, hi), kind: RowKind::Domain }
}

fn above(node: Id, lo: f64) -> Row {
    Row { node, range: Interval::at_least(lo), kind: RowKind::OpenDomain }
}

fn nonzero(graph: &mut Graph, node: Id) -> Row {
    above(graph.unary(Unary::Abs, node), 0.0)
}

/// A row that no point satisfies.
pub(super) fn nowhere(graph: &mut Graph) -> Row {
    above(graph.number(0.0), 0.0)
}

/// The condition for `operation` to be defined at operands that are, unless it always holds.
pub(super) fn condition(graph: &mut Graph, operation: Operation, a: Id, b: Id) -> Option<Row> {
    let row = match operation {
        Operation::Div | Operation::Mod | Operation::Fmod => nonzero(graph, b),
        Operation::Sqrt => closed(a, 0.0, f64::INFINITY),
        Operation::Log | Operation::Log2 | Operation::Log10 => above(a, 0.0),
        Operation::Log1p => above(a, -1.0),
        Operation::Asin | Operation::Acos => closed(a, -1.0, 1.0),
        Operation::Acosh => closed(a, 1.0, f64::INFINITY),
        Operation::Atanh => {
            let size = graph.unary(Unary::Abs, a);
            above(graph.neg(size), -1.0)
        }
        Operation::Tan => {
            let cosine = graph.unary(Unary::Cos, a);
            nonzero(graph, cosine)
        }
        Operation::Xlogy if a == b => closed(a, 0.0, f64::INFINITY),
        Operation::Xlogy if graph.range(b).lo > 0.0 => return None,
        Operation::Xlogy => {
            let (size, one) = (graph.unary(Unary::Abs, a), graph.number(1.0));
            above(graph.select(size, b, one), 0.0)
        }
        Operation::Pow => power_condition(graph, a, b)?,
        _ => return None,
    };
    (!row.holds(graph.range(row.node))).then_some(row)
}

fn power_condition(graph: &mut Graph, base: Id, exponent: Id) -> Option<Row> {
    let powers = graph.range(exponent);
    if graph.is_integral(exponent) && powers.lo >= 0.0 {
        return None;
    }
    if graph.is_integral(exponent) && powers.hi < 0.0 {
        return Some(nonzero(graph, base));
    }
    if graph.range(base).lo >= 0.0 || powers.integers().is_empty() {
        if powers.lo >= 0.0 {
            return Some(closed(base, 0.0, f64::INFINITY));
        }
        if powers.hi < 0.0 {
            return Some(above(base, 0.0));
        }
    }
    // A negative base needs an integer exponent, and a zero base one that is not negative.
    let (zero, negated, whole) = (graph.number(0.0), graph.neg(base), graph.unary(Unary::Floor, exponent));
    let minus_fraction = graph.sub(whole, exponent);
    let not_positive = graph.select(negated, minus_fraction, exponent);
    Some(closed(graph.select(base, zero, not_positive), 0.0, f64::INFINITY))
}

/// A node that is 1 where the row fails and 0 where it holds.
pub(super) fn failure(graph: &mut Graph, row: Row) -> Id {
    let below = if row.kind == RowKind::OpenDomain {
        let margin = graph.affine(1.0, row.node, -row.range.lo);
        let holds = graph.unary(Unary::Step, margin);
        graph.affine(-1.0, holds, 1.0)
    } else {
        let shortfall = graph.affine(-1.0, row.node, row.range.lo);
        graph.unary(Unary::Step, shortfall)
    };
    if row.range.hi.is_infinite() {
        return below;
    }
    let excess = graph.affine(1.0, row.node, -row.range.hi);
    let beyond = graph.unary(Unary::Step, excess);
    graph.max(below, beyond)
}

/// The row that a node made by [`failure`] is 0.
pub(super) fn no_failure(node: Id) -> Row {
    closed(node, -1.0, 0.5)
}
