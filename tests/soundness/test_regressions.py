"""Small problems that once had a false bound or a false point."""

import math
from random import Random

import minorant
import numpy as np
import pytest
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import FAMILIES, Case, random_case
from random_expressions import total
from random_problems import Trial, faults, random_trial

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


def test_a_binary_variable_keeps_its_powers_in_derivatives():
    case = Case([(0.0, 1.0)], [True], [0.0], ("atan", X))
    assert not list(faults(case, Trial(dict.fromkeys(METHODS, 2), 1.0)))


def test_a_record_is_defined_where_rounding_decides_its_domain():
    case = Case([(-100.0, -99.0), (-100.0, -90.0)], [False] * 2, [-100.0, -99.0], ("pow", X, ("div", Y, 1.1)))
    assert not list(faults(case, Trial({Cover(): 3})))


def test_a_record_is_feasible_where_a_constant_lies_on_a_jump():
    remainder = ("mod", ("add", 2.7, 1.9), ("add", 1.0, ("add", ("add", -1.0, -0.7), 3.0)))
    case = Case([(-5.0, 5.0)], [False], [5.0], ("pow", X, 2.0), [(("sub", X, remainder), 0.0, math.inf)])
    opposite = Case([(-5.0, 5.0)], [False], [-5.0], ("neg", X), [(("sub", X, remainder), -math.inf, 0.0)])
    assert not [fault for each in (case, opposite) for fault in faults(each, Trial({Cover(): 20}))]


def test_cosine_far_from_zero():
    case = Case([(40.0, 41.0)], [False], [40.0], ("mul", -3.0, ("cos", X)))
    assert not list(faults(case, Trial(dict.fromkeys(METHODS, 3), 1.0)))


def test_a_problem_with_every_variable_eliminated():
    result = minorant.minimize(
        lambda x: np.sin(x[0]), [(None, None)], constraints=lambda x: 3 * x[0] == 1, atol=0, rtol=0, threads=1
    )
    assert result.bound <= math.sin(1 / 3) == pytest.approx(result.fun)


def test_a_record_does_not_cross_a_jump_that_is_small_beside_its_constraint():
    # In floating point 40 / 0.4 is 100, but the real remainder is just under 0.4.
    level = total([("fmod", X, 0.4), ("pow", X, 2.0), Y])
    case = Case(
        [(40.0, 40.2), (0.0, 1.0)], [False] * 2, [40.001, 0.0], ("sub", X, Y), [(level, -math.inf, 1600.5)]
    )
    assert not list(faults(case, Trial(dict.fromkeys(METHODS, 50))))


@pytest.mark.parametrize("seed", [136648, 160618, 167559, 185681])
def test_a_record_is_feasible_where_floating_point_misjudges_a_constraint_or_a_domain(seed):
    random = Random(seed)
    case = random_case(random, FAMILIES[seed % len(FAMILIES)])
    assert not list(faults(case, random_trial(random, case)))


def test_a_record_is_not_at_a_pole_that_rounding_hides():
    result = minorant.minimize(lambda x: np.log(x[0] / 3 - 3) + np.log(x[0]), [(9, 10)], node_limit=2000)
    assert result.x[0] > 9


def test_the_edge_of_a_domain_is_still_reached():
    def ellipse(x):
        return np.sqrt(1 - x[0] ** 2 / 9 - x[1] ** 2 / 49) + x[0] / 10

    for integrality in ([0, 0], [1, 1]):
        result = minorant.minimize(ellipse, [(-4, 4), (-8, 8)], integrality=integrality, time_limit=30)
        assert result.status == "optimal" and result.fun == pytest.approx(-0.3, abs=1e-4)
