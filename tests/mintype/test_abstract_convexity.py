"""The methods with a bound: it is never past the optimum, and it is withdrawn when its premise fails."""

from array import array

import minorant
import numpy as np
import pytest
from minorant.methods import Cover, CuttingAngle, Partition, Simplicial, Tangent

pytestmark = pytest.mark.filterwarnings("ignore::minorant.TraceWarning")
UNIT = [(0, 1)] * 2


def hide(fun):
    return lambda x: fun(np.frombuffer(array("d", x)))


def solve(fun, bounds, method, sense="min", constraints=(), integrality=None, **settings):
    problem = minorant.Problem(fun, bounds, constraints=constraints, sense=sense, integrality=integrality)
    return problem.solve(method=method, threads=1, **{"node_limit": 300, **settings})


def assert_brackets(result, optimum, sense, gap):
    sign = 1 if sense == "min" else -1
    assert sign * result.bound <= sign * optimum + 1e-9 <= sign * result.fun + 1e-5
    assert result.gap <= gap * max(1, abs(optimum))


def total(x):
    return x.sum()


# Andramonov's examples 7.1-2, 7.1-3, 7.1-5, 7.2-1, 7.2-2, 7.2-4 and 7.2-6, and one for each remaining case.
RADIAL = [
    ("icar", None, "min", lambda x: (x[0] * x[1]) ** 2 + 3 * x[0] * x[1] + x[0] + 5 * x[1] + 2, UNIT,
     lambda x: x @ x >= 1, 3),
    ("icar", None, "min", lambda x: np.max(x * np.arange(1, 6)), [(0, None)] * 5,
     lambda x: total(x) >= 1, 60 / 137),
    ("icar", None, "min", lambda x: np.exp(x) @ [1, 2, 3], [(0, 1)] * 3, lambda x: total(x) >= 1,
     3 + 2 * np.sqrt(2 * np.e)),
    ("icar", None, "max", lambda x: np.log1p(x[0]) + 2 * np.log1p(x[1]), [(0, None)] * 2,
     lambda x: total(x) <= 2, np.log(4 / 3) + 2 * np.log(8 / 3)),
    ("star", None, "min", lambda x: np.sqrt(0.01 * x[0] ** 2 + x[1] ** 2), [(2, 50), (0, 50)],
     lambda x: [x[0] * x[1] >= 25, x @ x >= 25], np.sqrt(5)),
    ("star", None, "min", lambda x: np.sqrt(x @ x), [(1, 10), (-10, 10), (-10, 10)],
     lambda x: x[0] ** 2 + x[1] ** 2 >= 1, 1),
    ("star", (0, -2, 2, -1), "min", lambda x: x[0] ** 0.6 + 2 * x[1] ** 0.6 + 2 * x[2] - 2 * x[1] - x[3],
     [(0, 3), (0, None), (0, None), (0, 2)],
     lambda x: [x[1] - 3 * x[0] == 3, x[0] + 2 * x[2] <= 4, x[1] + x[3] <= 4], 2 * 3**0.6 - 7),
    ("star", None, "max", lambda x: (x[0] * x[1] * x[2]) ** (1 / 3), [(0, 1)] * 3,
     lambda x: x @ [1, 2, 2] <= 2, (2 / 27) ** (1 / 3)),
]  # fmt: skip


@pytest.mark.parametrize("wrap", [lambda fun: fun, hide], ids=["traced", "black box"])
@pytest.mark.parametrize("kind", [CuttingAngle, Partition])
@pytest.mark.parametrize("case", RADIAL, ids=range(len(RADIAL)))
def test_radial_structures(case, kind, wrap):
    structure, linear, sense, fun, bounds, constraints, optimum = case
    result = solve(wrap(fun), bounds, kind(structure, linear=linear), sense, constraints)
    assert result.guarantee == "conditional", result.message
    assert result.fun == pytest.approx(optimum, rel=1e-3)
    assert_brackets(result, optimum, sense, 0.5)
    # Without local steps the record cannot hide a bound that is too high.
    plain = solve(
        wrap(fun), bounds, kind(structure, linear=linear, local=None), sense, constraints, node_limit=60
    )
    assert (plain.bound - optimum) * (1 if sense == "min" else -1) <= 1e-9


