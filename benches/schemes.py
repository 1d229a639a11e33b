"""ConicProjection on section 7.5, and every penalty and Lagrangian beside Cover on the constrained examples.

    python benches/schemes.py DATA/papers [--names 'andramonov-7.2*'] [--time-limit 5]

The folder holds problems.json. The exit status is 1 if a bound is wrong.
"""

from __future__ import annotations

import argparse
import json
import sys
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import minorant
from minorant.methods import ConicProjection, Cover, Lagrangian, Penalty
from papers import RECORDED_TOL, function, limits
from scipy.optimize import NonlinearConstraint

PENALTIES = ("G1", "G2", "G3", "G4", "G5", "H1", "H2", "H3", "H4")


def problem_of(entry: dict[str, Any]) -> minorant.Problem:
    rows = [(function(row["expr"]), *limits(row["lo"], row["hi"])) for row in entry["constraints"]]
    return minorant.Problem(
        function(entry["objective"]),
        entry["bounds"],
        constraints=[NonlinearConstraint(*row) for row in rows],
        integrality=[index in entry["integer"] for index in range(len(entry["bounds"]))],
        sense=entry["sense"],
    )


def conic(entry: dict[str, Any]) -> None:
    seen: list[minorant.Result] = []
    result = problem_of(entry).solve(method=ConicProjection(), callback=seen.append)
    line = f"{entry['id']:<20} error {result.fun - entry['optimum']:8.1e} after {result.nfev:5d} evaluations"
    if "evaluations" in (book := entry["paper"]):
        first = next((item.nfev for item in seen if item.fun < book["found_value"]), None)
        line += (
            f"; passes the book's {book['found_value']} after {first}, the book after {book['evaluations']}"
        )
    print(line)


def penalties(entries: list[dict[str, Any]], time_limit: float) -> int:
    """Prints how each method fares, and returns the number of wrong bounds."""
    methods = {name: Penalty(name) for name in PENALTIES} | {name: Lagrangian(name) for name in ("U1", "U2")}
    cases = [(entry, problem_of(entry)) for entry in entries]
    covered = [problem.solve(time_limit=time_limit, threads=1, progress=False) for _, problem in cases]
    print(f"\n{f'of {len(cases)}':<8}{'agrees':>8}{'proved':>8}{'wrong':>7}{'seconds':>9}  missed")
    total = 0
    for name, method in {"Cover": Cover(), **methods}.items():
        agreed = proved = wrong = 0
        seconds, missed = 0.0, []
        for (entry, problem), cover in zip(cases, covered, strict=True):
            result = problem.solve(method=method, time_limit=time_limit, threads=1, progress=False)
            sign, optimum = -1 if entry["sense"] == "max" else 1, entry["optimum"]
            agrees = abs(result.fun - cover.fun) <= 2 * max(1e-6, 1e-4 * abs(cover.fun))
            wrong += sign * (result.bound - optimum) > RECORDED_TOL * max(1, abs(optimum))
            agreed, proved, seconds = agreed + agrees, proved + result.success, seconds + result.time
            missed += [entry["id"].split("-", 1)[1]] * (not (agrees and result.success))
        print(f"{name:<8}{agreed:8d}{proved:8d}{wrong:7d}{seconds:9.2f}  {' '.join(missed)}", flush=True)
        total += wrong
    return total


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--names", nargs="+", default=["*"], help="identifiers or patterns")
    parser.add_argument("--time-limit", type=float, default=5.0)
    arguments = parser.parse_args()
    entries = json.loads((arguments.folder / "problems.json").read_text(encoding="utf-8"))
    entries = [entry for entry in entries if any(fnmatch(entry["id"], name) for name in arguments.names)]
    for entry in entries:
        if entry["method"] == "conic_projection":
            conic(entry)
    return int(penalties([entry for entry in entries if entry["constraints"]], arguments.time_limit) > 0)


if __name__ == "__main__":
    sys.exit(main())
