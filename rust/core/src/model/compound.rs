//! Each operation of a program, in terms of the graph's smaller set.

use super::Operation;
use crate::expr::{Derivation, Graph, Id, Unary};

/// The graph's function that an operation is, if there is one.
pub(super) fn plain_function(operation: Operation) -> Option<Unary> {
    Some(match operation {
        Operation::Sqrt => Unary::Sqrt,
        Operation::Cbrt => Unary::Cbrt,
        Operation::Exp => Unary::Exp,
        Operation::Expm1 => Unary::Expm1,
        Operation::Log => Unary::Ln,
        Operation::Log1p => Unary::Ln1p,
        Operation::Sin => Unary::Sin,
        Operation::Cos => Unary::Cos,
        Operation::Tan => Unary::Tan,
        Operation::Asin => Unary::Asin,
        Operation::Acos => Unary::Acos,
        Operation::Atan => Unary::Atan,
        Operation::Sinh => Unary::Sinh,
        Operation::Cosh => Unary::Cosh,
        Operation::Tanh => Unary::Tanh,
        Operation::Asinh => Unary::Asinh,
        Operation::Acosh => Unary::Acosh,
        Operation::Atanh => Unary::Atanh,
        Operation::Erf => Unary::Erf,
        Operation::Expit => Unary::Expit,
        Operation::Abs => Unary::Abs,
        Operation::Floor => Unary::Floor,
        Operation::Round => Unary::Round,
        _ => return None,
    })
}

/// Builds an operation other than a constant, a sum or a branch. One with one operand ignores `b`.
pub(super) fn apply(graph: &mut Graph, operation: Operation, a: Id, b: Id) -> Id {
    match operation {
        Operation::Mul => graph.mul(a, b),
        Operation::Div => graph.div(a, b),
        Operation::Pow => power(graph, a, b),
        Operation::Min => graph.min(a, b),
        Operation::Max => graph.max(a, b),
        Operation::Less => {
            let margin = graph.sub(b, a);
            graph.unary(Unary::Step, margin)
        }
        Operation::LessEqual | Operation::Equal => {
            let excess = graph.sub(a, b);
            let excess = if operation == Operation::Equal { graph.unary(Unary::Abs, excess) } else { excess };
            let fails = graph.unary(Unary::Step, excess);
            graph.affine(-1.0, fails, 1.0)
        }
        Operation::Atan2 => angle(graph, a, b),
        Operation::Hypot => {
            let (a, b) = (graph.powi(a, 2), graph.powi(b, 2));
            let sum = graph.add(a, b);
            graph.unary(Unary::Sqrt, sum)
        }
        Operation::Mod | Operation::Fmod => {
            let quotient = graph.div_verbatim(a, b);
            let rounding = if operation == Operation::Mod { Operation::Floor } else { Operation::Trunc };
            let whole = apply(graph, rounding, quotient, quotient);
            let multiple = graph.mul(whole, b);
            let remainder = graph.sub(a, multiple);
            // Intervals cannot see that the remainder lies between zero and the divisor.
            let (size, zero) = (graph.unary(Unary::Abs, b), graph.number(0.0));
            let (lo, hi) = match operation {
                Operation::Mod => (graph.min(b, zero), graph.max(b, zero)),
                _ => (graph.neg(size), size),
            };
            let capped = graph.min(remainder, hi);
            graph.max(capped, lo)
        }
        Operation::Xlogy if a == b => graph.unary(Unary::Entropy, a),
        Operation::Xlogy => {
            let logarithm = graph.unary(Unary::Ln, b);
            let product = graph.mul(a, logarithm);
            if graph.range(b).lo > 0.0 {
                return product;
            }
            let (size, zero) = (graph.unary(Unary::Abs, a), graph.number(0.0));
            graph.select(size, product, zero)
        }
        Operation::Log2 | Operation::Log10 => {
            let base = graph.number(if operation == Operation::Log2 { 2.0 } else { 10.0 });
            let (logarithm, unit) = (graph.unary(Unary::Ln, a), graph.unary(Unary::Ln, base));
            graph.div(logarithm, unit)
        }
        Operation::Sign => {
            let negated = graph.neg(a);
            let (positive, negative) = (graph.unary(Unary::Step, a), graph.unary(Unary::Step, negated));
            graph.sub(positive, negative)
        }
        Operation::Ceil => {
            let negated = graph.neg(a);
            let floor = graph.unary(Unary::Floor, negated);
            graph.neg(floor)
        }
        Operation::Trunc => {
            let zero = graph.number(0.0);
            let (above, below) = (graph.max(a, zero), graph.min(a, zero));
            let (above, below) =
                (graph.unary(Unary::Floor, above), apply(graph, Operation::Ceil, below, below));
            graph.add(above, below)
        }
        _ => graph.unary(plain_function(operation).expect("sums and branches are lowered apart"), a),
    }
}

fn power(graph: &mut Graph, base: Id, exponent: Id) -> Id {
    if let Some(constant) = graph.as_constant(exponent)
        && (constant.value.integers().is_empty()
            || (constant.is_integer() && constant.value.magnitude() < 1e9))
    {
        return graph.pow(base, exponent);
    }
    let size = graph.unary(Unary::Abs, base);
    let logarithm = graph.unary(Unary::Ln, size);
    let product = graph.mul(exponent, logarithm);
    let positive = graph.unary(Unary::Exp, product);
    if graph.range(base).lo > 0.0 {
        return positive;
    }
    // With a negative base the exponent is an integer, and the sign is 1 - 2 (exponent mod 2).
    let half = graph.affine(0.5, exponent, 0.0);
    let whole = graph.unary(Unary::Floor, half);
    let fraction = graph.sub(half, whole);
    let sign = graph.affine(-4.0, fraction, 1.0);
    let (negative, negated) = (graph.mul(sign, positive), graph.neg(base));
    let (zero, one) = (graph.number(0.0), graph.number(1.0));
    let at_zero = graph.select(exponent, zero, one);
    let not_positive = graph.select(negated, negative, at_zero);
    graph.select(base, positive, not_positive)
}

/// `atan2(y, x)`, from whichever of the two quotients is at most 1 in size.
fn angle(graph: &mut Graph, y: Id, x: Id) -> Id {
    let (slope, inverse_slope) = (graph.div(y, x), graph.div(x, y));
    let flat = graph.unary(Unary::Atan, slope);
    if graph.range(x).lo > 0.0 {
        return flat;
    }
    let (pi, zero) = (graph.derived(Derivation::Pi), graph.number(0.0));
    let (up, down) = (graph.affine(0.5, pi, 0.0), graph.affine(-0.5, pi, 0.0));
    let (axis, tilt) = (graph.select(y, up, down), graph.unary(Unary::Atan, inverse_slope));
    let steep = graph.sub(axis, tilt);
    if !graph.range(y).has_zero() {
        return steep;
    }
    let (minus_x, minus_y, minus_pi) = (graph.neg(x), graph.neg(y), graph.neg(pi));
    let turn = graph.select(minus_y, minus_pi, pi);
    let behind = graph.add(flat, turn);
    let left = graph.select(minus_x, behind, zero);
    let shallow = graph.select(x, flat, left);
    let (height, reach) = (graph.unary(Unary::Abs, y), graph.unary(Unary::Abs, x));
    let steepness = graph.sub(height, reach);
    graph.select(steepness, steep, shallow)
}
