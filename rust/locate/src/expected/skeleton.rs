//! The sums, minima and maxima at the top of an expression, and the concave minorant that they allow.
//!
//! A minimum of concave minorants is one, and so is their sum: the paper's formula (6). For a maximum,
//! the minorant of any one operand serves, and the highest is taken: its example 3, with the sign changed.

use minorant_core::expr::{Coefficient, Graph, Id, Linear, Node, Unary};
use minorant_core::interval::{Float, Interval, SMALL};
use rustc_hash::{FxHashMap, FxHashSet};

/// A larger skeleton costs more than it saves.
const PIECES: usize = 256;

/// Operands are earlier pieces.
enum Piece {
    /// The leaf with this index.
    Leaf(usize),
    /// With positive factors.
    Sum(Vec<(usize, Interval)>),
    Least(usize, usize),
    Greatest(usize, usize),
}

pub struct Skeleton {
    pub leaves: Vec<Id>,
    /// The whole expression comes last.
    pieces: Vec<Piece>,
}

struct Builder<'a> {
    graph: &'a mut Graph,
    /// The nodes that are, or are sums with, minima and maxima that depend on a variable.
    kinked: FxHashSet<Id>,
    done: FxHashMap<(Id, bool), usize>,
    visits: usize,
    skeleton: Skeleton,
}

impl Skeleton {
    pub fn new(graph: &mut Graph, root: Id, variables: usize) -> Skeleton {
        let (mut varying, mut kinked) = (FxHashSet::default(), FxHashSet::default());
        for id in graph.reachable(&[root]) {
            let node = graph.node(id);
            if (id as usize) < variables || node.operands().any(|operand| varying.contains(&operand)) {
                varying.insert(id);
                let is_sum = matches!(node, Node::Linear(_));
                if matches!(node, Node::Min(..) | Node::Max(..) | Node::Unary(Unary::Abs, _))
                    || (is_sum && node.operands().any(|operand| kinked.contains(&operand)))
                {
                    kinked.insert(id);
                }
            }
        }
        let skeleton = Skeleton { leaves: Vec::new(), pieces: Vec::new() };
        let mut builder = Builder { graph, kinked, done: FxHashMap::default(), visits: 0, skeleton };
        match builder.piece(root, false) {
            Some(_) => builder.skeleton,
            None => Skeleton { leaves: vec![root], pieces: vec![Piece::Leaf(0)] },
        }
    }

    pub fn size(&self) -> usize {
        self.pieces.len()
    }

    /// Bounds the minorant from below at each of `vertices` vertices, given `leaves`, the same for
    /// each leaf. `table` is scratch memory.
    #[inline(always)]
    pub fn combine<'a, F: Float>(&self, leaves: &[F], vertices: usize, table: &'a mut Vec<F>) -> &'a [F] {
        let zero = leaves[0].splat(0.0);
        table.resize(self.pieces.len() * vertices, zero);
        for (index, piece) in self.pieces.iter().enumerate() {
            let (earlier, out) = table[..(index + 1) * vertices].split_at_mut(index * vertices);
            match *piece {
                Piece::Leaf(leaf) => out.copy_from_slice(&leaves[leaf * vertices..][..vertices]),
                Piece::Sum(ref terms) => {
                    out.fill(zero);
                    for &(term, factor) in terms {
                        for (sum, &x) in out.iter_mut().zip(&earlier[term * vertices..]) {
                            let product = (x * x.splat(factor.lo)).lesser(x * x.splat(factor.hi));
                            *sum = (*sum + (product.down() - x.splat(SMALL))).down();
                        }
                    }
                }
                Piece::Least(a, b) => {
                    for vertex in 0..vertices {
                        out[vertex] = earlier[a * vertices + vertex].lesser(earlier[b * vertices + vertex]);
                    }
                }
                Piece::Greatest(a, b) => {
                    let (a, b) = (&earlier[a * vertices..], &earlier[b * vertices..]);
                    let (mut first, mut second) = (zero, zero);
                    for vertex in 0..vertices {
                        (first, second) = (first + a[vertex], second + b[vertex]);
                    }
                    for vertex in 0..vertices {
                        out[vertex] = b[vertex].when(first.lt(second), a[vertex]);
                    }
                }
            }
        }
        &table[table.len() - vertices..]
    }
}

impl Builder<'_> {
    /// The piece for a node or its negative. `None` if the skeleton grows too large.
    fn piece(&mut self, id: Id, is_negated: bool) -> Option<usize> {
        if let Some(&piece) = self.done.get(&(id, is_negated)) {
            return Some(piece);
        }
        self.visits += 1;
        if self.visits > PIECES {
            return None;
        }
        let extreme = |is_min: bool, a, b| {
            if is_min != is_negated { Piece::Least(a, b) } else { Piece::Greatest(a, b) }
        };
        let piece = match self.graph.node(id).clone() {
            _ if !self.kinked.contains(&id) => {
                self.skeleton.leaves.push(if is_negated { self.graph.neg(id) } else { id });
                Piece::Leaf(self.skeleton.leaves.len() - 1)
            }
            Node::Min(a, b) => extreme(true, self.piece(a, is_negated)?, self.piece(b, is_negated)?),
            Node::Max(a, b) => extreme(false, self.piece(a, is_negated)?, self.piece(b, is_negated)?),
            Node::Unary(_, a) => extreme(false, self.piece(a, false)?, self.piece(a, true)?),
            _ => self.sum(id, is_negated)?,
        };
        self.skeleton.pieces.push(piece);
        self.done.insert((id, is_negated), self.skeleton.pieces.len() - 1);
        Some(self.skeleton.pieces.len() - 1)
    }

    fn sum(&mut self, id: Id, is_negated: bool) -> Option<Piece> {
        let Linear { constant, terms } = self.graph.as_linear(id);
        let (kinked, smooth): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| self.kinked.contains(&term.0));
        let rest = self.graph.linear(Linear { constant, terms: smooth });
        let term = |(id, factor): (Id, Coefficient)| {
            Some((self.piece(id, is_negated != (factor.value.hi < 0.0))?, factor.value.abs()))
        };
        kinked.into_iter().chain([(rest, Coefficient::ONE)]).map(term).collect::<Option<_>>().map(Piece::Sum)
    }
}
