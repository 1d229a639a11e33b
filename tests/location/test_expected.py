import math

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant import minimize_expected

FUNCTIONS = [
    lambda x, s: np.minimum((x[0] - s) ** 2, (x[1] - s) ** 2),
    lambda x, s: np.maximum(np.minimum(x[0] * s, 1 - x[0]), np.minimum(x[1], s - x[1])),
    lambda x, s: np.sin(3 * x[0] * s) + abs(x[1] - s) - x[0] * x[1],
    lambda x, s: (x[0] + x[1] < s) + 0.3 * x[0] ** 2 + 0.2 * x[1],
    lambda x, s: np.sqrt(x[0] + 1) * s + x[1] * np.floor(2 * x[0]),
]


def squared(x, s):
    return (x[0] - s) ** 2


def normal(rng, size):
    return rng.normal(size=size)


@settings(max_examples=60)
@given(
    st.sampled_from(FUNCTIONS),
    st.lists(st.tuples(st.floats(-1, 1, width=16), st.sampled_from([1, 0.1, 7])), min_size=1, max_size=20),
    st.sampled_from([1, -1]),
)
def test_scenarios_agree_with_a_grid(fun, pairs, sign):
    scenarios, weights = np.transpose(pairs)
    grid = np.array(np.meshgrid(*[np.linspace(-1, 1, 41)] * 2))[..., None]
    best = np.min(sign * np.average(fun(grid, scenarios), axis=-1, weights=weights))
    options = {"sense": "min" if sign > 0 else "max", "atol": 1e-3, "node_limit": 20_000, "threads": 1}
    result = minimize_expected(fun, [(-1, 1)] * 2, scenarios=scenarios, weights=weights, **options)
    assert result.guarantee == "rigorous" and sign * result.bound <= best + 1e-14
    assert result.status != "optimal" or sign * result.fun <= best + 1e-3
    assert sign * result.fun >= sign * np.average(fun(result.x, scenarios), weights=weights) - 1e-9


def test_it_agrees_with_locate_far_from_the_origin():
    points = 1e9 + np.random.default_rng(0).random(50)
    result = minimize_expected(
        lambda x, s: np.min((x - s) ** 2), [(1e9, 1e9 + 1)] * 2, scenarios=points, threads=1
    )
    assert result.status == "optimal"
    assert result.bound <= minorant.locate(points, 2).fun / 50 == pytest.approx(result.fun, rel=2e-4)


def test_the_calls_of_the_function_do_not_grow_with_the_scenarios():
    calls = []

    def fun(x, s):
        calls.append(None)
        return np.sum((x - s[1]) ** 2) + s[0, 0]

    scenarios = np.random.default_rng(0).normal(size=(5000, 2, 2))
    result = minimize_expected(fun, [(None, None)] * 2, scenarios=scenarios, threads=1)
    assert result.status == "optimal" and len(calls) < 30
    assert result.x == pytest.approx(scenarios[:, 1].mean(axis=0), abs=1e-6)


def test_a_point_must_be_defined_in_every_scenario():
    result = minimize_expected(lambda x, s: x[0] + np.sqrt(x[0] - s), [(0, 9)], scenarios=[3.3, 1])
    assert result.status == "optimal" and result.bound <= 3.3 + math.sqrt(2.3) / 2 <= result.fun + 1e-12
    assert minimize_expected(lambda x, s: np.log(x[0] - s), [(0, 3)], scenarios=[4, 1]).status == "infeasible"


def test_an_unbounded_mean_stalls():
    result = minimize_expected(lambda x, s: x[0] * s, [(None, 0)], scenarios=[1, 2])
    assert (result.status, result.bound) == ("stalled", -math.inf)


def test_the_interval_covers_the_optimum_as_often_as_it_says():
    options = {"sampler": normal, "confidence": 0.8, "max_samples": 2048, "threads": 1}
    intervals = [minimize_expected(squared, [(-2, 2)], seed=seed, **options).interval for seed in range(200)]
    # Three standard deviations below 160, and not so wide as to say nothing.
    assert 143 <= sum(low <= 1 <= high for low, high in intervals) <= 195


def test_the_sample_grows_until_the_gap_is_closed():
    def profit(x, demand):
        return 3 * min(x[0], demand) - x[0]

    options = {"sampler": lambda rng: rng.exponential(10), "sense": "max", "confidence": 0.999, "threads": 1}
    coarse, fine = (minimize_expected(profit, [(0, 50)], rtol=rtol, **options) for rtol in (0.3, 0.03))
    assert (fine.status, fine.guarantee) == ("optimal", "statistical") and fine.samples > coarse.samples
    assert fine.interval[0] < 20 - 10 * math.log(3) < fine.interval[1] == fine.bound
    assert fine.gap <= 0.03 * fine.fun and "99.9% confidence" in fine.message


@pytest.mark.parametrize(
    "limit", [{"time_limit": 0}, {"node_limit": 5}, {"max_samples": 2048}, {"callback": lambda result: True}]
)
def test_sampling_keeps_to_limits_and_to_its_seed(limit):
    first, second = (minimize_expected(squared, [(-2, 2)], sampler=normal, **limit) for _ in range(2))
    assert not first.success and first.interval == second.interval and first.samples <= 2048


def test_a_function_that_cannot_be_traced_gives_no_guarantee():
    with pytest.warns(minorant.TraceWarning):
        result = minimize_expected(
            lambda x, s: (float(f"{x[0]:.17g}") - s) ** 2, [(0, 9)], scenarios=[1, 3], max_evals=300
        )
    assert result.guarantee == "none" and result.fun == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either scenarios or a sampler"),
        ({"scenarios": [1], "sampler": normal}, "either scenarios or a sampler"),
        ({"scenarios": [1, math.nan]}, r"scenarios\[1\] is nan"),
        ({"scenarios": [1, 2], "weights": [1, -2]}, "negative"),
        ({"scenarios": [1], "sense": "up"}, "sense"),
        ({"sampler": normal, "weights": [1]}, "weights apply to scenarios"),
        ({"sampler": normal, "confidence": 95}, "confidence"),
        ({"sampler": lambda rng, size: rng.random((2, size))}, "sampler must return 512 scenarios"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        minimize_expected(squared, [(0, 1)], **options)
