//! A traced or read problem, and its values and enclosures.

use std::sync::{Arc, OnceLock};

use minorant_core::cover::Plan;
use minorant_core::expr::Tape;
use minorant_core::interval::{Interval, Isa, Registers};
use minorant_core::model::{self, Operation};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let operations: Vec<_> =
        Operation::ALL.iter().map(|operation| (operation.name(), operation.arity())).collect();
    module.add("OPERATIONS", operations)?;
    module.add("INSTRUCTION_SETS", Isa::available().map(Isa::name).collect::<Vec<_>>())?;
    module.add_class::<Program>()
}

/// The named instruction set, or the widest that the processor has.
pub fn instruction_set(name: Option<&str>) -> PyResult<Isa> {
    name.map_or(Ok(Isa::best()), |name| {
        Isa::named(name)
            .ok_or_else(|| PyValueError::new_err(format!("this processor has no instruction set {name:?}")))
    })
}

pub fn require(holds: bool, message: &str) -> PyResult<()> {
    if holds { Ok(()) } else { Err(PyValueError::new_err(message.to_owned())) }
}

#[pyclass(frozen, module = "minorant._core")]
pub struct Program {
    pub inner: model::Program,
    /// The default covering, compiled when it is first needed.
    pub plan: OnceLock<Arc<Plan>>,
}

impl Program {
    /// Checks the parameters and the starting point of a search.
    pub fn check(&self, parameters: &[f64], x0: Option<&[f64]>) -> PyResult<()> {
        require(parameters.len() == self.inner.parameters, "p has the wrong length")?;
        require(parameters.iter().all(|value| value.is_finite()), "p must be finite")?;
        require(x0.is_none_or(|x0| x0.len() == self.inner.bounds.len()), "x0 has the wrong length")
    }
}

#[pymethods]
impl Program {
    /// `code` holds four native 32-bit integers for each instruction.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        bounds: Vec<(f64, f64)>,
        integer: Vec<bool>,
        parameters: usize,
        code: &[u8],
        constants: Vec<f64>,
        objective: u32,
        maximize: bool,
        constraints: Vec<(u32, f64, f64)>,
    ) -> PyResult<Self> {
        let (words, rest) = code.as_chunks::<4>();
        require(
            rest.is_empty() && words.len().is_multiple_of(4),
            "malformed program: its code is cut short",
        )?;
        let inner = model::Program {
            bounds: bounds.into_iter().map(|(lo, hi)| Interval::new(lo, hi)).collect(),
            integer,
            parameters,
            code: words.as_chunks::<4>().0.iter().map(|word| word.map(u32::from_ne_bytes)).collect(),
            constants,
            objective,
            maximize,
            constraints: constraints
                .into_iter()
                .map(|(value, lo, hi)| (value, Interval::new(lo, hi)))
                .collect(),
        };
        inner.validate().map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Program { inner, plan: OnceLock::new() })
    }

    /// The objective and then each constraint at the variables and parameters; NaN where undefined.
    fn evaluate(&self, inputs: Vec<f64>) -> PyResult<Vec<f64>> {
        require(inputs.len() == self.inner.inputs(), "the point has the wrong length")?;
        Ok(self.inner.evaluate(&inputs))
    }

    /// Encloses the objective and then each constraint over each box, which must lie within the
    /// bounds, at the points where they are defined.
    #[pyo3(signature = (boxes, isa=None))]
    fn enclose(
        &self,
        py: Python<'_>,
        boxes: Vec<Vec<(f64, f64)>>,
        isa: Option<&str>,
    ) -> PyResult<Vec<Vec<(f64, f64)>>> {
        let is_proper = |&(lo, hi): &(f64, f64)| lo <= hi && lo < f64::INFINITY && hi > f64::NEG_INFINITY;
        let fits =
            |sides: &Vec<(f64, f64)>| sides.len() == self.inner.inputs() && sides.iter().all(is_proper);
        require(boxes.iter().all(fits), "a box is empty or has the wrong length")?;
        let mut registers = Registers::new(instruction_set(isa)?);
        Ok(py.detach(|| {
            let (mut model, mut roots) = self.inner.lower_with_constraints();
            roots.insert(
                0,
                if self.inner.maximize { model.graph.neg(model.objective) } else { model.objective },
            );
            let tape = Tape::new(&model.graph, &[&roots]);
            registers.reserve(tape.slots());
            let mut results = Vec::new();
            for group in boxes.chunks(registers.lanes()) {
                for (lane, sides) in group.iter().enumerate() {
                    sides
                        .iter()
                        .enumerate()
                        .for_each(|(slot, &(lo, hi))| registers.set(slot, lane, Interval::new(lo, hi)));
                }
                tape.enclose(0, &mut registers);
                results.extend((0..group.len()).map(|lane| {
                    let values = tape.outputs(0).iter().map(|&slot| registers.get(slot as usize, lane));
                    values.map(|value| (value.lo, value.hi)).collect()
                }));
            }
            results
        }))
    }
}
