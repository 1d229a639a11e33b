"""Every zero of a system in a box, by interval Newton steps on the search driver.

It assumes only that the system can be traced. No zero lies outside the reported boxes.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from minorant import _core
from minorant.jobs.point_sets import RootSet, extend, hull, in_order, lies_on_continuum
from minorant.jobs.reweight import OPTIONS, Reweighting, find_one
from minorant.methods.schemes.landscape import window
from minorant.model.black_box import Objective
from minorant.model.constraints import Constraint, read_args
from minorant.model.formulation import Formulation
from minorant.model.monitor import SLICE, remaining, watch
from minorant.model.program import Program
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee
from minorant.model.settings import Settings
from minorant.model.task import Task, Vector
from minorant.model.variables import read_bounds, read_start

#: The Newton step's dense algebra grows with the cube of this.
MOST_UNKNOWNS = 200
#: The most clusters without a proof that are examined for a zero; the others remain undecided.
MOST_EXAMINED = 2000
#: Milestones of work that the search goes on for once it has met a continuum.
GRACE = 2


def roots(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    method: str = "cover",
    x0: Any = None,
    **settings: Any,
) -> RootSet:
    """Finds the points within `bounds` where every value of `fun(x, *args)` is zero.

    `method="cover"` finds them all, with proofs. `method="reweight"` looks for one, from `x0`, and suits
    large systems and black boxes; it also takes `weights`, `accept`, `perturbation`, `max_norm` and
    `step_back`. A residual of at most `feas_tol` counts as zero where nothing can be proved.
    """
    started = time.perf_counter()
    if not isinstance(method, str) or method not in ("cover", "reweight"):
        raise ValueError(f'method must be "cover" or "reweight", got {method!r}')
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    options = {name: settings.pop(name) for name in OPTIONS if name in settings}
    if options and method == "cover":
        raise ValueError(f'{next(iter(options))} applies only to method="reweight"')
    choices, parsed = Reweighting(**options), Settings.parse(settings, without=("checkpoint", "client"))
    pairs = read_bounds(bounds, None if x0 is None else np.size(x0))
    continuous = (False,) * len(pairs)
    equations = Constraint("fun", fun, read_args(args), ends=(0.0, 0.0))
    system = Formulation(Objective(lambda x: 0.0, (), "fun"), pairs, continuous, [equations], 0, False)
    start = None if x0 is None else read_start(x0, pairs, continuous)
    task = Task(system.program, opaque=tuple(system.opaque), x0=start, started=started)
    if not task.program.constraints and not any(len(item.lower) for item in task.opaque):
        raise ValueError("fun must return at least one value")
    if method == "reweight":
        return find_one(task, choices, parsed)
    if not task.is_traced:
        raise ValueError('method="cover" needs a function that can be traced; use method="reweight"')
    if len(pairs) > MOST_UNKNOWNS:
        raise ValueError(f'method="cover" takes at most {MOST_UNKNOWNS} unknowns; use method="reweight"')
    return _Covering(task.program, parsed, Reporter("roots", Guarantee.RIGOROUS, started=started)).run()


@dataclass(frozen=True)
class _Zero:
    x: Vector
    box: Vector
    is_unique: bool
    is_continuum: bool


class _Covering:
    def __init__(self, program: Program, settings: Settings, reporter: Reporter) -> None:
        self.program, self.settings, self.reporter = program, settings, reporter
        self.lower, self.upper = np.array(program.bounds).T
        self.local = _core.Local(program.core, settings.feas_tol)
        self.random = np.random.default_rng(settings.seed)
        self.search = _core.start_roots(program.core, remaining(settings, reporter))
        self.milestones, self.last_milestone = 0, math.inf
        #: A zero that was seen to lie on a continuum.
        self.witness: Vector | None = None

    def run(self) -> RootSet:
        result = watch(self.step, self.result, self.settings, "regions")
        assert isinstance(result, RootSet)
        return result

    def step(self) -> str:
        state = self.search.advance(SLICE, True)
        if state == "milestone":
            self.milestones += 1
            if self.witness is None and self.milestones.bit_count() == 1:
                zeros = map(self.settle, map(np.array, _core.root_candidates(self.search)))
                self.witness = next((x for x in zeros if x is not None and self.is_on_continuum(x)), None)
                self.last_milestone = math.inf if self.witness is None else self.milestones + GRACE
        return "stalled" if self.milestones >= self.last_milestone else state

    def residual(self, x: Vector) -> float:
        return float(abs(self.local.values(x)[1 : len(self.program.constraints) + 1]).max())

    def settle(self, x: Vector) -> Vector | None:
        """A point nearby where the residuals are no more than rounding explains."""
        x = self.local.restore(x)
        return x if self.local.assess(x) < math.inf and self.may_vanish(x) else None

    def may_vanish(self, x: Vector) -> bool:
        rounding = 1e-13 * np.maximum(abs(x), np.minimum(1.0, self.upper - self.lower))
        nearby = np.clip([x - rounding, x + rounding], self.lower, self.upper).T
        ranges = self.program.core.enclose([list(map(tuple, nearby.tolist()))])[0][1:]
        return all(lower <= 0 <= upper for lower, upper in ranges)

    def has_underflowed(self, x: Vector) -> bool:
        """Whether a residual is zero only because it is too small for floating point, as exp(-1000) is."""
        nearby = np.clip([x - 1e-3, x + 1e-3], self.lower, self.upper).T
        ranges = self.program.core.enclose([list(map(tuple, nearby.tolist()))])[0][1:]
        return any(0 < max(-lower, upper) < 1e-280 for lower, upper in ranges)

    def is_on_continuum(self, x: Vector, box: Vector | None = None, is_settled: bool = False) -> bool:
        lower, upper = window(self.lower, self.upper, x)
        scales = np.minimum(upper - lower, 10 * np.maximum(1.0, abs(x)))
        if box is not None:
            extent = ((box[:, 1] - box[:, 0]) / np.where(scales > 0, scales, 1.0)).max()
            if extent < 4e-3 and is_settled:
                return False
            scales = scales * min(1.0, max(extent, 1e-4))
        return lies_on_continuum(x, scales, self.settle, self.random)

    def find_zero(self, box: Vector, centre: Vector) -> Vector | None:
        """A zero in a cluster that has no proof."""

        def is_inside(x: Vector) -> bool:
            slack = 1e-6 * np.maximum(1.0, abs(x))
            return bool(((box[:, 0] - slack <= x) & (x <= box[:, 1] + slack)).all())

        if self.witness is not None and is_inside(self.witness):
            return self.witness
        middle = box.mean(axis=1) if np.isfinite(box).all() else centre
        for x in (self.local.restore(middle), self.local.restore(centre), middle):
            x = np.clip(x, box[:, 0], box[:, 1])
            if self.residual(x) <= self.settings.feas_tol and self.local.assess(x) < math.inf:
                return x
        return None

    def sort_out(self) -> tuple[list[_Zero], list[Vector]]:
        """The zeros found, and the boxes that remain undecided."""
        zeros, undecided, examined = [], [], 0
        for sides, centre, is_unique, is_settled in _core.root_clusters(self.search):
            box = np.array(sides)
            if is_unique:
                if (box[:, 0] <= self.upper).all() and (self.lower <= box[:, 1]).all():
                    zeros.append(_Zero(np.clip(centre, self.lower, self.upper), box, True, False))
                continue
            examined += 1
            x = self.find_zero(box, np.array(centre)) if examined <= MOST_EXAMINED else None
            x = None if x is None or self.has_underflowed(x) else x
            is_continuum = x is not None and (x is self.witness or self.is_on_continuum(x, box, is_settled))
            if x is not None and (
                is_continuum or (is_settled and np.isfinite(box).all() and abs(x).max() < 1e100)
            ):
                self.add_unproved(zeros, _Zero(x, box, False, is_continuum))
            else:
                undecided.append(box)
        return [zeros[index] for index in in_order([zero.x for zero in zeros], len(self.lower))], undecided

    def add_unproved(self, zeros: list[_Zero], zero: _Zero) -> None:
        """Rounding errors may break a multiple zero into several clusters, which are joined again here."""
        for index, other in enumerate(zeros[-8:], max(0, len(zeros) - 8)):
            between = (other.x + share * (zero.x - other.x) for share in (0.19, 0.47, 0.71))
            if not other.is_unique and all(map(self.may_vanish, between)):
                box = hull(other.box, zero.box)
                zeros[index] = _Zero(other.x, box, False, other.is_continuum or zero.is_continuum)
                return
        zeros.append(zero)

    def result(self, ending: str) -> RootSet:
        size = len(self.lower)
        zeros, undecided = ([], [np.array(self.program.bounds)]) if ending == "running" else self.sort_out()
        continua = sum(zero.is_continuum for zero in zeros)
        # With no record to beat, the driver calls a search that has used up its regions infeasible.
        complete = ending == "infeasible" and not undecided and not continua
        message = f"Zeros found: {len(zeros)}; proved unique: {sum(zero.is_unique for zero in zeros)}."
        if continua:
            message += " There is a continuum of zeros, or a region too flat to tell from one."
        if undecided:
            message += f" Boxes that remain undecided: {len(undecided)}."
        if complete:
            message = f"{message} There is none outside their boxes." if zeros else "There is no zero."
        if ending == "max_evals":
            message += " There are too many to list."
        if ending in ("infeasible", "stalled", "max_evals"):
            ending = "stalled" if not complete else "optimal" if zeros else "infeasible"
        else:
            message = f"{self.reporter.result(ending, Standing()).message} {message}"
        value, x = min(
            ((self.residual(zero.x), zero.x) for zero in zeros),
            key=lambda pair: pair[0],
            default=(math.inf, None),
        )
        _, _, nit, nfev = self.search.summary()
        standing = Standing(x, value, math.inf if ending == "infeasible" else 0.0, nit, nfev)
        return extend(
            self.reporter.result(ending, standing, discards=self.search.reasons()),
            RootSet,
            message=message,
            points=np.array([zero.x for zero in zeros]).reshape(-1, size),
            boxes=np.array([zero.box for zero in zeros] + undecided).reshape(-1, size, 2),
            continuum=np.array([zero.is_continuum for zero in zeros], dtype=bool),
            unique=np.array([zero.is_unique for zero in zeros], dtype=bool),
            complete=complete,
            path=np.empty((0, size)),
        )
