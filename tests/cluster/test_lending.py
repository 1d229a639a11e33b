"""The exchange of regions, with the workers' part played in this process."""

import math
import pickle

import minorant
import numpy as np
import pytest
from hard_problems import optimum, short
from minorant import _core
from minorant.methods import Cover
from minorant.model.settings import Settings
from search_problems import waves_function


def start(problem, regions):
    run, _ = _core.start_resumable(problem._program.core, Cover(), Settings(threads=1), (), None, None)
    while run.summary()[2] < regions and run.advance(0.0, False) == "clock":
        pass
    return run


def search(problem, terms, piece, regions):
    terms, piece = pickle.loads(pickle.dumps((terms, piece)))
    settings = Settings(threads=1, node_limit=regions)
    return _core.search_parcel(problem._program.core, Cover(), settings, (), terms, piece)


def open_regions(run):
    return sorted(_core.save_pieces(run)[0][4].tolist())


def test_lent_regions_stay_in_the_bound_and_the_checkpoint_and_can_be_recalled():
    run = start(short(), 100)
    regions, summary = open_regions(run), run.summary()
    loans = list(iter(lambda: _core.lend_parcel(run, 3), None))
    assert sorted(region for _, _, piece in loans for region in piece[4].tolist()) == regions
    assert run.advance(0.0, False) == "clock" and (open_regions(run), run.summary()) == (regions, summary)
    _core.settle_parcel(run, loans[0][0], None)
    assert _core.lend_parcel(run, 1)[2][4].tolist() != []
    _core.recall_parcels(run)
    assert (open_regions(run), run.summary()) == (regions, summary)
    assert run.advance(60.0, False) == "optimal"


def in_parts():
    first, second = waves_function(2, 1), waves_function(3, 2)
    return minorant.Problem(lambda x: first(x[:2]) + second(x[2:]), [(-6, 6)] * 5)


def mostly_infeasible():
    function = waves_function(3, 4)
    return minorant.Problem(lambda x: x @ x, [(-8, 8)] * 3, constraints=lambda x: function(x) <= -6.5)


@pytest.mark.parametrize("make", [short, in_parts, mostly_infeasible])
def test_parcels_in_any_order_with_failures_prove_the_optimum(make):
    problem, expected, random = make(), optimum(make), np.random.default_rng(0)
    run, loans, settled = start(problem, 1), [], 0
    while (state := run.advance(0.0, False)) == "clock":
        assert run.summary()[1] <= expected.fun + 1e-5
        while len(loans) < 4 and (loan := _core.lend_parcel(run, 4)):
            loans.append(loan)
        ticket, terms, piece = loans.pop(random.integers(len(loans)))
        _core.settle_parcel(
            run, ticket, None if random.random() < 0.3 else search(problem, terms, piece, 100)
        )
        settled += 1
    value, bound, _, _ = run.summary()
    assert state == "optimal" and settled > 4
    assert -math.inf < bound <= expected.fun + 1e-5 and value == pytest.approx(expected.fun, rel=2e-4)
