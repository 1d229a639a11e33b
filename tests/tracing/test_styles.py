"""Functions as people organise them: helpers, classes, closures and arrays that are filled in."""

import builtins
import collections
import functools
import math
import time
import types
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import cos, sin

import minorant
import numpy as np
import pytest
from minorant.model.program import Builder
from minorant.model.tracing import trace
from numpy import asarray, zeros
from scipy.optimize import rosen
from tracing.traced import assert_traced, used_operations


def wave(v, shape=cos):
    return sin(v) + shape(2 * v)


class Base:
    scale = 2.0

    def value(self, x):
        return math.exp(x[0]) * self.scale


class Model(Base):
    def __init__(self):
        self.calls = 0
        self.__offset = 0.5
        self.parts = {"first": wave, "second": [math.tanh]}

    @property
    def offset(self):
        return self.__offset

    @staticmethod
    def bend(v):
        return math.atan(v)

    @classmethod
    def stretch(cls, v):
        return cls.scale * math.sinh(v)

    def value(self, x):
        self.calls += 1
        self.last = x
        own = self.bend(x[1]) + Model.bend(x[0]) + self.stretch(x[2]) + self.offset
        return super().value(x) + own + self.parts["first"](x[0]) + self.parts["second"][0](x[1])

    __call__ = value


@dataclass(frozen=True)
class Point:
    u: float
    v: float

    def length(self):
        return math.hypot(self.u, self.v)


def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **options):
        wrapper.calls += 1
        return function(*args, **options)

    wrapper.calls = 0
    return wrapper


@functools.lru_cache
def cached(v):
    return math.cos(v)


def closure(shape):
    def power(v, n):
        return shape(v) if n == 0 else v * power(v, n - 1)

    return lambda x: power(x[0], 3)


def local_imports(x):
    import math as m
    from math import exp

    import numpy

    return m.sin(x[0]) + exp(x[1]) + numpy.asarray(x, dtype=float).max()


def filled(x):
    r = zeros(4)
    r[0] = x[0]
    r[1:3] = asarray(x[1:], dtype=np.float64) ** 2
    r[3] += math.sin(x[0])
    m = np.eye(2)
    m[0, 1] = x[2]
    e = np.empty_like(x)
    e[:] = np.exp(r[:3])
    return np.sum(np.cos(r)) + (m @ m).sum() + e.sum()


def filled_constant_array(x):
    r = np.array([1.0, 2.0, 3.0])
    alias = r
    r[0] = x[0]
    r += x
    return alias @ alias


def blank_used_for_numbers(x):
    m = np.zeros((2, 2))
    m[0, 0], m[1, 1] = 2, 3
    order = np.zeros(2, dtype=int)
    return np.linalg.eigvalsh(m) @ x[:2] + x[order].sum() + x[np.ones(2).astype(int)].sum()


WORK = np.zeros(3)


def shared_buffer(x):
    WORK[:] = x**2
    return WORK.sum()


def changes_its_argument(x):
    x -= 1
    x[x < 0] = 0.25
    x[0] *= 2
    np.sqrt(x, out=x)
    x.sort()
    return x @ [1, 2, 3]


def stores_comparisons(x):
    flags = np.zeros(2)
    flags[0], flags[1:] = x[0] > 0, x[1:2] > 0
    return flags[0] + flags[1]


def prints(x):
    print(f"at {x[0]:.3f}", x)
    return x[0]


helpers = types.ModuleType("helpers_of_a_user")
helpers.wave = wave
Pair = collections.namedtuple("Pair", "shape weight")
PAIR = Pair(math.sin, 2.0)
OPTIONS = types.SimpleNamespace(shape=math.cos)

NAMES = {"cos": math.cos}

