"""What a method is given to solve."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from minorant.model.program import Program
from minorant.model.report import Reporter
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Opaque:
    """Constraints that can only be called: `lower <= function(x) <= upper`, element by element."""

    function: Callable[[Vector], Vector]
    lower: Vector
    upper: Vector


@dataclass(frozen=True)
class Task:
    """One problem, with its parameters fixed."""

    #: The bounds, the sense, and all that was traced. With a `black_box` its objective is 0.
    program: Program
    #: The objective, in the caller's own sense, if it could not be traced. NaN where it is undefined.
    black_box: Callable[[Vector], float] | None = None
    #: The constraints that could not be traced.
    opaque: tuple[Opaque, ...] = ()
    parameters: tuple[float, ...] = ()
    #: Within the bounds, and integer where it must be.
    x0: tuple[float, ...] | None = None
    #: When the caller's clock began, by `time.perf_counter`.
    started: float = field(default_factory=time.perf_counter)

    @property
    def is_traced(self) -> bool:
        return self.black_box is None and not self.opaque

    def violation(self, x: Vector) -> float:
        worst = self.program.violation([*x.tolist(), *self.parameters])
        for constraint in self.opaque:
            levels = constraint.function(x)
            misses = np.maximum(constraint.lower - levels, levels - constraint.upper)
            worst = max(worst, float(np.max(np.nan_to_num(misses, nan=np.inf, posinf=np.inf), initial=0.0)))
        return worst

    def reporter(self, method: str, guarantee: Guarantee) -> Reporter:
        return Reporter(method, guarantee, self.program.maximize, self.violation, started=self.started)


class Method(ABC):
    """A way to solve a task. Each is a frozen dataclass in `minorant.methods`."""

    @abstractmethod
    def _solve(self, task: Task, settings: Settings) -> Result: ...
