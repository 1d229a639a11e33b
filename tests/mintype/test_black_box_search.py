"""How black boxes are called, and what the default search finds."""

import math
from array import array

import minorant
import numpy as np
import pytest
from minorant.methods import Cover, CuttingAngle, Partition, Simplicial
from scipy.optimize import NonlinearConstraint

pytestmark = pytest.mark.filterwarnings("ignore::minorant.TraceWarning")
METHODS = ["auto", CuttingAngle(), CuttingAngle(lipschitz=30), Partition(lipschitz=30), Cover(lipschitz=30)]


class Recorded:
    def __init__(self, fun):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(tuple(array("d", x)))
        return self.fun(np.array(self.points[-1]))


def ripples(x):
    return np.sum((x - 0.3) ** 2 - np.cos(18 * (x - 0.3)))


@pytest.mark.parametrize("budget", [1, 7, 150])
@pytest.mark.parametrize("method", [*METHODS, CuttingAngle("icar"), Partition("star"), Simplicial()])
def test_calls_keep_to_the_budget_and_the_bounds_and_never_repeat(method, budget):
    fun = Recorded(ripples)
    result = minorant.minimize(fun, [(0.1, 1), (0, 0.7)], method=method, max_evals=budget)
    assert len(set(fun.points)) == len(fun.points) == result.nfev <= budget
    assert all(0.1 <= a <= 1 and 0 <= b <= 0.7 for a, b in fun.points)
    assert result.fun == min(ripples(np.array(point)) for point in fun.points)


def test_the_default_finds_the_minimum_and_claims_nothing():
    result = minorant.minimize(Recorded(ripples), [(-1, 1)] * 4)
    assert (result.status, result.guarantee, result.bound) == ("converged", "none", -math.inf)
    assert result.fun == pytest.approx(-4, abs=1e-6)


def test_integers_fixed_variables_and_infinite_bounds():
    fun = Recorded(lambda x: -np.sum((x - [2.4, 0, -37.5, 120]) ** 2))
    bounds = [(-5, 5), (1, 1), (None, None), (3, None)]
    result = minorant.maximize(fun, bounds, integrality=[1, 0, 0, 0])
    assert result.x == pytest.approx([2, 1, -37.5, 120], abs=1e-3)
    assert all(point[0] % 1 == 0 and point[1] == 1 for point in fun.points)


def test_a_small_grid_is_exhausted():
    result = minorant.minimize(Recorded(ripples), [(0, 3), (-2, 2)], integrality=[1, 1])
    assert (result.status, result.nfev) == ("converged", 20)


@pytest.mark.parametrize("wrap", [lambda fun: fun, Recorded], ids=["traced", "opaque"])
@pytest.mark.parametrize("upper", [1, math.inf])
def test_constraints(wrap, upper):
    circle = NonlinearConstraint(wrap(lambda x: x @ x), 1, upper)
    fun = Recorded(lambda x: (x[0] - 0.3) ** 2 + (x[1] - 0.4) ** 2)
    result = minorant.minimize(fun, [(-2, 2)] * 2, constraints=circle, max_evals=500)
    assert result.violation <= 1e-6
    assert result.fun == pytest.approx(0.25, abs=1e-5)


@pytest.mark.parametrize("undefined", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("method", METHODS)
def test_undefined_points_are_infeasible(method, undefined):
    fun = Recorded(lambda x: undefined if x[0] < 0.1 else np.sum((x - 0.6) ** 2))
    result = minorant.minimize(fun, [(-1, 1)] * 2, method=method, max_evals=600)
    assert result.bound <= 0 <= result.fun <= 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_a_function_that_is_nowhere_defined(method):
    result = minorant.minimize(Recorded(lambda x: math.nan), [(0, 1)], method=method, max_evals=50)
    assert (result.x, result.success) == (None, False)


@pytest.mark.parametrize(("raised", "seen"), [(OSError, OSError), (KeyboardInterrupt, minorant.Interrupted)])
@pytest.mark.parametrize("method", METHODS)
def test_an_exception_carries_the_best_result(method, raised, seen):
    def failing(x):
        if len(fun.points) == 20:
            raise raised
        return ripples(x)

    fun = Recorded(failing)
    with pytest.raises(seen) as caught:
        minorant.minimize(fun, [(-1, 1)] * 2, method=method)
    assert len(fun.points) == 20
    assert caught.value.result.status == "interrupted"
    assert caught.value.result.fun == min(ripples(np.array(point)) for point in fun.points[:-1])


def test_a_contradicted_constant_is_reported():
    result = minorant.minimize(Recorded(ripples), [(-1, 1)] * 2, method=Cover(lipschitz=1), max_evals=300)
    assert (result.guarantee, result.bound) == ("none", -math.inf)
    assert "contradict the declared Lipschitz constant 1" in result.message
