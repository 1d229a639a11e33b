"""One covering, with a checkpoint, a cluster, or both."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from minorant import _core
from minorant.durable import state
from minorant.durable.keeper import Keeper, locate
from minorant.model.monitor import remaining, slice_seconds, watch
from minorant.model.report import Reporter
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings
from minorant.model.task import Task

if TYPE_CHECKING:
    from minorant.methods.cover import Cover


def solve_durably(task: Task, cover: Cover, settings: Settings) -> Result:
    reporter = task.reporter("Cover", Guarantee.RIGOROUS)
    path, run, past = _start(task, cover, settings, reporter)
    keeper = None if path is None else Keeper(path, lambda: state.save(run, past, task, settings))
    work: Callable[[], str] = partial(run.advance, slice_seconds(), settings.callback is not None)

    def step() -> str:
        if keeper is not None:
            keeper.save_if_due()
        return work()

    def report(ending: str) -> Result:
        return reporter.result(ending, past.standing(run), run.history(), list(past.reasons(run).items()))

    with ExitStack() as stack:
        if settings.client is not None:
            from minorant.cluster import Farm, spread_regions

            farm = stack.enter_context(Farm(settings.client, task.program, cover))
            work = spread_regions(farm, run, task, settings, otherwise=work)
        search = partial(watch, step, report, settings, "regions")
        result = search() if keeper is None else keeper.guard(search)
    if keeper is not None and keeper.failure:
        return replace(result, message=f"{result.message} {keeper.failure}")
    return result


def _start(
    task: Task, cover: Cover, settings: Settings, reporter: Reporter
) -> tuple[str | None, _core.Run, state.Past]:
    """The checkpoint's path, and the search as it left off. The file's contents are freed on return."""
    path, contents = (None, None) if settings.checkpoint is None else locate(settings.checkpoint)
    saved, past = (None, state.Past()) if contents is None else state.load(contents, task, settings)
    limits = remaining(settings, reporter)
    run, restarted = _core.start_resumable(task.program.core, cover, limits, task.parameters, task.x0, saved)
    if saved is not None:
        reporter.note = "The search was resumed from its checkpoint."
    if restarted:
        reporter.note += " Its regions did not suit this call, so some or all of the box was searched again."
    return path, run, past
