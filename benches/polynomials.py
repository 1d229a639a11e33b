"""The 50 random polynomials of Evtushenko and Posypkin, on one thread, beside SCIP and MAiNGO.

Each of our times is of the first `solve` of a fresh `Problem`, so it includes presolve and compilation;
it is the median of a few such. A peer's time is of its solve alone, with the model already built.
The exit status is 1 if one of our answers is wrong or unproved.
"""

from __future__ import annotations

import argparse
import itertools
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import minorant
import numpy as np
from minorant.methods import Cover

ATOL, RTOL = 1e-6, 1e-4
#: The number of variables and the degree of each series.
SERIES = {1: (3, 4), 2: (3, 6), 3: (3, 8), 4: (4, 4), 5: (4, 6)}
LEADING = 10.0
VARIANTS = {
    "O0": Cover(minorants=["lipschitz"], shrink=False),
    "O1": Cover(minorants=["gradient"], shrink=False),
    "O2": Cover(minorants=["spectral"], shrink=False),
    "O3": Cover(minorants=["stationary"], shrink=False),
    "O3+": Cover(minorants=["stationary"], shrink=True),
}
Clock = Callable[[], float]


@dataclass(frozen=True)
class Polynomial:
    """The paper's (35). It can be called on numbers or on any solver's variables."""

    variables: int
    degree: int
    #: The coefficient and the exponents of each monomial of lower degree.
    terms: tuple[tuple[float, tuple[int, ...]], ...]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [(-float(len(self.terms)), float(len(self.terms)))] * self.variables

    def __call__(self, x: Any) -> Any:
        total = sum(LEADING * x[i] ** self.degree for i in range(self.variables))
        for coefficient, exponents in self.terms:
            factors = (x[i] if power == 1 else x[i] ** power for i, power in enumerate(exponents) if power)
            total = total + math.prod(factors, start=coefficient)
        return total


def polynomials(series: int, count: int = 10, seed: int = 0) -> Iterator[Polynomial]:
    variables, degree = SERIES[series]
    random = np.random.default_rng([seed, series])
    exponents = [row for row in itertools.product(range(degree), repeat=variables) if sum(row) < degree]
    for _ in range(count):
        coefficients = random.uniform(0, LEADING, len(exponents)).tolist()
        yield Polynomial(variables, degree, tuple(zip(coefficients, exponents, strict=True)))


@dataclass(frozen=True)
class Answer:
    seconds: float
    proved: bool
    bound: float
    #: The polynomial's value at the solver's point.
    value: float
    regions: int = 0


def solve_minorant(polynomial: Polynomial, limit: float, clock: Clock, method: Any = "auto") -> Answer:
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.05:
        problem = minorant.Problem(polynomial, polynomial.bounds)
        start = clock()
        result = problem.solve(
            method=method, atol=ATOL, rtol=RTOL, time_limit=limit, threads=1, progress=False
        )
        times.append(clock() - start)
    value = math.inf if result.x is None else polynomial(result.x)
    return Answer(statistics.median(times), result.status == "optimal", result.bound, value, result.nit)


def solve_scip(polynomial: Polynomial, limit: float, clock: Clock) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(lb=lower, ub=upper) for lower, upper in polynomial.bounds]
    level = model.addVar(lb=None)
    model.addCons(polynomial(x) <= level)
    model.setObjective(level)
    model.setParams({"limits/time": limit, "limits/gap": RTOL, "limits/absgap": ATOL})
    start = clock()
    try:
        model.optimize()
    except Exception:  # SCIP reports an LP that it cannot solve as a plain Exception.
        return Answer(limit, False, -math.inf, math.inf)
    seconds = clock() - start
    value = polynomial([model.getVal(variable) for variable in x]) if model.getNSols() else math.inf
    return Answer(seconds, model.getStatus() in ("optimal", "gaplimit"), model.getDualbound(), value)


def solve_maingo(polynomial: Polynomial, limit: float, clock: Clock) -> Answer:
    import maingopy

    class Model(maingopy.MAiNGOmodel):
        def get_variables(self) -> list[Any]:
            ranges = (maingopy.Bounds(*pair) for pair in polynomial.bounds)
            return [maingopy.OptimizationVariable(pair, maingopy.VT_CONTINUOUS) for pair in ranges]

        def evaluate(self, x: Any) -> Any:
            result = maingopy.EvaluationContainer()
            result.objective = polynomial(x)
            return result

    model = Model()
    solver = maingopy.MAiNGO(model)
    options = {"epsilonA": ATOL, "epsilonR": RTOL, "maxTime": math.ceil(limit), "writeResultFile": False}
    for name, setting in {"loggingDestination": maingopy.LOGGING_NONE, **options}.items():
        solver.set_option(name, setting)
    start = clock()
    status = solver.solve()
    seconds = clock() - start
    if status not in (maingopy.GLOBALLY_OPTIMAL, maingopy.FEASIBLE_POINT):
        return Answer(seconds, False, -math.inf, math.inf)
    value = polynomial(solver.get_solution_point())
    return Answer(seconds, status == maingopy.GLOBALLY_OPTIMAL, solver.get_final_LBD(), value)


