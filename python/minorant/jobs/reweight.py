"""One zero of a system, by changing the weights of its sum of squares: Andramonov, "Methods of global
minimisation for some classes of generalised convex functions", chapter 6.

A zero is a minimiser for all weights, while any other stationary point moves with them. It assumes
nothing, and may fail to find a zero that exists.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from minorant import _core
from minorant.jobs.point_sets import RootSet, extend
from minorant.methods.schemes.landscape import window
from minorant.model.monitor import Scheme, supervise
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, real, whole
from minorant.model.task import Task, Vector
from minorant.model.variables import float_array

RULES = ("random", "cyclic", "farthest", "minimizing")
#: Weights lie between 1 and this.
HEAVIEST = 1e3
#: Local searches before it gives up, where the caller sets no limit.
PATIENCE = 200


@dataclass(frozen=True)
class Reweighting:
    """The choices that make the book's ten algorithms."""

    #: A rule, or rows of weights to cycle through.
    weights: Any = "random"
    #: Move only to a point whose value is at most this share of the last one's; None always moves.
    accept: float | None = None
    #: The radius of the random move from a point that was seen before, as a share of the bounds' width.
    perturbation: float = 0.25
    #: Stay if the local search gets further than this from the origin.
    max_norm: float | None = None
    #: Return to the point before after this many searches in a row that were not accepted.
    step_back: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.weights, str):
            rows = np.atleast_2d(float_array("weights", self.weights))
            if rows.ndim != 2 or not rows.size or not (np.isfinite(rows) & (rows > 0)).all():
                raise ValueError("weights must be a rule, or rows of positive numbers")
            object.__setattr__(self, "weights", rows)
        elif self.weights not in RULES:
            raise ValueError(f"weights must be rows of numbers or one of {RULES}, got {self.weights!r}")
        if self.accept is not None and not 0 < real("accept", self.accept) <= 1:
            raise ValueError(f"accept must be above 0 and at most 1, got {self.accept}")
        real("perturbation", self.perturbation)
        if self.max_norm is not None:
            real("max_norm", self.max_norm)
        if self.step_back is not None:
            whole("step_back", self.step_back, 1)


OPTIONS = tuple(item.name for item in fields(Reweighting))


class Weights:
    """Chooses each next vector of weights, from the cube [1, HEAVIEST] on a logarithmic scale."""

    def __init__(self, rule: Any, count: int, random: np.random.Generator) -> None:
        self.rule, self.count, self.random = rule if isinstance(rule, str) else "given", count, random
        self.used = [np.zeros(count)]
        if self.rule == "given" and rule.shape[1] != count:
            raise ValueError(
                f"weights must have a column for each of the {count} equations, not {rule.shape[1]}"
            )
        stressed = (np.where(np.arange(count) == index, HEAVIEST, 1.0) for index in range(-1, count))
        self.cycle: Iterator[Vector] = itertools.cycle(rule if self.rule == "given" else stressed)

    def first(self) -> Vector:
        return next(self.cycle)

    def after(self, weights: Vector, terms: Vector) -> Vector:
        """The next weights, at a point where the function is `weights @ terms`."""
        if self.rule in ("given", "cyclic"):
            return next(self.cycle)
        if self.rule == "minimizing":
            # Of the weights with the same sum, the least function has its heaviest on the least term.
            best = np.where(np.arange(self.count) == terms.argmin(), HEAVIEST, 1.0)
            if best @ terms / best.sum() < 0.5 * (weights @ terms) / weights.sum():
                return best
        candidates = self.random.random((64 if self.rule == "farthest" else 1, self.count))
        if self.rule == "farthest":
            distances = [((candidates - used) ** 2).sum(axis=1) for used in self.used[-256:]]
            candidates = candidates[[np.min(distances, axis=0).argmax()]]
            self.used.append(candidates[0])
        chosen: Vector = HEAVIEST ** candidates[0]
        return chosen


def walk(
    descend: Callable[[Vector, Vector], tuple[Vector, float, float] | None],
    next_weights: Callable[[Vector, Vector], Vector],
    perturb: Callable[[Vector, float], Vector],
    x: Vector,
    weights: Vector,
    choices: Reweighting,
) -> Iterator[None]:
    """The loop of chapter 6, for any f(x, weights). It yields after each local search.

    `descend` gives a stationary point with f before and after, or None if the search ran away.
    """
    trail, seen, failures, repeats, start = [x], list[Vector](), 0, 0, x
    value = math.inf
    while True:
        found = descend(start, weights)
        yield
        is_new = False
        if found is not None:
            y, before, after = found
            is_new = not seen or bool((abs(y - seen) > 1e-2 * (1 + abs(y))).any(axis=1).all())
            seen += [y] * is_new
            value = before if start is trail[-1] else value
        if found is not None and (choices.accept is None or after <= choices.accept * value):
            trail.append(y)
            value, failures = after, 0
        else:
            failures += 1
            if choices.step_back is not None and failures >= choices.step_back and len(trail) > 1:
                trail.pop()
                failures = 0
        repeats = 0 if is_new and not failures else repeats + 1
        start = perturb(trail[-1], choices.perturbation) if repeats and choices.perturbation else trail[-1]
        weights = next_weights(trail[-1], weights)


class _StopError(Exception):
    """Ends a local search from within one of its evaluations."""


