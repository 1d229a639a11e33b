"""The results of `roots` and `minimizers`, and the test that tells a continuum from isolated points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from minorant.model.result import Result
from minorant.model.task import Vector


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PointSet(Result):
    """A result with many points. `x` is the best of them."""

    #: One row for each point.
    points: NDArray[np.float64]
    #: Of shape (count, variables, 2): a box around each point, and then any boxes that remain undecided.
    boxes: NDArray[np.float64] = field(repr=False)
    #: For each point, whether it stands for a continuum.
    continuum: NDArray[np.bool_]
    #: Whether the whole search was finished and left isolated points only.
    complete: bool


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RootSet(PointSet):
    """`fun` is the largest residual at `x`."""

    #: For each point, whether its box is proved to hold exactly one zero.
    unique: NDArray[np.bool_]
    #: The stationary points that "reweight" passed through, as rows.
    path: NDArray[np.float64] = field(repr=False)


Extended = TypeVar("Extended", bound=Result)


def extend(result: Result, kind: type[Extended], **changes: Any) -> Extended:
    return kind(**{**{item.name: result[item.name] for item in fields(result) if item.init}, **changes})


def hull(first: Vector, second: Vector) -> Vector:
    """The least box that holds two, each given as rows of lower and upper ends."""
    return np.column_stack([np.minimum(first, second)[:, 0], np.maximum(first, second)[:, 1]])


def in_order(points: list[Vector], size: int) -> NDArray[np.intp]:
    """The lexicographic order of points, which rounding errors do not disturb."""
    return np.lexsort(np.array(points).reshape(-1, size).round(6).T[::-1])


def lies_on_continuum(
    x: Vector, scales: Vector, settle: Callable[[Vector], Vector | None], random: np.random.Generator
) -> bool:
    """Whether there are other solutions at each of three distances from the solution `x`.

    `settle` takes a point to a solution nearby, if it finds one.
    """

    def has_neighbour(distance: float) -> bool:
        for direction in random.standard_normal((2, len(x))):
            for sign in (1, -1):
                y = settle(x + sign * distance * scales * direction / abs(direction).max())
                if (
                    y is not None
                    and 0.1 < (abs(y - x) / np.where(scales > 0, scales, 1)).max() / distance < 3
                ):
                    return True
        return False

    return bool(scales.any()) and all(map(has_neighbour, (2e-2, 4e-3, 1e-4)))
