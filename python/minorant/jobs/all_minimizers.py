"""Every global minimiser: cut a box out around each one found, and let the covering method show that all
that is left lies above the optimum.

It assumes only that the problem can be traced. No feasible point outside the reported boxes is as good as
the best point.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minorant import _core
from minorant.jobs.point_sets import PointSet, extend, hull, in_order, lies_on_continuum
from minorant.methods.cover import Cover
from minorant.methods.schemes.landscape import BUDGET, Landscape, window
from minorant.model.monitor import SLICE, Scheme, remaining, supervise
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result, Status
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector
from minorant.problem import Problem

#: The half-width of a minimiser's first box, and of that around a point of a continuum, in its scales.
RADIUS, CONTINUUM_RADIUS = 5e-4, 0.25
#: The search ends after this many points, or this many on continua.
MOST_POINTS, MOST_ON_CONTINUA = 1000, 24
#: Once there is a continuum, a covering that needs more regions than this is left undecided.
REGIONS_BESIDE_CONTINUUM = 20_000


def minimizers(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: Any = None,
    x0: Any = None,
    **settings: Any,
) -> PointSet:
    """Finds every global minimiser of `fun(x, *args)`, with boxes that are proved to hold them all.

    The arguments and settings are those of `minimize`, without `method`, `checkpoint` and `client`.
    """
    started = time.perf_counter()
    parsed = Settings.parse(settings, without=("method", "checkpoint", "client"))
    problem = Problem(fun, bounds, args=args, constraints=constraints, integrality=integrality)
    task = replace(problem._task(None, x0), started=started)
    if not task.is_traced:
        raise ValueError("minimizers needs functions that can be traced; use minimize for a black box")
    search = _Search(task, parsed)
    result = supervise(search.scheme(), parsed, search.reporter)
    assert isinstance(result, PointSet)
    return result


@dataclass
class _Minimizer:
    x: Vector
    value: float
    #: Rows of lower and upper ends.
    box: Vector
    is_continuum: bool


class _Search:
    def __init__(self, task: Task, settings: Settings) -> None:
        self.landscape, self.settings = Landscape(task, settings, "minimizers", integers=True), settings
        self.reporter: Reporter = task.reporter("minimizers", Guarantee.RIGOROUS)
        self.reporter.adapt = self.adapt
        self.bounds, self.integer = np.array(task.program.bounds), np.array(task.program.integer)
        self.found: list[_Minimizer] = []
        #: Regions still to be searched, and regions that could not be decided.
        self.pending: list[Vector] = [self.bounds]
        self.undecided: list[Vector] = []

    @property
    def margin(self) -> float:
        """Values that differ by less count as equal."""
        return max(1e-8 * abs(self.landscape.value), min(1e-8, self.settings.atol / 100), 1e-300)

    @property
    def level(self) -> float:
        return self.landscape.value + self.margin

    def scheme(self) -> Scheme:
        landscape = self.landscape
        x, landscape.bound, ending = yield from self.cover(self.bounds, self.settings)
        if ending == "infeasible":
            self.pending.clear()
        elif x is not None:
            self.take(x)
        yield landscape.standing(0)
        if ending != "optimal":
            return ending
        while self.pending:
            if len(self.found) + len(self.undecided) >= MOST_POINTS:
                self.reporter.note = "There are too many to list."
                return "stalled"
            if sum(item.is_continuum for item in self.found) >= MOST_ON_CONTINUA:
                return "stalled"
            exact = replace(self.settings, atol=self.margin / 4, rtol=0.0)
            if exact.node_limit is None and any(item.is_continuum for item in self.found):
                exact = replace(exact, node_limit=landscape.iterations + REGIONS_BESIDE_CONTINUUM)
            x, bound, ending = yield from self.cover(self.pending[-1], exact, self.level)
            if bound > self.level:
                self.pending.pop()
            elif ending == "time_limit" or (ending == "node_limit" and self.settings.node_limit is not None):
                return ending
            elif x is not None and ending not in ("stalled", "node_limit"):
                self.take(x)
            else:
                self.undecided.append(self.pending.pop())
            yield landscape.standing(0)
        return "stalled" if self.undecided or any(item.is_continuum for item in self.found) else "optimal"

    def cover(
        self, region: Vector, settings: Settings, level: float | None = None
    ) -> Generator[Standing, None, tuple[Vector | None, float, str]]:
        """Covers a region, or only until its least value is known to be on one side of `level`.
        Returns its best point, its bound, and how the covering ended."""
        landscape = self.landscape
        program = replace(landscape.program, bounds=tuple(map(tuple, region.tolist())))
        if settings.node_limit is not None:
            settings = replace(settings, node_limit=max(0, settings.node_limit - landscape.iterations))
        start = landscape.start.tolist() if level is None else None
        run = _core.start_cover(program.core, Cover(), remaining(settings, self.reporter), (), start)
        examined = evaluations = 0
        last_turn = time.perf_counter()
        while True:
            state = run.advance(SLICE if level is None else 0.0, False)
            value, bound, nit, nfev = run.summary()
            landscape.iterations += nit - examined
            landscape.other_evaluations += nfev - evaluations
            examined, evaluations, point = nit, nfev, run.point()
            if state != "clock" or (level is not None and (bound > level or value <= level)):
                return None if point is None else np.array(point), bound, state
            if time.perf_counter() - last_turn >= SLICE:
                last_turn, standing = time.perf_counter(), landscape.standing(0)
                yield replace(standing, x=point, value=value, bound=bound) if level is None else standing

    def scales(self, x: Vector) -> Vector:
        lower, upper = window(self.landscape.lower, self.landscape.upper, x)
        return np.where(self.integer, 0.0, np.minimum(upper - lower, 10 * np.maximum(1.0, abs(x))))

    def descend(self, x: Vector) -> tuple[Vector, float]:
        """A second search, which judges progress by the small slopes near the end, gets much closer."""
        local = self.landscape.local
        x = local.minimize(local.minimize(x, *BUDGET)[0], *BUDGET)[0]
        return x, self.landscape.offer(x)

    def take(self, hit: Vector) -> None:
        """Cuts out a box around a point that is about as good as the best."""
        x, value = self.descend(hit)
        # A descent that strays may have left a minimiser of its own behind.
        if value == math.inf or (self.landscape.offer(hit) <= self.level and not self.is_joined(hit, x)):
            x, value = hit, self.landscape.offer(hit)
        self.pending += [item.box for item in self.found if item.value > self.level]
        self.found = [item for item in self.found if item.value <= self.level]
        if value > self.level:
            radius = RADIUS * self.scales(hit)
            # Only the tolerance on the constraints made the point look good, or it is just above the level.
            self.undecided.append(self.cut_out(hit - radius, hit + radius))
            return
        owner = next((item for item in self.found if _holds(item.box, x)), None)
        if owner is not None and owner.is_continuum and not _holds(owner.box, hit):
            reach = CONTINUUM_RADIUS * self.scales(hit)
            self.found.append(_Minimizer(x, value, self.cut_out(hit - reach, hit + reach), True))
        elif owner is None:
            near = [item for item in self.found if (abs(item.x - x) <= 4 * RADIUS * self.scales(x)).all()]
            joined = [item for item in near if self.is_joined(item.x, x)]
            for item in joined:
                item.is_continuum = True
            is_continuum = bool(joined) or self.is_on_continuum(x, value)
            reach = (CONTINUUM_RADIUS if is_continuum else RADIUS) * self.scales(x)
            self.found.append(_Minimizer(x, value, self.cut_out(x - reach, x + reach), is_continuum))
        elif not _holds(owner.box, hit):
            # The valley reaches beyond its box.
            reach = 2 * abs(hit - owner.x)
            owner.box = self.cut_out(*hull(owner.box, np.column_stack([owner.x - reach, owner.x + reach])).T)
        else:
            self.cut_out(*owner.box.T)

    def is_joined(self, a: Vector, b: Vector) -> bool:
        """Whether no ridge is seen between two points."""
        landscape = self.landscape
        between = (landscape.local.restore(a + share * (b - a)) for share in (0.3, 0.6))
        return all(landscape.offer(x) <= self.level + self.margin for x in between)

    def is_on_continuum(self, x: Vector, value: float) -> bool:
        def settle(start: Vector) -> Vector | None:
            y, other = self.descend(start)
            return y if abs(other - value) <= 1e-5 * self.margin else None

        return lies_on_continuum(x, self.scales(x), settle, self.landscape.random)

    def cut_out(self, lower: Vector, upper: Vector) -> Vector:
        """Takes a box out of the pending regions, and returns it."""
        box = np.clip([lower, upper], self.landscape.lower, self.landscape.upper).T
        self.pending = [part for region in self.pending for part in _without(region, box, self.integer)]
        return box

    def adapt(self, result: Result) -> PointSet:
        size, found = len(self.bounds), _joined(self.found)
        found = [found[index] for index in in_order([item.x for item in found], size)]
        rest = self.undecided + self.pending
        notes = [f"Global minimisers found: {len(found)}."]
        if any(item.is_continuum for item in found):
            notes.append("There is a continuum of them, or a region too flat to tell from one.")
        if result.status is Status.OPTIMAL:
            notes.append("There is none outside their boxes.")
        elif rest:
            notes.append(f"Boxes that remain undecided: {len(rest)}.")
        is_plain = result.status is Status.OPTIMAL or (
            result.status is Status.STALLED and self.landscape.is_closed()
        )
        return extend(
            result,
            PointSet,
            message=" ".join([*notes, self.reporter.note] if is_plain else [result.message, *notes]).rstrip(),
            points=np.array([item.x for item in found]).reshape(-1, size),
            boxes=np.array([item.box for item in found] + rest).reshape(-1, size, 2),
            continuum=np.array([item.is_continuum for item in found], dtype=bool),
            complete=result.status in (Status.OPTIMAL, Status.INFEASIBLE),
        )


def _holds(box: Vector, x: Vector) -> bool:
    return bool(((box[:, 0] <= x) & (x <= box[:, 1])).all())


def _without(region: Vector, box: Vector, integer: Any) -> Iterator[Vector]:
    """Boxes that cover what is left of `region` once `box` is taken out."""
    if ((box[:, 1] < region[:, 0]) | (region[:, 1] < box[:, 0])).any():
        yield region
        return
    rest = region.copy()
    for index, (lower, upper) in enumerate(box):
        for end, cut, step in ((0, lower, -1.0), (1, upper, 1.0)):
            if step * (rest[index, end] - cut) > 0:
                part = rest.copy()
                part[index, 1 - end] = cut + step if integer[index] else math.nextafter(cut, step * math.inf)
                if part[index, 0] <= part[index, 1]:
                    yield part
                rest[index, end] = cut


def _joined(found: list[_Minimizer]) -> list[_Minimizer]:
    """The minimisers, with those on a continuum whose boxes touch made into one."""
    joined: list[_Minimizer] = []
    for item in found:
        while item.is_continuum:
            boxes = [other.box if other.is_continuum else np.nan * other.box for other in joined]
            touches = [((box[:, 0] <= item.box[:, 1]) & (item.box[:, 0] <= box[:, 1])).all() for box in boxes]
            if not any(touches):
                break
            other = joined.pop(int(np.argmax(touches)))
            item = replace(other, box=hull(item.box, other.box))
        joined.append(item)
    return joined
