//! Each bound and cut, checked directly. In a whole search a good record would hide their faults.

use minorant_core::interval::{Interval, Isa, Registers};
use minorant_core::model::{Model, Operation, Program};
use minorant_core::random::Random;

use crate::expected::mean::Mean;
use crate::survey::Survey;
use crate::{Columns, Cost, Curve, Instance, Minorant, Shape, Tangents, shrink};

/// The model of a formula in postfix notation, in which `$i` is input `i`.
fn model(formula: &str, bounds: Vec<Interval>, parameters: usize) -> Model {
    let (mut code, mut constants, mut stack) = (Vec::new(), Vec::new(), Vec::new());
    for word in formula.split(' ') {
        if let Some(input) = word.strip_prefix('$') {
            stack.push(input.parse().unwrap());
            continue;
        }
        let mut instruction = [0, constants.len() as u32, 0, 0];
        if let Ok(constant) = word.parse() {
            constants.push(constant);
        } else {
            let operation = Operation::ALL.iter().find(|operation| operation.name() == word).unwrap();
            instruction[0] = *operation as u32;
            (1..=operation.arity()).rev().for_each(|at| instruction[at] = stack.pop().unwrap());
        }
        stack.push((bounds.len() + parameters + code.len()) as u32);
        code.push(instruction);
    }
    let (integer, objective, constraints) = (vec![false; bounds.len()], stack[0], Vec::new());
    Program { bounds, integer, parameters, code, constants, objective, maximize: false, constraints }.lower()
}

fn curve(formula: &str) -> Curve {
    Curve::new(model(formula, vec![Interval::NONNEGATIVE], 0))
}

const SATURATING: &str = "$0 $0 mul $0 $0 mul 0.1 add div";
const COSTS: [fn() -> Cost; 8] = [
    || Cost::Squared(curve("$0 $0 mul")),
    || Cost::Distance(curve("$0")),
    || Cost::Concave(curve(SATURATING)),
    || Cost::Traced(curve(SATURATING)),
    || Cost::Traced(curve("$0 4 pow 1 sub")),
    || Cost::Traced(curve("$0 0.2 sub 0 max 0.3 min")),
    || Cost::Traced(curve("$0 5 mul floor")),
    || Cost::Traced(curve("$0 9 mul sin $0 sqrt add")),
];

/// Points in a unit cube, some repeated, and for some seeds far from the origin.
fn instance(random: &mut Random, cost: Cost) -> Instance {
    let (count, dimension) = ([3, 9, 40, 700][random.below(4)], 1 + random.below(3));
    let origin = [0.0, -7.0, 1e9][random.below(3)];
    let points: Vec<_> = (0..count * dimension).map(|_| origin + random.below(50) as f64 / 50.0).collect();
    let weights: Vec<_> = (0..count).map(|_| 0.01 + random.unit()).collect();
    let sets: Vec<_> = Isa::available().collect();
    Instance::new(&points, &weights, 1 + random.below(3), cost, sets[random.below(sets.len())], 0).unwrap()
}

fn inside(random: &mut Random, bounds: impl Iterator<Item = Interval>) -> Vec<f64> {
    bounds.map(|side| side.project(side.lo + (1.4 * random.unit() - 0.2) * side.width())).collect()
}

/// A box of any size that holds `x`, often on a face.
fn around(random: &mut Random, x: &[f64], domain: impl Iterator<Item = Interval>) -> Vec<Interval> {
    let size = 0.5_f64.powi(random.below(14) as i32);
    let mut reach = || size * (1.3 * random.unit() - 0.3).max(0.0);
    x.iter().zip(domain).map(|(x, side)| side.meet(Interval::new(x - reach(), x + reach()))).collect()
}

fn holds(bounds: &[Interval], x: &[f64]) -> bool {
    bounds.iter().zip(x).all(|(side, &x)| side.contains(x))
}

#[test]
fn a_survey_is_below_the_objective_and_its_cuts_keep_all_that_is_below_the_cutoff() {
    let (mut random, mut cuts) = (Random::new(1), 0);
    for case in 0..800 {
        let instance = instance(&mut random, COSTS[case % COSTS.len()]());
        let mut survey = Survey::new(&instance);
        for _ in 0..20 {
            let x = inside(&mut random, instance.domain());
            let mut bounds = around(&mut random, &x, instance.domain());
            survey.take::<true>(&instance, &bounds);
            let value = instance.value(&x);
            let at_x: Vec<_> = x.iter().map(|&x| Interval::point(x)).collect();
            let (bound, cutoff) = (survey.bound(&bounds), value + 1e-14 * value.abs());
            assert!(bound.is_finite() && bound <= cutoff && survey.bound(&at_x) <= cutoff, "case {case}");
            cuts += usize::from(survey.cut_above(&mut bounds, cutoff - bound));
            assert!(holds(&bounds, &x), "case {case}");
        }
    }
    assert!(cuts > 1000);
}

