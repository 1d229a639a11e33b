"""The least expected value, from a growing sample: Norkin and Onischenko's approximation (8), with a
confidence interval by replication.

The least mean of a sample is on average no more than the true optimum, and the mean at a point chosen
beforehand is on average no less. Each stage draws fresh batches, proves a bound on each, and takes one
side of Student's interval from the bounds and the other from the means. It assumes independent scenarios,
and batch means that are nearly normal. Its guarantee is statistical.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from minorant import _core
from minorant.location.data import Array, Weighted, read_rows
from minorant.model.monitor import SLICE, remaining, watch
from minorant.model.program import Program
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings

#: The batches in a stage, the scenarios in a batch of the first stage, and their growth from stage to stage.
BATCHES, FIRST_BATCH, GROWTH = 32, 64, 4
#: The most regions spent on a point to try, and on a batch's bound. A bound that is cut short still holds.
REGIONS = 200_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Result):
    """A result from a sample. `fun` estimates the expected value at `x`, and `bound` ends `interval`."""

    #: Holds the optimum, and the expected value at `x`, with probability `confidence`.
    interval: tuple[float, float]
    confidence: float
    #: The scenarios that the interval rests on.
    samples: int


def read_sampler(sampler: Any, seed: int) -> Callable[[int], Array]:
    """A function that draws so many scenarios."""
    if not callable(sampler):
        raise TypeError(f"sampler must be callable, not {type(sampler).__name__}")
    try:
        parameters = list(inspect.signature(sampler).parameters.values())[1:2]
    except ValueError:
        parameters = []
    takes_size = any(item.default is item.empty or item.name in ("size", "n") for item in parameters)
    generator, shapes = np.random.default_rng(seed), []

    def draw(size: int) -> Array:
        drawn = sampler(generator, size) if takes_size else [sampler(generator) for _ in range(size)]
        rows = read_rows("sampler(...)", drawn)
        shapes.append(rows.shape[1:])
        if rows.shape != (size, *shapes[0]):
            raise ValueError(
                f"sampler must return {size} scenarios of one shape, in rows, but gave {rows.shape}"
            )
        return rows

    return draw


class _Ended(Exception):
    """A search has ended the whole call, for this reason."""


class Sampling:
    """One call. Values are those of a minimisation."""

    def __init__(
        self,
        program: Program,
        draw: Callable[[int], Array],
        confidence: float,
        max_samples: int,
        settings: Settings,
        reporter: Reporter,
    ) -> None:
        self.program, self.draw, self.confidence, self.max_samples = program, draw, confidence, max_samples
        self.settings = settings
        self.reporter = replace(reporter, guarantee=Guarantee.STATISTICAL, adapt=self._estimate)
        self.standing, self.upper, self.samples = Standing(), math.inf, 0
        self.history: list[tuple[float, float, float]] = []

    def solve(self, sample: Weighted, x0: Sequence[float] | None) -> Result:
        stages = self._stages(sample, x0)

        def step() -> str:
            try:
                return next(stages)
            except _Ended as ending:
                return str(ending)

        return watch(
            step, lambda end: self.reporter.result(end, self.standing, self.history), self.settings, "regions"
        )

    def _stages(self, sample: Weighted, x: Sequence[float] | None) -> Generator[str, None, None]:
        from scipy.special import stdtrit

        quantile = float(stdtrit(BATCHES - 1, (1 + self.confidence) / 2))
        size, error, last_errors = FIRST_BATCH, 0.0, np.zeros(2)
        while True:
            run = yield from self._search(sample, x, error / 20, 0.0 if error else 1e-3)
            x = run.point()
            if x is None:
                raise _Ended("stalled")
            rows = self.draw(BATCHES * size)
            batches = [Weighted.equally(batch) for batch in np.split(rows, BATCHES)]
            means = np.array([self._start(batch, x, self.settings).summary()[0] for batch in batches])
            if np.isfinite(means).all():
                error = _standard_error(means)
                bounds = []
                for batch in batches:
                    bounds.append((yield from self._search(batch, x, error / 10, 0.0)).summary()[1])
                # Stopping when a stage's scatter happens to be small would spoil the coverage.
                errors = np.array([_standard_error(np.array(bounds)), error])
                below, above = (quantile * np.maximum(errors, last_errors / math.sqrt(GROWTH))).tolist()
                value, last_errors = float(means.mean()), errors
                self.standing = replace(self.standing, x=x, value=value, bound=float(np.mean(bounds)) - below)
                self.upper, self.samples = value + above, len(rows)
                self.history.append((self.reporter.elapsed(), self.standing.bound, value))
                if not math.isfinite(self.standing.bound):
                    raise _Ended("unbounded")
                if size > FIRST_BATCH and max(
                    value - self.standing.bound, above
                ) <= self.settings.allowed_gap(value):
                    yield "optimal"
            size *= GROWTH
            if BATCHES * size > self.max_samples:
                self.reporter.note = "A narrower interval needs a larger max_samples."
                yield "max_evals"
            yield "milestone"
            sample = Weighted.equally(rows)

    def _start(self, sample: Weighted, x: Sequence[float] | None, settings: Settings) -> _core.Run:
        return _core.start_expected(self.program.core, sample, x, remaining(settings, self.reporter))

    def _search(
        self, sample: Weighted, x: Sequence[float] | None, atol: float, rtol: float
    ) -> Generator[str, None, _core.Run]:
        """Minimises the mean of one sample, no more exactly than its noise is worth."""
        given, before = self.settings, self.standing
        left = math.inf if given.node_limit is None else given.node_limit - before.nit
        tolerances: dict[str, Any] = {
            "atol": max(atol, given.atol / 10),
            "rtol": max(rtol, given.rtol / 10, 1e-12),
        }
        run = self._start(sample, x, replace(given, node_limit=int(min(left, REGIONS)), **tolerances))
        while True:
            state = run.advance(SLICE, False)
            value, _, nit, nfev = run.summary()
            self.standing = replace(self.standing, nit=before.nit + nit, nfev=before.nfev + nfev)
            if not self.history and value < math.inf and before.x is None:
                self.standing = replace(self.standing, x=run.point(), value=value)
            if state in ("time_limit", "infeasible") or (state == "node_limit" and left <= REGIONS):
                raise _Ended(state)
            if state != "clock":
                return run
            yield state

    def _estimate(self, result: Result) -> Estimate:
        ends = (-self.upper, result.bound) if self.reporter.maximize else (result.bound, self.upper)
        given = {item.name: result[item.name] for item in fields(result) if item.init}
        given["message"] += (
            f" With {100 * self.confidence:g}% confidence, the optimum is in [{ends[0]:.6g}, {ends[1]:.6g}]."
        )
        return Estimate(**given, interval=ends, confidence=self.confidence, samples=self.samples)


def _standard_error(values: Array) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if np.isfinite(values).all() else math.inf
