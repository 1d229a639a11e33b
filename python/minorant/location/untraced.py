"""The fallback for a function that cannot be traced: the whole sum is searched as a black box."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from minorant.location.data import Array
from minorant.methods.auto import solve
from minorant.model.black_box import Objective
from minorant.model.errors import Interrupted
from minorant.model.program import Builder
from minorant.model.report import Reporter
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Task


def search_untraced(
    total: Callable[[Array], Any],
    bounds: Sequence[tuple[float, float]],
    x0: Sequence[float] | None,
    settings: Settings,
    reporter: Reporter,
) -> Result:
    """The reporter gives the sense, the clock and the form of each result."""
    builder = Builder(len(bounds))
    program = builder.finish(bounds, [False] * len(bounds), builder.constant(0.0), maximize=reporter.maximize)
    start = None if x0 is None else tuple(x0)
    task = Task(program, Objective(total, (), "fun"), x0=start, started=reporter.started)
    if (callback := settings.callback) is not None:
        settings = replace(settings, callback=lambda result: callback(reporter.adapt(result)))
    try:
        return reporter.adapt(solve(task, settings))
    except Interrupted as interruption:
        raise Interrupted(reporter.adapt(interruption.result)) from None
