//! Checks a declaration about a traced function by intervals.
//!
//! Each condition is an expression that must not be negative. Boxes on which that is undecided are
//! split, up to a limit. Where it is negative, two points are evaluated for the witness to report.

use std::collections::VecDeque;
use std::sync::Arc;

use minorant_core::expr::{Graph, Id, Tape};
use minorant_core::interval::{Interval, Isa, Registers};
use minorant_core::model::Functions;

use crate::cuts::{Cutter, Radial, Structure};
use crate::domain::thin;
use crate::objective::{Claim, Objective, Witness};

/// The most boxes that are tried, and their most effort in nanoseconds.
const BOXES: u64 = 2000;
const EFFORT: u64 = 20_000_000;

/// An expression that must not be negative, and the direction in which a failure shows.
struct Condition {
    node: Id,
    direction: Direction,
}

#[derive(Clone, Copy)]
enum Direction {
    Variable(usize),
    Ray,
    Gradient,
}

/// Makes the objective watch for contradictions of a claim, and checks it now if it is traced.
pub fn declare(objective: &mut Objective, claim: Claim, radial: Option<&Radial>) {
    objective.witness = Some(Witness::new(claim.clone(), objective.setup.is_traced));
    if objective.is_transparent() && check(objective, &claim, radial) {
        objective.journal.open().is_confirmed = true;
    }
}

fn conditions(
    functions: &Functions,
    graph: &mut Graph,
    claim: &Claim,
    radial: Option<&Radial>,
) -> Vec<Condition> {
    let zero = graph.number(0.0);
    let (sign, linear, is_outward) = match *claim {
        Claim::Lipschitz { constant, .. } => {
            let node =
                functions.gradients[0].iter().fold(graph.number(constant * constant), |rest, entry| {
                    let square = graph.powi(entry.1, 2);
                    graph.sub(rest, square)
                });
            return vec![Condition { node, direction: Direction::Gradient }];
        }
        Claim::Monotone { sign, ref linear, is_outward } => (sign, linear, is_outward),
    };
    let along_ray = |graph: &mut Graph, gradient: &[(Id, Id)]| {
        gradient.iter().fold(zero, |sum, &(variable, slope)| {
            let product = graph.mul(variable, slope);
            graph.add(sum, product)
        })
    };
    let reduced = (0..).zip(linear).fold(functions.model.objective, |rest, (variable, &weight)| {
        let term = graph.affine(weight, variable, 0.0);
        graph.sub(rest, term)
    });
    let gradient = graph.gradient(reduced);
    let mut conditions = Vec::new();
    for &(variable, slope) in &gradient {
        let is_mirrored = is_outward && functions.model.bounds[variable as usize].lo < 0.0;
        let slope = if is_mirrored { graph.mul(variable, slope) } else { slope };
        let direction = Direction::Variable(variable as usize);
        conditions.push(Condition { node: graph.affine(sign, slope, 0.0), direction });
    }
    if let Some(radial) = radial {
        let rate = along_ray(graph, &gradient);
        let node = if radial.is_star {
            let surplus = graph.sub(reduced, rate);
            graph.affine(sign, surplus, 0.0)
        } else {
            let second = graph.gradient(rate);
            let growth = along_ray(graph, &second);
            graph.sub(growth, rate)
        };
        conditions.push(Condition { node, direction: Direction::Ray });
    }
    conditions
}

/// Whether the claim is proved on the box to be searched.
fn check(objective: &mut Objective, claim: &Claim, radial: Option<&Radial>) -> bool {
    let domain = Arc::clone(&objective.domain);
    let mut graph = domain.functions.model.graph.clone();
    let conditions = conditions(&domain.functions, &mut graph, claim, radial);
    let tape = Tape::new(&graph, &[&conditions.iter().map(|condition| condition.node).collect::<Vec<_>>()]);
    let mut registers = Registers::new(Isa::Scalar);
    registers.reserve(tape.slots());
    let mut enclose = |sides: &[Interval]| {
        sides.iter().enumerate().for_each(|(slot, &side)| registers.set(slot, 0, side));
        tape.enclose(0, &mut registers);
        tape.outputs(0).iter().map(|&slot| registers.get(slot as usize, 0)).collect::<Vec<_>>()
    };
    let (mut open, mut trials) = (VecDeque::from([objective.setup.sides.clone()]), 0);
    for _ in 0..BOXES.min(1 + EFFORT / (12 * tape.cost(0) + 1)) {
        let Some(sides) = open.pop_front() else { return true };
        objective.probe.enclose(&domain, sides.iter().copied(), Functions::VALUES);
        if enclose(&sides).iter().all(|value| value.lo > -1e-200) && objective.probe.is_defined(&domain) {
            continue;
        }
        let point = objective.random_point(&sides);
        let values = enclose(&thin(&point).collect::<Vec<_>>());
        if let Some(failed) = values.iter().position(|value| value.hi < 0.0) {
            exhibit(objective, &point, conditions[failed].direction, radial);
            trials += 1;
            if trials == 4 || objective.journal.open().contradiction.is_some() {
                return false;
            }
        }
        let Some(variable) = domain.best_side(&sides, |j| domain.share(j, sides[j])) else { return false };
        for half in domain.halves(variable, sides[variable]) {
            open.push_back(
                sides.iter().enumerate().map(|(j, &side)| if j == variable { half } else { side }).collect(),
            );
        }
    }
    open.is_empty()
}

/// Evaluates a point and some beside it, so that the witness sees the claim fail.
fn exhibit(
    objective: &mut Objective,
    point: &[f64],
    direction: Direction,
    radial: Option<&Radial>,
) -> Option<()> {
    let (sample, domain) = (objective.sample(point)?, Arc::clone(&objective.domain));
    if let Some(radial) = radial {
        let cutter = Cutter::Radial(radial.clone());
        cutter.cut(objective, &cutter.frame(&domain, &objective.setup.sides), &sample);
    }
    let sides = objective.setup.sides.clone();
    let step: Vec<f64> = match direction {
        Direction::Variable(variable) => {
            (0..point.len()).map(|j| f64::from(j == variable) * sides[j].width()).collect()
        }
        Direction::Ray => sample.point.clone(),
        Direction::Gradient => {
            objective.probe.enclose(&domain, thin(&sample.point), Functions::GRADIENT);
            let slopes = objective.probe.slopes(&domain, 0);
            let reach = slopes.iter().zip(&sides).map(|(slope, side)| side.width() / slope.magnitude());
            let reach = reach.filter(|&reach| reach > 0.0).fold(f64::MAX, f64::min);
            slopes.iter().map(|slope| slope.mid() * reach).collect()
        }
    };
    for share in [-0.1, 0.1, -1e-3, 1e-3, -1e-5, 1e-5] {
        if objective.journal.open().contradiction.is_none() {
            objective.sample(
                &sample.point.iter().zip(&step).map(|(x, step)| x + share * step).collect::<Vec<_>>(),
            )?;
        }
    }
    Some(())
}

/// Has the objective check or estimate a structure, as far as that is needed.
pub fn declare_structure(objective: &mut Objective, structure: &Structure) {
    match structure {
        Structure::Radial(radial) => {
            let claim =
                Claim::Monotone { sign: radial.sign, linear: radial.linear.clone(), is_outward: true };
            declare(objective, claim, Some(radial));
        }
        &Structure::Lipschitz(Some(constant)) => {
            declare(objective, Claim::Lipschitz { constant, is_declared: true }, None);
        }
        Structure::Lipschitz(None) => {}
    }
}
