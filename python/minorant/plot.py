"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the Matplotlib axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minorant import _core
from minorant._extras import require
from minorant.methods.cover import Cover
from minorant.model.monitor import run_result
from minorant.model.result import Guarantee, Result
from minorant.model.settings import Settings
from minorant.model.task import Task
from minorant.problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["centers", "convergence", "covering", "cycle"]

Array = NDArray[np.float64]

#: `covering` stops after this many regions unless it is told otherwise: a picture can show no more.
_REGION_LIMIT = 20_000
#: More marks than this are drawn as pixels, which keeps an SVG or PDF small.
_VECTOR_LIMIT = 5_000
_BACKGROUND = "0.96"


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best value and the bound against time. The optimum lies in the band between them."""
    history = np.vstack([result.history, (result.time, result.bound, result.fun)])
    seconds, bound, best = np.where(np.isfinite(history), history, np.nan).T
    ax = _axes(ax)
    ax.fill_between(seconds, bound, best, step="post", color="0.9", linewidth=0)
    for values, label, color in ((best, "best value", "C0"), (bound, "bound", "C1")):
        if not np.isnan(values).all():
            ax.step(seconds, values, where="post", color=color, label=label, marker="o", markevery=[-1])
            ax.legend()
    # The first bounds can be so far off that all the rest would look like one line.
    shown = np.concatenate([bound, best])
    shown = shown[~np.isnan(shown)]
    if len(shown):
        lower, upper = _without_outliers(shown, [v for v in (bound[-1], best[-1]) if not np.isnan(v)])
        if lower < upper:
            ax.set_ylim(lower - (upper - lower) / 20, upper + (upper - lower) / 20)
    gap = f", gap {result.gap:.3g}" if math.isfinite(result.gap) else ""
    ax.set(xlabel="seconds", ylabel="objective", title=f"{result.status}{gap}")
    ax.set_xlim(left=0)
    return ax


def covering(
    problem: Problem,
    p: ArrayLike | None = None,
    *,
    variables: tuple[int, int] = (0, 1),
    at: ArrayLike | None = None,
    project: bool = False,
    ax: Axes | None = None,
    **settings: Any,
) -> Axes:
    """Solves a problem by `Cover`, and colours each box by the reason for which it was discarded.

    With more than two variables the picture is the slice along `variables` through the point `at`, by
    default the best point. With `project` it is every box's shadow, the small over the large.
    """
    require("matplotlib", "Plotting")
    from matplotlib.collections import PolyCollection

    task = problem._task(p)
    result, discards = _cover(task, settings)
    bounds = np.array(task.program.bounds)
    shown = [0, 0] if len(bounds) == 1 else _pair("variables", variables, len(bounds))
    reasons = np.array([reason for reason, _ in discards], dtype=str)
    boxes = np.array([sides for _, sides in discards], dtype=float).reshape(-1, len(bounds), 2)
    # An integer is drawn as the unit interval around it.
    padding = np.outer(task.program.integer, (-0.5, 0.5))
    boxes, bounds = boxes + padding, bounds + padding
    view = np.array([_view(bounds[index], boxes[:, index], result.x, index) for index in range(len(bounds))])
    title = f"{result.status} after {result.nit:,} regions"
    hidden = [index for index in range(len(bounds)) if index not in shown]
    if hidden and not project:
        point = np.asarray(next(v for v in (at, result.x, view.mean(axis=1)) if v is not None), dtype=float)
        if point.shape != (len(bounds),):
            raise ValueError(f"at must have one value for each of the {len(bounds)} variables")
        is_cut = ((boxes[..., 0] <= point) & (point <= boxes[..., 1]))[:, hidden].all(axis=1)
        boxes, reasons = boxes[is_cut], reasons[is_cut]
        title += f"; slice at x[{hidden[0]}] = {point[hidden[0]]:.4g}{', ...' if hidden[1:] else ''}"

    sides = np.clip(boxes, view[:, :1], view[:, 1:])[:, shown]
    if len(bounds) == 1:
        sides[:, 1] = 0, 1
    order = np.argsort(-np.ptp(sides, axis=2).prod(axis=1), kind="stable")
    corners = np.stack([sides[order, 0][:, [0, 1, 1, 0]], sides[order, 1][:, [0, 0, 1, 1]]], axis=2)
    ax = _axes(ax)
    colors = _reason_colors(reasons.tolist())
    faces = [colors[reason] for reason in reasons[order]]
    is_dense = len(corners) > _VECTOR_LIMIT
    ax.add_collection(
        PolyCollection(
            list(corners), facecolors=faces, edgecolors="0.3", linewidths=0.25, rasterized=is_dense
        )
    )
    for reason, color in colors.items():
        ax.fill([], [], color=color, label=f"{reason} ({np.sum(reasons == reason):,})")
    # The core lists only whole boxes, so what lies between them was cut off, or is still to be examined.
    is_finished = result.status in ("optimal", "infeasible")
    ax.set_facecolor(_BACKGROUND)
    ax.fill([], [], fc=_BACKGROUND, ec="0.6", label="cut off" if is_finished else "cut off, or still open")
    if result.x is not None:
        height = 0.5 if len(bounds) == 1 else result.x[shown[1]]
        ax.plot(
            result.x[shown[0]], height, "*", ms=14, mfc="white", mec="k", clip_on=False, label="best point"
        )
    ax.legend(title="why discarded", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    ax.set(xlim=view[shown[0]], xlabel=f"x[{shown[0]}]", title=title)
    if len(bounds) == 1:
        ax.set(ylim=(0, 1), yticks=[])
    else:
        ax.set(ylim=view[shown[1]], ylabel=f"x[{shown[1]}]")
    return ax


def centers(
    points: ArrayLike, result: Result, *, columns: tuple[int, int] = (0, 1), ax: Axes | None = None
) -> Axes:
    """The points given to `locate`, coloured by their centres. `columns` are the two coordinates shown."""
    table = np.asarray(points, dtype=float)
    table = table.reshape(len(table), -1)
    if "labels" not in result.keys():  # noqa: SIM118 (a result is not a dict)
        raise TypeError("result must come from minorant.locate")
    sites = np.empty((0, table.shape[1])) if result.x is None else result.x
    labels = np.zeros(len(table), dtype=int) if result.x is None else result["labels"]
    if table.shape != (len(labels), sites.shape[1]):
        raise ValueError("points must be those that were given to minorant.locate")
    ax = _axes(ax)
    if table.shape[1] == 1:
        table, sites = np.column_stack([table, labels]), np.column_stack([sites, np.arange(len(sites))])
        ax.set(ylabel="centre", yticks=range(len(sites)))
    else:
        shown = _pair("columns", columns, table.shape[1])
        table, sites = table[:, shown], sites[:, shown]
        ax.set(xlabel=f"column {shown[0]}", ylabel=f"column {shown[1]}")
    size, is_dense = min(20, max(1, 10_000 / len(table))), len(table) > _VECTOR_LIMIT
    ax.scatter(
        table[:, 0],
        table[:, 1],
        s=size,
        c=labels % 10,
        cmap="tab10",
        vmin=0,
        vmax=10,
        lw=0,
        rasterized=is_dense,
    )
    ax.plot(*sites.T, "X", ms=11, mfc="k", mec="white", label="centres")
    ax.set_title(f"{result.status}: cost {result.fun:.6g}, bound {result.bound:.6g}")
    return ax


def cycle(graph: Any, result: Any, *, coordinates: Any = None, ax: Axes | None = None) -> Axes:
    """The result of `hamiltonian_cycle` or `shortest_tour`, over the graph's other edges.

    Nodes are placed at `coordinates` (an array in the nodes' order, or a mapping from their labels), else
    at the coordinates in the graph's file, else on a circle in the order of visit.
    """
    require("matplotlib", "Plotting")
    from matplotlib.collections import LineCollection

    from minorant.graphs.convert import as_graph

    is_tour = isinstance(result, Result)
    network = as_graph(graph, weighted=is_tour)
    visits = result.x if is_tour else result.cycle
    count, places = len(network.nodes), {label: place for place, label in enumerate(network.nodes)}
    labels = [] if visits is None else visits.tolist() if isinstance(visits, np.ndarray) else visits
    if len(labels) not in (0, count) or any(label not in places for label in labels):
        raise ValueError("result must come from this graph")
    order = [places[label] for label in labels]
    positions = _positions(network.nodes, network.coordinates if coordinates is None else coordinates, order)
    ax = _axes(ax)
    edges = network.edges
    if len(edges) * (1 if network.directed else 2) < count * (count - 1):
        is_dense = len(edges) > _VECTOR_LIMIT
        ax.add_collection(LineCollection(list(positions[edges]), colors="0.8", lw=0.5, rasterized=is_dense))
    path = positions[order + order[:1]]
    ax.plot(*path.T, color="C0", lw=1.5 if count <= 200 else 0.8)
    if network.directed and 0 < len(order) <= 200:
        for tail, head in pairwise(path):
            arrow = {"arrowstyle": "-|>", "color": "C0", "lw": 0, "mutation_scale": 18}
            ax.annotate("", 0.4 * tail + 0.6 * head, tail, arrowprops=arrow)
    ax.plot(*positions.T, "ko", ms=4 if count <= 200 else 1)
    if count <= 40:
        for label, position in zip(network.nodes, positions, strict=True):
            ax.annotate(str(label), position, xytext=(4, 4), textcoords="offset points", fontsize=8)
    length = f": length {result.fun:.10g}" if is_tour and order else ""
    ax.set(aspect="equal", title=f"{result.status}{length}")
    ax.set_axis_off()
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    new: Axes = require("matplotlib.pyplot", "Plotting").subplots(layout="constrained")[1]
    return new


def _pair(name: str, pair: Sequence[int], size: int) -> list[int]:
    if len(pair) != 2 or pair[0] == pair[1] or any(index not in range(size) for index in pair):
        raise ValueError(f"{name} must be two different indices below {size}, got {pair!r}")
    return list(pair)


def _without_outliers(values: Array, kept: Sequence[float]) -> tuple[float, float]:
    """A range that holds the bulk of the values, and all of `kept`."""
    first, third = np.quantile(values, (0.25, 0.75))
    reach = 5 * (third - first) or math.inf
    near = [*values[(first - reach <= values) & (values <= third + reach)], *kept]
    return min(near), max(near)


def _cover(task: Task, given: dict[str, Any]) -> tuple[Result, list[tuple[str, list[tuple[float, float]]]]]:
    unusable = ("callback", "progress", "checkpoint", "client", "max_evals")
    settings = Settings.parse({"node_limit": _REGION_LIMIT, **given}, without=unusable)
    method = Cover() if settings.method == "auto" else settings.method
    if not isinstance(method, Cover):
        raise TypeError(f'method must be "auto" or a Cover, not {method!r}')
    if not task.is_traced:
        raise ValueError("problem must be one whose functions could all be traced")
    reporter = task.reporter("Cover", Guarantee.RIGOROUS)
    run, discards = _core.covering(task.program.core, method, settings, task.parameters)
    return run_result(run, reporter, run.advance(0.0, False)), discards


def _view(bounds: Array, sides: Array, x: Array | None, index: int) -> tuple[float, float]:
    """A variable's bounds, or where one is infinite, enough to show the bulk of the boxes."""
    kept = [*bounds[np.isfinite(bounds)], *([] if x is None else [x[index]])] or [0.0]
    lower, upper = _without_outliers(np.append(sides[np.isfinite(sides)], kept), kept)
    margin = (upper - lower) / 10 or 1.0
    lower, upper = np.where(np.isfinite(bounds) & (lower < upper), bounds, (lower - margin, upper + margin))
    return lower, upper


def _reason_colors(reasons: Sequence[str]) -> dict[str, Any]:
    from matplotlib import colormaps

    shades = colormaps["tab20"]
    # The light shades of the ten hues come first, then the dark ones.
    return {
        reason: shades((2 * place + (place < 10)) % 20) for place, reason in enumerate(sorted(set(reasons)))
    }


def _positions(nodes: Sequence[Any], coordinates: Any, order: list[int]) -> Array:
    if coordinates is None:
        turns = np.argsort(order) if order else np.arange(len(nodes))
        angles = 2 * np.pi * turns / max(1, len(nodes))
        return np.column_stack([np.sin(angles), np.cos(angles)])
    if hasattr(coordinates, "items"):
        coordinates = [coordinates[label] for label in nodes]
    positions = np.asarray(coordinates, dtype=float)
    if positions.shape != (len(nodes), 2):
        raise ValueError(f"coordinates must be a pair for each of the {len(nodes)} nodes")
    return positions
