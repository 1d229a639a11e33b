"""The caller's functions, where they could not be traced, in the form that methods call."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.model.task import Vector
from minorant.model.tracing.margins import measuring, read_verdicts
from minorant.model.tracing.probes import real_number, real_numbers
from minorant.model.tracing.surroundings import is_domain_error


@dataclass(frozen=True)
class Call:
    """`function(x, *args)`, or `function(x, p, *args)` once there are parameters."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    name: str
    parameters: tuple[float, ...] = ()

    def given(self, parameters: tuple[float, ...]) -> Any:
        return replace(self, parameters=parameters) if parameters else self

    def result(self, x: Vector, function: Callable[..., Any] | None = None) -> Any:
        """The function gets arrays of its own, which it may change."""
        arrays = (x, self.parameters) if self.parameters else (x,)
        with np.errstate(all="ignore"):
            return (function or self.function)(*(np.array(item, dtype=float) for item in arrays), *self.args)


@dataclass(frozen=True)
class Objective(Call):
    def __call__(self, x: Vector) -> float:
        try:
            value = real_number(self.result(x), self.name)
        except Exception as error:
            if not is_domain_error(error):
                raise
            return math.nan
        return value if math.isfinite(value) else math.nan


@dataclass(frozen=True)
class Levels(Call):
    """The values of a constraint's function."""

    size: int = 0

    def measure(self, x: Vector) -> Vector:
        return real_numbers(self.result(x), self.name).ravel()

    def __call__(self, x: Vector) -> Vector:
        try:
            levels = self.measure(x)
        except Exception as error:
            if not is_domain_error(error):
                raise
            return np.full(self.size, math.nan)
        if len(levels) != self.size:
            raise ValueError(
                f"{self.name} returned {self.size} values at one point and {len(levels)} at another"
            )
        return levels


@dataclass(frozen=True)
class Excesses(Levels):
    """By how much each comparison fails. Where only its truth can be had, that is 0 or 1."""

    is_measured: bool = True
    #: The rows that must be zero, and not just at most zero.
    equations: tuple[bool, ...] = ()

    def verdicts(self, x: Vector) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        return read_verdicts(
            self.result(x, measuring(self.function) if self.is_measured else None), self.name
        )

    def measure(self, x: Vector) -> Vector:
        truths, excesses, equations = self.verdicts(x)
        excesses = np.where(np.isnan(excesses), 1.0 - truths, excesses)
        if len(excesses) != self.size:
            return excesses
        # A branch may return another kind of comparison than the one that was first seen.
        misses = np.where(equations, abs(excesses), np.maximum(excesses, 0.0))
        return np.where(equations == self.equations, excesses, misses)
