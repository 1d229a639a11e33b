import itertools

import numpy as np
import pytest
from graph_families import is_cycle, knight, petersen, planted
from minorant import hamiltonian_cycle
from minorant.graphs import MarkovEncoding


def test_the_four_node_example():
    encoding = MarkovEncoding(np.ones((4, 4)), eps=0.1)
    expected = [
        [1, 1, 1, -1, -0.1, -0.1, -1, -0.1, -0.1, -1, -0.1, -0.1],
        [-1, 0, 0, 1, 1, 1, 0, -0.9, 0, 0, -0.9, 0],
        [0, -1, 0, 0, -0.9, 0, 1, 1, 1, 0, 0, -0.9],
        [0, 0, -1, 0, 0, -0.9, 0, 0, -0.9, 1, 1, 1],
        [1] * 12,
        [1] * 3 + [0] * 9,
    ]
    np.testing.assert_allclose(encoding.A.toarray(), expected)
    np.testing.assert_allclose(encoding.b, [0, 0, 0, 0, 1, 1 / 3.71])
    np.testing.assert_array_equal(encoding.Q.toarray(), np.kron(np.eye(4), 1 - np.eye(3)))
    x = encoding.frequencies(encoding.policy_of_cycle([0, 1, 2, 3]))
    np.testing.assert_allclose(x, [0.2695, 0, 0, 0, 0.2695, 0, 0, 0, 0.2426, 0.2183, 0, 0], atol=5e-5)
    assert encoding.cycle(encoding.policy(x)) == [0, 1, 2, 3]


def test_only_hamiltonian_policies_lie_in_the_polytope():
    encoding = MarkovEncoding(np.ones((4, 4)))
    cycles = 0
    for actions in itertools.product(range(3), repeat=4):
        policy = np.eye(3)[list(actions)].ravel()
        x = encoding.frequencies(policy)
        assert x @ encoding.Q @ x == 0
        assert np.allclose(encoding.A @ x, encoding.b) == (encoding.cycle(policy) is not None)
        cycles += encoding.cycle(policy) is not None
    assert cycles == 6


def test_a_random_policy_comes_back_from_its_frequencies():
    encoding = MarkovEncoding(np.ones((5, 5)), eps=0.2)
    policy = np.random.default_rng(0).dirichlet(np.ones(4), 5).ravel()
    x = encoding.frequencies(policy)
    np.testing.assert_allclose(encoding.transitions.sum(axis=1), 1)
    np.testing.assert_allclose((encoding.A @ x)[:-1], encoding.b[:-1], atol=1e-12)
    np.testing.assert_allclose(encoding.policy(x), policy)
    assert encoding.cycle(policy) is None


def test_bad_input_to_the_encoding():
    square = MarkovEncoding([(0, 1), (1, 2), (2, 3), (3, 0)])
    for call, words in [
        (lambda: MarkovEncoding(np.ones((3, 3)), eps=1), "eps"),
        (lambda: MarkovEncoding([(0, 1)], directed=True), "arc out of every node"),
        (lambda: square.policy_of_cycle([0, 2, 1, 3]), "along arcs"),
        (lambda: square.frequencies(np.ones(8)), "sum to 1"),
        (lambda: square.policy([1]), "each of the 8 arcs"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_the_ten_node_example():
    rows = "0101110000 1000110000 1100000111 1110111100 1100010110 "
    rows += "0111000111 1110100111 1110101010 1010111101 1100111010"
    matrix = np.array([list(map(int, row)) for row in rows.split()])
    cycle = hamiltonian_cycle(matrix, method="markov").cycle
    assert is_cycle(np.argwhere(matrix).tolist(), cycle, directed=True)


@pytest.mark.parametrize(
    ("nodes", "arcs"), [(15, 50), (50, 500), (80, 400), (100, 300), (150, 450), (250, 600)]
)
def test_planted_cycles_are_found(nodes, arcs):
    edges = planted(nodes, arcs, 0)
    assert is_cycle(edges, hamiltonian_cycle(edges, method="markov", directed=True).cycle, directed=True)


@pytest.mark.parametrize("side", [6, 8])
def test_knights_tours(side):
    assert is_cycle(knight(side, side), hamiltonian_cycle(knight(side, side), method="markov").cycle)


def test_a_long_graph_that_has_only_sub_cycles():
    """The Petersen graph with an edge drawn out to 300 nodes has 2-factors through them all."""
    edges = petersen(5)[1:] + list(itertools.pairwise([0, *range(10, 310), 1]))
    assert hamiltonian_cycle(edges, method="markov").status == "none"
