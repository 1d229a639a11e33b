//! The compiled second derivatives of a part.
//!
//! A sum of many squares gets a form of its own. With `d = x - c`, each residual is
//! `r(c) + J d + e`, where `J` is its gradient at `c` and `e = d'Hd / 2`. For any `a` in `(0, 1]`,
//!
//! ```text
//! r(x)^2 >= r(c)^2 + 2 r(c) J d + (1 - a) (J d)^2 + r(c) d'Hd - (1 / a - 1) e^2.
//! ```
//!
//! The large term `(J d)^2` is then free of interval width, which is what makes ill-conditioned
//! fits tractable.

use rustc_hash::FxHashMap;

use crate::expr::{Coefficient, Graph, Id, Linear, Node, Tape, Unary};

use crate::model::{Functions, Model};

const MOST_VARIABLES: usize = 40;
/// Differentiating stops once it has visited about this many nodes, which takes some 50 ms.
const MOST_VISITS: usize = 200_000;

/// The nonzero entries `(i, j, where)` of a symmetric matrix, with `j <= i`.
pub(super) type Triangle<T> = Vec<(usize, usize, T)>;

pub(super) struct Curvature {
    /// Two stages: the rows, and the matrices. For a sum of squares its inputs end with the centre.
    pub tape: Tape,
    /// The slots of the objective's Hessian, and of each row's if asked. For a sum of squares, the
    /// objective's lacks the part `2 J'J`.
    pub entries: Vec<Triangle<usize>>,
    pub residuals: Option<Residuals>,
    /// A row that holds strictly on a box might then fail just outside it.
    pub rows_can_jump: bool,
}

/// The slots of `2 J'J` and of the sum of `e^2`.
pub(super) struct Residuals {
    pub gram: Triangle<usize>,
    pub remainder: usize,
}

/// Differentiates twice, within a budget.
struct Differentiator {
    graph: Graph,
    variables: usize,
    visits: usize,
}

impl Differentiator {
    fn gradient(&mut self, root: Id) -> Option<Vec<(Id, Id)>> {
        self.visits += self.graph.reachable(&[root]).len();
        let mut gradient = (self.visits <= MOST_VISITS).then(|| self.graph.gradient(root))?;
        gradient.retain(|entry| (entry.0 as usize) < self.variables);
        Some(gradient)
    }

    fn hessian(&mut self, gradient: &[(Id, Id)]) -> Option<Triangle<Id>> {
        let mut hessian = Vec::new();
        for &(i, slope) in gradient {
            let row = self.gradient(slope)?.into_iter().filter(|entry| entry.0 <= i);
            hessian.extend(row.map(|(j, node)| (i as usize, j as usize, node)));
        }
        Some(hessian)
    }

    /// Adds up the terms of each entry.
    fn triangle(&mut self, sums: Vec<Linear>) -> Triangle<Id> {
        let entries = sums.into_iter().enumerate().filter(|(_, sum)| !sum.terms.is_empty());
        entries
            .map(|(index, sum)| (index / self.variables, index % self.variables, self.graph.linear(sum)))
            .collect()
    }
}

/// The residual, if a term is a positive multiple of the square of a nonlinear one.
fn residual(graph: &Graph, &(id, weight): &(Id, Coefficient)) -> Option<Id> {
    let Node::Unary(Unary::Powi(2), residual) = *graph.node(id) else { return None };
    let is_linear = matches!(graph.node(residual), Node::Input(_) | Node::Linear(_))
        && graph.node(residual).operands().all(|operand| (operand as usize) < graph.inputs());
    (weight.value.lo > 0.0 && !is_linear).then_some(residual)
}

impl Curvature {
    /// With `plain`, the true Hessians of the objective and of every row.
    pub fn new(functions: &Functions, plain: bool) -> Option<Curvature> {
        let model = &functions.model;
        if model.variables() > MOST_VARIABLES || functions.order.len() > MOST_VISITS / 4 {
            return None;
        }
        let squares = model
            .graph
            .as_linear(model.objective)
            .terms
            .iter()
            .filter_map(|term| residual(&model.graph, term))
            .count();
        if !plain && squares >= model.variables().max(2) {
            return Curvature::of_squares(model);
        }
        let mut work = Differentiator { graph: model.graph.clone(), variables: model.variables(), visits: 0 };
        let gradients = &functions.gradients[..if plain { functions.gradients.len() } else { 1 }];
        let matrices = gradients.iter().map(|gradient| work.hessian(gradient)).collect::<Option<Vec<_>>>()?;
        Some(Curvature::compile(&work.graph, &model.roots()[1..], &matrices))
    }

