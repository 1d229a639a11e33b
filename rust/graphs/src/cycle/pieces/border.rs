//! The border of a piece: the nodes that have edges both inside and outside it.

use crate::graph::Graph;

/// The most nodes on a border. A state has five bits for each.
pub const WIDEST: usize = 25;

#[derive(Clone, Copy)]
pub struct Port {
    pub node: usize,
    /// The node's edges inside the piece, and outside it.
    inside: u32,
    outside: u32,
    /// Whether the node's forced edge is inside the piece, or outside it. Both are 0 if it has none.
    forced_inside: u32,
    forced_outside: u32,
}

impl Port {
    /// The same node in the union of two pieces.
    pub fn with(self, other: Port) -> Port {
        Port {
            node: self.node,
            inside: self.inside + other.inside,
            outside: self.outside - other.inside,
            forced_inside: self.forced_inside + other.forced_inside,
            forced_outside: self.forced_outside - other.forced_inside,
        }
    }

    pub fn is_inner(self) -> bool {
        self.outside == 0
    }

    /// The fewest and the most edges that a cycle can have at this node inside the piece.
    pub fn degrees(self) -> (u32, u32) {
        (
            2_u32.saturating_sub(self.outside).max(self.forced_inside),
            (2 - self.forced_outside).min(self.inside),
        )
    }

    /// A guess at the logarithm, to base 2, of what this port multiplies a table's size by.
    pub fn bits(self) -> f64 {
        let (fewest, most) = self.degrees();
        if self.is_inner() { 0.0 } else { [0.7, 1.2, 1.8][most.saturating_sub(fewest) as usize] }
    }
}

/// The border of a single edge, sorted by node as every border is.
pub fn of_edge(graph: &Graph, has_forced: &[bool], edge: usize) -> Vec<Port> {
    let [first, second] = graph.ends(edge);
    let forced_inside = u32::from(graph.is_forced(edge));
    let port = |node: usize| {
        let (outside, forced_outside) =
            (graph.degree(node) as u32 - 1, u32::from(has_forced[node]) - forced_inside);
        Port { node, inside: 1, outside, forced_inside, forced_outside }
    };
    vec![port(first.min(second)), port(first.max(second))]
}

/// Whether each node has a forced edge.
pub fn forced_nodes(graph: &Graph) -> Vec<bool> {
    (0..graph.nodes()).map(|node| graph.links(node).any(|link| graph.is_forced(link.1))).collect()
}

/// The ports of two pieces together, in order, with those that become inner.
pub fn union<'a>(mut left: &'a [Port], mut right: &'a [Port]) -> impl Iterator<Item = Port> {
    std::iter::from_fn(move || {
        let node = left.first().into_iter().chain(right.first()).map(|port| port.node).min()?;
        let take = |ports: &mut &[Port]| {
            let port = *ports.first().filter(|port| port.node == node)?;
            *ports = &ports[1..];
            Some(port)
        };
        match (take(&mut left), take(&mut right)) {
            (Some(first), Some(second)) => Some(first.with(second)),
            (first, second) => first.or(second),
        }
    })
}

pub fn bits(ports: impl IntoIterator<Item = Port>) -> f64 {
    ports.into_iter().map(Port::bits).sum()
}
