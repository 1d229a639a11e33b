//! Values, derivatives and local searches for the schemes written in Python, and the search for zeros.

use std::any::Any;

use minorant_core::interval::{Interval, Isa};
use minorant_core::local::{Budget, Compiled, Derivatives, LocalSolver, QuadraticTerm, Smooth, Tilted};
use minorant_core::model::{Evaluator, Functions};
use minorant_core::roots::{self, System, Zeros};
use minorant_core::search::Search;
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::program::{Program, require};
use crate::run::{Run, Settings};

type Vector<'py> = Bound<'py, PyArray1<f64>>;
type Matrix<'py> = Bound<'py, PyArray2<f64>>;
/// A hull, a point in it, and whether it is proved unique and is settled.
type Cluster = (Vec<(f64, f64)>, Vec<f64>, bool, bool);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Local>()?;
    module.add_function(wrap_pyfunction!(sweep_quadratics, module)?)?;
    module.add_function(wrap_pyfunction!(start_roots, module)?)?;
    module.add_function(wrap_pyfunction!(root_clusters, module)?)?;
    module.add_function(wrap_pyfunction!(root_candidates, module)?)
}

fn intervals(pairs: &[(f64, f64)], count: usize) -> PyResult<Vec<Interval>> {
    let is_proper = |&(lo, hi): &(f64, f64)| lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY;
    require(pairs.len() == count && pairs.iter().all(is_proper), "a box is empty or has the wrong length")?;
    Ok(pairs.iter().map(|&(lo, hi)| Interval::new(lo, hi)).collect())
}

/// A program without parameters, as a minimisation. Its functions are the objective, the
/// constraints, and then the rows that say where those are defined.
#[pyclass(module = "minorant._core")]
struct Local {
    functions: Functions,
    evaluator: Evaluator,
    solver: LocalSolver,
    tolerance: f64,
    derivatives: Option<Derivatives>,
    /// Points evaluated so far, with or without gradients.
    #[pyo3(get)]
    evaluations: u64,
    /// The estimated nanoseconds of all local searches so far.
    #[pyo3(get)]
    work: u64,
}

impl Local {
    fn point(&self, x: PyReadonlyArray1<f64>) -> PyResult<Vec<f64>> {
        require(x.as_array().len() == self.functions.model.variables(), "the point has the wrong length")?;
        Ok(x.as_array().to_vec())
    }

    /// Runs a search with the integers held at their nearest values, and says whether it converged.
    fn search(&mut self, x: &mut [f64], budget: Budget, term: Option<QuadraticTerm>, descend: bool) -> bool {
        let model = &self.functions.model;
        let side = |j: usize| match model.integer[j] && x[j].is_finite() {
            true => Interval::point(model.bounds[j].project(x[j].round())),
            false => model.bounds[j],
        };
        let bounds: Vec<_> = (0..x.len()).map(side).collect();
        let mut compiled = Compiled { functions: &self.functions, evaluator: &mut self.evaluator };
        let mut tilted;
        let problem: &mut dyn Smooth = match term {
            Some(term) => {
                tilted = Tilted::new(&mut compiled, term);
                &mut tilted
            }
            None => &mut compiled,
        };
        let run = if descend { LocalSolver::minimize } else { LocalSolver::restore };
        let outcome = run(&mut self.solver, problem, &bounds, x, budget);
        self.evaluations += outcome.evaluations;
        self.work += outcome.work;
        outcome.converged
    }
}

#[pymethods]
impl Local {
    #[new]
    fn new(py: Python<'_>, program: &Program, tolerance: f64) -> PyResult<Local> {
        require(program.inner.parameters == 0, "the program has parameters")?;
        let functions = py.detach(|| Functions::new(program.inner.lower_keeping_constraints()));
        let (evaluator, solver) = (Evaluator::new(&functions), LocalSolver::new(tolerance));
        Ok(Local { functions, evaluator, solver, tolerance, derivatives: None, evaluations: 0, work: 0 })
    }

    /// The range of each function after the objective.
    fn ranges(&self) -> Vec<(f64, f64)> {
        self.functions.model.rows.iter().map(|row| (row.range.lo, row.range.hi)).collect()
    }

