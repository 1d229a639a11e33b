//! Records, from the paper's allocation step: give each point to its nearest centre, and move each
//! centre to suit its points. That is Lloyd's step for the squared cost, and Weiszfeld's for distance.
//!
//! Descents start from regions, from the record with one centre moved, and from scratch. They are
//! paid for by a share of the search's work, a step at a time, so that none delays a limit.

use minorant_core::interval::Interval;
use minorant_core::random::Random;
use minorant_core::search::{Harvest, Method, Search};

use crate::Instance;
use crate::survey::Survey;

/// Descents get as much work as regions until this many for each pair of centres have failed in a row,
/// and then a small share.
const PATIENCE: u64 = 10;
const SMALL_SHARE: u64 = 16;
/// The most steps in a descent, and the most times in a row that one is halved.
const STEPS: u32 = 1000;
const HALVINGS: u32 = 6;
/// The most work between two regions, in estimated nanoseconds.
const BURST: u64 = 20_000_000;

/// One task's descent, which carries over from round to round.
#[derive(Default)]
pub struct Descent {
    /// The centres to try next; empty between descents.
    trial: Vec<Interval>,
    best: Vec<f64>,
    value: f64,
    /// The last record that it set.
    record: Option<f64>,
    steps: u32,
    halvings: u32,
    starts: u64,
    /// Work that may still be spent.
    credit: i64,
    /// Descents ended since the last [`Descent::report`], and whether one gave a record.
    ended: u64,
    has_gained: bool,
}

/// Gives descents their share of the `work` just done on a region, whose best guess is `guess`.
/// `failures` is the count that [`Descent::report`] keeps.
pub fn explore<M: Method<Notes = Descent>>(
    instance: &Instance,
    survey: &mut Survey,
    harvest: &mut Harvest<M>,
    guess: &[f64],
    (work, failures): (u64, u64),
) {
    let mut descent = std::mem::take(&mut harvest.notes);
    let is_hopeful = failures < PATIENCE * (instance.centres as u64).pow(2);
    descent.credit += (if is_hopeful { work } else { work / SMALL_SHARE }) as i64;
    let end = harvest.work() + BURST;
    // The descent that holds the record is followed to its end, whatever the credit.
    while (descent.credit > 0 || descent.record == Some(harvest.record().value))
        && harvest.work() < end
        && !harvest.is_late()
    {
        let before = harvest.work();
        if descent.trial.is_empty() {
            descent.start(instance, harvest, guess);
        }
        descent.step(instance, survey, harvest);
        descent.credit -= (harvest.work() - before) as i64;
    }
    harvest.notes = descent;
}

/// Offers these centres as a record. If they are one, the task's descent goes on from them.
pub fn probe<M: Method<Notes = Descent>>(
    instance: &Instance,
    survey: &mut Survey,
    harvest: &mut Harvest<M>,
    centres: &[f64],
) {
    let mut descent = Descent::default();
    descent.begin(centres);
    descent.step(instance, survey, harvest);
    descent.offer(instance, harvest);
    if descent.record.is_some() && !descent.trial.is_empty() {
        harvest.notes = Descent { starts: harvest.notes.starts, credit: harvest.notes.credit, ..descent };
    }
}

/// Centres on points, each drawn in proportion to what it pays so far: Arthur and Vassilvitskii's
/// k-means++. The first centres are given.
pub fn complete(instance: &Instance, random: &mut Random, mut centres: Vec<f64>) -> Vec<f64> {
    let (points, dimension) = (&instance.points, instance.dimension());
    let mut squares = vec![instance.diameter().powi(2); points.count];
    for centre in 0..instance.centres {
        if centre * dimension == centres.len() {
            let mut shares = squares.iter().enumerate().map(|(at, square)| points.weight(at) * square);
            let mut left = random.unit() * shares.clone().sum::<f64>();
            let is_reached = |share: f64| {
                left -= share;
                left < 0.0
            };
            let at = shares.position(is_reached).unwrap_or(0);
            centres.extend((0..dimension).map(|axis| points.coordinate(at, axis)));
        }
        let centre = &centres[centre * dimension..][..dimension];
        for (at, square) in squares.iter_mut().enumerate() {
            *square = square.min(instance.squared_distance(at, centre));
        }
    }
    centres
}

