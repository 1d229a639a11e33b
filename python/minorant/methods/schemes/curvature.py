"""What intervals prove, and what samples show, about the curvature of a problem's functions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.model.task import Vector

#: Curvature below this share of the largest is put down to rounding.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Hessian:
    """Encloses a function's second derivatives in the variables that it is not linear in."""

    variables: NDArray[np.intp]
    lower: Vector
    upper: Vector

    def times(self, sign: float) -> Hessian:
        return self if sign > 0 else Hessian(self.variables, -self.upper, -self.lower)

    @property
    def magnitude(self) -> Vector:
        return np.maximum(-self.lower, self.upper)

    @property
    def is_constant(self) -> bool:
        largest = self.magnitude.max(initial=0.0)
        return bool(largest < 1e150 and (self.upper - self.lower <= ROUNDING * largest).all())

    def least_eigenvalue(self, size: int) -> float:
        """A lower bound, for a function of `size` variables. Rounding-sized values count as zero."""
        least = 0.0 if len(self.variables) < size else math.inf
        if len(self.variables) == 0:
            return least
        lower, upper = self.lower, self.upper.copy()
        np.fill_diagonal(upper, lower.diagonal())
        if not (np.maximum(-lower, upper) < 1e150).all():
            return -math.inf
        eigenvalues = np.linalg.eigvalsh((lower + upper) / 2)
        bound = float(eigenvalues[0] - np.linalg.eigvalsh((upper - lower) / 2)[-1])
        return min(least, bound if abs(bound) > ROUNDING * abs(eigenvalues).max() else 0.0)


class Enclosures:
    """The derivatives of each of a program's functions over a box."""

    def __init__(self, local: _core.Local, lower: Vector, upper: Vector) -> None:
        entries = local.derivatives(list(zip(lower.tolist(), upper.tolist(), strict=True)))
        starts = np.searchsorted(entries[:, 0], np.arange(1, len(local.ranges()) + 1))
        self._entries = np.split(entries, starts)

    def hessian(self, function: int) -> Hessian:
        entries = self._entries[function]
        entries = entries[entries[:, 2] >= 0]
        variables, places = np.unique(entries[:, 1:3].astype(np.intp), return_inverse=True)
        rows, columns = places.reshape(-1, 2).T
        ends = np.zeros((2, len(variables), len(variables)))
        ends[:, rows, columns] = ends[:, columns, rows] = entries[:, 3:].T
        return Hessian(variables, ends[0], ends[1])

    def lipschitz(self, function: int) -> float:
        """A bound on the Euclidean length of the gradient."""
        entries = self._entries[function]
        return math.hypot(*abs(entries[entries[:, 2] < 0, 3:]).max(axis=1, initial=0.0))


def find_nonconvex(local: _core.Local, sides: list[tuple[int, float]], points: Vector) -> int | None:
    """One of the functions, each given with a sign, that the points show not to be convex."""
    values, slopes = map(np.array, zip(*map(local.gradients, points), strict=True))
    at_points = [Enclosures(local, point, point) for point in points[:4]]
    for function, sign in sides:
        level, gradient = sign * values[:, function], sign * slopes[:, function]
        with np.errstate(all="ignore"):
            rises = np.einsum("ak,abk->ab", gradient, points - points[:, None])
            shortfall = level[:, None] + rises - level
            if (shortfall > ROUNDING * (1 + abs(rises) + abs(level) + abs(level[:, None]))).any():
                return function
        for hessian in (enclosures.hessian(function).times(sign) for enclosures in at_points):
            if hessian.is_constant and hessian.least_eigenvalue(points.shape[1]) < -ROUNDING:
                return function
    return None
