"""Every operation's enclosure holds its values, is tight, and is the same in every lane width."""

import itertools
import math
import sys
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant import _core
from minorant.model.program import Builder
from random_expressions import (
    EXACT,
    KINDS,
    MPMATH,
    UNARY,
    Undefined,
    Unsure,
    emit,
    exact,
    expression,
    operate,
)

HUGE, NORMAL, EPSILON = sys.float_info.max, sys.float_info.min, sys.float_info.epsilon
WHOLE = (-math.inf, math.inf)
X, Y = ("x", 0), ("x", 1)
#: Where the kernels change their formula, overflow or underflow, and where functions turn or end.
SIZES = [
    0.0,
    5e-324,
    1e-310,
    NORMAL,
    1e-290,
    1e-162,
    1e-140,
    1e-17,
    1e-8,
    1 / math.e,
    0.5,
    1.0,
    math.sqrt(2),
    1.5,
]
SIZES += [math.pi / 2, 2.0, 2.5, math.pi, 40.0, 660.0, 709.0, 709.9, 745.0, 1e5, 1e9, 1e14, 2.0**52, 2.0**53]
SIZES += [1e140, 1.4e154, 1e298, HUGE]
EDGES = sorted({sign * size for size in SIZES for sign in (1, -1)})
NEAR_EDGES = sorted({y for x in EDGES for y in (x, math.nextafter(x, HUGE), math.nextafter(x, -HUGE))})
BINARY = sorted(name for name, arity in _core.OPERATIONS if arity == 2)


def enclose(node, boxes):
    """The enclosure over each box, which must be a proper interval and not depend on the lanes."""
    size = len(boxes[0])
    builder = Builder(size)
    program = builder.finish([WHOLE] * size, [False] * size, emit(builder, [node])[0])
    scalar = np.array(program.core.enclose(boxes, "scalar"))[:, 0]
    for isa in _core.INSTRUCTION_SETS:
        assert np.array(program.core.enclose(boxes, isa))[:, 0].tobytes() == scalar.tobytes(), isa
    lower, upper = scalar.T
    assert np.all((lower <= upper) & (lower < math.inf) & (upper > -math.inf))
    return scalar.tolist()


def reference(name, *point):
    """The value, or None if there is none. Far beyond overflow, a nearer argument stands in."""
    if name in ("exp", "expm1", "sinh", "cosh", "tanh", "expit", "erf"):
        point = (min(max(point[0], -2000), 2000),)
    try:
        # The remainder of the largest float by the smallest needs every bit between them.
        with EXACT.workprec(2300 if name in ("mod", "fmod", "add", "sub") else 200):
            return operate(name, *point)
    except (Undefined, Unsure):
        return None


def inside(random, side):
    lower, upper = max(side[0], -HUGE), min(side[1], HUGE)
    share = random.random()
    between = min(max(lower * share + upper * (1 - share), lower), upper)
    return [lower, upper, between, min(max(0.0, lower), upper)]


def random_side(random):
    style = random.random()
    if style < 0.4:
        return tuple(sorted(random.choices(NEAR_EDGES, k=2)))
    start = random.uniform(-1, 1) * 10 ** random.uniform(-1, 2) if style < 0.8 else random.choice(NEAR_EDGES)
    if random.random() < 0.15:
        return random.choice([(start, math.inf), (-math.inf, start), WHOLE])
    return start, start + random.choice([0, 1e-9, 0.1, 1, 4]) * random.random()


def assert_holds(node, boxes, value_at):
    random, checked = Random(0), 0
    for box, (lower, upper) in zip(boxes, enclose(node, boxes), strict=True):
        for point in set(itertools.product(*(inside(random, side) for side in box))):
            if (value := value_at(*point)) is not None:
                assert lower <= value <= upper, (box, point)
                checked += 1
    assert checked > 0


def test_every_operation_has_a_reference():
    assert {name for name, _ in _core.OPERATIONS} == {*MPMATH, "constant", "select"}
    assert {name for name, arity in _core.OPERATIONS if arity == 1} == UNARY


@pytest.mark.parametrize("name", sorted(UNARY))
def test_function_of_one_argument(name):
    random = Random(name)
    points = NEAR_EDGES + [random.uniform(-1, 1) * 10 ** random.uniform(-2, 6) for _ in range(200)]
    boxes = [[(x, x)] for x in points] + [[random_side(random)] for _ in range(150)]
    assert_holds((name, X), boxes, lambda x: reference(name, x))


