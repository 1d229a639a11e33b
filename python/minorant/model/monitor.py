"""Runs a method to its end, with the callback, the progress bar and Ctrl-C.

`drive` runs a search of the core, and `supervise` a scheme written as a Python generator.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import replace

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


def watch(step: Callable[[], str], result: Callable[[str], Result], settings: Settings, unit: str) -> Result:
    """Calls `step` until it returns an ending, rather than "clock" or "milestone"."""
    with Bar(settings.progress, unit) as bar:
        try:
            while True:
                state = step()
                is_over = state not in ("clock", "milestone")
                if bar.is_due():
                    shown = result("running")
                    bar.update(shown.nit, figures(shown.bound, shown.fun))
                if is_over:
                    return result(state)
                if state == "milestone" and settings.callback and settings.callback(result("running")):
                    return result("callback")
        except KeyboardInterrupt:
            raise Interrupted(result("interrupted")) from None


def run_result(run: _core.Run, reporter: Reporter, ending: str) -> Result:
    value, bound, nit, nfev = run.summary()
    standing = Standing(run.point(), value, bound, nit, nfev)
    return reporter.result(ending, standing, run.history(), run.reasons())


def drive(run: _core.Run, settings: Settings, reporter: Reporter) -> Result:
    """Runs a search of the core, which keeps to the limits that it was started with."""
    has_callback = settings.callback is not None
    return watch(
        lambda: run.advance(SLICE, has_callback),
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
    return replace(settings, time_limit=max(0.0, settings.time_limit - reporter.elapsed()))
