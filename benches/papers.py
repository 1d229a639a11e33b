"""How many of the papers' examples the default method proves, on one thread.

    python benches/papers.py DATA/papers [--names 'andramonov-*']

The folder holds problems.json. The exit status is 1 if an answer is wrong.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from fnmatch import fnmatch
from functools import reduce
from pathlib import Path
from typing import Any

import minorant
import numpy as np
from scipy.optimize import NonlinearConstraint

FEAS_TOL = 1e-6
#: The recorded optima are trusted to this much, relative to max(1, |value|).
RECORDED_TOL = 1e-7
NAMES = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "pi", "e")},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


def function(expression: str) -> Callable[[Any], Any]:
    return eval(f"lambda x: {expression}", {"__builtins__": {}, **NAMES})


def limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def solve(entry: dict[str, Any], time_limit: float) -> tuple[minorant.Result, float, str]:
    """The result, the seconds that it took with tracing, and what is wrong with it."""
    objective, bounds = function(entry["objective"]), [limits(*pair) for pair in entry["bounds"]]
    rows = [(function(row["expr"]), *limits(row["lo"], row["hi"])) for row in entry["constraints"]]
    started = time.perf_counter()
    result = minorant.Problem(
        objective,
        bounds,
        constraints=[NonlinearConstraint(*row) for row in rows],
        integrality=[index in entry["integer"] for index in range(len(bounds))],
        sense=entry["sense"],
    ).solve(time_limit=time_limit, feas_tol=FEAS_TOL, threads=1, progress=False)
    seconds = time.perf_counter() - started
    sign, optimum, x = -1 if entry["sense"] == "max" else 1, entry["optimum"], result.x
    if sign * (result.bound - optimum) > RECORDED_TOL * max(1, abs(optimum)):
        return result, seconds, "the bound is past the optimum"
    if x is not None:
        ranges = [(level(x), lower, upper) for level, lower, upper in rows]
        ranges += [(value, *pair) for value, pair in zip(x, bounds, strict=True)]
        ranges += [(x[index] - round(x[index]), 0, 0) for index in entry["integer"]]
        if not all(lower - FEAS_TOL <= value <= upper + FEAS_TOL for value, lower, upper in ranges):
            return result, seconds, "the point is infeasible"
        if not math.isclose(objective(x), result.fun, rel_tol=1e-9, abs_tol=1e-9):
            return result, seconds, "the point has another value"
    return result, seconds, ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--names", nargs="+", default=["*"], help="identifiers or patterns")
    parser.add_argument("--time-limit", type=float, default=10.0)
    arguments = parser.parse_args()
    entries = json.loads((arguments.folder / "problems.json").read_text(encoding="utf-8"))
    entries = [entry for entry in entries if any(fnmatch(entry["id"], name) for name in arguments.names)]
    print(
        f"{'problem':<32} {'n':>3} {'status':<10} {'ms':>9} {'regions':>9} {'bound':>14} {'best':>14} optimum"
    )
    proved = wrong = 0
    for entry in entries:
        result, seconds, fault = solve(entry, arguments.time_limit)
        proved += result.status == "optimal" and result.guarantee == "rigorous" and not fault
        wrong += bool(fault)
        print(
            f"{entry['id']:<32} {len(entry['bounds']):3d} {result.status:<10} {1e3 * seconds:9.2f} "
            f"{result.nit:9d} {result.bound:14.8g} {result.fun:14.8g} {entry['optimum']:.8g} {fault}",
            flush=True,
        )
    print(f"\nproved {proved} of {len(entries)} within {arguments.time_limit:g} s each; {wrong} wrong")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
