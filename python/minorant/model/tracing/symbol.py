"""The values that stand for a number and for a comparison while a function is traced."""

from __future__ import annotations

import dis
import functools
import importlib
import math
import numbers
import sys
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from minorant.model.program import CODES
from minorant.model.tracing.domain import is_defined_everywhere
from minorant.model.tracing.tape import Tape

TRUTHS = (bool, np.bool_)
_ARRAY_METHODS = """all any astype clip copy flatten item max mean min prod ravel reshape round squeeze sum
tolist"""
_UFUNC_METHODS = """sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan arctan2
sinh cosh tanh arcsinh arccosh arctanh hypot fabs fmod rint deg2rad rad2deg degrees radians"""
_STORES = {dis.opmap.get(name) for name in ("STORE_SUBSCR", "STORE_SLICE")}


@functools.cache
def _arrays() -> Any:
    """A symbol hands NumPy's calls to the arrays, which are made of symbols and so are imported late."""
    return importlib.import_module("minorant.model.tracing.arrays")


def value_of(tape: Tape, operand: Any) -> int | None:
    """The value on the tape of a symbol or a real number. None for anything else."""
    if isinstance(operand, Symbol):
        if operand.tape is not tape:
            tape.refuse("it uses a value kept from an earlier call", "keep no state between calls")
        return operand.value
    if isinstance(operand, (float, int, np.bool_, numbers.Real)):
        return tape.constant(float(operand))
    if isinstance(operand, numbers.Complex):
        tape.refuse("it uses complex numbers", "write the real and imaginary parts separately")
    return None


def _operator(name: str, ufunc: np.ufunc, *, swapped: bool = False) -> Callable[[Symbol, Any], Any]:
    code = CODES[name]
    is_comparison = name in ("lt", "le", "eq")
    is_division = name in ("div", "mod")

    # Most of the time of a trace is spent here, so `Tape.apply` is written out.
    def method(self: Symbol, other: Any) -> Any:
        tape = self.tape
        kind = type(other)
        if kind is Symbol and other.tape is tape:
            value = other.value
        elif kind is float or kind is int:
            value = tape.constant(other)
        elif (value := value_of(tape, other)) is None:
            if not isinstance(other, (np.ndarray, list, tuple)):
                return NotImplemented
            return ufunc(other, self) if swapped else ufunc(self, other)
        if is_division and tape.catches and tape.has_python_floats and (self if swapped else other) == 0:
            raise ZeroDivisionError("float division by zero")
        key = (code, value, self.value) if swapped else (code, self.value, value)
        result = tape.known.get(key)
        if result is None:
            result = tape.known[key] = tape.builder.emit(*key)
            if result > tape.last:
                tape.refuse_length()
        return Condition(tape, result) if is_comparison else Symbol(tape, result)

    return method


def _function(name: str) -> Callable[[Symbol], Symbol]:
    def method(self: Symbol) -> Symbol:
        return Symbol(self.tape, self.tape.apply(name, self.value))

    return method


