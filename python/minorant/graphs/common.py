"""What the calls for cycles and for tours share."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from typing import Any

from minorant.model.graph import Graph
from minorant.model.settings import Settings

METHODS = ("auto", "markov")


def parse_settings(method: Any, given: Mapping[str, Any], without: Collection[str] = ()) -> Settings:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f'method must be "auto" or "markov", got {method!r}')
    return Settings.parse(given, without=("feas_tol", "max_evals", "checkpoint", "client", *without))


def labels(graph: Graph, order: Any) -> list[Hashable]:
    """An order of visit in the graph's labels, without the nodes that stand for fixed edges."""
    return [graph.nodes[position] for position in order[order < len(graph.nodes)].astype(int).tolist()]
