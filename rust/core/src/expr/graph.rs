//! The expression graph: each distinct subexpression once, with what is known of it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::coefficient::Coefficients;
use super::{Coefficient, Unary};
use crate::interval::{Interval, exact};

/// A node's number. Its operands have smaller numbers.
pub type Id = u32;

/// `constant + sum of coefficient * node`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    pub constant: Coefficient,
    pub terms: Vec<(Id, Coefficient)>,
}

impl Linear {
    pub const ZERO: Linear = Linear { constant: Coefficient::ZERO, terms: Vec::new() };

    pub fn of(terms: impl Into<Vec<(Id, Coefficient)>>) -> Linear {
        Linear { constant: Coefficient::ZERO, terms: terms.into() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The input with this index, which is also the node's number.
    Input(u32),
    /// Terms are sorted and distinct, with thin coefficients. With none, it is a constant.
    Linear(Linear),
    Mul(Id, Id),
    Div(Id, Id),
    /// A non-negative base to a constant power that is not an integer.
    Pow(Id, Id),
    Min(Id, Id),
    Max(Id, Id),
    /// The second operand where the first is positive, the third elsewhere. Only the branch that is
    /// taken need be defined.
    Select(Id, Id, Id),
    Unary(Unary, Id),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = Id> + '_ {
        let (terms, fixed): (&[_], _) = match *self {
            Node::Input(_) => (&[], [None; 3]),
            Node::Linear(ref linear) => (&linear.terms, [None; 3]),
            Node::Mul(a, b) | Node::Div(a, b) | Node::Pow(a, b) | Node::Min(a, b) | Node::Max(a, b) => {
                (&[], [Some(a), Some(b), None])
            }
            Node::Select(a, b, c) => (&[], [Some(a), Some(b), Some(c)]),
            Node::Unary(_, a) => (&[], [Some(a), None, None]),
        };
        terms.iter().map(|term| term.0).chain(fixed.into_iter().flatten())
    }

    /// Encloses an operation, given its operands' enclosures, widening only what is inexact.
    pub fn enclose_exactly(&self, of: impl Fn(Id) -> Interval) -> Interval {
        match *self {
            Node::Input(index) => of(index),
            Node::Linear(ref linear) => {
                linear.terms.iter().fold(linear.constant.value, |sum, &(id, factor)| {
                    exact::add(sum, exact::mul(factor.value, of(id)))
                })
            }
            Node::Mul(a, b) => exact::mul(of(a), of(b)),
            Node::Div(a, b) => exact::div(of(a), of(b)),
            Node::Pow(a, b) => of(a).pow(of(b)),
            Node::Min(a, b) => of(a).min(of(b)),
            Node::Max(a, b) => of(a).max(of(b)),
            Node::Select(a, b, c) => of(a).select(of(b), of(c)),
            Node::Unary(function, a) => function.enclose_exactly(of(a)),
        }
    }
}

/// Expressions over inputs with given ranges. Rewrites hold within those ranges, wherever the
/// expression was defined; they may define it at more points.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    ranges: Vec<Interval>,
    integral: Vec<bool>,
    inputs: usize,
    /// A derivative must hold between integers too.
    pub(super) is_differentiating: bool,
    pub coefficients: Coefficients,
}

impl Graph {
    /// A graph of inputs, each with its range and whether it is an integer.
    pub fn new(inputs: impl IntoIterator<Item = (Interval, bool)>) -> Graph {
        let (ranges, integral): (Vec<_>, Vec<_>) = inputs.into_iter().unzip();
        let nodes = (0..ranges.len() as u32).map(Node::Input).collect();
        Graph {
            nodes,
            inputs: ranges.len(),
            ranges,
            integral,
            is_differentiating: false,
            coefficients: Coefficients::default(),
        }
    }

