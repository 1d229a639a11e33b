"""Runs a method to its end, with the callback, the progress bar and Ctrl-C.

`drive` runs a search of the core, and `supervise` a scheme written as a Python generator.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator
from typing import TypeVar

from minorant import _core
from minorant.model.errors import Interrupted
from minorant.model.progress import Bar, figures
from minorant.model.report import Reporter, Standing
from minorant.model.result import Result
from minorant.model.settings import Settings

#: Seconds that the core works before Python has a turn, which is when Ctrl-C is noticed.
SLICE = 0.02
#: A history is thinned by half when it reaches this length.
HISTORY_LENGTH = 256

#: Yields where it stands after each iteration, and returns a key of `ENDINGS`.
Scheme = Generator[Standing, None, str]
Outcome = TypeVar("Outcome")


def slice_seconds() -> float:
    """Only the main thread hears Ctrl-C. Others wait for the GIL less often, with longer slices."""
    return SLICE if threading.current_thread() is threading.main_thread() else 10 * SLICE


def follow(
    step: Callable[[], str],
    result: Callable[[str], Outcome],
    callback: Callable[[Outcome], object] | None,
    bar: Bar,
    shown: Callable[[], tuple[int, str]],
) -> Outcome:
    """Calls `step` until it returns an ending, rather than "clock" or "milestone"."""
    with bar:
        try:
            while True:
                state = step()
                if bar.is_due():
                    bar.update(*shown())
                if state not in ("clock", "milestone"):
                    return result(state)
                if state == "milestone" and callback is not None and callback(result("running")):
                    return result("callback")
        except KeyboardInterrupt:
            raise Interrupted(result("interrupted")) from None


def watch(step: Callable[[], str], result: Callable[[str], Result], settings: Settings, unit: str) -> Result:
    """`follow`, with a bar of the bound, the best value and the gap."""

    def shown() -> tuple[int, str]:
        so_far = result("running")
        return so_far.nit, figures(so_far.bound, so_far.fun)

    callback: Callable[[Result], object] | None = settings.callback
    return follow(step, result, callback, Bar(settings.progress, unit), shown)


def run_result(run: _core.Run, reporter: Reporter, ending: str) -> Result:
    value, bound, nit, nfev = run.summary()
    standing = Standing(run.point(), value, bound, nit, nfev)
    return reporter.result(ending, standing, run.history(), run.reasons())


def drive(run: _core.Run, settings: Settings, reporter: Reporter) -> Result:
    """Runs a search of the core, which keeps to the limits that it was started with."""
    seconds, has_callback = slice_seconds(), settings.callback is not None
    return watch(
        lambda: run.advance(seconds, has_callback),
        lambda ending: run_result(run, reporter, ending),
        settings,
        "regions",
    )


def supervise(scheme: Scheme, settings: Settings, reporter: Reporter) -> Result:
    """Runs a scheme, stopping it between iterations at a limit."""
    standing = Standing()
    history: list[tuple[float, float, float]] = []

    def step() -> str:
        nonlocal standing
        if settings.time_limit is not None and reporter.elapsed() >= settings.time_limit:
            return "time_limit"
        if settings.node_limit is not None and standing.nit >= settings.node_limit:
            return "node_limit"
        try:
            standing = next(scheme)
        except StopIteration as stop:
            return str(stop.value)
        if not history or history[-1][1:] != (standing.bound, standing.value):
            if len(history) == HISTORY_LENGTH:
                del history[1::2]
            history.append((reporter.elapsed(), standing.bound, standing.value))
        return "milestone"

    return watch(step, lambda ending: reporter.result(ending, standing, history), settings, "iterations")


def remaining(settings: Settings, reporter: Reporter) -> Settings:
    """The settings with the time already used taken off the limit."""
    if settings.time_limit is None:
        return settings
    return settings.with_time_limit(max(0.0, settings.time_limit - reporter.elapsed()))
