import minorant
import numpy as np
import pytest
from local.book import QUASICONVEX
from minorant.methods import ConicProjection

SQUARE = [(-2, 2)] * 2


@pytest.mark.parametrize("name", QUASICONVEX)
def test_solves_the_examples(name):
    result = QUASICONVEX[name].solve(ConicProjection())
    assert (result.status, result.guarantee, result.bound) == ("converged", "none", -np.inf)
    assert result.fun == pytest.approx(QUASICONVEX[name].optimum, abs=1e-4)
    assert result.violation < 1e-12


def test_passes_the_books_maxquad_value_in_fewer_evaluations():
    result = QUASICONVEX["maxquad"].solve(ConicProjection(), max_evals=2111)
    assert result.nfev <= 2111 and result.fun < -0.84093


@pytest.mark.parametrize("name", ["polygon", "lens", "rosen-suzuki"])
def test_divergent_steps_converge(name):
    result = QUASICONVEX[name].solve(ConicProjection(dilation=False))
    assert result.fun == pytest.approx(QUASICONVEX[name].optimum, abs=1e-2)


@pytest.mark.parametrize(
    ("fun", "optimum"),
    [
        (lambda x: np.sqrt(abs(x[0] - 1) + 2 * abs(x[1] + 0.5) + 0.01), 0.1),
        (lambda x: -np.exp(-((x[0] - 1) ** 2) - 9 * (x[0] - x[1]) ** 2), -1),
        (lambda x: (x[0] + 2 * x[1]) / (x[0] + 3), -6),
        (lambda x: (x[0] + x[1]) ** 3, -64),
    ],
)
def test_quasiconvex_functions_that_are_not_convex(fun, optimum):
    assert minorant.minimize(fun, SQUARE, method=ConicProjection()).fun == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize(
    ("outer", "floor", "centre", "weights"),
    [
        (np.sqrt, 0.01, (0.7, 1.1), (3, 3)),
        (np.sqrt, 0.01, (0.5, 0.6), (3, 3)),
        (np.sqrt, 0.01, (0.4, -0.7), (1, 1)),
        (np.log, 0.05, (0.9, 0), (2, 3)),
    ],
)
def test_rays_that_run_along_a_kink(outer, floor, centre, weights):
    def fun(x):
        return outer(np.array(weights) @ abs(x - np.array(centre)) + floor)

    result = minorant.minimize(fun, SQUARE, method=ConicProjection())
    assert result.fun == pytest.approx(outer(floor), abs=1e-3)


def test_one_variable_a_fixed_one_and_a_maximum():
    method = ConicProjection()
    assert minorant.minimize(lambda x: abs(x[0] - 0.3), [(0, 1)], method=method).fun < 1e-6
    result = minorant.maximize(lambda x: -x @ x, [(1, 1), (-1, 3), (2, 3)], method=method)
    assert result.x == pytest.approx([1, 0, 2], abs=1e-3)


def test_a_given_interior_point():
    lens = QUASICONVEX["lens"]
    assert lens.solve(ConicProjection(interior=[2, 1])).fun == pytest.approx(lens.optimum, abs=1e-4)
    with pytest.raises(ValueError, match="strictly feasible"):
        lens.solve(ConicProjection(interior=[1, 1]))


def test_the_feasibility_form():
    example = QUASICONVEX["rosen-suzuki"]
    result = example.solve(ConicProjection(level=-43.9))
    assert result.success and result.fun <= -43.9 and result.violation == 0
    assert example.solve(ConicProjection(level=-44.1)).status == "stalled"


def test_an_unbounded_problem_is_not_a_success():
    result = minorant.minimize(lambda x: x[0] + x[1] ** 2, [(None, None)] * 2, method=ConicProjection())
    assert result.status == "stalled"


@pytest.mark.parametrize(
    ("fun", "more", "words"),
    [
        (lambda x: np.sin(5 * x[0]) + x[1], {}, "quasiconvex objective"),
        (np.sum, {"constraints": lambda x: x @ x >= 1}, "convex feasible set"),
        (np.sum, {"constraints": lambda x: x[0] == x[1]}, "equality"),
        (np.sum, {"constraints": lambda x: [x[0] <= x[1], x[0] >= x[1]]}, "interior"),
        (np.sum, {"integrality": [0, 1]}, "integer"),
    ],
)
def test_refuses_other_classes(fun, more, words):
    with pytest.raises(ValueError, match=f"{words}.*use method=Cover"):
        minorant.minimize(fun, SQUARE, method=ConicProjection(), **more)
