"""The problems of the benchmarks of batches, threads, limits and clusters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import minorant
import numpy as np
from numpy.typing import NDArray


def waves_function(variables: int, seed: int = 0) -> Callable[[Any], Any]:
    """A sum of plane waves. It has no structure to use, so the work grows with the box's volume."""
    random = np.random.default_rng(seed)
    slopes = random.integers(-64, 65, (3 * variables, variables)) / 32
    phases = random.integers(0, 200, 3 * variables) / 32
    return lambda x: np.sum(np.cos(slopes @ x + phases))


def tilted(x: Any, p: Any) -> Any:
    return (x[0] ** 2 - p[0]) ** 2 + (x[1] ** 2 - 1) ** 2 + p[1] * x[0] * x[1] + p[2] * x[0]


def camel(x: Any, p: Any) -> Any:
    u, v = x
    return (4 - 2.1 * u**2 + u**4 / 3) * u**2 + p[0] * u * v + 4 * (v**2 - 1) * v**2 + p[1] * u + p[2] * v


def ripples(x: Any, p: Any) -> Any:
    return p[0] * np.sin(3 * x[0] + x[1]) * np.cos(2 * x[1]) + (x[0] - p[1]) ** 2 / 2 + (x[1] - p[2]) ** 2 / 2


#: Nonconvex functions on `SQUARE`, of a row of `parameter_rows`.
PARAMETRIC = (tilted, camel, ripples)
SQUARE = [(-2.0, 2.0)] * 2


def parameter_rows(count: int, seed: int = 0) -> NDArray[np.float64]:
    return np.random.default_rng(seed).uniform([0.5, -1, -1], [2, 1, 1], (count, 3))


def facts(result: minorant.Result) -> tuple[Any, ...]:
    """All that must be the same, bit for bit, in two runs."""
    x = None if result.x is None else result.x.tolist()
    return result.status, x, result.fun, result.bound, result.nit, result.nfev
