"""The cutting angle method: Andramonov, "Methods of global minimisation for some classes of generalised
convex functions", chapters 1 and 2.

It assumes the declared structure, and its bound is conditional on that. For a traced function whose
Lipschitz constants it finds itself, the bound is rigorous.
"""

from __future__ import annotations

from dataclasses import dataclass

from minorant.methods.sampling import solve_by_sampling
from minorant.methods.structure import Structured
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Task


@dataclass(frozen=True)
class CuttingAngle(Structured):
    """Evaluates the function where the greatest of its min-type minorants is least.

    `structure` is "lipschitz", "icar" (increasing and convex along rays; concave when maximising) or
    "star" (increasing, with f(tx) >= t f(x) on [0, 1]). `lipschitz` is a Euclidean constant. With
    `linear=c`, it is the objective less c'x that has the structure. `local` takes local steps from each
    point that improves the record ("improving"), from every point ("always"), or never (None).
    """

    def _solve(self, task: Task, settings: Settings) -> Result:
        return solve_by_sampling(task, settings, self._sampling(task, "cutting angle"))
