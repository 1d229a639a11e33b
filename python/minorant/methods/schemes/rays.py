"""Minimisation by conic projection: the least value on each ray from an interior point, as a function on a
hyperplane, and subgradient descent on that function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from minorant.model.task import Vector

#: The objective and then the constraints, each at most zero, with their gradients as rows.
Oracle = Callable[[Vector], tuple[Vector, Vector]]

#: The r-algorithm shrinks space by this factor along each difference of support vectors.
DILATION = 2.5
#: A ray is searched until what is left to gain on it is this share of its distance from the record.
ROUGHNESS = 0.05
RAY_STEPS = 60
#: A point this far away, as a multiple of the first steps, shows that there is no minimum.
FAR = 1e13


@dataclass(frozen=True)
class Probe:
    """What is known at one point of a ray."""

    time: float
    values: Vector
    gradients: Vector
    #: The function that decides here: the objective if the point is feasible, or else a constraint.
    decisive: int

    @property
    def is_feasible(self) -> bool:
        return self.decisive == 0 and math.isfinite(self.values[0])

    @property
    def normal(self) -> Vector:
        normal: Vector = self.gradients[self.decisive]
        return normal


class Cone:
    """The rays from `apex`, a strictly feasible point within the bounds. It keeps the best point."""

    def __init__(self, oracle: Oracle, lower: Vector, upper: Vector, apex: Vector, precision: float) -> None:
        self.oracle, self.lower, self.upper, self.precision = oracle, lower, upper, precision
        self.x, self.value, self.apex = apex, math.inf, apex
        self.is_unbounded = False
        #: The distance from the apex to the last ray's minimiser.
        self._reach = min(1.0, float((upper - lower).max()) / 4)
        self._at_apex = self._probe(apex, 0.0)
        self._previous = self.value

    def _probe(self, direction: Vector, time: float) -> Probe:
        x = np.clip(self.apex + time * direction, self.lower, self.upper)
        values, gradients = self.oracle(x)
        gradients = np.where(
            self.lower < self.upper, np.nan_to_num(gradients, posinf=1e100, neginf=-1e100), 0
        )
        distances = np.nan_to_num(values[1:], nan=-1.0) / (abs(gradients[1:]).sum(axis=1) + 1e-100)
        probe = Probe(time, values, gradients, 1 + int(distances.argmax()) if (distances > 0).any() else 0)
        if probe.is_feasible and values[0] < self.value:
            self.x, self.value = x, float(values[0])
        return probe

    def polish(self) -> None:
        """Searches the ray through the best point to full precision."""
        offset = self.x - self.apex
        if offset.any() and not self.is_unbounded:
            self._reach = float(np.linalg.norm(offset))
            self.support(_unit(offset), is_rough=False)

    def support(self, direction: Vector, *, is_rough: bool = True) -> Vector:
        """Minimises along a ray, given by a unit vector. Returns a vector at right angles to it that
        points away from all better points (theorem 3.9)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            exits = (np.where(direction > 0, self.upper, self.lower) - self.apex) / direction
        exits[direction == 0] = math.inf
        wall = int(exits.argmin())
        left, right, time = self._at_apex, None, min(self._reach, exits[wall])
        for step in range(RAY_STEPS):
            probe = self._probe(direction, time)
            slope = probe.normal @ direction
            if not (probe.is_feasible and slope < 0):
                right = probe
            elif time >= exits[wall]:
                left, outward = probe, np.sign(direction) * (np.arange(len(direction)) == wall)
                break
            else:
                left = probe
            if right is None:
                self.is_unbounded = time > FAR * (1 + abs(self.apex).max())
                if self.is_unbounded:
                    return direction
                time = min(time * (1 + 0.2 * 3.0 ** min(step, 4)), exits[wall])
                continue
            outward = right.normal
            time, gain = _next_trial(left, right, direction, step)
            best = min(left.values[0], right.values[0] if right.is_feasible else math.inf)
            scale = max(best - self.value, abs(best - self._previous)) if is_rough else 0.0
            if gain <= ROUGHNESS * max(scale, self.precision * max(1e-3, abs(best))):
                break
        self._reach = max(left.time, time / 2, 1e-12)
        self._previous = float(left.values[0])
        inward, rising = -float(left.normal @ direction), float(outward @ direction)
        if rising >= 0 and outward.any():
            balanced: Vector = rising * left.normal + inward * outward
            return balanced
        return left.normal + inward * direction

    def descend(self, *, dilation: bool) -> Iterator[None]:
        """Searches the hyperplane at right angles to the gradient, and yields after each ray."""
        gradient = self._at_apex.normal
        if not gradient.any():
            return
        axis = -_unit(gradient)
        is_free = self.lower < self.upper
        # The columns span the hyperplane; dilation makes them short where support vectors differ.
        basis = np.diag(is_free.astype(float)) - np.outer(axis, axis)
        point, length, idle = axis, 0.3, 0
        normal = _unit(basis.T @ self.support(axis))
        yield
        patience = (20 + 4 * len(axis)) * (1 if dilation else 10)
        for step in range(1, 1000 * patience):
            before, move = self.value, basis @ normal
            if self.is_unbounded or idle >= patience or abs(length * move).max() <= 1e-11 * abs(point).max():
                return
            for repeats in range(1, 40 if dilation else 2):
                point = point - (length if dilation else abs(point).max() / (1 + step) ** 0.75) * move
                support = self.support(_unit(point))
                yield
                if support @ move <= 0 or self.is_unbounded:
                    break
                length *= 1.5 if repeats > 1 else 1.0
            length *= 0.9 if repeats == 1 else 1.0
            latest = _unit(basis.T @ support)
            if dilation:
                across = _unit(latest - normal)
                basis += (1 / DILATION - 1) * np.outer(basis @ across, across)
                latest = _unit(basis.T @ support)
            normal = latest
            idle = 0 if before - self.value > self.precision * max(1e-3, abs(self.value)) else idle + 1


def _unit(vector: Vector) -> Vector:
    largest = abs(vector).max()
    if not 0 < largest < math.inf:
        return np.zeros_like(vector)
    unit: Vector = vector / largest
    unit /= math.sqrt(unit @ unit)
    return unit


def _next_trial(left: Probe, right: Probe, direction: Vector, step: int) -> tuple[float, float]:
    """Where to look next between two ends, and about how much lower the ray's minimum may be than they."""
    width = right.time - left.time
    falling, rising = -float(left.normal @ direction), float(right.normal @ direction)
    offset, gain = width / 2, falling * width
    if right.is_feasible and falling + rising > 0:
        # The tangents cross at a kink; where they cross near the middle, the function looks smooth.
        crossing = (left.values[0] - right.values[0] + rising * width) / (falling + rising)
        if 0 <= crossing <= width:
            gain = min(falling * crossing, rising * (width - crossing))
            is_smooth = abs(crossing - offset) < 0.05 * width
            offset = width * falling / (falling + rising) if is_smooth else crossing
    elif right.decisive and rising > 0:
        inside, outside = left.values[right.decisive], right.values[right.decisive]
        # A convex constraint's boundary lies between the zeros of its chord and of its tangent.
        chord, tangent = width * inside / (inside - outside), width - outside / rising
        if 0 <= chord <= tangent * (1 + 1e-9):
            gain = falling * tangent
            offset = chord * (1 - 1e-12) if step % 2 == 0 or tangent < 1.01 * chord else tangent
    if step % 6 == 5 or not 0 < offset < width:
        offset = width / 2
    return left.time + offset, gain if width > 1e-15 * right.time else 0.0
