"""The examples of Andramonov's sections 7.1 to 7.4, each by its own method, beside the book's figures.

    python benches/abstract_convexity.py DATA/papers [--names '7.2-*'] [--black-box]

The folder holds problems.json. An example passes if it comes within 1e-3 of its optimum, relative to
that (absolute where it is 0), with a valid bound. "reached" is the evaluations and seconds until then.
The exit status is 1 if one fails.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import warnings
from array import array
from collections.abc import Callable
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import minorant
import numpy as np
from minorant.methods import CuttingAngle, Partition, Simplicial
from papers import function, limits
from scipy.optimize import NonlinearConstraint

ACCURACY = 1e-3
#: The book's rewritings that make an objective star-shaped: the function, its sense, and the way back.
REWRITTEN: dict[str, tuple[str, str, Callable[[float], float]]] = {
    "7.2-1": ("sqrt(0.01*x[0]**2 + x[1]**2)", "min", lambda value: value**2),
    "7.2-2": ("sqrt(x[0]**2 + x[1]**2 + x[2]**2)", "min", lambda value: value**2),
    "7.2-6": ("(x[0]*x[1]*x[2])**(1/3)", "max", lambda value: 2 - value**3),
}
LINEAR = {"7.2-3": (-6, 0, -4, 3), "7.2-4": (0, -2, 2, -1), "7.2-5": (0, 0, -4, 2, 5, -1)}


def book_figures(paper: dict[str, Any], entry: dict[str, Any]) -> tuple[str, str]:
    """The book's iterations, and the error of its point or else the accuracy that it states."""
    iterations = paper.get("iterations") or paper.get("iterations_range", [None])[-1] or "-"
    if "iterations_more_than" in paper:
        iterations = f">{paper['iterations_more_than']}"
    error = paper.get("accuracy_f_relative", paper.get("accuracy_f"))
    if "found_x" in paper:
        error = abs(function(entry["objective"])(paper["found_x"]) - entry["optimum"]) / (
            abs(entry["optimum"]) or 1
        )
    return str(iterations), "-" if error is None else f"{error:.0e}"


def run(name: str, entry: dict[str, Any], arguments: argparse.Namespace) -> bool:
    expression, sense, back = REWRITTEN.get(name, (entry["objective"], entry["sense"], float))
    objective, optimum = function(expression), entry["optimum"]
    scale, structure = abs(optimum) or 1, entry["method"].rpartition("_")[2]
    kind = Partition if arguments.partition or structure == "bound" else CuttingAngle
    structure = "lipschitz" if structure == "bound" else structure
    method = Simplicial() if structure == "simplicial" else kind(structure, linear=LINEAR.get(name))
    rows = [(function(row["expr"]), *limits(row["lo"], row["hi"])) for row in entry["constraints"]]
    reached: list[minorant.Result] = []

    def note(result: minorant.Result) -> None:
        if not reached and result.x is not None and abs(back(result.fun) - optimum) <= ACCURACY * scale:
            reached.append(result)

    result = minorant.Problem(
        (lambda x: objective(np.frombuffer(array("d", x)))) if arguments.black_box else objective,
        [limits(*pair) for pair in entry["bounds"]],
        constraints=[NonlinearConstraint(*row) for row in rows],
        sense=sense,
    ).solve(method=method, time_limit=arguments.time_limit, callback=note, threads=1, progress=False)
    note(result)
    sign = -1 if entry["sense"] == "max" else 1
    slack = sign * (optimum - back(result.bound)) / scale if math.isfinite(result.bound) else math.inf
    has_passed = bool(reached) and slack >= -1e-9 and (math.isfinite(slack) or arguments.black_box)
    first = f"{reached[0].nfev:7d} {reached[0].time:6.3f}" if reached else f"{'-':>7} {'-':>6}"
    iterations, error = book_figures(entry["paper"], entry)
    print(
        f"{name:<12} {len(entry['bounds']):2d} {first} "
        f"{abs(back(result.fun) - optimum) / scale:7.0e} {slack:8.0e} "
        f"{result.status:<9} {result.guarantee:<11} {result.nit:8d} {result.nfev:8d} {result.time:6.2f} | "
        f"{iterations:>6} {error:>6} {'' if has_passed else 'FAILED'}",
        flush=True,
    )
    return has_passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--names", nargs="+", default=["*"], help="examples or patterns")
    parser.add_argument("--time-limit", type=float, default=5.0)
    parser.add_argument("--black-box", action="store_true", help="hide the objectives from the tracer")
    parser.add_argument("--partition", action="store_true", help="use Partition in place of CuttingAngle")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", minorant.TraceWarning)
    entries = json.loads((arguments.folder / "problems.json").read_text(encoding="utf-8"))
    named = {entry["id"].removeprefix("andramonov-"): entry for entry in entries}
    chosen = [
        name
        for name in named
        if fnmatch(name, "7.[1-4]-*") and any(fnmatch(name, one) for one in arguments.names)
    ]
    print(
        f"{'example':<12} {'n':>2} {'reached':>7} {'s':>6} {'error':>7} {'bound by':>8} {'status':<9} "
        f"{'guarantee':<11} {'steps':>8} {'evals':>8} {'s':>6} | {'book':>6} {'error':>6}"
    )
    passed = sum(run(name, named[name], arguments) for name in chosen)
    print(f"\n{passed}/{len(chosen)} within {ACCURACY:g} with a valid bound in {arguments.time_limit:g} s")
    return int(passed < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
