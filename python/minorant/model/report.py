"""Turns where a minimisation stands into a `Result`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from minorant.model.result import Guarantee, Result, Status

#: Each way that a search can end or pause, with its status and its message.
ENDINGS = {
    "optimal": (Status.OPTIMAL, "The gap between the best point and the bound is closed."),
    "infeasible": (Status.INFEASIBLE, "No point satisfies the constraints."),
    "converged": (Status.CONVERGED, "The method ended at a feasible point. It is not proved to be the best."),
    "stalled": (Status.STALLED, "No more progress is possible at this precision."),
    "unbounded": (Status.STALLED, "No finite bound was found: the problem may be unbounded, or have a pole."),
    "time_limit": (Status.LIMIT, "The time limit was reached."),
    "node_limit": (Status.LIMIT, "The node limit was reached."),
    "max_evals": (Status.LIMIT, "The limit on evaluations was reached."),
    "callback": (Status.INTERRUPTED, "The callback stopped the search."),
    "interrupted": (Status.INTERRUPTED, "The search was interrupted."),
    "not_finite": (Status.STALLED, "The parameters hold NaN or infinity, so nothing was searched."),
    "running": (Status.LIMIT, "The search is still running."),
}


@dataclass(frozen=True)
class Standing:
    """Where a method stands, as a minimisation."""

    x: Any = None
    value: float = math.inf
    bound: float = -math.inf
    nit: int = 0
    nfev: int = 0


@dataclass
class Reporter:
    """What a result needs beyond the standing. A method may lower `guarantee`, or add to `note`."""

    method: str
    guarantee: Guarantee
    #: The caller maximises, so values and bounds change sign on the way out.
    maximize: bool = False
    violation: Callable[[Any], float] = lambda x: 0.0
    #: The last word on each result, for a job with more fields or another form of `x`.
    adapt: Callable[[Result], Result] = lambda result: result
    #: Appended to the message.
    note: str = ""
    started: float = field(default_factory=time.perf_counter)

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def result(
        self,
        ending: str,
        standing: Standing,
        history: Sequence[Sequence[float]] = (),
        discards: Sequence[tuple[str, int]] = (),
    ) -> Result:
        if ending == "stalled" and standing.bound == -math.inf and self.guarantee is Guarantee.RIGOROUS:
            ending = "unbounded"
        status, message = ENDINGS[ending]
        sign = -1.0 if self.maximize else 1.0
        x = None if standing.x is None else np.array(standing.x, dtype=float)
        rows = np.array(history, dtype=float).reshape(-1, 3)
        if self.maximize:
            rows[:, 1:] *= -1.0
        # A frozen dataclass's own constructor would be the largest fixed cost of a call.
        result = object.__new__(Result)
        vars(result).update(
            message=f"{message} {self.note}".rstrip(),
            status=status,
            guarantee=self.guarantee,
            x=x,
            fun=sign * standing.value + 0.0,
            bound=sign * standing.bound + 0.0,
            violation=math.inf if x is None else self.violation(x),
            method=self.method,
            nit=standing.nit,
            nfev=standing.nfev,
            time=self.elapsed(),
            history=rows,
            discards=tuple([discard for discard in discards if discard[1]]),
        )
        result.__post_init__()
        return self.adapt(result)
