//! Subgradient ascent on the penalties, with Polyak's step aimed at the record.

use super::one_tree::OneTree;

/// How much of the last direction is kept, which damps zigzags.
const MOMENTUM: f64 = 0.6;

#[derive(Clone)]
pub struct Ascent {
    /// The penalties to try next, and those of the best bound so far.
    pub trial: Vec<f64>,
    pub best: Vec<f64>,
    bound: f64,
    direction: Vec<f64>,
    /// The step as a multiple of Polyak's. It is halved after `patience` steps without gain.
    step: f64,
    least_step: f64,
    patience: usize,
    idle: usize,
    steps_left: usize,
}

impl Ascent {
    /// A long ascent, from penalties that are far from the best.
    pub fn thorough(penalties: Vec<f64>) -> Ascent {
        let patience = (penalties.len() / 4).clamp(8, 30);
        Ascent { least_step: 1e-3, patience, steps_left: 100 * patience, ..Ascent::brief(penalties) }
    }

    /// A short ascent, from the penalties of a slightly larger region.
    pub fn brief(penalties: Vec<f64>) -> Ascent {
        Ascent {
            trial: Vec::new(),
            best: penalties,
            bound: f64::NEG_INFINITY,
            direction: Vec::new(),
            step: 2.0,
            least_step: 0.1,
            patience: 6,
            idle: 0,
            steps_left: 80,
        }
    }

    /// Allocates the working vectors, which a region does without while it waits on the frontier.
    pub fn wake(&mut self) {
        if self.trial.is_empty() {
            (self.trial, self.direction) = (self.best.clone(), vec![0.0; self.best.len()]);
        }
    }

    pub fn is_over(&self) -> bool {
        self.step < self.least_step || self.steps_left == 0
    }

    /// Takes in the tree of the trial penalties, and moves them.
    pub fn advance(&mut self, tree: &OneTree, target: f64) {
        self.steps_left -= 1;
        self.idle += 1;
        if tree.bound > self.bound {
            (self.bound, self.idle) = (tree.bound, 0);
            self.best.copy_from_slice(&self.trial);
        }
        let mut norm = 0.0;
        for (direction, &degree) in self.direction.iter_mut().zip(&tree.degrees) {
            *direction = MOMENTUM * *direction + (1.0 - MOMENTUM) * f64::from(degree - 2);
            norm += f64::from((degree - 2).pow(2));
        }
        if self.idle == self.patience {
            (self.step, self.idle) = (self.step / 2.0, 0);
        }
        let length = self.step * (target - self.bound) / norm.max(1.0);
        self.trial
            .iter_mut()
            .zip(&self.direction)
            .for_each(|(penalty, direction)| *penalty += length * direction);
    }
}