def waves(seed):
    """A function of two variables, and a Lipschitz constant."""
    random = np.random.default_rng(seed)
    rates, phases = random.normal(0, 3, (3, 2)), random.uniform(0, 6, 3)
    return (lambda x: np.sum(np.sin(rates @ x + phases))), np.linalg.norm(rates, axis=1).sum()


SETS = {
    "box": {},
    "simplex": {"constraints": lambda x: total(x) <= 0.5},
    "polytope": {"constraints": lambda x: [x[0] - x[1] <= 0.3, total(x) >= -0.2]},
    "ring": {"constraints": lambda x: x @ x >= 0.5},
    "integer": {"integrality": [True, False]},
}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize(("seed", "sense"), [(0, "min"), (1, "max"), (2, "min")])
def test_lipschitz_bounds_enclose_the_optimum(seed, sense, name):
    (fun, constant), bounds, sign = waves(seed), [(-1, 1), (-0.5, 1)], 1 if sense == "min" else -1
    optimum = solve(
        fun, bounds, "auto", sense, node_limit=None, atol=1e-9, rtol=0, feas_tol=1e-10, **SETS[name]
    ).fun

    def cone(x, y):
        return fun(y) - sign * constant * np.linalg.norm(x - y)

    methods = [
        (fun, method, "rigorous") for method in (CuttingAngle(local=None), Partition(local=None), Tangent())
    ]
    for method in (
        CuttingAngle(lipschitz=constant, local=None),
        Partition(lipschitz=constant, local=None),
        Cover(lipschitz=constant),
        Cover(lipschitz=constant, shrink=False),
        Tangent(cone),
    ):
        methods.append((hide(fun), method, "conditional"))
    for objective, method, guarantee in methods:
        result = solve(objective, bounds, method, sense, node_limit=400, feas_tol=1e-9, **SETS[name])
        assert result.guarantee == guarantee, (method, result.message)
        assert_brackets(result, optimum, sense, 2)


def needle(x):
    """Flat, but for a narrow well whose walls have the slope 10."""
    return np.minimum(0.0, 10 * np.sqrt(np.sum((x - [0.83, 0.21]) ** 2)) - 0.3)


@pytest.mark.parametrize(
    "method",
    [
        Cover(lipschitz=10),
        CuttingAngle(lipschitz=10),
        Partition(lipschitz=10),
        Tangent(lambda x, y: needle(y) - 10 * np.linalg.norm(x - y)),
    ],
)
def test_a_narrow_well_is_not_cut_off(method):
    result = solve(hide(needle), UNIT, method, node_limit=None, atol=0.05)
    assert (result.status, result.guarantee) == ("optimal", "conditional")
    assert result.bound <= -0.3 <= result.fun <= -0.25


@pytest.mark.parametrize("wrap", [lambda fun: fun, hide], ids=["traced", "black box"])
@pytest.mark.parametrize("split", ["median", "central"])
@pytest.mark.parametrize(
    ("fun", "constraint", "optimum"),
    [
        (lambda x: x[0] * x[1] + x[1] * x[2] + x[0] * x[2], lambda x: total(x) <= 1, 1 / 3),
        (lambda x: np.min(x * [1, 2, 3]), lambda x: total(x) == 1, 6 / 11),
        (lambda x: np.sqrt(x) @ [1, 2, 3], lambda x: total(x) <= 1, np.sqrt(14)),
        (lambda x: x**2 @ [1, 3, 2], lambda x: total(x) <= 1, 3),
        (lambda x: x @ [1, 2, 2], lambda x: x @ x <= 1, 3),
        (lambda x: np.maximum(x[0] * x[1], 1.1 * x[2] ** 8), lambda x: total(x) <= 1.9, 1.1),
    ],
)
def test_simplicial(fun, constraint, optimum, split, wrap):
    result = solve(wrap(fun), [(0, 1)] * 3, Simplicial(split), "max", constraint, node_limit=1500)
    assert result.guarantee == "conditional", result.message
    assert result.fun == pytest.approx(optimum, rel=1e-3)
    assert_brackets(result, optimum, "max", 0.3)


