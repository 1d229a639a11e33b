"""minorant beside SCIP on MINLPLib: one thread each, at equal tolerances, with every answer checked.

    python benches/minlplib.py DATA/minlplib [--max-vars 10] [--no-scip] [--csv rows.csv]

The folder holds NAME.nl files and index.csv, with the columns name, n_vars, sense, primal, dual and
infeasible. The exit status is 1 if minorant gave a wrong answer or failed.
"""

from __future__ import annotations

import argparse
import csv
import math
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatch
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import geometric_mean

import minorant
from nl_check import check

ATOL, RTOL, FEAS_TOL = 1e-6, 1e-4, 1e-6
#: Published values are not rigorous: they are trusted to this much, relative to max(1, |value|).
PUBLISHED_TOL = 1e-5
#: Seconds past the time limit after which a solver is taken to hang.
GRACE = 20.0

Clock = Callable[[], float]


@dataclass(frozen=True)
class Outcome:
    status: str
    fun: float = math.nan
    bound: float = math.nan
    nodes: int = 0
    read_time: float = math.nan
    time: float = math.nan
    x: list[float] | None = None
    fault: str = ""

    @property
    def is_solved(self) -> bool:
        return self.status in ("optimal", "infeasible") and not self.fault


def run_minorant(path: Path, limit: float, clock: Clock) -> Outcome:
    read, started = minorant.read, clock()
    problem = read(path)
    ready = clock()
    result = problem.solve(
        atol=ATOL, rtol=RTOL, feas_tol=FEAS_TOL, time_limit=limit, threads=1, progress=False
    )
    times = ready - started, clock() - ready
    x = None if result.x is None else result.x.tolist()
    return Outcome(str(result.status), result.fun, result.bound, result.nit, *times, x)


def run_scip(path: Path, limit: float, clock: Clock) -> Outcome:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.setParams({"limits/absgap": ATOL, "limits/gap": RTOL, "numerics/feastol": FEAS_TOL})
    model.setParams({"limits/time": limit, "lp/threads": 1, "parallel/maxnthreads": 1})
    started = clock()
    model.readProblem(str(path))
    ready = clock()
    model.optimize()
    times = ready - started, clock() - ready
    status = {"gaplimit": "optimal", "timelimit": "limit"}.get(model.getStatus(), model.getStatus())
    fun, bound = (
        math.copysign(math.inf, value) if model.isInfinity(abs(value)) else value
        for value in (model.getPrimalbound(), model.getDualbound())
    )
    return Outcome(status, fun, bound, model.getNTotalNodes(), *times)


SOLVERS = {"minorant": run_minorant, "SCIP": run_scip}


def serve(solver: str, connection: Connection) -> None:
    if solver == "SCIP":
        # Its libraries print even when it is told not to.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    while True:
        try:
            job = connection.recv()
        except EOFError:
            return
        try:
            connection.send(SOLVERS[solver](*job))
        except Exception as error:
            connection.send(Outcome("error", fault=f"failed: {error}"))


