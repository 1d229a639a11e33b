"""Boxes a second for each instruction set, and two threads against one.

Every run of a problem must give the same result: the exit status is 1 if one does not.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import minorant
from dimension import dense_quartic, rotated_rastrigin, sine_chain
from minorant import _core
from minorant.methods import Cover
from minorant.model.settings import Settings
from polynomials import VARIANTS, polynomials
from scaling import mean_seconds


def searches() -> dict[str, tuple[minorant.Problem, Cover]]:
    """Searches that are long enough for their start not to count."""
    polynomial = next(polynomials(5))
    problem = minorant.Problem(polynomial, polynomial.bounds)
    return {
        "polynomial": (problem, Cover()),
        "polynomial, O2": (problem, VARIANTS["O2"]),
        "dense quartic, 12": (dense_quartic(12), Cover()),
        "sine chain, 20": (sine_chain(20), Cover()),
        "rotated Rastrigin, 10": (rotated_rastrigin(10), Cover()),
    }


def search(
    problem: minorant.Problem, method: Cover, isa: str | None, **settings: Any
) -> tuple[int, tuple[Any, ...]]:
    """The number of boxes, and all of the result that must not depend on lanes or threads."""
    run = _core.start_cover(problem._program.core, method, Settings(**settings), [], None, isa)
    while (ending := run.advance(1.0, False)) == "clock":
        pass
    value, bound, boxes, _ = run.summary()
    point = run.point()
    return boxes, (ending, value, bound, boxes, None if point is None else tuple(point))


def fastest(clock: Callable[[], float], repeats: int, searches: list[Callable[[], Any]]) -> list[Any]:
    """The least time of each search, with its boxes and outcome. Taking turns spreads any drift over all."""

    def timed(run: Callable[[], Any]) -> tuple[Any, ...]:
        start = clock()
        boxes, outcome = run()
        return clock() - start, boxes, outcome

    rounds = [[timed(run) for run in searches] for _ in range(repeats)]
    return [min(column, key=lambda entry: entry[0]) for column in zip(*rounds, strict=True)]


def compare_lanes(boxes: int, repeats: int, clock: Callable[[], float]) -> bool:
    names = sorted(_core.INSTRUCTION_SETS, key=lambda name: name != "scalar")
    print("Thousands of boxes a second on one thread (times the scalar path)")
    print(f"{'problem':24}{'boxes':>8}" + "".join(f"{name:>16}" for name in names))
    is_same, gains = True, []
    for label, (problem, method) in searches().items():
        each = [partial(search, problem, method, isa, threads=1, node_limit=boxes) for isa in names]
        runs = fastest(clock, repeats, each)
        rates = [count / seconds for seconds, count, _ in runs]
        gains.append([rate / rates[0] for rate in rates])
        cells = "".join(f"{rate / 1e3:9.0f} ({rate / rates[0]:4.1f})" for rate in rates)
        agree = all(run[2] == runs[0][2] for run in runs)
        print(f"{label:24}{runs[0][1]:8}{cells}{'' if agree else '  DIFFERENT RESULTS'}", flush=True)
        is_same &= agree
    means = (statistics.geometric_mean(column) for column in zip(*gains, strict=True))
    print(f"{'geometric mean':32}" + "".join(f"{'':9} ({mean:4.1f})" for mean in means))
    return is_same


def compare_threads(seconds: float, repeats: int) -> bool:
    print(f"\n{'problem':24}{'boxes':>10}{'1 thread, s':>13}{'2 threads':>11}{'2 processes':>13}  result")
    is_same = True
    for label, (problem, method) in searches().items():
        boxes, (ending, *_) = search(problem, method, None, threads=1, time_limit=seconds)
        if ending != "time_limit":
            continue
        each = [partial(search, problem, method, None, threads=count, node_limit=boxes) for count in (1, 2)]
        agree = each[0]() == each[1]()
        one, two, alone, together = mean_seconds(each[0], each[1], repeats)
        gains = f"{one / two:11.2f}{2 * alone / together:13.2f}"
        print(f"{label:24}{boxes:10}{one:13.2f}{gains}  {'identical' if agree else 'DIFFERENT'}", flush=True)
        is_same &= agree
    return is_same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxes", type=int, default=30_000, help="the most boxes in a search of lanes")
    parser.add_argument(
        "--seconds", type=float, default=2.0, help="length of a search of threads; 0 for none"
    )
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--cpu", action="store_true", help="time the lanes by processor time")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    is_same = compare_lanes(options.boxes, options.repeats, clock)
    if options.seconds:
        is_same &= compare_threads(options.seconds, options.repeats)
    return int(not is_same)


if __name__ == "__main__":
    sys.exit(main())
