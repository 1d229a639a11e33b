"""Searches that cannot finish: their peak memory, and how soon they stop at a limit or at Ctrl-C.

Each runs in a fresh process. The bound is checked against the best point of another run.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import minorant
import numpy as np
from search_problems import waves_function

SLOPES = np.random.default_rng(0).normal(size=(40, 40))


def ridge(x: Any) -> Any:
    """All but 0 everywhere, which intervals cannot see: the cheapest regions, and so the most."""
    return np.abs(np.sin(x[0] * x[1] + x[2])) - np.sqrt(1.0 - np.cos(x[0] * x[1] + x[2]) ** 2 + 1e-30)


def waves(x: Any) -> Any:
    return waves_function(len(x))(x)


def quadratic(x: Any) -> Any:
    return x @ SLOPES @ x


#: The arguments of each problem.
CASES: dict[str, dict[str, Any]] = {
    "flat, 3 variables": {"fun": ridge, "bounds": [(-50, 50)] * 3},
    "waves, 10": {"fun": waves, "bounds": [(-20, 20)] * 10},
    "waves, 60": {"fun": waves, "bounds": [(-20, 20)] * 60},
    "constrained, 40": {
        "fun": quadratic,
        "bounds": [(-1, 1)] * 40,
        "constraints": lambda x: [x[:20] @ x[20:] >= 1, np.sum(np.sin(3 * x)) <= 5],
    },
}


def run(case: str, stop: str, seconds: float, threads: int | None) -> str:
    problem, pressed = minorant.Problem(**CASES[case]), []

    def press() -> None:
        pressed.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    if stop == "Ctrl-C":
        threading.Timer(seconds, press).start()
    due = time.perf_counter() + seconds
    try:
        result = problem.solve(
            time_limit=seconds if stop == "limit" else None, threads=threads, progress=False
        )
    except minorant.Interrupted as interruption:
        result, due = interruption.result, pressed[0]
    delay = time.perf_counter() - due
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    other = problem.solve(time_limit=0.5, seed=1, threads=threads)
    assert result.status in ("limit", "interrupted") and result.bound <= min(result.fun, other.fun)
    figures = f"{1e3 * delay:8.1f} {peak / 1e6:8.0f} {result.nit:11} {result.bound:11.5g} {result.fun:11.5g}"
    return f"{case:<18} {stop:<7} {figures}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20.0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    options = parser.parse_args()
    print(
        f"{'case':<18} {'stop':<7} {'late ms':>8} {'peak MB':>8} {'regions':>11} {'bound':>11} {'best':>11}"
    )
    for case in (case for case in CASES if options.only in case):
        for stop in ("limit", "Ctrl-C"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                print(pool.submit(run, case, stop, options.seconds, options.threads).result(), flush=True)


if __name__ == "__main__":
    main()
