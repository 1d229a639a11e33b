"""Graphs with known answers, as lists of edges, for the benchmarks and the tests."""

from __future__ import annotations

import itertools
import random
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

Edges = list[tuple[Any, Any]]


def is_cycle(edges: Iterable[Sequence[Hashable]], cycle: Sequence[Hashable], directed: bool = False) -> bool:
    """Whether `cycle` visits every node of the edges once, along them."""
    arcs = {(tail, head) for tail, head in edges}
    if not directed:
        arcs |= {(head, tail) for tail, head in arcs}
    nodes = set(itertools.chain.from_iterable(arcs))
    steps = zip(cycle, [*cycle[1:], cycle[0]], strict=True)
    return len(cycle) == len(nodes) and set(cycle) == nodes and arcs.issuperset(steps)


def board(rows: int, columns: int, moves: Sequence[tuple[int, int]]) -> Edges:
    squares = itertools.product(range(rows), range(columns), moves)
    return [
        ((row, column), (row + down, column + right))
        for row, column, (down, right) in squares
        if row + down < rows and 0 <= column + right < columns
    ]


def knight(rows: int, columns: int) -> Edges:
    return board(rows, columns, [(1, 2), (1, -2), (2, 1), (2, -1)])


def grid(rows: int, columns: int) -> Edges:
    return board(rows, columns, [(0, 1), (1, 0)])


def petersen(size: int, step: int = 2) -> Edges:
    """GP(size, step). With step 2 it is Hamiltonian unless size is 5 modulo 6."""
    edges = [[(i, (i + 1) % size), (i, size + i), (size + i, size + (i + step) % size)] for i in range(size)]
    return list(itertools.chain.from_iterable(edges))


def bipartite(left: int, right: int) -> Edges:
    return list(itertools.product(range(left), range(left, left + right)))


def planted(nodes: int, arcs: int, seed: int, regular: bool = False) -> Edges:
    """A random cycle among random arcs. If regular, as many arcs leave every node."""
    generator = random.Random(seed)
    order = generator.sample(range(nodes), nodes)
    chosen = set(zip(order, order[1:] + order[:1], strict=True))
    while len(chosen) < arcs:
        tail = len(chosen) % nodes if regular else generator.randrange(nodes)
        if (head := generator.randrange(nodes)) != tail:
            chosen.add((tail, head))
    return sorted(chosen)