class Worker:
    """A solver in a process of its own, which is replaced if it crashes or hangs."""

    def __init__(self, solver: str) -> None:
        self.solver = solver
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        self._process = context.Process(target=serve, args=(self.solver, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def run(self, path: Path, limit: float, clock: Clock) -> Outcome:
        self._connection.send((path, limit, clock))
        try:
            if self._connection.poll(limit + GRACE):
                return self._connection.recv()
            status = "hang"
        except (EOFError, OSError):
            status = "crash"
        self._process.kill()
        self._process.join()
        self._start()
        return Outcome(status, fault=f"failed: {status}")


def fault(path: Path, entry: dict[str, str], outcome: Outcome) -> str:
    """What is wrong with an answer, or nothing."""
    sign = -1 if entry["sense"] == "max" else 1
    primal, dual = (float(entry[column] or "nan") for column in ("primal", "dual"))

    def is_past(value: float, limit: float, tolerance: float = PUBLISHED_TOL) -> bool:
        return sign * (value - limit) > tolerance * max(1.0, abs(limit))

    if outcome.status == "infeasible" and math.isfinite(primal):
        return f"wrong: infeasible, but {primal:.10g} is published"
    if is_past(outcome.bound, primal):
        return f"wrong: the bound is past the published {primal:.10g}"
    if outcome.x is not None:
        verdict = check(path, outcome.x)
        if not verdict.violation <= FEAS_TOL:
            return f"wrong: the point misses a constraint by {verdict.violation:.3g}"
        if not math.isclose(verdict.objective, outcome.fun, rel_tol=1e-8, abs_tol=1e-8):
            return f"wrong: the point's value is {verdict.objective:.10g}"
    if outcome.status == "optimal" and entry["infeasible"] == "1":
        return "doubtful: optimal, but published as infeasible"
    # The feasibility tolerance can make a point a little better than the exact optimum, but not by much.
    if outcome.status == "optimal" and is_past(dual, outcome.fun, 10 * RTOL):
        return f"doubtful: better than the published bound {dual:.10g}"
    return outcome.fault


Table = list[tuple[dict[str, str], dict[str, Outcome]]]


def summarise(table: Table, solvers: list[str]) -> None:
    """Instances solved, and the geometric means of the times on those that every solver solved."""
    titles = ["variables", "instances", *solvers, "in common", *(f"{solver} ms" for solver in solvers)]
    titles += ["speed-up", "with reading"] if len(solvers) == 2 else []
    print("\n" + "".join(f"{title:>13}" for title in titles))
    largest = max(int(entry["n_vars"]) for entry, _ in table)
    for most in [*(size for size in (10, 20, 50) if size < largest), largest]:
        rows = [outcomes for entry, outcomes in table if int(entry["n_vars"]) <= most]
        common = [row for row in rows if all(outcome.is_solved for outcome in row.values())]
        counts = [sum(row[solver].is_solved for row in rows) for solver in solvers]
        cells: list[object] = [f"up to {most}", len(rows), *counts, len(common)]
        if common:
            solving = [geometric_mean(row[name].time for row in common) for name in solvers]
            whole = [
                geometric_mean(row[name].time + row[name].read_time for row in common) for name in solvers
            ]
            cells += [f"{1e3 * mean:.3g}" for mean in solving]
            cells += [f"{means[1] / means[0]:.3g}" for means in (solving, whole) if len(means) == 2]
        print("".join(f"{cell:>13}" for cell in cells))
    for solver in solvers:
        faults = [(entry["name"], row[solver].fault) for entry, row in table if row[solver].fault]
        print(f"\n{solver}: {len(faults)} wrong, doubtful or failed, none counted as solved")
        print("".join(f"  {name}: {text}\n" for name, text in faults), end="")


def write_rows(path: Path, table: Table) -> None:
    rows = [
        {**entry, "solver": solver, **{key: value for key, value in asdict(outcome).items() if key != "x"}}
        for entry, outcomes in table
        for solver, outcome in outcomes.items()
    ]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--min-vars", type=int, default=0)
    parser.add_argument("--max-vars", type=int, default=sys.maxsize)
    parser.add_argument("--names", nargs="+", default=["*"], help="names or patterns, such as 'ex2_*'")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="run every K-th instance")
    parser.add_argument("--time-limit", type=float, default=3.0, help="seconds of wall clock")
    parser.add_argument("--no-scip", action="store_true")
    parser.add_argument("--cpu", action="store_true", help="report processor time, not the wall clock")
    parser.add_argument("--csv", type=Path, help="write a row for each instance and solver")
    parser.add_argument("--quiet", action="store_true", help="print only the summary")
    arguments = parser.parse_args()
    with (arguments.folder / "index.csv").open(newline="") as file:
        entries = [
            entry
            for entry in csv.DictReader(file)
            if arguments.min_vars <= int(entry["n_vars"]) <= arguments.max_vars
            and any(fnmatch(entry["name"], pattern) for pattern in arguments.names)
        ][:: arguments.every]
    if not entries:
        parser.error("no instance matches")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    solvers = ["minorant"] if arguments.no_scip else list(SOLVERS)
    workers = [Worker(solver) for solver in solvers]
    clock = time.process_time if arguments.cpu else time.perf_counter
    table: Table = []
    for entry in entries:
        path = arguments.folder / f"{entry['name']}.nl"
        outcomes = {}
        for worker in workers:
            outcome = worker.run(path, arguments.time_limit, clock)
            outcomes[worker.solver] = replace(outcome, fault=fault(path, entry, outcome))
        table.append((entry, outcomes))
        if not arguments.quiet:
            cells = (
                f"{it.status:<10} {1e3 * it.time:8.2f} ms {it.nodes:9d} "
                f"{it.bound:13.7g} {it.fun:13.7g} {it.fault}"
                for it in outcomes.values()
            )
            print(f"{entry['name']:<24} {entry['n_vars']:>3}", *cells, sep=" | ", flush=True)
        if arguments.csv:
            write_rows(arguments.csv, table)
    summarise(table, solvers)
    return int(any(row["minorant"].fault.startswith(("wrong", "failed")) for _, row in table))


if __name__ == "__main__":
    sys.exit(main())
