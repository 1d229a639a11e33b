import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from local.book import QUASICONVEX
from minorant.methods import Centers

SQUARE = [(-2, 2)] * 2
SIDES = ["interior", "exterior"]


def strongly_convex_program(seed, size, count):
    random = np.random.default_rng(seed)
    root, target = random.normal(size=(size, size)), random.normal(size=size) * 3
    shapes, centres = random.normal(size=(count, size, size)), random.normal(size=(count, size))
    ellipsoid = lambda x, shape, centre: np.sum((shape @ (x - centre)) ** 2) + 0.3 * np.sum((x - centre) ** 2)
    pairs = list(zip(shapes, centres, strict=True))
    return minorant.Problem(
        lambda x: np.sum((root @ (x - target)) ** 2) + 0.1 * x @ x,
        [(-5, 5)] * size,
        constraints=lambda x: [
            ellipsoid(x, *pair) <= ellipsoid(np.zeros(size), *pair) + 0.5 for pair in pairs
        ],
    )


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(1, 3),
    count=st.integers(1, 3),
    side=st.sampled_from(SIDES),
    steps=st.integers(1, 6),
    atol=st.sampled_from([1e-1, 1e-3, 1e-6]),
)
def test_keeps_its_promise(seed, size, count, side, steps, atol):
    problem = strongly_convex_program(seed, size, count)
    proved = problem.solve(atol=atol / 4, rtol=0, feas_tol=1e-10, threads=1)
    result = problem.solve(method=Centers(side, steps), atol=atol, rtol=0)
    assert proved.status == "optimal" and result.success
    assert result.violation <= 1e-12 and result.nit <= steps
    assert result.fun <= proved.bound + atol
    assert result.bound <= proved.fun + 1e-8


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize("name", ["polygon", "rosen-suzuki"])
def test_examples_that_are_not_strongly_convex(name, side):
    example = QUASICONVEX[name]
    result = example.solve(Centers(side))
    assert (result.status, result.guarantee) == ("optimal", "conditional")
    assert result.bound <= example.optimum <= result.fun + 1e-12 <= example.optimum + 1e-6


@pytest.mark.parametrize("side", SIDES)
def test_given_constants_and_a_maximum(side):
    method = Centers(side, 1, lipschitz=2**0.5, convexity=1)
    free = [(None, None)] * 2
    result = minorant.maximize(np.sum, free, constraints=lambda x: x @ x <= 2, method=method, atol=1e-2)
    assert result.nit == 1 and 2 - 1e-2 <= result.fun <= 2 <= result.bound


def test_a_minimiser_in_the_interior():
    result = minorant.minimize(
        lambda x: np.sum((x - 0.2) ** 2), SQUARE, constraints=lambda x: x @ x <= 2, method=Centers("exterior")
    )
    assert result.status == "optimal" and result.fun < 1e-9


@pytest.mark.parametrize(
    ("fun", "more", "words"),
    [
        (lambda x: x[0] * x[1], {"constraints": lambda x: x @ x <= 1}, "objective is not convex"),
        (np.sum, {"constraints": lambda x: x @ x >= 1}, "constraint 0 is not convex"),
        (np.sum, {"constraints": lambda x: x[0] == x[1]}, "equality"),
        (np.sum, {"constraints": lambda x: x @ x <= 0}, "interior"),
        (np.sum, {"integrality": [0, 1]}, "integer"),
    ],
)
def test_refuses_other_classes(fun, more, words):
    with pytest.raises(ValueError, match=f"{words}.*use method=Cover"):
        minorant.minimize(fun, SQUARE, method=Centers(), **more)


@pytest.mark.parametrize("arguments", [{"side": "left"}, {"steps": 0}, {"lipschitz": 0}, {"convexity": -1}])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        Centers(**arguments)
