//! Multiplies out products of sums, which shows how a polynomial grows.

use crate::expr::{Coefficient, Graph, Id, Linear, Node, Unary};

/// Expanding gives up after this many products of terms, or this deep in the graph.
const MOST_PRODUCTS: usize = 30_000;
const DEEPEST: usize = 40;

/// A node as a sum of products. It is multiplied out if one of its variables is unbounded, and the
/// result is not too long.
pub(super) fn expanded(graph: &mut Graph, root: Id) -> Linear {
    let is_open = graph.support(root).into_iter().any(|input| !graph.range(input).is_bounded());
    let mut budget = MOST_PRODUCTS;
    is_open
        .then(|| expand(graph, root, DEEPEST, &mut budget))
        .flatten()
        .unwrap_or_else(|| graph.as_linear(root))
}

fn expand(graph: &mut Graph, id: Id, depth: usize, budget: &mut usize) -> Option<Linear> {
    let depth = depth.checked_sub(1)?;
    *budget = budget.checked_sub(1)?;
    let mut sum = match graph.node(id).clone() {
        Node::Linear(form) => {
            let mut sum = Linear { constant: form.constant, terms: Vec::new() };
            for (term, factor) in form.terms {
                let inner = expand(graph, term, depth, budget)?;
                add_multiple(graph, &mut sum, &inner, factor);
            }
            sum
        }
        Node::Mul(a, b) => {
            let (a, b) = (expand(graph, a, depth, budget)?, expand(graph, b, depth, budget)?);
            multiply(graph, &a, &b, budget)?
        }
        Node::Unary(Unary::Powi(n @ 2..=8), base) => {
            let base = expand(graph, base, depth, budget)?;
            // The square of anything but a polynomial is more useful as a square.
            if base.terms.iter().any(|term| super::horner::monomial(graph, term.0).is_none()) {
                return Some(graph.as_linear(id));
            }
            (1..n).try_fold(base.clone(), |power, _| multiply(graph, &power, &base, budget))?
        }
        _ => graph.as_linear(id),
    };
    graph.collect_terms(&mut sum.terms);
    Some(sum)
}

fn add_multiple(graph: &mut Graph, sum: &mut Linear, other: &Linear, factor: Coefficient) {
    let constant = graph.coefficients.mul(other.constant, factor);
    sum.constant = graph.coefficients.add(sum.constant, constant);
    sum.terms.extend(other.terms.iter().map(|&(id, inner)| (id, graph.coefficients.mul(inner, factor))));
}

fn multiply(graph: &mut Graph, a: &Linear, b: &Linear, budget: &mut usize) -> Option<Linear> {
    *budget = budget.checked_sub(a.terms.len() * b.terms.len())?;
    let mut product = Linear::ZERO;
    add_multiple(graph, &mut product, b, a.constant);
    for &(id, factor) in &a.terms {
        let mut row = Linear::of([(id, b.constant)]);
        row.terms.extend(b.terms.iter().map(|&(other, factor)| (graph.mul(id, other), factor)));
        add_multiple(graph, &mut product, &row, factor);
    }
    graph.collect_terms(&mut product.terms);
    Some(product)
}
