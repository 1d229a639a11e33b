"""The isolated minimum (1, 4, 5) of Evtushenko and Posypkin's section 7.1, and their table 1.

A positive delta is `feas_tol`, a negative one tightens the constraints, and the gap is closed at |delta|.
The rows for the paper's own minorant are for comparison. With a positive delta they face a harder task than
the paper's, because a record is polished until it is feasible and so leaves less of the gap to spare.
The exit status is 1 if the default method misses the minimum or takes more boxes than the paper.
"""

from __future__ import annotations

import argparse
import sys
from typing import Any

import minorant
import numpy as np
from minorant.methods import Cover

MINIMISER = (1, 4, 5)
#: The paper's number of boxes for each delta.
TABLE = {-0.01: 10602, -0.0001: 506351, 0.0001: 165547, 0.01: 2671}
#: The paper's three runs with integer variables, and their numbers of boxes.
INTEGER_RUNS = {
    "lipschitz": (Cover(minorants=["lipschitz"], shrink=False), 585),
    "spectral": (Cover(minorants=["spectral"], shrink=False), 121),
    "spectral, shrink": (Cover(minorants=["spectral"], shrink=True), 55),
    "default": (Cover(), 55),
}


def isolated_problem(margin: float = 0.0, integer: bool = False) -> minorant.Problem:
    def constraints(x: Any) -> list[Any]:
        inside = (x[0] - 5) ** 2 + 2 * (x[1] - 5) ** 2 + (x[2] - 5) ** 2 - 18
        outside = 100 - (x[0] + 7 - 2 * x[1]) ** 2 - 4 * (2 * x[0] + x[1] - 11) ** 2 - 5 * (x[2] - 5) ** 2
        return [inside <= -margin, outside <= -margin]

    return minorant.Problem(
        lambda x: x[0], [(-10, 10)] * 3, constraints=constraints, integrality=[integer] * 3
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0)
    limits = {"time_limit": parser.parse_args().time_limit, "threads": 1, "progress": False}
    print(f"{'problem':14}{'method':18}{'status':9}{'boxes':>8}{'paper':>8}{'ms':>9}  point")

    def meets(label: str, name: str, result: minorant.Result, paper: int | None, is_isolated: bool) -> bool:
        point = None if result.x is None else np.round(result.x, 4)
        print(
            f"{label:14}{name:18}{result.status:9}{result.nit:8}{paper or '':>8}{1e3 * result.time:9.2f} ",
            point,
        )
        if result.status != "optimal" or result.nit > (paper or result.nit):
            return False
        return bool(
            np.allclose(result.x, MINIMISER, atol=0.1) if is_isolated else abs(result.fun - 3.72) < 0.02
        )

    is_met = meets("as stated", "default", isolated_problem().solve(**limits), None, True)
    for delta, paper in TABLE.items():
        problem = isolated_problem(max(0.0, -delta))
        # With a negative delta the paper accepts any point that meets the original constraints.
        settings = {"atol": abs(delta), "rtol": 0, "feas_tol": abs(delta), **limits}
        is_met &= meets(f"delta {delta:g}", "default", problem.solve(**settings), paper, delta > 0)
        meets("", "spectral, shrink", problem.solve(method=Cover("spectral"), **settings), paper, delta > 0)
    for name, (method, paper) in INTEGER_RUNS.items():
        result = isolated_problem(integer=True).solve(method=method, atol=0, rtol=0, feas_tol=0, **limits)
        is_met &= meets("integer", name, result, paper, True) or name != "default"
    print("the default method", "meets every figure" if is_met else "MISSES a figure")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
