//! The linear program of one branch: the book's (C1) to (C4), over the arcs that are left.
//!
//! Frequencies are multiplied by `d_N`, so that the home node's is 1 and every coefficient is exact.
//! On a Hamiltonian cycle the other nodes then have the frequencies `(1 - eps)^k`, for `k` from 0 to
//! `N - 2`. With costs, each arc has a second column, the book's `y`, which says whether it is used.
//! Three kinds of row that every cycle satisfies are added: the range of a node's frequency, that no
//! arc is used together with its reverse, and that one used arc leaves and one enters each node.

use std::sync::Arc;

use minorant_core::interval::Interval;
use minorant_core::lp::{Active, Lp, Status};
use rustc_hash::FxHashMap;

use super::Markov;
use crate::choices::{Choice, Choices};
use crate::network::Network;

/// A tour's branch with more arcs left than this is bounded by its rows in `y` alone, which is far quicker.
const MOST_ARCS: usize = 100;

/// A name for a column or a row that is the same in every branch. Each holds an arc or a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Frequency(u16),
    Use(u16),
    Balance(u16),
    Total,
    Visits(u16),
    Reverse(u16),
    Leaves(u16),
    Enters(u16),
    AtMost(u16),
    AtLeast(u16),
}

#[derive(Clone)]
pub struct Polytope {
    pub lp: Lp,
    /// The arc of each frequency column, and of each `y`.
    arcs: Vec<usize>,
    /// The columns, and then the rows.
    keys: Vec<Key>,
    /// The least frequency on a Hamiltonian cycle, rounded down.
    least: f64,
}

impl Polytope {
    pub fn new(markov: &Markov, choices: &Choices, basis: &[Key]) -> Polytope {
        let network = &markov.network;
        let arcs: Vec<usize> =
            (0..network.edges()).filter(|&arc| choices.of(arc) != Choice::Dropped).collect();
        let (mut power, mut total) = (Interval::ONE, Interval::point(2.0));
        for _ in 2..network.nodes {
            power = power * Interval::point(markov.stay);
            total = total + power;
        }
        let has_frequencies = markov.costs.is_none() || arcs.len() <= MOST_ARCS;
        let mut keys: Vec<Key> =
            arcs.iter().filter(|_| has_frequencies).map(|&arc| Key::Frequency(arc as u16)).collect();
        keys.extend(arcs.iter().filter(|_| markov.costs.is_some()).map(|&arc| Key::Use(arc as u16)));
        let mut lp = Lp::default();
        lp.reset(keys.iter().map(|_| Interval::new(0.0, 1.0)));
        let mut polytope = Polytope { lp, arcs, keys, least: power.lo.max(0.0) };
        polytope.add_rows(markov, has_frequencies.then_some(total));
        if let Some(costs) = &markov.costs {
            let columns = polytope.arcs.iter().zip(polytope.first_use()..);
            polytope.lp.set_objective(columns.map(|(&arc, column)| (column, costs.of(arc))));
        }
        polytope.start_from(basis);
        polytope
    }

    /// The first of the columns that say how much each arc is used: its `y`, or else its frequency.
    fn first_use(&self) -> u32 {
        (self.lp.columns() - self.arcs.len()) as u32
    }

    fn add_row(&mut self, key: Key, terms: impl IntoIterator<Item = (u32, f64)>, range: Interval) {
        self.keys.push(key);
        self.lp.add_row(terms, range);
    }

