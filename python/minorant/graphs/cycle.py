"""Hamiltonian cycles. A cycle that is found has been checked on the graph, and "none" is a proof."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from minorant import _core
from minorant.graphs.common import labels, parse_settings
from minorant.graphs.convert import as_graph
from minorant.graphs.markov import start_markov
from minorant.graphs.simple import simplify
from minorant.model.errors import Interrupted
from minorant.model.graph import Graph
from minorant.model.monitor import drive, remaining
from minorant.model.report import Reporter, Standing
from minorant.model.result import Fields, Guarantee, Result, Status, Word


class CycleStatus(Word):
    FOUND = "found"
    NONE = "none"
    LIMIT = "limit"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CycleResult(Fields):
    """A Hamiltonian cycle, or the proof's verdict that there is none."""

    message: str
    #: Whether a cycle was found.
    success: bool
    status: CycleStatus
    #: Every node once, in the graph's labels and from its first node; None unless one was found.
    cycle: list[Hashable] | None
    method: str
    #: Rounds of the search, or branches with `method="markov"`.
    nit: int
    #: Seconds.
    time: float
    #: As (reason, count): the step that gave the answer, or why branches were discarded.
    discards: tuple[tuple[str, int], ...] = field(repr=False)


def hamiltonian_cycle(
    graph: Any, *, method: str = "auto", directed: bool | None = None, **settings: Any
) -> CycleResult:
    """Finds a cycle that visits every node once, or proves that there is none.

    `graph` is a NetworkX graph, a square NumPy or SciPy adjacency matrix, a list of edges, or what
    `read_graph` returns. A list's edges have no direction unless `directed` is true. `method="markov"`
    uses the Markov-chain program alone. The settings are `time_limit`, `node_limit`, `threads`, `seed`,
    `callback` and `progress`.
    """
    parsed = parse_settings(method, settings, without=("atol", "rtol"))
    reporter = Reporter(method, Guarantee.RIGOROUS)
    whole = as_graph(graph, directed=directed)
    if len(whole.nodes) < 3:
        return _verdict(whole, _tiny(whole, reporter))
    simple = simplify(whole)
    if method == "markov":
        run = start_markov(simple, remaining(parsed, reporter))
    else:
        run = _core.start_cycle(simple.one_way(), remaining(parsed, reporter))
    if (callback := parsed.callback) is not None:
        parsed = replace(parsed, callback=lambda result: callback(_verdict(whole, result)))
    try:
        return _verdict(whole, drive(run, parsed, reporter))
    except Interrupted as interruption:
        raise Interrupted(_verdict(whole, interruption.result)) from None


def _tiny(graph: Graph, reporter: Reporter) -> Result:
    """One node needs a loop, and two nodes an arc each way."""
    size = len(graph.nodes)
    has_cycle = len(graph.edges) > 0 if size < 2 else len(simplify(graph).edges) == 2
    if has_cycle:
        return reporter.result("optimal", Standing(np.arange(size), 0.0, 0.0))
    return reporter.result("infeasible", Standing())


def _verdict(graph: Graph, result: Result) -> CycleResult:
    if result.x is not None:
        status, message = CycleStatus.FOUND, "A Hamiltonian cycle was found."
    elif result.status is Status.INFEASIBLE:
        status, message = CycleStatus.NONE, "The graph has no Hamiltonian cycle."
    else:
        status, message = CycleStatus.LIMIT, result.message
    return CycleResult(
        message=message,
        success=status is CycleStatus.FOUND,
        status=status,
        cycle=None if result.x is None else labels(graph, result.x),
        method=result.method,
        nit=result.nit,
        time=result.time,
        discards=result.discards,
    )