    fn values<'py>(&mut self, py: Python<'py>, x: PyReadonlyArray1<f64>) -> PyResult<Vector<'py>> {
        let x = self.point(x)?;
        self.evaluator.evaluate(&self.functions, &x);
        self.evaluations += 1;
        let count = self.functions.gradients.len();
        Ok(PyArray1::from_iter(py, (0..count).map(|index| self.evaluator.value(&self.functions, index))))
    }

    /// The values, and the gradients as rows.
    fn gradients<'py>(
        &mut self,
        py: Python<'py>,
        x: PyReadonlyArray1<f64>,
    ) -> PyResult<(Vector<'py>, Matrix<'py>)> {
        let values = self.values(py, x)?;
        self.evaluator.differentiate(&self.functions);
        let (count, variables) = (self.functions.gradients.len(), self.functions.model.variables());
        let mut slopes = vec![0.0; count * variables];
        for index in 0..count {
            let gradient = self.evaluator.gradient(&self.functions, index);
            gradient.for_each(|(j, slope)| slopes[index * variables + j] = slope);
        }
        Ok((values, PyArray1::from_vec(py, slopes).reshape([count, variables])?))
    }

    /// Rows of function, variable, second variable (-1 for a first derivative), and the two ends
    /// of that derivative over a box.
    fn derivatives<'py>(&mut self, py: Python<'py>, sides: Vec<(f64, f64)>) -> PyResult<Matrix<'py>> {
        let sides = intervals(&sides, self.functions.model.variables())?;
        let rows: Vec<[f64; 5]> = py.detach(|| {
            let derivatives = self.derivatives.get_or_insert_with(|| Derivatives::new(&self.functions));
            let entries = derivatives.places.iter().zip(derivatives.enclose(&sides));
            let row = |(&(function, first, second), range): (&(usize, u32, Option<u32>), Interval)| {
                [function as f64, first.into(), second.map_or(-1.0, f64::from), range.lo, range.hi]
            };
            entries.map(row).collect()
        });
        PyArray1::from_slice(py, rows.as_flattened()).reshape([rows.len(), 5])
    }

    /// The objective at a point that may be a record, and otherwise infinity.
    fn assess(&mut self, x: PyReadonlyArray1<f64>) -> PyResult<f64> {
        let x = self.point(x)?;
        self.evaluations += 1;
        let found = self.evaluator.assess(&self.functions, &x, self.tolerance, f64::INFINITY);
        Ok(found.map_or(f64::INFINITY, |found| found.value))
    }

    /// A local minimiser, and whether the search converged. `term` is the matrix and the vector of
    /// a quadratic in the first variables, which is added to the objective.
    #[pyo3(signature = (x, iterations, work, term=None))]
    fn minimize<'py>(
        &mut self,
        py: Python<'py>,
        x: PyReadonlyArray1<f64>,
        iterations: u32,
        work: u64,
        term: Option<(PyReadonlyArray2<f64>, PyReadonlyArray1<f64>)>,
    ) -> PyResult<(Vector<'py>, bool)> {
        let mut x = self.point(x)?;
        let term = match &term {
            Some((matrix, linear)) => {
                Some(QuadraticTerm { matrix: matrix.as_slice()?, linear: linear.as_slice()? })
            }
            None => None,
        };
        let fits = |term: QuadraticTerm| {
            (1..=x.len()).contains(&term.linear.len()) && term.matrix.len() == term.linear.len().pow(2)
        };
        require(term.is_none_or(fits), "the quadratic term has the wrong shape")?;
        let converged = py.detach(|| self.search(&mut x, Budget { iterations, work }, term, true));
        Ok((PyArray1::from_vec(py, x), converged))
    }

    /// A nearby point that satisfies the constraints, if one is found.
    fn restore<'py>(&mut self, py: Python<'py>, x: PyReadonlyArray1<f64>) -> PyResult<Vector<'py>> {
        let mut x = self.point(x)?;
        py.detach(|| self.search(&mut x, Budget::AMPLE, None, false));
        Ok(PyArray1::from_vec(py, x))
    }
}

/// Coordinate descent on `x' matrix x / 2 + linear' x`, for each row of `linear` and of `starts`.
/// Returns the points and their values.
#[pyfunction]
fn sweep_quadratics<'py>(
    py: Python<'py>,
    matrix: PyReadonlyArray2<f64>,
    linear: PyReadonlyArray2<f64>,
    starts: PyReadonlyArray2<f64>,
    bounds: Vec<(f64, f64)>,
    sweeps: usize,
) -> PyResult<(Matrix<'py>, Vector<'py>)> {
    let (count, size) = starts.as_array().dim();
    let fits =
        size > 0 && matrix.as_array().dim() == (size, size) && linear.as_array().dim() == (count, size);
    require(fits, "the quadratics have the wrong shape")?;
    let bounds = intervals(&bounds, size)?;
    let by_rows = |array: &PyReadonlyArray2<f64>| array.as_array().iter().copied().collect::<Vec<f64>>();
    let (matrix, linear, mut points) = (&by_rows(&matrix), by_rows(&linear), by_rows(&starts));
    let values = py.detach(|| {
        let mut gradient = Vec::new();
        let problems = linear.chunks_exact(size).zip(points.chunks_exact_mut(size));
        problems
            .map(|(linear, x)| QuadraticTerm { matrix, linear }.sweep(&bounds, x, sweeps, &mut gradient))
            .collect()
    });
    Ok((PyArray1::from_vec(py, points).reshape([count, size])?, PyArray1::from_vec(py, values)))
}

/// Starts the search for the points where all of a program's constraints are zero.
#[pyfunction]
fn start_roots(py: Python<'_>, program: &Program, settings: Settings) -> PyResult<Run> {
    require(program.inner.parameters == 0, "the program has parameters")?;
    require(!program.inner.bounds.is_empty(), "the program has no variables")?;
    Ok(py.detach(|| Run::new(roots::start(System::new(&program.inner), Isa::best()), &settings)))
}

fn with_zeros<T: Send>(py: Python<'_>, run: &Run, job: fn(&Search<Zeros>) -> T) -> PyResult<T> {
    py.detach(|| {
        let run = run.lock()?;
        let engine: &dyn Any = run.engine.as_ref();
        engine.downcast_ref().map(job).ok_or_else(|| PyValueError::new_err("this is no search for zeros"))
    })
}

/// Boxes that together hold every zero.
#[pyfunction]
fn root_clusters(py: Python<'_>, run: &Run) -> PyResult<Vec<Cluster>> {
    let convert = |cluster: roots::Cluster| {
        let hull = cluster.hull.iter().map(|side| (side.lo, side.hi)).collect();
        (hull, cluster.centre, cluster.is_unique, cluster.is_settled)
    };
    Ok(with_zeros(py, run, roots::clusters)?.into_iter().map(convert).collect())
}

/// The centres of a few boxes that are still open.
#[pyfunction]
fn root_candidates(py: Python<'_>, run: &Run) -> PyResult<Vec<Vec<f64>>> {
    with_zeros(py, run, |search| {
        let sample = search.frontier.iter().step_by(1 + search.frontier.len() / 4);
        sample.map(|node| node.region.iter().map(|side| side.mid()).collect()).collect()
    })
}
