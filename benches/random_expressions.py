"""Random expressions, and three independent readings of one: in NumPy, in mpmath, and as a program.

An expression is a number, or a tuple of an operation's name and its operands; `("x", i)` is an input.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from random import Random
from typing import Any

import mpmath
import numpy as np
from minorant.model.program import Builder
from scipy import special

Expression = Any
EXACT = mpmath.mp.clone()
EXACT.prec = 500

SMOOTH = ("sin", "cos", "exp", "atan", "tanh", "sinh", "cosh", "asinh", "erf", "expit", "expm1", "cbrt")
PARTIAL = ("sqrt", "log", "log1p", "log2", "log10", "tan", "asin", "acos", "acosh", "atanh")
STEPS = ("floor", "ceil", "round", "trunc", "sign")
#: The operations that each kind of expression draws from, besides sums, products and integer powers.
KINDS = {
    "polynomial": ("mul",),
    "smooth": (*SMOOTH, "sin", "cos", "exp", "softplus"),
    "kinks": ("abs", "abs", "min", "max", "hypot", "sin"),
    "steps": (*STEPS, "select", "select", "select", "lt", "le", "eq", "mod", "fmod", "abs", "atan2"),
    "poles": (*PARTIAL, "div", "div", "div", "pow", "root", "root", "xlogy", "sqrt", "log"),
}
KINDS["mixed"] = tuple(name for names in KINDS.values() for name in names)
UNARY = {*SMOOTH, *PARTIAL, *STEPS, "abs", "neg"}
#: Beyond these arguments a function is too large, or too near its limit, for the reference.
REACH = {"erf": 12, "tanh": 100, "expit": 200, "expm1": 200, "exp": 200, "sinh": 200, "cosh": 200}


class Undefined(Exception):
    """The expression has no value at the point."""


class Unsure(Exception):
    """The reference precision cannot tell the value."""


def number(random: Random) -> float:
    """Mostly round numbers, so that kinks, jumps and the ends of boxes coincide."""
    style = random.random()
    if style < 0.55:
        return random.choice((-3.0, -2.0, -1.0, -1.0, -0.5, 0.5, 1.0, 1.0, 2.0, 3.0))
    if style < 0.97:
        return round(random.uniform(-4, 4), 1)
    return random.choice((-1, 1)) * 10.0 ** random.randint(-9, 9)


def total(terms: Sequence[Expression]) -> Expression:
    return terms[0] if len(terms) == 1 else ("add", total(terms[:-1]), terms[-1])


def expression(random: Random, pool: list[Expression], kind: str, depth: int) -> Expression:
    """A new expression. Its parts join `pool`, which starts as the variables, to be met again later."""
    if depth == 0 or random.random() < 0.15:
        leaf = pool[int(len(pool) * random.random() ** 2)]
        return leaf if random.random() < 0.7 else ("add", leaf, number(random))

    def operand(constant: float = 0.0) -> Expression:
        return number(random) if random.random() < constant else expression(random, pool, kind, depth - 1)

    name = random.choice(KINDS[kind] if random.random() < 0.5 else ("add", "sub", "mul", "mul", "power"))
    if name == "power":
        node = ("pow", operand(), random.choice((2.0, 2.0, 2.0, 3.0, 4.0, 5.0)))
    elif name == "root":
        node = ("pow", operand(), random.choice((0.5, 1.5, 0.3, 2.5, -0.5, -1.0, -2.0, -3.0, 0.0)))
    elif name == "softplus":
        power = ("exp", operand())
        node = random.choice((("log1p", power), ("log", ("add", power, random.choice((1.0, 1.0, 2.0))))))
    elif name == "select":
        node = (name, operand(), operand(0.4), operand(0.4))
    elif name in UNARY:
        node = (name, operand())
    else:
        node = (name, operand(0.15), operand(0.3))
    if name in (*STEPS, "select") and random.random() < 0.3:
        # Two jumps in one place, which a derivative must not take to cancel.
        shifted = ("add", node[1], random.choice((0.0, 0.5)))
        twin = (
            (name, node[1], operand(0.7), operand(0.7))
            if name == "select"
            else (random.choice(STEPS), shifted)
        )
        node = ("sub", node, twin)
    if depth == 1:
        pool.append(node)
    return node


def fold(roots: Sequence[Expression], leaf: Callable[[Any], Any], apply: Callable[..., Any]) -> list[Any]:
    """Reads expressions from the leaves up, each shared part once."""
    seen: dict[int, Any] = {}

    def read(node: Expression) -> Any:
        if type(node) is not tuple or node[0] == "x":
            return leaf(node)
        value = seen.get(id(node))
        if value is None:
            value = seen[id(node)] = apply(node[0], *map(read, node[1:]))
        return value

    return [read(root) for root in roots]


def substitute(node: Expression, values: Sequence[Expression]) -> Expression:
    return fold([node], lambda leaf: values[leaf[1]] if isinstance(leaf, tuple) else leaf, lambda *a: a)[0]


def emit(builder: Builder, roots: Sequence[Expression], inputs: Mapping[float, int] = {}) -> list[int]:
    """Writes the expressions' code. The numbers in `inputs` are read from those inputs of the program."""

    def leaf(node: Expression) -> int:
        if isinstance(node, tuple):
            return node[1]
        return inputs[node] if node in inputs else builder.constant(node)

    return fold(roots, leaf, builder.apply)


