"""The methods for a problem that cannot be traced.

Without a Lipschitz constant the search is `Partition` with an adaptive estimate and local steps, and it
proves nothing. With one it is Evtushenko's covering by cones, and the bound holds if the constant does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from minorant.methods.sampling import Sampling, solve_by_sampling
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Task

if TYPE_CHECKING:
    from minorant.methods.cover import Cover


def solve_black_box(task: Task, settings: Settings) -> Result:
    return solve_by_sampling(task, settings, Sampling("Partition", "adaptive"))


def cover_black_box(task: Task, cover: Cover, settings: Settings) -> Result:
    if cover.lipschitz is None:
        raise ValueError(
            "Cover needs lipschitz=, a Lipschitz constant of the objective, for a problem that cannot be "
            'traced; method="auto" searches it without one'
        )
    declared = f"the declared Lipschitz constant {cover.lipschitz:g}"
    sampling = Sampling("Cover", "cone", declared, lipschitz=cover.lipschitz, shrink=cover.shrink)
    return solve_by_sampling(task, settings, sampling)
