"""Runs a batch: in the core, on a cluster, or a row at a time for the methods written in Python."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.batch.result import BatchResult, Ledger
from minorant.methods.auto import solve
from minorant.methods.cover import Cover
from minorant.model.errors import Interrupted
from minorant.model.monitor import follow, slice_seconds
from minorant.model.program import Program
from minorant.model.progress import Bar
from minorant.model.result import Result
from minorant.model.settings import Settings

if TYPE_CHECKING:
    from minorant.durable.keeper import Keeper
    from minorant.problem import Problem

Table = NDArray[np.float64]
#: Does a slice of work, and returns whether all of it is done.
Step = Callable[[], bool]


def solve_many(problem: Problem, parameters: Any, settings: Settings) -> BatchResult:
    program = problem._program
    table = _as_table(parameters, program.parameters)
    ledger = Ledger(len(table), len(program.bounds), program.maximize)
    method = Cover() if isinstance(settings.method, str) and settings.method == "auto" else settings.method
    if not (isinstance(method, Cover) and problem._task(np.zeros(program.parameters)).is_traced):
        settings.refuse(("checkpoint", "client"), "a batch that is not traced and solved by Cover")
        return _run(_one_by_one(problem, table, settings, ledger), ledger, settings)
    step, keeper = _in_core(program, method, table, settings, ledger), None
    if settings.checkpoint is not None:
        from minorant.durable.rows import keep_rows

        keeper = keep_rows(program, table, settings, ledger)
    with ExitStack() as stack:
        if settings.client is not None:
            from minorant.cluster import Farm, spread_rows

            farm = stack.enter_context(Farm(settings.client, program, method))
            step = spread_rows(farm, table, settings, ledger, otherwise=step)
        work = partial(_run, step, ledger, settings, keeper)
        return work() if keeper is None else keeper.guard(work)


def _as_table(given: Any, width: int) -> Table:
    if width == 0:
        raise ValueError(
            "solve_many needs a problem with parameters: make it with Problem(..., parameters=k)"
        )
    try:
        table = np.asanyarray(given)
        if table.dtype.kind not in "biufO":
            raise TypeError(f"its entries are of type {table.dtype}")
        table = np.ma.filled(table.astype(float), np.nan) if hasattr(table, "mask") else table
        table = np.asarray(table, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"P must be an array of real numbers, of shape (N, {width}): {error}") from None
    if table.ndim == 1 and (width == 1 or table.size == 0):
        table = table.reshape(-1, width)
    if table.ndim != 2 or table.shape[1] != width:
        raise ValueError(f"P must have shape (N, {width}), a row for each problem; got {table.shape}")
    aligned: Table = np.require(table, requirements=("C", "A"))
    return aligned


def _run(step: Step, ledger: Ledger, settings: Settings, keeper: Keeper | None = None) -> BatchResult:
    next_call = 0.0

    def advance() -> str:
        if step():
            return "interrupted"  # The ending of unfinished rows, of which there are none.
        if keeper is not None:
            keeper.save_if_due()
        return "milestone" if time.perf_counter() >= next_call else "clock"

    def result(ending: str) -> BatchResult:
        # The callback gets a copy of every array, which may take a tenth of the time at most.
        nonlocal next_call
        began = time.perf_counter()
        so_far = ledger.result(ending)
        next_call = began + 10 * (time.perf_counter() - began)
        return so_far

    bar = Bar(settings.progress, "rows", len(ledger.columns["fun"]))
    callback: Callable[[BatchResult], object] | None = settings.callback
    return follow(advance, result, callback, bar, lambda: (ledger.finished, ""))


def _in_core(program: Program, method: Cover, table: Table, settings: Settings, ledger: Ledger) -> Step:
    """Solves the rows that are unfinished when it is first called."""
    batch: _core.Batch | None = None
    rows: NDArray[np.intp] | None = None
    seconds = slice_seconds()

    def step() -> bool:
        nonlocal batch, rows, table
        if batch is None:
            if ledger.finished:
                rows = ledger.unfinished()
                table = table[rows]
            batch = _core.Batch(program.core, method, settings, len(table))
        try:
            is_done = batch.advance(table, seconds)
            ledger.enter(batch.reports(), rows)
        except KeyboardInterrupt:
            # It is raised as soon as the core returns, before the slice's rows are entered.
            ledger.enter(batch.reports(), rows)
            raise
        return is_done

    return step


def _one_by_one(problem: Problem, table: Table, settings: Settings, ledger: Ledger) -> Step:
    each = replace(settings, callback=None, progress=False)

    def step() -> bool:
        row = ledger.finished
        if row < len(table) and not np.isfinite(table[row]).all():
            ledger.enter_outcome(row, "not_finite")
        elif row < len(table):
            try:
                ledger.enter_result(row, solve(problem._task(table[row]), each))
            except Interrupted as stop:
                if isinstance(stop.result, Result):
                    ledger.enter_result(row, stop.result)
                raise
        return ledger.finished == len(table)

    return step
