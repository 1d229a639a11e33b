"""A traced problem as the schemes see it: values, local searches, sample points and the record."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from minorant import _core
from minorant.methods.schemes.draft import Draft
from minorant.model.program import Program
from minorant.model.report import Standing
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector

#: What one local search may spend: iterations, and nanoseconds estimated from counts.
BUDGET = (1000, 200_000_000)
#: The schemes keep dense matrices of the variables, and of the constraints by the variables.
MOST_VARIABLES = 2000
#: Bounds that are further apart than this say nothing about where to look.
WIDE = 1e6


def refusal(method: str, assumption: str, fault: str, remedy: str = "Cover()") -> ValueError:
    return ValueError(f"{method} assumes {assumption}, but {fault}; use method={remedy}")


def window(lower: Vector, upper: Vector, x0: Vector | None) -> tuple[Vector, Vector]:
    """A finite box to sample from: the bounds, or where they are very wide the region near `x0` or zero."""
    centre = np.clip(0.0, lower, upper) if x0 is None else x0
    reach = np.where(upper / 2 - lower / 2 <= WIDE / 2, math.inf, 4 * np.maximum(1.0, abs(centre)))
    return np.maximum(lower, centre - reach), np.minimum(upper, centre + reach)


class Landscape:
    """A task as a minimisation without parameters. Function 0 is the objective, and the rows follow:
    first the constraints, and then the conditions for all of these to be defined."""

    def __init__(self, task: Task, settings: Settings, method: str, *, integers: bool = False) -> None:
        settings.refuse(("checkpoint", "client"), method)
        program = task.program
        if not task.is_traced:
            raise refusal(method, "functions that can be traced", "one is a black box", '"auto"')
        if any(program.integer) and not integers:
            fault = f"variable {program.integer.index(True)} is an integer"
            raise refusal(method, "continuous variables", fault)
        if len(program.bounds) > MOST_VARIABLES:
            raise refusal(method, f"at most {MOST_VARIABLES} variables", f"there are {len(program.bounds)}")
        if program.parameters:
            draft = Draft(program, parameters=task.parameters)
            objective = draft.apply("neg", draft.objective) if program.maximize else draft.objective
            program = replace(draft.program(objective, draft.constraints), maximize=program.maximize)
        self.method, self.program, self.settings = method, program, settings
        self.local = self.compile(program)
        self.lower, self.upper = np.array(program.bounds).T
        self.row_lower, self.row_upper = np.array(self.local.ranges()).reshape(-1, 2).T
        x0 = None if task.x0 is None else np.array(task.x0)
        self.window = window(self.lower, self.upper, x0)
        self.start = (self.window[0] + self.window[1]) / 2 if x0 is None else x0
        self.random = np.random.default_rng(settings.seed)
        self.x: Vector | None = None
        self.value, self.bound = math.inf, -math.inf
        self.iterations = 0
        #: Evaluations of derived programs.
        self.other_evaluations = 0

    def compile(self, program: Program) -> _core.Local:
        return _core.Local(program.core, self.settings.feas_tol)

    def refuse_equalities(self) -> None:
        for index, (_, lower, upper) in enumerate(self.program.constraints):
            if lower == upper:
                assumption, fault = "a feasible set with an interior", f"constraint {index} is an equality"
                raise refusal(self.method, assumption, fault, "Cover(), DC() or Penalty()")

    def sample(self, count: int) -> Vector:
        """Random points of the window, as rows."""
        return self.random.uniform(*self.window, size=(count, len(self.start)))

    def excesses(self, values: Vector) -> Vector:
        """By how much each row is outside its range, given all the functions' values; negative inside."""
        with np.errstate(invalid="ignore"):
            excesses = np.fmax(self.row_lower - values[1:], values[1:] - self.row_upper)
        return np.where(np.isfinite(values[1:]), excesses, math.inf)

    def offer(self, x: Vector) -> float:
        """Keeps the point if it is the best. Returns its value, which is infinite if it is infeasible."""
        value = self.local.assess(x)
        if value < self.value:
            self.x, self.value = x.copy(), value
        return value

    def minimize(self, program: Program, start: Vector) -> tuple[Vector, float]:
        """A local minimiser of a derived program, and its value."""
        local = self.compile(program)
        x = local.minimize(start, *BUDGET)[0]
        self.other_evaluations += local.evaluations
        return x, local.assess(x)

    @property
    def evaluations(self) -> int:
        return self.local.evaluations + self.other_evaluations

    def is_closed(self) -> bool:
        return self.x is not None and self.value - self.bound <= self.settings.allowed_gap(self.value)

    def standing(self, iterations: int = 1) -> Standing:
        """Where the scheme stands after this many more iterations."""
        self.iterations += iterations
        return Standing(self.x, self.value, min(self.bound, self.value), self.iterations, self.evaluations)
