//! Rewrites the quadratic part of a sum as squares, which shows its convexity and lets intervals
//! bound it well.

use super::expand::expanded;
use crate::expr::{Coefficient, Graph, Id, Linear, Node, Unary};

/// Quadratic forms in more variables than this have only their diagonal completed.
const MOST_VARIABLES: usize = 60;
const MOST_MAXIMA: usize = 50;

/// The same function as a sum of squares and a rest.
#[derive(Clone, Copy, Debug)]
pub struct Squares {
    pub node: Id,
    /// The form had cross terms, and is convex, or concave.
    pub is_convex: bool,
    pub is_concave: bool,
}

/// `x' Q x + b' x` over `variables`. The last column of each row of `matrix` is `b / 2`.
#[derive(Clone)]
struct Quadratic {
    variables: Vec<Id>,
    matrix: Vec<Vec<Coefficient>>,
}

fn quadratic_term(graph: &Graph, id: Id) -> Option<(Id, Id)> {
    let (a, b) = match *graph.node(id) {
        Node::Mul(a, b) => (a, b),
        Node::Unary(Unary::Powi(2), a) => (a, a),
        _ => return None,
    };
    ((a.max(b) as usize) < graph.inputs()).then_some((a, b))
}

pub fn complete_squares(graph: &mut Graph, root: Id) -> Option<Squares> {
    complete_within(graph, root, &mut { MOST_MAXIMA })
}

/// Looks inside a maximum, which is convex if its operands are.
fn complete_within(graph: &mut Graph, root: Id, budget: &mut usize) -> Option<Squares> {
    let form = match graph.node(root).clone() {
        Node::Linear(form) => form,
        Node::Max(a, b) if *budget > 0 => {
            *budget -= 1;
            let (first, second) = (complete_within(graph, a, budget), complete_within(graph, b, budget));
            let is_convex = first.iter().chain(&second).any(|squares| squares.is_convex);
            let node =
                graph.max(first.map_or(a, |squares| squares.node), second.map_or(b, |squares| squares.node));
            return (node != root).then_some(Squares { node, is_convex, is_concave: false });
        }
        _ => return None,
    };
    let is_expandable = |term: &(Id, Coefficient)| match *graph.node(term.0) {
        Node::Unary(Unary::Powi(2), base) => {
            matches!(graph.node(base), Node::Linear(inner) if inner.terms.len() > 1)
        }
        _ => false,
    };
    let product = if form.terms.iter().any(is_expandable) { expanded(graph, root) } else { form.clone() };
    let pairs = || product.terms.iter().filter_map(|term| quadratic_term(graph, term.0));
    let mut variables: Vec<Id> = pairs().flat_map(|(a, b)| [a, b]).collect();
    variables.sort_unstable();
    variables.dedup();
    // Multiplying out is of use only if it leaves nothing but a quadratic.
    let is_useful = product == form
        || product
            .terms
            .iter()
            .all(|term| (term.0 as usize) < graph.inputs() || quadratic_term(graph, term.0).is_some());
    if variables.len() <= MOST_VARIABLES && is_useful && pairs().any(|(a, b)| a != b) {
        let (quadratic, rest) = Quadratic::extract(graph, &product, variables);
        for sign in [1.0, -1.0] {
            if let Some(node) = quadratic.clone().factor(graph, sign, rest.clone()) {
                return Some(Squares { node, is_convex: sign > 0.0, is_concave: sign < 0.0 });
            }
        }
    }
    let node = complete_diagonal(graph, form);
    (node != root).then_some(Squares { node, is_convex: false, is_concave: false })
}

/// The node that a node is the square of.
fn square_root(graph: &mut Graph, id: Id) -> Option<Id> {
    match *graph.node(id) {
        Node::Unary(Unary::Powi(n), base) if n.is_multiple_of(2) => Some(graph.powi(base, n / 2)),
        Node::Unary(Unary::Recip, divisor)
            if matches!(graph.node(divisor), Node::Unary(Unary::Powi(_), _)) =>
        {
            square_root(graph, divisor).map(|root| graph.unary(Unary::Recip, root))
        }
        _ => None,
    }
}

/// Whether a square may be centred this far away without losing digits that matter.
fn is_near(shift: Coefficient) -> bool {
    shift.value.magnitude() < 1e6
}

