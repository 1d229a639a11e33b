"""method="markov" on random digraphs of the sizes in Andramonov's tables 4.1 and 4.2, and knight's tours.

    python benches/markov.py [--graphs N] [--seconds S]

Times are wall seconds on one thread. The book's are CPLEX 4.0 on a machine of its day.
"""

from __future__ import annotations

import argparse
import statistics
import time

import minorant
from graph_families import Edges, is_cycle, knight, planted

#: Nodes, arcs, and the book's seconds.
ARBITRARY = [
    *[(15, 50, 0.05), (20, 100, 2.5), (35, 100, 15.5), (50, 200, 45.5), (50, 300, 50.0)],
    *[(60, 400, 122.5), (60, 300, 87.5), (80, 200, 63.0), (100, 200, 121.5), (100, 300, 145.5)],
]
REGULAR = [
    *[(10, 50, 0.05), (20, 100, 4.5), (20, 200, 8.5), (40, 200, 14.0), (50, 200, 24.0)],
    *[(50, 500, 38.0), (60, 300, 75.0), (80, 400, 139.5), (100, 200, 79.0), (100, 300, 122.0)],
]
LARGER = [(150, 450, None), (200, 600, None), (300, 750, None)]


def report(name: str, graphs: list[Edges], directed: bool, seconds: float, book: float | None) -> None:
    times, found, wrong = [], 0, 0
    for edges in graphs:
        started = time.perf_counter()
        result = minorant.hamiltonian_cycle(
            edges, method="markov", directed=directed, time_limit=seconds, threads=1, progress=False
        )
        times.append(time.perf_counter() - started)
        is_right = result.cycle is not None and is_cycle(edges, result.cycle, directed)
        found += is_right
        wrong += not is_right and result.status != "limit"
    figures = f"{statistics.median(times):>9.3f}{max(times):>9.3f}{book or '':>8}"
    print(f"{name:<28}{f'{found}/{len(graphs)}':>7}{wrong:>7}{figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--graphs", type=int, default=10, help="how many graphs of each size")
    parser.add_argument("--seconds", type=float, default=5.0, help="the limit for each run")
    arguments = parser.parse_args()
    print(f"{'graphs':<28}{'found':>7}{'wrong':>7}{'median':>9}{'longest':>9}{'book':>8}")
    for kind, sizes in (("table 4.1", ARBITRARY), ("table 4.2", REGULAR), ("larger", LARGER)):
        for nodes, arcs, book in sizes:
            graphs = [planted(nodes, arcs, seed, sizes is REGULAR) for seed in range(arguments.graphs)]
            report(f"{kind}: {nodes}, {arcs} arcs", graphs, True, arguments.seconds, book)
    for side in (6, 8):
        report(f"knight {side}x{side}", [knight(side, side)], False, arguments.seconds, None)


if __name__ == "__main__":
    main()