class _System:
    """The residuals and their Jacobian, counted, with the best point so far."""

    def __init__(self, task: Task, choices: Reweighting, settings: Settings, reporter: Reporter) -> None:
        self.task, self.choices, self.settings, self.reporter = task, choices, settings, reporter
        self.local = _core.Local(task.program.core, settings.feas_tol) if task.is_traced else None
        self.count = len(task.program.constraints) if task.is_traced else len(task.opaque[0].lower)
        self.lower, self.upper = np.array(task.program.bounds).T
        self.is_free = self.lower < self.upper
        self.random = np.random.default_rng(settings.seed)
        self.x: Vector | None = None
        self.value, self.evaluations = math.inf, 0
        self.path: list[Vector] = []

    def ending(self) -> str | None:
        limit = self.settings.time_limit
        if self.evaluations == self.settings.max_evals:
            return "max_evals"
        return "time_limit" if limit is not None and self.reporter.elapsed() >= limit else None

    def spend(self) -> None:
        if self.ending() is not None:
            raise _StopError
        self.evaluations += 1

    def residuals(self, x: Vector) -> Vector:
        self.spend()
        if self.local is None:
            values = self.task.opaque[0].function(x)
        else:
            values = np.array(self.task.program.core.evaluate(x.tolist())[1:], dtype=float)
        if abs(values).max() < self.value:
            self.x, self.value = x, float(abs(values).max())
        return values

    def descend(self, start: Vector, weights: Vector) -> tuple[Vector, float, float] | None:
        """The local method is SciPy's trust-region least squares, on the variables that are not fixed."""
        from scipy.optimize import least_squares

        factors, values = np.sqrt(weights / weights.mean()), list[float]()

        def point(free: Vector) -> Vector:
            x = start.copy()
            x[self.is_free] = free
            return x

        def weighted(free: Vector) -> Vector:
            if self.choices.max_norm is not None and np.linalg.norm(point(free)) > self.choices.max_norm:
                raise _StopError
            terms: Vector = factors * self.residuals(point(free))
            values.append(float(terms @ terms))
            if not math.isfinite(values[0]) or not len(free):
                raise _StopError
            return terms

        def jacobian(free: Vector) -> Vector:
            assert self.local is not None
            self.spend()
            slopes = self.local.gradients(point(free))[1][1 : self.count + 1, self.is_free]
            scaled: Vector = factors[:, None] * np.nan_to_num(slopes, posinf=1e8, neginf=-1e8)
            return scaled

        bounds = self.lower[self.is_free], self.upper[self.is_free]
        slopes: Any = jacobian if self.local else "2-point"
        # Rough stationary points serve as well (section 6.7), unless the caller follows a path of their own.
        precision = 1e-4 if isinstance(self.choices.weights, str) else 1e-10
        try:
            if not self.is_free.any():
                weighted(start[self.is_free])
            with np.errstate(all="ignore"):
                found = least_squares(
                    weighted, start[self.is_free], slopes, bounds, ftol=precision, xtol=1e-12, gtol=1e-15
                )
        except _StopError:
            return None
        except (ValueError, np.linalg.LinAlgError):
            # A difference quotient that reaches where a black box is undefined is refused by SciPy.
            if all(map(math.isfinite, values)):
                raise
            return None
        self.path.append(point(found.x))
        return self.path[-1], values[0], 2 * float(found.cost)

    def perturb(self, x: Vector, radius: float) -> Vector:
        lower, upper = window(self.lower, self.upper, x)
        reach = radius * (upper - lower)
        return self.random.uniform(np.maximum(self.lower, x - reach), np.minimum(self.upper, x + reach))

    def scheme(self) -> Scheme:
        settings, weights = self.settings, Weights(self.choices.weights, self.count, self.random)
        lower, upper = window(self.lower, self.upper, None)
        start = (lower + upper) / 2 if self.task.x0 is None else np.array(self.task.x0)

        def next_weights(x: Vector, last: Vector) -> Vector:
            needs_terms = weights.rule == "minimizing" and self.ending() is None
            return weights.after(last, self.residuals(x) ** 2 if needs_terms else np.ones(self.count))

        is_limited = (settings.time_limit, settings.node_limit, settings.max_evals) != (None, None, None)
        steps = walk(self.descend, next_weights, self.perturb, start, weights.first(), self.choices)
        for count, _ in enumerate(steps, 1):
            yield Standing(self.x, self.value, -math.inf, count, self.evaluations)
            if self.value <= settings.feas_tol:
                return "converged"
            if (ending := self.ending()) is not None:
                return ending
            if count >= PATIENCE and not (is_limited and self.evaluations >= count):
                break
        return "stalled"

    def adapt(self, result: Result) -> RootSet:
        size, count = len(self.lower), int(result.fun <= self.settings.feas_tol)
        points = np.array([result.x] * count).reshape(count, size)
        messages = {"converged": "A zero was found. There may be others.", "stalled": "No zero was found."}
        return extend(
            result,
            RootSet,
            message=messages.get(result.status.value, result.message),
            points=points,
            boxes=np.stack([points, points], axis=2),
            continuum=np.zeros(count, dtype=bool),
            unique=np.zeros(count, dtype=bool),
            complete=False,
            path=np.array(self.path).reshape(-1, size),
        )


def find_one(task: Task, choices: Reweighting, settings: Settings) -> RootSet:
    reporter = Reporter("reweight", Guarantee.NONE, started=task.started)
    system = _System(task, choices, settings, reporter)
    reporter.adapt = system.adapt
    result = supervise(system.scheme(), settings, reporter)
    assert isinstance(result, RootSet)
    return result
