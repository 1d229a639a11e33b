"""Quasiconvex programming by conic projection: Andramonov, "Methods of global minimisation for some
classes of generalised convex functions", chapter 3, with Shor's r-algorithm as section 7.5 suggests.

It assumes a quasiconvex objective and a convex feasible set with an interior. It needs no smoothness, and
proves no bound.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np

from minorant.methods.schemes.landscape import Landscape, refusal
from minorant.methods.schemes.rays import Cone, Oracle
from minorant.model.monitor import Scheme, supervise
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings
from minorant.model.task import Method, Task, Vector
from minorant.model.variables import float_array, read_vector

NAME = "ConicProjection"
#: Feasible points that are drawn to test the assumptions, and segments between them.
SAMPLES, SEGMENTS = 24, 72
#: The most times that the search starts again from an apex nearer to the best point.
RESTARTS = 12


@dataclass(frozen=True)
class ConicProjection(Method):
    """Searches the rays from an interior point, by subgradient steps on a hyperplane.

    `interior` is a strictly feasible point; None finds one. `dilation` uses Shor's space dilation, and
    without it the steps form a divergent series. With `level`, the method only looks for a feasible
    point that is at least that good.
    """

    interior: Sequence[float] | None = None
    dilation: bool = True
    level: float | None = None

    def __post_init__(self) -> None:
        if self.interior is not None:
            size = float_array("interior", self.interior).size
            object.__setattr__(self, "interior", read_vector("interior", self.interior, size))
        if self.dilation not in (True, False):
            raise TypeError(f"dilation must be True or False, not {self.dilation!r}")
        if self.level is not None and not (
            isinstance(self.level, numbers.Real) and math.isfinite(self.level)
        ):
            raise ValueError(f"level must be None or a finite number, got {self.level!r}")

    def _solve(self, task: Task, settings: Settings) -> Result:
        landscape = Landscape(task, settings, NAME)
        landscape.refuse_equalities()
        search, reporter = _Search(landscape, self.dilation), task.reporter(NAME, Guarantee.NONE)
        interior = None if self.interior is None else search.read_interior(self.interior)
        if self.level is None:
            return supervise(search.within_budget(search.minimize(interior)), settings, reporter)
        level = -self.level if task.program.maximize else self.level
        return supervise(search.within_budget(search.reach(interior, level, reporter)), settings, reporter)


class _OutOfEvaluationsError(Exception):
    pass


class _Search:
    def __init__(self, landscape: Landscape, dilation: bool) -> None:
        self.landscape, self.dilation = landscape, dilation
        self.is_free = landscape.lower < landscape.upper
        # Each finite end of each row is one constraint of the form sign * (row - end) <= 0.
        ends = np.concatenate([landscape.row_upper, landscape.row_lower])
        sides = np.flatnonzero(np.isfinite(ends))
        count = max(1, len(landscape.row_upper))
        self.functions, self.ends = np.append(0, 1 + sides % count), np.append(0.0, ends[sides])
        self.signs = np.append(1.0, np.where(sides < count, 1.0, -1.0))

    def within_budget(self, scheme: Scheme) -> Scheme:
        try:
            return (yield from scheme)
        except _OutOfEvaluationsError:
            yield self.landscape.standing(0)
            return "max_evals"

    def evaluate(self, x: Vector) -> tuple[Vector, Vector]:
        """The oracle of the problem itself. It keeps the record."""
        landscape = self.landscape
        if landscape.evaluations == landscape.settings.max_evals:
            raise _OutOfEvaluationsError
        values, slopes = landscape.local.gradients(x)
        values = self.signs * (values[self.functions] - self.ends)
        if -math.inf < values[0] < landscape.value and (values[1:] <= 0).all():
            landscape.x, landscape.value = x, float(values[0])
        return values, self.signs[:, None] * slopes[self.functions]

    def worst_constraint(self, level: float) -> Oracle:
        """The oracle of problem (3.8): the largest constraint, where the objective is below `level`."""

        def oracle(x: Vector) -> tuple[Vector, Vector]:
            values, slopes = self.evaluate(x)
            if len(values) == 1:
                return np.array([-1.0, values[0] - level]), np.vstack([0 * slopes, slopes])
            worst = 1 + int(np.nan_to_num(values[1:], nan=-math.inf).argmax())
            return np.array([values[worst], values[0] - level if level < math.inf else -1.0]), slopes[
                [worst, 0]
            ]

        return oracle

    def read_interior(self, interior: Sequence[float]) -> Vector:
        landscape = self.landscape
        x = np.array(read_vector("interior", interior, len(landscape.start)))
        values = landscape.local.values(x)
        is_within = (landscape.lower <= x).all() and (x <= landscape.upper).all()
        if not (is_within and math.isfinite(values[0]) and (landscape.excesses(values) < 0).all()):
            raise ValueError(f"interior must be a strictly feasible point, and {x} is not")
        return x

    def off_the_bounds(self, x: Vector, share: float) -> Vector:
        """The point, moved this share of the window's width away from any bound that it is on."""
        lower, upper = self.landscape.lower, self.landscape.upper
        margin = share * (self.landscape.window[1] - self.landscape.window[0])
        return np.where(x <= lower, lower + margin, np.where(x >= upper, upper - margin, x))

    def descend(self, oracle: Oracle, apex: Vector, enough: float) -> Generator[Standing, None, Cone]:
        """Minimises until the value is below `enough`, or two new apexes in a row bring no progress."""
        landscape, settings = self.landscape, self.landscape.settings
        precision = min(1e-7, max(1e-13, 1e-3 * settings.rtol, 1e-3 * settings.atol))
        best, was_idle = None, False
        for _ in range(RESTARTS):
            cone = Cone(oracle, landscape.lower, landscape.upper, apex, precision)
            if best is not None:
                cone.x, cone.value = min((best.x, best.value), (cone.x, cone.value), key=lambda item: item[1])
            for _ in cone.descend(dilation=self.dilation) if cone.value >= enough else ():
                yield landscape.standing()
                if cone.value < enough:
                    break
            if cone.value >= enough:
                cone.polish()
            gain, best = math.inf if best is None else best.value - cone.value, cone
            is_idle = gain <= 10 * precision * max(1e-3, abs(cone.value))
            if cone.value < enough or cone.is_unbounded or (is_idle and was_idle):
                break
            apex, was_idle = self.next_apex(oracle, cone, 0.01 if is_idle else 0.3), is_idle
        return cone

    def next_apex(self, oracle: Oracle, cone: Cone, share: float) -> Vector:
        """The point this share of the way from the best one to the apex. Where they are the same the
        gradient may vanish at a point that is no minimiser, and the lowest of a few neighbours is taken."""
        if not np.array_equal(cone.x, cone.apex):
            return cone.x + share * (cone.apex - cone.x)
        offsets = self.landscape.sample(4) - cone.apex
        points = [cone.apex + size * offset for size in (1e-1, -1e-1, 1e-4) for offset in offsets]
        points = [point for point in points if (cone.lower <= point).all() and (point <= cone.upper).all()]
        heights = [values[0] if (values[1:] < 0).all() else math.inf for values, _ in map(oracle, points)]
        heights = np.nan_to_num(heights, nan=math.inf, posinf=math.inf).tolist()
        return points[int(np.argmin(heights))] if min(heights, default=math.inf) < math.inf else cone.apex

    def find_interior(self, given: Vector | None) -> Generator[Standing, None, Vector]:
        oracle, start = self.worst_constraint(math.inf), self.landscape.start if given is None else given
        x = self.off_the_bounds(start, 0.05 if given is None else 1e-9)
        if oracle(x)[0][0] < -1e-6 or given is not None:
            return x
        cone = yield from self.descend(oracle, x, -1e-3)
        if not cone.value < -1e-9:
            fault = "no strictly feasible point was found: there is none, or a constraint is not quasiconvex"
            raise refusal(NAME, "a convex feasible set with an interior", fault)
        inward = (cone.x + 0.5**power * (x - cone.x) for power in range(1, 60))
        return next((point for point in inward if oracle(point)[0][0] <= cone.value / 2), cone.x)

    def test_assumptions(self, interior: Vector) -> None:
        """Raises if a segment between feasible points leaves the feasible set, or rises above its ends."""
        landscape, points = self.landscape, [(interior, self.evaluate(interior)[0][0])]
        if not math.isfinite(points[0][1]):
            raise refusal(
                NAME, "an objective that is defined on the feasible set", f"it is not at {interior}"
            )
        for target in landscape.sample(SAMPLES):
            for point in (interior + 0.3**power * (target - interior) for power in range(6)):
                values = self.evaluate(point)[0]
                if (values[1:] <= 0).all():
                    points.append((point, values[0]))
                    break
        for first, second in landscape.random.integers(len(points), size=(SEGMENTS, 2)):
            (a, at_a), (b, at_b) = points[first], points[second]
            values = self.evaluate(a + landscape.random.uniform(0.1, 0.9) * (b - a))[0]
            if (values[1:] > 1e-9).any():
                raise refusal(NAME, "a convex feasible set", f"it is left between {a} and {b}")
            if values[0] > max(at_a, at_b) + 1e-9 * (1 + abs(values[0])):
                kind = "quasiconcave" if landscape.program.maximize else "quasiconvex"
                raise refusal(NAME, f"a {kind} objective", f"it is not so between {a} and {b}")

    def minimize(self, given: Vector | None) -> Scheme:
        interior = yield from self.find_interior(given)
        self.test_assumptions(interior)
        cone = yield from self.descend(self.evaluate, interior, -math.inf)
        yield self.landscape.standing(0)
        return "unbounded" if cone.is_unbounded else "converged"

    def reach(self, given: Vector | None, level: float, reporter: Reporter) -> Scheme:
        """The feasibility form: first get below the level within the bounds, then onto the constraints."""

        def objective(x: Vector) -> tuple[Vector, Vector]:
            values, slopes = self.evaluate(x)
            return values[:1], slopes[:1]

        start = self.off_the_bounds(self.landscape.start if given is None else given, 0.05)
        cone = yield from self.descend(objective, start, level - 1e-9 * max(1.0, abs(level)))
        inward = (cone.x + 0.5**power * (start - cone.x) for power in range(1, 60))
        apex = next((point for point in inward if objective(point)[0][0] < level), None)
        if apex is not None and self.landscape.value > level:
            yield from self.descend(self.worst_constraint(level), apex, 0.0)
        yield self.landscape.standing(0)
        if self.landscape.value <= level:
            return "converged"
        reporter.note = "No feasible point was found that reaches the level."
        return "stalled"
