"""Small problems on which other solvers have given wrong answers. Each optimum has a closed form."""

import minorant
import numpy as np
import pytest
from classic_functions_planar import goldstein_price
from numpy import log

#: name: (objective, bounds, optimum, options)
SOLVABLE = {
    "infeasible point called optimal": (
        lambda x: -(log(1 + x[0]) / (1 + 10000 * x[1]) + log(1 + x[2]) / (1 + 10000 * x[3])),
        [(0, 1)] * 4,
        -2 * log(1.5),
        {"constraints": lambda x: x[0] + x[2] == 1},
    ),
    "variance with a fixed mean": (
        lambda x: sum((x - sum(x) / 6) ** 2) / 6,
        [(0, 1)] * 6,
        0,
        {"constraints": lambda x: sum(x) / 6 == 0.5},
    ),
    "cubes called infeasible": (
        lambda x: x @ x,
        [(0, 1)] * 3,
        2.1920908016810308,
        {"constraints": lambda x: [x[:2] ** 3 >= 0.5, x[2] ** 3 == 0.9]},
    ),
    "fixed variable": (lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [(1, 1), (0, 2)], 0, {}),
    "unbounded integer": (
        sum,
        [(0, None)] * 2,
        2,
        {"constraints": lambda x: [2 * x[0] - x[1] ** 2 + 1.5 <= 0, 0 <= x[0] <= 10], "integrality": [0, 1]},
    ),
    "variable exponents": (
        lambda x: x[2],
        [(-100, 100)] * 3,
        0.27660541649971854,
        {
            "constraints": lambda x: [
                5 ** x[1] - 5 * x[0] == 0,
                2 ** x[1] + 8 ** x[1] == 130,
                x[2] - x[1] / x[0] == 0,
            ],
            "sense": "max",
        },
    ),
    "zeroth power": (lambda x: x[0] ** 0 + x[0] ** 1, [(-1, 1)], 0, {}),
    "solution outside the bounds": (lambda x: x[0], [(-1, 1)], -1, {"constraints": lambda x: x[0] <= 0}),
    "infinite slope at a bound": (lambda x: x[0] ** 0.1, [(0, 1)], 0, {}),
    "integers and an equation": (
        lambda x: x[4] + x[5],
        [(12, 60)] * 4 + [(0, 1e8)] * 2,
        1.643428473981965,
        {
            "constraints": lambda x: -1e6 * x[0] * x[1] / (x[2] * x[3]) - x[4] + x[5] + 144279.32477276 == 0,
            "integrality": [1, 1, 1, 1, 0, 0],
        },
    ),
    "logarithm without bounds": (
        lambda x: x[1],
        [(None, 2), (None, None)],
        log(2),
        {"constraints": lambda x: log(x[0]) - x[1] >= 0, "sense": "max"},
    ),
    "several minimisers": (lambda x: -(x[0] / (x[1] + 1) + x[1] / (x[0] + 1)), [(0, 1)] * 2, -1, {}),
    "dependency": (goldstein_price, [(-2, 2)] * 2, 3, {}),
    "large scale": (lambda x: -x[0], [(0, 1e12)], -1e9, {"constraints": lambda x: x[0] * x[0] <= 1e18}),
    "half-bounded variables": (
        lambda x: 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 - x[0] * x[1] + x[1] ** 2,
        [(-5, None), (None, 5)],
        0,
        {},
    ),
    "tiny terms in a constraint": (
        lambda x: x[2],
        [(-7, -7), (-7, -7), (-20, 0)],
        np.log10(2e-7),
        {"constraints": lambda x: 10 ** x[0] + 10 ** x[1] - 10 ** x[2] <= 0},
    ),
    "sign of a maximum": (lambda x: -((x[0] - 1) ** 2) + 5, [(0, 4)], 5, {"sense": "max"}),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_the_optimum_is_proved(name):
    fun, bounds, optimum, options = SOLVABLE[name]
    result = minorant.Problem(fun, bounds, **options).solve(threads=1, node_limit=3_000_000)
    assert (result.status, result.guarantee) == ("optimal", "rigorous")
    sign = -1 if options.get("sense") == "max" else 1
    assert sign * (result.bound - optimum) <= 1e-10 * max(1, abs(optimum))
    assert result.fun == pytest.approx(optimum, rel=1.1e-4, abs=2e-6)
    assert result.fun == pytest.approx(fun(result.x), abs=1e-9)
    assert result.violation <= 1e-6
    for value, (lower, upper) in zip(result.x, bounds, strict=True):
        assert (lower is None or lower <= value) and (upper is None or value <= upper)


def test_a_pole_is_no_feasible_point():
    result = minorant.minimize(lambda x: 1 / x[0], [(-1, 1)], constraints=lambda x: x[0] ** 2 <= 0)
    assert (result.status, result.x) == ("infeasible", None)


@pytest.mark.parametrize(
    ("fun", "bounds"),
    [(lambda x: 1 / x[0], (-1, 1)), (lambda x: log(x[0]), (0, 1)), (lambda x: x[0], (None, None))],
    ids=["pole", "edge of the domain", "no bounds"],
)
def test_an_unbounded_problem_stalls_without_a_bound(fun, bounds):
    result = minorant.minimize(fun, [bounds], threads=1, node_limit=1_000_000)
    assert (result.status, result.bound, result.success) == ("stalled", -np.inf, False)


def around_an_isolated_point(x):
    """Evtushenko and Posypkin's section 7.1. Every other feasible point has x[0] above 3.72."""
    return [
        (x[0] - 5) ** 2 + 2 * (x[1] - 5) ** 2 + (x[2] - 5) ** 2 <= 18,
        (x[0] + 7 - 2 * x[1]) ** 2 + 4 * (2 * x[0] + x[1] - 11) ** 2 + 5 * (x[2] - 5) ** 2 >= 100,
    ]


@pytest.mark.parametrize("is_integer", [False, True])
def test_an_isolated_minimum_is_found(is_integer):
    result = minorant.minimize(
        lambda x: x[0],
        [(-10, 10)] * 3,
        constraints=around_an_isolated_point,
        integrality=is_integer,
        threads=1,
        node_limit=1_000_000,
    )
    assert result.status == "optimal"
    assert result.bound <= 1
    assert result.x == pytest.approx([1, 4, 5], abs=0 if is_integer else 5e-3)
