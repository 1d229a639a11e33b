//! A batch of rows in progress. Python advances it in slices.

mod resumable;

use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use minorant_core::batch::{self, FIGURES, OUTCOMES};
use minorant_core::interval::Isa;
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::cover::{Method, solver};
use crate::program::{Program, require};
use crate::run::{Settings, claim};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("ROW_FIGURES", FIGURES)?;
    module.add("ROW_OUTCOMES", OUTCOMES)?;
    module.add_class::<Batch>()?;
    resumable::register(module)
}

#[pyclass(frozen, module = "minorant._core")]
struct Batch(Mutex<batch::Batch>);

impl Batch {
    fn lock(&self) -> PyResult<MutexGuard<'_, batch::Batch>> {
        claim(&self.0)
    }
}

#[pymethods]
impl Batch {
    #[new]
    fn new(
        py: Python<'_>,
        program: &Program,
        method: Method,
        settings: Settings,
        rows: usize,
    ) -> PyResult<Self> {
        require(program.inner.parameters > 0, "a batch needs parameters")?;
        py.detach(|| {
            let plan = method.plan(program)?;
            let solver = || solver(plan.clone(), &settings, Isa::best());
            Ok(Batch(Mutex::new(batch::Batch::new(solver, rows, settings.thread_count, settings.limits()))))
        })
    }

    /// Works for about `seconds` on the table, which is in C order. Returns whether it is finished.
    fn advance(&self, py: Python<'_>, table: PyReadonlyArray2<'_, f64>, seconds: f64) -> PyResult<bool> {
        let (table, slice) = (table.as_slice()?, Duration::try_from_secs_f64(seconds).unwrap_or_default());
        require(table.len() == self.lock()?.table_length(), "the table has the wrong size")?;
        py.detach(|| Ok(self.lock()?.advance(table, slice)))
    }

    /// `ROW_FIGURES` and the point, for each row that the last slice finished or left in progress.
    fn reports<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (width, mut reports) = (self.lock()?.report_length(), Vec::new());
        self.lock()?.report(&mut reports);
        matrix(py, reports, width)
    }
}

fn matrix(py: Python<'_>, numbers: Vec<f64>, width: usize) -> PyResult<Bound<'_, PyArray2<f64>>> {
    let rows = numbers.len() / width;
    PyArray1::from_vec(py, numbers).reshape([rows, width])
}
