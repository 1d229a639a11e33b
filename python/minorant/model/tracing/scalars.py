"""Each ufunc of NumPy and SciPy that can be traced, as a function of symbols and numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from minorant.model.tracing.domain import is_defined_everywhere
from minorant.model.tracing.select import select
from minorant.model.tracing.symbol import TRUTHS, Condition, Symbol, value_of
from minorant.model.tracing.tape import Tape


def operand(tape: Tape, item: Any) -> int:
    value = value_of(tape, item)
    if value is None:
        raise TypeError(f"expected a number, not {type(item).__name__}")
    return value


def _unary(name: str) -> Callable[[Symbol], Symbol]:
    return lambda a: Symbol(a.tape, a.tape.apply(name, a.value))


def _binary(name: str) -> Callable[[Any, Any], Symbol]:
    def function(a: Any, b: Any) -> Symbol:
        tape = (a if isinstance(a, Symbol) else b).tape
        return Symbol(tape, tape.apply(name, operand(tape, a), operand(tape, b)))

    return function


def _extreme(name: str, connective: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    of_numbers = _binary(name)
    return lambda a, b: connective(a, b) if is_truth(a) and is_truth(b) else of_numbers(a, b)


def is_truth(item: Any) -> bool:
    return isinstance(item, (Condition, *TRUTHS))


def truth(item: Any) -> Any:
    """An item as a condition or a bool."""
    if isinstance(item, Symbol):
        return item if isinstance(item, Condition) else item != 0
    return bool(item)


def number(item: Any) -> Any:
    """A condition as the number 1 or 0."""
    if isinstance(item, Condition):
        return Symbol(item.tape, item.value)
    return int(item) if isinstance(item, TRUTHS) else item


def negation(item: Any) -> Any:
    return ~truth(item) if isinstance(item, Symbol) else not item


def where(condition: Any, yes: Any, no: Any) -> Any:
    if not isinstance(condition, Symbol):
        return yes if condition else no
    condition = truth(condition)
    tape = condition.tape
    if not (is_truth(yes) and is_truth(no)):
        return Symbol(tape, select(tape, condition.value, operand(tape, yes), operand(tape, no)))
    # `a and b` gives `a` itself where it fails, and `a or b` gives it where it holds.
    yes = True if operand(tape, yes) == condition.value else yes
    no = False if operand(tape, no) == condition.value else no
    if not isinstance(no, Condition):
        return ~condition | yes if no else condition & yes
    if not isinstance(yes, Condition):
        return condition | no if yes else ~condition & no
    if yes.value == no.value:
        return yes
    return Condition(tape, tape.apply("select", condition.value, yes.value, no.value))


def _defined(item: Any) -> Any:
    """The item, for a function that treats NaN or infinity specially."""
    if isinstance(item, Symbol) and not is_defined_everywhere(item.tape, item.value):
        item.tape.refuse(
            "it tests for NaN or infinity in a value that may be undefined",
            "drop the test, as a point where the function is undefined is infeasible anyway",
        )
    return item


def _log_add_exp(a: Any, b: Any) -> Any:
    return maximum(a, b) + np.log1p(np.exp(-abs(a - b)))


def _entropy(a: Any) -> Any:
    return -_xlogy(a, a)


def _relative_entropy(a: Any, b: Any) -> Any:
    own = _xlogy(a, a) if isinstance(a, Symbol) else a * np.log(a or 1.0)
    return where(b < 0, math.inf, own - _xlogy(a, b))


def _huber(width: Any, residual: Any) -> Any:
    inner = np.minimum(abs(residual), width)
    return where(width < 0, math.inf, inner**2 / 2 + width * (abs(residual) - inner))


minimum, maximum = _extreme("min", operator.and_), _extreme("max", operator.or_)
_erf, _xlogy = _unary("erf"), _binary("xlogy")

_SAME_NAME = (
    "sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh erf expit sign floor ceil trunc"
)

#: By the ufunc's name. At least one argument is a symbol.
UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: _unary(name) for name in _SAME_NAME.split()},
    **{f"arc{name}": _unary(f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "rint": round,
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: 2**a,
    "exp10": lambda a: 10**a,
    "deg2rad": lambda a: a * (math.pi / 180),
    "radians": lambda a: a * (math.pi / 180),
    "rad2deg": lambda a: a * (180 / math.pi),
    "degrees": lambda a: a * (180 / math.pi),
    "arctan2": _binary("atan2"),
    "hypot": _binary("hypot"),
    "fmod": _binary("fmod"),
    "minimum": minimum,
    "maximum": maximum,
    "fmin": lambda a, b: minimum(_defined(a), _defined(b)),
    "fmax": lambda a, b: maximum(_defined(a), _defined(b)),
    "clip": lambda a, lower, upper: np.minimum(np.maximum(a, lower), upper),
    "copysign": lambda a, b: where(b < 0, -abs(a), abs(a)),
    "heaviside": lambda a, middle: where(a < 0, 0.0, where(a > 0, 1.0, middle)),
    "logaddexp": _log_add_exp,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "signbit": lambda a: a < 0,
    "logical_and": lambda a, b: truth(a) & truth(b),
    "logical_or": lambda a, b: truth(a) | truth(b),
    "logical_xor": lambda a, b: truth(a) ^ truth(b),
    "logical_not": negation,
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": operator.invert,
    "isnan": lambda a: _defined(a) is None,
    "isinf": lambda a: _defined(a) is None,
    "isfinite": lambda a: _defined(a) is not None,
    "erfc": lambda a: 1 - _erf(a),
    "ndtr": lambda a: (1 + _erf(a / math.sqrt(2))) / 2,
    "logit": lambda a: np.log(a / (1 - a)),
    "log_expit": lambda a: -_log_add_exp(0.0, -a),
    "xlogy": _xlogy,
    "xlog1py": lambda a, b: _xlogy(a, 1 + b),
    "entr": _entropy,
    "rel_entr": _relative_entropy,
    "huber": _huber,
}
