"""Each kind of cut in the linear relaxation holds at every point of its box.

The objective tilts one operation by a random plane, so that the relaxation's minimum lies on a cut. With
the records handicapped, a cut that is too deep shows as a bound above the sampled minimum.
"""

import math
from random import Random

import pytest
from minorant.methods import Cover
from random_cases import Case
from random_expressions import UNARY, total
from random_problems import Trial, faults

X, Y = ("x", 0), ("x", 1)
OPERATIONS = {
    **{name: (name, X) for name in sorted(UNARY)},
    **{name: (name, X, Y) for name in ("mul", "div", "min", "max", "mod", "hypot", "pow", "atan2")},
    **{f"power {p}": ("pow", X, p) for p in (2.0, 3.0, 4.0, 5.0, -1.0, -2.0, 0.3, 1.5, -0.5)},
    "softplus": ("log1p", ("exp", X)),
    "entropy": ("xlogy", X, X),
    "select": ("select", X, Y, ("pow", Y, 2.0)),
}


def random_side(random, is_integer):
    if is_integer:
        lower = float(random.randint(-3, 1))
        return lower, lower + random.randint(1, 5)
    lower = random.choice([0.0, -1.0, random.uniform(-1, 1), random.uniform(-5, 3)])
    return lower, lower + random.choice([1.0, random.random(), 8 * random.random()])


@pytest.mark.parametrize("name", OPERATIONS)
def test_cut_holds(name):
    random = Random(name)
    for _ in range(16):
        integer = [random.random() < 0.2 for _ in range(2)]
        bounds = [random_side(random, flag) for flag in integer]
        planted = [lower for lower, _ in bounds]
        if random.random() < 0.15:
            bounds[0] = (bounds[0][0], math.inf)
        plane = [("mul", random.gauss(0, 1), variable) for variable in (X, Y)]
        objective = total([("mul", random.choice([-1.0, 1.0]), OPERATIONS[name]), *plane])
        case = Case(bounds, integer, planted, objective)
        limits = {Cover("linear", shrink=False): 1, Cover("linear"): 5}
        assert not list(faults(case, Trial(limits, random.choice([0.01, 100.0])))), case