#[test]
fn the_test_of_means_keeps_every_fixed_point_of_the_allocation_step() {
    let (mut random, mut cuts) = (Random::new(2), 0);
    for case in 0..400 {
        let instance = instance(&mut random, COSTS[0]());
        let mut survey = Survey::new(&instance);
        let mut x = inside(&mut random, instance.domain());
        for _ in 0..200 {
            survey.take::<false>(&instance, &x.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>());
            x = instance.domain().enumerate().map(|(at, side)| survey.lowest(at, side)).collect();
        }
        // The exact fixed point is within rounding of `x`.
        let rounding: Vec<_> = x.iter().map(|x| 1e-15 * x.abs().max(1.0)).collect();
        let widen = |(side, &by): (&Interval, &f64)| Interval::new(side.lo - by, side.hi + by);
        for _ in 0..20 {
            let before: Vec<_> =
                around(&mut random, &x, instance.domain()).iter().zip(&rounding).map(widen).collect();
            let mut bounds = before.clone();
            survey.take::<true>(&instance, &bounds);
            assert!(survey.keep_means(&mut bounds), "case {case}");
            assert!(holds(&bounds.iter().zip(&rounding).map(widen).collect::<Vec<_>>(), &x), "case {case}");
            cuts += usize::from(bounds != before);
        }
    }
    assert!(cuts > 1000);
}

#[test]
fn ordering_keeps_ordered_centres() {
    let mut random = Random::new(3);
    for _ in 0..300 {
        let instance = instance(&mut random, COSTS[0]());
        let x = inside(&mut random, instance.domain());
        let mut centres: Vec<_> = x.chunks(instance.dimension()).collect();
        centres.sort_by(|a, b| a[instance.axis].total_cmp(&b[instance.axis]));
        let mut bounds = around(&mut random, &centres.concat(), instance.domain());
        assert!(shrink::order(&instance, &mut bounds) && holds(&bounds, &centres.concat()));
    }
}

#[test]
fn the_papers_minorants_are_below_the_objective() {
    let mut random = Random::new(4);
    for case in 0..90 {
        let cost = || COSTS[2]();
        let (reference, instance) = (instance(&mut random.clone(), cost()), instance(&mut random, cost()));
        let minorant = match case % 3 {
            0 => Minorant::Cone,
            1 => Minorant::Paraboloid,
            _ => Minorant::Difference(Box::new(curve("$0 $0 mul 0.1 div"))),
        };
        let size = instance.domain().count();
        let shape = if size <= 4 && case % 2 == 0 { Shape::Box } else { Shape::Simplex };
        let (method, mut corners) = Tangents::new(instance, minorant, shape).unwrap();
        for _ in 0..8 * size {
            let vertices = method.vertices(&corners);
            let shares: Vec<_> = vertices.chunks(size).map(|_| random.unit().powi(4)).collect();
            let total: f64 = shares.iter().sum();
            let offset = |at: usize, vertex: usize| vertices[vertex * size + at].mid() - vertices[at].mid();
            let mix =
                |at| (0..shares.len()).map(|vertex| shares[vertex] / total * offset(at, vertex)).sum::<f64>();
            let x: Vec<_> = (0..size).map(|at| vertices[at].mid() + mix(at)).collect();
            let touch: Vec<_> =
                reference.domain().zip(&vertices).map(|(side, x)| side.project(x.mid())).collect();
            let bound = method.bound(&mut Registers::new(reference.isa), &vertices, &touch);
            assert!(bound.is_finite() && bound <= reference.value(&x) + 1e-12, "case {case}");
            let Some(halves) = method.split(&corners) else { break };
            corners.clone_from(&halves[random.below(2)]);
        }
    }
}

#[test]
fn the_mean_of_concave_minorants_is_below_the_mean_and_often_the_best_bound() {
    let formulas = [
        "$0 $2 sub 2 pow $1 $2 sub 2 pow min",
        "$0 $2 mul $1 exp min $1 $2 add sin $0 min max neg",
        "$0 $2 sub abs -3 mul $0 $1 mul $2 max 0.1 mul add $1 add",
        "$0 $1 add $2 lt $0 $2 sub 2 pow add",
    ];
    let (mut random, mut wins) = (Random::new(5), 0);
    let domain = vec![Interval::new(-1.0, 1.0); 2];
    for (formula, isa) in formulas.iter().flat_map(|formula| Isa::available().map(move |isa| (formula, isa)))
    {
        let mut draw = || (0..21).map(|_| 0.01 + random.unit()).collect::<Vec<_>>();
        let scenarios = Columns::new(&draw(), &draw(), &(0..21).collect::<Vec<_>>());
        let mean = Mean::new(model(formula, domain.clone(), 1), scenarios, isa);
        let mut enclosure = mean.enclosure();
        for _ in 0..1000 {
            let x = inside(&mut random, domain.iter().copied());
            let bounds = around(&mut random, &x, domain.iter().copied());
            mean.enclose(&[Interval::point(x[0]), Interval::point(x[1])], false, &mut enclosure);
            let value = enclosure.value.hi;
            mean.enclose(&bounds, true, &mut enclosure);
            let natural = enclosure.value.lo;
            let bound = mean.vertex_bound(&bounds, &mut enclosure).map_or(natural, |found| found.0);
            assert!(natural <= value && bound <= value, "{formula}");
            wins += usize::from(bound > natural);
        }
    }
    assert!(wins > 1000);
}
