"""One search on one and on two single-threaded Dask workers, with the sizes and cost of its messages."""

from __future__ import annotations

import argparse
import pickle
import time
from typing import Any
from unittest import mock

import minorant
import numpy as np
from distributed import Client, LocalCluster
from minorant import _core
from search_problems import waves_function

VARIABLES = 5
LOOPBACK = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}


def problem_of(seconds: float) -> minorant.Problem:
    """The work grows about as the box's volume, so three searches find the size that takes this long."""
    reach = 2.0
    for target in (seconds / 10, seconds / 3, seconds):
        began = time.process_time()
        minorant.minimize(waves_function(VARIABLES), [(-reach, reach)] * VARIABLES, threads=1, progress=False)
        reach *= (target / (time.process_time() - began)) ** (1 / VARIABLES)
    return minorant.Problem(waves_function(VARIABLES), [(-reach, reach)] * VARIABLES)


def size_of(piece: Any) -> int:
    return len(pickle.dumps(piece[:4])) + int(piece[4].nbytes)


def on_cluster(problem: minorant.Problem, workers: int) -> tuple[minorant.Result, str]:
    sent, received, lend, settle = [], [], _core.lend_parcel, _core.settle_parcel

    def lend_and_measure(*arguments: Any) -> Any:
        loan = lend(*arguments)
        if loan is not None:
            sent.append(size_of(loan[2]))
        return loan

    def measure_and_settle(run: Any, ticket: int, outcome: Any) -> None:
        received.append(size_of(outcome[0]))
        settle(run, ticket, outcome)

    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None, **LOOPBACK) as cluster,
        Client(cluster) as client,
        mock.patch.multiple(_core, lend_parcel=lend_and_measure, settle_parcel=measure_and_settle),
    ):
        client.run(exec, "import minorant.cluster")
        began = time.process_time()
        result = problem.solve(client=client, progress=False)
        # The scheduler runs in this process, so its time is counted too.
        cost = (time.process_time() - began) / len(sent)
    sizes = " ".join(f"{np.mean(sizes) / 1e3:8.0f} {max(sizes) / 1e3:6.0f}" for sizes in (sent, received))
    return result, f"{len(sent):6} {sizes} {1e3 * cost:10.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20.0, help="about how long one thread should take")
    problem = problem_of(parser.parse_args().seconds)
    alone = problem.solve(threads=1, progress=False)
    runs = {
        "no cluster": (alone, ""),
        "1 worker": on_cluster(problem, 1),
        "2 workers": on_cluster(problem, 2),
    }
    messages = f"{'tasks':>6} {'out kB':>8} {'most':>6} {'back kB':>8} {'most':>6} {'caller ms':>10}"
    print(f"{'':<10} {'seconds':>8} {'speed':>6} {'regions':>10} {messages}")
    for name, (result, measured) in runs.items():
        assert result.status == "optimal" and result.bound <= alone.fun and alone.bound <= result.fun
        speed = runs["1 worker"][0].time / result.time
        print(f"{name:<10} {result.time:8.2f} {speed:6.2f} {result.nit:10} {measured}")
    print("Sizes are the mean and the most for a task; 'caller ms' is the caller's processor time for each.")


if __name__ == "__main__":
    main()
