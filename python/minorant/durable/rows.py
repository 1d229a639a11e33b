"""A batch as a checkpoint holds it: the rows that have ended."""

from __future__ import annotations

import hashlib

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.batch.result import UNFINISHED, Ledger
from minorant.durable import identity
from minorant.durable.container import Contents
from minorant.durable.keeper import Keeper, State, locate
from minorant.durable.state import tolerances, warn_of_similar
from minorant.model.program import Program
from minorant.model.settings import Settings

OPTIMAL, INFEASIBLE = map(_core.ROW_OUTCOMES.index, ("optimal", "infeasible"))


def keep_rows(program: Program, table: NDArray[np.float64], settings: Settings, ledger: Ledger) -> Keeper:
    """Fills the ledger from the checkpoint, if there is one, and returns what will save it there."""
    assert settings.checkpoint is not None
    path, contents = locate(settings.checkpoint)
    header, arrays = identity.store(program)
    header.update(
        kind="batch", table=hashlib.sha256(table.astype("<f8", copy=False).ravel().data).hexdigest()
    )
    header.update(tolerances=tolerances(settings), limits=[settings.time_limit, settings.node_limit])
    if contents is not None:
        typical = next((row for row in table if np.isfinite(row).all()), np.ones(program.parameters))
        likeness = identity.compare(contents, program, "batch", typical)
        if contents.entry("table", str) != header["table"]:
            raise contents.refusal("the checkpoint is from another problem: the rows of parameters differ")
        if likeness is identity.Likeness.SIMILAR:
            warn_of_similar(contents, "Every row is solved again.")
        else:
            is_same = all(contents.entry(name, list) == header[name] for name in ("tolerances", "limits"))
            _fill(ledger, contents, settings, is_same)

    def state() -> State:
        return header, {**arrays, **ledger.columns}

    return Keeper(path, state)


def _fill(ledger: Ledger, contents: Contents, settings: Settings, has_same_settings: bool) -> None:
    """Under other settings, only the rows whose proof is still good enough are kept."""
    saved = {name: contents.array(name, x.dtype.str[1:], *x.shape) for name, x in ledger.columns.items()}
    outcome, fun, bound = saved["outcome"], saved["fun"], saved["bound"]
    contents.require((outcome < len(_core.ROW_OUTCOMES)).all(), "a row's outcome is unknown")
    contents.require(not (np.isnan(fun).any() or np.isnan(bound).any()), "a bound is NaN")
    is_kept = outcome != UNFINISHED
    if not has_same_settings:
        with np.errstate(all="ignore"):
            is_closed = fun - bound <= np.maximum(settings.atol, settings.rtol * np.abs(fun))
        is_proved = (outcome == OPTIMAL) & is_closed & (saved["violation"] <= settings.feas_tol)
        is_kept = is_proved | (outcome == INFEASIBLE)
    for name, column in ledger.columns.items():
        column[is_kept] = saved[name][is_kept]
    ledger.finished = int(np.count_nonzero(is_kept))
