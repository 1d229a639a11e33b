"""Norkin and Onischenko's table 2: the default and the paper's three minorants, beside its counts.

    python benches/facility.py DATA/papers [--centres 1 2 3] [--time-limit 60]

The paper counts splits, and each split gives two regions. Its minorants are run where it ran them.
"""

import argparse
import json
from pathlib import Path

import minorant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--centres", type=int, nargs="+", default=range(1, 7))
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    example = json.loads((arguments.folder / "facility.json").read_text())
    cost = minorant.Saturating(example["alpha"], example["beta"], example["gamma"])
    options = {"atol": 1e-6, "rtol": 0, "threads": 1, "time_limit": arguments.time_limit, "progress": False}
    print("k  minorant    status     regions  paper's iterations  seconds  above optimum  bound holds")
    for k in arguments.centres:
        known = example["optima"][k - 1]
        optimum = known["optimum"]
        counts = {name: run["iterations"] for name, run in (known["paper"] or {}).items()}
        for name in ("secant", *counts):
            result = minorant.locate(
                example["points"], k, weights=example["weights"], cost=cost, minorant=name, **options
            )
            print(
                f"{k}  {name:<10}  {result.status:<8} {result.nit:>9} {counts.get(name, '-'):>19} "
                f"{result.time:>8.3f} {result.fun - optimum:>14.1e}  {result.bound <= optimum}",
                flush=True,
            )


if __name__ == "__main__":
    main()
