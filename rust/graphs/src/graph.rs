//! A simple undirected graph, some of whose edges every cycle must use.

/// No node, edge or position.
pub const NONE: usize = usize::MAX;

pub struct Graph {
    ends: Vec<[u32; 2]>,
    forced: Vec<bool>,
    /// Where each node's links begin.
    starts: Vec<u32>,
    /// A neighbour and the edge to it, sorted by neighbour within each node.
    links: Vec<[u32; 2]>,
}

impl Graph {
    /// The edges must be distinct, and none a loop.
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = ([usize; 2], bool)>) -> Graph {
        let (ends, forced): (Vec<[u32; 2]>, Vec<bool>) =
            edges.into_iter().map(|(ends, is_forced)| (ends.map(|end| end as u32), is_forced)).unzip();
        let mut starts = vec![0; nodes + 1];
        ends.iter().flatten().for_each(|&end| starts[end as usize + 1] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut next = starts.clone();
        let mut links = vec![[0; 2]; 2 * ends.len()];
        for (edge, &[first, second]) in ends.iter().enumerate() {
            for (node, neighbour) in [(first, second), (second, first)] {
                links[next[node as usize] as usize] = [neighbour, edge as u32];
                next[node as usize] += 1;
            }
        }
        starts.windows(2).for_each(|range| links[range[0] as usize..range[1] as usize].sort_unstable());
        Graph { ends, forced, starts, links }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.ends.len()
    }

    pub fn ends(&self, edge: usize) -> [usize; 2] {
        self.ends[edge].map(|end| end as usize)
    }

    /// The end of `edge` that is not `node`.
    pub fn across(&self, edge: usize, node: usize) -> usize {
        (self.ends[edge][0] ^ self.ends[edge][1]) as usize ^ node
    }

    pub fn is_forced(&self, edge: usize) -> bool {
        self.forced[edge]
    }

    pub fn degree(&self, node: usize) -> usize {
        self.row(node).len()
    }

    /// Each neighbour, with the edge to it.
    pub fn links(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.row(node).iter().map(|link| (link[0] as usize, link[1] as usize))
    }

    /// The links, starting from the one at `offset` and going round.
    pub fn links_from(&self, node: usize, offset: usize) -> impl Iterator<Item = (usize, usize)> {
        let (before, after) = self.row(node).split_at(offset);
        after.iter().chain(before).map(|link| (link[0] as usize, link[1] as usize))
    }

    pub fn link(&self, node: usize, index: usize) -> (usize, usize) {
        let [neighbour, edge] = self.row(node)[index];
        (neighbour as usize, edge as usize)
    }

    pub fn edge_between(&self, node: usize, other: usize) -> Option<usize> {
        let row = self.row(node);
        let index = row.binary_search_by_key(&(other as u32), |link| link[0]).ok()?;
        Some(row[index][1] as usize)
    }

    fn row(&self, node: usize) -> &[[u32; 2]] {
        &self.links[self.starts[node] as usize..self.starts[node + 1] as usize]
    }
}
