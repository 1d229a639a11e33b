"""A first record from `DC`, for the problems on which the covering's own local searches find worse ones."""

from __future__ import annotations

from array import array
from dataclasses import replace

import numpy as np

from minorant.methods.dc import DC
from minorant.methods.schemes.landscape import MOST_VARIABLES, Landscape
from minorant.model.program import CODES
from minorant.model.settings import Settings
from minorant.model.task import Task

#: The fewest variables, and instructions for each, at which a head start pays.
LEAST_VARIABLES, LEAST_DENSITY = 50, 10
#: Batches of level-surface points.
ROUNDS = 40
_ARITHMETIC = {CODES[name] for name in ("constant", "add", "sub", "mul", "div", "neg", "pow")}


def with_head_start(task: Task, settings: Settings) -> Task:
    """The task with DC's best point as its start, if it is a large quadratic within finite bounds."""
    program, size = task.program, len(task.program.bounds)
    if not LEAST_VARIABLES <= size <= MOST_VARIABLES or program.constraints or any(program.integer):
        return task
    codes = array("I", program.code)[::4]
    if len(codes) < LEAST_DENSITY * size or not _ARITHMETIC.issuperset(codes):
        return task
    limits = Settings(time_limit=settings.time_limit, node_limit=ROUNDS, seed=settings.seed, progress=False)
    landscape = Landscape(task, limits, "DC")
    if len(landscape.row_lower) or not np.array_equal(landscape.window, (landscape.lower, landscape.upper)):
        return task
    a, b = landscape.sample(2)
    at_a, at_b, between = (landscape.local.gradients(x)[1][0] for x in (a, b, (a + b) / 2))
    if not abs(at_a + at_b - 2 * between).max() <= 1e-10 * abs(at_a).max():
        return task
    x = DC(restarts=1)._solve(task, limits).x
    return task if x is None else replace(task, x0=tuple(x.tolist()))
