"""The exact penalty F as G - H with both convex, and the two searches that the DC method runs on it.

A function that is not convex becomes so when a quadratic is added. H is the priced sum of those
quadratics, plus the caller's own h. Convex constraints stay constraints.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from minorant import _core
from minorant.methods.schemes.curvature import ROUNDING, Enclosures, Hessian, find_nonconvex
from minorant.methods.schemes.draft import NONNEGATIVE, Draft, traced
from minorant.methods.schemes.landscape import BUDGET, Landscape, refusal
from minorant.model.program import Program
from minorant.model.task import Vector

Parts = tuple[Callable[..., Any], Callable[..., Any]]

#: What one linearised problem may spend: it need be solved only roughly.
ROUGH_BUDGET = (25, 30_000_000)
#: The paper's rho_1 and rho_2: the share of the penalty's decrease that a step must gain, and its growth.
SUFFICIENT, GROWTH = 0.1, 4.0


class Split(ABC):
    """Points are rows. H is least, and zero, at `centre`."""

    #: How many points to search from between two looks at the limits.
    batch: int
    #: How many points of each kind approximate a level surface.
    breadth: int

    def __init__(self, landscape: Landscape, matrix: Vector) -> None:
        self.landscape = landscape
        self.centre = (landscape.window[0] + landscape.window[1]) / 2
        #: The Hessian of H, apart from the caller's h.
        self.matrix = matrix

    @property
    def is_convex(self) -> bool:
        return not self.matrix.any()

    def heights(self, points: Vector) -> Vector:
        """H at each point."""
        offsets = points - self.centre
        heights: Vector = ((offsets @ self.matrix) * offsets).sum(axis=1) / 2
        return heights

    def onto_level(self, points: Vector, level: float) -> Vector:
        """Where the ray from the centre through each point meets the surface H = level."""
        heights = self.heights(points)
        is_curved = heights > 1e-12 * level
        stretches = np.sqrt(level / np.where(is_curved, heights, level))
        moved: Vector = self.centre + stretches[:, None] * (points - self.centre)
        return moved

    @abstractmethod
    def linearised(self, points: Vector) -> Vector:
        """For each point, the minimiser of G minus the tangent of H there."""

    @abstractmethod
    def descend(self, points: Vector, steps: int) -> tuple[Vector, Vector]:
        """The local search: at most `steps` linearisations, and a finish on the problem itself. Returns
        critical points and their values, which are infinite where they are not feasible."""


class BoxQuadratic(Split):
    """A quadratic objective within finite bounds, where whole batches are solved by dense sweeps."""

    def __init__(self, landscape: Landscape, hessian: Hessian) -> None:
        size = len(landscape.start)
        super().__init__(landscape, np.zeros((size, size)))
        self.batch, self.breadth = max(1, min(256, 4_000_000 // size**2)), min(size, 128)
        self.quadratic, places = np.zeros((size, size)), np.ix_(hessian.variables, hessian.variables)
        self.quadratic[places] = (hessian.lower + hessian.upper) / 2
        self.matrix[places] = _correction(hessian, _widths(landscape), (1.0,))
        values, slopes = landscape.local.gradients(self.centre)
        self.linear = slopes[0] - self.quadratic @ self.centre
        self.constant = values[0] - (slopes[0] + self.linear) @ self.centre / 2

    def _sweep(self, matrix: Vector, linear: Vector, points: Vector, sweeps: int) -> tuple[Vector, Vector]:
        landscape = self.landscape
        landscape.other_evaluations += len(points)
        starts = np.clip(points, landscape.lower, landscape.upper)
        linear = np.broadcast_to(linear, points.shape)
        return _core.sweep_quadratics(matrix, linear, starts, landscape.program.bounds, sweeps)

    def linearised(self, points: Vector) -> Vector:
        return self._sweep(self.quadratic + self.matrix, self.linear - points @ self.matrix, points, 4)[0]

    def descend(self, points: Vector, steps: int) -> tuple[Vector, Vector]:
        for _ in range(steps):
            points = self.linearised(points)
        points, values = self._sweep(self.quadratic, self.linear, points, 100)
        values += self.constant
        best = int(values.argmin())
        if values[best] < self.landscape.value - 1e-9 * abs(values[best]):
            self.landscape.offer(self.landscape.local.minimize(points[best], *BUDGET)[0])
        return points, values


class General(Split):
    """Any traced problem. A linearised problem has a slack for each constraint that is not convex."""

    batch, breadth = 1, 4

    def __init__(self, landscape: Landscape, enclosures: Enclosures, parts: Parts | None) -> None:
        size, program = len(landscape.start), landscape.program
        super().__init__(landscape, np.zeros((size, size)))
        slopes = np.nan_to_num(landscape.local.gradients(self.centre)[1], posinf=0.0, neginf=0.0)
        sizes = np.clip(abs(slopes * _widths(landscape)).max(axis=1), 1.0, 1e12)
        self.of_objective, self.of_constraints = np.zeros((2, size, size))
        #: For each constraint, what its violation is multiplied by; zero if it is convex.
        self.weights = np.zeros(len(program.constraints))
        corrections = _Corrections(landscape, enclosures)
        if parts is None:
            corrections.add(self.of_objective, 0, (1.0,), 1.0)
        for index, (_, lower, upper) in enumerate(program.constraints):
            signs = tuple(sign for sign, end in ((1.0, upper), (-1.0, lower)) if math.isfinite(end))
            if signs and corrections.add(self.of_constraints, index + 1, signs, 1 / sizes[index + 1]):
                self.weights[index] = 1 / sizes[index + 1]
        self.first_price = float(sizes[0])
        self._set_price(self.first_price)
        convex, subtracted = (None, None) if parts is None else _read_parts(landscape, parts)
        self.subtracted = None if subtracted is None else landscape.compile(subtracted)
        self.solver = landscape.compile(self._program(convex))

    def _set_price(self, price: float) -> None:
        self.price, self.matrix = price, self.of_objective + price * self.of_constraints

    def _program(self, objective: Program | None) -> Program:
        draft = Draft(self.landscape.program, [NONNEGATIVE] * int(np.count_nonzero(self.weights)))
        slacks, rows = iter(draft.extra), []
        for row, weight in zip(draft.constraints, self.weights, strict=True):
            rows += draft.loosened(row, 1 / weight, next(slacks)) if weight else [row]
        value = draft.objective if objective is None else draft.include(objective, range(len(self.centre)))[0]
        return draft.program(value, rows)

    @property
    def is_convex(self) -> bool:
        return self.subtracted is None and super().is_convex

    def _subtracted(self, point: Vector) -> tuple[float, Vector]:
        """The caller's h and its gradient, continued along its tangent beyond the bounds."""
        if self.subtracted is None:
            return 0.0, np.zeros(len(point))
        inside = np.clip(point, self.landscape.lower, self.landscape.upper)
        values, slopes = (
            np.nan_to_num(item, posinf=0, neginf=0) for item in self.subtracted.gradients(inside)
        )
        return float(values[0] + slopes[0] @ (point - inside)), slopes[0]

    def heights(self, points: Vector) -> Vector:
        value, slope = self._subtracted(self.centre)
        own = [self._subtracted(point)[0] - value - slope @ (point - self.centre) for point in points]
        heights: Vector = super().heights(points) + np.array(own)
        return heights

    def onto_level(self, points: Vector, level: float) -> Vector:
        # One step is exact for a quadratic, and a few come near for the caller's h.
        for _ in range(1 if self.subtracted is None else 3):
            points = super().onto_level(points, level)
        return points

    def _state(self, x: Vector) -> tuple[float, Vector]:
        """The objective, and the weighted violation of each penalised constraint."""
        values = self.landscape.local.values(x)
        excesses = self.landscape.excesses(values)[: len(self.weights)].clip(0.0, 1e100)
        return float(values[0]), (self.weights * excesses)[self.weights > 0]

    def _linearised(self, point: Vector) -> Vector:
        start = np.clip(point, self.landscape.lower, self.landscape.upper)
        slacks, before = self._state(start)[1], self.solver.evaluations
        tangent = self.matrix @ point + self._subtracted(point)[1]
        term = np.pad(self.matrix, (0, len(slacks))), np.append(-tangent, np.full(len(slacks), self.price))
        x = self.solver.minimize(np.append(start, slacks), *ROUGH_BUDGET, term)[0]
        self.landscape.other_evaluations += self.solver.evaluations - before
        return x[: len(point)]

    def linearised(self, points: Vector) -> Vector:
        return np.array([self._linearised(point) for point in points])

    def _critical(self, x: Vector, steps: int) -> Vector:
        value, misses = self._state(x)
        for _ in range(steps):
            x, old_value, old_misses = self._linearised(x), value, misses
            value, misses = self._state(x)
            relief = self.price * float(old_misses.sum() - misses.sum())
            gain = old_value - value + relief
            # The paper's test alone passes at an infeasible fixed point, where the price must rise.
            if misses.sum() > 1e-6 and (gain < SUFFICIENT * relief or misses.sum() > 0.9 * old_misses.sum()):
                self._set_price(GROWTH * self.price)
            elif abs(gain) <= 1e-4 * abs(value):
                break
        self._set_price(self.first_price)
        return self.landscape.local.minimize(x, *BUDGET)[0]

    def descend(self, points: Vector, steps: int) -> tuple[Vector, Vector]:
        points = np.array([self._critical(point, steps) for point in points])
        return points, np.array([self.landscape.offer(point) for point in points])


