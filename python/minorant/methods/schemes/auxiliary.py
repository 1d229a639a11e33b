"""The loop that `Penalty` and `Lagrangian` share: minimise an auxiliary function, then change its prices.

The function is G(y), where y[0] is the shifted Lagrangian and y[i] is the priced violation of constraint
i. Each y is a variable that is at least zero and at least what it stands for. As G increases, that
leaves the minimum unchanged, and the inner solver meets no kink.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minorant.methods.cover import Cover
from minorant.methods.schemes.draft import NONNEGATIVE, Draft, Row, traced
from minorant.methods.schemes.landscape import Landscape
from minorant.model.monitor import Scheme, supervise
from minorant.model.program import Program
from minorant.model.report import Reporter
from minorant.model.result import Guarantee, Result, Status
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector

#: Writes G of the values y. Returns it, and rows that it needs.
Combination = Callable[[Draft, list[int]], tuple[int, list[Row]]]
#: Writes an increasing function of one value that is zero at zero.
Term = Callable[[Draft, int], int]

ROUNDS = 60
GROWTH = 10.0
HIGHEST_PRICE = 1e16
#: The most local minimisations in a row where the inner solver is global.
LOCAL_ROUNDS = 8


def plain(draft: Draft, y: int) -> int:
    return y


def summed(term: Term) -> Combination:
    return lambda draft, y: (draft.add((1.0, y[0]), *[(1.0, term(draft, item)) for item in y[1:]]), [])


def largest(term: Term) -> Combination:
    """y[0] need only be at least the Lagrangian, so it can stand for the maximum itself."""
    return lambda draft, y: (
        y[0],
        [(draft.apply("sub", term(draft, item), y[0]), -math.inf, 0.0) for item in y[1:]],
    )


def check(combine: Any, names: Mapping[str, Any], inner: Any) -> None:
    if not callable(combine) and not (isinstance(combine, str) and combine in names):
        raise ValueError(f"combine must be a function or one of {', '.join(names)}; got {combine!r}")
    if not isinstance(inner, str) or inner not in ("global", "local"):
        raise ValueError(f'inner must be "global" or "local", got {inner!r}')


def own(function: Callable[..., Any], landscape: Landscape) -> Combination:
    """The caller's G, once samples agree that it is one."""
    size = len(landscape.program.constraints) + 1
    program = traced(function, [NONNEGATIVE] * size, "combine")
    for y in 10 ** landscape.random.uniform(-3, 1, size=(16, size)):
        alone, value, doubled = (program.core.evaluate(at)[0] for at in (y * np.eye(size)[0], y, 2 * y))
        if not math.isclose(alone, y[0], rel_tol=1e-12):
            raise ValueError(f"combine must give y[0] where the rest of y is zero, not {alone} for {y[0]}")
        if not alone * (1 - 1e-12) <= value <= doubled:
            raise ValueError(f"combine must be increasing, and is not near y = {y}")
    return lambda draft, y: draft.include(program, y)


@dataclass
class Prices:
    #: Added to the objective, to make it positive.
    shift: float
    penalties: Vector
    #: For the upper ends of the constraints, and for the lower.
    multipliers: Vector

    def program(self, source: Program, combination: Combination) -> Program:
        draft = Draft(source, [NONNEGATIVE] * (len(self.penalties) + 1))
        y, rows, terms = list(draft.extra), [], [(1.0, draft.objective)]
        for index, (value, lower, upper) in enumerate(draft.constraints):
            rows += draft.loosened((value, lower, upper), 1 / self.penalties[index], y[index + 1])
            for factor, end in zip(self.multipliers[:, index] * (1, -1), (upper, lower), strict=True):
                if factor != 0:
                    terms.append((factor, draft.add((1.0, value), constant=-end)))
        rows.append((draft.add(*terms, (-1.0, y[0]), constant=self.shift), -math.inf, 0.0))
        objective, more = combination(draft, y)
        return draft.program(objective, rows + more)


