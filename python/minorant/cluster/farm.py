"""Keeps each thread of a Dask cluster supplied with one task at a time."""

from __future__ import annotations

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from minorant import _core
from minorant._extras import require
from minorant.model.program import Program
from minorant.model.settings import Settings

if TYPE_CHECKING:
    from minorant.methods.cover import Cover

#: Seconds between two counts of the workers.
CENSUS_PERIOD = 1.0
#: The cluster is given up when this many tasks for each thread have failed, with no success between.
PATIENCE = 3


class Order:
    """A call to make on a worker, with the problem as its first arguments. Dask does not look inside."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function, self.arguments, self.release = function, arguments, _core.__version__


def _carry_out(problem: tuple[Program, Cover], order: Order) -> Any:
    if order.release != _core.__version__:
        raise RuntimeError(f"a worker has minorant {_core.__version__}, and the caller {order.release}")
    return order.function(*problem, *order.arguments)


def for_workers(settings: Settings) -> Settings:
    """The settings without what belongs to the caller. A task has one thread unless more were asked for."""
    local: dict[str, Any] = dict.fromkeys(("callback", "checkpoint", "client"))
    return replace(settings, method="auto", threads=settings.threads or 1, progress=False, **local)


class Farm:
    """The tasks of one call. Leaving its `with` block cancels those that are left."""

    def __init__(self, client: Any, program: Program, method: Cover) -> None:
        if not isinstance(client, require("distributed", "client=").Client):
            raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
        if client.asynchronous or client.status != "running":
            raise ValueError("client must be open, and not asynchronous")
        self._client = client
        self._pickled = pickle.dumps((program, method))
        #: A future of the problem, which each worker fetches and compiles once.
        self._problem: Any = None
        #: For each task under way: its ticket, and the worker that it was meant for.
        self._tasks: dict[Any, tuple[Any, str | None]] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: Counter[str | None] = Counter()
        self._next_census = 0.0
        self._failures = 0
        self.is_broken = False

    def __enter__(self) -> Farm:
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    @property
    def size(self) -> int:
        return self._threads.total()

    @property
    def tickets(self) -> list[Any]:
        return [ticket for ticket, _ in self._tasks.values()]

    def idle(self) -> list[str | None]:
        """A worker's address for each thread without a task. With no workers, one task waits for any."""
        if time.perf_counter() >= self._next_census and not self.is_broken:
            try:
                self._threads = Counter(self._client.nthreads() or {None: 1})
            except Exception as error:
                self._give_up(error)
            self._next_census = time.perf_counter() + CENSUS_PERIOD
        busy = Counter(worker for _, worker in self._tasks.values())
        return [] if self.is_broken else list((self._threads - busy).elements())

    def submit(self, worker: str | None, ticket: Any, order: Order) -> None:
        if self.is_broken:
            return
        # Left to itself, Dask would send every task to the worker that already has the problem.
        place = {} if worker is None else {"workers": [worker], "allow_other_workers": True}
        try:
            if self._problem is None:
                self._problem = self._client.submit(pickle.loads, self._pickled, key=_key("problem"))
            task = self._client.submit(_carry_out, self._problem, order, key=_key("slice"), **place)
        except Exception as error:
            return self._give_up(error)
        self._tasks[task] = ticket, worker
        task.add_done_callback(self._ended.put)

    def collect(self, seconds: float) -> tuple[Any, Any] | None:
        """Waits for a task to end. Returns its ticket, and its result or None if it failed."""
        try:
            task = self._ended.get(timeout=max(seconds, 0.0))
        except queue.Empty:
            return None
        if task not in self._tasks:
            return None
        ticket, _ = self._tasks.pop(task)
        try:
            result = task.result()
        except Exception as error:
            self._failures, self._problem, self._next_census = self._failures + 1, None, 0.0
            if self._failures >= PATIENCE * self.size:
                self._give_up(error)
            return ticket, None
        finally:
            task.release()
        self._failures = 0
        return ticket, result

    def _give_up(self, error: Exception) -> None:
        self.is_broken = True
        self._release()
        message = f"The cluster failed, so the work goes on in this process. The cause: {error!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)

    def _release(self) -> None:
        """Dask cancels a task that no one wants any more. This does not wait for the scheduler."""
        for task in (*self._tasks, self._problem):
            if task is not None:
                with contextlib.suppress(Exception):
                    task.release()
        self._tasks, self._problem = {}, None


def _key(name: str) -> str:
    return f"minorant-{name}-{uuid.uuid4().hex}"
