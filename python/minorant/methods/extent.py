"""Derives the bounds that the caller left out, for the methods that need a finite box."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from minorant.methods.cover import Cover
from minorant.model.program import Builder, Program
from minorant.model.report import Standing
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector

#: The regions that a covering may examine to bound one variable, or to find one feasible point.
REGIONS = 150
#: A side is doubled at most this often.
DOUBLINGS = 60


class Extent:
    """A box that holds an optimum. A black box may be called to find it: `objective` remembers where."""

    def __init__(self, task: Task, settings: Settings, most_calls: int) -> None:
        self._task, self._most_calls = task, most_calls
        self._settings = Settings(
            rtol=1e-3, feas_tol=settings.feas_tol, node_limit=REGIONS, threads=1, progress=False
        )
        self._sign = -1.0 if task.program.maximize else 1.0
        self._known: dict[bytes, float] = {}
        self._reused = 0
        self.sides = [(lower, upper) for lower, upper in task.program.bounds]
        self.start = task.x0
        self.standing = Standing()
        #: Whether the traced constraints were shown to have no solution.
        self.is_empty = False

    @property
    def spent(self) -> int:
        return len(self._known)

    @property
    def objective(self) -> Callable[[Vector], float] | None:
        black_box = self._task.black_box
        if black_box is None or not self._known:
            return black_box

        def recall(x: Vector) -> float:
            value = self._known.get((x + 0.0).tobytes())
            self._reused += value is not None
            return black_box(x) if value is None else value

        return recall

    def count(self, evaluations: int) -> int:
        """All evaluations, given those of the search that followed."""
        return evaluations + self.spent - self._reused

    def derive(self, method: str, linear: Sequence[float] | None) -> None:
        """Closes every open side. With `linear`, the objective less that term grows away from the origin."""
        program = self._task.program
        self._tighten(program.constraints)
        if self._open() and not self.is_empty:
            if linear is not None and self._rises(linear):
                self._double()
            elif self._task.is_traced and (best := self._cover(program)).x is not None:
                self.start = tuple(best.x.tolist())
                level = best.fun + self._sign * max(1.0, abs(best.fun))
                ends = (level, math.inf) if program.maximize else (-math.inf, level)
                self._tighten((*program.constraints, (program.objective, *ends)))
                self.is_empty = False
        if (unbounded := self._open()) and not self.is_empty:
            variable, end = unbounded[0]
            raise ValueError(
                f"bounds: {method} needs a finite {('lower', 'upper')[end]} bound on x[{variable}], "
                "and none could be derived from the constraints or the objective"
            )

    def _open(self) -> list[tuple[int, int]]:
        return [(j, end) for j, side in enumerate(self.sides) for end in (0, 1) if math.isinf(side[end])]

    def _close(self, variable: int, end: int, value: float) -> None:
        lower, upper = self.sides[variable]
        self.sides[variable] = (lower, max(lower, value)) if end else (min(upper, value), upper)

    def _cover(self, program: Program) -> Result:
        return Cover()._solve(Task(program, parameters=self._task.parameters, x0=self.start), self._settings)

    def _with_objective(
        self, variable: int | None, rows: Sequence[tuple[int, float, float]], maximize: bool
    ) -> Program:
        program = self._task.program
        builder = Builder.extending(program)
        objective = builder.constant(0.0) if variable is None else variable
        return builder.finish(
            self.sides, program.integer, objective, rows, parameters=program.parameters, maximize=maximize
        )

    def _tighten(self, rows: Sequence[tuple[int, float, float]]) -> None:
        """Closes what sides it can by a rigorous bound on each variable under the rows."""
        for variable, end in self._open() if rows else ():
            result = self._cover(self._with_objective(variable, rows, bool(end)))
            self.is_empty |= result.status == "infeasible"
            if math.isfinite(result.bound):
                self._close(variable, end, result.bound)

    def _rises(self, linear: Sequence[float]) -> bool:
        """Whether the linear term too grows away from the origin."""
        pairs = zip(linear, self.sides, strict=False)
        return all(
            weight == 0 or (lower >= 0 if weight > 0 else upper <= 0) for weight, (lower, upper) in pairs
        )

    def _value(self, x: Vector) -> float:
        task, key = self._task, (x + 0.0).tobytes()
        if task.black_box is None:
            return task.program.core.evaluate([*x.tolist(), *task.parameters])[0]
        if key not in self._known:
            if self.spent + 1 >= self._most_calls:
                raise ValueError("max_evals is too small to derive the missing bounds")
            self._known[key] = task.black_box(x)
        return self._known[key]

    def _double(self) -> None:
        """Closes each side where the objective, along that axis, reaches its value at a feasible point."""
        found = self._cover(self._with_objective(None, self._task.program.constraints, False)).x
        if found is None:
            return
        feasible = np.array(found, dtype=float)
        for _ in range(DOUBLINGS):
            if self._task.violation(feasible) <= self._settings.feas_tol:
                break
            feasible = np.clip(2 * feasible + 1, *np.transpose(self.sides))
        else:
            return
        value = self._value(feasible)
        if math.isnan(value):
            return
        self.start, self.standing = tuple(feasible.tolist()), Standing(feasible, value, nfev=self.spent)
        for variable, end in self._open():
            point = np.clip(0.0, *np.transpose(self.sides))
            point[variable] = max(1.0, abs(feasible[variable])) * (1 if end else -1)
            for _ in range(DOUBLINGS):
                if self._value(point) >= value:
                    self._close(variable, end, float(point[variable]))
                    break
                point[variable] *= 2