def test_a_count_of_stationary_points_stops_the_search():
    method = Partition(local="always", stationary_points=2)
    result = solve(lambda x: (x[0] ** 2 - 1) ** 2 + 0.1 * x[0], [(-2, 3)], method)
    assert result.status == "converged"
    assert result.x[0] < -1


@pytest.mark.parametrize("wrap", [lambda fun: fun, hide], ids=["traced", "black box"])
@pytest.mark.parametrize(
    ("fun", "method", "sense"),
    [
        (lambda x: np.sin(9 * x[0]) + x[1], CuttingAngle(lipschitz=2), "min"),
        (lambda x: np.sin(9 * x[0]) + x[1], Partition(lipschitz=2), "min"),
        (lambda x: 2 + np.cos(5 * x[0]) + x[1], CuttingAngle("icar"), "min"),
        (lambda x: x @ x, CuttingAngle("star"), "min"),
        (lambda x: np.sin(5 * x[0]) + x[1], Simplicial(), "max"),
        (
            lambda x: np.sin(9 * x[0]) + x[1],
            Tangent(lambda x, y: np.sin(9 * y[0]) + y[1] - abs(x - y).sum()),
            "min",
        ),
    ],
)
def test_a_false_declaration_gives_two_points_and_no_bound(fun, method, sense, wrap):
    constraint = (lambda x: total(x) >= 0.5) if sense == "min" else (lambda x: total(x) <= 1)
    result = solve(wrap(fun), UNIT, method, sense, constraint)
    assert (result.guarantee, abs(result.bound)) == ("none", np.inf)
    assert result.status != "optimal"
    assert np.isinf(result.history[:, 1]).all()
    assert result.message.count("f([") == 2


def test_intervals_confirm_a_true_declaration():
    result = solve(lambda x: x @ x, UNIT, CuttingAngle(lipschitz=3))
    assert result.guarantee == "conditional"
    assert "intervals confirm" in result.message


@pytest.mark.parametrize("kind", [CuttingAngle, Partition, Tangent])
def test_parameters_and_an_empty_set(kind):
    problem = minorant.Problem(
        lambda x, p: abs(x[0] - p[0]), [(0, 1)], constraints=lambda x, p: x[0] ** 2 >= p[1], parameters=2
    )
    assert problem.solve([0.2, 0.25], method=kind()).fun == pytest.approx(0.3, abs=1e-4)
    assert problem.solve([0.2, 2.0], method=kind()).status == "infeasible"


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: CuttingAngle("convex"), "structure"),
        (lambda: CuttingAngle(lipschitz=-1), "lipschitz"),
        (lambda: CuttingAngle(linear=[1, 2]), "linear"),
        (lambda: Partition(local="sometimes"), "local"),
        (lambda: Simplicial("random"), "split"),
        (lambda: solve(total, UNIT, CuttingAngle("star", linear=[1])), "linear"),
        (lambda: solve(hide(total), [(0, None)], CuttingAngle(lipschitz=1)), "upper bound"),
        (lambda: solve(hide(total), UNIT, Tangent()), "minorant"),
        (lambda: solve(hide(total), UNIT, Cover()), "lipschitz"),
        (lambda: solve(total, UNIT, Simplicial(), "max", lambda x: x[0] <= x[1]), "normal set"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(ValueError, match=named):
        call()
