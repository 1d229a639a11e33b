"""Conditions that are not plain ranges, each as exactly equivalent constraints on the same variables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from minorant.model.program import Builder

#: A value, with the least and the most that it may be.
Row = tuple[int, float, float]


def is_proper(lower: float, upper: float) -> bool:
    return lower <= upper and lower < math.inf and upper > -math.inf


def empty_range(builder: Builder, value: int, lower: float, upper: float) -> list[Row]:
    """A range that holds no number, which makes the model infeasible."""
    if math.isfinite(lower) and math.isfinite(upper):
        return [(value, lower, math.inf), (value, -math.inf, upper)]
    return [(builder.constant(1.0), 0.0, 0.0)]


def complementarity(builder: Builder, body: int, variable: int, lower: float, upper: float) -> Iterator[Row]:
    """`body` is positive only at the variable's lower bound, and negative only at its upper bound."""
    if math.isfinite(lower):
        room = builder.apply("sub", variable, builder.constant(lower))
        yield builder.apply("min", body, room), -math.inf, 0.0
    if math.isfinite(upper):
        room = builder.apply("sub", variable, builder.constant(upper))
        yield builder.apply("max", body, room), 0.0, math.inf
    yield body, -math.inf if math.isfinite(upper) else 0.0, math.inf if math.isfinite(lower) else 0.0


def ordered_set(builder: Builder, members: Sequence[int], kind: int) -> Iterator[Row]:
    """The members that are not zero lie within `kind` consecutive places: SOS1 or SOS2."""
    sizes = [builder.apply("abs", member) for member in members]
    largest_before = sizes[0]
    for place in range(kind, len(members)):
        if place > kind:
            largest_before = builder.apply("max", largest_before, sizes[place - kind])
        yield builder.apply("min", largest_before, sizes[place]), -math.inf, 0.0
