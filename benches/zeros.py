"""The counts that `roots` and `minimizers` find, and "reweight" beside SciPy's least squares.

    python benches/zeros.py [--systems 30]

An evaluation is one of the residuals or of the Jacobian. Multistart gets, for each system, as many as
"reweight" may use. The exit status is 1 if a count is not the known one.
"""

from __future__ import annotations

import argparse
import sys
from typing import Any

import minorant
import numpy as np
from scipy.optimize import least_squares

EVALUATIONS = 1000


def himmelblau(x: Any) -> Any:
    a, b = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
    return [4 * x[0] * a + 2 * b, 2 * a + 4 * x[1] * b]


def cyclic(x: Any) -> Any:
    sums = [
        sum(np.prod(np.roll(x, -start)[:length]) for start in range(len(x))) for length in range(1, len(x))
    ]
    return [*sums, np.prod(x) - 1]


def katsura(x: Any) -> Any:
    n = len(x) - 1
    sums = [sum(x[abs(k)] * x[abs(m - k)] for k in range(m - n, n + 1)) - x[m] for m in range(n)]
    return [*sums, 2 * np.sum(x) - x[0] - 1]


def brown(x: Any) -> Any:
    return [*(x[:-1] + np.sum(x) - len(x) - 1), np.prod(x) - 1]


def branin(x: Any) -> Any:
    valley = x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def shubert(x: Any) -> Any:
    k = np.arange(1, 6)
    return np.prod([np.sum(k * np.cos((k + 1) * value + k)) for value in x])


#: The call, its function and bounds, and the known number of real solutions.
COUNTS = {
    "Himmelblau's gradient": (minorant.roots, himmelblau, [(-5, 5)] * 2, 9),
    "cyclic 5-roots": (minorant.roots, cyclic, [(-10, 10)] * 5, 10),
    "Katsura, 5 unknowns": (minorant.roots, katsura, [(-1, 1)] * 5, 12),
    "Brown's almost linear, 5": (minorant.roots, brown, [(-10, 10)] * 5, 3),
    "Branin": (minorant.minimizers, branin, [(-5, 10), (0, 15)], 3),
    "Shubert": (minorant.minimizers, shubert, [(-10, 10)] * 2, 18),
}


def trial(seed: int, size: int) -> list[bool]:
    """Which methods find a zero of A x + 2 sin(B x) = c, which is made to have one, from the same start."""
    random = np.random.default_rng(seed)
    (linear, waves), (zero, start) = random.normal(size=(2, size, size)), random.uniform(-3, 3, (2, size))
    offset = linear @ zero + 2 * np.sin(waves @ zero)

    def fun(x: Any) -> Any:
        return linear @ x + 2 * np.sin(waves @ x) - offset

    def jacobian(x: Any) -> Any:
        return linear + 2 * np.cos(waves @ x)[:, None] * waves

    spent, successes = 0, list[bool]()
    while spent < EVALUATIONS and not any(successes):
        x = random.uniform(-3, 3, size) if successes else start
        found = least_squares(fun, x, jacobian, (-3, 3), max_nfev=max(1, (EVALUATIONS - spent) // 2))
        spent += found.nfev + found.njev
        successes.append(abs(found.fun).max() <= 1e-6)
    settings = {"method": "reweight", "x0": start, "max_evals": EVALUATIONS, "seed": seed, "progress": False}
    ours = [minorant.roots(fun, [(-3, 3)] * size, **settings, **more) for more in ({}, {"perturbation": 0})]
    return [successes[0], any(successes), *(result.success for result in ours)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--systems", type=int, default=30, help="for each size")
    arguments, wrong = parser.parse_args(), 0
    print(f"{'':<26}{'known':>6}{'found':>6}{'complete':>10}{'regions':>9}{'ms':>9}")
    for name, (call, fun, bounds, known) in COUNTS.items():
        found = call(fun, bounds, threads=1, progress=False)
        wrong += len(found.points) != known or not found.complete
        print(
            f"{name:<26}{known:6d}{len(found.points):6d}{found.complete!s:>10}"
            f"{found.nit:9d}{1e3 * found.time:9.1f}"
        )
    names = ("one run", "multistart", "reweight", "weights alone")
    print(f"\n{f'zeros found, of {arguments.systems}':<20}" + "".join(f"{name:>15}" for name in names))
    for size in (3, 6, 12):
        counts = np.sum([trial(seed, size) for seed in range(arguments.systems)], axis=0)
        print(f"{f'{size} unknowns':<20}" + "".join(f"{count:15d}" for count in counts), flush=True)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
