import itertools

import minorant
import numpy as np
import pytest
from local.book import NONCONVEX, QUASICONVEX
from minorant.methods import DC
from minorant.methods.head_start import with_head_start
from minorant.model.settings import Settings


def concave_quadratic(seed, size=12):
    """Its minimum over the unit cube is at a vertex."""
    random = np.random.default_rng(seed)
    matrix = np.triu(random.normal(size=(size, size)), 1)
    matrix, linear = matrix + matrix.T - 0.1 * np.eye(size), random.normal(size=size)
    vertices = np.array(list(itertools.product((0.0, 1.0), repeat=size)))
    optimum = ((vertices @ matrix + linear) * vertices).sum(axis=1).min()
    return minorant.Problem(lambda x: x @ matrix @ x + linear @ x, [(0, 1)] * size), optimum


def test_the_global_phase_improves_on_the_local():
    improved = 0
    for problem, optimum in map(concave_quadratic, range(12)):
        result = problem.solve(method=DC(restarts=0))
        assert (result.status, result.guarantee, result.bound) == ("converged", "none", -np.inf)
        assert result.fun == pytest.approx(optimum)
        improved += problem.solve(method=DC(), node_limit=1).fun > optimum + 1e-6
    assert improved > 0


@pytest.mark.parametrize("example", [*NONCONVEX.values(), QUASICONVEX["lens"], QUASICONVEX["rosen-suzuki"]])
def test_constraints(example):
    result = example.solve(DC(restarts=1))
    assert result.fun == pytest.approx(example.optimum, rel=1e-6) and result.violation < 1e-9


def test_functions_that_are_not_quadratic():
    waves = lambda x: np.sum(x**2 - np.cos(18 * x))
    assert minorant.minimize(waves, [(-1, 1.3)] * 2, x0=[1, 1], method=DC()).fun == pytest.approx(-2)
    roots = lambda x: np.sum(np.sqrt(x) * [1, 2, 3])
    result = minorant.minimize(roots, [(0, 1)] * 3, constraints=lambda x: np.sum(x) == 1, method=DC())
    assert result.fun == pytest.approx(1, abs=1e-6)


def test_the_callers_own_parts():
    g, h = (lambda x: np.sum(x**4)), (lambda x: 4 * x @ x + np.sum(x))
    box, fun = [(-3, 3)] * 3, lambda x: g(x) - h(x)
    result = minorant.minimize(fun, box, x0=[-1.5] * 3, method=DC((g, h), restarts=0))
    assert result.fun == pytest.approx(minorant.minimize(fun, box).fun, rel=1e-4)
    assert minorant.maximize(lambda x: -fun(x), box, method=DC((h, g))).fun == pytest.approx(-result.fun)
    with pytest.raises(ValueError, match="g - h = fun"):
        minorant.minimize(fun, box, method=DC((h, g)))
    with pytest.raises(ValueError, match=r"parts\[0\] is not convex"):
        minorant.minimize(fun, box, method=DC((fun, lambda x: 0.0)))


def test_limits_callback_and_seed():
    problem = concave_quadratic(0)[0]
    assert problem.solve(method=DC(), node_limit=3).nit == 3
    assert problem.solve(method=DC(), callback=lambda result: True).status == "interrupted"
    first, second = (problem.solve(method=DC(), seed=5) for _ in range(2))
    assert (first.nfev, first.x.tolist()) == (second.nfev, second.x.tolist())


def test_claims_nothing_without_a_solution():
    infeasible = minorant.minimize(
        np.sum, [(0, 1)] * 2, constraints=lambda x: x @ x >= 3, method=DC(restarts=1)
    )
    assert infeasible.status == "stalled" and infeasible.x is None
    assert minorant.minimize(lambda x: -x @ x, [(0, None)], method=DC(restarts=1)).status == "stalled"


def test_refusals():
    with pytest.raises(ValueError, match=r"integer.*Cover"):
        minorant.minimize(np.sum, [(0, 1)], integrality=[1], method=DC())
    with pytest.raises(ValueError, match="checkpoint"):
        minorant.minimize(np.sum, [(0, 1)], checkpoint="state", method=DC())
    with pytest.raises(TypeError, match="parts"):
        DC(np.sum)


def test_a_head_start_is_given_to_large_quadratics_only():
    matrix = np.random.default_rng(0).normal(size=(50, 50))
    problem = minorant.Problem(lambda x: x @ matrix @ x, [(0, 1)] * 50)
    start = np.array(with_head_start(problem._task(), Settings()).x0)
    assert start @ matrix @ start <= problem.solve(method=DC(restarts=0)).fun + 1e-9
    cubic = minorant.Problem(lambda x: x @ matrix @ x + x[0] ** 3, [(0, 1)] * 50)
    for task in (cubic._task(), concave_quadratic(0)[0]._task()):
        assert with_head_start(task, Settings()) is task
