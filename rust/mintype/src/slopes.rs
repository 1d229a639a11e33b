//! How fast the objective can fall: from a Euclidean constant, or from enclosures of its derivatives.

use minorant_core::expr::{Id, Tape};
use minorant_core::interval::{Interval, Isa, Registers, exact};
use minorant_core::model::Functions;

use crate::domain::{Domain, thin};
use crate::objective::Objective;

#[derive(Clone, Debug)]
pub enum Slopes {
    Euclidean(f64),
    /// For each variable, every slope along it.
    Enclosed(Vec<Interval>),
}

impl Slopes {
    /// The slopes of a traced objective over a box, from `2^depth` parts of it, if they are finite.
    pub fn traced(objective: &mut Objective, sides: &[Interval], depth: u32) -> Option<Slopes> {
        enclose_slopes(objective, &mut sides.to_vec(), depth).map(Slopes::Enclosed)
    }

    /// An upper bound on how much the function falls over a step.
    pub fn fall(&self, step: impl Iterator<Item = Interval>) -> f64 {
        match self {
            Slopes::Euclidean(constant) => {
                (Interval::point(*constant)
                    * step.fold(Interval::ZERO, |sum, part| sum + part.square()).sqrt())
                .hi
            }
            Slopes::Enclosed(slopes) => {
                -step.zip(slopes).fold(Interval::ZERO, |sum, (part, &slope)| sum + part * slope).lo
            }
        }
    }
}

fn enclose_slopes(objective: &mut Objective, sides: &mut [Interval], depth: u32) -> Option<Vec<Interval>> {
    let domain = &*objective.domain;
    let continuous = |j: usize| if domain.is_integer(j) { -1.0 } else { domain.share(j, sides[j]) };
    let widest = domain.best_side(sides, continuous).filter(|&j| depth > 0 && !domain.is_integer(j));
    let Some(variable) = widest else {
        objective.effort += 6 * (0..2).map(|stage| domain.functions.tape.cost(stage)).sum::<u64>();
        objective.probe.enclose(domain, sides.iter().copied(), Functions::GRADIENT);
        let slopes = objective.probe.slopes(domain, 0);
        let is_usable =
            objective.probe.is_defined(domain) && slopes.iter().all(|slope| slope.magnitude() < 1e150);
        return is_usable.then_some(slopes);
    };
    let (whole, halves) = (sides[variable], domain.halves(variable, sides[variable]));
    let [low, high] = halves.map(|half| {
        sides[variable] = half;
        enclose_slopes(objective, sides, depth - 1)
    });
    sides[variable] = whole;
    Some(low?.into_iter().zip(high?).map(|(a, b)| a.hull(b)).collect())
}

/// The second derivatives of a traced objective.
pub struct Curvature {
    tape: Tape,
    /// The row and column of each output.
    entries: Vec<(Id, Id)>,
    registers: Registers,
}

impl Curvature {
    /// Beyond this many variables, second derivatives cost more than they gain.
    const MOST_VARIABLES: usize = 100;

    pub fn new(domain: &Domain) -> Option<Curvature> {
        if domain.size() > Self::MOST_VARIABLES {
            return None;
        }
        let (mut graph, gradient) = (domain.functions.model.graph.clone(), &domain.functions.gradients[0]);
        let (mut entries, mut nodes) = (Vec::new(), Vec::new());
        for &(row, slope) in gradient {
            for (column, node) in graph.gradient(slope) {
                entries.push((row, column));
                nodes.push(node);
            }
        }
        // The gradient is on the tape so that its poles and jumps are noticed.
        nodes.extend(gradient.iter().map(|entry| entry.1));
        let (tape, mut registers) = (Tape::new(&graph, &[&nodes]), Registers::new(Isa::Scalar));
        registers.reserve(tape.slots());
        Some(Curvature { tape, entries, registers })
    }

    /// Gershgorin's interval for each row of the Hessian over a box, if the function is smooth there.
    pub fn enclose(&mut self, sides: &[Interval], effort: &mut u64) -> Option<Vec<Interval>> {
        sides.iter().enumerate().for_each(|(slot, &side)| self.registers.set(slot, 0, side));
        self.tape.enclose(0, &mut self.registers);
        *effort += 6 * self.tape.cost(0);
        let mut discs = vec![Interval::ZERO; sides.len()];
        for (&(row, column), &slot) in self.entries.iter().zip(self.tape.outputs(0)) {
            let entry = self.registers.get(slot as usize, 0);
            let share =
                if row == column { entry } else { Interval::new(-entry.magnitude(), entry.magnitude()) };
            discs[row as usize] = discs[row as usize] + share;
        }
        self.registers.get(self.tape.roughness(), 0).is_bounded().then_some(discs)
    }
}

/// Two concave minorants of a traced objective over a box, tangent at one point: a cone and a
/// paraboloid (Norkin and Onischenko). Each is the value there plus one part for each variable.
pub struct Tangents {
    pub value: Interval,
    anchor: Vec<f64>,
    /// Over the box, and at the anchor.
    slopes: Option<Vec<Interval>>,
    gradient: Vec<Interval>,
    /// For each variable, a curvature that is not positive and not above the function's.
    bends: Option<Vec<f64>>,
}

impl Tangents {
    /// `slopes` and `discs` hold over a box that contains the anchor, on which the function is defined.
    pub fn new(
        objective: &mut Objective,
        anchor: &[f64],
        slopes: Option<Vec<Interval>>,
        discs: Option<&[Interval]>,
    ) -> Tangents {
        let domain = &*objective.domain;
        objective.probe.enclose(domain, thin(anchor), Functions::GRADIENT);
        objective.effort += 6 * (0..2).map(|stage| domain.functions.tape.cost(stage)).sum::<u64>();
        let (value, gradient) = (objective.probe.value(domain, 0), objective.probe.slopes(domain, 0));
        let bends = discs.map(|discs| discs.iter().map(|disc| disc.lo.min(0.0)).collect());
        Tangents { value, anchor: anchor.to_vec(), slopes, gradient, bends }
    }

    /// Lower bounds on the two minorants' parts for one variable at `x`.
    pub fn parts(&self, variable: usize, x: f64) -> [f64; 2] {
        let step = exact_step(x, self.anchor[variable]);
        let cone = self.slopes.as_ref().map(|slopes| slopes[variable] * step);
        let bent = |bends: &Vec<f64>| Interval::new(0.5 * bends[variable], 0.0) * step.square();
        let paraboloid = self.bends.as_ref().map(|bends| self.gradient[variable] * step + bent(bends));
        [cone, paraboloid].map(|part| part.map_or(f64::NEG_INFINITY, |part| part.lo))
    }

    /// Lower bounds on the two minorants, from lower bounds on their parts.
    pub fn total(&self, parts: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
        let add =
            |sums: [Interval; 2], parts: [f64; 2]| [0, 1].map(|k| sums[k] + Interval::at_least(parts[k]));
        parts.fold([self.value; 2], add).map(|sum| sum.lo)
    }
}

fn exact_step(to: f64, from: f64) -> Interval {
    exact::add(Interval::point(to), Interval::point(-from))
}