NUMPY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in UNARY | {"hypot", "mod", "fmod"} if hasattr(np, name)},
    **{name: getattr(np, f"arc{name[1:]}") for name in UNARY if name[0] == "a" and name != "abs"},
    **{name: getattr(special, name) for name in ("erf", "expit", "xlogy")},
    **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative},
    **{"pow": np.power, "min": np.minimum, "max": np.maximum, "round": np.rint},
    "atan2": lambda a, b: np.arctan2(a + 0.0, b + 0.0),
    "select": lambda condition, a, b: np.where(condition > 0, a, b),
    "lt": lambda a, b: np.where(a < b, 1.0, 0.0),
    "le": lambda a, b: np.where(a <= b, 1.0, 0.0),
    "eq": lambda a, b: np.where(a == b, 1.0, 0.0),
}


def sample(roots: Sequence[Expression], points: Any) -> list[Any]:
    """The values at the columns of `points`, with NaN where they are undefined or overflow."""

    def apply(name: str, *operands: Any) -> Any:
        value = NUMPY[name](*operands)
        if name in ("add", "sub", "mul"):
            return value
        # Zero times an infinity or a NaN is NaN.
        return value + 0.0 * (value + operands[0] + (0.0 if name == "select" else operands[-1]))

    with np.errstate(all="ignore"):
        values = fold(roots, lambda leaf: points[leaf[1]] if isinstance(leaf, tuple) else leaf, apply)
        return [value + 0.0 * (value + points[0]) for value in values]


def largest_part(roots: Sequence[Expression], point: Any) -> float:
    """The size of the largest finite value that is met in computing the expressions at a point."""
    sizes = [0.0]

    def apply(name: str, *operands: Any) -> Any:
        sizes.extend(abs(operand) for operand in operands if np.isfinite(operand))
        return NUMPY[name](*operands)

    with np.errstate(all="ignore"):
        fold(roots, lambda leaf: point[leaf[1]] if isinstance(leaf, tuple) else leaf, apply)
    return float(max(sizes))


def _power(base: Any, exponent: Any) -> Any:
    if base and abs(exponent * EXACT.log(abs(base))) > 1e6:
        raise Unsure
    return EXACT.power(base, exponent)


def _truncate(x: Any) -> Any:
    return EXACT.floor(x) if x > 0 else EXACT.ceil(x)


MPMATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(EXACT, name) for name in UNARY | {"hypot", "atan2"} if hasattr(EXACT, name)},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    **{"div": operator.truediv, "pow": _power, "min": min, "max": max},
    **{"round": EXACT.nint, "trunc": _truncate, "log2": lambda x: EXACT.log(x, 2)},
    **{"lt": operator.lt, "le": operator.le, "eq": operator.eq},
    "cbrt": lambda x: EXACT.sign(x) * EXACT.cbrt(abs(x)),
    "expit": lambda x: 1 / (1 + EXACT.exp(-x)),
    "mod": lambda a, b: a - b * EXACT.floor(a / b),
    "fmod": lambda a, b: a - b * _truncate(a / b),
    "xlogy": lambda a, b: a * EXACT.log(b) if a else 0,
}


def operate(name: str, *operands: Any) -> Any:
    """One operation in mpmath."""
    try:
        value = EXACT.convert(MPMATH[name](*map(EXACT.convert, operands)))
    except ZeroDivisionError:
        raise Undefined from None
    if not isinstance(value, EXACT.mpf) or not EXACT.isfinite(value):
        raise Undefined
    return value


def exact(root: Expression, point: Sequence[Any]) -> Any:
    """The real value at a point. It is `Unsure` wherever 500 bits might land on the wrong side of a jump."""

    def apply(name: str, *operands: Any) -> Any:
        if name == "select" and not isinstance(operands[0], Exception):
            return operands[1] if operands[0] > 0 else operands[2]
        for operand in operands:
            if isinstance(operand, Exception):
                return operand
        if abs(operands[0]) > REACH.get(name, 1e100):
            return Unsure()
        try:
            value = operate(name, *operands)
        except (Undefined, Unsure) as error:
            return error
        if abs(value) > 1e100 or 0 < abs(2 * value - EXACT.nint(2 * value)) < 1e-100:
            return Unsure()
        return value

    def leaf(node: Expression) -> Any:
        return EXACT.convert(point[node[1]] if isinstance(node, tuple) else node)

    value = fold([root], leaf, apply)[0]
    if isinstance(value, Exception):
        raise value
    return value
