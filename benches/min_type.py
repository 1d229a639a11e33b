"""The min-type subproblem beside the book's big-M program, and the growth of the cutting angle method.

    python benches/min_type.py subproblem [--rows 100] [--instances 3]
    python benches/min_type.py growth [--iterations 1000 10000]

Both are in 5 variables on one thread. Each growth run has a process of its own, for its peak memory.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import minorant
import numpy as np
from minorant.methods import CuttingAngle

SIZE = 5
#: For each case: the structure, the function, a variable's bounds and the constraints.
CASES: dict[str, tuple[str, Any, tuple[float, float], Any]] = {
    "icar, simplex": ("icar", lambda x: x**2 @ np.arange(1, 6) + x[0] * x[1], (0, 1), lambda x: x.sum() == 1),
    "lipschitz, simplex": (
        "lipschitz",
        lambda x: np.sum(x**2 - np.cos(9 * x)),
        (0, 1),
        lambda x: x.sum() == 1,
    ),
    "lipschitz, box": ("lipschitz", lambda x: np.sum((x - 0.1) ** 2 - np.cos(5 * x)), (-1, 1), ()),
}


def big_m(slopes: Any, offsets: Any, time_limit: float) -> Any:
    """Section 2.4's program over (x, t, switches), with the least valid M for each term."""
    from scipy import optimize, sparse

    rows, terms = len(slopes), slopes.size
    slack = (slopes + offsets[:, None] - offsets.max()).clip(0).ravel()
    products = sparse.diags(slopes.ravel()) @ sparse.kron(np.ones((rows, 1)), sparse.eye(SIZE))
    blocks = [
        [products, -np.ones((terms, 1)), -sparse.diags(slack)],
        [None, None, sparse.kron(sparse.eye(rows), np.ones((1, SIZE)))],
        [np.ones((1, SIZE)), None, None],
    ]
    upper = np.r_[-np.repeat(offsets, SIZE), np.full(rows, SIZE - 1), 1]
    return optimize.milp(
        np.r_[np.zeros(SIZE), 1, np.zeros(terms)],
        constraints=optimize.LinearConstraint(
            sparse.bmat(blocks), np.r_[np.full(terms + rows, -np.inf), 1], upper
        ),
        integrality=np.r_[np.zeros(SIZE + 1), np.ones(terms)],
        bounds=optimize.Bounds(
            np.r_[np.zeros(SIZE), offsets.max(), slopes.ravel() == 0],
            np.r_[np.ones(SIZE), np.inf, np.ones(terms)],
        ),
        options={"time_limit": time_limit},
    )


def subproblem(arguments: argparse.Namespace) -> None:
    from scipy.optimize import LinearConstraint

    simplex = LinearConstraint(np.ones((1, SIZE)), 1, 1)
    print(f"seed {'minorant ms':>12} {'value':>10} {'milp ms':>10} {'value':>10} {'ratio':>8}  (CPU time)")
    minorant.minimize_min_type(np.ones((1, SIZE)), [0], [(0, 1)] * SIZE, constraints=simplex)
    for seed in range(arguments.instances):
        random = np.random.default_rng(seed)
        # As in the method, the vertices have rows too: without them any point of a face would be optimal.
        inverses = np.vstack([np.eye(SIZE), 1 / random.dirichlet([1] * SIZE, arguments.rows - SIZE)])
        slopes = random.uniform(1, 2, (arguments.rows, 1)) * inverses
        offsets = random.uniform(-0.2, 0, arguments.rows)
        started = time.process_time()
        ours = minorant.minimize_min_type(slopes, offsets, [(0, 1)] * SIZE, constraints=simplex, threads=1)
        between = time.process_time()
        peer = big_m(slopes, offsets, arguments.time_limit)
        seconds = between - started, time.process_time() - between
        print(
            f"{seed:4d} {1e3 * seconds[0]:12.2f} {ours.fun:10.6f} {1e3 * seconds[1]:10.0f} "
            f"{np.nan if peer.fun is None else peer.fun:10.6f} {seconds[1] / seconds[0]:8.0f}"
            f"{'' if peer.status == 0 else '  milp stopped at its limit'}",
            flush=True,
        )


def measure(name: str, iterations: int) -> str:
    structure, fun, side, constraints = CASES[name]
    problem, started = minorant.Problem(fun, [side] * SIZE, constraints=constraints), time.process_time()
    method = CuttingAngle(structure)
    result = problem.solve(method=method, node_limit=iterations, atol=0, rtol=0, threads=1, progress=False)
    seconds = time.process_time() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    return (
        f"{name:<20} {result.nit:10d} {seconds:8.2f} {result.time:8.2f} {megabytes:8.0f} {result.gap:10.3g}"
    )


def growth(arguments: argparse.Namespace) -> None:
    print(f"{'case':<20} {'iterations':>10} {'CPU s':>8} {'wall s':>8} {'peak MB':>8} {'gap':>10}")
    for name in CASES:
        for iterations in arguments.iterations:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                print(pool.submit(measure, name, iterations).result(), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figure", choices=["subproblem", "growth"])
    parser.add_argument("--rows", type=int, default=100)
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=30.0, help="for milp, on each instance")
    parser.add_argument("--iterations", type=int, nargs="+", default=[1000, 2500, 5000, 10_000])
    arguments = parser.parse_args()
    (subproblem if arguments.figure == "subproblem" else growth)(arguments)


if __name__ == "__main__":
    main()
