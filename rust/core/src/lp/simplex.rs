//! The pivoting: a bound-flipping dual simplex, and a primal simplex for a change of objective.

use super::{Active, Lp, NOT_ACTIVE, Status};
use crate::in_lanes;

const FEASIBILITY: f64 = 1e-9;
const OPTIMALITY: f64 = 1e-12;
const SMALLEST_PIVOT: f64 = 1e-9;
const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    /// The entering constraint as a combination of the active ones.
    pub weights: Vec<f64>,
    support: Vec<u32>,
    /// (ratio, position) of each constraint that could leave.
    candidates: Vec<(f64, u32)>,
    /// The rows of the inverse that a pivot changes, each with its multiple of `weights`.
    factors: Vec<(usize, f64)>,
    direction: Vec<f64>,
    wanted: Vec<Active>,
    stays: Vec<bool>,
}

enum Step {
    Done,
    Pivoted,
    /// The violated constraint cannot be met: raise it (1) or lower it (-1).
    Blocked(usize, f64),
}

impl Lp {
    pub(super) fn start_from_bounds(&mut self) {
        let n = self.columns;
        self.constraints
            .iter_mut()
            .enumerate()
            .for_each(|(k, entry)| entry.position = if k < n { k as u32 } else { NOT_ACTIVE });
        self.basis.clear();
        self.basis.extend(0..n as u32);
        for vector in [&mut self.held, &mut self.multipliers, &mut self.point, &mut self.scratch.weights] {
            vector.clear();
            vector.resize(n, 0.0);
        }
        self.inverse.clear();
        self.inverse.resize(n * n, 0.0);
        self.inverse.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);
        self.pivots_since_refresh = 0;
        self.work += (n * n / 4 + 10 * n) as u64;
    }

    /// Makes as many of these constraints active as are independent.
    pub fn warm_start(&mut self, wanted: impl IntoIterator<Item = Active>) {
        let mut list = std::mem::take(&mut self.scratch.wanted);
        list.clear();
        list.extend(wanted);
        self.install(list);
    }

    fn install(&mut self, list: Vec<Active>) {
        self.start_from_bounds();
        self.scratch.stays.clear();
        self.scratch.stays.resize(self.columns, false);
        for active in &list {
            if let Active::Column(column) = *active {
                self.scratch.stays[column as usize] = true;
            }
        }
        for active in &list {
            let Active::Row(row) = *active else { continue };
            let k = self.columns + row as usize;
            self.express(k);
            let Scratch { weights, support, stays, .. } = &self.scratch;
            let open = support.iter().map(|&p| p as usize).filter(|&p| !stays[p]);
            if let Some(position) = open.max_by(|&a, &b| weights[a].abs().total_cmp(&weights[b].abs()))
                && weights[position].abs() > 1e-7
            {
                self.exchange(position, k);
                self.scratch.stays[position] = true;
                let range = self.constraints[k];
                self.held[position] =
                    if range.range.lo.is_finite() { range.scaled.lo } else { range.scaled.hi };
            }
        }
        self.pivots_since_refresh = 0;
        self.scratch.wanted = list;
    }

    /// Minimises from the current basis, stopping early once the bound is proved to reach `cutoff`.
    pub fn solve(&mut self, cutoff: f64, pivots: usize) -> Status {
        self.refresh_if_worn();
        self.price();
        self.settle_on_bounds();
        let origin: f64 =
            self.cost.iter().zip(&self.constraints).map(|(cost, column)| cost * column.shift).sum();
        let mut target = (cutoff - origin) / self.cost_scale;
        let mut status = Status::Unfinished;
        for _ in 0..=pivots {
            let value: f64 = self.multipliers.iter().zip(&self.held).map(|(y, held)| y * held).sum();
            if value > target + 1e-7 * (1.0 + target.abs()) {
                if self.certify() >= cutoff {
                    return Status::Beyond;
                }
                target = f64::INFINITY;
            }
            match self.dual_step() {
                Step::Done => status = Status::Optimal,
                Step::Pivoted => continue,
                Step::Blocked(k, sign) if self.certify_ray(k, sign, cutoff) => return Status::Beyond,
                Step::Blocked(..) => {}
            }
            break;
        }
        if self.certify() >= cutoff { Status::Beyond } else { status }
    }

    /// Minimises a new objective from the point of a solve that was optimal.
    pub fn reoptimise(&mut self, pivots: usize) -> Status {
        self.price();
        let is_optimal = (0..=pivots).any(|_| !self.primal_step());
        self.certify();
        if is_optimal { Status::Optimal } else { Status::Unfinished }
    }

    /// Rebuilds the inverse once rounding errors have had time to gather in it.
    fn refresh_if_worn(&mut self) {
        if self.pivots_since_refresh > 100 + 4 * self.columns {
            let mut list = std::mem::take(&mut self.scratch.wanted);
            list.clear();
            list.extend(self.basis());
            self.install(list);
        }
    }

    /// Computes the multipliers of the scaled cost.
    fn price(&mut self) {
        let n = self.columns;
        self.multipliers.fill(0.0);
        in_lanes!(self.isa, |_unit| {
            for (row, &cost) in self.inverse.chunks_exact(n.max(1)).zip(&self.scaled_cost) {
                add_multiple(&mut self.multipliers, cost, row);
            }
        });
        self.work += (n * n / 2) as u64;
    }

    /// Holds each active constraint at the end that its multiplier asks for, and finds the point.
    fn settle_on_bounds(&mut self) {
        for (p, &k) in self.basis.iter().enumerate() {
            let (range, y) = (self.constraints[k as usize].scaled, self.multipliers[p]);
            let is_low = if y.abs() > OPTIMALITY {
                y > 0.0
            } else {
                self.held[p] - range.lo <= range.hi - self.held[p]
            };
            self.held[p] = if is_low { range.lo } else { range.hi };
        }
        self.locate();
    }

    fn locate(&mut self) {
        let n = self.columns;
        in_lanes!(self.isa, |_unit| {
            for (x, row) in self.point.iter_mut().zip(self.inverse.chunks_exact(n.max(1))) {
                *x = dot(row, &self.held);
            }
        });
        self.work += (n * n / 2) as u64;
    }

    #[inline(always)]
    fn activity(&self, k: usize, point: &[f64]) -> f64 {
        match k.checked_sub(self.columns) {
            None => point[k],
            Some(row) => self.scaled_row(row).iter().map(|&(j, a)| a * point[j as usize]).sum(),
        }
    }

    /// Writes constraint `k` as a combination of the active ones.
    fn express(&mut self, k: usize) {
        let n = self.columns;
        let unit = [(k as u32, 1.0)];
        let terms = k
            .checked_sub(n)
            .map_or(&unit[..], |row| &self.scaled_entries[self.starts[row]..self.starts[row + 1]]);
        let Scratch { weights, support, .. } = &mut self.scratch;
        weights.fill(0.0);
        in_lanes!(self.isa, |_unit| {
            for &(j, a) in terms {
                add_multiple(weights, a, &self.inverse[j as usize * n..][..n]);
            }
        });
        // Which weights are negligible cannot be predicted, so this loop has no branch on that.
        support.resize(n, 0);
        let mut count = 0;
        for (p, weight) in weights.iter_mut().enumerate() {
            let is_kept = weight.abs() > NEGLIGIBLE;
            (support[count], *weight) = (p as u32, if is_kept { *weight } else { 0.0 });
            count += usize::from(is_kept);
        }
        support.truncate(count);
        self.work += 30 + ((terms.len() + 4) * n / 3) as u64;
    }

    /// Puts the constraint last given to [`Lp::express`] in the basis.
    fn exchange(&mut self, position: usize, k: usize) {
        let n = self.columns;
        let Scratch { weights, support, factors, .. } = &mut self.scratch;
        let (scale, is_sparse) = (1.0 / weights[position], 4 * support.len() < n);
        factors.resize(n, (0, 0.0));
        let mut touched = 0;
        for (j, row) in self.inverse.chunks_exact_mut(n).enumerate() {
            row[position] *= scale;
            factors[touched] = (j, row[position]);
            touched += usize::from(row[position].abs() > 1e-3 * NEGLIGIBLE);
        }
        in_lanes!(self.isa, |_unit| {
            for &(j, factor) in &factors[..touched] {
                let row = &mut self.inverse[j * n..][..n];
                if 3 * support.len() < n / 4 {
                    support.iter().for_each(|&p| row[p as usize] -= factor * weights[p as usize]);
                } else {
                    add_multiple(row, -factor, weights);
                }
                row[position] = factor;
            }
        });
        let factor = self.multipliers[position] * scale;
        if factor.abs() > 1e-3 * NEGLIGIBLE {
            add_multiple(&mut self.multipliers, -factor, weights);
            touched += 1;
        }
        self.multipliers[position] = factor;
        self.work += (2 * n + touched * (4 + if is_sparse { support.len() } else { n / 3 })) as u64;
        self.constraints[self.basis[position] as usize].position = NOT_ACTIVE;
        self.constraints[k].position = position as u32;
        self.basis[position] = k as u32;
        self.pivots_since_refresh += 1;
    }

    /// Moves the point so that the constraint at `position` changes by `change`.
    fn slide(&mut self, position: usize, change: f64) {
        let column = self.inverse[position..].iter().step_by(self.columns);
        self.point.iter_mut().zip(column).for_each(|(x, entry)| *x += change * entry);
        self.work += self.columns as u64;
    }

    /// The most violated constraint, and by how much it must change.
    fn most_violated(&mut self) -> Option<(usize, f64)> {
        let mut worst = (FEASIBILITY, None);
        for (k, entry) in
            self.constraints.iter().enumerate().filter(|(_, entry)| entry.position == NOT_ACTIVE)
        {
            let value = self.activity(k, &self.point);
            let change = value.max(entry.scaled.lo).min(entry.scaled.hi) - value;
            if change.abs() > worst.0 {
                worst = (change.abs(), Some((k, change)));
            }
        }
        self.work += (self.entries.len() + 3 * self.constraints.len()) as u64;
        worst.1
    }

    fn dual_step(&mut self) -> Step {
        let Some((k, change)) = self.most_violated() else { return Step::Done };
        let sign = change.signum();
        self.express(k);
        let Scratch { weights, support, candidates, .. } = &mut self.scratch;
        candidates.clear();
        for &p in support.iter() {
            let (weight, range) =
                (sign * weights[p as usize], self.constraints[self.basis[p as usize] as usize].scaled);
            let room = if weight > 0.0 {
                range.hi - self.held[p as usize]
            } else {
                self.held[p as usize] - range.lo
            };
            if weight.abs() > SMALLEST_PIVOT && room > 0.0 {
                candidates.push(((self.multipliers[p as usize] / weight).max(0.0), p));
            }
        }
        candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.work += 20 * candidates.len() as u64;

        // A constraint that can cross its whole range without meeting the violated one does just that.
        let reach = |p: u32| {
            weights[p as usize].abs() * self.constraints[self.basis[p as usize] as usize].scaled.width()
        };
        let mut left = change.abs();
        let Some(first) = candidates.iter().position(|&(_, p)| {
            left -= reach(p);
            left <= 0.5 * FEASIBILITY
        }) else {
            return Step::Blocked(k, sign);
        };
        // Among near ties, the largest pivot is the safest.
        let size = |p: u32| weights[p as usize].abs();
        let limit = candidates[first..]
            .iter()
            .map(|&(ratio, p)| ratio + OPTIMALITY / size(p))
            .fold(f64::INFINITY, f64::min);
        let ties = candidates[first..].iter().take_while(|candidate| candidate.0 <= limit);
        let position =
            ties.max_by(|a, b| size(a.1).total_cmp(&size(b.1))).unwrap_or(&candidates[first]).1 as usize;

        let mut change = change;
        for index in 0..first {
            let p = self.scratch.candidates[index].1 as usize;
            let (weight, range) = (self.scratch.weights[p], self.constraints[self.basis[p] as usize].scaled);
            let end = if sign * weight > 0.0 { range.hi } else { range.lo };
            change -= weight * (end - self.held[p]);
            self.slide(p, end - self.held[p]);
            self.held[p] = end;
        }
        self.exchange(position, k);
        self.slide(position, change);
        let range = self.constraints[k].scaled;
        self.held[position] = if sign > 0.0 { range.lo } else { range.hi };
        // A step from far away loses the point's last digits.
        if change.abs() > 1e4 {
            self.locate();
        }
        Step::Pivoted
    }

    /// Returns false at an optimum.
    fn primal_step(&mut self) -> bool {
        let n = self.columns;
        let room = |p: usize| {
            let range = self.constraints[self.basis[p] as usize].scaled;
            if self.multipliers[p] < 0.0 { range.hi - self.held[p] } else { self.held[p] - range.lo }
        };
        let improving = (0..n).filter(|&p| self.multipliers[p].abs() > 1e-8 && room(p) > 0.0);
        let Some(position) =
            improving.max_by(|&a, &b| self.multipliers[a].abs().total_cmp(&self.multipliers[b].abs()))
        else {
            return false;
        };
        let (sign, own_room) = (-self.multipliers[position].signum(), room(position));
        let mut direction = std::mem::take(&mut self.scratch.direction);
        direction.clear();
        direction.extend(self.inverse[position..].iter().step_by(n).map(|entry| sign * entry));
        // The slack in the ratio favours large pivots among constraints that block together.
        let (mut least, mut blocker) = (own_room, None);
        for (k, entry) in
            self.constraints.iter().enumerate().filter(|(_, entry)| entry.position == NOT_ACTIVE)
        {
            let rate = self.activity(k, &direction);
            if rate.abs() > SMALLEST_PIVOT {
                let end = if rate > 0.0 { entry.scaled.hi } else { entry.scaled.lo };
                let step = ((end - self.activity(k, &self.point)) / rate).max(0.0);
                if step + FEASIBILITY / rate.abs() < least {
                    (least, blocker) = (step + FEASIBILITY / rate.abs(), Some((k, end, step)));
                }
            }
        }
        self.work += (2 * self.entries.len() + 4 * self.constraints.len()) as u64;
        self.scratch.direction = direction;
        match blocker {
            Some((k, end, step)) => {
                self.slide(position, sign * step);
                self.express(k);
                self.exchange(position, k);
                self.held[position] = end;
            }
            None => {
                let range = self.constraints[self.basis[position] as usize].scaled;
                self.slide(position, sign * own_room);
                self.held[position] = if sign > 0.0 { range.hi } else { range.lo };
            }
        }
        true
    }
}

#[inline(always)]
fn add_multiple(to: &mut [f64], factor: f64, from: &[f64]) {
    // Fixed fours leave a shorter remainder than the compiler's own unrolling does.
    let ((to_fours, to_rest), (from_fours, from_rest)) = (to.as_chunks_mut::<4>(), from.as_chunks::<4>());
    for (to, from) in to_fours.iter_mut().zip(from_fours) {
        *to = std::array::from_fn(|lane| to[lane] + factor * from[lane]);
    }
    to_rest.iter_mut().zip(from_rest).for_each(|(to, from)| *to += factor * from);
}

/// With four partial sums, which the compiler can vectorise.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
