"""The log of a search: a line on the model, and then a table of the bound and the best value."""

from __future__ import annotations

import math

from minorant import __version__
from minorant.formats.nl import NlModel
from minorant.model.result import Result

#: Seconds between lines that show no better point: at first, and at most.
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 10.0


def introduction(model: NlModel) -> str:
    header, program = model.header, model.program
    constraints = header.constraints + header.logical_constraints
    goal = "find a feasible point"
    if header.objectives:
        name = model.row_names[constraints] if model.row_names else "the objective"
        goal = f"{'maximise' if program.maximize else 'minimise'} {name}"
    return (
        f"minorant {__version__}: {goal}; {_counted(header.variables, 'variable')} "
        f"({sum(program.integer)} integer), {_counted(constraints, 'constraint')}"
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class Log:
    """Prints a line now and then, and sooner for a better point, which it marks with a star."""

    def __init__(self) -> None:
        self._last: Result | None = None
        print(f"  {'seconds':>9} {'regions':>12} {'bound':>17} {'best':>17} {'gap':>10}", flush=True)

    def update(self, result: Result) -> None:
        if self._last is None:
            self._print(result)
            return
        pause = min(max(FIRST_PAUSE, self._last.time / 2), LONGEST_PAUSE)
        if result.time - self._last.time >= (pause / 10 if self._is_better(result) else pause):
            self._print(result)

    def close(self, result: Result) -> None:
        last = self._last
        if last is None or (last.nit, last.bound, last.fun) != (result.nit, result.bound, result.fun):
            self._print(result)
        print()

    def _is_better(self, result: Result) -> bool:
        return result.x is not None and (self._last is None or result.fun != self._last.fun)

    def _print(self, result: Result) -> None:
        bound, best, gap = (
            f"{value:.{digits}g}" if math.isfinite(value) else "-"
            for value, digits in ((result.bound, 10), (result.fun, 10), (result.gap, 3))
        )
        mark = "*" if self._is_better(result) else " "
        print(f"{mark} {result.time:9.3f} {result.nit:12d} {bound:>17} {best:>17} {gap:>10}", flush=True)
        self._last = result
