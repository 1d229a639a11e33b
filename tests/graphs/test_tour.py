import csv
import itertools
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant import _core, read_graph, shortest_tour
from minorant.graphs.convert import as_graph
from minorant.graphs.simple import simplify
from minorant.model.settings import Settings
from scipy.spatial.distance import cdist

both_methods = pytest.mark.parametrize("method", ["auto", "markov"])


def least_length(matrix):
    """By Bellman's recursion over sets of nodes, in the arithmetic of the entries."""
    size = len(matrix)
    lengths = {(1, 0): 0}
    for _ in range(size - 1):
        longer = {}
        for ((seen, a), length), b in itertools.product(lengths.items(), range(size)):
            if not seen >> b & 1:
                key = (seen | 1 << b, b)
                longer[key] = min(longer.get(key, math.inf), length + matrix[a][b])
        lengths = longer
    return min(length + matrix[end][0] for (_, end), length in lengths.items())


def length_of(matrix, order):
    assert sorted(order) == list(range(len(matrix)))
    return math.fsum(matrix[order, np.roll(order, -1)])


def cities(count, seed=0):
    points = np.random.default_rng(seed).random((count, 2))
    return cdist(points, points)


@both_methods
@settings(max_examples=150)
@given(
    data=st.data(),
    size=st.integers(2, 6),
    symmetric=st.booleans(),
    scale=st.sampled_from([1, 0.1, 1e-12, 1e12]),
)
def test_agrees_with_brute_force(method, data, size, symmetric, scale):
    entries = st.integers(-5, 30) | st.sampled_from([math.inf, 0, 1e9, 1 / 3])
    matrix = scale * np.reshape(
        data.draw(st.lists(entries, min_size=size**2, max_size=size**2)), (size, size)
    )
    matrix = np.minimum(matrix, matrix.T) if symmetric else matrix
    exact = least_length(
        [[entry if entry == math.inf else Fraction(entry) for entry in row] for row in matrix.tolist()]
    )
    result = shortest_tour(matrix, method=method, threads=1)
    assert result.bound <= exact
    if exact == math.inf:
        assert (result.status, result.x) == ("infeasible", None)
    else:
        assert (result.status, result.guarantee) == ("optimal", "rigorous")
        assert result.fun == pytest.approx(length_of(matrix, result.x), rel=1e-15)
        assert result.fun == pytest.approx(float(exact), rel=1e-9, abs=1e-6 * min(scale, 1))


def test_bounds_never_cut_off_the_shortest_tour():
    """Without local search the record is seldom the best when edges are first ruled out."""
    generator = np.random.default_rng(1)
    for index in range(60):
        matrix = generator.integers(0, 40, (10, 10)) * (1.0 if index % 3 else 0.37)
        matrix = matrix + matrix.T if index % 2 else matrix
        graph, exact = as_graph(matrix, weighted=True), least_length(matrix.tolist())
        run = _core.start_tour(simplify(graph, graph.weights).one_way(), Settings(rtol=0, threads=1), False)
        assert run.advance(60, False) == "optimal"
        assert run.summary()[0] == pytest.approx(exact)
        assert shortest_tour(matrix, method="markov", threads=1).fun == pytest.approx(exact)
        for method in ("auto", "markov"):
            assert shortest_tour(matrix, method=method, rtol=0.2, threads=1).bound <= exact + 1e-12


def test_published_lengths(data):
    with (data / "tours" / "index.csv").open() as index:
        for row in csv.DictReader(index):
            result = shortest_tour(read_graph(next((data / "tours").glob(f"{row['name']}.*"))), threads=1)
            assert result.fun == result.bound == int(row["optimum"])
            assert sorted(result.x) == list(range(1, int(row["nodes"]) + 1))


@both_methods
@pytest.mark.parametrize(
    ("weights", "order", "length"),
    [
        (np.zeros((0, 0)), [], 0),
        ([[7]], [0], 0),
        ([[0, 2], [3, 0]], [0, 1], 5),
        ([("a", "b", 2), ("b", "a", 1)], ["a", "b"], 2),
        ([[np.nan, 1, 9], [9, np.nan, 1], [1, 9, np.nan]], [0, 1, 2], 3),
        (nx.DiGraph([((0, 0), "b", {"weight": 5}), ("b", 3), (3, (0, 0))]), [(0, 0), "b", 3], 7),
        (scipy.sparse.coo_array(([1, 2, 0], ([0, 1, 2], [1, 2, 0]))), [0, 1, 2], 3),
        (nx.petersen_graph(), None, math.inf),
        (nx.empty_graph(4), None, math.inf),
        ([[0, 1], [math.inf, 0]], None, math.inf),
    ],
)
def test_corner_cases(method, weights, order, length):
    result = shortest_tour(weights, method=method)
    assert (None if result.x is None else result.x.tolist(), result.fun, result.bound) == (
        order,
        length,
        length,
    )


@pytest.mark.parametrize(
    ("weights", "error", "words"),
    [
        (np.ones((5, 2)), ValueError, "cdist"),
        (np.full((3, 3), np.nan), ValueError, "NaN"),
        (np.full((3, 3), -np.inf), ValueError, "from 0 to 1 is -inf"),
        (np.full((3, 3), 1e300), ValueError, "at most 1e"),
        (np.ones((3, 3), dtype=complex), TypeError, "real"),
        ([(0, 1), (1, 2), (2, 0)], ValueError, "weight"),
        ([(0, 1, "far")], TypeError, "real"),
        (nx.cycle_graph(3001), ValueError, "limit is 3,000"),
    ],
)
def test_bad_input(weights, error, words):
    with pytest.raises(error, match=words):
        shortest_tour(weights)


def test_a_limit_leaves_a_tour_and_a_bound():
    matrix = cities(150)
    result = shortest_tour(matrix, node_limit=3, threads=1)
    assert result.status == "limit"
    assert 0.9 * result.fun < result.bound < result.fun == pytest.approx(length_of(matrix, result.x))


def test_threads_do_not_change_the_answer():
    one, two = (shortest_tour(cities(70), threads=threads) for threads in (1, 2))
    assert one.status == "optimal"
    assert (one.x.tolist(), one.bound, one.nit) == (two.x.tolist(), two.bound, two.nit)