def split(landscape: Landscape, parts: Parts | None) -> Split:
    enclosures = Enclosures(landscape.local, landscape.lower, landscape.upper)
    is_box = np.array_equal(landscape.window, (landscape.lower, landscape.upper))
    if is_box and parts is None and not len(landscape.row_lower):
        hessian = enclosures.hessian(0)
        if hessian.is_constant and enclosures.lipschitz(0) < math.inf:
            return BoxQuadratic(landscape, hessian)
    return General(landscape, enclosures, parts)


def _widths(landscape: Landscape) -> Vector:
    widths = landscape.window[1] - landscape.window[0]
    return np.where(widths > 0, widths, 1.0)


def _correction(hessian: Hessian, widths: Vector, signs: tuple[float, ...]) -> Vector:
    """A matrix that makes the function convex with each of the signs: by eigenvalues for a quadratic, and
    otherwise a diagonal shift from Gershgorin's discs. Variables are measured in their widths."""
    scales = np.outer(widths[hessian.variables], widths[hessian.variables])
    if hessian.is_constant:
        eigenvalues, vectors = np.linalg.eigh((hessian.lower + hessian.upper) / 2 * scales)
        lacks = np.max([-sign * eigenvalues for sign in signs], axis=0)
        lacks[lacks <= ROUNDING * abs(eigenvalues).max(initial=0.0)] = 0.0
        matrix: Vector = (vectors * lacks) @ vectors.T / scales
        return (matrix + matrix.T) / 2
    if all(hessian.times(sign).least_eigenvalue(len(widths)) >= 0 for sign in signs):
        return np.zeros_like(scales)
    radii = hessian.magnitude.clip(max=1e150) * scales
    np.fill_diagonal(radii, 0.0)
    least = np.min([hessian.times(sign).lower.diagonal() for sign in signs], axis=0)
    return np.diag(np.maximum(0.0, radii.sum(axis=1) / scales.diagonal() - least))