PEERS = {"SCIP": solve_scip, "MAiNGO": solve_maingo}


def contradicted(answers: dict[str, Answer]) -> list[str]:
    """The solvers whose bound is above the value at a point that some solver found."""
    least = min(answer.value for answer in answers.values())
    slack = {name: max(ATOL, RTOL * abs(least)) if name in PEERS else 1e-11 * abs(least) for name in answers}
    return [name for name, answer in answers.items() if answer.bound > least + slack[name]]


def compare(groups: dict[int, list[Polynomial]], peers: list[str], limit: float, clock: Clock) -> bool:
    """Prints geometric means, and returns whether all of our answers are proved and right."""
    names = ["minorant", *peers]
    print("Geometric mean in ms (number proved). A run that proves nothing counts as at most the limit.")
    print(f"{'series':8}{'regions':>8}" + "".join(f"{name:>18}" for name in names) + "   faster peer / ours")

    def report(label: str, rows: list[dict[str, Answer]]) -> None:
        line = f"{label:8}{statistics.geometric_mean(max(1, row['minorant'].regions) for row in rows):8.0f}"
        for name in names:
            mean = statistics.geometric_mean(min(row[name].seconds, limit) for row in rows)
            line += f"{1e3 * mean:13.3f} ({sum(row[name].proved for row in rows):2})"
        if peers:
            ratios = (
                min(limit, *(row[name].seconds for name in peers)) / row["minorant"].seconds for row in rows
            )
            line += f"{statistics.geometric_mean(ratios):21.0f}"
        print(line, flush=True)

    everything: list[dict[str, Answer]] = []
    for series, group in groups.items():
        rows = [
            {"minorant": solve_minorant(polynomial, limit, clock)}
            | {name: PEERS[name](polynomial, limit, clock) for name in peers}
            for polynomial in group
        ]
        report(f"{series} {SERIES[series]}", rows)
        everything += rows
    report("all", everything)
    wrong = [name for row in everything for name in contradicted(row)]
    print("bounds above a value that was found:", ", ".join(f"{name} {wrong.count(name)}" for name in names))
    return "minorant" not in wrong and all(row["minorant"].proved for row in everything)


def table(groups: dict[int, list[Polynomial]], variants: list[str], limit: float, clock: Clock) -> bool:
    """Prints the paper's table 2, and returns whether every bound agrees with the default method."""
    print(f"\nThe paper's table 2, in seconds. T: a polynomial of the series took over {limit:g} s.")
    print(f"{'series':12}" + "".join(f"{name:>10}" for name in variants))
    agrees = True
    for series, group in groups.items():
        columns: list[list[float]] = []
        for name in variants:
            columns.append([])
            for polynomial in group:
                answer = solve_minorant(polynomial, limit, clock, VARIANTS[name])
                if contradicted({name: answer, "minorant": solve_minorant(polynomial, limit, clock)}):
                    print(f"WRONG: {name} and the default method disagree in series {series}")
                    agrees = False
                if not answer.proved:
                    columns[-1].clear()
                    break
                columns[-1].append(answer.seconds)
        for label, summary in (("AVR", statistics.fmean), ("MAX", max), ("MIN", min)):
            cells = (f"{summary(times):10.4f}" if times else f"{'T':>10}" for times in columns)
            print(f"{series:<6}{label:6}" + "".join(cells), flush=True)
    return agrees


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--series", type=int, nargs="+", choices=SERIES, default=list(SERIES))
    parser.add_argument("--count", type=int, default=10, help="polynomials in each series")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="none, if left empty")
    parser.add_argument(
        "--table",
        nargs="*",
        choices=VARIANTS,
        default=list(VARIANTS),
        help="its columns; none, if left empty",
    )
    parser.add_argument("--table-count", type=int, default=10, help="polynomials of each series in the table")
    parser.add_argument("--table-limit", type=float, default=2.0, help="seconds for a solve in the table")
    parser.add_argument("--cpu", action="store_true", help="report processor time, not wall time")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    groups = {series: list(polynomials(series, options.count, options.seed)) for series in options.series}
    is_right = compare(groups, options.peers, options.time_limit, clock)
    if options.table:
        groups = {series: group[: options.table_count] for series, group in groups.items()}
        is_right &= table(groups, options.table, options.table_limit, clock)
    return int(not is_right)


if __name__ == "__main__":
    sys.exit(main())
