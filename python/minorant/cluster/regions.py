"""One search over a cluster, as in section 6 of Evtushenko and Posypkin, "An application of the
nonuniform covering method to global optimization of mixed integer nonlinear problems".

The caller keeps the common list of regions and the record. Each task borrows some regions, searches them
for a slice of time, and hands back what is left. The bound is as rigorous as on one machine.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from minorant import _core
from minorant.cluster.farm import Farm, Order, for_workers
from minorant.durable.state import Piece
from minorant.model.monitor import SLICE
from minorant.model.program import Program
from minorant.model.settings import Settings
from minorant.model.task import Task

if TYPE_CHECKING:
    from minorant.methods.cover import Cover

#: The caller searches alone for this many seconds: easy problems end, and others gain regions to share.
HEAD_START = 0.05
#: A slice is a tenth of the time so far, within these limits, so that little is lost waiting for the last.
SHORTEST_SLICE, LONGEST_SLICE = 0.05, 1.0
#: The last slices end this many seconds before the time limit, so that what they found comes back.
RETURN_TIME = 0.05


def search_parcel(
    program: Program, method: Cover, limits: Settings, parameters: Sequence[float], terms: Any, piece: Piece
) -> Any:
    return _core.search_parcel(program.core, method, limits, parameters, terms, _aligned(piece))


def _aligned(piece: Piece) -> Piece:
    """Dask leaves an array wherever it lay in the message."""
    return *piece[:4], np.require(piece[4], requirements=("C", "A"))


def spread_regions(
    farm: Farm, run: _core.Run, task: Task, settings: Settings, otherwise: Callable[[], str]
) -> Callable[[], str]:
    """A step like `run.advance`, which is `otherwise` whenever the cluster has nothing to do."""
    began, shared = time.perf_counter(), for_workers(settings)
    deadline = math.inf if settings.time_limit is None else task.started + settings.time_limit

    def lend() -> None:
        idle, orders = farm.idle(), []
        seconds = min(max((time.perf_counter() - began) / 10, SHORTEST_SLICE), LONGEST_SLICE)
        # The regions that may still be examined, beyond those that are promised to tasks.
        spare = settings.node_limit
        if spare is not None:
            spare -= run.summary()[2] + sum(allowance for _, allowance in farm.tickets)
        for place, worker in enumerate(idle):
            allowance = None if spare is None else -(-spare // (len(idle) - place))
            if time.perf_counter() + RETURN_TIME >= deadline or allowance == 0:
                break
            loan = _core.lend_parcel(run, farm.size)
            if loan is None:
                seconds = SHORTEST_SLICE  # Others are waiting for regions.
                break
            orders.append((worker, allowance, loan))
            if spare is not None and allowance is not None:
                spare -= allowance
        for worker, allowance, (ticket, terms, piece) in orders:
            seconds = max(0.0, min(seconds, deadline - RETURN_TIME - time.perf_counter()))
            limits = replace(shared, time_limit=seconds, node_limit=allowance)
            farm.submit(
                worker, (ticket, allowance), Order(search_parcel, limits, task.parameters, terms, piece)
            )

    def step() -> str:
        if time.perf_counter() - began >= HEAD_START:
            lend()
        if not farm.tickets:
            _core.recall_parcels(run)
            return otherwise()
        ended = farm.collect(min(SLICE, deadline - time.perf_counter()))
        if ended is not None:
            (ticket, _), outcome = ended
            _core.settle_parcel(run, ticket, outcome and (_aligned(outcome[0]), outcome[1]))
        return run.advance(0.0, settings.callback is not None)

    return step
