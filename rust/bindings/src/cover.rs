//! Starts the covering method.

use std::sync::Arc;

use minorant_core::cover::{self, Minorants, Options, Plan, Reason, Solver};
use minorant_core::interval::Isa;
use minorant_core::search::Context;
use pyo3::prelude::*;

use crate::program::{Program, instruction_set};
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(covering, module)?)?;
    module.add_function(wrap_pyfunction!(start_cover, module)?)
}

/// The fields of Python's `Cover` that the core uses.
#[derive(FromPyObject)]
pub struct Method {
    minorants: Option<Vec<String>>,
    shrink: bool,
}

impl Method {
    fn options(&self) -> Options {
        let minorants = self.minorants.as_ref().map(|names| {
            let has = |name: &str| names.iter().any(|given| given == name);
            Minorants {
                interval: has("interval"),
                lipschitz: has("lipschitz"),
                gradient: has("gradient"),
                spectral: has("spectral"),
                stationary: has("stationary"),
                linear: has("linear"),
            }
        });
        Options { minorants, shrink: self.shrink, restructure: minorants.is_none() }
    }

    /// The compiled problem. The default one is kept with the program.
    pub fn plan(&self, program: &Program) -> PyResult<Arc<Plan>> {
        let options = self.options();
        if options != Options::default() {
            return Ok(Arc::new(Plan::new(program.inner.lower(), options)));
        }
        // Threads that meet here each compile it: a lock held across a fork would hang the child.
        let plan = program
            .plan
            .get()
            .cloned()
            .unwrap_or_else(|| Arc::new(Plan::new(program.inner.lower(), options)));
        Ok(Arc::clone(program.plan.get_or_init(|| plan)))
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
    program.check(&parameters, x0.as_deref())?;
    let isa = instruction_set(isa)?;
    // Compiling a large problem counts against the time limit.
    let began = std::time::Instant::now();
    py.detach(|| {
        let mut solver = solver(method.plan(program)?, &settings, isa);
        solver.start(&parameters);
        if let Some(x0) = x0 {
            solver.suggest(&x0, true);
        }
        Ok(Run::new(solver, &settings.since(began)))
    })
}

/// Discarded boxes, each with the reason.
type Sketch = Vec<(&'static str, Vec<(f64, f64)>)>;

/// Runs a search of the problem as one part, and returns it with the boxes that it discarded.
#[pyfunction]
fn covering(
    py: Python<'_>,
    program: &Program,
    method: Method,
    settings: Settings,
    parameters: Vec<f64>,
) -> PyResult<(Run, Sketch)> {
    program.check(&parameters, None)?;
    let options = Options { restructure: false, ..method.options() };
    let mut solver = solver(Arc::new(Plan::new(program.inner.lower(), options)), &settings, Isa::best());
    solver.start(&parameters);
    solver.searches[0].method.sketch = Some(Vec::new());
    let mut context = Context::new(settings.thread_count, settings.limits());
    while py.detach(|| context.step(&mut solver)).is_none() {
        py.check_signals()?;
    }
    let boxes = solver.searches[0].method.sketch.take().unwrap_or_default().into_iter();
    let sketch = boxes.map(|(reason, sides)| {
        (Reason::NAMES[reason as usize], sides.iter().map(|side| (side.lo, side.hi)).collect())
    });
    Ok((Run::new(solver, &settings), sketch.collect()))
}
