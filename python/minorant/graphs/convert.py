"""Every form that a graph may be given in, turned into a `Graph`."""

from __future__ import annotations

import numbers
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from minorant.model.graph import EDGE_LIMIT, NODE_LIMIT, Graph


def as_graph(given: Any, *, weighted: bool = False, directed: bool | None = None) -> Graph:
    """`weighted` reads a matrix as a tour's weights, where 0 is an edge, and keeps the edges' weights."""
    name = "weights" if weighted else "graph"
    if directed not in (None, True, False):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    graph = _convert(given, name, weighted, bool(directed))
    _check_size(name, len(graph.nodes), len(graph.edges))
    if directed is None or directed == graph.directed:
        return graph
    if directed:
        raise ValueError(f"directed=True does not apply to {name}: its edges have no direction")
    return replace(graph, directed=False)


def _convert(given: Any, name: str, weighted: bool, directed: bool) -> Graph:
    if isinstance(given, Graph):
        return given
    if isinstance(given, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a graph, not a file's name: read the file with minorant.read_graph")
    if hasattr(given, "is_directed") and hasattr(given, "edges"):
        _check_size(name, len(given), 0)
        edges = given.edges(data="weight", default=1) if weighted else given.edges()
        return _from_edges(edges, given.nodes, given.is_directed(), name, weighted)
    if hasattr(given, "tocoo"):
        return _from_sparse(given, name, weighted)
    if hasattr(given, "__array__"):
        array = np.asanyarray(given)
        if not weighted and array.ndim == 2 and array.shape[0] != array.shape[1] == 2:
            return _from_edges(array.tolist(), (), directed, name, weighted)
        return _from_dense(array, name, weighted)
    # NetworkX's view of a graph's edges is a mapping too, but its keys are the edges.
    if not isinstance(given, Iterable) or type(given) is dict:
        raise TypeError(
            f"{name} must be a NetworkX graph, a square matrix or a list of edges, not {type(given).__name__}"
        )
    rows = list(given)
    if _is_matrix(rows, weighted):
        return _from_dense(np.array(rows), name, weighted)
    return _from_edges(rows, (), directed, name, weighted)


def _is_matrix(rows: list[Any], weighted: bool) -> bool:
    """Whether nested sequences are a matrix. Two pairs are edges unless weights are wanted, and three
    triples are edges if they are tuples."""
    size = len(rows)
    if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == size for row in rows):
        return False
    if size == 0 or (size == 2 and not weighted) or (size == 3 and isinstance(rows[0], tuple)):
        return False
    return size > 3 or all(isinstance(entry, numbers.Real | np.bool_) for row in rows for entry in row)


def _check_size(name: str, nodes: int, edges: int) -> None:
    for count, limit, what in ((nodes, NODE_LIMIT, "nodes"), (edges, EDGE_LIMIT, "edges")):
        if count > limit:
            raise ValueError(f"{name} has {count:,} {what}, and the limit is {limit:,}")


def _check_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = "; for points, pass scipy.spatial.distance.cdist(points, points)" if name == "weights" else ""
        raise ValueError(f"{name} must be a square matrix, but its shape is {shape}{hint}")
    _check_size(name, shape[0], 0)


def _real(values: Any, name: str) -> Any:
    if values.dtype.kind in "biuf":
        return values
    if values.dtype.kind != "O" or not all(isinstance(value, numbers.Number) for value in values.flat):
        raise TypeError(f"{name} must hold real numbers, not {values.dtype} values")
    try:
        return values.astype(float)
    except (TypeError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers that fit a float: {error}") from None


def _from_dense(matrix: Any, name: str, weighted: bool) -> Graph:
    _check_square(matrix.shape, name)
    values = _real(np.asarray(matrix), name)
    is_edge = (values != np.inf if weighted else values != 0) & ~np.ma.getmaskarray(matrix)
    _check_size(name, 0, int(np.count_nonzero(is_edge)))
    return _from_entries(len(values), np.argwhere(is_edge), values[is_edge], name, weighted)


def _from_sparse(matrix: Any, name: str, weighted: bool) -> Graph:
    _check_square(matrix.shape, name)
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    edges = np.column_stack([entries.row, entries.col]).astype(np.intp)
    return _from_entries(matrix.shape[0], edges, _real(entries.data, name), name, weighted)


def _from_entries(size: int, edges: Any, values: Any, name: str, weighted: bool) -> Graph:
    undefined = edges[np.isnan(values) & (edges[:, 0] != edges[:, 1])]
    if len(undefined):
        missing = "inf" if weighted else "0"
        raise ValueError(f"{name}{undefined[0].tolist()} is NaN; write {missing} where there is no edge")
    if weighted:
        return Graph(range(size), edges, True, values.astype(float))
    return Graph(range(size), edges[(values != 0) & np.isfinite(values)], True)


def _from_edges(
    rows: Iterable[Any], nodes: Iterable[Hashable], directed: bool, name: str, weighted: bool
) -> Graph:
    positions = {node: position for position, node in enumerate(nodes)}
    ends: list[int] = []
    weights: list[float] = []
    for row in rows:
        if isinstance(row, str | bytes) or not hasattr(row, "__len__") or len(row) not in (2, 3):
            raise ValueError(f"each edge of {name} must be (u, v) or (u, v, weight), got {row!r:.60}")
        tail, head, *rest = row
        try:
            ends += (positions.setdefault(tail, len(positions)), positions.setdefault(head, len(positions)))
        except TypeError:
            raise TypeError(f"the nodes of {name} must be hashable, got the edge {row!r:.60}") from None
        if weighted:
            weights.append(_weight(rest, row))
    edges = np.array(ends, dtype=np.intp).reshape(-1, 2)
    return Graph(list(positions), edges, directed, np.array(weights, dtype=float) if weighted else None)


def _weight(rest: list[Any], row: Any) -> float:
    if not rest:
        raise ValueError(f"each edge of weights must be (u, v, weight), got {row!r:.60}")
    weight: Any = rest[0].get("weight", 1) if isinstance(rest[0], Mapping) else rest[0]
    try:
        if not isinstance(weight, str | bytes):
            return float(weight)
    except (TypeError, OverflowError):
        pass
    raise TypeError(f"weights must be real numbers that fit a float, got the edge {row!r:.60}")
