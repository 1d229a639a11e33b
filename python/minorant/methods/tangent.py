"""Branch and bound with tangent minorants: Norkin and Onischenko, "On the global minimization of minimum
functions by the minorant method".

For a traced function it builds the minorants itself, and its bound is rigorous. With the caller's
minorant the bound is conditional on that being one, and concave.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from minorant.methods.sampling import Sampling, solve_by_sampling
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Method, Task, Vector
from minorant.model.tracing.probes import real_number

#: The caller's minorant is called at every vertex of a box.
MOST_VARIABLES = 12


@dataclass(frozen=True)
class Tangent(Method):
    """Splits boxes, and bounds each by the least value of a concave minorant at its vertices.

    `minorant(x, y)` is concave in x, at most `fun(x)`, and equal to it at x = y. When maximising it is a
    convex majorant. None builds cones and paraboloids from a traced function.
    """

    minorant: Callable[[Vector, Vector], Any] | None = None

    def __post_init__(self) -> None:
        if self.minorant is not None and not callable(self.minorant):
            raise TypeError(f"minorant must be callable, not {type(self.minorant).__name__}")

    def _solve(self, task: Task, settings: Settings) -> Result:
        minorant, sign = self.minorant, -1.0 if task.program.maximize else 1.0
        if minorant is None:
            if task.black_box is not None:
                raise ValueError("Tangent needs minorant= for an objective that cannot be traced")
            return solve_by_sampling(task, settings, Sampling("Tangent", "tangent"))
        if sum(lower < upper for lower, upper in task.program.bounds) > MOST_VARIABLES:
            raise ValueError(f"Tangent takes at most {MOST_VARIABLES} free variables with minorant=")

        def least(sides: list[tuple[float, float]], anchor: list[float]) -> float:
            vertices = itertools.product(*(dict.fromkeys(side) for side in sides))
            values = [
                sign * real_number(minorant(np.array(x), np.array(anchor)), "minorant") for x in vertices
            ]
            return -math.inf if any(map(math.isnan, values)) else min(values)

        declared = f"the declared {'majorant' if task.program.maximize else 'minorant'}"
        return solve_by_sampling(
            task, settings, Sampling("Tangent", "tangent", declared, "minorant", minorant=least)
        )
