"""DIMACS graphs: a line `p edge NODES EDGES`, then `e U V` for each edge or `a U V WEIGHT` for each arc."""

from __future__ import annotations

import itertools
import re
from array import array

import numpy as np

from minorant.formats.graph_source import Edges, Source, words
from minorant.formats.text import quoted
from minorant.model.graph import EDGE_LIMIT, NODE_LIMIT, Graph

_PROBLEM = re.compile(r"\s*p\s+((edges?|col|sp)\b|[a-z]+\s+\S+\s+\S+\s*$)", re.IGNORECASE)
_COMMENT = re.compile(r"\s*c(\s|$)", re.IGNORECASE)
_EDGE = re.compile(r"\s*[ea]\s+\d+\s+\d+", re.IGNORECASE)


def is_dimacs(source: Source) -> bool:
    """Whether it begins with a problem line, or has only edge lines, so that this reader should complain."""
    content = (text for _, text in source.lines() if not _COMMENT.match(text))
    first = list(itertools.islice(content, 20))
    if not first:
        return False
    return any(map(_PROBLEM.match, first)) or (len(first) > 1 and all(map(_EDGE.match, first)))


def read_dimacs(source: Source, directed: bool) -> Graph:
    rows = ((line, words(text)) for line, text in source.lines() if not _COMMENT.match(text))
    start, problem = next(rows)
    if len(problem) != 4 or problem[0].lower() != "p":
        raise source.error(start, "a DIMACS file must begin with a line such as `p edge NODES EDGES`")
    size = source.count(start, problem[2], "the number of nodes", NODE_LIMIT)
    count = source.count(start, problem[3], "the number of edges", EDGE_LIMIT)
    edges, weights = Edges(source), array("d")
    shape = None
    for line, fields in rows:
        # The PACE challenges leave the letter out.
        kind = "e" if fields[0].isdigit() else fields.pop(0).lower()
        # Values of nodes, and the parameters of a generator, have no bearing on cycles.
        if kind in ("n", "v", "d", "x"):
            continue
        if kind not in ("e", "a"):
            raise source.error(line, f"expected an edge `e U V` or an arc `a U V`, not {quoted(kind)}")
        if len(fields) not in (2, 3):
            raise source.error(line, f"expected two nodes and perhaps a weight, not {len(fields)} values")
        shape = shape or (kind, len(fields))
        if shape != (kind, len(fields)):
            raise source.error(line, f"the lines before this one have `{shape[0]}` and {shape[1]} values")
        edges.add(line, source.node(line, fields[0], size), source.node(line, fields[1], size))
        weights.extend(source.real(line, word, "a weight", may_be_infinite=True) for word in fields[2:])
    directed = directed or (shape is not None and shape[0] == "a")
    ends = edges.array()
    # Many published files list each edge in both directions, and some of those count it once.
    if count != len(ends) and (directed or count != len(np.unique(np.sort(ends), axis=0))):
        raise source.error(start, f"this line promises {count} edges, and the file has {len(ends)}")
    return Graph(range(1, size + 1), ends, directed, np.array(weights) if weights else None)
