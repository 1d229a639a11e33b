import minorant
import numpy as np
import pytest
from local.book import NONCONVEX, QUASICONVEX
from minorant.methods import Lagrangian, Penalty

EXAMPLES = {name: QUASICONVEX[name] for name in ("polygon", "lens", "rosen-suzuki")} | NONCONVEX
FUNCTIONS = [(Penalty, name) for name in ("G1", "G2", "G3", "G4", "G5", "H1", "H2", "H3", "H4")]
FUNCTIONS += [(Lagrangian, "U1"), (Lagrangian, "U2")]


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize(("kind", "combine"), FUNCTIONS)
def test_agrees_with_cover_and_gives_a_valid_bound(kind, combine, name):
    example = EXAMPLES[name]
    proved, result = example.solve("auto"), example.solve(kind(combine), time_limit=20)
    assert (result.status, result.guarantee) == ("optimal", "rigorous")
    assert result.fun == pytest.approx(proved.fun, rel=2e-4)
    assert result.bound <= example.optimum + 1e-7 and result.violation <= 1e-6


@pytest.mark.parametrize(("kind", "combine"), FUNCTIONS)
def test_a_local_inner_solver_claims_no_bound(kind, combine):
    result = EXAMPLES["rosen-suzuki"].solve(kind(combine, "local"))
    assert (result.status, result.guarantee, result.bound) == ("converged", "none", -np.inf)
    assert result.fun == pytest.approx(-44, rel=1e-4)


@pytest.mark.parametrize("kind", [Penalty, Lagrangian])
def test_the_callers_own_function(kind):
    result = EXAMPLES["lens"].solve(kind(lambda y: y[0] + np.sum(y[1:] ** 2 + y[1:])))
    assert (result.status, result.guarantee) == ("optimal", "conditional")
    assert result.bound <= EXAMPLES["lens"].optimum <= result.fun + 1e-6
    with pytest.raises(ValueError, match=r"must give y\[0\]"):
        EXAMPLES["lens"].solve(kind(lambda y: np.sum(y) + 1))
    with pytest.raises(ValueError, match="increasing"):
        EXAMPLES["lens"].solve(kind(lambda y: y[0] - y[1]))


@pytest.mark.parametrize("method", [Penalty("G3"), Lagrangian("U2")])
def test_a_shift_that_is_too_small_gives_no_wrong_bound(method):
    """The start is a local minimiser, far above the global one."""
    well = lambda x: x[0] ** 2 - 1000 * np.exp(-400 * (x[0] - 1.5) ** 2)
    result = minorant.minimize(well, [(-2, 2)], constraints=lambda x: x[0] <= 1.49, method=method)
    assert result.status == "optimal" and result.bound <= well([1.49]) <= result.fun + 1e-2


def test_integers_parameters_and_a_maximum():
    problem = minorant.Problem(
        lambda x, p: x[0] + p[0] * x[1],
        [(0, 5)] * 2,
        constraints=lambda x, p: x @ x <= 10.5,
        integrality=[1, 0],
        sense="max",
        parameters=1,
    )
    result = problem.solve([2.0], method=Penalty())
    assert result.status == "optimal" and result.fun == pytest.approx(1 + 2 * 9.5**0.5, rel=1e-4)
    with pytest.raises(ValueError, match="integer"):
        problem.solve([2.0], method=Penalty(inner="local"))


def test_infeasibility_is_proved_only_by_the_global_solver():
    problem = minorant.Problem(np.sum, [(0, 1)] * 2, constraints=lambda x: x @ x >= 3)
    assert problem.solve(method=Penalty()).status == "infeasible"
    assert problem.solve(method=Penalty(inner="local")).status == "stalled"


@pytest.mark.parametrize("arguments", [{"combine": "U1"}, {"inner": "exact"}, {"power": 0}])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        Penalty(**arguments)