STYLES = {
    "helper": lambda x: wave(x[0]) + wave(x[1], math.tanh),
    "module of helpers": lambda x: helpers.wave(x[0]),
    "bound method": Model().value,
    "callable object": Model(),
    "object made inside": lambda x: Point(x[0], x[1]).length() + isinstance(Point(0, 0), Point),
    "partial": functools.partial(lambda a, x, shape: a * shape(x[0]), 2, shape=math.sin),
    "decorated": logged(lambda x: sin(x[0])),
    "cached": lambda x: cached(x[0]),
    "recursive closure": closure(math.cos),
    "mapped": lambda x: sum(map(math.sin, x)) + functools.reduce(max, x),
    "named tuple": lambda x: PAIR.weight * PAIR.shape(x[0]) + OPTIONS.shape(x[1]),
    "eval": lambda x: eval("sin(x[0]) + math.exp(x[1])"),
    "eval in a module's names": lambda x: eval("log(3 + x[0]) + max(x)", {**vars(math), "x": x}),
    "eval in NumPy's names": lambda x: eval("log(3 + x[0]) + max(x)", {**vars(np)}, {"x": x}),
    "eval in kept names": lambda x: eval("cos(x[0]) + min(x)", NAMES, {"x": x}),
    "SciPy's own": rosen,
    "NumPy's own": np.linalg.norm,
    "built-in": max,
    **{
        fun.__name__: fun
        for fun in (local_imports, filled, filled_constant_array, blank_used_for_numbers, shared_buffer)
    },
    **{fun.__name__: fun for fun in (changes_its_argument, stores_comparisons, prints)},
}


@pytest.mark.parametrize("name", STYLES)
def test_style(name):
    assert_traced(STYLES[name])


def test_args_hold_data_functions_and_objects():
    def fun(x, data, shape, model):
        return np.sum((data - x[0]) ** 2) + shape(x[1]) + model.value(x)

    assert_traced(fun, args=(np.arange(4.0), math.sin, Model()))


def test_no_symbol_is_left_in_the_callers_state():
    model, seen, best = Model(), [], {"value": math.inf}

    def fun(x):
        value = model(x)
        seen.append(value)
        if value < best["value"]:
            best["value"] = value
        return value

    assert_traced(fun)
    assert all(isinstance(value, float) for value in [*seen, best["value"], *model.last])


def test_nothing_global_is_patched_even_during_the_trace():
    real = vars(math), vars(np), vars(builtins), globals()
    before = [dict(scope) for scope in real]
    changes = []

    class Watcher(int):
        def look(self):
            changes.append(
                [
                    key
                    for old, new in zip(before, real, strict=True)
                    for key in old
                    if old[key] is not new[key]
                ]
            )

    watcher = Watcher()
    assert_traced(lambda x: watcher.look() or max(math.sin(x[0]), sin(x[1]), np.zeros(1)[0]), points=1)
    assert len(changes) > 2
    assert not any(changes)


def test_threads_trace_at_once():
    def solve(k):
        return minorant.minimize(lambda x: max(wave(x[0]), -5) * 0 + abs(x[0] - k) + k, [(0, 20)], threads=1)

    with ThreadPoolExecutor(4) as pool:
        assert [result.fun for result in pool.map(solve, range(16))] == pytest.approx(range(16), abs=2e-3)


def test_a_long_loop_traces_in_linear_time():
    def seconds(terms):
        def fun(x):
            total = 0.0
            for i in range(terms):
                total += (x[i % 2] - i / terms) ** 2
            return total

        start = time.process_time()
        program = minorant.Problem(fun, [(0, 1)] * 2)._program
        assert program.core.evaluate([0.0, 0.0])[0] == pytest.approx(terms / 3, rel=1e-3)
        return time.process_time() - start

    # Quadratic time would give a ratio of 100.
    assert seconds(100_000) < 50 * seconds(10_000)


def test_a_repeated_expression_is_written_once():
    program = assert_traced(lambda x: sin(x[0] * x[1]) + sin(x[0] * x[1]))
    assert sorted(used_operations(program)) == ["add", "mul", "sin"]


def test_any_values_of_a_builder_can_be_inputs():
    builder = Builder(2)
    product = builder.apply("mul", 0, 1)
    bounds = [(1.0, 2.0)] * 2
    traced = trace(
        lambda d, v: [[math.sqrt(d), v[0]], [v[1], 7]], builder, [product, np.array([1, 0])], bounds
    )
    rows = [(value, 0.0, 1.0) for value in traced.values]
    assert traced.shape == (2, 2)
    assert builder.finish(bounds, [False] * 2, 0, rows).core.evaluate([2.0, 8.0])[1:] == [4, 8, 2, 7]
