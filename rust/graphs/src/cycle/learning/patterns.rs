//! Clauses that hold a piece of the graph to a few patterns of edges.

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use crate::cycle::pieces::Patterns;

/// Edges that are used in the same patterns, or in opposite ones, are tied to one leader. The leaders
/// are held to the patterns by a decision tree.
pub fn clauses(patterns: &Patterns) -> Vec<Vec<Literal>> {
    let (mut clauses, mut leaders) = (Vec::new(), Vec::new());
    let mut known = FxHashMap::default();
    for &(edge, ways) in &patterns.edges {
        // The literal that is true in the first pattern.
        let literal = Literal::new(edge, ways % 2 == 1);
        let ways = if literal.is_chosen() { ways } else { patterns.all & !ways };
        let leader = *known.entry(ways).or_insert(literal);
        if ways == patterns.all {
            clauses.push(vec![literal]);
        } else if leader == literal {
            leaders.push((literal, ways));
        } else {
            clauses.extend([vec![!leader, literal], vec![leader, !literal]]);
        }
    }
    branch(&leaders, patterns.all, &[], &mut clauses);
    clauses
}

/// Unless one of the `excuses` is true, the pattern is among `ways`.
fn branch(leaders: &[(Literal, u128)], ways: u128, excuses: &[Literal], clauses: &mut Vec<Vec<Literal>>) {
    let mut open = Vec::new();
    for &(literal, true_in) in leaders {
        match true_in & ways {
            0 => clauses.push([excuses, &[!literal]].concat()),
            some if some == ways => clauses.push([excuses, &[literal]].concat()),
            some => open.push((literal, some)),
        }
    }
    if let Some(index) =
        (0..open.len()).min_by_key(|&index| (2 * open[index].1.count_ones()).abs_diff(ways.count_ones()))
    {
        let (literal, true_in) = open.swap_remove(index);
        branch(&open, true_in, &[excuses, &[!literal]].concat(), clauses);
        branch(&open, ways & !true_in, &[excuses, &[literal]].concat(), clauses);
    }
}
