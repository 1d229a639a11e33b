"""Generalised penalty functions: Andramonov, "Methods of global minimisation for some classes of
generalised convex functions", sections 5.1 and 5.2.

It assumes only that the problem can be traced. The auxiliary function's global minimum is never above the
optimum (lemmas 5.2 and 5.4), so the global inner solver gives a bound. The local one gives a point alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from minorant.methods.schemes.auxiliary import Combination, check, largest, plain, solve, summed
from minorant.methods.schemes.draft import Draft, Row
from minorant.model.result import Result
from minorant.model.settings import Settings, real
from minorant.model.task import Method, Task


def _square(draft: Draft, y: int) -> int:
    return draft.apply("mul", y, y)


def _exponential(draft: Draft, y: int) -> int:
    return draft.apply("expm1", y)


def _functions(power: float) -> dict[str, Combination]:
    def norm(draft: Draft, y: list[int]) -> tuple[int, list[Row]]:
        exponent = draft.constant(power)
        total = draft.add(*[(1.0, draft.apply("pow", item, exponent)) for item in y])
        return draft.apply("pow", total, draft.apply("div", draft.constant(1.0), exponent)), []

    return {
        "G1": summed(plain),
        "G2": norm,
        "G3": largest(plain),
        "G4": summed(_exponential),
        "G5": largest(_exponential),
        "H1": summed(_square),
        "H2": norm,
        "H3": largest(_square),
        "H4": summed(plain),
    }


@dataclass(frozen=True)
class Penalty(Method):
    """Minimises an increasing function of the objective and the priced violations, with rising prices.

    `combine` is "G1" to "G5", "H1" to "H4", or a function of the array `y`, in which `y[0]` is the
    objective, shifted to be positive, and `y[i]` is the priced violation of constraint `i`. `inner` is
    "global" or "local". `power` is the exponent of "G2" and "H2".
    """

    combine: str | Callable[[Any], Any] = "G1"
    inner: str = "global"
    power: float = 2.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "power", real("power", self.power))
        if self.power == 0:
            raise ValueError("power must be positive")
        check(self.combine, _functions(self.power), self.inner)

    def _solve(self, task: Task, settings: Settings) -> Result:
        return solve(task, settings, "Penalty", self.combine, _functions(self.power), self.inner)
