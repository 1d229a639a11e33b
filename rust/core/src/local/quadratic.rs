//! The step's quadratic program, by a dual active-set method in the manner of Arnström, Bemporad
//! and Axehill, "A dual active-set solver for embedded quadratic programming using recursive LDL'
//! updates".
//!
//! Every constraint is slightly soft: missing it costs the square of the miss over its softness.
//! So dependent constraints need no care, and inconsistent ones are met in least squares.

use super::factor::Factor;
use super::metric::Metric;
use super::probe::{Probe, miss};
use super::rows::Linearisation;
use super::vector::{add_multiple, add_sparse_multiple, assign, fill, relative_length, sparse_dot};

/// The least softness, as a share of the constraint's own diagonal entry.
const SOFTNESS: f64 = 1e-13;
/// The most constraints that may be active: the factor takes their number squared.
const MOST_ACTIVE: usize = 4000;

/// A constraint that is held at one end of its range.
#[derive(Clone, Copy)]
pub struct Active {
    pub constraint: usize,
    /// The sign that the multiplier must have: 1 at the lower end, -1 at the upper, 0 for any.
    sign: f64,
    pub multiplier: f64,
    end: f64,
    /// How far the step without constraints is from `end`.
    shortfall: f64,
}

/// Minimise `gradient' step + step' inverse(metric) step / 2` within the linearised rows.
#[derive(Clone, Copy)]
pub struct Subproblem<'a> {
    pub rows: &'a Linearisation,
    pub metric: &'a Metric,
    /// For each row, the softness beyond the least. Empty for none.
    pub softness: &'a [f64],
    /// Whether the objective's gradient counts.
    pub descends: bool,
}

#[derive(Clone, Default)]
pub struct Quadratic {
    pub step: Vec<f64>,
    /// Kept from one solution to the next, as its first guess.
    pub active: Vec<Active>,
    guess: Vec<Active>,
    /// For each constraint, whether it is active or was found not to help.
    is_taken: Vec<bool>,
    factor: Factor,
    /// The step without constraints.
    pub free_step: Vec<f64>,
    column: Vec<f64>,
    force: Vec<f64>,
    image: Vec<f64>,
}

impl Quadratic {
    /// Says whether it reached the solution within the budget.
    pub fn solve(&mut self, probe: &mut Probe, problem: Subproblem) -> bool {
        let Subproblem { rows, metric, .. } = problem;
        let downhill = rows.slopes.gradient.iter().map(|slope| if problem.descends { -slope } else { 0.0 });
        metric.apply(downhill.enumerate(), &mut self.free_step);
        probe.spend(100 + self.free_step.len() * metric.cost() / 3);
        let noise = 1e-13 * relative_length(&self.free_step, &rows.scales);
        if !self.start(probe, problem) {
            return false;
        }
        let mut newest = None;
        for _ in 0..20 + 4 * rows.ranges.len() {
            if probe.is_spent() || self.active.len() > MOST_ACTIVE {
                break;
            }
            assign(&mut self.column, self.active.iter().map(|active| active.shortfall));
            self.factor.solve(&mut self.column);
            probe.spend(30 + self.active.len() * (25 + self.active.len() / 3));
            if let Some(position) = self.move_multipliers() {
                let dropped = self.active.remove(position).constraint;
                // Only rounding can make a constraint leave as soon as it has entered.
                self.is_taken[dropped] = newest.take() == Some(dropped);
                self.factor.remove(position);
                probe.spend((self.active.len() - position + 4).pow(2));
                continue;
            }
            self.respond(probe, problem);
            assign(
                &mut self.step,
                self.free_step.iter().zip(&self.image).map(|(free, forced)| free + forced),
            );
            probe.spend(rows.slopes.normals.entries().len() + 5 * rows.ranges.len());
            let threshold = noise + 1e-10 * relative_length(&self.step, &rows.scales);
            let Some((constraint, sign)) = self.most_violated(rows, threshold) else {
                return self.step.iter().all(|step| step.is_finite());
            };
            self.activate(probe, problem, constraint, sign);
            newest = Some(constraint);
        }
        false
    }

    /// Activates the equalities, and what was active last time.
    fn start(&mut self, probe: &mut Probe, problem: Subproblem) -> bool {
        let ranges = &problem.rows.ranges;
        let mut guess = std::mem::take(&mut self.guess);
        assign(&mut guess, self.active.drain(..).filter(|active| active.sign != 0.0));
        self.factor.clear();
        fill(&mut self.is_taken, ranges.len(), false);
        let equalities =
            (0..ranges.len()).filter(|&index| ranges[index].is_point()).map(|index| (index, 0.0));
        let is_complete =
            equalities.chain(guess.iter().map(|old| (old.constraint, old.sign))).all(|(constraint, sign)| {
                if !self.is_taken[constraint] {
                    self.activate(probe, problem, constraint, sign);
                }
                !probe.is_spent() && self.active.len() <= MOST_ACTIVE
            });
        self.guess = guess;
        is_complete
    }

