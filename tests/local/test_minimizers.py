import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

SQUARE = [(-2, 2)] * 2


def branin(x):
    valley = x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def shubert(x):
    k = np.arange(1, 6)
    return np.prod([np.sum(k * np.cos((k + 1) * value + k)) for value in x])


def holds(boxes, x):
    return ((boxes[:, :, 0] <= x) & (x <= boxes[:, :, 1])).all(axis=1).any()


def test_branins_three():
    found = minorant.minimizers(branin, [(-5, 10), (0, 15)], threads=1)
    expected = np.array([[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]])
    assert found.points == pytest.approx(expected, abs=1e-6)
    assert found.complete and found.status == "optimal" and found.bound <= 5 / (4 * np.pi)


def test_shuberts_eighteen():
    found = minorant.minimizers(shubert, [(-10, 10)] * 2, threads=1)
    assert found.complete and len(found.points) == len(found.boxes) == 18
    assert [shubert(x) for x in found.points] == pytest.approx([-186.7309088] * 18)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=4, unique=True))
def test_no_minimiser_is_cut_off(pairs):
    wells = np.array(pairs) / 2
    found = minorant.minimizers(lambda x: np.min(((x - wells) ** 2).sum(axis=1)), SQUARE, threads=1)
    assert found.complete and len(found.points) == len(wells)
    assert all(holds(found.boxes, x) for x in wells)


def test_a_local_minimum_just_above_is_left_out():
    found = minorant.minimizers(lambda x: (x[0] ** 2 - 1) ** 2 + 1e-6 * x[0] + 5, [(-2, 2)], x0=[1])
    assert found.points == pytest.approx(np.array([[-1]]), abs=1e-5)


def test_a_flat_minimum_is_one_point():
    found = minorant.minimizers(lambda x: np.sum(x**4) + 1, SQUARE, x0=[1, 0.5], threads=1)
    assert found.complete and len(found.points) == 1


def test_constraints_and_integers():
    found = minorant.minimizers(lambda x: x[0] * x[1], SQUARE, constraints=lambda x: x @ x == 2, threads=1)
    assert found.complete and found.points == pytest.approx(np.array([[-1, 1], [1, -1]]), abs=1e-5)
    found = minorant.minimizers(lambda x: (x[0] - 0.5) ** 2 + x[1] ** 2, SQUARE, integrality=[1, 0])
    assert found.complete and found.points == pytest.approx(np.array([[0, 0], [1, 0]]), abs=1e-6)


@pytest.mark.parametrize("fun", [lambda x: (x @ x - 1) ** 2, lambda x: (x[0] - 1) ** 2, lambda x: 0.0])
def test_a_continuum_is_reported(fun):
    found = minorant.minimizers(fun, SQUARE, threads=1)
    assert found.status == "stalled" and not found.complete and "continuum" in found.message
    assert found.continuum.tolist() == [True] and holds(found.boxes, [1, 0])


def test_no_feasible_point():
    found = minorant.minimizers(np.sum, SQUARE, constraints=lambda x: x @ x >= 9)
    assert found.status == "infeasible" and found.complete and len(found.boxes) == 0


def test_a_limit_leaves_every_minimiser_in_a_box():
    everything = minorant.minimizers(branin, [(-5, 10), (0, 15)], threads=1)
    found = minorant.minimizers(branin, [(-5, 10), (0, 15)], node_limit=everything.nit * 2 // 3, threads=1)
    assert found.status == "limit" and not found.complete
    assert all(holds(found.boxes, x) for x in everything.points)


def test_a_short_continuum_is_no_list_of_isolated_points():
    found = minorant.minimizers(lambda x: np.maximum(abs(x[0]) - 0.004, 0), [(-1, 1)], threads=1)
    assert not found.complete and found.continuum.tolist() == [True]