/// Turns each `a x^2 + b x` into `a (x + b / 2a)^2 - b^2 / 4a`.
fn complete_diagonal(graph: &mut Graph, mut form: Linear) -> Id {
    let nodes: Vec<Id> = form.terms.iter().map(|term| term.0).collect();
    for index in 0..nodes.len() {
        let Some(base) = square_root(graph, nodes[index]) else { continue };
        let Ok(partner) = nodes.binary_search(&base) else { continue };
        let half = graph.coefficients.mul(form.terms[partner].1, Coefficient::exact(0.5));
        let shift = graph.coefficients.div(half, form.terms[index].1);
        if is_near(shift) && form.terms[partner].0 == base && form.terms[index].0 == nodes[index] {
            let centred = graph.linear(Linear { constant: shift, terms: vec![(base, Coefficient::ONE)] });
            let excess = graph.coefficients.mul(half, shift);
            form.constant = graph.coefficients.add(form.constant, -excess);
            (form.terms[index].0, form.terms[partner].1) = (graph.powi(centred, 2), Coefficient::ZERO);
        }
    }
    graph.linear(form)
}

impl Quadratic {
    fn extract(graph: &mut Graph, form: &Linear, variables: Vec<Id>) -> (Quadratic, Linear) {
        let count = variables.len();
        let mut matrix = vec![vec![Coefficient::ZERO; count + 1]; count];
        let mut rest = Linear { constant: form.constant, terms: Vec::new() };
        let place = |id: Id| variables.binary_search(&id).ok();
        for &(id, factor) in &form.terms {
            let half = graph.coefficients.mul(factor, Coefficient::exact(0.5));
            match (quadratic_term(graph, id).and_then(|(a, b)| place(a).zip(place(b))), place(id)) {
                (Some((i, j)), _) => {
                    let entry = graph.coefficients.add(matrix[i][j], if i == j { factor } else { half });
                    (matrix[i][j], matrix[j][i]) = (entry, entry);
                }
                (None, Some(i)) => matrix[i][count] = half,
                (None, None) => rest.terms.push((id, factor)),
            }
        }
        (Quadratic { variables, matrix }, rest)
    }

    /// Completes one square after another, in exact coefficients. Gives up unless all have this sign.
    fn factor(mut self, graph: &mut Graph, sign: f64, mut sum: Linear) -> Option<Id> {
        let count = self.variables.len();
        let diagonal = |matrix: &[Vec<Coefficient>], i: usize| sign * matrix[i][i].value.mid();
        let noise = 1e-11 * (0..count).map(|i| diagonal(&self.matrix, i)).fold(0.0, f64::max);
        let mut left: Vec<usize> = (0..count).collect();
        while let Some(&pivot) =
            left.iter().max_by(|&&a, &&b| diagonal(&self.matrix, a).total_cmp(&diagonal(&self.matrix, b)))
        {
            if left.iter().any(|&i| diagonal(&self.matrix, i) < -noise) {
                return None;
            }
            if diagonal(&self.matrix, pivot) <= noise || self.matrix[pivot][pivot].value.has_zero() {
                break;
            }
            left.retain(|&i| i != pivot);
            self.take_square(graph, pivot, &left, &mut sum);
        }
        for (index, &i) in left.iter().enumerate() {
            let twice = graph.coefficients.add(self.matrix[i][count], self.matrix[i][count]);
            sum.terms.push((self.variables[i], twice));
            for &j in left[index..].iter().filter(|&&j| self.matrix[i][j] != Coefficient::ZERO) {
                let entry = self.matrix[i][j];
                if entry.value.magnitude() > 100.0 * noise {
                    return None;
                }
                let product = graph.mul(self.variables[i], self.variables[j]);
                sum.terms.push((product, if i == j { entry } else { graph.coefficients.add(entry, entry) }));
            }
        }
        Some(graph.linear(sum))
    }

    /// Moves all terms in the pivot's variable into one square, and updates the rows in `left`.
    fn take_square(&mut self, graph: &mut Graph, pivot: usize, left: &[usize], sum: &mut Linear) {
        let count = self.variables.len();
        let mut row = self.matrix[pivot].clone();
        let numbers = &mut graph.coefficients;
        if !is_near(numbers.div(row[count], row[pivot])) {
            sum.terms.push((self.variables[pivot], numbers.add(row[count], row[count])));
            row[count] = Coefficient::ZERO;
        }
        let mut inner = Linear {
            constant: numbers.div(row[count], row[pivot]),
            terms: vec![(self.variables[pivot], Coefficient::ONE)],
        };
        let excess = numbers.mul(inner.constant, row[count]);
        sum.constant = numbers.add(sum.constant, -excess);
        for (index, &i) in left.iter().enumerate().filter(|&(_, &i)| row[i] != Coefficient::ZERO) {
            let ratio = numbers.div(row[i], row[pivot]);
            inner.terms.push((self.variables[i], ratio));
            for &j in left[index..].iter().chain(&[count]) {
                let change = numbers.mul(ratio, row[j]);
                self.matrix[i][j] = numbers.add(self.matrix[i][j], -change);
                if j < count {
                    self.matrix[j][i] = self.matrix[i][j];
                }
            }
        }
        let inner = graph.linear(inner);
        sum.terms.push((graph.powi(inner, 2), row[pivot]));
    }
}
