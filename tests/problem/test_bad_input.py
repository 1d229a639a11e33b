import math
import re

import minorant
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

BAD = {
    "bounds": [
        *([], None, 5, "01", (0, 1), [(0, 1, 2)], [(0,)], [(1, 0)], [(0, math.nan)], [("0", "1")], [(0, 1j)]),
        *([(math.inf, math.inf)], [(None, -math.inf)], [([0, 0], [1, 1])], Bounds([0, np.nan], [1, 1])),
        np.zeros((2, 3)),
    ],
    "fun": [
        None,
        3,
        lambda x: None,
        lambda x: x,
        lambda x: "1",
        lambda x: [],
        lambda x: (x[0], x),
        lambda x: {},
    ],
    "constraints": [
        *(3, "x <= 1", [None], {}, {"type": "less", "fun": sum}, {"type": "eq"}, {"type": "eq", "fun": 3}),
        *(
            lambda x: x[0] - 1,
            lambda x: None,
            lambda x: [x[0] <= 1, x[1]],
            lambda x: x[0] < 1,
            lambda x: x != 1,
        ),
        {"type": "eq", "fun": sum, "arg": ()},
        {"type": "ineq", "fun": lambda x: None},
        {"type": "ineq", "fun": lambda x: x[0] >= 1},
        LinearConstraint([1, 1, 1], 0, 1),
        LinearConstraint([1, np.nan], 0, 1),
        LinearConstraint([1, 1], 1, 0),
        NonlinearConstraint(lambda x: x, [0, 0, 0], 1),
        NonlinearConstraint(sum, np.nan, 1),
        NonlinearConstraint(None, 0, 1),
    ],
    "integrality": [[1, 0, 1], [[1, 0]], [0, 2], "yes", [None, 1]],
    "x0": [[0], [0, 0, 0], [[0, 0]], [0, np.nan], [0, np.inf], "ab"],
    "atol": [-1, math.nan, "1"],
    "rtol": [-1e-4],
    "feas_tol": [-1],
    "time_limit": [-1],
    "method": ["simplex", minorant.methods.Cover],
    "tol": [1e-3],
}


@pytest.mark.parametrize(("name", "value"), [(name, value) for name in BAD for value in BAD[name]])
def test_the_error_names_the_argument(name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        minorant.minimize(**{"fun": lambda x: x @ x, "bounds": [(0, 1)] * 2, name: value})


@pytest.mark.parametrize(("name", "value"), [("sense", "up"), ("parameters", -1), ("parameters", 1.5)])
def test_a_problems_own_arguments(name, value):
    with pytest.raises(ValueError, match=name):
        minorant.Problem(sum, [(0, 1)], **{name: value})


@pytest.mark.parametrize("p", [None, [1], [1, 2, 3], [1, math.nan], "ab"])
def test_parameters(p):
    with pytest.raises((ValueError, TypeError), match=r"^p "):
        minorant.Problem(lambda x, p: x[0] * p[1], [(0, 1)], parameters=2).solve(p)


def test_parameters_for_a_problem_without_any():
    with pytest.raises(ValueError, match="no parameters"):
        minorant.Problem(sum, [(0, 1)]).solve([0.5])


def test_which_of_several_is_at_fault():
    with pytest.raises(ValueError, match=re.escape("bounds[1] is reversed")):
        minorant.minimize(sum, [(0, 1), (1, 0)])
    with pytest.raises(TypeError, match=re.escape("constraints[1] must return comparisons")):
        minorant.minimize(sum, [(0, 1)], constraints=[lambda x: x <= 1, lambda x: x])


def test_too_few_bounds_give_the_functions_own_error():
    with pytest.raises(IndexError, match="index 2"):
        minorant.minimize(lambda x: x[2], [(0, 1)])
