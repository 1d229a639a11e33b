"""Norkin and Onischenko's example 1, tables 1 and 2."""

import minorant
import pytest

POINTS = [
    0.037991, 0.100437, 0.193362, 0.260176, 0.326991, 0.442882, 0.453538, 0.480874, 0.518605, 0.518865,
    0.595109, 0.606194, 0.646899, 0.720796, 0.747336, 0.835398, 0.847773, 0.885398, 0.933185, 0.999739,
]  # fmt: skip
WEIGHTS = [
    0.0215658, 0.00355347, 0.0826707, 0.0997986, 0.0258563, 0.120332, 0.142203,
    0.0961612, 0.0731521, 0.0201054, 0.075713, 0.0886943, 0.0432473, 0.0166506,
    0.0397192, 0.0255506, 0.0152854, 0.00841436, 0.0013262, 7.08675e-08,
]  # fmt: skip
#: For 1 to 6 centres, by dynamic programming over runs of points.
OPTIMA = [
    0.17721433305318812, 0.08511491248812353, 0.036482816367751865,
    0.018229488650377674, 0.011797762104701516, 0.008713640783356168,
]  # fmt: skip


def solve(k, **options):
    cost = minorant.Saturating(2, 2, 0.1)
    result = minorant.locate(POINTS, k, weights=WEIGHTS, cost=cost, rtol=0, threads=1, **options)
    assert (result.status, result.guarantee) == ("optimal", "rigorous")
    assert result.bound <= OPTIMA[k - 1] <= result.fun + 1e-15 <= result.bound + 1e-6
    return result


@pytest.mark.parametrize("k", range(1, 7))
def test_the_default_needs_under_a_tenth_of_the_papers_iterations(k):
    assert solve(k).nit <= 58_814


@pytest.mark.parametrize("regions", ["simplices", "boxes"])
def test_the_papers_minorants_rank_as_it_says(regions):
    counts = {name: solve(1, minorant=name, regions=regions).nit for name in ("cone", "paraboloid", "dc")}
    assert counts["cone"] > 20 * max(counts["paraboloid"], counts["dc"])
    for name in ("paraboloid", "dc"):
        assert solve(3, minorant=name, regions=regions).method == f"locate ({name}, {regions})"
