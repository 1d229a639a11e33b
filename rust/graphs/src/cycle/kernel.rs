//! What is left of a graph after propagation: each path of chosen edges becomes one forced edge.
//!
//! So a node of the kernel has at most one forced edge, and at least three edges in all.

use crate::choices::{Choice, Choices};
use crate::graph::{Graph, NONE};

pub struct Kernel {
    pub graph: Graph,
    /// The original of each edge that is not forced. These come first.
    originals: Vec<usize>,
    chosen: Vec<usize>,
}

impl Kernel {
    /// The choices must be propagated, and not complete.
    pub fn new(graph: &Graph, choices: &Choices) -> Kernel {
        let kept: Vec<usize> = (0..graph.nodes()).filter(|&node| !choices.is_full(node)).collect();
        let mut renamed = vec![NONE; graph.nodes()];
        kept.iter().enumerate().for_each(|(name, &node)| renamed[node] = name);
        let originals: Vec<usize> =
            (0..graph.edges()).filter(|&edge| choices.of(edge) == Choice::Open).collect();
        let open = originals.iter().map(|&edge| (graph.ends(edge), false));
        let paths = kept.iter().map(|&node| [node, choices.mate(node)]).filter(|ends| ends[0] < ends[1]);
        let edges = open.chain(paths.map(|ends| (ends, true)));
        let graph =
            Graph::new(kept.len(), edges.map(|(ends, is_forced)| (ends.map(|end| renamed[end]), is_forced)));
        Kernel { graph, originals, chosen: choices.chosen().collect() }
    }

    /// The original graph's edges for a cycle of the kernel.
    pub fn lift(&self, edges: &[usize]) -> Vec<usize> {
        edges.iter().filter_map(|&edge| self.originals.get(edge)).chain(&self.chosen).copied().collect()
    }
}
