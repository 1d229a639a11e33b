"""Small problems that once had a false bound or a false point."""

import math

import minorant
import numpy as np
import pytest
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import Case
from random_expressions import total
from random_problems import Trial, faults

METHODS = [Cover(), Cover(shrink=False), *map(Cover, MINORANTS)]
X, Y = ("x", 0), ("x", 1)


def assert_bounded(fun, bounds, point, **options):
    problem = minorant.Problem(fun, bounds, **options)
    for method in METHODS:
        result = problem.solve(method=method, node_limit=300, threads=1)
        assert result.bound <= fun(np.array(point)) + 1e-12, method


def test_two_branches_on_one_condition_do_not_cancel():
    assert_bounded(lambda x: x[0] + np.where(x[0] > 0.7, 1, 3) - np.where(x[0] > 0.7, 5, 1), [(0, 1)], [0.71])


def test_the_jumps_of_round_and_floor_do_not_cancel():
    assert_bounded(lambda x: x[0] + np.round(x[0]) - np.floor(x[0] + 0.5), [(0, 2)], [0.5])


def test_growth_counts_a_leading_term_once():
    objective = total([("pow", X, 2.0), ("pow", Y, 2.0), ("mul", 1e-3, ("mul", X, Y))])
    case = Case([(100.0, math.inf), (-math.inf, math.inf)], [False] * 2, [100.0, 0.0], objective)
    assert not list(faults(case, Trial({Cover(): 20}, 5.0)))


@pytest.mark.parametrize("slope", [-3.0, -1.0, 1.0, 3.0])
@pytest.mark.parametrize("weight", [-3.0, 3.0])
def test_a_binary_variable_keeps_its_powers_in_derivatives(slope, weight):
    square = ("mul", weight, ("pow", ("mul", X, Y), 2.0))
    objective = total([square, ("mul", slope, X), ("pow", ("sub", Y, 1.0), 2.0)])
    for side in [(1.0, 1.1), (2.0, 4.0), (-2.0, 2.0)]:
        case = Case([(0.0, 1.0), side], [True, False], [0.0, side[0]], objective)
        assert not list(faults(case, Trial(dict.fromkeys(METHODS, 30), 1.0)))


def test_cosine_far_from_zero():
    case = Case([(40.0, 41.0)], [False], [40.0], ("mul", -3.0, ("cos", X)))
    assert not list(faults(case, Trial(dict.fromkeys(METHODS, 3), 1.0)))
