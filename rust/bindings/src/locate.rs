//! Starts the searches for centres and for expected minima.

use minorant_core::interval::Isa;
use minorant_locate::{Columns, Cost, Curve, Expectation, Instance, Minorant, Secants, Shape, Tangents};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::program::{Program, require};
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start_locate, module)?)?;
    module.add_function(wrap_pyfunction!(start_expected, module)?)
}

/// Python's `Weighted`: rows of numbers, one after another, each with a weight.
#[derive(FromPyObject)]
struct Weighted<'py> {
    flat: PyReadonlyArray1<'py, f64>,
    weights: PyReadonlyArray1<'py, f64>,
}

impl Weighted<'_> {
    /// Copies, which no other thread can change during the search.
    fn copy(&self) -> PyResult<(Vec<f64>, Vec<f64>)> {
        let (rows, weights) = (self.flat.as_array().to_vec(), self.weights.as_array().to_vec());
        require(!rows.is_empty() && rows.len().is_multiple_of(weights.len()), "each row needs one weight")?;
        require(rows.iter().all(|number| number.abs() <= 1e100), "a number is above 1e100 in size")?;
        require(weights.iter().all(|&weight| 0.0 < weight && weight <= 1e100), "a weight is out of range")?;
        Ok((rows, weights))
    }
}

/// Python's `TracedCost`.
#[derive(FromPyObject)]
struct TracedCost<'py> {
    kind: String,
    curve: Bound<'py, Program>,
    convex: Option<Bound<'py, Program>>,
}

fn curve(program: &Bound<'_, Program>) -> PyResult<Curve> {
    let program = &program.get().inner;
    require(program.bounds.len() == 1 && program.parameters == 0, "a cost is a function of one distance")?;
    Ok(Curve::new(program.lower()))
}

#[pyfunction]
fn start_locate(
    py: Python<'_>,
    points: Weighted<'_>,
    centres: usize,
    cost: TracedCost<'_>,
    minorant: &str,
    simplices: bool,
    settings: Settings,
) -> PyResult<Run> {
    let (points, weights) = points.copy()?;
    require((1..=weights.len()).contains(&centres), "k is out of range")?;
    let minorant = match (minorant, &cost.convex) {
        ("secant", _) => None,
        ("cone", _) => Some(Minorant::Cone),
        ("paraboloid", _) => Some(Minorant::Paraboloid),
        ("dc", Some(convex)) => Some(Minorant::Difference(Box::new(curve(convex)?))),
        _ => return Err(PyValueError::new_err("this minorant does not apply to this cost")),
    };
    let cost = match cost.kind.as_str() {
        "squared" => Cost::Squared,
        "distance" => Cost::Distance,
        "concave" => Cost::Concave,
        _ => Cost::Traced,
    }(curve(&cost.curve)?);
    let (shape, tolerance) = (if simplices { Shape::Simplex } else { Shape::Box }, settings.tolerance());
    let start = || -> Result<Run, String> {
        let instance = Instance::new(&points, &weights, centres, cost, Isa::best(), settings.seed)?;
        Ok(match minorant {
            None => Run::new(Secants::search(instance, tolerance), &settings),
            Some(minorant) => Run::new(Tangents::search(instance, minorant, shape, tolerance)?, &settings),
        })
    };
    py.detach(start).map_err(PyValueError::new_err)
}

#[pyfunction]
fn start_expected(
    py: Python<'_>,
    program: &Program,
    scenarios: Weighted<'_>,
    x0: Option<Vec<f64>>,
    settings: Settings,
) -> PyResult<Run> {
    let (program, (rows, weights)) = (&program.inner, scenarios.copy()?);
    require(rows.len() == program.parameters * weights.len(), "a scenario has the wrong length")?;
    require(program.constraints.is_empty() && !program.integer.contains(&true), "only bounds are allowed")?;
    let is_within = |x: &Vec<f64>| {
        x.len() == program.bounds.len()
            && x.iter().zip(&program.bounds).all(|(&x, side)| x.is_finite() && side.contains(x))
    };
    require(x0.as_ref().is_none_or(is_within), "x0 is not within the bounds")?;
    Ok(py.detach(|| {
        let scenarios = Columns::new(&rows, &weights, &(0..weights.len()).collect::<Vec<_>>());
        let search =
            Expectation::search(program.lower(), scenarios, x0.as_deref(), Isa::best(), settings.tolerance());
        Run::new(search, &settings)
    }))
}
