"""The parametrised method of centres: Andrianova and Zabotin, "Control of the minimisation process in the
parametrised method of centres".

It assumes a convex objective, convex inequalities and a strictly feasible point. It returns a feasible
point within `atol` of the optimum after at most `steps` minimisations of max(f - t, rho g - gamma), where
g is the largest constraint. Its bound is conditional on that convexity.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from minorant.methods.schemes.convex import ConvexProgram
from minorant.methods.schemes.draft import FREE, Draft
from minorant.methods.schemes.landscape import Landscape
from minorant.model.monitor import Scheme, supervise
from minorant.model.report import Reporter
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, real, whole
from minorant.model.task import Method, Task, Vector


@dataclass(frozen=True)
class Centers(Method):
    """Approaches the optimum of a convex program from the `side` "interior" or "exterior".

    With `steps=1` the two algorithms are the paper's one-shot rules. `lipschitz` is the objective's
    Euclidean Lipschitz constant, and `convexity` half the least eigenvalue of any constraint's Hessian.
    Both come from intervals unless they are given.
    """

    side: str = "interior"
    steps: int = 5
    lipschitz: float | None = None
    convexity: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.side, str) or self.side not in ("interior", "exterior"):
            raise ValueError(f'side must be "interior" or "exterior", got {self.side!r}')
        object.__setattr__(self, "steps", whole("steps", self.steps, 1))
        for name in ("lipschitz", "convexity"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, real(name, getattr(self, name)))
                if getattr(self, name) == 0:
                    raise ValueError(f"{name} must be positive")

    def _solve(self, task: Task, settings: Settings) -> Result:
        problem = ConvexProgram(Landscape(task, settings, "Centers"))
        reporter = task.reporter("Centers", Guarantee.CONDITIONAL)
        return supervise(self._scheme(problem, reporter), settings, reporter)

    def _scheme(self, problem: ConvexProgram, reporter: Reporter) -> Scheme:
        landscape = problem.landscape
        upper = landscape.value
        yield landscape.standing(0)
        outside = _lower_estimate(problem)
        if outside is None:
            reporter.note = "The objective seems to be unbounded below."
            return "stalled"
        if problem.excess(outside) <= 0:
            landscape.offer(outside)
            landscape.bound = problem.bound(outside)
            yield landscape.standing(0)
            return "optimal" if landscape.is_closed() else "converged"
        lower = float(landscape.local.values(outside)[0])
        # Half of the tolerance is left for the error of the inner minimisations.
        accuracy = max(landscape.settings.atol / 2, 1e-12 * max(1.0, abs(lower)))
        depth = self._depth(problem, accuracy, upper - lower)
        is_interior = self.side == "interior"
        x, rho = problem.interior if is_interior else outside, 0.0
        for step in range(self.steps):
            level = float(landscape.local.values(x)[0])
            distance = level - lower - 2 * accuracy if is_interior else upper - level - accuracy
            rho = max(rho, (step + 1) / self.steps * max(distance, accuracy) / depth)
            gamma = accuracy if is_interior else -(accuracy + depth * rho)
            x, least = _centre(problem, x, level, gamma, rho)
            landscape.offer(problem.pull_inside(x))
            landscape.bound = max(landscape.bound, problem.bound(x))
            yield landscape.standing()
            # With a large rho, g(x) is lost in rounding; the minimum still tells on which side x lies.
            if (least <= -gamma) != is_interior or landscape.value - landscape.bound <= accuracy:
                break
        return "optimal" if landscape.is_closed() else "converged"

    def _depth(self, problem: ConvexProgram, accuracy: float, span: float) -> float:
        """Some point within `accuracy` of the optimum satisfies every constraint with this to spare."""
        deepest = -problem.excess(problem.interior)
        lipschitz = self.lipschitz or problem.lipschitz
        convexity = self.convexity or float(problem.convexities[1:].min(initial=math.inf))
        if convexity > 0 and 0 < lipschitz < 1e100:
            return min(deepest, convexity * (accuracy / lipschitz) ** 2)
        # Without theorem 2: such a point lies on the way from the optimum to the interior point.
        return deepest * accuracy / max(span, accuracy)


def _centre(
    problem: ConvexProgram, x: Vector, level: float, gamma: float, rho: float
) -> tuple[Vector, float]:
    """The minimiser and the minimum of max(f - level, rho g - gamma), found in epigraph form."""
    draft = Draft(problem.landscape.program, [FREE])
    top = draft.extra[0]
    room = draft.add((1.0, top), constant=gamma)
    rows = [row for given in draft.constraints for row in draft.loosened(given, 1 / rho, room)]
    rows.append((draft.add((1.0, draft.objective), (-1.0, top)), -math.inf, level))
    height = float(problem.landscape.local.values(x)[0]) - level
    point = problem.landscape.minimize(draft.program(top, rows), np.append(x, max(height, -gamma)))[0]
    return point[:-1], float(point[-1])


def _lower_estimate(problem: ConvexProgram) -> Vector | None:
    """A point whose value is at most the optimum: the centre for a level that is below the optimum."""
    x, upper = problem.interior, problem.landscape.value
    for power in range(16):
        x, least = _centre(problem, x, upper - max(1.0, abs(upper)) * 10**power, 0.0, 1.0)
        if least > 0:
            return x
    return None
