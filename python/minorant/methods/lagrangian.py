"""Modified Lagrangians: Andramonov, "Methods of global minimisation for some classes of generalised
convex functions", section 5.3.

It assumes only that the problem can be traced. For any multipliers the auxiliary function's global minimum
is never above the optimum, so the global inner solver gives a bound. The local one gives a point alone.
Theorem 5.6 holds only for large enough penalties, so they are raised as well.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from minorant.methods.schemes.auxiliary import check, largest, plain, solve, summed
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Method, Task

_FUNCTIONS = {"U1": summed(plain), "U2": largest(plain)}


@dataclass(frozen=True)
class Lagrangian(Method):
    """Minimises an increasing function of the Lagrangian and the priced violations, and moves the
    multipliers towards its saddle point.

    `combine` is "U1", "U2", or a function of the array `y`, in which `y[0]` is the Lagrangian, shifted to
    be positive, and `y[i]` is the priced violation of constraint `i`. `inner` is "global" or "local".
    """

    combine: str | Callable[[Any], Any] = "U1"
    inner: str = "global"

    def __post_init__(self) -> None:
        check(self.combine, _FUNCTIONS, self.inner)

    def _solve(self, task: Task, settings: Settings) -> Result:
        return solve(task, settings, "Lagrangian", self.combine, _FUNCTIONS, self.inner)
