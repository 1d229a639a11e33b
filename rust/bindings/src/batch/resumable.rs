//! Saves, restores and lends out a covering. `minorant.durable.state` names the tuples' entries.

use std::any::Any;
use std::borrow::Cow;

use minorant_core::interval::{Interval, Isa};
use minorant_core::search::{Tally, Tolerance};
use minorant_core::snapshot::{self, Origin, Parcel, Piece, Resumable};
use numpy::{PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use super::matrix;
use crate::cover::{Method, solver};
use crate::program::{Program, require};
use crate::run::{Run, Settings};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start_resumable, module)?)?;
    module.add_function(wrap_pyfunction!(save_pieces, module)?)?;
    module.add_function(wrap_pyfunction!(lend_parcel, module)?)?;
    module.add_function(wrap_pyfunction!(search_parcel, module)?)?;
    module.add_function(wrap_pyfunction!(settle_parcel, module)?)?;
    module.add_function(wrap_pyfunction!(recall_parcels, module)?)
}

/// Variables, sides, point, levels (value, the anchor's two ends, closed, stalled) and regions.
type Fields<Regions> = (Vec<u32>, Vec<u32>, Vec<f64>, [f64; 5], Regions);
type PieceIn<'py> = Fields<PyReadonlyArray2<'py, f64>>;
type PieceOut<'py> = Fields<Bound<'py, PyArray2<f64>>>;
/// The part, its absolute and relative tolerance, and whether to dive.
type Terms = (usize, f64, f64, bool);
/// Regions examined, evaluations, work, and discards by reason.
type Counts = (u64, u64, u64, Vec<u64>);

fn piece_in<'a>(fields: &'a PieceIn<'_>) -> PyResult<Piece<'a>> {
    let (variables, sides, point, [value, lo, hi, closed, stalled], regions) = fields;
    let fits = regions.is_c_contiguous() && regions.shape()[1] == 1 + 2 * sides.len();
    require(fits, "the regions have the wrong shape")?;
    Ok(Piece {
        variables: variables.clone(),
        sides: sides.clone(),
        point: point.clone(),
        value: *value,
        anchor: Interval::new(*lo, *hi),
        closed: *closed,
        stalled: *stalled,
        regions: Cow::Borrowed(regions.as_slice()?),
    })
}

fn piece_out<'py>(py: Python<'py>, piece: Piece) -> PyResult<PieceOut<'py>> {
    let levels = [piece.value, piece.anchor.lo, piece.anchor.hi, piece.closed, piece.stalled];
    let width = piece.width();
    Ok((piece.variables, piece.sides, piece.point, levels, matrix(py, piece.regions.into_owned(), width)?))
}

fn with_resumable<T: Send>(
    py: Python<'_>,
    run: &Run,
    job: impl FnOnce(&mut Resumable) -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let mut run = run.lock()?;
        let engine: &mut dyn Any = run.engine.as_mut();
        engine.downcast_mut().map(job).ok_or_else(|| PyTypeError::new_err("the search is not resumable"))
    })
}

/// `saved` holds the pieces, the bound, and whether the plan and the tolerances are the same.
/// Returns the run, and how many of its parts start again.
#[pyfunction]
fn start_resumable(
    py: Python<'_>,
    program: &Program,
    method: Method,
    settings: Settings,
    parameters: Vec<f64>,
    x0: Option<Vec<f64>>,
    saved: Option<(Vec<PieceIn<'_>>, f64, bool, bool)>,
) -> PyResult<(Run, usize)> {
    let variables = program.inner.bounds.len();
    program.check(&parameters, x0.as_deref())?;
    let pieces = saved.iter().flat_map(|saved| &saved.0).map(piece_in).collect::<PyResult<Vec<_>>>()?;
    let mut named = pieces.iter().flat_map(|piece| &piece.variables);
    require(named.all(|&variable| (variable as usize) < variables), "a saved variable does not exist")?;
    let past = saved.as_ref().map(|&(_, floor, has_same_plan, has_same_tolerances)| {
        (floor, Origin { has_same_plan, has_same_tolerances })
    });
    // Restoring many regions takes a while, which counts against the time limit.
    let began = std::time::Instant::now();
    py.detach(|| {
        let mut search = Resumable::new(solver(method.plan(program)?, &settings, Isa::best()), parameters);
        let restarted = past.map_or(0, |(floor, origin)| search.restore(&pieces, floor, origin));
        if let Some(x0) = x0 {
            search.suggest(&x0);
        }
        Ok((Run::new(search, &settings.since(began)), restarted))
    })
}

#[pyfunction]
fn save_pieces<'py>(py: Python<'py>, run: &Run) -> PyResult<Vec<PieceOut<'py>>> {
    with_resumable(py, run, |search| search.save())?.into_iter().map(|piece| piece_out(py, piece)).collect()
}

/// A ticket and a parcel, unless no region is free. From now on the run only keeps the books.
#[pyfunction]
fn lend_parcel<'py>(
    py: Python<'py>,
    run: &Run,
    workers: usize,
) -> PyResult<Option<(u64, Terms, PieceOut<'py>)>> {
    let loan = with_resumable(py, run, |search| {
        search.is_lending = true;
        search.lend(workers)
    })?;
    let Some((ticket, Parcel { part, tolerance, must_dive, piece })) = loan else { return Ok(None) };
    Ok(Some((ticket, (part, tolerance.absolute, tolerance.relative, must_dive), piece_out(py, piece)?)))
}

/// Searches a parcel within the settings' limits, and returns what is left of it.
#[pyfunction]
fn search_parcel<'py>(
    py: Python<'py>,
    program: &Program,
    method: Method,
    settings: Settings,
    parameters: Vec<f64>,
    terms: Terms,
    piece: PieceIn<'py>,
) -> PyResult<(PieceOut<'py>, Counts)> {
    program.check(&parameters, None)?;
    let (part, absolute, relative, must_dive) = terms;
    let parcel =
        Parcel { part, tolerance: Tolerance { absolute, relative }, must_dive, piece: piece_in(&piece)? };
    let (left, tally) = py.detach(|| {
        let plan = method.plan(program)?;
        let is_same = plan.parts.get(part).is_some_and(|part| part.variables == parcel.piece.variables);
        require(is_same, "the worker has compiled the problem differently")?;
        let solver = solver(plan, &settings, Isa::best());
        PyResult::Ok(snapshot::work(solver, &parameters, &parcel, settings.thread_count, settings.limits()))
    })?;
    Ok((piece_out(py, left)?, (tally.examined, tally.evaluations, tally.work, tally.reasons)))
}

/// Ends a loan with what `search_parcel` returned, or with None if the worker failed.
#[pyfunction]
fn settle_parcel(
    py: Python<'_>,
    run: &Run,
    ticket: u64,
    outcome: Option<(PieceIn<'_>, Counts)>,
) -> PyResult<()> {
    let outcome = match &outcome {
        Some((fields, counts)) => {
            let (piece, (examined, evaluations, work, reasons)) = (piece_in(fields)?, counts.clone());
            let (closed, stalled) = (piece.closed, piece.stalled);
            Some((piece, Tally { closed, stalled, examined, evaluations, work, reasons }))
        }
        None => None,
    };
    with_resumable(py, run, |search| search.settle(ticket, outcome))
}

/// Takes back all that is lent. From now on the run examines regions itself.
#[pyfunction]
fn recall_parcels(py: Python<'_>, run: &Run) -> PyResult<()> {
    with_resumable(py, run, |search| {
        search.is_lending = false;
        search.recall();
    })
}