    /// `total` is the sum of the frequencies, if they have columns.
    fn add_rows(&mut self, markov: &Markov, total: Option<Interval>) {
        let (network, uses) = (&markov.network, self.first_use());
        let (mut leaving, mut entering) = (vec![Vec::new(); network.nodes], vec![Vec::new(); network.nodes]);
        for (column, arc) in (0..).zip(self.arcs.clone()) {
            let [tail, head] = network.ends(arc);
            leaving[tail].push((column, 1.0));
            entering[head].push((column, if tail == 0 { -1.0 } else { -markov.stay }));
            let reverse = network
                .edge(head, tail)
                .filter(|_| tail < head)
                .and_then(|arc| self.arcs.binary_search(&arc).ok());
            if let Some(reverse) = reverse {
                let terms = [(uses + column, 1.0), (uses + reverse as u32, 1.0)];
                self.add_row(Key::Reverse(arc as u16), terms, Interval::at_most(1.0));
            }
            if uses > 0 {
                self.add_row(
                    Key::AtMost(arc as u16),
                    [(column, 1.0), (uses + column, -1.0)],
                    Interval::at_most(0.0),
                );
                let terms = [(column, 1.0), (uses + column, -self.least)];
                self.add_row(Key::AtLeast(arc as u16), terms, Interval::NONNEGATIVE);
            }
        }
        if let Some(total) = total {
            self.add_row(Key::Total, (0..self.arcs.len() as u32).map(|column| (column, 1.0)), total);
        }
        for (node, (leaving, entering)) in (0..).zip(leaving.iter().zip(&entering)) {
            // The home node's balance follows from the others'.
            if node > 0 && total.is_some() {
                self.add_row(Key::Balance(node), leaving.iter().chain(entering).copied(), Interval::ZERO);
            }
            if total.is_some() {
                let visits = Interval::new(if node == 0 { 1.0 } else { self.least }, 1.0);
                self.add_row(Key::Visits(node), leaving.iter().copied(), visits);
            }
            if markov.costs.is_some() {
                self.add_row(
                    Key::Leaves(node),
                    leaving.iter().map(|term| (uses + term.0, 1.0)),
                    Interval::ONE,
                );
                self.add_row(
                    Key::Enters(node),
                    entering.iter().map(|term| (uses + term.0, 1.0)),
                    Interval::ONE,
                );
            }
        }
    }

    fn start_from(&mut self, basis: &[Key]) {
        let columns = self.lp.columns() as u32;
        let places: FxHashMap<Key, u32> = self.keys.iter().copied().zip(0..).collect();
        let active = |&place: &u32| place.checked_sub(columns).map_or(Active::Column(place), Active::Row);
        self.lp.warm_start(basis.iter().filter_map(|key| places.get(key)).map(active));
    }

    pub fn basis(&self) -> Arc<[Key]> {
        let key = |active| match active {
            Active::Column(column) => self.keys[column as usize],
            Active::Row(row) => self.keys[self.lp.columns() + row as usize],
        };
        self.lp.basis().map(key).collect()
    }

    /// The same program without the arcs since dropped, unless they are so many that a new one is quicker.
    pub fn restricted(mut self, choices: &Choices) -> Option<Polytope> {
        let mut dropped = 0;
        for column in (0..self.arcs.len()).filter(|&column| choices.of(self.arcs[column]) == Choice::Dropped)
        {
            self.lp.set_bounds(column, Interval::ZERO);
            dropped += 1;
        }
        (4 * dropped < self.arcs.len()).then_some(self)
    }

    /// Makes at most so many pivots, and says whether they were enough.
    pub fn solve(&mut self, cutoff: f64, pivots: usize) -> bool {
        self.lp.solve(cutoff, pivots) != Status::Unfinished
    }

    /// The policy of the solution: each arc's share of its tail.
    pub fn write_shares(&self, network: &Network, shares: &mut Vec<f64>) {
        shares.resize(network.edges(), 0.0);
        let mut totals = vec![f64::MIN_POSITIVE; network.nodes];
        for (&arc, column) in self.arcs.iter().zip(self.first_use()..) {
            shares[arc] = self.lp.primal(column as usize);
            totals[network.ends(arc)[0]] += shares[arc];
        }
        self.arcs.iter().for_each(|&arc| shares[arc] /= totals[network.ends(arc)[0]]);
    }

    /// The arcs that, by their reduced costs, no tour within the cutoff uses.
    pub fn too_costly(&self, cutoff: f64) -> impl Iterator<Item = usize> {
        let columns = self.arcs.iter().zip(self.first_use()..);
        columns
            .filter(move |&(_, column)| self.lp.tightened(column as usize, cutoff).hi < 1.0)
            .map(|(&arc, _)| arc)
    }
}
