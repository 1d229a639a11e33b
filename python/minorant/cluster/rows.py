"""A batch over a cluster: each task gets some rows, and hands back those it has no time for."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.batch.result import OUTCOME, ROW, UNFINISHED, Ledger
from minorant.cluster.farm import Farm, Order, for_workers
from minorant.model.monitor import SLICE
from minorant.model.program import Program
from minorant.model.settings import Settings

if TYPE_CHECKING:
    from minorant.methods.cover import Cover

#: The most numbers in a task's rows and reports together: 2 MB.
MESSAGE_LENGTH = 1 << 18
#: After this many seconds a task returns as soon as a row ends.
TASK_SECONDS = 0.5
#: After this many it gives up a long row rather than hold back those that have ended.
LONGEST_WAIT = 5.0


def solve_rows(
    program: Program, method: Cover, settings: Settings, table: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The reports of the rows that ended. There is at least one, unless the task was cancelled."""
    table = np.require(table, requirements=("C", "A"))
    batch, began = _core.Batch(program.core, method, settings, len(table)), time.perf_counter()
    ended = [batch.reports()]
    while not _is_cancelled():
        is_done = batch.advance(table, SLICE)
        reports, elapsed = batch.reports(), time.perf_counter() - began
        reports = reports[reports[:, OUTCOME] != UNFINISHED]
        if len(reports):
            ended.append(reports)
        if is_done or (len(ended) > 1 and elapsed >= (TASK_SECONDS if len(reports) else LONGEST_WAIT)):
            break
    return np.concatenate(ended)


def _is_cancelled() -> bool:
    """Dask cannot stop a running task, so a row without a limit would hold its worker for ever."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")


def spread_rows(
    farm: Farm, table: NDArray[np.float64], settings: Settings, ledger: Ledger, otherwise: Callable[[], bool]
) -> Callable[[], bool]:
    """A step that returns whether every row has ended. It is `otherwise` once the cluster has failed."""
    waiting, shared = deque([ledger.unfinished()]), for_workers(settings)
    most = MESSAGE_LENGTH // (table.shape[1] + len(_core.ROW_FIGURES) + ledger.columns["x"].shape[1]) + 1

    def step() -> bool:
        for worker in farm.idle():
            count = min(most, -(-sum(map(len, waiting)) // farm.size))
            if count == 0:
                break
            rows, rest = np.split(waiting.popleft(), [count])
            if len(rest):
                waiting.appendleft(rest)
            farm.submit(worker, rows, Order(solve_rows, shared, table[rows]))
        if farm.is_broken:
            return otherwise()
        ended = farm.collect(SLICE) if farm.tickets else None
        if ended is not None:
            rows, reports = ended
            if reports is not None:
                ledger.enter(reports, rows)
                rows = np.delete(rows, reports[:, ROW].astype(np.intp))
            if len(rows):
                waiting.append(rows)
        return ledger.finished == len(table)

    return step