class Auxiliary:
    """With `ascend`, the multipliers are updated too; without it they stay zero."""

    def __init__(self, landscape: Landscape, combination: Combination, *, ascend: bool) -> None:
        self.landscape, self.combination, self.ascend = landscape, combination, ascend
        count = len(landscape.program.constraints)
        values, slopes = landscape.local.gradients(landscape.start)
        value = float(values[0]) if math.isfinite(values[0]) else 0.0
        sizes = np.clip(np.nan_to_num(abs(slopes[: count + 1]), posinf=1.0).max(axis=1), 1.0, 1e6)
        self.margin = max(1.0, abs(value))
        self.prices = Prices(self.margin - value, sizes[0] / sizes[1:], np.zeros((2, count)))
        self.point = np.concatenate([landscape.start, [self.margin], np.zeros(count)])

    @property
    def x(self) -> Vector:
        return self.point[: len(self.landscape.start)]

    def run(self, reporter: Reporter, is_global: bool) -> Scheme:
        landscape, local_rounds = self.landscape, 0
        for _ in range(ROUNDS):
            program = self.prices.program(landscape.program, self.combination)
            self.point, value = landscape.minimize(program, self.point)
            landscape.offer(landscape.local.restore(self.x))
            gap = landscape.value - (value - self.prices.shift)
            is_near = landscape.x is not None and gap <= 0.1 * landscape.settings.allowed_gap(landscape.value)
            is_near = is_near and not self.is_floored(value)
            local_rounds += 1
            ending = "converged" if is_near and not is_global else None
            if is_global and (is_near or local_rounds >= (3 if landscape.x is None else LOCAL_ROUNDS)):
                (value, ending), local_rounds = self.cover(program, reporter), 0
            yield landscape.standing()
            if ending is not None:
                return ending
            if not self.reprice(value):
                break
        reporter.note = "No price brought the auxiliary minimum to a feasible point's value."
        return "stalled"

    def is_floored(self, value: float) -> bool:
        """Whether the shift is too small, so that the auxiliary function is at its floor of zero."""
        return value <= 1e-3 * self.margin

    def cover(self, program: Program, reporter: Reporter) -> tuple[float, str | None]:
        """Minimises globally. Returns the value, and the scheme's ending if it has one."""
        landscape, settings = self.landscape, self.landscape.settings
        atol, rtol = (1e-3, 1e-2) if landscape.x is None else (settings.allowed_gap(landscape.value) / 2, 0.0)
        inner = replace(settings, atol=atol, rtol=rtol, callback=None, progress=False)
        result = Cover()._solve(Task(program, x0=tuple(self.point.tolist()), started=reporter.started), inner)
        landscape.other_evaluations += result.nfev
        if result.x is not None:
            self.point = np.array(result.x)
            landscape.offer(landscape.local.restore(self.x))
        # At a feasible point G is at most the greater of the shifted objective and zero.
        if result.bound > 0:
            landscape.bound = max(
                landscape.bound, math.nextafter(result.bound - self.prices.shift, -math.inf)
            )
        if landscape.is_closed():
            return result.fun, "optimal"
        if landscape.x is None and (result.bound == math.inf or landscape.bound > self.ceiling()):
            landscape.bound = math.inf
            return result.fun, "infeasible"
        if result.status is Status.LIMIT:
            is_late = settings.time_limit is not None and reporter.elapsed() >= settings.time_limit
            return result.fun, "time_limit" if is_late or settings.node_limit is None else "node_limit"
        return result.fun, "stalled" if result.status is Status.STALLED else None

    def ceiling(self) -> float:
        """The objective is nowhere above this."""
        program = self.landscape.program
        lower, upper = program.core.enclose([list(program.bounds)])[0][0]
        return -lower if program.maximize else upper

    def reprice(self, value: float) -> bool:
        """Sets the prices for the next round, and says whether they are still of a usable size."""
        landscape, prices, count = self.landscape, self.prices, len(self.prices.penalties)
        values = landscape.local.values(self.x)
        if self.is_floored(value):
            prices.shift += GROWTH * self.margin
            self.margin *= GROWTH / 2
        levels = values[1 : count + 1]
        excesses = np.array([levels - landscape.row_upper[:count], landscape.row_lower[:count] - levels])
        excesses = np.nan_to_num(excesses, neginf=0.0, posinf=0.0)
        priced = np.maximum(excesses.max(axis=0), 0.0) * prices.penalties
        is_violated = priced > 1e-3 * max(priced.max(initial=0.0), landscape.settings.atol)
        if self.ascend:
            self.move_multipliers(values[0], excesses, bool(is_violated.any()))
        prices.penalties[is_violated] *= GROWTH
        return bool(prices.penalties.max(initial=self.margin) <= HIGHEST_PRICE)

    def move_multipliers(self, objective: float, excesses: Vector, is_violated: bool) -> None:
        """Polyak's step of supergradient ascent, towards the record."""
        multipliers = self.prices.multipliers
        gap = self.landscape.value - objective - float((multipliers * excesses).sum())
        direction = np.where((multipliers > 0) | (excesses > 0), excesses, 0.0)
        length = float((direction**2).sum())
        if 0 < gap < math.inf and length > 0:
            multipliers[:] = np.clip(multipliers + gap / length * direction, 0.0, self.prices.penalties)
        # Without a saddle point the supremum lies at zero, where the Lagrangian rewards no slack.
        if not is_violated:
            multipliers *= 0.1


def solve(
    task: Task, settings: Settings, name: str, combine: Any, named: Mapping[str, Combination], inner: str
) -> Result:
    is_global = inner == "global"
    landscape = Landscape(task, settings, name, integers=is_global)
    combination = own(combine, landscape) if callable(combine) else named[combine]
    guarantee = Guarantee.CONDITIONAL if callable(combine) else Guarantee.RIGOROUS
    reporter = task.reporter(name, guarantee if is_global else Guarantee.NONE)
    scheme = Auxiliary(landscape, combination, ascend=name == "Lagrangian")
    return supervise(scheme.run(reporter, is_global), settings, reporter)
