"""What cannot be traced is never traced wrongly."""

import contextlib
import ctypes
import itertools
import math
import random
import subprocess

import minorant
import numpy as np
import pytest
import scipy.special
from scipy.interpolate import CubicSpline
from tracing.traced import assert_traced, refusal

SPLINE = CubicSpline([-2, 0, 1, 2], [1, 0, 3, 1])
GENERATOR = np.random.default_rng(0)


def swallows(x):
    if x[0] > 1.999:
        try:
            return -math.gamma(x[0])
        except Exception:
            return 0.0
    return x[0]


def swallows_everything(x):
    with contextlib.suppress(BaseException):
        return x[0] + (x[0] > 1.999 and math.gamma(x[0]))
    return x[0]


def swallows_a_type_error(x):
    if x[0] > 1.999:
        try:
            return x[0].as_integer_ratio()[0]
        except AttributeError:
            return 0.0
    return x[0]


def counting(x, counter=itertools.count()):  # noqa: B008
    return x[0] + next(counter)


def compiled(x):
    return x.ctypes.data_as(ctypes.POINTER(ctypes.c_double))[0]


UNTRACEABLE = {
    "special function": lambda x: scipy.special.j0(x[0]),
    "math function": lambda x: math.gamma(x[0] + 3),
    "spline": lambda x: SPLINE(x[0]),
    "eigenvalues": lambda x: np.linalg.eigvalsh(np.outer(x, x))[-1],
    "complex": lambda x: abs(x[0] + 1j * x[1]),
    "single precision": lambda x: x.astype(np.float32).sum(),
    "text": lambda x: float(f"{x[0]:.2f}"),
    "set": lambda x: x[0] in {0.5, 1.0},
    "NaN test": lambda x: np.nan_to_num(np.sqrt(x[0] + 1.999), nan=-5),
    "comparison with NaN": lambda x: np.where(np.sqrt(x[0] + 1.999) > 1, x[1], -5),
    "maximum with NaN": lambda x: max(-5, np.log(x[0] + 1.999)),
    "another program": lambda x: float(subprocess.check_output(["echo", str(x[0])])),
    "noise": lambda x: x[0] + 1e-14 * np.random.rand(),
    "rare noise": lambda x: x[0] - (random.random() < 1e-6),
    "generator": lambda x: x[0] + 1e-14 * GENERATOR.normal(),
    "fresh generator": lambda x: x[0] + np.random.default_rng().normal(),
    "sum of Python's truths": lambda x: (float(x[0]) > 1.99) + (float(x[1]) > 1.99),
    **{
        fun.__name__: fun
        for fun in (swallows, swallows_everything, swallows_a_type_error, counting, compiled)
    },
}


@pytest.mark.parametrize("name", UNTRACEABLE)
def test_it_becomes_a_black_box(name):
    assert "test_refusals.py, line" in refusal(UNTRACEABLE[name])


def test_the_warning_names_the_line_and_the_remedy_and_points_at_the_caller():
    def helper(v):
        return scipy.special.gamma(v)

    with pytest.warns(minorant.TraceWarning) as caught:
        minorant.Problem(lambda x: helper(x[0]), [(1, 2)])
    (warning,) = caught
    assert warning.filename == __file__
    for part in (f"line {helper.__code__.co_firstlineno + 1}", "scipy.special.gamma(v)", "To have it traced"):
        assert part in str(warning.message)


def test_a_black_box_is_not_left_holding_symbols():
    seen = []

    def fun(x):
        seen.append(x)
        return np.linalg.eigvalsh(np.outer(x, x))[-1]

    refusal(fun)
    assert seen == []


def test_a_function_that_is_too_long_is_refused_and_leaves_nothing_behind(monkeypatch):
    monkeypatch.setattr("minorant.model.tracing.tape.LENGTH_LIMIT", 1000)
    with pytest.warns(minorant.TraceWarning, match="more than 1000 operations"):
        problem = minorant.Problem(
            lambda x: np.sum(x[0] * np.arange(2000)), [(0, 1)], constraints=lambda x: 7 * x[0] <= 1
        )
    assert len(problem._program.code) < 100
    assert problem._program.core.evaluate([0.5]) == [0, 3.5]


def test_seeded_random_numbers_are_data():
    def legacy(x):
        np.random.seed(3)
        return np.random.rand(3) @ x

    assert_traced(legacy)
    assert_traced(lambda x: np.random.default_rng(3).normal(size=3) @ x)


def test_a_difference_only_at_the_solution_is_found_out():
    def fun(x):
        is_number = type(x[0]) is np.float64
        return x[0] + 1 if is_number and x[0] < 1e-3 else x[0]

    with pytest.warns(minorant.TraceWarning, match="but its trace gives"):
        result = minorant.minimize(fun, [(0, 1)], max_evals=200, threads=1)
    assert result.guarantee == "none"
    assert result.fun == fun(result.x)


def test_cancellation_is_not_taken_for_a_difference():
    weights = np.random.default_rng(0).normal(size=300) * 1e9
    weights -= weights.mean()
    assert minorant.Problem(lambda x: np.sum(weights * x[0]), [(1, 2)])._task().is_traced


@pytest.mark.parametrize("error", [KeyError("mine"), ValueError("mine"), ZeroDivisionError("mine")])
def test_an_exception_reaches_the_caller(error):
    def fun(x):
        raise error

    with pytest.raises(type(error)) as caught:
        minorant.minimize(fun, [(0, 1)])
    assert caught.value is error


def test_an_exception_on_a_narrow_branch_reaches_the_caller():
    def fun(x):
        if 0.5001 < x[0] < 0.5002:
            raise LookupError("narrow")
        return x[0]

    with pytest.raises(LookupError, match="narrow"):
        minorant.minimize(fun, [(0, 1)])


def test_an_exception_in_a_black_box_reaches_the_caller():
    def fun(x):
        if math.gamma(x[0]) < 0.9:
            raise LookupError("late")
        return math.gamma(x[0])

    with pytest.warns(minorant.TraceWarning), pytest.raises(LookupError, match="late"):
        minorant.minimize(fun, [(1, 2)])


def test_a_domain_error_marks_a_point_as_infeasible():
    result = minorant.minimize(lambda x: math.sqrt(x[0] - 0.9) + x[0], [(-1, 1)], threads=1)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(0.9, abs=1e-3)
