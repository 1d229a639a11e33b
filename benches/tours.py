"""Shortest tours of TSPLIB instances, beside OR-Tools CP-SAT, on one thread.

    python benches/tours.py FOLDER [--only NAME ...] [--method markov] [--seconds S] [--no-peers]

FOLDER holds the instances, and an index.csv with the columns name and optimum. Times are wall seconds;
CP-SAT's leave out the building of its model.
"""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path

import minorant
from minorant.graphs import Graph


def cp_sat(graph: Graph, optimum: float, seconds: float) -> str:
    from ortools.sat.python import cp_model

    assert graph.weights is not None
    arcs = list(zip(*graph.edges.T.tolist(), map(int, graph.weights), strict=True))
    if not graph.directed:
        arcs += [(head, tail, weight) for tail, head, weight in arcs]
    model = cp_model.CpModel()
    uses = [model.NewBoolVar("") for _ in arcs]
    model.AddCircuit([(*arc[:2], use) for arc, use in zip(arcs, uses, strict=True)])
    model.Minimize(sum(arc[2] * use for arc, use in zip(arcs, uses, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    started = time.perf_counter()
    if solver.Solve(model) != cp_model.OPTIMAL:
        return "limit"
    return f"{time.perf_counter() - started:.4f}" if solver.ObjectiveValue() == optimum else "WRONG"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run these instances alone")
    parser.add_argument("--method", choices=("auto", "markov"), default="auto")
    parser.add_argument("--seconds", type=float, default=10.0, help="the limit for each run")
    parser.add_argument("--no-peers", action="store_true", help="leave CP-SAT out")
    arguments = parser.parse_args()
    with (arguments.folder / "index.csv").open() as index:
        rows = [row for row in csv.DictReader(index) if row["name"] in (arguments.only or [row["name"]])]
    columns = ("published", "length", "bound", "status", "regions", "seconds", "CP-SAT")
    print(f"{'instance':<11}" + "".join(f"{column:>10}" for column in columns))
    proved = 0
    for row in rows:
        graph = minorant.read_graph(next(arguments.folder.glob(f"{row['name']}.*tsp")))
        optimum = float(row["optimum"])
        started = time.perf_counter()
        result = minorant.shortest_tour(
            graph, method=arguments.method, time_limit=arguments.seconds, threads=1, progress=False
        )
        elapsed = time.perf_counter() - started
        proved += result.fun == result.bound == optimum and elapsed <= arguments.seconds
        status = result.status if result.bound <= optimum <= result.fun else "WRONG"
        peer = "" if arguments.no_peers else cp_sat(graph, optimum, arguments.seconds)
        lengths = "".join(f"{length:>10g}" for length in (optimum, result.fun, result.bound))
        print(
            f"{row['name']:<11}{lengths}{status!s:>10}{result.nit:>10}{elapsed:>10.4f}{peer:>10}", flush=True
        )
    print(f"proved at the published length: {proved} of {len(rows)}")


if __name__ == "__main__":
    main()
