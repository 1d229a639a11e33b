//! Degree and sub-cycle propagation: what follows from choosing or dropping edges.
//!
//! A Hamiltonian cycle has exactly two edges at each node, and no path of chosen edges may be
//! closed before it holds every node. Each method returns `None` where no cycle is left.

use crate::graph::Graph;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Open,
    Chosen,
    Dropped,
}

#[derive(Clone, Copy)]
struct Tally {
    chosen: u32,
    /// Edges not dropped.
    left: u32,
    /// The other end of the chosen path that ends here; the node itself if it has no chosen edge.
    mate: u32,
}

#[derive(Clone)]
pub struct Choices {
    edges: Vec<Choice>,
    nodes: Vec<Tally>,
    chosen: usize,
    pending: Vec<usize>,
}

impl Choices {
    /// Chooses the forced edges, and all that follows.
    pub fn new(graph: &Graph) -> Option<Choices> {
        let tally = |node| Tally { chosen: 0, left: graph.degree(node) as u32, mate: node as u32 };
        let mut choices = Choices {
            edges: vec![Choice::Open; graph.edges()],
            nodes: (0..graph.nodes()).map(tally).collect(),
            chosen: 0,
            pending: (0..graph.nodes()).collect(),
        };
        for edge in (0..graph.edges()).filter(|&edge| graph.is_forced(edge)) {
            choices.choose(graph, edge)?;
        }
        choices.propagate(graph)?;
        choices.pending.shrink_to_fit();
        Some(choices)
    }

    pub fn of(&self, edge: usize) -> Choice {
        self.edges[edge]
    }

    pub fn chosen(&self) -> impl Iterator<Item = usize> {
        (0..self.edges.len()).filter(|&edge| self.edges[edge] == Choice::Chosen)
    }

    /// Whether the chosen edges are a Hamiltonian cycle.
    pub fn is_complete(&self) -> bool {
        self.chosen == self.nodes.len()
    }

    /// Whether the node has both its edges.
    pub fn is_full(&self, node: usize) -> bool {
        self.nodes[node].chosen == 2
    }

    /// For a node that is not full, the other end of its path.
    pub fn mate(&self, node: usize) -> usize {
        self.nodes[node].mate as usize
    }

    pub fn choose(&mut self, graph: &Graph, edge: usize) -> Option<()> {
        if self.edges[edge] != Choice::Open {
            return (self.edges[edge] == Choice::Chosen).then_some(());
        }
        let ends = graph.ends(edge);
        let [first, second] = ends.map(|end| self.mate(end));
        let is_early = first == ends[1] && self.chosen + 1 < self.nodes.len();
        if is_early || ends.iter().any(|&end| self.is_full(end)) {
            return None;
        }
        self.edges[edge] = Choice::Chosen;
        self.chosen += 1;
        ends.iter().for_each(|&end| self.nodes[end].chosen += 1);
        self.pending.extend(ends);
        (self.nodes[first].mate, self.nodes[second].mate) = (second as u32, first as u32);
        match graph.edge_between(first, second) {
            Some(closing) if closing != edge && self.chosen + 1 < self.nodes.len() => {
                self.drop(graph, closing)
            }
            _ => Some(()),
        }
    }

    pub fn drop(&mut self, graph: &Graph, edge: usize) -> Option<()> {
        if self.edges[edge] != Choice::Open {
            return (self.edges[edge] == Choice::Dropped).then_some(());
        }
        self.edges[edge] = Choice::Dropped;
        for end in graph.ends(edge) {
            self.nodes[end].left -= 1;
            if self.nodes[end].left <= 2 {
                self.pending.push(end);
            }
        }
        Some(())
    }

    /// Draws every consequence of the edges chosen and dropped so far.
    pub fn propagate(&mut self, graph: &Graph) -> Option<()> {
        while let Some(node) = self.pending.pop() {
            let Tally { chosen, left, .. } = self.nodes[node];
            if left < 2 {
                return None;
            }
            if (chosen == 2) == (left == 2) {
                continue;
            }
            for (_, edge) in graph.links(node) {
                match self.edges[edge] {
                    Choice::Open if chosen == 2 => self.drop(graph, edge)?,
                    Choice::Open => self.choose(graph, edge)?,
                    _ => {}
                }
            }
        }
        Some(())
    }
}
