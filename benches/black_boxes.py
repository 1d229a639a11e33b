"""How many classic test functions each solver minimises as a black box, with one budget of calls.

    python benches/black_boxes.py [--calls 2000] [--shift] [--every 4] [--solvers minorant direct]

A function is solved when some call within the budget is within 1e-4 of the optimum, relative to
max(1, |optimum|). Many optima are at the centre of their box, where a partition looks first: with
--shift each box is cut on one side, by a random share that leaves a minimiser in it.
"""

from __future__ import annotations

import argparse
import contextlib
import math
import time
import warnings
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import minorant
import numpy as np
from classic_case import Case
from classic_functions import FUNCTIONS
from minorant.methods import CuttingAngle, Partition
from scipy import optimize

Bounds = Sequence[tuple[float, float]]
#: SciPy's solvers cannot take NaN, so they are given this where a function is undefined.
PENALTY = 1e30


class SpentError(Exception):
    """The budget is used up, or the optimum is reached."""


class Counted:
    def __init__(self, case: Case, calls: int, undefined: float, tolerance: float) -> None:
        self.case, self.left, self.undefined = case, calls, undefined
        self.target = case.optimum + tolerance * max(1, abs(case.optimum))
        self.is_solved = False

    def __call__(self, x: Any) -> float:
        point = np.frombuffer(array("d", x))  # No tracer sees through this.
        if self.left == 0 or self.is_solved:
            raise SpentError
        self.left -= 1
        value = np.asarray(self.case.fun(point)).item()
        self.is_solved = -math.inf < value <= self.target
        return value if math.isfinite(value) else self.undefined


def ours(method: Any) -> Callable[[Counted, Bounds, int, int], object]:
    return lambda fun, bounds, calls, seed: minorant.minimize(
        fun, bounds, method=method, max_evals=calls, seed=seed, time_limit=5, threads=1, progress=False
    )


def evolve(fun: Counted, bounds: Bounds, calls: int, seed: int) -> object:
    """A tenth of the budget is kept for the final polish."""
    generations = max(1, int(0.9 * calls) // (15 * len(bounds)) - 1)
    return optimize.differential_evolution(fun, bounds, maxiter=generations, seed=seed)


SOLVERS: dict[str, Callable[[Counted, Bounds, int, int], object]] = {
    "minorant": ours("auto"),
    "direct": lambda fun, bounds, calls, seed: optimize.direct(
        fun, list(bounds), maxfun=calls, maxiter=calls, vol_tol=0, len_tol=0
    ),
    "dual_annealing": lambda fun, bounds, calls, seed: optimize.dual_annealing(
        fun, bounds, maxfun=calls, seed=seed
    ),
    "differential_evolution": evolve,
    "Partition(local=None)": ours(Partition(local=None)),
    "CuttingAngle()": ours(CuttingAngle()),
}


def shifted(case: Case, random: np.random.Generator) -> Bounds:
    """The box with one end of each side moved towards a minimiser, found from the traced function."""
    x = minorant.minimize(case.fun, case.bounds, node_limit=20_000, threads=1, progress=False).x
    if x is None or case.fun(x) > case.optimum + 1e-4 * max(1, abs(case.optimum)):
        return case.bounds
    shares = random.uniform(-0.4, 0.4, len(x))
    return [
        (lower + max(share, 0) * (at - lower), upper + min(share, 0) * (upper - at))
        for (lower, upper), at, share in zip(case.bounds, x, shares, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--calls", type=int, default=2000)
    parser.add_argument("--tolerance", type=float, default=1e-4)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--shift", action="store_true")
    parser.add_argument("--every", type=int, default=1, help="take every n-th function")
    parser.add_argument("--solvers", nargs="+", choices=list(SOLVERS), default=list(SOLVERS)[:4])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    cases, random = FUNCTIONS[:: arguments.every], np.random.default_rng(arguments.seed)
    boxes = [shifted(case, random) if arguments.shift else case.bounds for case in cases]
    print(f"{'solver':<24} {'solved':>6} {'of':>4} {'median calls':>12} {'CPU s':>6}")
    for name in arguments.solvers:
        started, used, missed = time.process_time(), [], []
        for case, bounds in zip(cases, boxes, strict=True):
            undefined = PENALTY if hasattr(optimize, name) else math.nan
            fun = Counted(case, arguments.calls, undefined, arguments.tolerance)
            # SciPy's direct wraps an exception from the function in a SystemError.
            with contextlib.suppress(SpentError, SystemError):
                SOLVERS[name](fun, bounds, arguments.calls, arguments.seed)
            used += [arguments.calls - fun.left] if fun.is_solved else []
            missed += [] if fun.is_solved else [case.name]
        seconds = time.process_time() - started
        print(f"{name:<24} {len(used):6d} {len(cases):4d} {np.median(used):12.0f} {seconds:6.1f}", flush=True)
        if name == "minorant":
            print(f"  missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