impl Descent {
    /// Brings the count of descents since the last record up to date.
    pub fn report(&mut self, failures: &mut u64) {
        *failures = if self.has_gained { 0 } else { *failures + self.ended };
        (self.ended, self.has_gained) = (0, false);
    }

    fn begin(&mut self, centres: &[f64]) {
        self.trial = centres.iter().map(|&x| Interval::point(x)).collect();
        (self.value, self.steps, self.halvings) = (f64::INFINITY, 0, 0);
    }

    fn start<M: Method>(&mut self, instance: &Instance, harvest: &mut Harvest<M>, guess: &[f64]) {
        self.starts += 1;
        let mut random = Random::new(Random::new(instance.seed ^ harvest.serial << 20).bits() ^ self.starts);
        let dimension = instance.dimension();
        let mut kept = harvest.record().point.clone();
        match self.starts % 4 {
            3 => return self.begin(guess),
            1 if self.starts == 1 && harvest.task == 0 => {
                self.record = Some(harvest.record().value);
                return self.begin(&kept);
            }
            1 => kept.clear(),
            _ => {
                let dropped = random.below(instance.centres) * dimension;
                kept.drain(dropped..dropped + dimension);
            }
        }
        let centres = complete(instance, &mut random, kept);
        harvest.spend(2 * instance.value_work() + 500);
        // A centre that sits on a point is held there by a cost with a corner at zero.
        let nudged = |(&x, &towards): (&f64, &f64)| x + 1e-3 * (towards - x);
        self.begin(&centres.iter().zip(guess).map(nudged).collect::<Vec<_>>());
    }

    fn step<M: Method>(&mut self, instance: &Instance, survey: &mut Survey, harvest: &mut Harvest<M>) {
        survey.take::<false>(instance, &self.trial);
        harvest.spend(survey.work);
        harvest.count_evaluations(1);
        self.steps += 1;
        let gain = self.value - survey.constant;
        let is_over = if gain > 0.0 {
            (self.value, self.halvings) = (survey.constant, 0);
            self.best.clone_from(&survey.middle);
            for (at, side) in instance.domain().enumerate() {
                self.trial[at] = Interval::point(survey.lowest(at, side));
            }
            if self.value < harvest.cutoff() {
                self.offer(instance, harvest);
            }
            gain <= survey.slack || 100.0 * gain < self.value - harvest.record().value
        } else {
            // The step overshoots where the cost is convex in the squared distance.
            self.halvings += 1;
            for (trial, &best) in self.trial.iter_mut().zip(&self.best) {
                *trial = Interval::point(trial.hull(Interval::point(best)).mid());
            }
            !(gain < -survey.slack) || self.halvings > HALVINGS
        };
        if is_over || self.steps >= STEPS {
            self.offer(instance, harvest);
            self.trial.clear();
            self.record = None;
            self.ended += 1;
        }
    }

    fn offer<M: Method>(&mut self, instance: &Instance, harvest: &mut Harvest<M>) {
        let record = harvest.record().value;
        if self.value < record - 1e-14 * record.abs().min(f64::MAX) {
            let value = instance.value(&self.best);
            harvest.spend(instance.value_work());
            self.has_gained |= value < harvest.cutoff();
            if value.is_finite() && harvest.propose(value, &self.best) {
                self.record = Some(value);
            }
        }
    }
}

/// Starts a search from its first region, with a first record so that every limit finds one.
pub fn first_record<M: Method>(search: &mut Search<M>, instance: fn(&M) -> &Instance) {
    let instance = instance(&search.method);
    let centres = complete(instance, &mut Random::new(instance.seed), Vec::new());
    search.offer(instance.value(&centres).min(f64::MAX), &centres);
}
