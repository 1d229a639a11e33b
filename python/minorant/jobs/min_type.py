"""The min-type problem of Andramonov's section 1.6, solved by the disjunctive search.

It assumes only that the constraints can be traced, and its bound is rigorous.
"""

from __future__ import annotations

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from minorant import _core
from minorant.methods.sampling import as_vector
from minorant.model.monitor import drive, remaining
from minorant.model.report import ENDINGS
from minorant.model.result import Guarantee, Result, Status
from minorant.model.settings import Settings
from minorant.model.variables import read_bounds
from minorant.problem import Problem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Beyond these sizes a term's value or its inverse could overflow.
SMALLEST, LARGEST = 1e-100, 1e100


def minimize_min_type(
    slopes: ArrayLike, offsets: ArrayLike, bounds: Any, *, constraints: Any = (), **settings: Any
) -> Result:
    """Minimises max over i of (min over j with a positive slope of `slopes[i, j] * x[j]`) + `offsets[i]`.

    A row without a positive slope is its offset. `bounds`, `constraints` and the settings are those of
    `minimize`. Under linear constraints the minimum is found to nearly full precision, unless `atol` or
    `rtol` allows less.
    """
    started = time.perf_counter()
    parsed = Settings.parse(settings, without=("method", "max_evals", "checkpoint", "client"))
    try:
        matrix = np.array(slopes, dtype=float)
    except (TypeError, ValueError):
        raise TypeError("slopes must be a matrix of numbers") from None
    if matrix.ndim != 2 or not matrix.size:
        raise ValueError(
            f"slopes must be a matrix with a row and a column at least, got shape {matrix.shape}"
        )
    if not ((abs(matrix) <= LARGEST) & ((matrix <= 0) | (matrix >= SMALLEST))).all():
        raise ValueError(
            f"slopes must be finite, and those that are positive between {SMALLEST:g} and {LARGEST:g}"
        )
    shifts = as_vector("offsets", offsets)
    if len(shifts) != len(matrix):
        raise ValueError(f"offsets has {len(shifts)} numbers, but slopes has {len(matrix)} rows")
    pairs = read_bounds(bounds, matrix.shape[1])
    if len(pairs) != matrix.shape[1]:
        raise ValueError(f"bounds has {len(pairs)} pairs, but slopes has {matrix.shape[1]} columns")
    task = replace(Problem(lambda x: 0.0, pairs, constraints=constraints)._task(), started=started)
    if task.opaque:
        raise ValueError("constraints must be traceable for minimize_min_type; the warning names the cause")

    def judge(result: Result) -> Result:
        """The search may have aimed at a smaller gap than was asked for."""
        is_closed = result.status is Status.STALLED and result.gap <= parsed.allowed_gap(result.fun) < np.inf
        return replace(result, status=Status.OPTIMAL, message=ENDINGS["optimal"][1]) if is_closed else result

    reporter = replace(task.reporter("MinType", Guarantee.RIGOROUS), adapt=judge)
    is_exact = not settings.keys() & {"atol", "rtol"}
    run = _core.start_min_type(task.program.core, matrix, list(shifts), remaining(parsed, reporter), is_exact)
    return drive(run, parsed, reporter)
