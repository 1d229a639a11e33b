"""Branch and bound with cutting-angle bounds: Andramonov's section 2.12.

It assumes and guarantees what `CuttingAngle` does. A black box of which nothing is declared is searched
with an adaptive Lipschitz estimate, and gets no bound.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from minorant.methods.sampling import solve_by_sampling
from minorant.methods.structure import Structured
from minorant.model.result import Result
from minorant.model.settings import Settings, whole
from minorant.model.task import Task


@dataclass(frozen=True)
class Partition(Structured):
    """Splits boxes, and bounds each by a few cutting-angle iterations.

    Its arguments are those of `CuttingAngle`; `local="always"` takes local steps from every box.
    `stationary_points` stops the search once local steps have ended at that many distinct points.
    """

    stationary_points: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stationary_points is not None:
            object.__setattr__(
                self, "stationary_points", whole("stationary_points", self.stationary_points, 1)
            )

    def _solve(self, task: Task, settings: Settings) -> Result:
        sampling = replace(self._sampling(task, "partition"), stationary_points=self.stationary_points)
        if task.black_box is not None and not sampling.declared:
            sampling = replace(sampling, algorithm="adaptive")
        return solve_by_sampling(task, settings, sampling)
