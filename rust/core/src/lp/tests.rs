use super::{Lp, Status};
use crate::interval::Interval;
use crate::random::Random;

/// A random program with small integer data, and a point of it with half-integer coordinates.
fn feasible_program(lp: &mut Lp, random: &mut Random) -> (Vec<f64>, Vec<f64>) {
    let n = 1 + random.below(12);
    let point: Vec<f64> = (0..n).map(|_| random.below(9) as f64 / 2.0 - 2.0).collect();
    lp.reset(point.iter().map(|x| Interval::new(x - random.below(4) as f64, x + random.below(4) as f64)));
    for _ in 0..random.below(20) {
        let terms: Vec<_> =
            (0..n as u32).map(|j| (j, (random.below(7) as f64 - 3.0) * random.below(2) as f64)).collect();
        let value: f64 = terms.iter().map(|&(j, a)| a * point[j as usize]).sum();
        let slack = random.below(3) as f64;
        let ranges =
            [Interval::at_most(value + slack), Interval::at_least(value - slack), Interval::point(value)];
        lp.add_row(terms, ranges[random.below(5) / 2]);
    }
    let cost: Vec<f64> = (0..n).map(|_| random.below(7) as f64 - 3.0).collect();
    lp.set_objective((0..).zip(cost.iter().copied()));
    (point, cost)
}

/// The primal point is feasible and meets the bound, which proves both optimal.
fn assert_solved(lp: &Lp, cost: &[f64], point: &[f64]) {
    let value = |x: &dyn Fn(usize) -> f64| (0..cost.len()).map(|j| cost[j] * x(j)).sum::<f64>();
    assert!(lp.bound() <= value(&|j| point[j]));
    assert!((value(&|j| lp.primal(j)) - lp.bound()).abs() < 1e-6);
    for (terms, range) in (0..lp.rows()).map(|row| lp.row(row)) {
        let level: f64 = terms.iter().map(|&(j, a)| a * lp.primal(j as usize)).sum();
        assert!((range.project(level) - level).abs() < 1e-6);
    }
    assert!((0..cost.len()).all(|j| lp.tightened(j, value(&|j| point[j])).contains(point[j])));
}

#[test]
fn cold_warm_and_primal_solves_are_optimal() {
    let (mut lp, mut random) = (Lp::default(), Random::new(1));
    for _ in 0..5000 {
        let (point, cost) = feasible_program(&mut lp, &mut random);
        assert_eq!(lp.solve(f64::INFINITY, 500), Status::Optimal);
        assert_solved(&lp, &cost, &point);

        let basis: Vec<_> = lp.basis().collect();
        lp.warm_start(basis);
        assert_eq!(lp.solve(f64::INFINITY, 500), Status::Optimal);
        assert_solved(&lp, &cost, &point);

        let opposite: Vec<f64> = cost.iter().map(|cost| -cost).collect();
        lp.set_objective((0..).zip(opposite.iter().copied()));
        assert_eq!(lp.reoptimise(500), Status::Optimal);
        assert_solved(&lp, &opposite, &point);
    }
}

#[test]
fn a_row_below_the_optimum_is_proved_infeasible() {
    let (mut lp, mut random) = (Lp::default(), Random::new(2));
    for _ in 0..5000 {
        let (_, cost) = feasible_program(&mut lp, &mut random);
        lp.solve(f64::INFINITY, 500);
        lp.add_row((0..).zip(cost), Interval::at_most(lp.bound() - 0.01));
        assert_eq!(lp.solve(f64::INFINITY, 500), Status::Beyond);
        assert_eq!(lp.bound(), f64::INFINITY);
    }
}

#[test]
fn columns_with_one_infinite_bound_get_a_finite_bound() {
    let mut lp = Lp::default();
    lp.reset([Interval::NONNEGATIVE; 2]);
    lp.add_row([(0, 0.3), (1, 0.1)], Interval::at_least(1.0));
    lp.add_row([(0, 0.1), (1, 0.3)], Interval::at_least(1.0));
    lp.set_objective([(0, 1.0), (1, 1.0)]);
    assert_eq!(lp.solve(f64::INFINITY, 50), Status::Optimal);
    assert!((4.999_999..=5.0).contains(&lp.bound()));

    lp.set_objective([(0, -1.0)]);
    lp.solve(f64::INFINITY, 50);
    assert_eq!(lp.bound(), f64::NEG_INFINITY);
}

#[test]
fn infeasibility_is_proved_with_an_infinite_bound() {
    let mut lp = Lp::default();
    lp.reset([Interval::NONNEGATIVE]);
    lp.add_row([(0, 2.0)], Interval::ONE);
    lp.add_row([(0, 1.0)], Interval::ONE);
    assert_eq!(lp.solve(f64::INFINITY, 50), Status::Beyond);
    assert_eq!(lp.bound(), f64::INFINITY);
}
