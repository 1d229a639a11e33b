//! A search in progress, whatever its method. Python advances it in slices.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

use minorant_core::search::{self, Alarm, Engine, Limits, Pause, Tolerance};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Run>()
}

/// The fields of Python's `Settings` that the core uses, already validated there.
#[derive(Clone, Copy, FromPyObject)]
pub struct Settings {
    pub atol: f64,
    pub rtol: f64,
    pub feas_tol: f64,
    pub time_limit: Option<f64>,
    pub node_limit: Option<u64>,
    pub thread_count: usize,
    pub seed: u64,
}

impl Settings {
    pub fn tolerance(&self) -> Tolerance {
        Tolerance { absolute: self.atol, relative: self.rtol }
    }

    /// The settings with the time since `began` taken off the limit.
    pub fn since(&self, began: std::time::Instant) -> Settings {
        let time_limit = self.time_limit.map(|limit| (limit - began.elapsed().as_secs_f64()).max(0.0));
        Settings { time_limit, ..*self }
    }

    pub fn limits(&self) -> Limits {
        let time = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Limits { time, nodes: self.node_limit }
    }
}

#[pyclass(frozen, module = "minorant._core")]
pub struct Run(Mutex<search::Run>);

impl Run {
    /// Starts the clock on an engine.
    pub fn new(engine: impl Engine, settings: &Settings) -> Run {
        Run(Mutex::new(search::Run::new(Box::new(engine), settings.thread_count, settings.limits())))
    }

    pub fn lock(&self) -> PyResult<MutexGuard<'_, search::Run>> {
        claim(&self.0)
    }
}

/// Never waits: a search belongs to one caller, and waiting with the GIL held could deadlock.
pub fn claim<T>(search: &Mutex<T>) -> PyResult<MutexGuard<'_, T>> {
    search.try_lock().map_err(|_| PyRuntimeError::new_err("the search is in use or has failed"))
}

#[pymethods]
impl Run {
    /// Works for about `seconds`. Returns "clock", "milestone" (only if `watch`), or the ending.
    fn advance(&self, py: Python<'_>, seconds: f64, watch: bool) -> PyResult<&'static str> {
        let slice = Duration::try_from_secs_f64(seconds).unwrap_or_default();
        // What a signal's handler raises during a long round cuts the round short, and is raised here.
        let raised = Arc::new(OnceLock::new());
        let heard = Arc::clone(&raised);
        let alarm = Alarm::new(slice, move || {
            let error = Python::try_attach(|py| py.check_signals().err()).flatten();
            error.is_some_and(|error| heard.set(error).is_ok())
        });
        let pause = py.detach(|| {
            let mut run = self.lock()?;
            run.context.pool.alarm = Some(Arc::new(alarm));
            let pause = run.advance(slice, watch);
            run.context.pool.alarm = None;
            PyResult::Ok(pause)
        })?;
        match (raised.get(), pause) {
            (Some(error), _) => Err(error.clone_ref(py)),
            (None, Pause::Ended(ending)) => Ok(ending.name()),
            (None, Pause::Milestone) => Ok("milestone"),
            (None, Pause::Clock) => Ok("clock"),
        }
    }

    /// The record's value, the bound, the regions examined and the evaluations, as a minimisation.
    fn summary(&self) -> PyResult<(f64, f64, u64, u64)> {
        let summary = self.lock()?.engine.summary();
        Ok((summary.value, summary.bound, summary.examined, summary.evaluations))
    }

    fn point(&self) -> PyResult<Option<Vec<f64>>> {
        let (run, mut point) = (self.lock()?, Vec::new());
        run.engine.point(&mut point);
        Ok((run.engine.summary().value < f64::INFINITY).then_some(point))
    }

    /// Rows of seconds, bound and record.
    fn history(&self) -> PyResult<Vec<[f64; 3]>> {
        Ok(self.lock()?.history().to_vec())
    }

    fn reasons(&self) -> PyResult<Vec<(&'static str, u64)>> {
        Ok(self.lock()?.engine.reasons())
    }
}