    /// A new graph that expressions of `self` can be [imported](Graph::import) into.
    pub fn successor(&self, inputs: impl IntoIterator<Item = (Interval, bool)>) -> Graph {
        Graph { coefficients: self.coefficients.successor(), ..Graph::new(inputs) }
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    /// Encloses the node over the inputs' ranges.
    pub fn range(&self, id: Id) -> Interval {
        self.ranges[id as usize]
    }

    /// Whether the node takes only integer values.
    pub fn is_integral(&self, id: Id) -> bool {
        self.integral[id as usize]
    }

    pub fn as_constant(&self, id: Id) -> Option<Coefficient> {
        match self.node(id) {
            Node::Linear(linear) if linear.terms.is_empty() => Some(linear.constant),
            _ => None,
        }
    }

    /// The node as a linear form in other nodes, or in itself.
    pub fn as_linear(&self, id: Id) -> Linear {
        match self.node(id) {
            Node::Linear(linear) => linear.clone(),
            _ => Linear::of([(id, Coefficient::ONE)]),
        }
    }

    /// Adds a node as it is, unless it is already there.
    pub fn insert(&mut self, node: Node) -> Id {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let node = &self.nodes[index];
            let integral = |id: Id| self.integral[id as usize];
            let is_integral = match *node {
                Node::Linear(ref linear) => {
                    linear.constant.is_integer()
                        && linear.terms.iter().all(|&(id, factor)| integral(id) && factor.is_integer())
                }
                Node::Mul(a, b) | Node::Min(a, b) | Node::Max(a, b) | Node::Select(_, a, b) => {
                    integral(a) && integral(b)
                }
                Node::Unary(Unary::Powi(_) | Unary::Abs, a) => integral(a),
                Node::Unary(function, _) => function.is_stepped(),
                _ => false,
            };
            let range = node.enclose_exactly(|id| self.ranges[id as usize]);
            self.ranges.push(range);
            self.integral.push(is_integral);
        }
        index as Id
    }

    /// Every node that `roots` depend on, themselves included, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen: FxHashSet<Id> = FxHashSet::default();
        let mut found: Vec<Id> = roots.iter().copied().filter(|&id| seen.insert(id)).collect();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            found.extend(self.node(id).operands().filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// Whether any of these nodes may be discontinuous.
    pub fn can_jump(&self, roots: &[Id]) -> bool {
        self.reachable(roots).into_iter().any(|id| match *self.node(id) {
            Node::Unary(function, _) => function.is_stepped(),
            ref node => matches!(node, Node::Select(..)),
        })
    }

    /// The inputs that a node depends on, in order.
    pub fn support(&self, id: Id) -> Vec<Id> {
        let mut nodes = self.reachable(&[id]);
        nodes.retain(|&node| (node as usize) < self.inputs);
        nodes
    }

    /// Copies expressions from `source`, simplifying them. `copies` gives the replacement of each
    /// input that they use, and collects the copy of every node.
    pub fn import(&mut self, source: &Graph, roots: &[Id], copies: &mut FxHashMap<Id, Id>) -> Vec<Id> {
        for id in source.reachable(roots) {
            if !copies.contains_key(&id) {
                let copy = self.rebuild(source.node(id), |operand| copies[&operand]);
                copies.insert(id, copy);
            }
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// As [`Graph::import`], within this graph.
    pub fn substitute(&mut self, roots: &[Id], copies: &mut FxHashMap<Id, Id>) -> Vec<Id> {
        for id in self.reachable(roots) {
            if !copies.contains_key(&id) {
                let copy = self.rebuild(&self.node(id).clone(), |operand| copies[&operand]);
                copies.insert(id, copy);
            }
        }
        roots.iter().map(|root| copies[root]).collect()
    }

    /// The operation of `node`, applied to other operands.
    pub fn rebuild(&mut self, node: &Node, of: impl Fn(Id) -> Id) -> Id {
        match *node {
            Node::Input(index) => of(index),
            Node::Linear(ref linear) => {
                let terms = linear.terms.iter().map(|&(id, factor)| (of(id), factor)).collect();
                self.linear(Linear { constant: linear.constant, terms })
            }
            Node::Mul(a, b) => self.mul(of(a), of(b)),
            // A constant divisor was kept on purpose.
            Node::Div(a, b) if self.as_constant(of(b)).is_some() => self.div_verbatim(of(a), of(b)),
            Node::Div(a, b) => self.div(of(a), of(b)),
            Node::Pow(a, b) => self.pow(of(a), of(b)),
            Node::Min(a, b) => self.min(of(a), of(b)),
            Node::Max(a, b) => self.max(of(a), of(b)),
            Node::Select(a, b, c) => self.select(of(a), of(b), of(c)),
            Node::Unary(function, a) => self.unary(function, of(a)),
        }
    }
}
