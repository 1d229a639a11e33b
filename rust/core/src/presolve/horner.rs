//! Nests the polynomial part of a sum by powers of one variable after another.
//!
//! That takes far fewer interval products than its monomials do, and encloses it more tightly.

use crate::expr::{Coefficient, Graph, Id, Linear};

/// Powers of inputs, in order of input.
pub(super) type Monomial = Vec<(Id, u32)>;

/// The node as a product of powers of inputs, if it is one.
pub(super) fn monomial(graph: &Graph, id: Id) -> Option<Monomial> {
    let mut factors = Vec::new();
    let is_monomial =
        graph.factors(id, &mut factors) && factors.iter().all(|factor| (factor.0 as usize) < graph.inputs());
    factors.sort_unstable();
    (is_monomial && factors.windows(2).all(|pair| pair[0].0 != pair[1].0)).then_some(factors)
}

pub fn nest(graph: &mut Graph, root: Id) -> Id {
    let mut sum = graph.as_linear(root);
    let mut monomials = Vec::new();
    sum.terms
        .retain(|&(id, factor)| monomial(graph, id).map(|powers| monomials.push((powers, factor))).is_none());
    if monomials.iter().filter(|term| term.0.len() > 1).count() < 2 {
        return root;
    }
    monomials.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    add_nested(graph, &monomials, 0, &mut sum);
    graph.linear(sum)
}

/// Adds sorted monomials to `sum`, without their first `depth` factors, which they all share.
fn add_nested(graph: &mut Graph, monomials: &[(Monomial, Coefficient)], depth: usize, sum: &mut Linear) {
    for group in monomials.chunk_by(|a, b| a.0.get(depth) == b.0.get(depth)) {
        let Some(&(base, n)) = group[0].0.get(depth) else {
            sum.constant =
                group.iter().fold(sum.constant, |total, term| graph.coefficients.add(total, term.1));
            continue;
        };
        let mut inner = Linear::ZERO;
        add_nested(graph, group, depth + 1, &mut inner);
        let (power, inner) = (graph.powi(base, n), graph.linear(inner));
        sum.terms.push((graph.mul(power, inner), Coefficient::ONE));
    }
}
