//! Starts the min-type search, the methods of abstract convexity, and the searches of black boxes.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use minorant_core::interval::Interval;
use minorant_core::search::Tolerance;
use minorant_mintype::adaptive::Adaptive;
use minorant_mintype::cuts::{Radial, Structure};
use minorant_mintype::cutting_angle::CuttingAngle;
use minorant_mintype::domain::Domain;
use minorant_mintype::objective::{Caller, Halt, Journal, Local, Objective, Setup};
use minorant_mintype::regions::{self, Split};
use minorant_mintype::subproblem::{self, MOST_VARIABLES, Row, Term};
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::program::{Program, require};
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Findings>()?;
    module.add_function(wrap_pyfunction!(start_min_type, module)?)?;
    module.add_function(wrap_pyfunction!(start_sampling, module)?)
}

/// The fields of Python's `Sampling`.
#[derive(FromPyObject)]
struct Sampling {
    algorithm: String,
    structure: String,
    lipschitz: Option<f64>,
    linear: Vec<f64>,
    local: Option<String>,
    split: String,
    shrink: bool,
    stationary_points: Option<usize>,
    minorant: Option<Py<PyAny>>,
}

/// The fields of Python's `Calls`.
#[derive(FromPyObject)]
struct Calls {
    objective: Option<Py<PyAny>>,
    constraints: Py<PyAny>,
    ranges: Vec<(f64, f64)>,
    sides: Vec<(f64, f64)>,
    parameters: Vec<f64>,
    start: Option<Vec<f64>>,
    most_evaluations: u64,
    most_effort: u64,
}

type Failure = Arc<Mutex<Option<PyErr>>>;

struct PythonCaller {
    objective: Option<Py<PyAny>>,
    constraints: Py<PyAny>,
    minorant: Option<Py<PyAny>>,
    sign: f64,
    level_count: usize,
    failure: Failure,
}

impl PythonCaller {
    /// Runs the caller's code, and keeps the exception if it raises one.
    fn guard<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let outcome = Python::attach(|py| py.check_signals().and_then(|()| call(py)));
        outcome
            .map_err(|error| *self.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error))
            .ok()
    }
}

impl Caller for PythonCaller {
    fn value(&mut self, point: &[f64]) -> Option<f64> {
        let objective = self.objective.as_ref()?;
        self.guard(|py| {
            Ok(self.sign * objective.call1(py, (PyArray1::from_slice(py, point),))?.extract::<f64>(py)?)
        })
    }

    fn levels(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        self.guard(|py| {
            let levels: Vec<f64> =
                self.constraints.call1(py, (PyArray1::from_slice(py, point),))?.extract(py)?;
            require(levels.len() == self.level_count, "a constraint changed its number of values")?;
            Ok(levels)
        })
    }

    fn least_minorant(&mut self, sides: &[Interval], anchor: &[f64]) -> Option<f64> {
        let (minorant, sides) = (self.minorant.as_ref()?, sides.iter().map(|side| (side.lo, side.hi)));
        self.guard(|py| minorant.call1(py, (sides.collect::<Vec<_>>(), anchor))?.extract(py))
    }
}

/// What a running search has learnt beside its record and its bound.
#[pyclass(frozen, module = "minorant._core")]
struct Findings {
    journal: Journal,
    failure: Failure,
}

#[pymethods]
impl Findings {
    /// Why evaluations have stopped, if they have.
    fn halt(&self) -> Option<&'static str> {
        self.journal.open().halt.map(|halt| match halt {
            Halt::Evaluations => "evaluations",
            Halt::Effort => "effort",
            Halt::Time => "time",
            Halt::Failure => "failure",
            Halt::Counted => "counted",
        })
    }

    /// The points and values that contradict the declaration, as a minimisation; empty if none do.
    fn contradiction(&self) -> Vec<(Vec<f64>, f64)> {
        let samples =
            self.journal.open().contradiction.clone().map_or(Vec::new(), |contradiction| contradiction.0);
        samples.iter().map(|sample| (sample.point.clone(), sample.value)).collect()
    }

    fn is_estimated(&self) -> bool {
        self.journal.open().is_estimated
    }

    fn is_confirmed(&self) -> bool {
        self.journal.open().is_confirmed
    }

    /// Raises the exception that the caller's code raised, if there is one.
    fn raise_failure(&self) -> PyResult<()> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

fn intervals(pairs: &[(f64, f64)]) -> Vec<Interval> {
    pairs.iter().map(|&(lo, hi)| Interval::new(lo, hi)).collect()
}

