"""The one way to report a result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Word(str, Enum):
    """An enumeration whose members compare and print as their strings."""

    def __str__(self) -> str:
        return str(self.value)

    def __repr__(self) -> str:
        return repr(self.value)


class Status(Word):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    CONVERGED = "converged"
    LIMIT = "limit"
    STALLED = "stalled"
    INTERRUPTED = "interrupted"


SUCCESSES = (Status.OPTIMAL, Status.CONVERGED)


class Guarantee(Word):
    RIGOROUS = "rigorous"
    CONDITIONAL = "conditional"
    STATISTICAL = "statistical"
    NONE = "none"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fields:
    """A frozen record that is indexed by name and printed a field to a line. Its arrays are read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Fields.__post_init__(self)

    def keys(self) -> list[str]:
        return [item.name for item in fields(self)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> Any:
        if name not in self.keys():
            raise KeyError(name)
        return getattr(self, name)

    def __repr__(self) -> str:
        names = [item.name for item in fields(self) if item.repr]
        width = max(map(len, names))
        with np.printoptions(threshold=100):
            texts = [str(self[name]).replace("\n", "\n" + " " * (width + 2)) for name in names]
        return "\n".join(f"{name:>{width}}: {text}" for name, text in zip(names, texts, strict=True))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Fields):
    """The best point found, and what is proved about the optimum."""

    message: str
    success: bool = field(init=False)
    status: Status
    #: What `bound` and `status` rest on.
    guarantee: Guarantee
    #: The best point, or None if there is none.
    x: NDArray[Any] | None
    #: The value at `x`; without one, infinity (minus infinity when maximising).
    fun: float
    #: No feasible point is below this (above, when maximising).
    bound: float
    gap: float = field(init=False)
    #: The most that `x` violates a constraint by; infinite without an `x`.
    violation: float
    method: str
    #: Regions examined, or iterations.
    nit: int
    nfev: int
    #: Seconds.
    time: float
    #: Rows of seconds, `bound` and `fun`, thinned.
    history: NDArray[np.float64] = field(repr=False)
    #: How many regions were discarded for each reason, as (reason, count).
    discards: tuple[tuple[str, int], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        is_finite = math.isfinite(self.fun) and math.isfinite(self.bound)
        gap = abs(self.fun - self.bound) if is_finite else math.inf
        vars(self).update(gap=gap, success=self.status in SUCCESSES)
        super().__post_init__()
