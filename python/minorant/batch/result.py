"""The results of a batch: as they are gathered, and as the caller gets them."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.model.report import ENDINGS
from minorant.model.result import SUCCESSES, Fields, Guarantee, Result, Status

#: The outcome of a row that has not ended.
UNFINISHED = _core.ROW_OUTCOMES.index("interrupted")
ROW, OUTCOME = _core.ROW_FIGURES.index("row"), _core.ROW_FIGURES.index("outcome")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BatchResult(Fields):
    """The fields of `Result` as arrays, with an entry for each row. `[i]` gives one row's `Result`."""

    message: NDArray[np.object_] = field(repr=False)
    success: NDArray[np.bool_]
    status: NDArray[np.object_]
    #: The weakest of any row's.
    guarantee: Guarantee
    #: NaN in a row that has no point.
    x: NDArray[np.float64]
    fun: NDArray[np.float64]
    bound: NDArray[np.float64]
    gap: NDArray[np.float64]
    violation: NDArray[np.float64]
    method: str
    nit: NDArray[np.int64]
    nfev: NDArray[np.int64]
    time: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.fun)

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: str | SupportsIndex) -> Any:
        if isinstance(key, str):
            return super().__getitem__(key)
        row = operator.index(key)
        fun, bound, time = float(self.fun[row]), float(self.bound[row]), float(self.time[row])
        return Result(
            message=self.message[row],
            status=self.status[row],
            guarantee=self.guarantee,
            x=None if np.isnan(self.x[row]).any() else self.x[row].copy(),
            fun=fun,
            bound=bound,
            violation=float(self.violation[row]),
            method=self.method,
            nit=int(self.nit[row]),
            nfev=int(self.nfev[row]),
            time=time,
            history=np.array([[time, bound, fun]]),
        )


class Ledger:
    """What is known of each row so far, as a minimisation."""

    def __init__(self, rows: int, variables: int, maximize: bool) -> None:
        self.columns: dict[str, NDArray[Any]] = {
            "outcome": np.full(rows, UNFINISHED, dtype=np.uint8),
            "x": np.full((rows, variables), math.nan),
            "fun": np.full(rows, math.inf),
            "bound": np.full(rows, -math.inf),
            "violation": np.full(rows, math.inf),
            "time": np.zeros(rows),
            "nit": np.zeros(rows, dtype=np.int64),
            "nfev": np.zeros(rows, dtype=np.int64),
        }
        self.finished = 0
        self._sign = -1.0 if maximize else 1.0
        self._method, self._guarantee = "Cover", Guarantee.RIGOROUS
        #: The status and message of each row that was not solved in the core.
        self._verdicts: dict[int, tuple[Status, str]] = {}

    def unfinished(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.columns["outcome"] == UNFINISHED)

    def enter(self, reports: NDArray[np.float64], rows: NDArray[np.intp] | None = None) -> None:
        """Takes in reports from the core, which was given these `rows`, or all."""
        places = reports[:, ROW].astype(np.intp)
        places = places if rows is None else rows[places]
        self.columns["x"][places] = reports[:, len(_core.ROW_FIGURES) :]
        # The outcome goes last, so that Ctrl-C cannot leave a finished row without its figures.
        for position, name in reversed(list(enumerate(_core.ROW_FIGURES))):
            if position != ROW:
                self.columns[name][places] = reports[:, position]
        self.finished += int(np.count_nonzero(reports[:, OUTCOME] != UNFINISHED))

    def enter_result(self, row: int, result: Result) -> None:
        for name in ("violation", "time", "nit", "nfev"):
            self.columns[name][row] = result[name]
        self.columns["x"][row] = math.nan if result.x is None else result.x
        self.columns["fun"][row] = self._sign * result.fun
        self.columns["bound"][row] = self._sign * result.bound
        self._method = result.method
        self._guarantee = max(self._guarantee, result.guarantee, key=list(Guarantee).index)
        self._verdicts[row] = result.status, result.message
        self.finished += 1

    def enter_outcome(self, row: int, outcome: str) -> None:
        self.columns["outcome"][row] = _core.ROW_OUTCOMES.index(outcome)
        self.finished += 1

    def result(self, ending: str) -> BatchResult:
        """Unfinished rows get `ending`. Unless that is "running", the result shares the columns."""
        names = [ending if code == UNFINISHED else name for code, name in enumerate(_core.ROW_OUTCOMES)]
        verdicts = np.array([ENDINGS[name] for name in names], dtype=object)
        columns = {name: x.copy() if ending == "running" else x.view() for name, x in self.columns.items()}
        outcome = columns.pop("outcome")
        status, message = verdicts[:, 0][outcome], verdicts[:, 1][outcome]
        success = outcome == names.index("optimal")
        for row, verdict in self._verdicts.items():
            status[row], message[row] = verdict
            success[row] = verdict[0] in SUCCESSES
        with np.errstate(invalid="ignore", over="ignore"):
            gap = columns["fun"] - columns["bound"]
        np.abs(np.fmin(gap, math.inf, out=gap), out=gap)
        if self._sign < 0:
            columns.update(fun=0.0 - columns["fun"], bound=0.0 - columns["bound"])
        return BatchResult(
            message=message,
            success=success,
            status=status,
            guarantee=self._guarantee,
            gap=gap,
            method=self._method,
            **columns,
        )
