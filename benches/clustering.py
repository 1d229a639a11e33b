"""k-means with published optima: minorant and SCIP at one time limit and one thread, and scikit-learn.

    python benches/clustering.py DATA/points [--names iris] [--max-k 3] [--time-limit 10] [--no-scip]

A gap is (value - bound) / value. scikit-learn has ten starts.
"""

import argparse
import csv
import math
from pathlib import Path

import minorant
import numpy as np
from numpy.typing import NDArray
from pyscipopt import Model, quicksum
from sklearn.cluster import KMeans


def scip(points: NDArray[np.float64], k: int, seconds: float) -> tuple[float, float, float]:
    """The value, bound and time of the usual big-M model, with ordered centres and scaled points."""
    scale = np.ptp(points, axis=0).max()
    points = (points - points.mean(axis=0)) / scale
    lows, highs = points.min(axis=0), points.max(axis=0)
    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-4})
    centres = [
        [model.addVar(lb=low, ub=high) for low, high in zip(lows, highs, strict=True)] for _ in range(k)
    ]
    axis = int(np.argmax(points.var(axis=0)))
    for label in range(1, k):
        model.addCons(centres[label - 1][axis] <= centres[label][axis])
    for point in points:
        paid, choices = model.addVar(obj=1), [model.addVar(vtype="B") for _ in centres]
        farthest = float(np.sum(np.maximum(point - lows, highs - point) ** 2))
        model.addCons(quicksum(choices) == 1)
        for centre, choice in zip(centres, choices, strict=True):
            square = quicksum((x - p) ** 2 for x, p in zip(centre, point.tolist(), strict=True))
            model.addCons(square <= paid + farthest * (1 - choice))
    model.optimize()
    value = model.getObjVal() if model.getNSols() else math.nan
    return value * scale**2, max(model.getDualbound(), 0) * scale**2, model.getSolvingTime()


def columns(value: float, bound: float, seconds: float) -> str:
    return f"{value:>13.7g} {(value - bound) / value:>8.2%} {seconds:>7.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--names", nargs="+")
    parser.add_argument("--max-k", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--no-scip", action="store_true")
    arguments = parser.parse_args()
    print(f"{'points':<14} k {'published':>13} reached {'scikit-learn':>13}", end="")
    print(*(f" {name:>13} {'gap':>8} seconds" for name in ("minorant", "SCIP")), sep="")
    for row in csv.DictReader((arguments.folder / "index.csv").read_text().splitlines()):
        name, k, published = row["name"], int(row["k"]), float(row["published_optimum"] or "nan")
        if k > arguments.max_k or name not in (arguments.names or [name]):
            continue
        points = np.loadtxt(arguments.folder / f"{name}.txt")
        ours = minorant.locate(points, k, threads=1, time_limit=arguments.time_limit, progress=False)
        reached = "-" if math.isnan(published) else str(abs(ours.fun / published - 1) <= 1e-5)
        inertia = KMeans(k, n_init=10, random_state=0).fit(points).inertia_
        print(
            f"{name:<14} {k} {published:>13.6g} {reached:>7} {inertia:>13.7g}",
            columns(ours.fun, ours.bound, ours.time),
            "" if arguments.no_scip else columns(*scip(points, k, arguments.time_limit)),
            flush=True,
        )


if __name__ == "__main__":
    main()
