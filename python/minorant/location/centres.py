"""Facility location and clustering: Norkin and Onischenko, "On the global minimization of minimum
functions by the minorant method".

It assumes a cost that does not fall as the distance grows, and its bound is rigorous.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.location.costs import Function, Saturating, at_distance, check_cost, read_cost, trace_cost
from minorant.location.data import Array, Weighted, read_rows
from minorant.location.untraced import search_untraced
from minorant.model.monitor import drive, remaining
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings, whole
from minorant.model.tracing import Untraceable

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MINORANTS = ("secant", "cone", "paraboloid", "dc")
REGIONS = ("boxes", "simplices")
#: The settings that a search over points or scenarios has no use for.
UNUSED = ("method", "checkpoint", "client")
#: The most coordinates of all centres together.
SIZE_LIMIT = 10_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Placement(Result):
    """A result whose `x` has a row for each centre."""

    #: For each point, the row of its nearest centre.
    labels: NDArray[np.intp]


def locate(
    points: ArrayLike,
    k: int,
    *,
    weights: ArrayLike | None = None,
    cost: str | Saturating | Function = "squared",
    minorant: str | None = None,
    regions: str | None = None,
    **settings: Any,
) -> Placement:
    """Places `k` centres to minimise the weighted sum of each point's cost to its nearest centre.

    `points` has shape `(n, d)`, or `(n,)` on a line. `cost` is "squared" (k-means), "distance" (k-median),
    a `Saturating`, or a function of the distance that does not fall. The result's `x` has shape `(k, d)`,
    its `labels` give each point's centre, and no centres cost less than its `bound`.

    `minorant` is "secant", which is the default and the fastest, or one of the paper's: "cone",
    "paraboloid" or "dc". Those work on `regions="simplices"`, their default, or on "boxes".
    """
    parsed = Settings.parse(settings, without=UNUSED)
    minorant, regions = _choose(minorant, regions)
    reporter = Reporter(f"locate ({minorant}, {regions})", Guarantee.RIGOROUS)
    everyone = read_rows("points", points)
    if everyone.ndim > 2:
        raise ValueError(f"points must have shape (n, d) or (n,), got {everyone.shape}")
    everyone = everyone.reshape(len(everyone), -1)
    k, function = whole("k", k, 1), read_cost(cost)
    if k * everyone.shape[1] > SIZE_LIMIT:
        raise ValueError(f"k times the dimension must be at most {SIZE_LIMIT:,}, got k={k}")
    paying = Weighted.read(everyone, weights, "points")
    diameter = math.hypot(*np.ptp(paying.rows, axis=0))
    check_cost(function, diameter)
    reporter.adapt = lambda result: _placement(result, everyone)
    if (places := _few_places(paying.rows, k)) is not None:
        value = at_distance(function)(0.0) * math.fsum(paying.weights)
        centres = places[np.minimum(np.arange(k), len(places) - 1)]
        return cast(Placement, reporter.result("optimal", Standing(centres, value, value)))
    try:
        traced = trace_cost(cost, diameter, with_convex=minorant == "dc")
    except Untraceable as refusal:
        refusal.warn("cost")
        return cast(Placement, _locate_untraced(paying, k, function, parsed, reporter))
    parsed.refuse(["max_evals"], "a cost that can be traced")
    run = _core.start_locate(paying, k, traced, minorant, regions == "simplices", remaining(parsed, reporter))
    return cast(Placement, drive(run, parsed, reporter))


def _choose(minorant: str | None, regions: str | None) -> tuple[str, str]:
    for name, given, choices in (("minorant", minorant, MINORANTS), ("regions", regions, REGIONS)):
        if given is not None and given not in choices:
            raise ValueError(f"{name} must be one of {choices}, got {given!r}")
    if (minorant, regions) == ("secant", "simplices"):
        raise ValueError('minorant="secant" works only on regions="boxes"')
    minorant = minorant or ("paraboloid" if regions == "simplices" else "secant")
    return minorant, regions or ("boxes" if minorant == "secant" else "simplices")


def _few_places(points: Array, k: int) -> Array | None:
    """The distinct points, if there are at most `k`."""
    for some in (points[: 2 * k + 64], points):
        places: Array = np.unique(some + 0.0, axis=0)
        if len(places) > k:
            return None
    return places


def _nearest(points: Array, centres: Array) -> tuple[NDArray[np.intp], Array]:
    """Each point's nearest centre, and its squared distance."""
    labels, least = np.zeros(len(points), dtype=np.intp), np.full(len(points), np.inf)
    for label in np.sort(np.unique(centres, axis=0, return_index=True)[1]):
        offsets = points - centres[label]
        squares = np.einsum("ij,ij->i", offsets, offsets)
        labels[squares < least] = label
        np.minimum(least, squares, out=least)
    return labels, least


def _placement(result: Result, points: Array) -> Placement:
    assert result.x is not None
    centres = result.x.reshape(-1, points.shape[1])
    centres = centres[np.lexsort(centres.T[::-1])]
    given = {item.name: result[item.name] for item in fields(result) if item.init}
    return Placement(**{**given, "x": centres}, labels=_nearest(points, centres)[0])


def _locate_untraced(
    paying: Weighted, k: int, function: Function, settings: Settings, reporter: Reporter
) -> Result:
    points, cost = paying.rows, at_distance(function)

    def total(x: Array) -> Any:
        distances = np.sqrt(_nearest(points, x.reshape(k, -1))[1])
        return paying.weights @ [cost(distance) for distance in distances]

    start = locate(points, k, weights=paying.weights, node_limit=1000, threads=1, seed=settings.seed).x
    assert start is not None
    x0, adapt = start.ravel(), reporter.adapt
    reporter.adapt = lambda result: adapt(
        result if result.x is not None else replace(result, x=x0, fun=total(x0))
    )
    bounds = list(zip(points.min(axis=0).tolist(), points.max(axis=0).tolist(), strict=True)) * k
    return search_untraced(total, bounds, x0.tolist(), settings, reporter)
