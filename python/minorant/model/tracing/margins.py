"""Calls a function that returns comparisons with numbers, and learns by how much each holds or fails.

The function's variables, and the results of whatever it calls, are given to it as `Level` arrays, whose
comparisons remember both sides. A comparison that involves neither gives only its truth.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.model.tracing.refusal import is_library
from minorant.model.tracing.rewrite import Proxy, Rewriter, original_of

_SIGNS = {np.less_equal: 1.0, np.less: 1.0, np.equal: 1.0, np.greater_equal: -1.0, np.greater: -1.0}


class Verdict(np.ndarray[Any, Any]):
    """The truth of a comparison. Where `excess` is positive, or for an equation not zero, it fails."""

    excess: Any = None
    is_equation = False


class Level(np.ndarray[Any, Any]):
    """Floats that stay a `Level` through arithmetic and indexing."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        inputs = _plain(inputs)
        result = getattr(ufunc, method)(*inputs, **{key: _plain(item) for key, item in options.items()})
        if ufunc not in _SIGNS or method != "__call__":
            return _level(result)
        verdict = np.asarray(result).view(Verdict)
        verdict.excess = _SIGNS[ufunc] * np.subtract(*inputs)
        verdict.is_equation = ufunc is np.equal
        return verdict

    def __getitem__(self, index: Any) -> Any:
        return _level(self.view(np.ndarray)[index])

    def _in_place(self, ufunc: np.ufunc, other: Any) -> Any:
        # A number is never changed in place, though it is held in an array here.
        return ufunc(self, other, out=self if self.ndim else None)

    __iadd__ = functools.partialmethod(_in_place, np.add)
    __isub__ = functools.partialmethod(_in_place, np.subtract)
    __imul__ = functools.partialmethod(_in_place, np.multiply)
    __itruediv__ = functools.partialmethod(_in_place, np.divide)
    __ipow__ = functools.partialmethod(_in_place, np.power)


def _level(item: Any) -> Any:
    if isinstance(item, (float, np.floating)) or (type(item) is np.ndarray and item.dtype.kind == "f"):
        return np.asarray(item).view(Level)
    if type(item) is dict:
        return {key: _level(element) for key, element in item.items()}
    if isinstance(item, tuple) and (type(item) is tuple or hasattr(item, "_fields")):
        return tuple.__new__(type(item), map(_level, item))
    return list(map(_level, item)) if type(item) is list else item


def _plain(item: Any) -> Any:
    if isinstance(item, Level):
        return item.view(np.ndarray)[()]
    return type(item)(map(_plain, item)) if type(item) in (tuple, list) else original_of(item)


class _Measuring(Rewriter):
    """Everything that the function calls gets plain numbers, and its result becomes a `Level`."""

    def substitute(self, item: Any) -> Any:
        if isinstance(item, (np.ndarray, np.generic, str, list, tuple, dict, type)) and item is not float:
            return item
        if callable(item):
            return _Measured(item, self.substitute)
        return (
            Proxy(item, self.substitute)
            if isinstance(item, ModuleType) or hasattr(item, "__dict__")
            else item
        )

    def enter(self, function: Any) -> Any:
        if isinstance(function, functools.partial):
            args = map(self.substitute, function.args)
            return functools.partial(self.enter(function.func), *args, **function.keywords)
        if isinstance(function, MethodType):
            return MethodType(self.enter(function.__func__), Proxy(function.__self__, self.substitute))
        if isinstance(function, FunctionType):
            return self.rewrite(function)
        return self.enter(function.__call__) if isinstance(function.__call__, MethodType) else function


class _Measured(Proxy):
    def __call__(self, *args: Any, **options: Any) -> Any:
        result = self._proxied(*_plain(args), **{key: _plain(item) for key, item in options.items()})
        is_record = hasattr(result, "__dict__") and not (
            is_library(type(result).__module__) or callable(result)
        )
        return Proxy(result, _level) if is_record or type(result) is SimpleNamespace else _level(result)

    def __instancecheck__(self, item: Any) -> bool:
        return isinstance(_plain(item), self._proxied)


def leaves(result: Any) -> Iterator[Any]:
    """The scalars and arrays in nested lists, tuples and generators."""
    if isinstance(result, (list, tuple, Iterator)):
        for item in result:
            yield from leaves(item)
    else:
        yield result


def measuring(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, made to return `Verdict`s where it can."""
    return lambda *args: list(leaves(_Measuring().enter(function)(*_level(args))))


def read_verdicts(result: Any, name: str) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """For each comparison: its truth, its excess (NaN if that is unknown), and whether it is an equation."""
    rows: list[Sequence[Any]] = []
    for item in leaves(result):
        truths = np.asarray(item)
        if truths.dtype != bool and truths.size:
            raise not_comparisons(name, item)
        excess = getattr(item, "excess", None)
        excesses = np.full(truths.size, np.nan) if excess is None else np.ravel(excess)
        rows.append((truths.ravel(), excesses, np.full(truths.size, getattr(item, "is_equation", False))))
    truths, excesses, equations = map(np.concatenate, zip(*rows, strict=True)) if rows else [np.empty(0)] * 3
    return truths, excesses, equations


def not_comparisons(name: str, item: Any) -> TypeError:
    kind = (
        "None"
        if item is None
        else "numbers"
        if np.asarray(item).dtype.kind in "fiuO"
        else type(item).__name__
    )
    return TypeError(
        f"{name} must return comparisons, as in `lambda x: x[0] + x[1] <= 1`, but returned {kind}; "
        "for a function's values use a NonlinearConstraint or {'type': 'ineq', 'fun': ...}"
    )
