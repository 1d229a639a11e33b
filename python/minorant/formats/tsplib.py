"""TSPLIB files of the types HCP, TSP and ATSP, and tours. The format is in Reinelt's "TSPLIB 95"."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from minorant.formats.graph_source import Edges, Source, words
from minorant.formats.text import quoted
from minorant.formats.tsplib_parts import Parts, Section
from minorant.formats.tsplib_weights import read_points, read_weights
from minorant.model.graph import CITY_LIMIT, Graph

_SIGN = re.compile(r"^[^\S\n]*(DIMENSION[ \t:=]+[-+]?\d+[^\S\n]*$|[A-Z_]{4,20}_SECTION\b)", re.I | re.M)


def is_tsplib(source: Source) -> bool:
    return _SIGN.search(source.text) is not None or os.path.splitext(source.path)[1].lower() in (
        ".tsp",
        ".atsp",
    )


def read_tsplib(source: Source, directed: bool) -> Graph:
    parts = Parts(source)
    listed = parts.sections.get("EDGE_DATA")
    line, kind = parts.value("TYPE", "TSP" if listed is None or "EDGE_WEIGHT_TYPE" in parts.values else "HCP")
    if kind not in ("HCP", "TSP", "ATSP"):
        raise source.error(line, f"TYPE must be HCP, TSP or ATSP, not {quoted(kind)}")
    size = parts.dimension(CITY_LIMIT) if kind != "HCP" else parts.dimension()
    directed = directed or kind == "ATSP"
    weights = None
    if kind == "HCP":
        edges = _edge_data(parts, parts.section("EDGE_DATA"), size)
    else:
        matrix = read_weights(parts, size)
        np.fill_diagonal(matrix, 0)
        directed = directed or not np.array_equal(matrix, matrix.T)
        if listed is None:
            edges = np.argwhere(~np.eye(size, dtype=bool) if directed else ~np.tri(size, dtype=bool))
        else:
            edges = _edge_data(parts, listed, size)
        weights = matrix[edges[:, 0], edges[:, 1]]
    fixed = np.empty((0, 2), dtype=np.intp)
    if "FIXED_EDGES" in parts.sections:
        fixed = _edge_list(parts, parts.sections["FIXED_EDGES"], size)
        if kind == "HCP":
            edges = np.concatenate([edges, fixed])
    return Graph(range(1, size + 1), edges, directed, weights, read_points(parts, size), fixed)


def _edge_data(parts: Parts, section: Section, size: int) -> NDArray[np.intp]:
    first = words(section.rows[0][1]) if section.rows else []
    line, layout = parts.value("EDGE_DATA_FORMAT", "ADJ_LIST" if first[1:][-1:] == ["-1"] else "EDGE_LIST")
    if layout not in ("EDGE_LIST", "ADJ_LIST"):
        raise parts.source.error(
            line, f"EDGE_DATA_FORMAT must be EDGE_LIST or ADJ_LIST, not {quoted(layout)}"
        )
    return (_edge_list if layout == "EDGE_LIST" else _adjacency_list)(parts, section, size)


def _edge_list(parts: Parts, section: Section, size: int) -> NDArray[np.intp]:
    source, edges, is_over = parts.source, Edges(parts.source), False
    for line, text in section.rows:
        fields = words(text)
        if is_over and set(fields) != {"-1"}:
            raise source.error(line, "this edge comes after the -1 that ends the list")
        if len(fields) % 2 == 1 and fields[-1] == "-1":
            fields, is_over = fields[:-1], True
        if fields == ["-1", "-1"]:
            fields, is_over = [], True
        if len(fields) % 2 == 1:
            raise source.error(line, f"an edge is two nodes, and this line has {len(fields)} values")
        for tail, head in zip(fields[::2], fields[1::2], strict=True):
            edges.add(line, source.node(line, tail, size), source.node(line, head, size))
    _check_end(source, section, is_over)
    return edges.array()


def _adjacency_list(parts: Parts, section: Section, size: int) -> NDArray[np.intp]:
    source, edges, is_over = parts.source, Edges(parts.source), False
    tail = None
    for line, word in section.words():
        if word == "-1":
            is_over, tail = tail is None, None
        elif is_over:
            raise source.error(line, "this node comes after the second -1, which ends the list")
        elif tail is None:
            tail = source.node(line, word, size)
        else:
            edges.add(line, tail, source.node(line, word, size))
    _check_end(source, section, is_over)
    return edges.array()


def _check_end(source: Source, section: Section, is_over: bool) -> None:
    """Nothing counts the edges, so only the end mark tells a whole file from one that was cut short."""
    if not (is_over or section.is_closed):
        raise source.error(section.last_line, "the edges end without -1 or EOF, so the file may be cut short")


def tour_text(name: str, order: Sequence[int], comments: Sequence[str] = ()) -> str:
    """A TSPLIB tour through nodes that are numbered from 1."""
    header = [f"NAME : {name}", *(f"COMMENT : {comment}" for comment in comments), "TYPE : TOUR"]
    return "\n".join(
        [*header, f"DIMENSION : {len(order)}", "TOUR_SECTION", *map(str, order), "-1", "EOF", ""]
    )
