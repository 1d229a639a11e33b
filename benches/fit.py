"""Three-parameter nonlinear least-squares fits to 200 noisy points, proved global.

Each time is of the whole call, tracing included. SciPy's `least_squares`, started from the true
parameters, checks each bound. The exit status is 1 if a bound is above its value.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import minorant
import numpy as np
from scipy.optimize import least_squares


class Model(NamedTuple):
    curve: Callable[[Any, Any], Any]
    truth: tuple[float, float, float]
    bounds: list[tuple[float, float]]


MODELS = {
    "decay": Model(lambda p, t: p[0] * np.exp(-p[1] * t) + p[2], (2.5, 0.7, 0.5), [(0, 10), (0, 5), (-5, 5)]),
    "sine": Model(
        lambda p, t: p[0] * np.sin(p[1] * t + p[2]), (1.5, 2.3, 0.8), [(0, 5), (0, 10), (-3.2, 3.2)]
    ),
    "damped": Model(
        lambda p, t: p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t), (2, 0.3, 4), [(0, 5), (0, 2), (0, 10)]
    ),
    "peak": Model(
        lambda p, t: p[0] * np.exp(-((t - p[1]) ** 2) / (2 * p[2] ** 2)),
        (3, 6, 0.8),
        [(0, 10), (0, 10), (0.1, 5)],
    ),
    "lorentzian": Model(
        lambda p, t: p[0] / (1 + ((t - p[1]) / p[2]) ** 2), (3, 4, 0.5), [(0, 10), (0, 10), (0.1, 5)]
    ),
    "logistic": Model(
        lambda p, t: p[0] / (1 + np.exp(-p[1] * (t - p[2]))), (4, 1.2, 5), [(0, 10), (0, 5), (0, 10)]
    ),
    "power": Model(lambda p, t: p[0] * t ** p[1] + p[2], (1.5, 0.6, 1), [(0, 10), (0, 3), (-5, 5)]),
    "hill": Model(
        lambda p, t: p[0] * t ** p[2] / (p[1] ** p[2] + t ** p[2]),
        (3, 2.5, 2),
        [(0, 10), (0.1, 10), (0.5, 5)],
    ),
}


def fit(model: Model, seed: int, clock: Callable[[], float], **settings: Any) -> tuple[Any, float, float]:
    """The result, its seconds, and the sum of squares that the local solver reaches."""
    t = np.linspace(0.05, 10, 200)
    y = model.curve(model.truth, t) + np.random.default_rng(seed).normal(0, 0.1, t.size)
    start = clock()
    result = minorant.minimize(lambda p: np.sum((model.curve(p, t) - y) ** 2), model.bounds, **settings)
    seconds = clock() - start
    local = least_squares(lambda p: model.curve(p, t) - y, model.truth, bounds=np.transpose(model.bounds))
    return result, seconds, 2 * local.cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--seeds", type=int, default=5, help="sets of noise for each model")
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--cpu", action="store_true", help="report processor time, not wall time")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    settings = {"time_limit": options.time_limit, "threads": options.threads, "progress": False}
    print(f"{'model':12}{'within 1 s':>11}{'median ms':>11}{'most ms':>9}{'most boxes':>12}{'wrong':>7}")
    faults = 0
    for name in options.models:
        runs = [fit(MODELS[name], seed, clock, **settings) for seed in range(options.seeds)]
        proved = sum(result.status == "optimal" and seconds <= 1 for result, seconds, _ in runs)
        wrong = sum(result.bound > local * (1 + 1e-12) for result, _, local in runs)
        times = [1e3 * seconds for _, seconds, _ in runs]
        print(
            f"{name:12}{f'{proved} of {len(runs)}':>11}{statistics.median(times):11.1f}{max(times):9.1f}"
            f"{max(result.nit for result, _, _ in runs):12}{wrong:7}",
            flush=True,
        )
        faults += wrong
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
