"""How often DC reaches the published optimum, beside its local phase and SciPy's multistart, on one thread.

    python benches/dc_search.py DATA/boxqp     [--every 5] [--seconds 2]
    python benches/dc_search.py DATA/minlplib  [--every 5] [--seconds 2]

Of MINLPLib it takes the nonconvex continuous instances. Multistart is L-BFGS-B on the box QPs and SLSQP on
MINLPLib, with exact gradients; it stops early once it has the optimum, which DC is not told. DC's time
includes tracing.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import math
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import minorant
import numpy as np
from minorant.methods import DC
from minorant.methods.schemes.landscape import Landscape
from minorant.model.settings import Settings
from numpy.typing import NDArray
from scipy.optimize import NonlinearConstraint, minimize

TOLERANCE = 1e-4
#: A name, the optimum as a minimum, what makes the problem, and one local search from a random point.
Instance = tuple[str, float, Callable[[], minorant.Problem], Callable[[], float]]


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def box_qp(folder: Path, row: dict[str, str]) -> Instance:
    numbers = np.array((folder / f"{row['name']}.in").read_text(encoding="utf-8").split(), dtype=float)
    size, random = int(numbers[0]), np.random.default_rng(0)
    linear, matrix, bounds = -numbers[1 : size + 1], -numbers[size + 1 :].reshape(size, size), [(0, 1)] * size

    def with_gradient(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        gradient = matrix @ x + linear
        return (gradient + linear) @ x / 2, gradient

    return (
        row["name"],
        -float(row["optimum"]),
        lambda: minorant.Problem(lambda x: x @ matrix @ x / 2 + linear @ x, bounds),
        lambda: minimize(with_gradient, random.random(size), jac=True, bounds=bounds, method="L-BFGS-B").fun,
    )


def minlplib(folder: Path, row: dict[str, str]) -> Instance:
    problem = minorant.read(folder / f"{row['name']}.nl")
    view = Landscape(problem._task(), Settings(), "SLSQP")
    local, is_equation = view.local, view.row_lower == view.row_upper
    constraints = [
        NonlinearConstraint(
            lambda x, kind=kind: local.values(x)[1:][kind],
            view.row_lower[kind],
            view.row_upper[kind],
            lambda x, kind=kind: local.gradients(x)[1][1:][kind],
        )
        for kind in (is_equation, ~is_equation)
        if kind.any()
    ]

    def search() -> float:
        found = minimize(
            lambda x: local.values(x)[0],
            view.sample(1)[0],
            jac=lambda x: local.gradients(x)[1][0],
            bounds=view.program.bounds,
            constraints=constraints,
            method="SLSQP",
            options={"maxiter": 300, "ftol": 1e-9},
        )
        return local.assess(np.clip(found.x, view.lower, view.upper))

    return row["name"], float(row["primal"]) * (-1 if row["sense"] == "max" else 1), lambda: problem, search


def instances(folder: Path, every: int) -> Iterator[Instance]:
    if (folder / "optima.csv").exists():
        return (box_qp(folder, row) for row in rows(folder / "optima.csv")[::every])
    listed = rows(folder / "index.csv")
    chosen = [row for row in listed if row["n_integer"] == "0" and row["convex"] == "0" and row["primal"]]
    return (minlplib(folder, row) for row in chosen[::every])


def compare(instance: Instance, seconds: float) -> tuple[list[bool], float]:
    """Whether DC's local phase, DC and multistart reach the optimum, and the time that DC took."""
    name, optimum, make, search = instance
    target, started = optimum + TOLERANCE * max(1, abs(optimum)), time.perf_counter()
    problem = make()
    result = problem.solve(method=DC(), time_limit=max(0, seconds - (time.perf_counter() - started)))
    took, sign = time.perf_counter() - started, -1 if problem._program.maximize else 1
    values = [sign * problem.solve(method=DC(), node_limit=1).fun, sign * result.fun, math.inf]
    deadline = time.perf_counter() + seconds
    while values[2] > target and time.perf_counter() < deadline:
        values[2] = min(values[2], search())
    if max(values[1:]) > target:
        print(f"{name:<26}{optimum:14.7g}" + "".join(f"{value:14.7g}" for value in values), flush=True)
    return [value <= target for value in values], took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every so many instances")
    parser.add_argument("--seconds", type=float, default=2.0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)
    names = ("local phase", "DC", "multistart")
    print(f"{'missed by one of them':<26}{'optimum':>14}" + "".join(f"{name:>14}" for name in names))
    outcomes = [compare(item, arguments.seconds) for item in instances(arguments.folder, arguments.every)]
    reached, times = zip(*outcomes, strict=True)
    print(
        f"{f'reached, of {len(reached)}':<40}" + "".join(f"{count:14d}" for count in np.sum(reached, axis=0))
    )
    print(f"DC's seconds: median {np.median(times):.2f}, longest {max(times):.2f}")


if __name__ == "__main__":
    main()
