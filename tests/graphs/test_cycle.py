import itertools
import pickle
import random

import minorant
import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from graph_families import bipartite, grid, is_cycle, knight, petersen, planted
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant import _core, hamiltonian_cycle
from minorant.graphs.convert import as_graph
from minorant.graphs.simple import simplify
from minorant.model.settings import Settings

both_methods = pytest.mark.parametrize("method", ["auto", "markov"])


def has_cycle(matrix):
    """By the sets of nodes that paths from node 0 can cover."""
    size = len(matrix)
    successors = [np.flatnonzero(row).tolist() for row in matrix]
    paths = {(1, 0)}
    for _ in range(size - 1):
        paths = {(seen | 1 << b, b) for seen, a in paths for b in successors[a] if not seen >> b & 1}
    return any(matrix[end][0] for _, end in paths)


def alone(strategy, graph, rounds=None):
    """How one strategy ends, and what gave the answer."""
    simple = simplify(as_graph(graph)).one_way()
    run = _core.start_cycle(simple, Settings(threads=1, node_limit=rounds), [strategy])
    return run.advance(60, False), dict(run.reasons())


def sparse_graphs(count, sizes):
    """Graphs of low degree that propagation seldom settles, half of them directed."""
    generator = random.Random(0)
    for index in range(count):
        size = generator.choice(sizes)
        if index % 2:
            matrix = np.zeros((size, size), dtype=int)
            for _ in range(generator.choice([2, 2, 3])):
                matrix[range(size), generator.sample(range(size), size)] = 1
        else:
            graph = nx.random_regular_graph(3, size, seed=index)
            graph.remove_edges_from(generator.sample(list(graph.edges), generator.randrange(4)))
            graph.add_edges_from(generator.sample(range(size), 2) for _ in range(generator.randrange(3)))
            matrix = nx.to_numpy_array(graph)
        yield matrix


def spliced(first, second):
    """Joins two cubic graphs by taking a node out of each. The result has a cycle if both have."""
    graph = nx.disjoint_union(nx.Graph(first), nx.Graph(second))
    ends = [0, len(graph) - 1]
    graph.add_edges_from(zip(*(list(graph[end]) for end in ends), strict=True))
    graph.remove_nodes_from(ends)
    return graph


@both_methods
@settings(max_examples=200)
@given(data=st.data(), size=st.integers(1, 7), symmetric=st.booleans())
def test_agrees_with_brute_force(method, data, size, symmetric):
    matrix = np.reshape(data.draw(st.lists(st.booleans(), min_size=size**2, max_size=size**2)), (size, size))
    matrix = matrix | matrix.T if symmetric else matrix
    result = hamiltonian_cycle(matrix, method=method, threads=1)
    assert result.status == ("found" if has_cycle(matrix) else "none")
    assert result.cycle is None or is_cycle(np.argwhere(matrix).tolist(), result.cycle, directed=True)


def test_no_strategy_gives_a_wrong_answer():
    decided = set()
    for matrix in sparse_graphs(400, [8, 10, 12, 14, 16]):
        expected = "optimal" if has_cycle(matrix) else "infeasible"
        for strategy in _core.CYCLE_STRATEGIES:
            is_exact = strategy in ("pieces", "learning")
            ending, reasons = alone(strategy, matrix, None if is_exact else 10)
            assert ending == expected or not (is_exact or reasons)
            decided |= {(reason, ending) for reason in reasons}
        assert hamiltonian_cycle(matrix, method="markov", threads=1).success == (expected == "optimal")
    assert {(name, "optimal") for name in ("joining", "rotation", "pieces", "learning")} <= decided
    assert {(name, "infeasible") for name in ("propagation", "pieces", "learning")} <= decided


def test_the_exact_strategies_agree_on_larger_graphs():
    for matrix in sparse_graphs(60, [20, 24]):
        assert alone("pieces", matrix)[0] == alone("learning", matrix)[0]


@pytest.mark.parametrize("strategy", ["pieces", "learning"])
def test_generalised_petersen_graphs(strategy):
    for size in range(5, 60):
        assert alone(strategy, petersen(size))[0] == ("infeasible" if size % 6 == 5 else "optimal")


@pytest.mark.parametrize(("size", "ending"), [(153, "optimal"), (155, "infeasible")])
def test_narrow_parts_of_a_wide_graph_keep_their_cycles(size, ending):
    for seed in range(5):
        graph = spliced(petersen(size), nx.random_regular_graph(3, 400, seed=seed))
        assert alone("learning", spliced(graph, petersen(99)), 2000)[0] == ending


@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.tutte_graph(),
        petersen(23),
        petersen(1001),
        grid(5, 5),
        grid(41, 41),
        bipartite(40, 41),
        knight(4, 12),
        knight(15, 15),
        nx.complete_multipartite_graph(15, 15, 31),
        nx.windmill_graph(2, 30),
    ],
)
def test_graphs_without_a_cycle(graph):
    result = hamiltonian_cycle(graph, threads=1, node_limit=2000)
    assert (result.status, result.cycle, result.success) == ("none", None, False)