    fn of_squares(model: &Model) -> Option<Curvature> {
        let (n, inputs) = (model.variables(), model.graph.inputs() as Id);
        let sides = (0..inputs).map(|id| (model.graph.range(id), false));
        let graph = model.graph.successor(sides.clone().chain(sides.take(n)));
        let mut work = Differentiator { graph, variables: n, visits: 0 };
        let roots =
            work.graph.import(&model.graph, &model.roots(), &mut (0..inputs).map(|id| (id, id)).collect());
        let mut at_centre: FxHashMap<Id, Id> =
            (0..inputs).map(|id| (id, if (id as usize) < n { inputs + id } else { id })).collect();
        let offsets: Vec<Id> = (0..n as Id)
            .map(|j| {
                work.graph.insert(Node::Linear(Linear::of([
                    (j, Coefficient::ONE),
                    (inputs + j, -Coefficient::ONE),
                ])))
            })
            .collect();

        let (mut bend, mut gram) = (vec![Linear::ZERO; n * n], vec![Linear::ZERO; n * n]);
        let (mut rest, mut remainder) = (Linear::ZERO, Linear::ZERO);
        for term in work.graph.as_linear(roots[0]).terms {
            let Some(residual) = residual(&work.graph, &term) else {
                rest.terms.push(term);
                continue;
            };
            let gradient = work.gradient(residual)?;
            let hessian = work.hessian(&gradient)?;
            let graph = &mut work.graph;
            let twice = graph.coefficients.add(term.1, term.1);
            let originals: Vec<Id> = gradient.iter().map(|entry| entry.1).chain([residual]).collect();
            let centred = graph.substitute(&originals, &mut at_centre);
            for (row, &(i, _)) in gradient.iter().enumerate() {
                for (column, &(j, _)) in gradient[..=row].iter().enumerate() {
                    gram[i as usize * n + j as usize]
                        .terms
                        .push((graph.mul(centred[row], centred[column]), twice));
                }
            }
            let mut error = Linear::ZERO;
            for (i, j, entry) in hessian {
                let (share, entry) = graph.split_factor(entry);
                let product = graph.mul(offsets[i], offsets[j]);
                let half = graph.coefficients.mul(share, Coefficient::exact(if i == j { 0.5 } else { 1.0 }));
                error.terms.push((graph.insert(Node::Mul(entry, product)), half));
                bend[i * n + j].terms.push((
                    graph.insert(Node::Mul(entry, centred[gradient.len()])),
                    graph.coefficients.mul(share, twice),
                ));
            }
            let error = graph.linear(error);
            remainder.terms.push((graph.powi(error, 2), term.1));
        }
        let rest = work.graph.linear(rest);
        let gradient = work.gradient(rest)?;
        work.hessian(&gradient)?
            .into_iter()
            .for_each(|(i, j, entry)| bend[i * n + j].terms.push((entry, Coefficient::ONE)));
        let matrices = [work.triangle(bend), work.triangle(gram), vec![(0, 0, work.graph.linear(remainder))]];
        let mut curvature = Curvature::compile(&work.graph, &roots[1..], &matrices);
        let remainder = curvature.entries.pop()?[0].2;
        curvature.residuals = Some(Residuals { gram: curvature.entries.pop()?, remainder });
        Some(curvature)
    }

    fn compile(graph: &Graph, rows: &[Id], matrices: &[Triangle<Id>]) -> Curvature {
        let nodes: Vec<Id> = matrices.iter().flatten().map(|entry| entry.2).collect();
        let tape = Tape::new(graph, &[rows, &nodes]);
        let mut slots = tape.outputs(1).iter();
        let mut place = |matrix: &Triangle<Id>| {
            matrix
                .iter()
                .zip(slots.by_ref())
                .map(|(entry, &slot)| (entry.0, entry.1, slot as usize))
                .collect()
        };
        let entries = matrices.iter().map(&mut place).collect();
        Curvature { entries, residuals: None, rows_can_jump: graph.can_jump(rows), tape }
    }
}
