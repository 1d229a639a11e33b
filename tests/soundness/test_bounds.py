"""No bound is above a feasible value and no returned point is false, on random problems."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import FAMILIES, Case, random_case
from random_expressions import NUMPY, fold, total
from random_problems import Trial, faults, random_trial

X = [("x", index) for index in range(3)]
SEEDS = st.integers(0, 2**32)
HANDICAPS = st.sampled_from([0.0, 1e-3, 1.0, 1000.0])
METHODS = [Cover(names, shrink) for names in [None, *MINORANTS, MINORANTS] for shrink in (True, False)]


def name(method):
    return f"{'+'.join(method.minorants or ['default'])}{'-shrink' * method.shrink}"


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=50)
@given(seed=SEEDS)
def test_family(family, seed):
    random = Random(f"{family} {seed}")
    case = random_case(random, family)
    assert not list(faults(case, random_trial(random, case))), case


@settings(max_examples=80)
@given(SEEDS, st.sampled_from(FAMILIES), HANDICAPS, st.integers(1, 25))
def test_methods_agree(seed, family, handicap, boxes):
    case = random_case(Random(seed), family)
    assert not list(faults(case, Trial(dict.fromkeys(METHODS, boxes), handicap))), case


def well(random):
    """A bumpy bowl with a narrow, deep well at the planted point, which local search seldom finds."""
    centre = [random.uniform(-2, 2) for _ in range(2)]
    distance = total([("pow", ("sub", x, at), 2.0) for x, at in zip(X, centre, strict=False)])
    bumps = ("sin", total([("mul", random.uniform(1, 4), X[0]), ("mul", X[0], X[1])]))
    pit = ("mul", -20.0, ("exp", ("mul", -(10 ** random.uniform(2, 6)), distance)))
    return Case(
        [(-2.0, 2.0)] * 2, [False] * 2, centre, total([("pow", X[0], 2.0), ("pow", X[1], 2.0), bumps, pit])
    )


@pytest.mark.parametrize("method", METHODS, ids=name)
def test_narrow_well_is_never_cut_off(method):
    for seed in range(4):
        assert not list(faults(well(Random(seed)), Trial({method: 600})))


@pytest.mark.parametrize("method", METHODS, ids=name)
def test_a_sliver_is_not_infeasible(method):
    """The only feasible points are those as low as the bottom of the well."""
    for seed in range(4):
        case = well(Random(seed))
        level = case.at_planted(case.objective) + 1e-12
        sliver = replace(case, objective=X[0], constraints=[(case.objective, -math.inf, level)])
        assert not list(faults(sliver, Trial({method: 100})))


def test_each_step_keeps_the_minimiser_without_a_good_record():
    """Long searches, in which the costly steps run too. Each reason for discarding must have been met."""
    steps = {"interval", "infeasible", "propagation", "monotonicity", "mean value", "quadratic", "newton"}
    tally, reasons = Counter(), {f"by {step}" for step in {*steps, "shaving", *MINORANTS}}
    for seed in range(400):
        random = Random(seed)
        case = random_case(random, ("monomials", "smooth", "quadratic")[seed % 3])
        limits = {Cover(): 300 if case.constraints else 3000, METHODS[2 + seed % 14]: 100}
        assert not list(faults(case, Trial(limits, 0.05), tally)), case
        if seed >= 59 and reasons <= set(tally):
            break
    assert reasons <= set(tally)


def bowl(random, size):
    """A smooth, tilted and lopsided bowl, whose minimum of 0 is at the planted point."""
    centre = [random.uniform(-1, 1) for _ in range(size)]
    offsets = [("sub", x, at) for x, at in zip(X, centre, strict=False)]
    axes = [total([("mul", random.uniform(-1, 1), offset) for offset in offsets]) for _ in range(size + 1)]
    terms = [("sub", ("exp", axis), ("add", axis, 1.0)) for axis in axes]
    return Case([(-2.0, 2.0)] * size, [False] * size, centre, total(terms))


@pytest.mark.parametrize(("method", "reason"), [(Cover(), "newton"), (Cover(["stationary"]), "stationary")])
def test_steps_that_need_a_vanishing_gradient_keep_an_interior_minimiser(method, reason):
    """The record is poor, so the bound rises above 0 once the minimiser's box is lost or overrated."""
    tally = Counter()
    for seed in range(60):
        case = bowl(Random(seed), 1 + seed % 3)
        assert not list(faults(case, Trial({method: 2000}, 1.0), tally)), case
    assert tally[f"by {reason}"]


def test_the_handicap_spoils_records_and_leaves_bounds():
    case = Case([(-1.0, 2.0)], [False], [0.0], ("pow", X[0], 2.0))
    [result] = Trial({Cover(): 100}, 5.0).solve(case)
    assert result.fun == pytest.approx(5.0)
    assert -1e-3 < result.bound <= 0


def test_the_check_sees_a_false_bound_and_a_false_point():
    class Misled(Trial):
        def solve(self, case):
            return super().solve(replace(case, bounds=[(0.5, 2.0)], constraints=[]))

    case = Case([(-1.0, 2.0)], [False], [0.0], ("pow", X[0], 2.0), [(X[0], -1.0, 0.25)])
    point, bound = faults(case, Misled({Cover(): 100}))
    assert "is infeasible" in point
    assert "feasible and lower" in bound


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(["smooth", "kinks", "monomials"]))
def test_traced_function(seed, family):
    """The same through the public call, with the function written in NumPy."""
    case = replace(random_case(Random(seed), family), constraints=[])
    planted = case.at_planted(case.objective)

    def fun(x):
        leaf = lambda node: x[node[1]] if isinstance(node, tuple) else node
        return fold([case.objective], leaf, lambda operation, *operands: NUMPY[operation](*operands))[0]

    with np.errstate(all="ignore"):
        result = minorant.minimize(fun, case.bounds, integrality=case.integer, node_limit=50, threads=1)
    assert not result.bound > planted + 1e-9 * max(1, abs(planted))
