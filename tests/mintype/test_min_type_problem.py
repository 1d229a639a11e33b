"""`minimize_min_type` against enumeration."""

import itertools
import math

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog


def value(slopes, offsets, x):
    return max(min(row[row > 0] * x[row > 0], default=0) + b for row, b in zip(slopes, offsets, strict=True))


def enumerate_choices(slopes, offsets, bounds, matrix, lower, upper):
    """One linear program for each way to choose a term in every row."""
    size, best = len(bounds), math.inf
    sides = np.hstack([np.vstack([matrix, -matrix]), np.zeros((2 * len(matrix), 1))])
    for choice in itertools.product(*(np.flatnonzero(row).tolist() or [0] for row in slopes)):
        terms = np.hstack([slopes * np.eye(size)[list(choice)], -np.ones((len(slopes), 1))])
        limits = np.concatenate([-offsets, upper, -lower])
        found = linprog(
            np.eye(size + 1)[-1], np.vstack([terms, sides]), limits, bounds=[*bounds, (None, None)]
        )
        best = min(best, found.fun if found.status == 0 else math.inf)
    return best


@st.composite
def problems(draw):
    size = draw(st.integers(1, 3))

    def vector(values, length=size):
        return draw(st.lists(st.sampled_from(values), min_size=length, max_size=length))

    pool = [(vector([0, 0.5, 1, 1, 2, 3.7]), *vector([0, 0, 1, -0.6], 1)) for _ in range(3)]
    rows = draw(st.lists(st.sampled_from(pool), min_size=1, max_size=3))
    bounds = vector([(0, 1), (0, 1), (-1, 2), (0.25, 0.25), (0, None)])
    matrix = [vector(values) for values in draw(st.sampled_from([[[1]], [[0, 1, 2]], [[1, 2], [-1, 0, 1]]]))]
    ends = np.array(vector([(1, 1), (1, 9), (0.5, 1.5), (-1, 0.5)], len(matrix)), dtype=float)
    slopes, offsets = (np.array(part, dtype=float) for part in zip(*rows, strict=True))
    return slopes, offsets, bounds, np.array(matrix, dtype=float), ends[:, 0], ends[:, 1]


@settings(max_examples=70)
@given(problems())
def test_agrees_with_enumeration(problem):
    slopes, offsets, bounds, *polytope = problem
    expected = enumerate_choices(*problem)
    result = minorant.minimize_min_type(slopes, offsets, bounds, constraints=LinearConstraint(*polytope))
    assert result.status == ("optimal" if expected < math.inf else "infeasible")
    assert result.fun == pytest.approx(expected, abs=1e-6)
    assert result.bound <= expected + 1e-9
    assert result.x is None or value(slopes, offsets, result.x) == pytest.approx(result.fun)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: x[0] + x[1] + x[2] == 1,
        lambda x: [x[0] + x[1] + x[2] >= 1, x[0] - x[1] <= 0.1],
        lambda x: x[0] * x[1] + x[2] ** 2 >= 0.4,
        lambda x: np.sum((x - 0.6) ** 2) <= 0.1,
    ],
    ids=["simplex", "polytope", "increasing", "ball"],
)
def test_each_kind_of_leaf_agrees_with_the_covering(constraint, seed):
    random = np.random.default_rng(seed)
    slopes, offsets = 1 / random.dirichlet([2, 2, 2], 20), random.uniform(-0.1, 0.1, 20)
    result = minorant.minimize_min_type(slopes, offsets, [(0, 1)] * 3, constraints=constraint, threads=1)
    covered = minorant.minimize(
        lambda x: np.max(np.min(slopes * x, axis=1) + offsets),
        [(0, 1)] * 3,
        constraints=constraint,
        threads=1,
        node_limit=20_000,
    )
    assert (result.status, result.guarantee) == ("optimal", "rigorous")
    assert result.violation <= 1e-6
    assert result.bound <= covered.fun + 1e-5
    assert covered.bound - 1e-5 <= result.fun <= covered.fun + 2e-4


def test_threads_do_not_change_the_answer():
    random = np.random.default_rng(0)
    arguments = 1 / random.dirichlet([3] * 6, 400), np.zeros(400), [(0, 1)] * 6
    one, two = (
        minorant.minimize_min_type(*arguments, constraints=lambda x: x.sum() == 1, threads=n) for n in (1, 2)
    )
    assert (one.fun, one.bound, one.nit) == (two.fun, two.bound, two.nit)


@pytest.mark.parametrize(
    ("slopes", "offsets", "bounds", "named"),
    [
        ([1, 2], [0], [(0, 1)] * 2, "slopes"),
        ([[1, math.nan]], [0], [(0, 1)] * 2, "slopes"),
        ([[1, 2]], [0, 1], [(0, 1)] * 2, "offsets"),
        ([[1, 2]], [math.inf], [(0, 1)] * 2, "offsets"),
        ([[1, 2]], [0], [(0, 1)] * 3, "bounds"),
    ],
)
def test_bad_input_is_named(slopes, offsets, bounds, named):
    with pytest.raises(ValueError, match=named):
        minorant.minimize_min_type(slopes, offsets, bounds)
