"""The cost of a proved row beside SciPy's optimisers, its scaling in threads and rows, and leaks."""

from __future__ import annotations

import argparse
import gc
import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import minorant
import numpy as np
import psutil
from scaling import mean_seconds, timed
from scipy.optimize import differential_evolution, minimize
from search_problems import PARAMETRIC, SQUARE, parameter_rows, tilted

MEGABYTE = 1e6


def compare(function: Callable[[Any, Any], Any], count: int, peer_count: int) -> None:
    problem, rows = minorant.Problem(function, SQUARE, parameters=3), parameter_rows(count)
    each = [partial(problem.solve_many, rows, threads=n, progress=False) for n in (1, 2)]
    batch, starts = each[0](), np.random.default_rng(1).uniform(-2, 2, (peer_count, 2))
    assert batch.success.all() and np.array_equal(batch.x, each[1]().x)
    one, two, alone, together = (seconds / count for seconds in mean_seconds(each[0], each[1], 7))
    line = f"{function.__name__:<8} {1e6 * one:8.1f} {one / two:9.2f} {2 * alone / together:11.2f}"
    peers = (
        lambda row: minimize(function, starts[row], args=(rows[row],), bounds=SQUARE),
        lambda row: differential_evolution(function, SQUARE, args=(rows[row],), seed=row),
    )
    for peer in peers:
        peer(0)
        seconds, found = np.array([(t, r.fun) for t, r in (timed(peer, row) for row in range(peer_count))]).T
        assert (found >= batch.bound[:peer_count] - 1e-12).all()
        missed = np.mean(found > batch.fun[:peer_count] + 1e-3)
        line += f" {1e6 * seconds.mean():10.0f} {seconds.mean() / one:6.1f} {missed:6.0%}"
    print(line)


def scale(count: int) -> tuple[float, float, float]:
    """In a fresh process: seconds, the bytes of the result's arrays, and the peak of memory beyond them."""
    problem, rows = minorant.Problem(tilted, SQUARE, parameters=3), parameter_rows(count)
    problem.solve_many(rows[:100], threads=1)
    before = psutil.Process().memory_info().rss
    seconds, batch = timed(problem.solve_many, rows, threads=1, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    arrays = sum(value.nbytes for value in vars(batch).values() if isinstance(value, np.ndarray))
    return seconds, arrays, peak - before - arrays


def leak(calls: int) -> None:
    problem, rows = minorant.Problem(tilted, SQUARE, parameters=3), parameter_rows(1000)

    def footprint_after(count: int, **settings: Any) -> Any:
        for call in range(count):
            problem.solve(rows[call % 1000], **settings)
        gc.collect()
        return np.array([psutil.Process().memory_info().rss, sys.getallocatedblocks()])

    before = footprint_after(2000)
    seconds, after = timed(footprint_after, calls)
    fixed = timed(footprint_after, calls // 10, node_limit=0)[0] / (calls // 10)
    memory, blocks = after - before
    print(f"\n{calls} calls of solve: {memory / MEGABYTE:+.2f} MB resident, {blocks:+} Python blocks")
    print(f"{1e6 * seconds / calls:.0f} us a call, and {1e6 * fixed:.0f} us for one that examines no region")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rows", type=int, default=100_000, help="a tenth for the peers' table; ten times too"
    )
    parser.add_argument("--peer-rows", type=int, default=100)
    options = parser.parse_args()
    peers = "".join(f" {name:>10} {'ratio':>6} {'missed':>6}" for name in ("local us", "evolve us"))
    print(f"{'problem':<8} {'row us':>8} {'2 threads':>9} {'2 processes':>11}{peers}")
    for function in PARAMETRIC:
        compare(function, options.rows // 10, options.peer_rows)
    print(f"\n{'rows':>9} {'seconds':>8} {'arrays MB':>10} {'beyond MB':>10}")
    for count in (options.rows, 10 * options.rows):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, arrays, beyond = pool.submit(scale, count).result()
        print(f"{count:9} {seconds:8.2f} {arrays / MEGABYTE:10.1f} {beyond / MEGABYTE:10.1f}")
    leak(options.rows)


if __name__ == "__main__":
    main()