@pytest.mark.parametrize("name", BINARY)
def test_function_of_two_arguments(name):
    random = Random(name)
    boxes = [[(x, x), (y, y)] for x in EDGES for y in random.sample(EDGES, 8)]
    boxes += [[random_side(random), random_side(random)] for _ in range(120)]
    assert_holds((name, X, Y), boxes, lambda x, y: reference(name, x, y))


@pytest.mark.parametrize("name", ["add", "mul", "div", "pow", "mod", "fmod", "atan2"])
@pytest.mark.parametrize("constant", [0.1, -3.0, 2.0, 7.0, 0.5, -1.5, 1001.0, 1e-300, 1e300])
def test_constant_operand(name, constant):
    random = Random(constant)
    boxes = [[(x, x)] for x in EDGES] + [[random_side(random)] for _ in range(10)]
    assert_holds((name, X, constant), boxes, lambda x: reference(name, x, constant))
    assert_holds((name, constant, X), boxes, lambda x: reference(name, constant, x))


@pytest.mark.parametrize("node", [("log1p", ("exp", X)), ("log", ("add", 1.0, ("exp", X)))])
def test_softplus(node):
    """These become one function, which does not overflow."""
    random = Random(0)
    boxes = [[(x, x)] for x in NEAR_EDGES if abs(x) < 1e3] + [[random_side(random)] for _ in range(100)]
    assert_holds(node, boxes, lambda x: EXACT.log1p(EXACT.exp(x)) if abs(x) < 1e3 else None)


def test_select_holds_the_branch_taken():
    random = Random(0)
    boxes = [[random_side(random) for _ in range(3)] for _ in range(100)]
    assert_holds(("select", X, Y, ("x", 2)), boxes, lambda condition, a, b: a if condition > 0 else b)


@pytest.mark.parametrize("name", ["sin", "cos", "tan"])
def test_beside_multiples_of_half_pi(name):
    """An error in the constant that reduces the argument shows here, where the value is tiny or turns."""
    turns = [float(k * EXACT.pi / 2) for k in (*range(-40, 41), *(7**power for power in range(2, 17)))]
    boxes = [[(x, x)] for x in turns] + [[(math.nextafter(x, -HUGE), math.nextafter(x, HUGE))] for x in turns]
    assert_holds((name, X), boxes, lambda x: reference(name, x))
    for (lower, upper), x in zip(
        enclose((name, X), [[(x - 0.1, x + 0.1)] for x in turns]), turns, strict=True
    ):
        assert lower <= reference(name, x) <= upper


@pytest.mark.parametrize("name", sorted(UNARY) + BINARY)
def test_enclosure_is_tight(name):
    """At a point it is as wide as rounding, and over a small box hardly wider than the values."""
    random, size = Random(name), 1 if name in UNARY else 2
    points = [[random.uniform(-1, 1) * random.choice([1, 8]) for _ in range(size)] for _ in range(60)]
    points = [point for point in points if reference(name, *point) is not None]
    node = (name, X, Y)[: size + 1]
    assert len(points) > 5
    for point, (lower, upper) in zip(
        points, enclose(node, [[(x, x) for x in p] for p in points]), strict=True
    ):
        assert upper - lower <= 500 * EPSILON * max(1, abs(lower)), point
    boxes = [[(x, x + 1e-5) for x in point] for point in points]
    for box, (lower, upper) in zip(boxes, enclose(node, boxes), strict=True):
        values = [reference(name, *corner) for corner in itertools.product(*box)]
        assert upper - lower <= 1.001 * (max(values) - min(values)) + 1e-12 * max(1, abs(lower)), box


@settings(max_examples=120)
@given(st.randoms(use_true_random=True), st.sampled_from(list(KINDS)))
def test_simplified_expression(random, kind):
    node = expression(random, [X, Y], kind, 4)
    corners = [[random.randint(-6, 6) / 2 for _ in range(2)] for _ in range(5)]
    boxes = [[(x, x + random.choice([0, 0, 0.5, 3])) for x in corner] for corner in corners]
    for box, (lower, upper) in zip(boxes, enclose(node, boxes), strict=True):
        for point in set(zip(*(inside(random, side) for side in box), strict=True)):
            try:
                assert lower <= exact(node, point) <= upper, (node, box, point)
            except (Undefined, Unsure):
                continue
