//! Tests of connection that a Hamiltonian graph must pass, each in linear time.

use crate::choices::{Choice, Choices};
use crate::graph::{Graph, NONE};
use crate::network::Network;

/// Whether the edges not dropped pass every test that applies to this kind of graph.
pub fn is_well_connected(network: &Network, choices: &Choices) -> bool {
    let graph = &network.graph;
    let is_strong = || (0..2).all(|side| reaches_all(graph, choices, side));
    (!network.is_directed || is_strong()) && has_no_cut_node(graph, choices)
}

/// Whether node 0 of a doubled graph reaches every node along arcs (side 1) or against them (side 0).
fn reaches_all(graph: &Graph, choices: &Choices, side: usize) -> bool {
    let mut is_reached = vec![false; graph.nodes() / 2];
    let mut stack = vec![0];
    is_reached[0] = true;
    while let Some(node) = stack.pop() {
        for (neighbour, edge) in graph.links(2 * node + side) {
            if choices.of(edge) != Choice::Dropped && !std::mem::replace(&mut is_reached[neighbour / 2], true)
            {
                stack.push(neighbour / 2);
            }
        }
    }
    !is_reached.contains(&false)
}

/// Whether the graph stays connected without any one node, by Hopcroft and Tarjan's low points.
fn has_no_cut_node(graph: &Graph, choices: &Choices) -> bool {
    let (mut rank, mut low) = (vec![NONE; graph.nodes()], vec![0; graph.nodes()]);
    let mut stack = vec![(0, 0)];
    let mut reached = 1;
    rank[0] = 0;
    while let Some((node, index)) = stack.pop() {
        if index < graph.degree(node) {
            stack.push((node, index + 1));
            let (neighbour, edge) = graph.link(node, index);
            if choices.of(edge) == Choice::Dropped {
                continue;
            }
            if rank[neighbour] == NONE {
                (rank[neighbour], low[neighbour]) = (reached, reached);
                reached += 1;
                stack.push((neighbour, 0));
            }
            low[node] = low[node].min(rank[neighbour]);
        } else if let Some(&(parent, _)) = stack.last() {
            if parent == 0 {
                return reached == graph.nodes();
            }
            if low[node] >= rank[parent] {
                return false;
            }
            low[parent] = low[parent].min(low[node]);
        }
    }
    false
}

/// A colour for each node such that every edge that is not forced joins two colours, if there is one.
pub fn two_colours(graph: &Graph) -> Option<Vec<bool>> {
    let mut colours = vec![None; graph.nodes()];
    let mut stack = Vec::new();
    for root in 0..graph.nodes() {
        if colours[root].is_none() {
            colours[root] = Some(false);
            stack.push((root, false));
        }
        while let Some((node, colour)) = stack.pop() {
            for (neighbour, _) in graph.links(node).filter(|&(_, edge)| !graph.is_forced(edge)) {
                match colours[neighbour].replace(!colour) {
                    None => stack.push((neighbour, !colour)),
                    Some(other) if other == colour => return None,
                    Some(_) => {}
                }
            }
        }
    }
    colours.into_iter().collect()
}
