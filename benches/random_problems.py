"""Random problems with constraints, integers, kinks, steps and poles, checked against dense sampling.

Each is solved by the default method and by a random choice of minorants, most with their records
handicapped. No bound may be above the value at a feasible point, whether that was sampled, planted or
found by the other method, and every returned point must be feasible and have its stated value.
NumPy looks for faults and mpmath confirms them. The exit status is 1 if there is one.
"""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import minorant
import numpy as np
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import FAMILIES, Case, random_case
from random_expressions import Undefined, Unsure, exact, largest_part, sample

FEAS_TOL = 1e-6
SAMPLES = 384
_UNIT = np.random.default_rng(0).random((8, SAMPLES))
# A third of the samples lie on a lattice with the corners, where kinks and jumps tend to be.
_UNIT[:, : SAMPLES // 3] = np.clip(np.round(_UNIT[:, : SAMPLES // 3] * 24 - 2) / 20, 0, 1)
#: Steps of many sizes from a point: some of them lead from a nearly feasible one into the feasible set.
_STEPS = np.random.default_rng(1).normal(size=(8, 48)) * np.append(0, np.logspace(-10, -1, 47))


@dataclass(frozen=True)
class Trial:
    """How a problem is solved: by each method up to its number of boxes, with a handicap on the records."""

    limits: dict[Cover, int]
    handicap: float = 0.0

    def solve(self, case: Case) -> list[minorant.Result]:
        program, parameters = case.program(self.handicap)
        problem = minorant.Problem._from_program(program)
        settings = {"feas_tol": FEAS_TOL, "threads": 1, "progress": False}
        return [
            problem.solve(parameters, method=method, node_limit=limit, **settings)
            for method, limit in self.limits.items()
        ]


def random_trial(random: Random, case: Case, effort: int = 1) -> Trial:
    chosen = Cover(
        minorants=random.sample(MINORANTS, random.choice((1, 1, 2, 3))), shrink=random.random() < 0.8
    )
    # Without constraints boxes are cheap, and the costlier steps start only after some hundreds of them.
    most = 60 if case.constraints else 400
    limits = {
        Cover(shrink=random.random() < 0.9): effort * random.choice((1, 4, 20, most)),
        chosen: effort * random.choice((2, 10, 30)),
    }
    return Trial(limits, random.choice((0.0, 0.0, 1e-3, 1.0, 1.0, 1000.0)))


def candidates(case: Case, found: Sequence[Any]) -> Any:
    """Points within the bounds, as columns: all over the box, and around the planted and found points."""
    lower, upper = np.array(case.bounds).T[:, :, None]
    planted, size = np.array(case.planted)[:, None], len(case.bounds)
    start, end = np.where(np.isinf(lower), planted - 8, lower), np.where(np.isinf(upper), planted + 8, upper)
    near = [x + _STEPS[:size] * (1 + abs(x)) for x in (planted, *(x[:, None] for x in found))]
    points = np.clip(np.hstack([*near, start + (end - start) * _UNIT[:size]]), lower, upper)
    points[case.integer] = np.round(points[case.integer])
    for index, definition in enumerate(case.definitions, size - len(case.definitions)):
        points[index] = sample([definition], points)[0]
    return points


def exact_value(case: Case, point: Sequence[Any], tolerance: float) -> Any:
    """The real value at a point; infinite if it is infeasible."""
    try:
        levels = [(exact(node, point), lower, upper) for node, lower, upper in case.constraints]
        is_feasible = all(lower - tolerance <= level <= upper + tolerance for level, lower, upper in levels)
        return exact(case.objective, point) if is_feasible else math.inf
    except Undefined:
        return math.inf


def witness(case: Case, points: Any, values: Any, bound: float) -> list[float] | None:
    """A point that is feasible, and below `bound`, in exact arithmetic."""
    below = np.flatnonzero(values < bound)
    # The planted point is the first, and may be the only one that is exactly feasible.
    for column in dict.fromkeys([*below[np.argsort(values[below])[:3]], *below[:1]]):
        point = points[:, column].tolist()
        try:
            for index, definition in enumerate(case.definitions, len(point) - len(case.definitions)):
                point[index] = exact(definition, point)
            is_inside = all(lower <= x <= upper for x, (lower, upper) in zip(point, case.bounds, strict=True))
            if is_inside and exact_value(case, point, 0.0) < bound:
                return [float(x) for x in point]
        except (Undefined, Unsure):
            continue
    return None


def rounded_values(case: Case, points: Any, tolerance: Any) -> Any:
    """NumPy's values at the columns of `points`; NaN where they are infeasible."""
    values, *levels = sample([case.objective, *(row[0] for row in case.constraints)], points)
    for level, (_, lower, upper) in zip(levels, case.constraints, strict=True):
        values = np.where((lower - tolerance <= level) & (level <= upper + tolerance), values, np.nan)
    return values


def is_honest(case: Case, result: minorant.Result, rounded: float) -> bool:
    """Whether the result's point is feasible and no worse than stated, in NumPy or else in mpmath."""
    point = result.x.tolist()
    for x, (lower, upper), is_integer in zip(point, case.bounds, case.integer, strict=True):
        if not lower <= x <= upper or (is_integer and x != round(x)):
            return False
    most = result.fun + 1e-7 * max(1.0, abs(result.fun))
    if rounded <= most:
        return True
    # A constraint with huge terms cannot be met more closely than they are rounded.
    noise = 1e-14 * largest_part([row[0] for row in case.constraints], result.x)
    try:
        return bool(exact_value(case, point, 1.001 * FEAS_TOL + noise) <= most)
    except Unsure:
        return True


def faults(case: Case, trial: Trial, tally: Counter[str] | None = None) -> Iterator[str]:
    """Describes all that is wrong with the solves. `tally` counts statuses and reasons for discarding."""
    results = trial.solve(case)
    found = [result.x for result in results if result.x is not None]
    points = candidates(case, found)
    tolerances = np.repeat([FEAS_TOL, 0.0], [len(found), points.shape[1]])
    values = rounded_values(case, np.column_stack([*found, points]), tolerances)
    at_found, values = iter(values[: len(found)]), values[len(found) :]
    for method, result in zip(trial.limits, results, strict=True):
        if tally is not None:
            tally.update([str(result.status), *(f"by {reason}" for reason, _ in result.discards)])
        if result.x is not None and not is_honest(case, result, next(at_found)):
            yield f"{method}: the point {result.x.tolist()} is infeasible, or above {result.fun}"
        if math.isnan(result.bound) or result.bound > result.fun:
            yield f"{method}: the bound {result.bound} is above the record {result.fun}"
        # A record's own rounding error may enter the bound.
        bound = result.bound
        if bound == result.fun and math.isfinite(bound):
            bound -= 1e-9 * max(1.0, abs(bound))
        if (point := witness(case, points, values, bound)) is not None:
            yield f"{method}: {result.status} with bound {result.bound}, but {point} is feasible and lower"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--effort", type=int, default=1, help="multiplies the limits on boxes")
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this much processor time")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    start, done, wrong = time.process_time(), 0, 0
    while done < options.count and time.process_time() - start < options.seconds:
        seed = options.seed + done
        random, family = Random(seed), options.families[seed % len(options.families)]
        case = random_case(random, family)
        if found := list(faults(case, random_trial(random, case, options.effort), tally)):
            wrong += 1
            print(f"problem {seed} ({family}): {case}", *found, sep="\n    ", flush=True)
        done += 1
    print("solves:", ", ".join(f"{name} {count}" for name, count in sorted(tally.items())))
    print(f"{done} problems, {wrong} with a fault, in {time.process_time() - start:.0f} s of processor time")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
