"""Two Python threads that solve at once against one, and 32 with mixed work against the serial results."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import minorant
from scaling import mean_seconds
from search_problems import PARAMETRIC, SQUARE, facts, parameter_rows, tilted, waves_function

ENDLESS = minorant.Problem(waves_function(14), [(-10, 10)] * 14)
SHORT = minorant.Problem(waves_function(3), [(-8, 8)] * 3)
ROWS = minorant.Problem(tilted, SQUARE, parameters=3)


def mixed_job(index: int) -> Any:
    """One of several kinds of call, on problems that are shared between threads or traced in them."""
    p, kind, threads, seen = parameter_rows(1, index)[0], index % 5, 1 + index % 3, []

    def solve_and_stop(so_far: minorant.Result) -> bool:
        seen.append((facts(so_far), facts(ROWS.solve(p))))
        return len(seen) == 2

    if kind == 0:
        return facts(SHORT.solve(threads=threads))
    if kind == 1:
        return facts(ENDLESS.solve(threads=threads, callback=solve_and_stop)), seen
    if kind == 2:
        return facts(minorant.maximize(waves_function(4, index), [(-5, 5)] * 4, node_limit=500 + index))
    if kind == 3:
        return [facts(row) for row in ROWS.solve_many(parameter_rows(20, index), threads=threads)]
    function = PARAMETRIC[index % len(PARAMETRIC)]
    return facts(
        minorant.minimize(lambda x: function(x, p), SQUARE, constraints=lambda x: x[0] * x[1] >= 0.3)
    )


def in_threads(job: Callable[[], Any], count: int) -> None:
    with ThreadPoolExecutor(count) as pool:
        for future in [pool.submit(job) for _ in range(count)]:
            future.result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1.0, help="scales every job")
    size = parser.parse_args().size
    rows = parameter_rows(int(20_000 * size))
    jobs: dict[str, Callable[[], Any]] = {
        "one long search": lambda: ENDLESS.solve(threads=1, node_limit=int(200_000 * size), progress=False),
        "one batch": lambda: ROWS.solve_many(rows, threads=1, progress=False),
        "100 short searches": lambda: [SHORT.solve(threads=1) for _ in range(int(100 * size))],
        "5,000 tiny searches": lambda: [ROWS.solve(p, threads=1) for p in rows[::4]],
    }
    print(f"{'each thread does':<20} {'one, s':>7} {'two, s':>7} {'ratio':>6} {'of processes':>13}")
    for name, job in jobs.items():
        one, two, alone, together = mean_seconds(partial(in_threads, job, 1), partial(in_threads, job, 2), 7)
        print(f"{name:<20} {one:7.2f} {two:7.2f} {two / one:6.2f} {together / alone:13.2f}")
    indices = range(int(960 * size))
    with ThreadPoolExecutor(32) as pool:
        together = list(pool.map(mixed_job, indices))
    differing = sum(together[index] != mixed_job(index) for index in indices)
    print(f"\n32 threads, {len(indices)} mixed jobs: {differing} differ from the serial results")


if __name__ == "__main__":
    main()
