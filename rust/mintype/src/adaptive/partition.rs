//! A partition into boxes, each with the cone minorant at its centre.
//!
//! The Lipschitz constant is unknown, so a sweep splits each box whose cone is lowest for some
//! constant, as in Jones, Perttunen and Stuckman's DIRECT. Only constants by which a box could beat the
//! record count, so the estimate rises as local steps lower the record.

use std::cmp::{Ordering, Reverse};
use std::collections::{BinaryHeap, VecDeque};

use super::chart::{Chart, Trial};
use crate::objective::distance;

/// A box must promise to beat the record by this share of the record's lead over the middle value.
const PROMISE: f64 = 1e-3;
/// The most points that a start is compared with.
const RIVALS: usize = 1000;

/// A box's centre, ordered by merit.
struct Centre(Trial);

impl Ord for Centre {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.merit.total_cmp(&other.0.merit)
    }
}

impl PartialOrd for Centre {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Centre {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Centre {}

/// The boxes that have been split equally often, and so have one shape.
struct Tier {
    widths: Vec<f64>,
    radius: f64,
    /// The axis to split next, unless the boxes are as fine as can matter.
    axis: Option<usize>,
    boxes: BinaryHeap<Reverse<Centre>>,
}

impl Tier {
    fn new(chart: &Chart, widths: Vec<f64>) -> Tier {
        let divisible = (0..widths.len()).rev().filter(|&axis| widths[axis] > chart.resolution(axis));
        let axis = divisible.max_by(|&a, &b| widths[a].total_cmp(&widths[b]));
        let radius = 0.5 * widths.iter().map(|width| width * width).sum::<f64>().sqrt();
        Tier { widths, radius, axis, boxes: BinaryHeap::new() }
    }
}

pub struct Partition {
    tiers: Vec<Tier>,
    /// The first merits, whose middle sets the scale of the function.
    merits: Vec<f64>,
    /// Centres that have not been considered as starts of local steps.
    starts: BinaryHeap<Reverse<Centre>>,
    /// Those that have, and the ends of local steps.
    rivals: VecDeque<Trial>,
    count: usize,
}

impl Partition {
    pub fn new(chart: &mut Chart) -> Option<Partition> {
        let tiers = vec![Tier::new(chart, vec![1.0; chart.size()])];
        let mut partition =
            Partition { tiers, merits: vec![], starts: BinaryHeap::new(), rivals: VecDeque::new(), count: 0 };
        partition.add(chart, 0, vec![0.5; chart.size()])?;
        Some(partition)
    }

    fn add(&mut self, chart: &mut Chart, tier: usize, place: Vec<f64>) -> Option<()> {
        let trial = chart.test(place)?;
        if trial.merit.is_finite() {
            if self.merits.len() < 200 {
                self.merits.insert(self.merits.partition_point(|&merit| merit < trial.merit), trial.merit);
            }
            self.starts.push(Reverse(Centre(trial.clone())));
        }
        self.tiers[tier].boxes.push(Reverse(Centre(trial)));
        self.count += 1;
        Some(())
    }

    /// Whether every box is as fine as can matter.
    pub fn is_complete(&self) -> bool {
        self.tiers.iter().all(|tier| tier.axis.is_none() || tier.boxes.is_empty())
    }

    /// The tiers whose best box has the lowest cone for some constant, largest first.
    fn select(&self, chart: &Chart) -> Vec<usize> {
        let record = chart.best.merit;
        let middle = self.merits.get(self.merits.len() / 2).map_or(record, |&middle| middle.max(record));
        let target = record - PROMISE * (middle - record) - 1e-12 * record.abs();
        let open = self.tiers.iter().enumerate().filter(|(_, tier)| tier.axis.is_some());
        let lowest = |tier: &Tier| {
            Some(tier.boxes.peek()?.0.0.merit)
                .map(|merit| if merit.is_finite() { merit } else { chart.worst() })
        };
        let points: Vec<_> =
            open.filter_map(|(index, tier)| Some((index, tier.radius, lowest(tier)?))).collect();
        // The lower convex hull of (radius, merit), from the point (0, target).
        let mut hull = vec![(usize::MAX, 0.0, target)];
        for &point in points.iter().rev() {
            while let [.., a, b] = hull[..]
                && !((b.2 - a.2) * (point.1 - a.1) < (point.2 - a.2) * (b.1 - a.1))
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull[1..].iter().rev().map(|point| point.0).collect()
    }

    /// Splits the chosen boxes into thirds.
    pub fn sweep(&mut self, chart: &mut Chart) -> Option<()> {
        let take = |tier: usize| Some((tier, self.tiers[tier].axis?));
        let chosen: Vec<_> = self.select(chart).into_iter().filter_map(take).collect();
        let chosen: Vec<_> = chosen
            .into_iter()
            .filter_map(|(tier, axis)| Some((tier, axis, self.tiers[tier].boxes.pop()?)))
            .collect();
        for (tier, axis, centre) in chosen {
            let mut widths = self.tiers[tier].widths.clone();
            widths[axis] /= 3.0;
            for step in [-widths[axis], widths[axis]] {
                if tier + 1 == self.tiers.len() {
                    self.tiers.push(Tier::new(chart, widths.clone()));
                }
                let mut place = centre.0.0.place.clone();
                place[axis] += step;
                self.add(chart, tier + 1, place)?;
            }
            self.tiers[tier + 1].boxes.push(centre);
        }
        Some(())
    }

    /// Notes where local steps ended, so that none start close by.
    pub fn note(&mut self, trial: Trial) {
        if self.rivals.len() == RIVALS {
            self.rivals.pop_front();
        }
        self.rivals.push_back(trial);
    }

    /// The best centre with no better point close by, as in multi-level single linkage.
    pub fn start(&mut self, size: usize) -> Option<Trial> {
        let radius = 0.3 * (size as f64).sqrt() * (self.count as f64).powf(-1.0 / size as f64);
        loop {
            let Reverse(Centre(trial)) = self.starts.pop()?;
            let is_shadowed = self
                .rivals
                .iter()
                .rev()
                .any(|rival| rival.merit <= trial.merit && distance(&rival.place, &trial.place) < radius);
            self.note(trial.clone());
            if !is_shadowed {
                return Some(trial);
            }
        }
    }
}
