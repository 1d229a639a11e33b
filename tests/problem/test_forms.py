"""Every form that bounds, constraints and the other arguments may take."""

import copy
import math
import pickle

import minorant
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

BOX = [(-2, 2)] * 2


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2


def proved(result):
    assert (result.status, result.guarantee) == ("optimal", "rigorous")
    return result.fun


@pytest.mark.parametrize(
    ("bounds", "minimum"),
    [
        ([(-1, 0), [2, 3]], 2),
        (np.array([[-1, 0], [2, 3]]), 2),
        ([(None, 0), (2, None)], 2),
        ([(-np.inf, np.inf), (3, 3)], 4),
        (Bounds([-1, 2], [0, np.inf]), 2),
        (Bounds(2, [3, 4]), 2),
        (list(zip(np.float32([-1, 2]), np.int64([0, 3]), strict=True)), 2),
    ],
)
def test_bounds(bounds, minimum):
    assert proved(minorant.minimize(bowl, bounds)) == pytest.approx(minimum, rel=1e-4)


def test_scalar_bounds_take_their_length_from_the_start():
    assert minorant.minimize(np.sum, Bounds(1, 2), x0=[1.5] * 3).x == pytest.approx([1] * 3, abs=1e-3)


HALF_PLANES = {
    "comparison": lambda x: x[0] + x[1] <= 1,
    "reversed": lambda x: 1 >= x.sum(),  # noqa: SIM300
    "equation": lambda x: x[0] == 1 - x[1],
    "array": lambda x: np.array([[1, 1], [1, 0]]) @ x <= [1, 5],
    "list": lambda x: [x <= 3, (x[0] + x[1] <= 1, True)],
    "array of comparisons": lambda x: np.array([x[0] <= 1 - x[1], x[0] <= np.inf]),
    "generator": lambda x: (v <= 0.5 for v in x),
    "chain": lambda x: -9 <= x[0] + x[1] <= 1,
    "and": lambda x: x[0] <= 0.5 and x[1] <= 0.5,
    "all": lambda x: np.all(x <= 0.5),
    "or": lambda x: (x[0] + x[1] <= 1) | (x[0] <= -1),
    "not": lambda x: not x[0] + x[1] > 1,
    "branch": lambda x: x[1] <= 1 - x[0] if x[0] > 0 else x[1] <= 0,
    "linear": LinearConstraint([1, 1], -np.inf, 1),
    "linear equations": LinearConstraint(np.eye(2), 0.5, 0.5),
    "sparse": LinearConstraint(sparse.csr_array([[1.0, 1], [0, 0]]), ub=[1, 0]),
    "nonlinear": NonlinearConstraint(lambda x: math.exp(x[0] + x[1]), 0, math.e),
    "nonlinear vector": NonlinearConstraint(lambda x: [x[0], x[1] ** 3], -np.inf, [0.5, 0.125]),
    "ineq": {"type": "ineq", "fun": lambda x, most: most - x, "args": (0.5,), "jac": None},
    "eq": {"type": "eq", "fun": lambda x: x[0] + x[1] - 1},
    "bounds": Bounds(-1, 0.5),
    "several": (LinearConstraint([1, 0], ub=0.5), lambda x: x[1] <= 0.5, lambda x: []),
}


@pytest.mark.parametrize("name", HALF_PLANES)
def test_constraints(name):
    result = minorant.minimize(bowl, BOX, constraints=HALF_PLANES[name], threads=1, node_limit=100_000)
    assert proved(result) == pytest.approx(0.5, abs=1e-4)
    assert result.bound <= 0.5 + 1e-12


@pytest.mark.parametrize("constraint", [lambda x: x[0] >= 3, lambda x: False, lambda x: x[0] <= -np.inf])
def test_constraints_that_nothing_satisfies(constraint):
    result = minorant.minimize(bowl, BOX, constraints=constraint)
    assert (result.status, result.x, result.bound) == ("infeasible", None, np.inf)


@pytest.mark.parametrize(
    ("integrality", "x"), [([True, False], [0, 0.3]), (np.array([0, 1]), [0.3, 0]), (True, [0, 0])]
)
def test_integrality(integrality, x):
    result = minorant.minimize(lambda x: np.sum((x - 0.3) ** 2), BOX, integrality=integrality)
    assert result.x == pytest.approx(x, abs=5e-3)


def test_a_long_chain_of_alternatives():
    program = minorant.Problem(sum, [(0, 1)] * 2000, constraints=lambda x: np.any(x >= 0.75))._program
    assert [program.violation([0.0] * 1999 + [last]) for last in (0.5, 1.0)] == [0.25, 0]


def test_bounds_without_an_integer_are_infeasible():
    assert minorant.minimize(np.sum, [(0.2, 0.8)], integrality=[1], x0=[0.5]).status == "infeasible"


@pytest.mark.parametrize("args", [(3.0,), 3.0, np.array([3.0])])
def test_args(args):
    assert proved(minorant.maximize(lambda x, a: a - x @ x, BOX, args=args)) == pytest.approx(3)


def test_a_start_is_moved_into_the_bounds_and_onto_integers():
    problem = minorant.Problem(bowl, [(-2, 2), (-2.5, 2.5)], integrality=[0, 1])
    assert problem._task(x0=[7, 2.6]).x0 == (2, 2)
    assert problem.solve(x0=[1, 1], node_limit=1).fun == 0


def test_parameters_reach_the_objective_and_each_kind_of_constraint():
    problem = minorant.Problem(
        lambda x, p, scale: scale * np.sum((x - p[0]) ** 2),
        BOX,
        args=(2,),
        constraints=[lambda x, p: x[0] <= p[1], {"type": "ineq", "fun": lambda x, p: p[1] - x[1]}],
        parameters=2,
    )
    assert proved(problem.solve([1, 0])) == pytest.approx(4, rel=1e-4)
    assert problem.solve_many([[1, 0], [1, -1]]).fun == pytest.approx([4, 16], rel=1e-4)


def test_a_problem_is_traced_once_and_is_immutable_and_picklable():
    data = np.array([1.0, 0.5])
    problem = minorant.Problem(lambda x: np.sum((x - data) ** 2), BOX, constraints=lambda x: x[0] <= 0)
    data[:] = 9
    for same in (problem, pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert proved(same.solve()) == pytest.approx(1, rel=1e-4)
    with pytest.raises(AttributeError, match="immutable"):
        problem.sense = "max"
    with pytest.raises(AttributeError, match="immutable"):
        del problem._program
    assert "variables=2" in repr(problem)
    assert problem.names is None


def test_a_result_reads_as_scipys_does():
    result = pickle.loads(pickle.dumps(minorant.maximize(bowl, BOX)))
    assert result["fun"] == result.fun == pytest.approx(18, rel=1e-4)
    assert result.fun <= 18 <= result.bound
    assert result.success and "status: optimal" in repr(result)
    with pytest.raises(AttributeError):
        result.fun = 0
    with pytest.raises(ValueError, match="read-only"):
        result.x[0] = 0
