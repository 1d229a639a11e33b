//! Regions of tours, bounded by 1-trees, thinned by reduced costs, and split on an edge.

use std::sync::Arc;

use minorant_core::search::{Harvest, Method, Node};

use super::ascent::Ascent;
use super::one_tree::{OneTree, Weighted};
use crate::choices::{Choice, Choices};
use crate::costs::Costs;
use crate::graph::Graph;
use crate::network::{Network, as_point};

const BOUND: usize = 0;
const NO_TOUR: usize = 1;
/// An ascent is put aside after this many estimated nanoseconds, and goes on in a later round.
const SLICE: u64 = 20_000_000;

/// The tours that keep to some edges, and use those that are marked as forced.
pub struct Region {
    edges: Vec<(u32, bool)>,
    ascent: Ascent,
}

impl Region {
    pub fn root(network: &Network, costs: &Costs) -> Region {
        let graph = &network.graph;
        let mut penalties = vec![0.0; graph.nodes()];
        if network.is_directed {
            // Take each row's least cost off it, and then each column's.
            for node in (1..graph.nodes()).step_by(2).chain((0..graph.nodes()).step_by(2)) {
                let arcs = graph.links(node).filter(|link| !graph.is_forced(link.1));
                penalties[node] = -arcs
                    .map(|(other, arc)| costs.of(arc) + penalties[other])
                    .reduce(f64::min)
                    .unwrap_or(0.0);
            }
        }
        let edges = (0..graph.edges()).map(|edge| (edge as u32, graph.is_forced(edge))).collect();
        Region { edges, ascent: Ascent::thorough(penalties) }
    }

    /// The edges that the choices leave. They are numbered by their places in this region.
    fn edges_after(&self, choices: &Choices) -> Vec<(u32, bool)> {
        let edges = self.edges.iter().enumerate().map(|(place, edge)| (edge.0, choices.of(place)));
        edges
            .filter(|edge| edge.1 != Choice::Dropped)
            .map(|(edge, choice)| (edge, choice == Choice::Chosen))
            .collect()
    }
}

pub struct HeldKarp {
    pub network: Arc<Network>,
    pub costs: Costs,
    /// The most edges that a region has lately had when it was split.
    split_edges: usize,
}

/// A region's own graph, with the cost of each edge and how often the ascent's trees have used it.
struct Subgraph {
    graph: Graph,
    costs: Vec<f64>,
    usage: Vec<f64>,
}

impl Subgraph {
    fn weighted<'a>(&'a self, penalties: &'a [f64]) -> Weighted<'a> {
        Weighted { graph: &self.graph, costs: &self.costs, penalties }
    }
}

impl HeldKarp {
    pub fn new(network: Arc<Network>, costs: Costs) -> HeldKarp {
        HeldKarp { network, costs, split_edges: 0 }
    }

    fn subgraph(&self, region: &Region) -> Subgraph {
        let whole = &self.network.graph;
        let edges = region.edges.iter().map(|&(edge, is_forced)| (whole.ends(edge as usize), is_forced));
        let costs: Vec<f64> = region.edges.iter().map(|edge| self.costs.of(edge.0 as usize)).collect();
        Subgraph { graph: Graph::new(whole.nodes(), edges), usage: vec![0.0; costs.len()], costs }
    }

    /// Proposes the region's edges at these places if they are a tour, and returns a bound on its length.
    fn propose(
        &self,
        region: &Region,
        places: impl Iterator<Item = usize>,
        harvest: &mut Harvest<Self>,
    ) -> Option<f64> {
        let order = self.network.order(places.map(|place| region.edges[place].0 as usize))?;
        let (length, least) = self.costs.length(&self.network, &order);
        harvest.propose(length, &as_point(&order));
        Some(least)
    }

    /// Raises the node's bound, and leaves the tree of the best penalties. `None` if there is no 1-tree.
    fn ascend(
        &self,
        node: &mut Node<Region>,
        part: &mut Subgraph,
        tree: &mut OneTree,
        harvest: &mut Harvest<Self>,
    ) -> Option<()> {
        let until = harvest.work() + SLICE.max(100 * part.costs.len() as u64);
        let mut trees = 0.0;
        node.region.ascent.wake();
        while !node.region.ascent.is_over() && harvest.work() < until {
            harvest.spend(tree.grow(part.weighted(&node.region.ascent.trial))?);
            harvest.count_evaluations(1);
            node.bound = node.bound.max(self.costs.sharpened(tree.bound));
            if tree.degrees.iter().all(|&degree| degree == 2) {
                self.propose(&node.region, tree.edges.iter().copied(), harvest);
            }
            if node.bound >= harvest.cutoff() || harvest.is_late() {
                return Some(());
            }
            trees += 1.0;
            tree.edges.iter().for_each(|&edge| part.usage[edge] += trees);
            node.region.ascent.advance(tree, harvest.record().value);
        }
        part.usage.iter_mut().for_each(|usage| *usage /= trees * (trees + 1.0) / 2.0);
        tree.grow(part.weighted(&node.region.ascent.best)).map(|work| harvest.spend(work))
    }

