"""What a second thread gains, beside what a second process gains on the same machine."""

from __future__ import annotations

import multiprocessing
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

Job = Callable[[], object]


def timed(call: Callable[..., Any], *arguments: Any, **settings: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call(*arguments, **settings)
    return time.perf_counter() - began, result


def in_processes(job: Job, count: int) -> None:
    children = [multiprocessing.get_context("fork").Process(target=job) for _ in range(count)]
    for child in children:
        child.start()
    for child in children:
        child.join()
        assert child.exitcode == 0


def mean_seconds(one: Job, two: Job, rounds: int) -> list[float]:
    """The mean times of `one` and `two`, and of `one` in one process and in two at once.

    The jobs take turns. The least time would favour one thread on a shared machine, where one core is
    often fast and both seldom are.
    """
    jobs = [one, two, partial(in_processes, one, 1), partial(in_processes, one, 2)]
    times = [[timed(job)[0] for job in jobs] for _ in range(rounds)]
    return [statistics.mean(column) for column in zip(*times, strict=True)]
