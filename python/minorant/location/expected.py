"""The least mean of a function over scenarios: Norkin and Onischenko, "On the global minimization of
minimum functions by the minorant method".

Over given scenarios it assumes only that the function can be traced, and its bound is rigorous.
`sampling.py` has the case of a sampler.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from minorant import _core
from minorant.location.centres import UNUSED
from minorant.location.data import Array, Weighted, read_rows
from minorant.location.sampling import BATCHES, FIRST_BATCH, Sampling, read_sampler
from minorant.location.untraced import search_untraced
from minorant.model.monitor import drive, remaining
from minorant.model.program import Builder, Program
from minorant.model.report import Reporter
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, real, whole
from minorant.model.tracing import Untraceable
from minorant.model.tracing.probes import probe, real_number
from minorant.model.tracing.trace import trace
from minorant.model.variables import Bounds, read_bounds, read_start

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: The scenarios with which a trace is compared with its function.
WITNESSES = 8
MAX_SAMPLES = 2**19


def minimize_expected(
    fun: Callable[[Any, Any], Any],
    bounds: Any,
    *,
    scenarios: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    sampler: Callable[..., Any] | None = None,
    confidence: float = 0.95,
    sense: str = "min",
    max_samples: int = MAX_SAMPLES,
    x0: ArrayLike | None = None,
    **settings: Any,
) -> Result:
    """Finds the global minimum of the mean of `fun(x, scenario)`, or with `sense="max"` its maximum.

    Give either `scenarios`, an array with one in each row, and perhaps their `weights`; or a `sampler`,
    called as `sampler(rng, size)` for an array of scenarios or as `sampler(rng)` for one, with a NumPy
    generator. With a sampler, the sample grows until the gap is closed or it would pass `max_samples`, and
    the result's `interval` holds the optimum with probability `confidence`.
    """
    parsed = Settings.parse(settings, without=UNUSED)
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    if not isinstance(sense, str) or sense not in ("min", "max"):
        raise ValueError(f'sense must be "min" or "max", got {sense!r}')
    if (scenarios is None) == (sampler is None):
        raise ValueError("give either scenarios or a sampler")
    if sampler is not None and weights is not None:
        raise ValueError("weights apply to scenarios, not to a sampler")
    if not 0 < real("confidence", confidence) < 1:
        raise ValueError(f"confidence must be between 0 and 1, got {confidence}")
    max_samples = whole("max_samples", max_samples, BATCHES * FIRST_BATCH)
    reporter = Reporter("minimize_expected", Guarantee.RIGOROUS, sense == "max")
    pairs = read_bounds(bounds)
    start = None if x0 is None else read_start(x0, pairs, [False] * len(pairs))
    if sampler is None:
        sample = Weighted.read(read_rows("scenarios", scenarios), weights, "scenarios")
    else:
        draw = read_sampler(sampler, parsed.seed)
        sample = Weighted.equally(draw(8 * FIRST_BATCH))
    try:
        program = _trace(fun, pairs, sample.rows, sampler is None, reporter.maximize)
    except Untraceable as refusal:
        refusal.warn("fun")
        return search_untraced(lambda x: _mean(fun, x, sample), pairs, start, parsed, reporter)
    parsed.refuse(["max_evals"], "a function that can be traced")
    if sampler is not None:
        return Sampling(program, draw, float(confidence), max_samples, parsed, reporter).solve(sample, start)
    return drive(
        _core.start_expected(program.core, sample, start, remaining(parsed, reporter)), parsed, reporter
    )


def _trace(
    fun: Callable[[Any, Any], Any], bounds: Bounds, rows: Array, are_all: bool, maximize: bool
) -> Program:
    """Traces the function once, with a scenario's numbers as parameters."""
    size, flat = len(bounds), rows.reshape(len(rows), -1)
    integer, parameters = (False,) * size, flat.shape[1]
    ranges = tuple(zip(flat.min(axis=0).tolist(), flat.max(axis=0).tolist(), strict=True))
    builder = Builder(size + parameters)
    scenario = size if rows.ndim == 1 else np.arange(size, size + parameters).reshape(rows.shape[1:])
    some = flat[:: math.ceil(len(flat) / WITNESSES)].tolist()
    traced = trace(
        fun,
        builder,
        [range(size), scenario],
        bounds + (ranges if are_all else ((-math.inf, math.inf),) * parameters),
        returns="number",
    )
    with np.errstate(all="ignore"):
        for index, row in enumerate(some):
            traced.check.compare([*probe(index, bounds, integer), *row])
    return builder.finish(bounds, integer, traced.values[0], parameters=parameters, maximize=maximize)


def _mean(fun: Callable[[Any, Any], Any], x: Array, sample: Weighted) -> float:
    values = [real_number(fun(x.copy(), scenario), "fun") for scenario in sample.rows.copy()]
    return float(np.average(values, weights=sample.weights))