class _Corrections:
    """Where intervals give no useful shift, as at a pole, the largest at a few points stands in."""

    def __init__(self, landscape: Landscape, enclosures: Enclosures) -> None:
        self.landscape, self.enclosures, self.widths = landscape, enclosures, _widths(landscape)
        self.at_points: list[Enclosures] = []

    def add(self, total: Vector, function: int, signs: tuple[float, ...], weight: float) -> bool:
        """Adds a function's weighted correction, and says whether it needs one."""
        hessian = self.enclosures.hessian(function)
        matrix = _correction(hessian, self.widths, signs)
        if not (abs(matrix) < 1e30).all():
            local, points = self.landscape.local, self.landscape.sample(8)
            self.at_points = self.at_points or [Enclosures(local, point, point) for point in points]
            found = [_correction(item.hessian(function), self.widths, signs) for item in self.at_points]
            usable = [abs(item).sum(axis=1) for item in found if (abs(item) < 1e30).all()]
            matrix = np.diag(np.max([1e-3 / weight / self.widths[hessian.variables] ** 2, *usable], axis=0))
        total[np.ix_(hessian.variables, hessian.variables)] += weight * matrix
        return bool(matrix.any())


def _read_parts(landscape: Landscape, parts: Parts) -> tuple[Program, Program]:
    """The caller's pair, in the order for a minimisation, once samples agree with it."""
    points = landscape.sample(16)
    programs = [traced(part, landscape.program.bounds, f"parts[{index}]") for index, part in enumerate(parts)]
    for index, program in enumerate(programs):
        if find_nonconvex(landscape.compile(program), [(0, 1.0)], points) is not None:
            raise refusal("DC", "convex parts", f"parts[{index}] is not convex", "DC() without parts")
    first, second = programs
    for point in points:
        g, h = first.core.evaluate(point)[0], second.core.evaluate(point)[0]
        value = landscape.program.core.evaluate(point)[0]
        if abs(g - h - value) > 1e-8 * (1 + abs(g) + abs(h)):
            raise ValueError(
                f"parts (g, h) must have g - h = fun, but at {point} that is {g - h}, not {value}"
            )
    return (second, first) if landscape.program.maximize else (first, second)
