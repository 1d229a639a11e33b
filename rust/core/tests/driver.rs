//! The driver alone, on a method that is simple enough to trust.

use std::sync::Arc;
use std::time::Duration;

use minorant_core::search::{
    Alarm, Context, Ending, Engine, Harvest, Limits, Method, Node, Search, Summary, Tolerance,
};

/// Covers an interval by the Lipschitz bound of a function with a narrow well in a gentle slope.
struct Well;

const CENTRE: f64 = 0.731;
const LIPSCHITZ: f64 = 5_001.0;

fn well(x: f64) -> f64 {
    0.01 * x + (5_000.0 * (x - CENTRE).abs()).min(0.02)
}

impl Method for Well {
    type Region = (f64, f64);
    type Worker = ();
    type Notes = ();
    const REASONS: &'static [&'static str] = &["record"];

    fn worker(&self) {}

    fn batch(&self) -> usize {
        4
    }

    fn region_bytes(&self) -> usize {
        0
    }

    fn examine(&self, _: &mut (), nodes: &mut Vec<Node<(f64, f64)>>, harvest: &mut Harvest<Self>) {
        for Node { bound, region: (lo, hi) } in nodes.drain(..) {
            let middle = 0.5 * (lo + hi);
            harvest.spend(2_000);
            harvest.propose(well(middle), &[middle]);
            let bound = bound.max(well(middle) - LIPSCHITZ * (middle - lo));
            harvest.keep(Node { bound, region: (middle, hi) });
            harvest.keep(Node { bound, region: (lo, middle) });
        }
    }
}

fn search() -> Search<Well> {
    let mut search = Search::new(Well, Tolerance { absolute: 1e-6, relative: 0.0 });
    search.frontier.push(Node::unbounded((0.0, 1.0)));
    search
}

/// Runs to an ending, checking the bound after every round. Also returns the frontier's peak.
fn finish(search: &mut Search<Well>, threads: usize, limits: Limits) -> (Ending, Summary, usize) {
    let (mut context, mut peak, mut bound) = (Context::new(threads, limits), 0, f64::NEG_INFINITY);
    loop {
        let ending = context.step(search);
        assert!(bound <= search.bound() && search.bound() <= well(CENTRE));
        (peak, bound) = (peak.max(search.frontier.len()), search.bound());
        if let Some(ending) = ending {
            return (ending, search.summary(), peak);
        }
    }
}

#[test]
fn every_thread_count_gives_the_same_search() {
    for nodes in [None, Some(100_003)] {
        let limits = Limits { nodes, time: None };
        let alone = finish(&mut search(), 1, limits);
        assert_eq!(alone.0, if nodes.is_some() { Ending::NodeLimit } else { Ending::Optimal });
        assert!(nodes.is_none_or(|limit| alone.1.examined == limit));
        for threads in [2, 5] {
            assert_eq!(finish(&mut search(), threads, limits), alone);
        }
    }
}

#[test]
fn a_reset_search_is_a_new_one() {
    let mut reused = search();
    let first = finish(&mut reused, 1, Limits::default());
    reused.reset();
    reused.frontier.push(Node::unbounded((0.0, 1.0)));
    assert_eq!(finish(&mut reused, 1, Limits::default()), first);
}

#[test]
fn diving_caps_the_frontier_and_loses_no_region() {
    let free = finish(&mut search(), 1, Limits::default());
    let capped = |threads: usize| {
        let mut search = search();
        search.share_memory(20_000);
        finish(&mut search, threads, Limits::default())
    };
    let (ending, summary, peak) = capped(1);
    assert_eq!(ending, Ending::Optimal);
    assert!(summary.value <= well(CENTRE) + 1e-6);
    assert!(5 * peak < free.2, "{peak} regions with the cap, {} without", free.2);
    assert_eq!(capped(3), (ending, summary, peak));
}

#[test]
fn no_time_means_no_work() {
    let (ending, summary, _) = finish(&mut search(), 1, Limits { time: Some(Duration::ZERO), nodes: None });
    assert_eq!((ending, summary.examined), (Ending::TimeLimit, 0));
}

/// Each region takes as long as it is allowed to.
struct Patient;

impl Method for Patient {
    type Region = ();
    type Worker = ();
    type Notes = ();
    const REASONS: &'static [&'static str] = &["record"];

    fn worker(&self) {}

    fn region_bytes(&self) -> usize {
        0
    }

    fn examine(&self, _: &mut (), nodes: &mut Vec<Node<()>>, harvest: &mut Harvest<Self>) {
        while !harvest.is_late() {
            std::thread::sleep(Duration::from_millis(1));
        }
        nodes.drain(..).for_each(|node| harvest.keep(node));
    }
}

#[test]
fn an_alarm_cuts_a_round_short_and_loses_no_region() {
    for threads in [1, 2] {
        let mut search = Search::new(Patient, Tolerance { absolute: 0.0, relative: 0.0 });
        (0..8).for_each(|_| search.frontier.push(Node::unbounded(())));
        search.tally.work = 1 << 40;
        let mut context = Context::new(threads, Limits { time: Some(Duration::from_secs(30)), nodes: None });
        context.pool.alarm = Some(Arc::new(Alarm::new(Duration::ZERO, || true)));
        assert_eq!((context.step(&mut search), context.step(&mut search)), (None, None));
        assert!(search.tally.examined <= threads as u64 && search.frontier.len() == 8);
    }
}

#[test]
fn a_search_does_not_end_while_regions_are_lent() {
    let mut search = search();
    search.frontier.pop();
    search.lent = -1.0;
    assert_eq!((search.ending(), search.bound()), (None, -1.0));
    search.lent = f64::INFINITY;
    assert_eq!(search.ending(), Some(Ending::Infeasible));
}
