"""Hamiltonian cycles with method="auto", beside OR-Tools CP-SAT, on one thread.

    python benches/cycles.py FOLDER [--every K] [--seconds S] [--no-peers]

FOLDER holds .hcp files, all Hamiltonian. Times are wall seconds from the list of edges to the answer;
CP-SAT's leave out the building of its model. A cycle counts only if it checks and came in time.
"""

from __future__ import annotations

import argparse
import re
import time
from collections import Counter
from pathlib import Path

import minorant
import networkx
from graph_families import Edges, bipartite, grid, is_cycle, knight, petersen


def ours(edges: Edges, seconds: float) -> tuple[str, float]:
    started = time.perf_counter()
    result = minorant.hamiltonian_cycle(edges, time_limit=seconds, threads=1, progress=False)
    elapsed = time.perf_counter() - started
    return str(result.status) if result.cycle is None or is_cycle(edges, result.cycle) else "WRONG", elapsed


def cp_sat(edges: Edges, seconds: float, level: int) -> tuple[str, float]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    arcs = [(*arc, model.NewBoolVar("")) for arc in sorted({*edges, *(edge[::-1] for edge in edges)})]
    model.AddCircuit(arcs)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = level
    solver.parameters.max_time_in_seconds = seconds
    started = time.perf_counter()
    status = solver.Solve(model)
    names = {cp_model.OPTIMAL: "found", cp_model.FEASIBLE: "found", cp_model.INFEASIBLE: "none"}
    return names.get(status, "limit"), time.perf_counter() - started


def families(seconds: float) -> None:
    print(f"{'graph':<22}{'expected':>9}{'answer':>9}{'seconds':>10}")
    for name, edges, expected in [
        ("knight 100x100", knight(100, 100), "found"),
        ("GP(4761, 2)", petersen(4761), "found"),
        ("Petersen", petersen(5), "none"),
        ("Tutte", list(networkx.tutte_graph().edges), "none"),
        ("GP(23, 2)", petersen(23), "none"),
        ("GP(4763, 2)", petersen(4763), "none"),
        ("grid 7x7", grid(7, 7), "none"),
        ("grid 101x101", grid(101, 101), "none"),
        ("bipartite 100+101", bipartite(100, 101), "none"),
    ]:
        status, elapsed = ours(edges, seconds)
        print(f"{name:<22}{expected:>9}{status:>9}{elapsed:>10.4f}", flush=True)


def folder(paths: list[Path], kind: str, seconds: float, levels: list[int]) -> None:
    solvers = ["minorant", *(f"CP-SAT {level}" for level in levels)]
    print(f"\n{kind:<12}{'nodes':>7}{'edges':>8}" + "".join(f"{solver:>12}" for solver in solvers))
    solved, total = Counter[str](), dict.fromkeys(solvers, 0.0)
    for path in paths:
        graph = minorant.read_graph(path)
        edges = [(tail, head) for tail, head in graph.edges.tolist()]
        runs = [ours(edges, seconds), *(cp_sat(edges, seconds, level) for level in levels)]
        for solver, (status, elapsed) in zip(solvers, runs, strict=True):
            solved[solver] += status == "found" and elapsed <= seconds
            total[solver] += elapsed
        cells = (f"{elapsed:>12.4f}" if status == "found" else f"{status:>12}" for status, elapsed in runs)
        print(f"{path.stem:<12}{len(graph.nodes):>7}{len(edges):>8}" + "".join(cells), flush=True)
    print(f"{f'solved of {len(paths)}':<27}" + "".join(f"{solved[solver]:>12}" for solver in solvers))
    print(f"{'seconds in all':<27}" + "".join(f"{total[solver]:>12.2f}" for solver in solvers))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="K", help="take every K-th FHCP graph")
    parser.add_argument("--seconds", type=float, default=5.0, help="the limit for each run")
    parser.add_argument("--no-peers", action="store_true", help="leave CP-SAT out")
    arguments = parser.parse_args()
    if not (paths := sorted(arguments.folder.glob("*.hcp"))):
        parser.error(f"{arguments.folder} has no .hcp files")
    paths.sort(key=lambda path: [int(digits) for digits in re.findall(r"\d+", path.stem)])
    levels = [] if arguments.no_peers else [0, 1]
    families(arguments.seconds)
    folder([path for path in paths if path.stem.startswith("alb")], "alb", arguments.seconds, levels)
    others = [path for path in paths if not path.stem.startswith("alb")]
    folder(others[:: arguments.every], "FHCP", arguments.seconds, levels)


if __name__ == "__main__":
    main()
