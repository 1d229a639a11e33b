import math
import textwrap

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tracing.traced import assert_traced, refusal, used_operations


def ladder(x):
    if x[0] < -1:
        return x[1]
    elif -1 <= x[0] < 0:
        return x[1] ** 2
    elif x[0] == 0:
        return 5.0
    elif x[0] > 0 and (x[1] > 0 or not x[2] > 0):
        return math.log(x[0])
    elif x[0] > 0:
        return -1


def halving(x):
    v = abs(x[0]) * 10
    while v > 1:
        v /= 2
    return v


def term_by_term(x, total=0.0):
    for v in x:
        if v > 0.3:
            total += math.sin(v)
        elif v < -1:
            total -= v
    return 2 * total + 1


def guarded(x):
    assert np.all(x >= -2)
    if x[0] > 5 or x[1] * x[1] - 2 * x[1] + 1 < -0.5:
        raise ValueError("out of range")
    return x[0]


def caught_domain_error(x):
    try:
        return math.sqrt(x[0] + 1.99) + 1 / float(x[1])
    except (ValueError, ZeroDivisionError):
        return -1e6


@pytest.mark.parametrize("fun", [ladder, halving, term_by_term, guarded, caught_domain_error])
def test_each_branch_is_followed(fun):
    assert_traced(fun, points=200)


def is_small(v):
    return v <= -1.999 or math.log(v + 1.999) < 0


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: 3.0 * is_small(x[0]),
        lambda x: np.where((x[0] > -1.999) & (np.log(x[0] + 1.999) > 0), 1, 3),
        lambda x: 1 if all(c(x[0]) for c in (lambda v: v > -1.999, lambda v: math.log(v + 1.999) > 0)) else 3,
    ],
)
def test_a_guard_keeps_what_follows_it_from_being_undefined(fun):
    assert assert_traced(fun).core.evaluate([-2, 0, 0]) == [3]


def test_a_guard_in_a_constraint():
    result = minorant.minimize(
        sum, [(-2, 2)], constraints=lambda x: x[0] <= -1.9 or math.sqrt(x[0] + 1.9) >= 1
    )
    assert result.fun == pytest.approx(-2, abs=1e-3)


def test_a_narrow_branch_is_not_missed():
    result = minorant.minimize(lambda x: -1 if 0.70001 < x[0] < 0.70002 else x[0], [(0, 1)], threads=1)
    assert (result.status, result.fun) == ("optimal", -1)


def test_a_handler_of_a_domain_error_is_a_branch():
    program = minorant.Problem(caught_domain_error, [(-2, 2)] * 2)._program
    assert [program.core.evaluate(x)[0] for x in ([-1.995, 1], [0, 0])] == [-1e6, -1e6]


def test_independent_branches_merge_into_a_sum():
    program = assert_traced(lambda x: term_by_term(x, x[0]), [(-2, 2)] * 6)
    assert used_operations(program).count("select") == 12


def test_branches_in_a_helper_do_not_multiply():
    def piece(v):
        if v > 1:
            return v - 1
        return v * v if v > 0 else math.cos(v)

    assert_traced(lambda x: sum(piece(v) for v in x), [(-2, 2)] * 40)


def test_a_helper_that_changes_its_surroundings_is_not_merged_early():
    def fun(x):
        kept = []
        keep(kept, x[0])
        keep(kept, x[1])
        return sum(kept)

    def keep(kept, v):
        if v > 0:
            kept.append(v)

    assert_traced(fun)


def test_nor_is_a_helper_that_calls_such_a_one():
    kept = []

    def keep(v):
        kept.append(v)

    def keep_if_large(v):
        if v > 1.999:
            keep(-v)
        return 0.0

    def fun(x):
        del kept[:]
        return keep_if_large(x[0]) + sum(kept)

    assert assert_traced(fun).core.evaluate([2, 0, 0]) == [-2]


def test_array_comparisons_make_no_paths():
    def fun(x):
        y = np.asarray(x, dtype=float)
        return np.where(y > 0, y, 0.5).sum() + np.clip(y, 0, 1).max() + max(y) + np.maximum(y, 1).min()

    assert_traced(fun, [(-2, 2)] * 200, points=3)


@pytest.mark.parametrize(
    ("fun", "operation"),
    [
        (lambda x: x[0] if x[0] < x[1] else x[1], "min"),
        (lambda x: x[0] if x[0] >= 0 else 0, "max"),
        (lambda x: -x[0] if x[0] < 0 else x[0], "abs"),
        (lambda x: np.where(x[0] > 0, x[0], -x[0]), "abs"),
    ],
)
def test_a_continuous_choice_loses_its_branch(fun, operation):
    assert used_operations(assert_traced(fun)) == [operation]


def test_an_integer_variable_can_be_an_index_or_a_key():
    prices, sizes = np.array([5.0, 2.0, 7.0, 1.5]), {0: 3.0, 1: -1.0, 2: 4.0}

    def fun(x):
        return prices[int(x[0])] + sizes[x[1]] + sum(x[2] ** k for k in range(int(x[1])))

    assert_traced(fun, [(0, 3), (0, 2), (0, 1)], integrality=[1, 1, 0])


