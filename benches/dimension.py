"""How the time of a proof grows with the number of variables, on one thread.

No family is separable. Each is followed until its first search that reaches the time limit.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any

import minorant
import numpy as np

DIMENSIONS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 30, 50, 100)


def rosenbrock(size: int) -> minorant.Problem:
    return minorant.Problem(
        lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), [(-5, 10)] * size
    )


def ackley(size: int) -> minorant.Problem:
    def fun(x: Any) -> Any:
        return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))

    return minorant.Problem(fun, [(-15, 30)] * size)


def sine_chain(size: int) -> minorant.Problem:
    """Each variable is coupled to its neighbours, and the minimum is not that of each term."""
    return minorant.Problem(
        lambda x: np.sum(np.sin(3 * x[1:] + x[:-1] ** 2)) + np.sum((x - 0.5) ** 2) / 4, [(-2, 2)] * size
    )


def rotated_rastrigin(size: int) -> minorant.Problem:
    rotation = np.linalg.qr(np.random.default_rng(size).normal(size=(size, size)))[0]

    def fun(x: Any) -> Any:
        y = rotation @ x
        return np.sum((y - 0.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * y))

    return minorant.Problem(fun, [(-4, 5)] * size)


def indefinite_quadratic(size: int) -> minorant.Problem:
    matrix = np.random.default_rng(size).normal(size=(size + 1, size))
    return minorant.Problem(lambda x: x @ matrix[1:] @ x + matrix[0] @ x, [(0, 1)] * size)


def dense_quartic(size: int) -> minorant.Problem:
    matrix = np.random.default_rng(size).normal(size=(size + 1, size))
    return minorant.Problem(lambda x: np.sum(x**4) + x @ matrix[1:] @ x + matrix[0] @ x, [(-3, 3)] * size)


FAMILIES: dict[str, Callable[[int], minorant.Problem]] = {
    family.__name__: family
    for family in (rosenbrock, ackley, sine_chain, rotated_rastrigin, indefinite_quadratic, dense_quartic)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--cpu", action="store_true", help="report processor time, not wall time")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    print(f"Milliseconds to prove the minimum. T: not proved within {options.time_limit:g} s.")
    print(f"{'variables':22}" + "".join(f"{size:8}" for size in DIMENSIONS))
    for name in options.families:
        print(f"{name:22}", end="")
        for size in DIMENSIONS:
            problem = FAMILIES[name](size)
            start = clock()
            result = problem.solve(time_limit=options.time_limit, threads=1, progress=False)
            if result.status != "optimal":
                print(f"{'T' if result.status == 'limit' else result.status:>8}", end="")
                break
            print(f"{1e3 * (clock() - start):8.1f}", end="", flush=True)
        print()


if __name__ == "__main__":
    main()
