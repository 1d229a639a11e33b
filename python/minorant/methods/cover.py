"""Non-uniform covering: Evtushenko and Posypkin, "An application of the nonuniform covering method to
global optimization of mixed integer nonlinear problems".

It assumes only that the problem can be traced, and its bound is rigorous.
"""

from __future__ import annotations

from dataclasses import dataclass

from minorant import _core
from minorant.model.monitor import drive, remaining
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings
from minorant.model.task import Method, Task


@dataclass(frozen=True)
class Cover(Method):
    """Covers the bounds with boxes in which nothing can beat the best point."""

    shrink: bool = True

    def _solve(self, task: Task, settings: Settings) -> Result:
        reporter = task.reporter("Cover", Guarantee.RIGOROUS)
        run = _core.start_cover(
            task.program.core, self, remaining(settings, reporter), task.parameters, task.x0
        )
        return drive(run, settings, reporter)
