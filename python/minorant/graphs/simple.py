"""A graph as the core takes it: numbered nodes, and sorted edges without loops or repeats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.model.graph import Graph


@dataclass(frozen=True)
class Simple:
    #: The graph's nodes, and after them one in the middle of each fixed edge.
    size: int
    #: Without direction, the lower end comes first.
    edges: NDArray[np.uint32]
    directed: bool
    weights: NDArray[np.float64] | None

    @classmethod
    def of(cls, size: int, edges: Any, directed: bool, weights: Any = None) -> Simple:
        """Drops loops, and of repeated edges keeps the lightest."""
        is_proper = edges[:, 0] != edges[:, 1]
        keys = _keys(edges, size, directed)[is_proper]
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        if weights is not None:
            weights = np.minimum.reduceat(weights[is_proper][order], firsts)
        edges = np.column_stack(np.divmod(keys[firsts], max(size, 1))).astype(np.uint32)
        return cls(size, edges, directed, weights)

    def both_ways(self) -> Simple:
        """The same graph with two arcs for each edge that has no direction."""
        if self.directed:
            return self
        weights = None if self.weights is None else np.tile(self.weights, 2)
        return Simple.of(self.size, np.concatenate([self.edges, self.edges[:, ::-1]]), True, weights)

    def one_way(self) -> Simple:
        """The same graph without directions, if every arc has a reverse of the same weight."""
        if not self.directed or 2 * np.count_nonzero(self.edges[:, 0] < self.edges[:, 1]) != len(self.edges):
            return self
        reverse = Simple.of(self.size, self.edges[:, ::-1], True, self.weights)
        if not np.array_equal(reverse.edges, self.edges) or np.any(reverse.weights != self.weights):
            return self
        return Simple.of(self.size, self.edges, False, self.weights)


def _keys(edges: Any, size: int, directed: bool) -> Any:
    tails, heads = edges.T.astype(np.int64)
    return tails * size + heads if directed else np.minimum(tails, heads) * size + np.maximum(tails, heads)


def simplify(graph: Graph, weights: NDArray[np.float64] | None = None) -> Simple:
    """An edge of infinite weight is left out. A new node in a fixed edge makes every cycle use it."""
    size, edges, directed = len(graph.nodes), graph.edges, graph.directed
    if weights is not None and not np.all(is_finite := weights < np.inf):
        edges, weights = edges[is_finite], weights[is_finite]
    simple = Simple.of(size, edges, directed, weights)
    if size < 3 or not len(graph.fixed):
        return simple
    is_fixed = np.isin(_keys(simple.edges, size, directed), _keys(graph.fixed, size, directed))
    edges = simple.edges.astype(np.intp)
    middles = size + np.arange(np.count_nonzero(is_fixed))
    second_halves = np.column_stack([middles, edges[is_fixed, 1]])
    edges[is_fixed, 1] = middles
    if simple.weights is not None:
        weights = np.concatenate([simple.weights, np.zeros(len(middles))])
    return Simple.of(size + len(middles), np.concatenate([edges, second_halves]), directed, weights)