def test_a_digraph_must_be_strongly_connected():
    arcs = [(a, b) for a, b in itertools.permutations(range(40), 2) if a < 20 or b >= 20]
    assert hamiltonian_cycle(arcs, directed=True).discards == (("connectivity", 1),)


@pytest.mark.parametrize(
    ("edges", "directed"),
    [
        (knight(100, 100), False),
        (petersen(1005), False),
        (grid(60, 61), False),
        (planted(2000, 6000, 0), True),
    ],
)
def test_large_graphs(edges, directed):
    result = hamiltonian_cycle(edges, directed=directed, threads=1, node_limit=2000)
    assert is_cycle(edges, result.cycle, directed)


@pytest.mark.parametrize("name", ["alb4000", "graph19", "graph59", "graph76", "graph98", "graph100"])
def test_public_graphs(data, name):
    graph = minorant.read_graph(data / "graphs" / f"{name}.hcp")
    assert is_cycle((graph.edges + 1).tolist(), hamiltonian_cycle(graph, threads=1).cycle)


@both_methods
@pytest.mark.parametrize(
    ("graph", "cycle"),
    [
        ([], None),
        (np.zeros((0, 0)), None),
        (nx.empty_graph(1), None),
        ([("a", "a")], ["a"]),
        ([(1, 2)], None),
        (nx.MultiGraph([(1, 2), (1, 2)]), None),
        (nx.DiGraph([(1, 2), (2, 1)]), [1, 2]),
        (np.ones((2, 2)), [0, 1]),
        (np.zeros((3, 3)), None),
        (nx.disjoint_union(nx.cycle_graph(4), nx.empty_graph(1)), None),
        (nx.MultiDiGraph([(1, 2), (1, 2), (2, 2), (2, 3), (3, 1)]), [1, 2, 3]),
        (nx.DiGraph([("a", (1, 2)), ((1, 2), 2.5), (2.5, "a")]), ["a", (1, 2), 2.5]),
        ([[0, 0, 1], [1, 0, 0], [0, 1, 0]], [0, 2, 1]),
        (scipy.sparse.csr_matrix(np.roll(np.eye(4), 1, axis=1)), [0, 1, 2, 3]),
        (scipy.sparse.coo_array(([1, 1, 0], ([0, 1, 2], [1, 2, 0]))), None),
    ],
)
def test_corner_cases(method, graph, cycle):
    result = hamiltonian_cycle(graph, method=method)
    assert (result.status, result.cycle) == ("found" if cycle else "none", cycle)


def test_a_list_has_directions_only_if_asked():
    edges = [(0, 1), (1, 2), (0, 2)]
    for form in (edges, np.array(edges), iter(edges), nx.Graph(edges).edges, [(*edge, 9) for edge in edges]):
        assert hamiltonian_cycle(form).status == "found"
    assert hamiltonian_cycle(edges, directed=True).status == "none"
    assert hamiltonian_cycle(nx.DiGraph(edges), directed=False).status == "found"


@pytest.mark.parametrize(
    ("graph", "options", "error", "words"),
    [
        ("graph.hcp", {}, TypeError, "read_graph"),
        (3, {}, TypeError, "graph must be"),
        (np.ones((3, 4)), {}, ValueError, "square"),
        (np.full((3, 3), np.nan), {}, ValueError, r"graph\[0, 1\] is NaN"),
        (np.full((3, 3), "a"), {}, TypeError, "real numbers"),
        ([1, 2, 3], {}, ValueError, "each edge"),
        ([([], 1)], {}, TypeError, "hashable"),
        (scipy.sparse.coo_array((10**9, 10**9)), {}, ValueError, "limit"),
        ([], {"method": "fast"}, ValueError, "method"),
        ([], {"time_limit": -1}, ValueError, "time_limit"),
        ([], {"checkpoint": "file"}, ValueError, "checkpoint"),
        (nx.cycle_graph(3), {"directed": True}, ValueError, "directed"),
        (np.ones((100, 100)), {"method": "markov"}, ValueError, "at most"),
    ],
)
def test_bad_input(graph, options, error, words):
    with pytest.raises(error, match=words):
        hamiltonian_cycle(graph, **options)


@both_methods
def test_limits_and_interruptions(method):
    graph = petersen(47 if method == "markov" else 4001)
    for limit in ({"time_limit": 0}, {"node_limit": 2}, {"callback": lambda result: result.cycle is None}):
        assert hamiltonian_cycle(graph, method=method, threads=1, **limit).status == "limit"

    def interrupt(result):
        raise KeyboardInterrupt

    with pytest.raises(minorant.Interrupted) as caught:
        hamiltonian_cycle(graph, method=method, threads=1, callback=interrupt)
    assert pickle.loads(pickle.dumps(caught.value.result))["status"] == "limit"


def test_threads_do_not_change_the_answer():
    one, two = (hamiltonian_cycle(petersen(2001), threads=threads) for threads in (1, 2))
    assert one.success
    assert (one.cycle, one.nit) == (two.cycle, two.nit)
