import minorant
import numpy as np
import pytest
from scipy.special import j0


def book(x):
    return [x[0] - 1, (x[0] + 1) * (x[0] - 1)]


def solve(fun=book, bounds=((None, None),), **options):
    return minorant.roots(fun, list(bounds), method="reweight", **options)


def test_the_books_example():
    found = solve(x0=[-1], weights=[[1, 10], [1, 5], [1, 1]])
    assert found.path.ravel() == pytest.approx([-0.9472, -0.8873, 1], abs=1e-4)
    assert (found.status, found.guarantee, found.complete) == ("converged", "none", False)


@pytest.mark.parametrize("weights", ["random", "cyclic", "farthest", "minimizing"])
@pytest.mark.parametrize("choices", [{}, {"accept": 0.9}, {"accept": 0.9, "step_back": 2}, {"max_norm": 5}])
def test_new_weights_alone_leave_a_stationary_point(weights, choices):
    fun = lambda x: np.multiply(book(x), [1, 3])
    found = solve(fun, x0=[-1], weights=weights, perturbation=0, **choices)
    assert found.path[0] < 0 and found.points == pytest.approx(np.array([[1]]))


def test_only_a_perturbation_leaves_a_point_that_is_stationary_for_all_weights():
    fun = lambda x: x**3 - 3 * x + 3
    assert solve(fun, [(-4, 4)], x0=[1.2], perturbation=0, node_limit=20).status == "limit"
    assert solve(fun, [(-4, 4)], x0=[1.2], perturbation=0.5).success


def test_the_cap_on_the_norm_stops_a_run_to_infinity():
    fun = lambda x: 1 / (1 + x**2)
    assert abs(solve(fun, x0=[1]).x) > 100
    assert not solve(fun, x0=[1], max_norm=10, node_limit=10).success


def test_a_black_box_within_its_budget():
    calls = []

    def bessel(x):
        calls.append(x)
        return j0(np.array(x, dtype=float)) - 0.2

    with pytest.warns(minorant.TraceWarning):
        assert abs(bessel(solve(bessel, [(3, 12)] * 2).x)).max() < 1e-6
    with pytest.warns(minorant.TraceWarning):
        found = solve(lambda x: bessel(x) + 5, [(3, 12)] * 2, max_evals=50)
    assert (found.status, found.nfev, len(found.points)) == ("limit", 50, 0)
    with pytest.warns(minorant.TraceWarning), pytest.raises(ValueError, match="reweight"):
        minorant.roots(bessel, [(3, 12)])


def test_an_undefined_start_and_a_fixed_variable():
    found = solve(lambda x: np.log(x[0]) + x[1], [(-3, 2), (1, 1)])
    assert found.x == pytest.approx([np.exp(-1), 1])


def test_gives_up_without_a_claim():
    found = solve(lambda x: x**2 + 1, [(-1, 1)])
    assert found.status == "stalled" and len(found.points) == 0


@pytest.mark.parametrize("options", [{"weights": "best"}, {"weights": [[1, 2, 3]]}, {"accept": 2}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        solve(**options)
