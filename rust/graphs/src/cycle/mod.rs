//! The search for a Hamiltonian cycle on the graph itself.
//!
//! Propagation and tests of connection first shrink the graph to a kernel. Then several strategies
//! take turns on it, each for a share of the work, until one has the answer. Shares are measured by
//! counts, so the answer does not depend on clocks or threads. A cycle is checked on the caller's
//! graph, and "none" comes only from exact reasoning.

mod alternating;
mod factor;
mod joining;
mod kernel;
mod learning;
mod parity;
mod pieces;
mod rotation;

use std::sync::Arc;

use minorant_core::random::Random;
use minorant_core::search::{Context, Ending, Engine, Summary};

use crate::choices::Choices;
use crate::connectivity::is_well_connected;
use crate::graph::Graph;
use crate::network::{Network, as_point};
use kernel::Kernel;
pub(crate) use parity::has_assignment;

/// The strategies, in the order of their turns.
pub const STRATEGIES: [&str; 5] = ["joining", "rotation", "parity", "pieces", "learning"];

/// The longest turn for each share, in estimated nanoseconds. Turns begin short, and grow.
const LONGEST_TURN: u64 = 500_000;
const SHORTEST_TURN: u64 = 10_000;

enum Verdict {
    /// The edges of a Hamiltonian cycle.
    Found(Vec<usize>),
    /// It is proved that there is none.
    Impossible,
    /// The strategy has nothing more to offer.
    Retired,
}

/// A strategy's source of random choices, and the account of its work in estimated nanoseconds.
struct Purse {
    random: Random,
    spent: u64,
    allowed: u64,
}

impl Purse {
    fn spend(&mut self, count: usize, each: u64) {
        self.spent += count as u64 * each;
    }
}

trait Strategy: Send {
    /// Takes one short step, and pays for it.
    fn step(&mut self, graph: &Graph, purse: &mut Purse) -> Option<Verdict>;
}

/// How to set a strategy up, and its share of the work.
type Entry = (fn(&Graph) -> Box<dyn Strategy>, u64);

const ENTRIES: [Entry; 5] = [
    (|graph| Box::new(joining::Joining::new(graph)), 2),
    (|graph| Box::new(rotation::Rotation::new(graph)), 1),
    (|graph| Box::new(parity::Parity::new(graph)), 1),
    (|_| Box::new(pieces::Pieces::default()), 6),
    (|graph| Box::new(learning::Learning::new(graph)), 8),
];

struct Player {
    index: usize,
    /// Set up when it has saved enough for that, so that easy graphs do not pay for every strategy.
    strategy: Option<Box<dyn Strategy>>,
    purse: Purse,
    verdict: Option<Verdict>,
}

impl Player {
    fn play(&mut self, graph: &Graph, turn: u64) {
        let (set_up, share) = ENTRIES[self.index];
        self.purse.allowed += share * turn;
        while self.verdict.is_none() && self.purse.spent < self.purse.allowed {
            self.verdict = self.strategy.get_or_insert_with(|| set_up(graph)).step(graph, &mut self.purse);
        }
    }
}

/// An engine whose record is 0 once it has a cycle, and whose point is the order of visit.
pub struct CycleSearch {
    network: Arc<Network>,
    kernel: Option<Kernel>,
    players: Vec<Player>,
    order: Option<Vec<usize>>,
    ending: Option<Ending>,
    /// What gave the answer.
    decider: Option<&'static str>,
    rounds: u64,
    work: u64,
}

impl CycleSearch {
    /// Uses those of the [`STRATEGIES`] that `is_wanted` accepts.
    pub fn new(network: Arc<Network>, seed: u64, is_wanted: impl Fn(&str) -> bool) -> CycleSearch {
        let mut random = Random::new(seed);
        let mut players = Vec::new();
        for index in (0..STRATEGIES.len()).filter(|&index| is_wanted(STRATEGIES[index])) {
            let head_start =
                if index == 0 { 0 } else { 100 * ENTRIES[index].1 * network.graph.edges() as u64 };
            let purse = Purse { random: Random::new(random.bits()), spent: head_start, allowed: 0 };
            players.push(Player { index, strategy: None, purse, verdict: None });
        }
        let (kernel, order, ending, decider) = (None, None, None, None);
        CycleSearch { network, kernel, players, order, ending, decider, rounds: 0, work: 0 }
    }

    pub(crate) fn order(&self) -> Option<&[usize]> {
        self.order.as_deref()
    }

    fn shrink(&mut self) {
        match Choices::new(&self.network.graph) {
            None => self.conclude("propagation", None),
            Some(choices) if choices.is_complete() => {
                self.conclude("propagation", Some(choices.chosen().collect()))
            }
            Some(choices) if !is_well_connected(&self.network, &choices) => {
                self.conclude("connectivity", None)
            }
            Some(choices) => self.kernel = Some(Kernel::new(&self.network.graph, &choices)),
        }
    }

    fn conclude(&mut self, decider: &'static str, cycle: Option<Vec<usize>>) {
        self.decider = Some(decider);
        self.players.clear();
        self.ending = Some(match cycle {
            None => Ending::Infeasible,
            Some(edges) => {
                self.order = self.network.order(edges);
                if self.order.is_some() { Ending::Optimal } else { Ending::Stalled }
            }
        });
    }
}

impl Engine for CycleSearch {
    fn round(&mut self, context: &mut Context, _regions: u64) {
        self.rounds += 1;
        let Some(kernel) = &self.kernel else { return self.shrink() };
        let turn = (self.work / 64).clamp(SHORTEST_TURN, LONGEST_TURN);
        context
            .pool
            .for_each(&mut self.players, turn == LONGEST_TURN, |player| player.play(&kernel.graph, turn));
        self.work += self.players.iter().map(|player| turn * ENTRIES[player.index].1).sum::<u64>();
        self.players.retain(|player| !matches!(player.verdict, Some(Verdict::Retired)));
        if let Some(player) = self.players.iter().find(|player| player.verdict.is_some()) {
            let cycle = match &player.verdict {
                Some(Verdict::Found(edges)) => Some(kernel.lift(edges)),
                _ => None,
            };
            self.conclude(STRATEGIES[player.index], cycle);
        } else if self.players.is_empty() {
            self.ending = Some(Ending::Stalled);
        }
    }

    fn ending(&self) -> Option<Ending> {
        self.ending
    }

    fn summary(&self) -> Summary {
        let value = if self.order.is_some() { 0.0 } else { f64::INFINITY };
        let bound = if self.ending == Some(Ending::Infeasible) { f64::INFINITY } else { 0.0 };
        Summary { value, bound, examined: self.rounds, evaluations: 0, work: self.work }
    }

    fn point(&self, point: &mut Vec<f64>) {
        *point = as_point(self.order().unwrap_or_default());
    }

    fn reasons(&self) -> Vec<(&'static str, u64)> {
        self.decider.map(|decider| (decider, 1)).into_iter().collect()
    }
}