    fn activate(&mut self, probe: &mut Probe, problem: Subproblem, constraint: usize, sign: f64) {
        let (normals, range) = (&problem.rows.slopes.normals, problem.rows.ranges[constraint]);
        let (normal, end) = (normals.get(constraint), if sign < 0.0 { range.hi } else { range.lo });
        if !end.is_finite() {
            return;
        }
        problem.metric.apply(normal.iter().map(|&(j, slope)| (j as usize, slope)), &mut self.image);
        let products = self.active.iter().map(|other| sparse_dot(normals.get(other.constraint), &self.image));
        assign(&mut self.column, products);
        let diagonal = sparse_dot(normal, &self.image).abs().max(1e-280);
        let softness = SOFTNESS * diagonal + problem.softness.get(constraint).unwrap_or(&0.0);
        let products = self.factor.push(&mut self.column, diagonal, softness);
        let density = 4 + normals.entries().len() / problem.rows.ranges.len();
        probe.spend(60 + (products + normal.len() * problem.metric.cost()) / 3 + density * self.active.len());
        let shortfall = end - sparse_dot(normal, &self.free_step);
        self.active.push(Active { constraint, sign, multiplier: 0.0, end, shortfall });
        self.is_taken[constraint] = true;
    }

    /// Moves the multipliers towards `column` until one would change sign, and returns which.
    fn move_multipliers(&mut self) -> Option<usize> {
        let (mut share, mut blocking) = (1.0, None);
        for (position, (active, &wanted)) in self.active.iter().zip(&self.column).enumerate() {
            if active.sign * wanted < 0.0 {
                let reach = (active.multiplier / (active.multiplier - wanted)).max(0.0);
                if reach <= share {
                    (share, blocking) = (reach, Some(position));
                }
            }
        }
        for (active, &wanted) in self.active.iter_mut().zip(&self.column) {
            active.multiplier = (1.0 - share) * active.multiplier + share * wanted;
        }
        blocking
    }

    /// Sets `image` to the step that the multipliers in `column` cause.
    fn respond(&mut self, probe: &mut Probe, problem: Subproblem) {
        fill(&mut self.force, self.free_step.len(), 0.0);
        let normals = &problem.rows.slopes.normals;
        for (active, &multiplier) in self.active.iter().zip(&self.column) {
            add_sparse_multiple(&mut self.force, multiplier, normals.get(active.constraint));
        }
        problem.metric.apply(self.force.iter().copied().enumerate(), &mut self.image);
        probe.spend(40 + normals.entries().len() + self.force.len() * (12 + problem.metric.cost()) / 3);
    }

    fn most_violated(&self, rows: &Linearisation, threshold: f64) -> Option<(usize, f64)> {
        let (mut worst, mut found) = (threshold, None);
        for (constraint, &range) in rows.ranges.iter().enumerate().filter(|entry| !self.is_taken[entry.0]) {
            let change = sparse_dot(rows.slopes.normals.get(constraint), &self.step);
            if miss(change, range) > worst * rows.norms[constraint] {
                worst = miss(change, range) / rows.norms[constraint];
                found = Some((constraint, if change < range.lo { 1.0 } else { -1.0 }));
            }
        }
        found
    }

    /// Removes from the step most of what softness and rounding left of the active constraints,
    /// and puts it exactly on the active bounds.
    pub fn refine(&mut self, probe: &mut Probe, problem: Subproblem) {
        let (normals, step) = (&problem.rows.slopes.normals, std::mem::take(&mut self.step));
        self.correct(probe, problem, |active| active.end - sparse_dot(normals.get(active.constraint), &step));
        self.step = step;
        add_multiple(&mut self.step, 1.0, &self.image);
        self.active.iter_mut().zip(&self.column).for_each(|(active, more)| active.multiplier += more);
        self.snap(problem.rows);
    }

    /// Puts the step exactly on the active bounds.
    pub fn snap(&mut self, rows: &Linearisation) {
        for active in &self.active {
            if let Some(variable) = active.constraint.checked_sub(rows.targets.len()) {
                self.step[variable] = active.end;
            }
        }
    }

    /// The shortest step that changes each active constraint by the given amount.
    pub fn correct(&mut self, probe: &mut Probe, problem: Subproblem, by: impl Fn(&Active) -> f64) -> &[f64] {
        assign(&mut self.column, self.active.iter().map(by));
        self.factor.solve(&mut self.column);
        probe.spend(self.active.len() * (25 + self.active.len() / 3));
        self.respond(probe, problem);
        for active in &self.active {
            if let Some(variable) = active.constraint.checked_sub(problem.rows.targets.len())
                && self.image[variable].abs() < 1e-9 * problem.rows.scales[variable]
            {
                self.image[variable] = 0.0;
            }
        }
        &self.image
    }
}
