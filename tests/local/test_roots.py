import pickle

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st


def himmelblau_gradient(x):
    a, b = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
    return [4 * x[0] * a + 2 * b, 2 * a + 4 * x[1] * b]


def holds(boxes, x, slack=0.0):
    return ((boxes[:, :, 0] - slack <= x) & (x <= boxes[:, :, 1] + slack)).all(axis=1).sum()


def test_himmelblaus_nine_stationary_points():
    found = minorant.roots(himmelblau_gradient, [(-5, 5)] * 2)
    assert (len(found.points), len(found.boxes), found.status) == (9, 9, "optimal")
    assert found.complete and found.unique.all() and holds(found.boxes, [3, 2]) == 1
    assert abs(np.array([himmelblau_gradient(x) for x in found.points])).max() < 1e-10
    assert pickle.loads(pickle.dumps(found)).points.tolist() == found["points"].tolist()


@settings(max_examples=40)
@given(st.lists(st.integers(-8, 8), min_size=2, max_size=4, unique=True), st.integers(-3, 3))
def test_no_zero_is_cut_off(numerators, shear):
    """The zeros are known exactly, and some lie on the bounds."""
    zeros = np.array(numerators) / 8
    fun = lambda x: [np.prod(x[0] + shear * x[1] - zeros), np.polyval(np.poly(zeros), x[1])]
    expected = [(a - shear * b, b) for a in zeros for b in zeros if abs(a - shear * b) <= 1]
    found = minorant.roots(fun, [(-1, 1)] * 2, threads=1)
    assert found.complete and found.unique.all() and len(found.points) == len(expected)
    assert all(holds(found.boxes, x) == 1 for x in expected)


def test_a_proof_that_there_is_none():
    found = minorant.roots(lambda x: [x @ x - 1, x[0] + x[1] - 1.4143], [(None, None)] * 2)
    assert found.status == "infeasible" and found.complete and found.points.shape == (0, 2)


@pytest.mark.parametrize(
    "fun", [lambda x: x**2, lambda x: x**3 - 3 * x**2 + 3 * x - 1, lambda x: np.cos(x) - 1]
)
def test_a_multiple_zero_is_one_point_without_a_proof(fun):
    found = minorant.roots(fun, [(-2, 3)])
    assert found.complete and found.unique.tolist() == [False] and abs(fun(found.x)) < 1e-12


def test_close_zeros_are_told_apart():
    found = minorant.roots(lambda x: (x - 1) * (x - 1 - 1e-7), [(0, 3)])
    assert found.unique.tolist() == [True, True]


def test_domains_kinks_jumps_and_poles():
    assert minorant.roots(lambda x: np.log(x), [(-5, 5)]).points == pytest.approx(np.array([[1]]))
    assert minorant.roots(lambda x: abs(x) - 1, [(-5, 5)]).unique.tolist() == [True, True]
    assert len(minorant.roots(lambda x: np.floor(x) + x - 1.5, [(0, 3)]).points) == 0
    found = minorant.roots(lambda x: np.tan(x) - x, [(1, 8)])
    assert found.points.ravel() == pytest.approx([4.4934095, 7.7252518])


def test_more_equations_than_unknowns():
    found = minorant.roots(lambda x: [x[0] - 1, x[0] ** 2 - 1], [(-3, 3)])
    assert found.complete and found.points == pytest.approx(np.array([[1]])) and not found.unique.any()


@pytest.mark.parametrize("size", [2, 5])
def test_a_continuum_is_reported(size):
    found = minorant.roots(lambda x: x @ x - 1, [(-2, 2)] * size, threads=1)
    assert found.status == "stalled" and not found.complete and found.continuum.any()
    assert "continuum" in found.message and holds(found.boxes, np.eye(size)[0]) >= 1


def test_an_isolated_zero_beside_a_continuum():
    found = minorant.roots(lambda x: (x @ x - 1) * (x - 0.1), [(-2, 2)] * 2, threads=1)
    assert found.points[found.unique] == pytest.approx(np.array([[0.1, 0.1]])) and found.continuum.sum() == 1


def test_a_limit_leaves_every_zero_in_a_box():
    everything = minorant.roots(himmelblau_gradient, [(-5, 5)] * 2)
    found = minorant.roots(himmelblau_gradient, [(-5, 5)] * 2, node_limit=30)
    assert found.status == "limit" and not found.complete
    assert all(holds(found.boxes, x) for x in everything.points)


def test_every_thread_count_gives_the_same_answer():
    fun = lambda x: np.sin(20 * x + np.roll(x, 1) ** 2) - 0.1 * x
    one, two = (minorant.roots(fun, [(-1, 1)] * 3, threads=threads) for threads in (1, 2))
    assert one.complete and one.boxes.tolist() == two.boxes.tolist()


def test_bad_input():
    with pytest.raises(ValueError, match="method"):
        minorant.roots(np.sin, [(0, 1)], method="newton")
    with pytest.raises(ValueError, match="reweight"):
        minorant.roots(np.sin, [(0, 1)], accept=0.5)
    with pytest.raises(ValueError, match="at most 200"):
        minorant.roots(np.sin, [(0, 1)] * 201)


def test_underflow_is_no_zero():
    found = minorant.roots(np.exp, [(-2000, 0)], threads=1)
    assert len(found.points) == 0 and not found.continuum.any()