    /// Drops each edge whose use would reach the cutoff, and chooses each whose absence would.
    fn thin(&self, weighted: Weighted, tree: &OneTree, harvest: &mut Harvest<Self>) -> Option<Choices> {
        let graph = weighted.graph;
        harvest.spend((2 * graph.nodes().pow(2) + 60 * graph.edges()) as u64);
        let mut is_beyond = |bound: f64| {
            let bound = self.costs.sharpened(bound);
            (bound >= harvest.cutoff()).then(|| harvest.trim(bound)).is_some()
        };
        let (mut dropped, mut kept, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        tree.bounds_with(
            weighted,
            |edge, bound| if is_beyond(bound) { dropped.push(edge) } else { kept.push(edge) },
        );
        if kept.len() <= 20 * graph.nodes() {
            tree.bounds_without(weighted, &kept, |edge, bound| {
                chosen.extend(is_beyond(bound).then_some(edge))
            });
        }
        let mut choices = Choices::new(graph)?;
        dropped.into_iter().try_for_each(|edge| choices.drop(graph, edge))?;
        chosen.into_iter().try_for_each(|edge| choices.choose(graph, edge))?;
        choices.propagate(graph).map(|()| choices)
    }

    fn examine_one(&self, tree: &mut OneTree, mut node: Node<Region>, harvest: &mut Harvest<Self>) {
        let mut part = self.subgraph(&node.region);
        if self.ascend(&mut node, &mut part, tree, harvest).is_none() {
            return harvest.discard(Node { bound: f64::INFINITY, ..node }, NO_TOUR);
        } else if node.bound >= harvest.cutoff() {
            return harvest.discard(node, BOUND);
        } else if harvest.is_late() {
            return harvest.keep(node);
        }
        let Some(choices) = self.thin(part.weighted(&node.region.ascent.best), tree, harvest) else {
            return harvest.discard(Node { bound: f64::INFINITY, ..node }, NO_TOUR);
        };
        if !node.region.ascent.is_over() {
            node.region.edges = node.region.edges_after(&choices);
            return harvest.keep(node);
        }
        // The edge that the trees disagree on most, with a leaning to long ones.
        let open = (0..part.costs.len()).filter(|&edge| choices.of(edge) == Choice::Open);
        let least = open.clone().map(|edge| part.costs[edge]).fold(f64::INFINITY, f64::min);
        let doubt = |edge: usize| {
            let doubt = part.usage[edge] * (1.0 - part.usage[edge]);
            (doubt * (part.costs[edge] - least).sqrt(), doubt)
        };
        let Some(edge) =
            open.max_by(|&a, &b| doubt(a).partial_cmp(&doubt(b)).unwrap_or(std::cmp::Ordering::Equal))
        else {
            node.bound = self.propose(&node.region, choices.chosen(), harvest).unwrap_or(f64::INFINITY);
            return if node.bound >= harvest.cutoff() {
                harvest.discard(node, BOUND)
            } else {
                harvest.stall(node)
            };
        };
        harvest.notes = harvest.notes.max(part.costs.len());
        for decide in [Choices::drop, Choices::choose] {
            let mut child = choices.clone();
            if decide(&mut child, &part.graph, edge).and_then(|()| child.propagate(&part.graph)).is_some() {
                let ascent = Ascent::brief(node.region.ascent.best.clone());
                harvest.keep(Node {
                    bound: node.bound,
                    region: Region { edges: node.region.edges_after(&child), ascent },
                });
            }
        }
    }
}

impl Method for HeldKarp {
    type Region = Region;
    type Worker = OneTree;
    type Notes = usize;

    const REASONS: &'static [&'static str] = &["bound", "no tour"];

    fn worker(&self) -> OneTree {
        OneTree::default()
    }

    fn region_bytes(&self) -> usize {
        8 * (self.split_edges + self.network.graph.nodes())
    }

    fn examine(&self, tree: &mut OneTree, nodes: &mut Vec<Node<Region>>, harvest: &mut Harvest<Self>) {
        nodes.drain(..).for_each(|node| self.examine_one(tree, node, harvest));
    }

    fn learn(&mut self, edges: &mut usize) {
        self.split_edges = std::mem::take(edges).max(self.split_edges - self.split_edges / 1024);
    }
}
