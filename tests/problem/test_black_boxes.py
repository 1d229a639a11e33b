import math
import pickle
import types

import minorant
import numpy as np
import pytest
from minorant.methods import Cover
from scipy.optimize import NonlinearConstraint
from scipy.special import gamma

pytestmark = pytest.mark.filterwarnings("ignore::minorant.TraceWarning")

#: The least value of the gamma function on the positive axis.
LEAST = 0.8856031944108887


def simulate(x):
    return math.gamma(x[0])


class Rig:
    limit = 2.0

    def run(self, x):
        return types.SimpleNamespace(stress=simulate(x), report={"load": simulate(x)})

    def holds(self, x):
        return self.run(x).stress <= self.limit


RIG = Rig()


def test_it_is_searched_without_a_guarantee():
    with pytest.warns(minorant.TraceWarning):
        result = minorant.minimize(simulate, [(0.5, 4)], max_evals=300)
    assert (result.guarantee, result.bound) == ("none", -math.inf)
    assert result.fun == pytest.approx(LEAST, abs=1e-3)


def test_a_lipschitz_constant_gives_a_conditional_bound():
    result = minorant.maximize(lambda x: -simulate(x), [(1, 2)], method=Cover(lipschitz=0.6), atol=1e-3)
    assert (result.status, result.guarantee) == ("optimal", "conditional")
    assert result.fun - 1e-12 <= -LEAST <= result.bound


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: simulate(x) <= 2,
        lambda x: 2 >= float(gamma(x[0])),  # noqa: SIM300
        lambda x: [gamma(x) - 1 <= 1, x[0] >= -9],
        lambda x: 0 <= simulate(x) <= 2,
        lambda x: RIG.run(x).report["load"] <= 2,
        RIG.holds,
        NonlinearConstraint(simulate, -np.inf, 2),
        {"type": "ineq", "fun": lambda x, most: most - simulate(x), "args": [2]},
    ],
)
def test_an_untraced_constraint_knows_by_how_much_it_fails(constraint):
    task = minorant.Problem(lambda x: -x[0], [(1, 5)], constraints=constraint)._task()
    assert len(task.opaque) == 1
    assert [task.violation(np.array([v])) for v in (2.0, 4.0)] == pytest.approx([0, 4])


def test_an_untraced_equation_fails_on_both_sides():
    task = minorant.Problem(sum, [(1, 5)], constraints=lambda x: simulate(x) == 2)._task()
    assert [task.violation(np.array([v])) for v in (2.0, 3.0, 4.0)] == pytest.approx([1, 0, 4])


def test_a_comparison_that_is_out_of_sight_counts_as_0_or_1():
    task = minorant.Problem(sum, [(1, 5)], constraints=lambda x: RIG.holds(x))._task()
    assert [task.violation(np.array([v])) for v in (2.0, 4.0)] == [0, 1]


def test_an_untraced_constraint_is_kept():
    result = minorant.maximize(sum, [(1, 5)], constraints=lambda x: simulate(x) <= 2, max_evals=500)
    assert result.guarantee == "none"
    assert 2.95 < result.fun <= 3 + 1e-5


def test_where_it_is_undefined_it_is_nan():
    box = minorant.Problem(lambda x: math.log(math.gamma(x[0]) - 1), [(1, 4)])._task().black_box
    assert math.isnan(box(np.array([1.5])))
    assert box(np.array([3.0])) == 0


def shifted(x, p):
    x += p
    return math.gamma(x[0])


def test_it_takes_parameters_is_picklable_and_cannot_change_the_solvers_point():
    problem = pickle.loads(pickle.dumps(minorant.Problem(shifted, [(1, 2)], parameters=1)))
    x = np.array([1.0])
    assert problem._task([3]).black_box(x) == 6
    assert x[0] == 1


def test_a_result_of_the_wrong_kind_is_named():
    with pytest.raises(ValueError, match="fun must return one number"):
        minorant.minimize(gamma, [(1, 2)] * 2)
    with pytest.raises(TypeError, match="constraints must return comparisons"):
        minorant.minimize(sum, [(1, 2)], constraints=simulate)
