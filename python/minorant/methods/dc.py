"""Global search for differences of convex functions: Strekalovsky, "Minimizing sequences in a constrained
DC optimization problem", sections 2, 5 and 6.

It assumes continuous variables and functions that can be traced. It finds records and proves no bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from minorant.methods.schemes.landscape import Landscape
from minorant.methods.schemes.split import Split, split
from minorant.model.monitor import Scheme, supervise
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, whole
from minorant.model.task import Method, Task, Vector

#: The levels of H to try, as multiples of its value at the critical point. Each stands for one beta.
LEVELS = (1.0, 0.25, 4.0, 0.02)
#: Linearisations in the local search from a start, and from the solution of a linearised problem.
FIRST_STEPS, LATER_STEPS = 10, 1


@dataclass(frozen=True)
class DC(Method):
    """Escapes critical points by linearising the concave part at points of its level surfaces.

    `parts` is a pair `(g, h)` of convex functions of `x` with `fun = g - h`; None splits the objective
    automatically, as the constraints always are. The search ends once `restarts` further searches in a
    row, from random points, have found nothing better.
    """

    parts: tuple[Callable[..., Any], Callable[..., Any]] | None = None
    restarts: int = 10

    def __post_init__(self) -> None:
        if self.parts is not None:
            parts: Any = self.parts
            if not isinstance(parts, tuple | list) or len(parts) != 2 or not all(map(callable, parts)):
                raise TypeError(f"parts must be None or a pair of functions (g, h), got {parts!r}")
            object.__setattr__(self, "parts", tuple(parts))
        object.__setattr__(self, "restarts", whole("restarts", self.restarts, 0))

    def _solve(self, task: Task, settings: Settings) -> Result:
        problem = split(Landscape(task, settings, "DC"), self.parts)
        reporter = task.reporter("DC", Guarantee.NONE)
        return supervise(self._scheme(problem, reporter), settings, reporter)

    def _scheme(self, problem: Split, reporter: Reporter) -> Scheme:
        landscape = problem.landscape
        start, idle = landscape.start[None], 0
        landscape.offer(landscape.start)
        while idle <= self.restarts:
            record = landscape.value
            points, values = problem.descend(start, 0 if problem.is_convex else FIRST_STEPS)
            yield landscape.standing()
            if problem.is_convex and idle > 0 and landscape.x is not None:
                break
            critical: tuple[Vector, float] | None = points[0], float(values[0])
            while critical is not None and not problem.is_convex and not _has_run_away(landscape):
                critical = yield from _escape(problem, *critical)
            if _has_run_away(landscape):
                return "unbounded"
            has_improved = _is_better(landscape.value, record) and record < math.inf
            start, idle = landscape.sample(1), 1 if has_improved else idle + 1
        if landscape.x is None:
            reporter.note = "No feasible point was found."
        return "stalled" if landscape.x is None else "converged"


def _has_run_away(landscape: Landscape) -> bool:
    if landscape.x is None:
        return False
    far_ends = np.where(landscape.x > 0, landscape.upper, landscape.lower)
    return bool((abs(landscape.x[np.isinf(far_ends)]) > 1e15).any())


def _is_better(value: float, other: float) -> bool:
    return value + 1e-7 * max(1e-2, abs(value)) < other


def _escape(
    problem: Split, x: Vector, value: float
) -> Generator[Standing, None, tuple[Vector, float] | None]:
    """Looks for a better critical point from each level surface in turn."""
    landscape, runners_up = problem.landscape, np.empty((0, len(x)))
    for ratio in LEVELS:
        # For a quadratic H, the level problem of a point is solved on the ray through that point.
        directions = np.vstack([runners_up, _directions(problem, x)])
        height = max(problem.heights(x[None])[0], 0.1 * problem.heights(directions).mean())
        surface = problem.onto_level(directions, ratio * height) if 0 < height < math.inf else directions
        found: list[tuple[float, Vector]] = []
        for start in range(0, len(surface), problem.batch):
            points, values = problem.descend(
                problem.linearised(surface[start:][: problem.batch]), LATER_STEPS
            )
            yield landscape.standing()
            best = int(values.argmin())
            if _is_better(values[best], value):
                return points[best], float(values[best])
            found += zip(values.tolist(), points, strict=True)
        others = {float(f"{level:.6g}"): point for level, point in found if _is_better(value, level)}
        runners_up = np.array([others[level] for level in sorted(others)[: problem.breadth // 4]])
        runners_up = runners_up.reshape(-1, len(x))
    return None


def _directions(problem: Split, x: Vector) -> Vector:
    """Points whose rays approximate a level surface: `x` with one, some or all of its coordinates
    reflected or drawn anew, and `x` moved along directions in which H curves most."""
    landscape, size, count = problem.landscape, len(x), problem.breadth
    random, (lower, upper) = landscape.random, landscape.window
    mirrored = 2 * problem.centre - x
    is_central = abs(x - problem.centre) < 0.25 * (upper - lower)
    targets = np.where(is_central, np.where(random.random(size) < 0.5, lower, upper), mirrored)
    single = np.where(np.arange(size) == random.permutation(size)[:count, None], targets, x)
    is_drawn = random.random((count, size)) < random.uniform(max(0.1, 1 / size), 1.0, (count, 1))
    several = np.where(is_drawn, landscape.sample(count), x)
    # One step of the power method weighs each eigenvector by its eigenvalue.
    curved = random.standard_normal((count // 4, size)) * (upper - lower) @ problem.matrix * (upper - lower)
    curved *= (upper - lower) / (abs(curved).max(axis=1, keepdims=True) + 1e-300)
    return np.vstack([mirrored, single, several, x + curved])
