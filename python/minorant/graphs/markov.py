"""A graph as a perturbed Markov decision process: Filar and Krass's embedding, as in chapter 4 of
Andramonov's "Methods of global minimisation for some classes of generalised convex functions".

Its Hamiltonian cycles are exactly the points with `A @ x == b`, `x >= 0` and `x @ Q @ x == 0`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from minorant import _core
from minorant.graphs.convert import as_graph
from minorant.graphs.simple import Simple
from minorant.model.settings import Settings, real

#: The most columns of the linear program, which has one for each arc, and two for a tour.
COLUMN_LIMIT = 6_000


def default_eps(size: int) -> float:
    """The largest power of two that is at most 1 / size. With it no frequency of a cycle is tiny, a
    sub-cycle misses (C3) by far more than rounding, and 1 - eps is exact."""
    return 2.0 ** -math.ceil(math.log2(size))


def start_markov(simple: Simple, settings: Settings) -> _core.Run:
    arcs = simple.both_ways()
    limit = COLUMN_LIMIT if arcs.weights is None else COLUMN_LIMIT // 2
    if max(len(arcs.edges), arcs.size) > limit:
        raise ValueError(
            f'method="markov" takes at most {limit:,} nodes and arcs, where an edge is two arcs, and this '
            f'graph has {arcs.size:,} nodes and {len(arcs.edges):,} arcs; use method="auto"'
        )
    return _core.start_markov(arcs, settings, default_eps(arcs.size))


class MarkovEncoding:
    """The book's program for a graph. The states are its nodes, and the actions its arcs.

    The first node is home. An arc that neither leaves nor enters home is followed with probability
    `1 - eps`, and otherwise leads home. A policy gives each arc its probability of being taken from its
    tail, and a vector of frequencies how often it is taken in the long run. Both follow `arcs`.
    """

    def __init__(self, graph: Any, eps: float | None = None, *, directed: bool | None = None) -> None:
        whole = as_graph(graph, directed=directed)
        size = len(whole.nodes)
        edges = Simple.of(size, whole.edges, whole.directed).both_ways().edges
        self._tails, self._heads = edges.T.astype(np.intp)
        if size < 2:
            raise ValueError(f"graph must have at least 2 nodes, not {size}")
        if len(stuck := np.setdiff1d(np.arange(size), self._tails)):
            raise ValueError(
                f"graph must have an arc out of every node, and {whole.nodes[stuck[0]]!r} has none"
            )
        #: The labels; the first is home.
        self.nodes = list(whole.nodes)
        #: Pairs of labels, by tail and then by head in the order of `nodes`. Loops are left out.
        self.arcs = [(self.nodes[tail], self.nodes[head]) for tail, head in edges.tolist()]
        self.eps = default_eps(size) if eps is None else real("eps", eps)
        if not 0 < self.eps < 1:
            raise ValueError(f"eps must be between 0 and 1, got {eps}")
        #: The book's d_N: the mean time between visits home on a Hamiltonian cycle.
        self.d = 1 - math.expm1((size - 1) * math.log1p(-self.eps)) / self.eps

    def __repr__(self) -> str:
        return f"<MarkovEncoding of {len(self.nodes)} nodes and {len(self.arcs)} arcs, eps={self.eps:g}>"

    def _by_arc(self, nodes: Any, values: Any) -> Any:
        """A sparse matrix with a row for each arc, and one value in it, in the column of a node."""
        from scipy.sparse import csr_array

        arcs = np.arange(len(self.arcs))
        values = np.broadcast_to(values, arcs.shape)
        return csr_array((values, (arcs, nodes)), shape=(len(self.arcs), len(self.nodes)))

    @cached_property
    def transitions(self) -> Any:
        """Sparse: entry (k, j) is the probability of reaching node j by taking arc k."""
        lost = np.where((self._tails == 0) | (self._heads == 0), 0.0, self.eps)
        return self._by_arc(self._heads, 1 - lost) + self._by_arc(np.zeros_like(self._heads), lost)

    @cached_property
    def A(self) -> Any:
        """Sparse: each node's balance (C1), the total (C2), and the frequency of home (C3)."""
        from scipy.sparse import csr_array, vstack

        balances = (self._by_arc(self._tails, 1.0) - self.transitions).T
        sums = csr_array(np.array([np.ones(len(self.arcs)), self._tails == 0]))
        return csr_array(vstack([balances, sums]))

    @property
    def b(self) -> NDArray[np.float64]:
        return np.concatenate([np.zeros(len(self.nodes)), [1.0, 1 / self.d]])

    @cached_property
    def Q(self) -> Any:
        """Sparse: 1 for every two different arcs that leave one node."""
        from scipy.sparse import csr_array, identity

        leaving = self._by_arc(self._tails, 1.0)
        return csr_array(leaving @ leaving.T - identity(len(self.arcs)))

    def frequencies(self, policy: ArrayLike) -> NDArray[np.float64]:
        """The long-run frequencies of a policy. They satisfy (C1), (C2) and (C4)."""
        from scipy.sparse import csc_array, identity
        from scipy.sparse.linalg import spsolve

        shares = self._vector("policy", policy)
        if not np.allclose(np.bincount(self._tails, shares), 1):
            raise ValueError("policy must sum to 1 over the arcs that leave each node")
        chain = self._by_arc(self._tails, shares).T @ self.transitions
        balances: Any = csc_array(identity(len(self.nodes)) - chain.T)
        visits = np.append(1.0, spsolve(balances[1:, 1:], -balances[1:, [0]].toarray())).clip(0)
        return np.asarray(shares * visits[self._tails] / visits.sum())

    def policy(self, frequencies: ArrayLike) -> NDArray[np.float64]:
        """The policy with these frequencies. A node that is never visited takes its first arc."""
        x = self._vector("frequencies", frequencies)
        visits = np.bincount(self._tails, x)[self._tails]
        is_first = np.diff(self._tails, prepend=-1) > 0
        return np.asarray(np.divide(x, visits, out=is_first.astype(float), where=visits > 0))

    def policy_of_cycle(self, cycle: Iterable[Hashable]) -> NDArray[np.float64]:
        """The deterministic policy that follows a Hamiltonian cycle, given as its nodes in order."""
        order = list(cycle)
        if len(order) > 1 and order[0] == order[-1]:
            order.pop()
        steps = set(zip(order, order[1:] + order[:1], strict=True))
        policy = np.array([arc in steps for arc in self.arcs], dtype=float)
        if not len(order) == len(set(order)) == len(self.nodes) == policy.sum():
            raise ValueError("cycle must visit every node once, along arcs of the graph")
        return policy

    def cycle(self, policy: ArrayLike) -> list[Hashable] | None:
        """The Hamiltonian cycle that a policy follows from home; None if it is random or has a sub-cycle."""
        is_taken = np.isclose(self._vector("policy", policy), 1, rtol=0, atol=1e-6)
        successors = dict(zip(self._tails[is_taken].tolist(), self._heads[is_taken].tolist(), strict=True))
        order, node = [], 0
        while node in successors:
            order.append(self.nodes[node])
            node = successors.pop(node)
        return order if node == 0 and len(order) == len(self.nodes) else None

    def _vector(self, name: str, given: ArrayLike) -> NDArray[np.float64]:
        vector = np.asarray(given, dtype=float)
        # A linear program's solution may be negative by its tolerance.
        if vector.shape != (len(self.arcs),) or not np.all(np.isfinite(vector) & (vector >= -1e-9)):
            raise ValueError(
                f"{name} must have one number, not negative, for each of the {len(self.arcs)} arcs"
            )
        return vector.clip(0)