def test_infinity_on_a_branch_is_infeasible():
    result = minorant.minimize(lambda x: np.inf if x[0] < 0.5 else x[0], [(0, 1)], threads=1)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(0.5, abs=1e-4)


def test_infinity_that_comes_out_finite_is_not_called_infeasible():
    def cost(v):
        return math.inf if v > 1.999 else v

    program = assert_traced(lambda x: min(cost(x[0]), 1.0))
    assert program.core.evaluate([2, 0, 0]) == [1.0]
    assert "infinite" in refusal(lambda x: np.where(x > 1.999, np.inf, x).min())


def huber_loss(x):
    total = 0.0
    for t in np.linspace(0, 1, 60):
        residual = x[0] * t + x[1] - math.sin(9 * t)
        if abs(residual) <= 0.5:
            loss = residual**2 / 2
        elif residual > 0:
            excess = residual - 0.25
            loss = excess / 2
        else:
            loss = -residual / 2 - 0.125
        total += loss
    return total


def filled_by_cases(x):
    y = np.zeros(len(x))
    count = 0
    for i in range(len(x)):
        if x[i] > 1 and x[i - 1] < 1:
            y[i], count = x[i] - 1, count + 1
        elif x[i] < 0:
            y[i] -= x[i]
    return y @ y + count


def with_nested_helper(x):
    def piece(v):
        if v > 0:
            return v * v
        return math.cos(v)

    return sum(piece(v) for v in x) + sum([v if v > 1 else 2 for v in x])


@pytest.mark.parametrize(
    "fun",
    [
        term_by_term,
        huber_loss,
        filled_by_cases,
        with_nested_helper,
        lambda x: 2 * filled_by_cases(x),
        lambda x: sum(v if v > 0 else 1 for v in x),
    ],
)
def test_simple_statements_do_not_multiply_the_paths(fun):
    assert_traced(fun, [(-2, 2)] * 30)


def test_an_array_changed_on_one_side_is_not_merged():
    def fun(x):
        total = np.zeros(2)
        for v in x:
            if v > 1.999:
                total += v
        return total.sum()

    assert assert_traced(fun, [(-2, 2)] * 6).core.evaluate([2, 0, 2, 0, 0, 0]) == [8]


def test_source_that_has_changed_is_not_used(tmp_path):
    path = tmp_path / "model.py"
    source = "def fun(x):\n    return sum(5 if v > 1.999 else v for v in x)\n"
    scope = {}
    exec(compile(source, str(path), "exec"), scope)
    path.write_text(source.replace("5 if", "7 if"))
    assert assert_traced(scope["fun"], [(-2, 2)] * 6).core.evaluate([2, 0, 0, 0, 0, 0]) == [5]


def test_a_step_that_raises_counts_on_both_sides_of_a_later_branch():
    def fun(x):
        root = math.sqrt(x[0] + 1.999)
        return root if x[0] > 0 else x[0]

    result = minorant.minimize(fun, [(-2, 2)], rtol=1e-6, threads=1)
    assert result.status == "optimal"
    assert fun(result.x) == pytest.approx(-1.999, abs=1e-5)


def test_the_limit_on_paths():
    def fun(x):
        kept = []
        for v in x:
            if v > 0:
                kept.append(v)
        return sum(kept)

    assert_traced(fun, [(-1, 1)] * 10)
    assert "1024 paths" in refusal(fun, [(-1, 1)] * 11)


def test_a_loop_that_never_settles_is_refused():
    def fun(x):
        v = x[0]
        while abs(v * v - x[0]) > 1e-12:
            v = (v + x[0] / v) / 2
        return v

    assert "paths" in refusal(fun, [(1, 2)])


TERMS = st.sampled_from(["x[0]", "x[1]", "s", "-s", "0", "1", "2", "x[0] * x[1]", "s * s", "abs(x[1])"])
TESTS = st.builds("{} {} {}".format, TERMS, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), TERMS)
CONDITIONS = TESTS | st.builds("{} {} {}".format, TESTS, st.sampled_from(["and", "or", "and not"]), TESTS)
STEPS = st.builds(
    str.format, st.sampled_from(["s += {}", "s -= {}", "s *= {}", "s = {}", "return {}"]), TERMS
)
BLOCKS = st.builds(
    "    if {}:\n        {}\n    else:\n        {}\n".format, CONDITIONS, STEPS, STEPS | st.just("pass")
)


@settings(max_examples=80)
@given(st.lists(BLOCKS, min_size=1, max_size=3), st.integers(1, 3))
def test_random_branching_code_agrees_also_on_the_boundaries(tmp_path_factory, blocks, repeats):
    body = textwrap.indent("".join(blocks), "    ")
    source = f"def fun(x):\n    s = x[0] - x[1]\n    for _ in range({repeats}):\n{body}    return s\n"
    path = tmp_path_factory.mktemp("source") / "model.py"
    path.write_text(source)
    scope = {}
    exec(compile(source, str(path), "exec"), scope)
    program = minorant.Problem(scope["fun"], [(-2, 2)] * 2)._program
    for x in np.mgrid[-2:2.1:0.5, -2:2.1:0.5].reshape(2, -1).T:
        assert program.core.evaluate(x.tolist()) == pytest.approx([scope["fun"](x)])
