//! The module `minorant._core`. Each function converts, releases the GIL, calls, and converts back.

mod batch;
mod cover;
mod graphs;
mod local;
mod locate;
mod mintype;
mod program;
mod run;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    batch::register(module)?;
    cover::register(module)?;
    graphs::register(module)?;
    local::register(module)?;
    locate::register(module)?;
    mintype::register(module)?;
    program::register(module)?;
    run::register(module)?;
    Ok(())
}
