"""Runs the core's methods that learn about a function by evaluating it, and says what they prove."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from minorant import _core
from minorant.methods.extent import Extent
from minorant.model.monitor import SLICE, remaining, watch
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector

UNLIMITED = 2**63 - 1
#: The budgets where the caller sets no limit: calls of a black box for each free variable,
#: evaluations of a traced function, and nanoseconds of the method's own work, estimated from counts.
CALLS_PER_VARIABLE = 1000
CALLS_WITH_A_BOUND = 100_000
TRACED_EVALUATIONS = 2_000_000
EFFORT = 4_000_000_000
#: Every call of a black box is remembered, so a limit on time or nodes alone does not lift this one.
MOST_CALLS = 2_000_000


@dataclass(frozen=True)
class Sampling:
    """Which algorithm of the core to run, and its options."""

    name: str
    algorithm: str
    #: What the caller has declared, in words; empty if nothing.
    declared: str = ""
    structure: str = "lipschitz"
    lipschitz: float | None = None
    linear: Sequence[float] = ()
    local: str | None = "improving"
    split: str = "median"
    shrink: bool = True
    stationary_points: int | None = None
    #: The least over a box of the caller's minorant at a point.
    minorant: Callable[[list[tuple[float, float]], list[float]], float] | None = None


@dataclass(frozen=True)
class Calls:
    """What the core may call, where, and how often."""

    objective: Callable[[Vector], float] | None
    constraints: Callable[[Vector], list[float]]
    ranges: list[tuple[float, float]]
    sides: Sequence[tuple[float, float]]
    parameters: Sequence[float]
    start: Sequence[float] | None
    most_evaluations: int
    most_effort: int


class _Constraints:
    """The constraints that were not traced, called once at each point."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._known: dict[bytes, list[float]] = {}
        self.ranges = [
            pair
            for item in task.opaque
            for pair in zip(item.lower.tolist(), item.upper.tolist(), strict=True)
        ]

    def __call__(self, x: Vector) -> list[float]:
        key = (x + 0.0).tobytes()
        if key not in self._known:
            self._known[key] = [level for item in self._task.opaque for level in item.function(x).tolist()]
        return self._known[key]

    def violation(self, x: Vector) -> float:
        traced = self._task.program.violation([*x.tolist(), *self._task.parameters])
        pairs = zip(self(x), self.ranges, strict=True)
        return max([traced, *(max(lower - level, level - upper) for level, (lower, upper) in pairs)])


def _budget(task: Task, settings: Settings, sampling: Sampling) -> tuple[int, int]:
    """The most evaluations and the most effort."""
    is_limited = settings.time_limit is not None or settings.node_limit is not None
    if sampling.algorithm == "adaptive":
        free = sum(lower < upper for lower, upper in task.program.bounds)
        return settings.max_evals or CALLS_PER_VARIABLE * max(2, free), UNLIMITED
    if is_limited:
        return settings.max_evals or (UNLIMITED if task.is_traced else MOST_CALLS), UNLIMITED
    default = TRACED_EVALUATIONS if task.is_traced else CALLS_WITH_A_BOUND
    # A caller who allows more evaluations than the default allows the work that they take.
    return settings.max_evals or default, min(UNLIMITED, EFFORT + 2_000_000 * (settings.max_evals or 0))


@dataclass
class _Search:
    """A search of the core, with what is needed to report on it."""

    run: _core.Run
    findings: _core.Findings
    sampling: Sampling
    settings: Settings
    reporter: Reporter
    extent: Extent

    def step(self) -> str:
        state = self.run.advance(SLICE, self.settings.callback is not None)
        self.findings.raise_failure()
        return state

    def _basis(self) -> tuple[Guarantee, str]:
        """What the bound rests on, and the same in words."""
        declared, sign = self.sampling.declared, -1.0 if self.reporter.maximize else 1.0
        if points := self.findings.contradiction():
            values = " and ".join(f"f({point}) = {sign * value + 0.0!r}" for point, value in points)
            verb = "contradict" if len(points) > 1 else "contradicts"
            return Guarantee.NONE, f"No bound is claimed: {values} {verb} {declared}."
        if self.findings.is_estimated():
            return Guarantee.NONE, "There is no bound without a Lipschitz constant or a structure."
        if not declared:
            return Guarantee.RIGOROUS, ""
        confirmed = ", which intervals confirm within the bounds" if self.findings.is_confirmed() else ""
        return Guarantee.CONDITIONAL, f"The bound rests on {declared}{confirmed}."

    def result(self, ending: str) -> Result:
        value, bound, nit, nfev = self.run.summary()
        guarantee, note = self._basis()
        history, halt, has_point = self.run.history(), self.findings.halt(), value < math.inf
        if ending == "max_evals" and halt == "time":
            ending = "time_limit"
        elif ending == "max_evals" and halt == "counted":
            ending, note = "converged", f"As many stationary points were found as were declared. {note}"
        elif ending == "max_evals" and (halt == "effort" or self.settings.max_evals is None):
            note = f"That is the default budget; set max_evals or time_limit to change it. {note}"
            if self.sampling.algorithm == "adaptive" and has_point:
                ending, note = (
                    "converged",
                    f"It used its default budget; max_evals sets another. {self._basis()[1]}",
                )
        if guarantee is Guarantee.NONE:
            bound, history = -math.inf, [[seconds, -math.inf, best] for seconds, _, best in history]
            if ending in ("optimal", "stalled", "infeasible"):
                ending = "converged" if has_point else "stalled"
        reporter = replace(self.reporter, guarantee=guarantee, note=note)
        standing = Standing(self.run.point(), value, bound, nit, self.extent.count(nfev))
        return reporter.result(ending, standing, history, self.run.reasons())


def _attach(error: Exception, result: Result) -> None:
    """Gives an exception from the caller's code the best result so far as its `result`."""
    with contextlib.suppress(AttributeError):
        carrier: Any = error
        carrier.result = result


def solve_by_sampling(task: Task, settings: Settings, sampling: Sampling) -> Result:
    settings.refuse(("checkpoint", "client"), sampling.name if task.is_traced else "a black box")
    constraints = _Constraints(task)
    reporter = replace(task.reporter(sampling.name, Guarantee.RIGOROUS), violation=constraints.violation)
    most_evaluations, most_effort = _budget(task, settings, sampling)
    extent = Extent(task, settings, most_evaluations)
    if sampling.algorithm != "adaptive":
        is_radial = sampling.structure in ("icar", "star") and not task.program.maximize
        try:
            extent.derive(sampling.name, sampling.linear if is_radial else None)
        except Exception as error:
            if extent.spent:
                _attach(
                    error, replace(reporter, guarantee=Guarantee.NONE).result("interrupted", extent.standing)
                )
            raise
    if extent.is_empty:
        return reporter.result("infeasible", Standing(bound=math.inf))
    calls = Calls(
        extent.objective,
        constraints,
        constraints.ranges,
        extent.sides,
        task.parameters,
        extent.start,
        most_evaluations - extent.spent,
        most_effort,
    )
    run, findings = _core.start_sampling(task.program.core, sampling, calls, remaining(settings, reporter))
    search = _Search(run, findings, sampling, settings, reporter, extent)
    try:
        return watch(search.step, search.result, settings, "iterations")
    except Exception as error:
        _attach(error, search.result("interrupted"))
        raise


def as_vector(name: str, value: Any) -> tuple[float, ...]:
    """Finite numbers in one dimension."""
    try:
        vector = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a sequence of numbers, got {value!r}") from None
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be a flat sequence of finite numbers, got {value!r}")
    return tuple(vector.tolist())
