"""A search as a checkpoint holds it."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.durable import identity
from minorant.durable.container import Contents
from minorant.durable.identity import Likeness
from minorant.durable.keeper import State
from minorant.model.report import Standing
from minorant.model.settings import Settings
from minorant.model.task import Task

#: One independent part: its variables; those that regions have sides for; its record; the record's
#: value, the two ends of an enclosure of it, and the least closed and stalled bounds; its regions.
Piece = tuple[list[int], list[int], list[float], list[float], NDArray[np.float64]]
#: The pieces, the bound on the whole problem, and whether the plan and the tolerances are unchanged.
Saved = tuple[list[Piece], float, bool, bool]


@dataclass(frozen=True)
class Past:
    """The counts of earlier sittings."""

    nit: int = 0
    nfev: int = 0
    discards: dict[str, int] = field(default_factory=dict)

    def standing(self, run: _core.Run) -> Standing:
        value, bound, nit, nfev = run.summary()
        return Standing(run.point(), value, bound, self.nit + nit, self.nfev + nfev)

    def reasons(self, run: _core.Run) -> dict[str, int]:
        return dict(Counter(dict(run.reasons())) + Counter(self.discards))


def tolerances(settings: Settings) -> list[float]:
    return [settings.atol, settings.rtol, settings.feas_tol]


def save(run: _core.Run, past: Past, task: Task, settings: Settings) -> State:
    header, arrays = identity.store(task.program)
    standing, pieces = past.standing(run), _core.save_pieces(run)
    header.update(kind="search", parts=len(pieces), nit=standing.nit, nfev=standing.nfev)
    header.update(discards=past.reasons(run), tolerances=tolerances(settings))
    arrays.update(p=np.array(task.parameters, dtype=float), bound=np.array([standing.bound]))
    for part, (variables, sides, point, levels, regions) in enumerate(pieces):
        arrays[f"{part}.variables"] = np.array(variables, dtype=np.uint32)
        arrays[f"{part}.sides"] = np.array(sides, dtype=np.uint32)
        arrays[f"{part}.point"] = np.array(point, dtype=float)
        arrays[f"{part}.levels"] = np.array(levels, dtype=float)
        arrays[f"{part}.regions"] = regions
    return header, arrays


def load(contents: Contents, task: Task, settings: Settings) -> tuple[Saved, Past]:
    parameters = np.array(task.parameters, dtype=float)
    likeness = identity.compare(contents, task.program, "search", parameters)
    if not np.array_equal(contents.array("p", "f8", None), parameters):
        raise contents.refusal("the checkpoint is from another problem: the values of the parameters differ")
    pieces = [_piece(contents, part) for part in range(contents.entry("parts", int))]
    variables = sorted(variable for piece in pieces for variable in piece[0])
    contents.require(variables == list(range(len(task.program.bounds))), "its parts miss or share a variable")
    bound = float(contents.array("bound", "f8", 1)[0])
    contents.require(not math.isnan(bound), "its bound is NaN")
    past = Past(contents.entry("nit", int), contents.entry("nfev", int), contents.entry("discards", dict))
    counts = (past.nit, past.nfev, *past.discards.values())
    contents.require(all(type(count) is int and 0 <= count < 2**63 for count in counts), "a count is wrong")
    if likeness is Likeness.SIMILAR:
        warn_of_similar(contents, "Its best point is kept, and the proof starts again.")
        # Nothing is known of the rest of the box: parts that were closed at minus infinity start again.
        unknown = [-math.inf, math.inf, -math.inf, math.inf]
        pieces = [(*piece[:3], [piece[3][0], *unknown], piece[4][:0]) for piece in pieces]
        bound = -math.inf
    has_same_tolerances = contents.entry("tolerances", list) == tolerances(settings)
    return (pieces, bound, likeness is Likeness.IDENTICAL, has_same_tolerances), past


def warn_of_similar(contents: Contents, remedy: str) -> None:
    warnings.warn(
        f"The checkpoint {contents.path} is from another release, which traced the problem to code that "
        f"cannot be shown to be equal. {remedy}",
        RuntimeWarning,
        stacklevel=2,
    )


def _piece(contents: Contents, part: int) -> Piece:
    variables = contents.array(f"{part}.variables", "u4", None).tolist()
    sides = contents.array(f"{part}.sides", "u4", None).tolist()
    point, levels = contents.array(f"{part}.point", "f8", None), contents.array(f"{part}.levels", "f8", 5)
    regions = contents.array(f"{part}.regions", "f8", None, 1 + 2 * len(sides))
    lower, upper = regions[:, 1::2], regions[:, 2::2]
    contents.require(len(set(sides) & set(variables)) == len(sides), "a side belongs to no variable")
    contents.require(len(point) in (0, len(variables)) and np.isfinite(point).all(), "a point is wrong")
    contents.require(not (np.isnan(levels).any() or np.isnan(regions[:, 0]).any()), "a bound is NaN")
    contents.require(
        (lower <= upper).all() and (lower < math.inf).all() and (upper > -math.inf).all(), "a region is empty"
    )
    return variables, sides, point.tolist(), levels.tolist(), regions
