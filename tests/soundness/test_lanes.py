"""A whole search is the same in every SIMD instruction set and on any number of threads.

The scalar path must agree with it, though not to the bit: a batch is propagated for as long as any of its
boxes shrinks.
"""

from dataclasses import replace
from random import Random

import minorant
import pytest
from dimension import dense_quartic
from lanes import search
from minorant import _core
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import FAMILIES, random_case


def assert_consistent(first, second):
    """Neither search's bound is above the other's record, by more than a record may gain from `feas_tol`."""
    for (_, value, *_), (_, _, bound, *_) in ((first, second), (second, first)):
        assert bound <= value + 1e-4 * max(1, abs(value)), (first, second)


@pytest.mark.parametrize("family", FAMILIES)
def test_lanes_match_scalar(family):
    random = Random(family)
    for _ in range(10):
        case = replace(random_case(random, family), parameters=())
        problem = minorant.Problem._from_program(case.program()[0])
        for method in (Cover(), Cover(random.sample(MINORANTS, 2))):
            scalar, *wide = (
                search(problem, method, isa, threads=1, node_limit=200)[1] for isa in _core.INSTRUCTION_SETS
            )
            for outcome in wide:
                assert outcome == wide[0], (method, case)
                assert_consistent(outcome, scalar)


@pytest.mark.parametrize("isa", _core.INSTRUCTION_SETS)
def test_each_instruction_set_proves_the_same_minimum(isa):
    problem = dense_quartic(5)
    (_, outcome), (_, scalar) = (search(problem, Cover(), name, threads=1) for name in (isa, "scalar"))
    assert outcome[0] == "optimal"
    assert_consistent(outcome, scalar)


def test_threads_match_one():
    problem = dense_quartic(12)
    one, three = (search(problem, Cover(), None, threads=threads, node_limit=30_000) for threads in (1, 3))
    assert one == three
