"""Shortest tours. The weights may be negative or differ by direction, and the bound is rigorous."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.graphs.common import labels, parse_settings
from minorant.graphs.convert import as_graph
from minorant.graphs.markov import start_markov
from minorant.graphs.simple import Simple, simplify
from minorant.model.graph import CITY_LIMIT, WEIGHT_LIMIT, Graph
from minorant.model.monitor import drive, remaining
from minorant.model.report import Reporter, Standing
from minorant.model.result import Guarantee, Result, Status

#: The default `rtol`. A shortest tour is expected to be the shortest, not nearly so.
RELATIVE_GAP = 1e-9


def shortest_tour(
    weights: Any, *, method: str = "auto", directed: bool | None = None, **settings: Any
) -> Result:
    """Finds the shortest closed tour that visits every node once. The result's `x` is the order of visit.

    `weights` is a square matrix in which infinity means no edge, a SciPy sparse matrix, a NetworkX graph,
    a list of `(u, v, weight)` tuples, or what `read_graph` returns. A list's edges have no direction unless
    `directed` is true. `method="markov"` uses the Markov-chain program alone. The settings are `atol`,
    `rtol`, `time_limit`, `node_limit`, `threads`, `seed`, `callback` and `progress`.
    """
    parsed = parse_settings(method, {"rtol": RELATIVE_GAP, **settings})
    reporter = Reporter(method, Guarantee.RIGOROUS, adapt=lambda result: _labelled(graph, result))
    graph = as_graph(weights, weighted=True, directed=directed)
    if len(graph.nodes) > CITY_LIMIT:
        raise ValueError(f"weights has {len(graph.nodes):,} nodes, and a tour's limit is {CITY_LIMIT:,}")
    simple = simplify(graph, _checked_weights(graph))
    if simple.size < 3:
        return _tiny(simple.both_ways(), reporter)
    if "atol" not in settings:
        sizes = np.abs(np.asarray(simple.weights))
        parsed = replace(parsed, atol=parsed.atol * sizes.min(initial=1.0, where=sizes > 0))
    if method == "markov":
        return drive(start_markov(simple, remaining(parsed, reporter)), parsed, reporter)
    return drive(_core.start_tour(simple.one_way(), remaining(parsed, reporter)), parsed, reporter)


def _checked_weights(graph: Graph) -> NDArray[np.float64]:
    if graph.weights is None:
        return np.ones(len(graph.edges))
    is_good = (np.abs(graph.weights) <= WEIGHT_LIMIT) | (graph.weights == np.inf)
    if len(bad := np.flatnonzero(~is_good & (graph.edges[:, 0] != graph.edges[:, 1]))):
        tail, head = labels(graph, graph.edges[bad[0]])
        raise ValueError(
            f"weights must be at most {WEIGHT_LIMIT:g} in size, or inf where there is no edge; "
            f"the one from {tail!r} to {head!r} is {graph.weights[bad[0]]}"
        )
    return graph.weights


def _tiny(arcs: Simple, reporter: Reporter) -> Result:
    """No node or one needs no travel, and two are toured there and back."""
    if arcs.size == 2 and len(arcs.edges) < 2:
        return reporter.result("infeasible", Standing(bound=math.inf))
    exact = sum(map(Fraction, np.asarray(arcs.weights).tolist()))
    length = float(exact)
    bound = length if length <= exact else math.nextafter(length, -math.inf)
    return reporter.result("optimal", Standing(np.arange(arcs.size), length, bound))


def _labelled(graph: Graph, result: Result) -> Result:
    if result.status is Status.INFEASIBLE:
        return replace(result, message="The graph has no tour that visits every node once.")
    if result.x is None:
        return result
    order = labels(graph, result.x)
    are_integers = all(type(label) is int and abs(label) < 2**63 for label in order)
    return replace(result, x=np.fromiter(order, dtype=np.int64 if are_integers else object, count=len(order)))
