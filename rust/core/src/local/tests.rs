use super::*;

type Function = fn(&[f64]) -> f64;

/// Closures, differentiated by central differences.
struct Plain {
    objective: Function,
    rows: Vec<(Function, Interval, RowKind)>,
}

impl Smooth for Plain {
    fn rows(&self, rows: &mut Vec<(Interval, RowKind)>) {
        rows.extend(self.rows.iter().map(|row| (row.1, row.2)));
    }

    fn evaluate(&mut self, x: &[f64], levels: &mut [f64]) -> f64 {
        levels.iter_mut().zip(&self.rows).for_each(|(level, row)| *level = row.0(x));
        (self.objective)(x)
    }

    fn differentiate(&mut self, x: &[f64], gradients: &mut Gradients) {
        for function in [self.objective].into_iter().chain(self.rows.iter().map(|row| row.0)) {
            let at = |j: usize, shift: f64| {
                let mut moved = x.to_vec();
                moved[j] += shift;
                function(&moved)
            };
            gradients.push((0..x.len()).map(|j| (j, (at(j, 1e-6) - at(j, -1e-6)) / 2e-6)));
        }
    }

    fn cost(&self) -> (u64, u64) {
        (50, 200)
    }
}

fn equal(function: Function, value: f64) -> (Function, Interval, RowKind) {
    (function, Interval::point(value), RowKind::Constraint)
}

fn rosenbrock() -> Plain {
    let objective: Function =
        |x| x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum();
    Plain { objective, rows: Vec::new() }
}

/// Hock and Schittkowski's problem 71.
fn problem_71() -> Plain {
    let product: Function = |x| x.iter().product();
    Plain {
        objective: |x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        rows: vec![
            (product, Interval::at_least(25.0), RowKind::Constraint),
            equal(|x| x.iter().map(|x| x * x).sum(), 40.0),
        ],
    }
}

fn solve(mut problem: Plain, side: Interval, x: &mut [f64]) -> Outcome {
    LocalSolver::new(1e-6).minimize(&mut problem, &vec![side; x.len()], x, Budget::AMPLE)
}

#[test]
fn follows_a_curved_valley() {
    let outcome = solve(rosenbrock(), Interval::ENTIRE, &mut [-1.2, 1.0]);
    assert!(outcome.converged && outcome.value < 1e-12 && outcome.evaluations < 120, "{outcome:?}");
    assert!(solve(rosenbrock(), Interval::new(-2.0, 2.0), &mut [0.0; 60]).value < 1e-10);
}

#[test]
fn follows_a_kink() {
    let objective: Function = |x| 8.0 * (x[1] - x[0] * x[0]).abs() + (1.0 - x[0]).powi(2);
    let outcome = solve(Plain { objective, rows: Vec::new() }, Interval::ENTIRE, &mut [-1.0, 2.0]);
    assert!(outcome.value < 1e-3, "{outcome:?}");
}

#[test]
fn lands_on_rows() {
    let outcome = solve(problem_71(), Interval::new(1.0, 5.0), &mut [1.0, 5.0, 5.0, 1.0]);
    assert!(outcome.converged && outcome.violation < 1e-12 && outcome.evaluations < 60, "{outcome:?}");
    assert!((outcome.value - 17.014_017_29).abs() < 1e-7, "{outcome:?}");
}

#[test]
fn takes_dependent_equalities_from_a_flat_start() {
    let rows =
        vec![equal(|x| x[0] * x[0] + x[1] * x[1], 2.0), equal(|x| 3.0 * (x[0] * x[0] + x[1] * x[1]), 6.0)];
    let outcome = solve(Plain { objective: |x| x[0] - x[1], rows }, Interval::ENTIRE, &mut [0.0, 0.0]);
    assert!((outcome.value + 2.0).abs() < 1e-9 && outcome.violation < 1e-13, "{outcome:?}");
}

#[test]
fn gives_up_early_when_infeasible() {
    let rows = vec![equal(|x| x[0] * x[0] + x[1] * x[1], 1.0), equal(|x| x[0] + x[1], 3.0)];
    let outcome = solve(Plain { objective: |x| x[0], rows }, Interval::ENTIRE, &mut [0.3, 2.0]);
    assert!(!outcome.converged && outcome.violation > 0.1 && outcome.evaluations < 80, "{outcome:?}");
}

#[test]
fn enters_a_domain() {
    let inside: Function = |x| x[0] - x[1];
    let problem = Plain {
        objective: |x| x[0] * x[0] + x[1] * x[1] - (x[0] - x[1]).ln(),
        rows: vec![(inside, Interval::NONNEGATIVE, RowKind::OpenDomain)],
    };
    let outcome = solve(problem, Interval::ENTIRE, &mut [-1.0, 2.0]);
    assert!((outcome.value - 0.5).abs() < 1e-9 && outcome.violation == 0.0, "{outcome:?}");
}

#[test]
fn keeps_fixed_variables_and_forgets_earlier_calls() {
    let mut bounds = [Interval::new(1.0, 5.0); 4];
    bounds[1] = Interval::point(4.0);
    let run = |solver: &mut LocalSolver| {
        let mut x = [2.0; 4];
        let outcome = solver.minimize(&mut problem_71(), &bounds, &mut x, Budget::AMPLE);
        assert!(outcome.converged && x[1] == 4.0);
        (x, outcome.work)
    };
    let mut solver = LocalSolver::new(1e-6);
    let first = run(&mut solver);
    solver.minimize(&mut rosenbrock(), &[Interval::ENTIRE; 7], &mut [0.0; 7], Budget::AMPLE);
    solver.restore(&mut problem_71(), &[Interval::new(1.0, 5.0); 4], &mut [5.0; 4], Budget::AMPLE);
    assert_eq!(first, run(&mut solver));
}

#[test]
fn stops_at_its_budget() {
    let (budget, bounds) = (Budget { iterations: 500, work: 5_000 }, [Interval::ENTIRE; 10]);
    let outcome = LocalSolver::new(1e-6).minimize(&mut rosenbrock(), &bounds, &mut [0.0; 10], budget);
    assert!(!outcome.converged && outcome.work < 9_000, "{outcome:?}");
}
