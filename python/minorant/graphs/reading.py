"""Reads a graph from a file, whose format is told by its content."""

from __future__ import annotations

from minorant.formats.dimacs import is_dimacs, read_dimacs
from minorant.formats.edge_list import read_edge_list
from minorant.formats.graph_source import Source
from minorant.formats.text import FilePath
from minorant.formats.tsplib import is_tsplib, read_tsplib
from minorant.graphs.convert import as_graph
from minorant.model.graph import Graph


def read_graph(path: FilePath, *, directed: bool | None = None) -> Graph:
    """Reads TSPLIB (HCP, TSP or ATSP), DIMACS, or a list of edges as text or CSV.

    `directed` says whether each listed edge goes one way only. By default the edges of TSPLIB's ATSP and
    DIMACS's `a` lines do, and no others. A file that cannot be read raises `FormatError`.
    """
    if directed not in (None, True, False):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    source = Source(path)
    read = read_dimacs if is_dimacs(source) else read_tsplib if is_tsplib(source) else read_edge_list
    return as_graph(read(source, bool(directed)), directed=None if directed else directed)