fn start(objective: Objective, sampling: Sampling, sign: f64, settings: &Settings) -> PyResult<Run> {
    let structure = match sampling.structure.as_str() {
        "lipschitz" => Structure::Lipschitz(sampling.lipschitz),
        name => {
            let linear = sampling.linear.iter().map(|weight| sign * weight).collect();
            Structure::Radial(Radial { is_star: name == "star", sign, linear })
        }
    };
    let local = match sampling.local.as_deref() {
        None => Local::Never,
        Some("always") => Local::Always,
        Some(_) => Local::Improving,
    };
    Ok(match (sampling.algorithm.as_str(), sampling.lipschitz) {
        ("cutting angle", _) => Run::new(CuttingAngle::new(objective, structure, local), settings),
        ("partition", _) => Run::new(regions::partition(objective, structure, local), settings),
        ("cone", Some(constant)) => Run::new(regions::cover(objective, constant, sampling.shrink), settings),
        ("tangent", _) => {
            let is_given = sampling.structure == "minorant";
            Run::new(regions::tangent(objective, is_given), settings)
        }
        ("simplicial", _) => {
            let split = if sampling.split == "central" { Split::Central } else { Split::Median };
            Run::new(regions::simplicial(objective, split).map_err(PyValueError::new_err)?, settings)
        }
        _ => Run::new(Adaptive::new(objective, local != Local::Never), settings),
    })
}

#[pyfunction]
fn start_sampling(
    py: Python<'_>,
    program: &Program,
    mut sampling: Sampling,
    calls: Calls,
    settings: Settings,
) -> PyResult<(Run, Findings)> {
    let size = program.inner.bounds.len();
    require(calls.parameters.len() == program.inner.parameters, "p has the wrong length")?;
    require(calls.sides.len() == size, "the box has the wrong length")?;
    require(calls.start.as_ref().is_none_or(|start| start.len() == size), "x0 has the wrong length")?;
    require([0, size].contains(&sampling.linear.len()), "linear must have one number for each variable")?;
    require(
        size <= MOST_VARIABLES || sampling.algorithm == "adaptive",
        "this method takes at most 1000 variables",
    )?;
    let (sign, failure) = (if program.inner.maximize { -1.0 } else { 1.0 }, Failure::default());
    let is_traced = calls.objective.is_none();
    let caller = Box::new(PythonCaller {
        objective: calls.objective,
        constraints: calls.constraints,
        minorant: sampling.minorant.take(),
        sign,
        level_count: calls.ranges.len(),
        failure: Arc::clone(&failure),
    });
    py.detach(|| {
        let domain = Arc::new(Domain::new(&program.inner.lower(), &calls.parameters, settings.feas_tol));
        let sides = intervals(&calls.sides)
            .into_iter()
            .zip(domain.bounds())
            .map(|(side, whole)| Interval::new(whole.project(side.lo), whole.project(side.hi)));
        let objective = Objective::new(Setup {
            sides: sides.collect(),
            domain,
            caller,
            is_traced,
            ranges: intervals(&calls.ranges),
            start: calls.start,
            tolerance: settings.tolerance(),
            seed: settings.seed,
            most_evaluations: calls.most_evaluations,
            most_effort: calls.most_effort,
            deadline: settings.limits().time.and_then(|time| Instant::now().checked_add(time)),
            stationary_points: sampling.stationary_points,
        });
        let findings = Findings { journal: objective.journal.clone(), failure };
        Ok((start(objective, sampling, sign, &settings)?, findings))
    })
}

/// The program gives the bounds and the constraints. A term with a zero slope is left out.
#[pyfunction]
fn start_min_type(
    py: Python<'_>,
    program: &Program,
    slopes: PyReadonlyArray2<'_, f64>,
    offsets: Vec<f64>,
    settings: Settings,
    is_exact: bool,
) -> PyResult<Run> {
    let (slopes, size) = (slopes.as_array(), program.inner.bounds.len());
    require(slopes.dim() == (offsets.len(), size) && !offsets.is_empty(), "slopes has the wrong shape")?;
    require(size <= MOST_VARIABLES, "minimize_min_type takes at most 1000 variables")?;
    let row = |(index, &offset): (usize, &f64)| {
        let term = |&slope: &f64| if slope > 0.0 { Term { slope, offset } } else { Term::ABSENT };
        let mut terms: Vec<Term> = slopes.row(index).iter().map(term).collect();
        let is_constant = terms.iter().all(|term| *term == Term::ABSENT);
        terms.push(if is_constant { Term { slope: 0.0, offset } } else { Term::ABSENT });
        Row { terms, typical: offset }
    };
    let rows = offsets.iter().enumerate().map(row).collect();
    py.detach(|| {
        let domain = Arc::new(Domain::new(&program.inner.lower(), &[], settings.feas_tol));
        let is_exact = is_exact && domain.nonlinear.is_empty();
        let tolerance =
            if is_exact { Tolerance { absolute: 1e-12, relative: 1e-9 } } else { settings.tolerance() };
        Ok(Run::new(subproblem::solve(domain, rows, tolerance), &settings))
    })
}
