"""Classic test functions: how many are proved, and how quickly, beside `differential_evolution`.

Each time is of the whole call, tracing included, and is the least of a few repeats.
"""

import argparse
import math
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import minorant
import numpy as np
from classic_case import Case
from classic_functions import FUNCTIONS
from scipy.optimize import differential_evolution


def timed(call: Callable[[], Any], clock: Callable[[], float]) -> tuple[Any, float]:
    """Up to five calls, or as many as fit in a fifth of a second."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 0.2:
        start = clock()
        result = call()
        times.append(clock() - start)
    return result, min(times)


def is_wrong(case: Case, result: minorant.Result, rival: float) -> bool:
    """Whether the bound is above a known value, or the claimed minimum is not the known one."""
    margin = 1e-4 * abs(case.optimum) + 1e-7
    if result.bound > case.optimum + margin or result.bound > rival + 1e-9 * max(1, abs(rival)):
        return True
    if result.x is not None and not np.isclose(case.fun(result.x.copy()), result.fun, atol=1e-6):
        return True
    return result.status == "optimal" and abs(result.fun - case.optimum) > 2 * margin + 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the functions with these names or of these kinds")
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--no-peer", action="store_true", help="leave out differential_evolution")
    parser.add_argument("--cpu", action="store_true", help="report processor time, not wall time")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    cases = [case for case in FUNCTIONS if not options.names or {case.name, case.kind} & set(options.names)]
    if not cases:
        parser.error("no function has such a name or kind")
    warnings.simplefilter("ignore", RuntimeWarning)
    proved = wrong = missed = 0
    times, ratios = [], []
    print(f"{'function':24}{'n':>3} {'status':9}{'boxes':>9}{'gap':>9}{'ms':>9}{'DE ms':>9}{'ratio':>8}")
    for case in cases:
        settings = {"time_limit": options.time_limit, "threads": options.threads}
        result, seconds = timed(partial(minorant.minimize, case.fun, case.bounds, **settings), clock)
        rival, rival_seconds = math.inf, math.nan
        if not options.no_peer:
            peer, rival_seconds = timed(partial(differential_evolution, case.fun, case.bounds, seed=0), clock)
            rival = peer.fun
        faults = ["WRONG"] * is_wrong(case, result, rival)
        faults += ["DE missed"] * bool(case.optimum + 1e-3 * max(1, abs(case.optimum)) < rival < math.inf)
        proved += (
            result.status == "optimal" and result.guarantee == "rigorous" and seconds <= options.time_limit
        )
        wrong += "WRONG" in faults
        missed += "DE missed" in faults
        times.append(seconds)
        ratios.append(rival_seconds / seconds)
        print(
            f"{case.name:24}{len(case.bounds):3} {result.status:9}{result.nit:9}{result.gap:9.1e}"
            f"{1e3 * seconds:9.2f}{1e3 * rival_seconds:9.1f}{ratios[-1]:8.1f} {', '.join(faults)}"
        )
    print(f"\nproved within {options.time_limit:g} s: {proved} of {len(cases)} ({proved / len(cases):.1%})")
    print(f"wrong: {wrong}; median call: {1e3 * statistics.median(times):.2f} ms")
    if not options.no_peer:
        print(f"differential_evolution missed the minimum of {missed}")
        print(f"median ratio of its time to ours: {statistics.median(ratios):.1f}")


if __name__ == "__main__":
    main()
