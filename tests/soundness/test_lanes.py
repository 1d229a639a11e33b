"""A whole search gives the same answer in every lane width, and on any number of threads."""

from random import Random

import minorant
import pytest
from dimension import dense_quartic
from lanes import search
from minorant import _core
from minorant.methods import Cover
from minorant.methods.cover import MINORANTS
from random_cases import FAMILIES, random_case


@pytest.mark.parametrize("family", FAMILIES)
def test_lanes_match_scalar(family):
    random = Random(family)
    for _ in range(10):
        case = random_case(random, family)
        problem = minorant.Problem._from_program(case.program())
        for method in (Cover(), Cover(random.sample(MINORANTS, 2))):
            _, scalar = search(problem, method, "scalar", threads=1, node_limit=200)
            for isa in _core.INSTRUCTION_SETS[1:]:
                assert search(problem, method, isa, threads=1, node_limit=200)[1] == scalar, (
                    isa,
                    method,
                    case,
                )


def test_threads_match_one():
    problem = dense_quartic(12)
    one, three = (search(problem, Cover(), None, threads=threads, node_limit=30_000) for threads in (1, 3))
    assert one == three
