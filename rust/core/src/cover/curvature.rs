//! The compiled second derivatives of a part.

use crate::expr::{Id, Node, Tape};
use crate::model::Functions;

const MOST_VARIABLES: usize = 40;
/// Differentiating stops once it has visited about this many nodes, which takes some 50 ms.
const MOST_VISITS: usize = 150_000;

pub(super) struct Curvature {
    /// Two stages: the rows, and the Hessians.
    pub tape: Tape,
    /// For the objective, and for each row if asked: the nonzero entries `(i, j, slot)` with `j <= i`.
    pub entries: Vec<Vec<(usize, usize, usize)>>,
    /// A row that holds strictly on a box might then fail just outside it.
    pub rows_can_jump: bool,
}

impl Curvature {
    pub fn new(functions: &Functions, with_rows: bool) -> Option<Curvature> {
        let model = &functions.model;
        if model.variables() > MOST_VARIABLES || model.graph.size() > MOST_VISITS / 4 {
            return None;
        }
        let mut graph = model.graph.clone();
        let (mut entries, mut nodes, mut visits) = (Vec::new(), Vec::<Id>::new(), 0);
        for gradient in &functions.gradients[..if with_rows { functions.gradients.len() } else { 1 }] {
            let mut hessian = Vec::new();
            for &(i, slope) in gradient {
                visits += graph.reachable(&[slope]).len();
                if visits > MOST_VISITS {
                    return None;
                }
                for (j, node) in graph.gradient(slope).into_iter().filter(|entry| entry.0 <= i) {
                    hessian.push((i as usize, j as usize, nodes.len()));
                    nodes.push(node);
                }
            }
            entries.push(hessian);
        }
        let tape = Tape::new(&graph, &[&model.roots()[1..], &nodes]);
        entries.iter_mut().flatten().for_each(|entry| entry.2 = tape.outputs(1)[entry.2] as usize);
        let jumps = |id: Id| match *graph.node(id) {
            Node::Unary(function, _) => function.is_stepped(),
            ref node => matches!(node, Node::Select(..)),
        };
        let rows_can_jump = graph.reachable(&model.roots()[1..]).into_iter().any(jumps);
        Some(Curvature { tape, entries, rows_can_jump })
    }
}