class Symbol:
    """One value of a program. Arithmetic on it appends instructions."""

    __slots__ = ("tape", "value")

    shape = ()
    ndim = 0
    size = 1
    imag = 0.0

    def __init__(self, tape: Tape, value: int) -> None:
        self.tape = tape
        self.value = value

    __add__, __radd__ = _operator("add", np.add), _operator("add", np.add, swapped=True)
    __sub__, __rsub__ = _operator("sub", np.subtract), _operator("sub", np.subtract, swapped=True)
    __mul__, __rmul__ = _operator("mul", np.multiply), _operator("mul", np.multiply, swapped=True)
    __truediv__, __rtruediv__ = _operator("div", np.divide), _operator("div", np.divide, swapped=True)
    __mod__, __rmod__ = _operator("mod", np.mod), _operator("mod", np.mod, swapped=True)
    __pow__, __rpow__ = _operator("pow", np.power), _operator("pow", np.power, swapped=True)
    __lt__, __gt__ = _operator("lt", np.less), _operator("lt", np.less, swapped=True)
    __le__, __ge__ = _operator("le", np.less_equal), _operator("le", np.less_equal, swapped=True)
    __eq__ = _operator("eq", np.equal)
    __neg__, __abs__ = _function("neg"), _function("abs")
    __floor__, __ceil__, __trunc__ = _function("floor"), _function("ceil"), _function("trunc")

    def __ne__(self, other: Any) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else ~equal

    def __floordiv__(self, other: Any) -> Any:
        return np.floor(self / other)

    def __rfloordiv__(self, other: Any) -> Any:
        return np.floor(other / self)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __round__(self, digits: int | None = None) -> Any:
        if not digits:
            return Symbol(self.tape, self.tape.apply("round", self.value))
        scale = 10.0 ** abs(digits)
        return round(self * scale) / scale if digits > 0 else round(self / scale) * scale

    def __pos__(self) -> Symbol:
        return self

    conjugate = conj = __copy__ = __pos__
    real = T = property(__pos__)

    def __deepcopy__(self, memo: Any) -> Symbol:
        return self

    def is_integer(self) -> Any:
        return self == math.floor(self)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __index__(self) -> int:
        if not self.tape.is_whole(self.value):
            self.tape.refuse("a real variable is used as an index or a key", "declare it in integrality")
        return self.tape.path.enumerate(self.value)

    def __int__(self) -> int:
        return self.tape.path.enumerate(self.tape.apply("trunc", self.value))

    def __hash__(self) -> int:
        return hash(self.__index__())

    def __float__(self) -> NoReturn:
        caller = sys._getframe(1)
        if caller.f_code.co_code[caller.f_lasti] in _STORES:
            self.tape.wants_wide_arrays = True
        self.tape.refuse("a variable is converted to a plain float")

    def __reduce__(self) -> NoReturn:
        self.tape.refuse("a variable is pickled")

    def __repr__(self) -> str:
        return f"<traced value {self.value}>"

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _arrays().apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return _arrays().apply_function(function, args, options)


def _array_method(name: str) -> Callable[..., Any]:
    return lambda self, *args, **options: getattr(_arrays().as_symbolic(self), name)(*args, **options)


def _ufunc_method(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda self, *others: ufunc(self, *others)


# A NumPy scalar has an array's methods, and ufuncs act on arrays of objects through methods of their name.
for _name in _ARRAY_METHODS.split():
    setattr(Symbol, _name, _array_method(_name))
for _name in _UFUNC_METHODS.split():
    setattr(Symbol, _name, _ufunc_method(getattr(np, _name)))
numbers.Real.register(Symbol)


def _connective(name: str) -> Callable[[Condition, Any], Any]:
    def method(self: Condition, other: Any) -> Any:
        if isinstance(other, TRUTHS):
            return self if bool(other) == (name == "min") else bool(other)
        if not isinstance(other, Condition):
            return NotImplemented
        tape = self.tape
        if is_defined_everywhere(tape, other.value):
            return Condition(tape, tape.apply(name, self.value, other.value))
        # The first may be a guard, as in `x > 0 and log(x) < 1`.
        sides = (other.value, tape.constant(0.0)) if name == "min" else (tape.constant(1.0), other.value)
        return Condition(tape, tape.apply("select", self.value, *sides))

    return method


class Condition(Symbol):
    """A value that is 1 or 0: a comparison, or a `min` (and), `max` (or), `sub` (not) or `select` of some."""

    __slots__ = ()

    __and__ = __rand__ = _connective("min")
    __or__ = __ror__ = _connective("max")

    def __xor__(self, other: Any) -> Any:
        return self != other

    __rxor__ = __xor__

    def __invert__(self) -> Condition:
        tape = self.tape
        operation, operands = tape.definition(self.value)
        if operation in ("lt", "le"):
            return Condition(tape, tape.apply("le" if operation == "lt" else "lt", *reversed(operands)))
        if operation == "sub":
            return Condition(tape, operands[1])
        return Condition(tape, tape.apply("sub", tape.constant(1.0), self.value))

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, (Condition, *TRUTHS)):
            return Symbol.__add__(self, other)
        # NumPy's True + True is True, and Python's is 2.
        if self.tape.has_python_floats:
            self.tape.refuse("two comparisons are added", "convert each with int(), or join them with |")
        return self | other

    def __mul__(self, other: Any) -> Any:
        return self & other if isinstance(other, (Condition, *TRUTHS)) else Symbol.__mul__(self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return self.tape.path.decide(self.value)
