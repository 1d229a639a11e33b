"""The simplicial method: Andramonov's sections 2.9 to 2.11.

It assumes an increasing objective to maximise, or a decreasing one to minimise, over a normal set. Its
bound is conditional on that.
"""

from __future__ import annotations

from dataclasses import dataclass

from minorant.methods.sampling import Sampling, solve_by_sampling
from minorant.model.result import Result
from minorant.model.settings import Settings, whole
from minorant.model.task import Method, Task

#: A simplex holds the square of this many numbers.
MOST_VARIABLES = 200


@dataclass(frozen=True)
class Simplicial(Method):
    """Splits a simplex of directions, and bounds the function at a point above each cone.

    `split` is "median" (at the middle of the longest edge) or "central" (at the centre, with median
    splits in between). `stationary_points` stops the search once local steps have ended at that many
    distinct points.
    """

    split: str = "median"
    stationary_points: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.split, str) or self.split not in ("median", "central"):
            raise ValueError(f'split must be "median" or "central", got {self.split!r}')
        if self.stationary_points is not None:
            object.__setattr__(
                self, "stationary_points", whole("stationary_points", self.stationary_points, 1)
            )

    def _solve(self, task: Task, settings: Settings) -> Result:
        if any(task.program.integer):
            raise ValueError("integrality does not apply to Simplicial")
        if len(task.program.bounds) > MOST_VARIABLES:
            raise ValueError(f"Simplicial takes at most {MOST_VARIABLES} variables")
        if any((item.lower == item.upper).any() for item in task.opaque):
            raise ValueError("constraints: Simplicial takes an equation only if it can be traced")
        trend = "increasing" if task.program.maximize else "decreasing"
        declared = f"the assumption that the objective is {trend}" + " and the set normal" * bool(task.opaque)
        sampling = Sampling(
            "Simplicial", "simplicial", declared, split=self.split, stationary_points=self.stationary_points
        )
        return solve_by_sampling(task, settings, sampling)
