"""What a point pays for its distance to the nearest centre."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from minorant import _core
from minorant.model.black_box import Objective
from minorant.model.program import Builder
from minorant.model.settings import real
from minorant.model.tracing.trace import trace

Function = Callable[[Any], Any]

NAMED: dict[str, Function] = {"squared": lambda distance: distance**2, "distance": lambda distance: distance}
#: Where a cost is tried, as shares of the points' diameter.
_SHARES = np.unique(np.concatenate([np.linspace(0, 1, 65), np.geomspace(1e-6, 1, 32)]))


@dataclass(frozen=True)
class Saturating:
    """The cost `d**alpha / (gamma + d**beta)` of a distance `d`, for `alpha >= beta > 0` and `gamma > 0`."""

    alpha: float
    beta: float
    gamma: float

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "gamma"):
            object.__setattr__(self, name, real(name, getattr(self, name)))
            if getattr(self, name) == 0:
                raise ValueError(f"{name} must be positive")
        if self.alpha < self.beta:
            raise ValueError(
                f"alpha must be at least beta, or the cost falls far away; got {self.alpha} and {self.beta}"
            )

    def __call__(self, distance: Any) -> Any:
        return distance**self.alpha / (self.gamma + distance**self.beta)


@dataclass(frozen=True)
class TracedCost:
    #: What the core may assume: "squared", "distance", "concave" (in the squared distance) or "traced".
    kind: str
    curve: _core.Program
    #: For the minorant "dc": a convex function that exceeds the cost by a convex function.
    convex: _core.Program | None


def read_cost(cost: Any) -> Function:
    if isinstance(cost, str):
        if cost not in NAMED:
            raise ValueError(f'cost must be "squared", "distance", a Saturating or a function, got {cost!r}')
        return NAMED[cost]
    if not callable(cost) or isinstance(cost, type):
        raise TypeError(f'cost must be "squared", "distance", a Saturating or a function, not {cost!r:.80}')
    function: Function = cost
    return function


def at_distance(function: Function) -> Callable[[float], float]:
    """The cost of one distance, which is NaN where it is undefined."""
    objective = Objective(lambda x: function(x[0]), (), "cost")
    return lambda distance: objective(np.array([distance]))


def check_cost(function: Function, diameter: float) -> None:
    """Raises if the cost is seen to be undefined, or to fall, within the points' diameter."""
    if function in NAMED.values():
        return
    distances = (diameter * _SHARES).tolist()
    values = list(map(at_distance(function), distances))
    for distance, value in zip(distances, values, strict=True):
        if not abs(value) <= 1e200:
            raise ValueError(
                f"cost must be finite at every distance, but at {distance:g} it is undefined or huge"
            )
    drops = np.maximum.accumulate(values) - values
    if drops.max() > 1e-9 * np.abs(values).max():
        raise ValueError(
            f"cost must not fall as the distance grows, but it has by {distances[np.argmax(drops)]:g}"
        )


def trace_cost(cost: Any, diameter: float, with_convex: bool) -> TracedCost:
    """Raises `Untraceable` if the caller's function cannot be traced."""
    function = convex = read_cost(cost)
    kind = cost if isinstance(cost, str) else "traced"
    if type(cost) is Saturating and cost.alpha == cost.beta <= 2:
        kind = "concave"
    if with_convex and not isinstance(cost, str):
        if type(cost) is not Saturating or cost.alpha < 1:
            raise ValueError('minorant="dc" needs a named cost, or a Saturating with alpha of at least 1')
        convex = lambda distance: distance**cost.alpha / cost.gamma  # noqa: E731
    return TracedCost(kind, _curve(function, diameter), _curve(convex, diameter) if with_convex else None)


def _curve(function: Function, diameter: float) -> _core.Program:
    builder, bounds = Builder(1), [(0.0, math.inf)]
    traced = trace(function, builder, [0], bounds, name="cost", returns="number")
    if function not in NAMED.values():
        with np.errstate(all="ignore"):
            for distance in (diameter * _SHARES[::4]).tolist():
                traced.check.compare([distance])
    return builder.finish(bounds, [False], traced.values[0]).core
