//! Starts the searches for Hamiltonian cycles and shortest tours.

use std::sync::Arc;

use minorant_graphs::{Costs, CycleSearch, Network, STRATEGIES, TourSearch, markov_search};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::program::require;
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("CYCLE_STRATEGIES", STRATEGIES)?;
    module.add_function(wrap_pyfunction!(start_cycle, module)?)?;
    module.add_function(wrap_pyfunction!(start_tour, module)?)?;
    module.add_function(wrap_pyfunction!(start_markov, module)?)
}

/// The fields of Python's `Simple` graph.
#[derive(FromPyObject)]
struct Simple<'py> {
    size: usize,
    edges: PyReadonlyArray2<'py, u32>,
    directed: bool,
    weights: Option<PyReadonlyArray1<'py, f64>>,
}

impl Simple<'_> {
    fn convert(&self, py: Python<'_>) -> PyResult<(Network, Option<Costs>)> {
        let edges = self.edges.as_array();
        require(edges.ncols() == 2, "an edge has two ends")?;
        let edges: Vec<[u32; 2]> = (0..edges.nrows()).map(|row| [edges[[row, 0]], edges[[row, 1]]]).collect();
        let weights = self.weights.as_ref().map(|weights| weights.as_array().to_vec());
        let (size, directed) = (self.size, self.directed);
        let convert = || {
            let network = Network::new(size, &edges, directed)?;
            let costs = weights.map(|weights| Costs::new(&network, weights)).transpose()?;
            Ok((network, costs))
        };
        py.detach(convert).map_err(PyValueError::new_err::<&str>)
    }
}

/// `strategies` names the only ones to use, so that each can be tested alone.
#[pyfunction]
#[pyo3(signature = (graph, settings, strategies=None))]
fn start_cycle(
    py: Python<'_>,
    graph: Simple<'_>,
    settings: Settings,
    strategies: Option<Vec<String>>,
) -> PyResult<Run> {
    let is_wanted =
        |name: &str| strategies.as_ref().is_none_or(|names| names.iter().any(|other| other == name));
    Ok(Run::new(CycleSearch::new(Arc::new(graph.convert(py)?.0), settings.seed, is_wanted), &settings))
}

/// Without `kicks` the records come from the bounds' trees alone, so that those can be tested.
#[pyfunction]
#[pyo3(signature = (graph, settings, kicks=true))]
fn start_tour(py: Python<'_>, graph: Simple<'_>, settings: Settings, kicks: bool) -> PyResult<Run> {
    let (network, costs) = graph.convert(py)?;
    let costs = costs.ok_or_else(|| PyValueError::new_err("a tour needs weights"))?;
    let start = || TourSearch::new(Arc::new(network), costs, settings.tolerance(), settings.seed, kicks);
    Ok(Run::new(py.detach(start), &settings))
}

#[pyfunction]
fn start_markov(py: Python<'_>, graph: Simple<'_>, settings: Settings, eps: f64) -> PyResult<Run> {
    let (network, costs) = graph.convert(py)?;
    let search = markov_search(network, costs, eps, settings.tolerance()).map_err(PyValueError::new_err)?;
    Ok(Run::new(search, &settings))
}
