"""The constants of a convex program that the method of centres needs, and a bound on its optimum."""

from __future__ import annotations

import math

import numpy as np

from minorant.methods.schemes.curvature import Enclosures, find_nonconvex
from minorant.methods.schemes.draft import Draft
from minorant.methods.schemes.landscape import Landscape, refusal
from minorant.model.task import Vector

SAMPLES = 32


class ConvexProgram:
    """Refuses a problem that is seen not to be convex, or that has no strictly feasible point."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape, self.size = landscape, len(landscape.start)
        self.count = len(landscape.program.constraints)
        landscape.refuse_equalities()
        #: Each inequality as a function, a sign and an end: sign * (function - end) <= 0.
        self.sides = [
            (index + 1, sign, end)
            for index, (_, lower, upper) in enumerate(landscape.program.constraints)
            for sign, end in ((1.0, upper), (-1.0, lower))
            if math.isfinite(end)
        ]
        self._refuse_nonconvex()
        self.interior = self._find_interior()
        self.lower, self.upper = landscape.lower, landscape.upper
        self._measure()
        self._confine()
        self._measure()

    def _refuse_nonconvex(self) -> None:
        landscape = self.landscape
        sides = [(0, 1.0), *[side[:2] for side in self.sides]]
        culprit = find_nonconvex(landscape.local, sides, landscape.sample(SAMPLES))
        if culprit is not None:
            fault = f"{f'constraint {culprit - 1}' if culprit else 'the objective'} is not convex"
            raise refusal(landscape.method, "a convex problem", fault, "Cover() or DC()")

    def excess(self, x: Vector) -> float:
        """The largest of the constraints, each written as at most zero."""
        return float(self.landscape.excesses(self.landscape.local.values(x))[: self.count].max(initial=-1.0))

    def _find_interior(self) -> Vector:
        landscape = self.landscape
        draft = Draft(landscape.program, [(-1.0, math.inf)])
        rows = [row for given in draft.constraints for row in draft.loosened(given, 1.0, draft.extra[0])]
        # The objective enters with weight zero, so that the point lies where it is defined.
        program = draft.program(draft.add((1.0, draft.extra[0]), (0.0, draft.objective)), rows)
        start = np.append(landscape.start, min(self.excess(landscape.start), 1e100))
        point = landscape.minimize(program, start)[0][:-1]
        if not self.excess(point) < -1e-9 or landscape.offer(point) == math.inf:
            fault = "no point satisfies all the constraints strictly"
            raise refusal(landscape.method, "a feasible set with an interior", fault)
        return point

    def _measure(self) -> None:
        enclosures = Enclosures(self.landscape.local, self.lower, self.upper)
        self.lipschitz = enclosures.lipschitz(0)
        #: Half the least eigenvalue of the objective's Hessian and of each side's, or else zero.
        self.convexities = np.array(
            [
                max(0.0, enclosures.hessian(function).times(sign).least_eigenvalue(self.size) / 2)
                for function, sign, _ in [(0, 1.0, 0.0), *self.sides]
            ]
        )

    def _linearise(self, x: Vector) -> tuple[Vector, Vector]:
        """The values and gradients of the objective and of each side."""
        values, slopes = self.landscape.local.gradients(x)
        functions, signs, ends = map(np.array, zip((0, 1.0, 0.0), *self.sides, strict=True))
        return signs * (values[functions] - ends), signs[:, None] * slopes[functions]

    def _confine(self) -> None:
        """Shrinks the box to the ball that each strongly convex constraint lies in."""
        values, slopes = self._linearise(self.interior)
        for value, slope, convexity in zip(values[1:], slopes[1:], self.convexities[1:], strict=True):
            if convexity > 0 and np.isfinite(slope).all():
                offset = slope / (2 * convexity)
                centre, radius = (
                    self.interior - offset,
                    1.001 * math.sqrt(offset @ offset - value / convexity),
                )
                self.lower = np.maximum(self.lower, centre - radius)
                self.upper = np.minimum(self.upper, centre + radius)

    def pull_inside(self, x: Vector) -> Vector:
        """The point, moved towards the interior by what rounding left of its violation."""
        excess, depth = self.excess(x), -self.excess(self.interior)
        share = min(1.0, 2 * max(excess, 0.0) / depth + 1e-15)
        while excess > 0 and share <= 1:
            moved = np.clip(x + share * (self.interior - x), self.landscape.lower, self.landscape.upper)
            if self.excess(moved) <= 0:
                return moved
            share *= 2
        return x

    def bound(self, x: Vector) -> float:
        """The least value over the box of a paraboloid that touches the Lagrangian at `x` from below."""
        from scipy.optimize import nnls

        values, slopes = self._linearise(x)
        if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
            return -math.inf
        # The multipliers make the gradient small, and with it what slack constraints and bounds cost.
        identity = np.eye(self.size)
        normals = np.vstack([slopes[1:], -identity, identity])
        slacks = np.concatenate([-values[1:], x - self.lower, self.upper - x]).clip(0.0, 1e12)
        matrix, target = np.vstack([normals.T, slacks]), np.append(-slopes[0], 0.0)
        weights = np.append(1.0, nnls(matrix, target, maxiter=100 * len(slacks))[0][: len(self.sides)])
        gradient, convexity = weights @ slopes, float(weights @ self.convexities)
        downhill = -gradient / (2 * convexity) if convexity > 0 else np.copysign(math.inf, -gradient)
        step = np.where(gradient == 0, 0.0, np.clip(downhill, self.lower - x, self.upper - x))
        if not np.isfinite(step).all():
            return -math.inf
        rounding = 1e-13 * float(weights @ (abs(values) + abs(slopes) @ abs(x)))
        return float(weights @ values + gradient @ step + convexity * step @ step) - rounding
