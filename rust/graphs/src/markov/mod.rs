//! Hamiltonian cycles and tours as points of a Markov decision process's polytope: Andramonov, "Methods
//! of global minimisation for some classes of generalised convex functions", chapter 4.
//!
//! A point of the polytope is a cycle when no node has two arcs of positive frequency. That is a set
//! of min-type rows, which the disjunctive search enforces. A cycle is checked on the graph, and a
//! branch is discarded only by exact propagation or by a safe bound from the polytope's duals.

mod polytope;

use std::sync::Arc;

use minorant_core::search::{Engine, Node, Search, Tolerance};
use minorant_mintype::disjunction::{Disjunction, Disjunctive, Outlet, Pace, Verdict};

use crate::choices::{Choice, Choices};
use crate::connectivity::is_well_connected;
use crate::costs::Costs;
use crate::cycle::has_assignment;
use crate::network::{Network, as_point};
use polytope::{Key, Polytope};

/// The simplex method looks at the clock after this many pivots.
const PIVOTS: usize = 100;

/// The search for any cycle of a directed graph, whose value is then 0, or for the cheapest.
/// `1 - eps` is taken as it is rounded.
pub fn markov_search(
    network: Network,
    costs: Option<Costs>,
    eps: f64,
    tolerance: Tolerance,
) -> Result<impl Engine, &'static str> {
    if !network.is_directed || network.graph.edges() > u16::MAX.into() || !(1e-9..=0.5).contains(&eps) {
        return Err("the Markov program needs a small directed graph, and eps between 1e-9 and 0.5");
    }
    let root = Choices::new(&network.graph);
    let mut search = Search::new(Disjunction::new(Markov { network, costs, stay: 1.0 - eps }), tolerance);
    if let Some(choices) = root {
        search.frontier.push(Node::unbounded(Branch { choices, basis: Arc::default(), polytope: None }));
    }
    Ok(search)
}

struct Markov {
    network: Network,
    costs: Option<Costs>,
    /// The probability that an arc is followed.
    stay: f64,
}

#[derive(Clone)]
struct Branch {
    choices: Choices,
    basis: Arc<[Key]>,
    /// The parent's solved program, which a dive for a cycle hands down to save rebuilding it.
    polytope: Option<Arc<Polytope>>,
}

impl Markov {
    /// The branch's bound, and in `shares` how much of its tail's frequency each arc has.
    fn bound(&self, shares: &mut Vec<f64>, branch: &mut Branch, outlet: &mut Outlet<Self>) -> Option<f64> {
        let (network, choices) = (&self.network, &mut branch.choices);
        shares.clear();
        outlet.spend(100 * network.edges() as u64);
        choices.propagate(&network.graph)?;
        if choices.is_complete() {
            return self.propose(choices.chosen(), outlet);
        }
        (is_well_connected(network, choices) && has_assignment(&network.graph, choices)).then_some(())?;
        let inherited = branch.polytope.take().map(Arc::unwrap_or_clone);
        let mut polytope = inherited
            .and_then(|polytope| polytope.restricted(choices))
            .unwrap_or_else(|| Polytope::new(self, choices, &branch.basis));
        let cutoff = self.costs.as_ref().map_or(f64::INFINITY, |costs| costs.enough_for(outlet.cutoff()));
        for _ in 0..=network.edges() / 10 {
            if polytope.solve(cutoff, PIVOTS) || outlet.is_late() {
                break;
            }
        }
        outlet.spend(polytope.lp.take_work());
        outlet.count_evaluations(1);
        (polytope.lp.bound() < f64::INFINITY).then_some(())?;
        polytope.write_shares(network, shares);
        branch.basis = polytope.basis();
        let Some(costs) = &self.costs else {
            branch.polytope = Some(Arc::new(polytope));
            return Some(0.0);
        };
        if polytope.lp.bound() < cutoff {
            self.round(shares, costs, choices.clone(), outlet);
            let cutoff = costs.enough_for(outlet.cutoff());
            for arc in polytope.too_costly(cutoff.max(polytope.lp.bound())) {
                outlet.trim(costs.sharpened(cutoff));
                choices.drop(&network.graph, arc)?;
            }
        }
        Some(costs.sharpened(polytope.lp.bound()))
    }

    /// Proposes the tour, if any, that comes of taking arcs greedily: by their shares, and then the cheapest.
    fn round(
        &self,
        shares: &[f64],
        costs: &Costs,
        mut choices: Choices,
        outlet: &mut Outlet<Self>,
    ) -> Option<f64> {
        let mut arcs: Vec<usize> = (0..shares.len()).collect();
        arcs.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]).then(costs.of(a).total_cmp(&costs.of(b))));
        for arc in arcs {
            if choices.of(arc) == Choice::Open {
                choices.choose(&self.network.graph, arc)?;
                choices.propagate(&self.network.graph)?;
            }
        }
        self.propose(choices.chosen(), outlet)
    }

    /// Proposes the arcs if they are a Hamiltonian cycle, and returns a bound on its value.
    fn propose(&self, arcs: impl Iterator<Item = usize>, outlet: &mut Outlet<Self>) -> Option<f64> {
        let order = self.network.order(arcs)?;
        let (length, least) =
            self.costs.as_ref().map_or((0.0, 0.0), |costs| costs.length(&self.network, &order));
        outlet.propose(length, &as_point(&order));
        Some(least)
    }
}

impl Disjunctive for Markov {
    type Branch = Branch;
    /// An arc, for the row min(the other frequencies of its tail, its own frequency) = 0.
    type Row = usize;
    type Worker = Vec<f64>;

    fn worker(&self) -> Vec<f64> {
        Vec::new()
    }

    fn branch_bytes(&self) -> usize {
        10 * self.network.edges() + 30 * self.network.nodes
    }

    fn pace(&self) -> Pace {
        Pace { is_eager: false, is_best_first: false, breadth: if self.costs.is_some() { 32 } else { 1 } }
    }

    fn relax(&self, shares: &mut Vec<f64>, branch: &mut Branch, outlet: &mut Outlet<Self>) -> f64 {
        self.bound(shares, branch, outlet).unwrap_or(f64::INFINITY)
    }

    fn inspect(&self, shares: &mut Vec<f64>, branch: &Branch, outlet: &mut Outlet<Self>) -> Verdict<usize> {
        if branch.choices.is_complete() {
            return Verdict::Solved;
        }
        self.propose((0..shares.len()).filter(|&arc| shares[arc] > 0.5), outlet);
        // If rounding makes a sub-cycle look like a solution, the search goes on with an arc of it.
        let merit = |arc: usize| match shares[arc] {
            share if !(1e-6..1.0 - 1e-6).contains(&share) => share - 1.0,
            share if self.costs.is_some() => share.min(1.0 - share),
            share => share,
        };
        let open = (0..shares.len()).filter(|&arc| branch.choices.of(arc) == Choice::Open);
        open.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).map_or(Verdict::Refuted, Verdict::Violates)
    }

    fn terms(&self, _arc: &usize) -> usize {
        2
    }

    /// Every node has a positive frequency, so one term holds exactly when the other fails.
    fn decide(&self, branch: &mut Branch, &arc: &usize, term: usize, holds: bool) -> bool {
        if (term == 0) == holds {
            return branch.choices.choose(&self.network.graph, arc).is_some();
        }
        branch.polytope = None;
        branch.choices.drop(&self.network.graph, arc).is_some()
    }
}
