"""The package's own form of a graph, and the limits on its size."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

NODE_LIMIT = 1_000_000
EDGE_LIMIT = 10_000_000
#: The most nodes of a tour, for which every pair of nodes is held.
CITY_LIMIT = 3_000
#: The largest weight, in size. Sums and penalties of such weights cannot overflow.
WEIGHT_LIMIT = 1e150


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A graph as `read_graph` returns it. It may have loops and repeated edges."""

    #: The labels.
    nodes: Sequence[Hashable]
    #: A row for each edge, with the positions of its two ends in `nodes`.
    edges: NDArray[np.intp]
    directed: bool
    #: One for each edge, or None if the graph has none.
    weights: NDArray[np.float64] | None = None
    #: A point in the plane for each node, to draw it at, or None.
    coordinates: NDArray[np.float64] | None = None
    #: Edges that every cycle must use, in the form of `edges`.
    fixed: NDArray[np.intp] = field(default_factory=lambda: np.empty((0, 2), dtype=np.intp))

    def __repr__(self) -> str:
        kind = "arcs" if self.directed else "edges"
        weighted = "" if self.weights is None else "weighted "
        return f"<Graph of {len(self.nodes)} nodes and {len(self.edges)} {weighted}{kind}>"
