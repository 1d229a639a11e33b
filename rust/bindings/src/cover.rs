//! Starts the covering method.

use std::sync::Arc;

use minorant_core::cover::{self, Options, Plan, Solver};
use minorant_core::interval::Isa;
use pyo3::prelude::*;

use crate::program::{Program, instruction_set, require};
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start_cover, module)?)
}

/// The fields of Python's `Cover` that the core uses.
#[derive(FromPyObject)]
pub struct Method {
    #[allow(dead_code)]
    shrink: bool,
}

impl Method {
    /// The compiled problem. The default one is kept with the program.
    pub fn plan(&self, program: &Program) -> PyResult<Arc<Plan>> {
        let compile = || Arc::new(Plan::new(program.inner.lower(), Options::default()));
        Ok(Arc::clone(program.plan.get_or_init(compile)))
    }
}

pub fn solver(plan: Arc<Plan>, settings: &Settings, isa: Isa) -> Solver {
    let (tolerance, feasibility, seed) = (settings.tolerance(), settings.feas_tol, settings.seed);
    Solver::new(plan, cover::Settings { tolerance, feasibility, seed, isa })
}

#[pyfunction]
#[pyo3(signature = (program, method, settings, parameters, x0=None, isa=None))]
fn start_cover(
    py: Python<'_>,
    program: &Program,
    method: Method,
    settings: Settings,
    parameters: Vec<f64>,
    x0: Option<Vec<f64>>,
    isa: Option<&str>,
) -> PyResult<Run> {
    require(parameters.len() == program.inner.parameters, "p has the wrong length")?;
    require(parameters.iter().all(|value| value.is_finite()), "p must be finite")?;
    require(x0.as_ref().is_none_or(|x0| x0.len() == program.inner.bounds.len()), "x0 has the wrong length")?;
    let isa = instruction_set(isa)?;
    py.detach(|| {
        let mut solver = solver(method.plan(program)?, &settings, isa);
        solver.start(&parameters);
        if let Some(x0) = x0 {
            solver.suggest(&x0, true);
        }
        Ok(Run::new(solver, &settings))
    })
}
