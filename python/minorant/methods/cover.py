"""Non-uniform covering: Evtushenko and Posypkin, "An application of the nonuniform covering method to
global optimization of mixed integer nonlinear problems".

It assumes only that the problem can be traced, and its bound is rigorous.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from minorant import _core
from minorant.model.monitor import drive, remaining
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, real
from minorant.model.task import Method, Task

MINORANTS = ("interval", "lipschitz", "gradient", "spectral", "stationary", "linear")


@dataclass(frozen=True)
class Cover(Method):
    """Covers the bounds with boxes in which nothing can beat the best point.

    `minorants` names the only bounds to use; None lets the solver choose among all that it has.
    `shrink` cuts off the parts of a box that a bound rules out. `lipschitz` is a Euclidean Lipschitz
    constant for an objective that cannot be traced; a traced one has its constants computed.
    """

    minorants: Iterable[str] | None = None
    shrink: bool = True
    lipschitz: float | None = None

    def __post_init__(self) -> None:
        if self.minorants is not None:
            names = (self.minorants,) if isinstance(self.minorants, str) else tuple(self.minorants)
            if not names or any(name not in MINORANTS for name in names):
                raise ValueError(f"minorants must be None or some of {MINORANTS}, got {self.minorants!r}")
            object.__setattr__(self, "minorants", names)
        if self.shrink not in (True, False):
            raise TypeError(f"shrink must be True or False, not {self.shrink!r}")
        object.__setattr__(self, "shrink", bool(self.shrink))
        if self.lipschitz is not None:
            object.__setattr__(self, "lipschitz", real("lipschitz", self.lipschitz))

    def _solve(self, task: Task, settings: Settings) -> Result:
        if not task.is_traced:
            from minorant.methods.black_box import cover_black_box

            return cover_black_box(task, self, settings)
        if settings.checkpoint is not None or settings.client is not None:
            from minorant.durable import solve_durably

            return solve_durably(task, self, settings)
        reporter = task.reporter("Cover", Guarantee.RIGOROUS)
        limits = remaining(settings, reporter)
        run = _core.start_cover(task.program.core, self, limits, task.parameters, task.x0)
        return drive(run, settings, reporter)
