//! Checks what the caller declared against the values that the search sees.

use std::sync::Arc;

use super::{Journal, Sample};
use crate::subproblem::Row;

/// A discrepancy below this share of the values involved is put down to rounding.
const ROUNDING: f64 = 1e-9;

/// What was declared of the function being minimised.
#[derive(Clone, Debug)]
pub enum Claim {
    /// A Euclidean constant. One that was not declared is an estimate. Both are raised when exceeded.
    Lipschitz { constant: f64, is_declared: bool },
    /// Less a linear term, and times `sign`, it grows with each variable: with its size, if `is_outward`.
    Monotone { sign: f64, linear: Vec<f64>, is_outward: bool },
}

/// Two evaluations that cannot both hold, or one that cannot.
#[derive(Clone, Debug)]
pub struct Contradiction(pub Vec<Arc<Sample>>);

/// Compares each point with the first and the latest that it has seen.
pub struct Witness {
    pub claim: Claim,
    /// How many points are kept.
    capacity: usize,
    count: usize,
    samples: Vec<Arc<Sample>>,
    /// For each sample, its coordinates and then its value less the linear term.
    table: Vec<f64>,
    /// The latest minorants, each with the sample that it rests on.
    minorants: Vec<(Arc<Sample>, Row)>,
    vouched: usize,
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

impl Witness {
    pub fn new(claim: Claim, is_traced: bool) -> Witness {
        let capacity = if is_traced { 128 } else { 4096 };
        Witness { claim, capacity, count: 0, samples: vec![], table: vec![], minorants: vec![], vouched: 0 }
    }

    /// The current Lipschitz constant, if that is the claim.
    pub fn constant(&self) -> Option<f64> {
        if let Claim::Lipschitz { constant, .. } = self.claim { Some(constant) } else { None }
    }

    /// A sample's value less the linear term, and how much of that may be rounding.
    fn reduced(&self, sample: &Sample) -> (f64, f64) {
        let linear = if let Claim::Monotone { linear, .. } = &self.claim { &linear[..] } else { &[] };
        let start =
            (sample.value, ROUNDING * sample.value.abs() + (sample.value - sample.least).abs() + 1e-14);
        let terms = linear.iter().zip(&sample.point).map(|(weight, x)| weight * x);
        terms.fold(start, |(value, error), term| (value - term, error + ROUNDING * term.abs()))
    }

    /// Where the next of `count` items goes: the first eighth of the places are never reused.
    fn place(&self, count: usize) -> usize {
        let kept = self.capacity / 8;
        if count < self.capacity { count } else { kept + (count - kept) % (self.capacity - kept) }
    }

    /// Checks a new sample, and returns the effort.
    pub fn observe(&mut self, sample: &Arc<Sample>, journal: &Journal) -> u64 {
        if !sample.is_defined() {
            return 0;
        }
        let (point, (value, error)) = (&sample.point[..], self.reduced(sample));
        let width = point.len() + 1;
        for (entry, other) in self.table.chunks_exact(width).zip(&self.samples) {
            let (old, rise) = (&entry[..width - 1], value - entry[width - 1]);
            let clear = rise.abs() - error - ROUNDING * other.value.abs();
            let is_contradicted = match &mut self.claim {
                Claim::Lipschitz { constant, is_declared } => {
                    let run = distance(point, old);
                    let is_exceeded = clear > *constant * run * (1.0 + ROUNDING) && run > 0.0;
                    if is_exceeded {
                        *constant = (2.0 * clear / run).min(1e150);
                    }
                    is_exceeded && *is_declared
                }
                &mut Claim::Monotone { sign, is_outward, .. } => {
                    let (high, low) = if sign * rise > 0.0 { (point, old) } else { (old, point) };
                    let is_within = |(&a, &b): (&f64, &f64)| match is_outward {
                        true => b.min(0.0) <= a && a <= b.max(0.0),
                        false => a <= b,
                    };
                    clear > 0.0 && high.iter().zip(low).all(is_within) && clear > self.reduced(other).1
                }
            };
            if is_contradicted {
                journal.contradict(&[other, sample]);
            }
        }
        if let Some((other, _)) = self.minorants.iter().find(|entry| self.exceeds(&entry.1, sample)) {
            journal.contradict(&[other, sample]);
        }
        let place = self.place(self.count);
        if place == self.samples.len() {
            self.samples.push(Arc::clone(sample));
            self.table.resize(self.table.len() + width, 0.0);
        }
        self.samples[place] = Arc::clone(sample);
        self.table[place * width..][..width - 1].copy_from_slice(point);
        self.table[place * width + width - 1] = value;
        self.count += 1;
        ((self.samples.len() + 2 * self.minorants.len()) * width) as u64
    }

    fn exceeds(&self, row: &Row, sample: &Sample) -> bool {
        let minorant = row.at(&sample.point);
        let (value, error) = self.reduced(sample);
        minorant - value > error + ROUNDING * row.typical.abs()
    }

    /// Checks a minorant that rests on the declaration, now and against later samples.
    pub fn vouch(&mut self, sample: &Arc<Sample>, row: &Row, journal: &Journal) {
        if let Some(other) = self.samples.iter().find(|other| self.exceeds(row, other)) {
            journal.contradict(&[sample, other]);
        }
        let (place, entry) = (self.place(self.vouched), (Arc::clone(sample), row.clone()));
        if place == self.minorants.len() {
            self.minorants.push(entry)
        } else {
            self.minorants[place] = entry
        }
        self.vouched += 1;
    }
}

impl Journal {
    /// Notes a contradiction, unless there is one already.
    pub fn contradict(&self, samples: &[&Arc<Sample>]) {
        let mut samples: Vec<_> = samples.iter().map(|&sample| Arc::clone(sample)).collect();
        samples.dedup_by(|a, b| a.point == b.point);
        self.open().contradiction.get_or_insert(Contradiction(samples));
    }
}
