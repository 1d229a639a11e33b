"""What a traced function is given in place of `math` and some built-ins.

Each stand-in is the original wherever no symbol is involved.
"""

from __future__ import annotations

import builtins
import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from minorant.model.tracing import scalars
from minorant.model.tracing.arrays import SymbolArray, as_symbolic, convert, first_symbol
from minorant.model.tracing.symbol import Condition, Symbol

#: Where a function of `math` raises ValueError.
_OUTSIDE: dict[str, Callable[..., Any]] = {
    "sqrt": lambda a: a < 0,
    **dict.fromkeys(("log", "log2", "log10"), lambda a, *base: a <= 0),
    **dict.fromkeys(("asin", "acos"), lambda a: abs(a) > 1),
    "log1p": lambda a: a <= -1,
    "acosh": lambda a: a < 1,
    "atanh": lambda a: abs(a) >= 1,
    "fmod": lambda a, b: b == 0,
    "pow": lambda a, b: ((a < 0) & (b != math.floor(b))) | ((a == 0) & (b < 0)),
}


def _scalar(item: Any) -> Any:
    return item.item() if isinstance(item, SymbolArray) and item.size == 1 else item


def _is_close(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> Any:
    return abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)


_MATH: dict[str, Callable[..., Any]] = {
    **{name: traced for name, traced in scalars.UFUNCS.items() if name != "remainder"},
    **{f"a{name[3:]}": traced for name, traced in scalars.UFUNCS.items() if name.startswith("arc")},
    "log": lambda a, base=None: np.log(a) if base is None else np.log(a) / np.log(base),
    "pow": operator.pow,
    "hypot": lambda *sides: np.sqrt(sum(side**2 for side in sides)),
    "dist": lambda p, q: np.sqrt(sum((a - b) ** 2 for a, b in zip(p, q, strict=True))),
    "fsum": sum,
    "remainder": lambda a, b: a - b * round(a / b),
    "modf": lambda a: (a - math.trunc(a), math.trunc(a)),
    "isclose": _is_close,
}


def _of_math(original: Callable[..., Any]) -> Callable[..., Any]:
    name = original.__name__
    traced, outside = _MATH[name], _OUTSIDE.get(name)

    def function(*args: Any, **options: Any) -> Any:
        if name in ("fsum", "dist"):
            args = tuple(map(list, args))
        symbol = first_symbol(args)
        if symbol is None:
            return original(*args, **options)
        args = tuple(map(_scalar, args))
        symbol.tape.has_python_floats = True
        if outside and symbol.tape.catches and outside(*args):
            raise ValueError("math domain error")
        return traced(*args, **options)

    return function


def _fold(original: Callable[..., Any], pairwise: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """`min` or `max` without a branch for each comparison."""

    def function(*args: Any, **options: Any) -> Any:
        items = list(args[0]) if len(args) == 1 else args
        if options.get("key") is None and all(isinstance(item, (Symbol, float, int)) for item in items):
            symbols = [item for item in items if isinstance(item, Symbol)]
            rest = [item for item in items if not isinstance(item, Symbol)]
            if symbols:
                return functools.reduce(pairwise, symbols + ([original(rest)] if rest else []))
        return original(items, **options)

    return function


def _quantifier(original: Callable[[Any], bool], join: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """`all` or `any` without a branch for each item."""
    neutral = original(())

    def function(items: Any) -> Any:
        result: Any = neutral
        for item in items:
            result = join(result, scalars.truth(item))
            if result is (not neutral):
                break
        return result

    return function


def _sorted(items: Any, *, key: Any = None, reverse: bool = False) -> list[Any]:
    items = list(items)
    if key is None and first_symbol(items) is not None and all(map(np.isscalar, items)):
        return list(np.sort(as_symbolic(items)))[:: -1 if reverse else 1]
    return sorted(items, key=key, reverse=reverse)


class _NumberType(type):
    """A type such as `float`, which converts a symbol to a symbol and is itself in every other use."""

    original: type
    conversion: Callable[[Symbol], Any]

    def __call__(cls, *args: Any, **options: Any) -> Any:
        if len(args) == 1 and isinstance(item := _scalar(args[0]), Symbol):
            item.tape.has_python_floats |= cls.original is not np.float64
            return cls.conversion(item)
        if cls.original is np.float64 and first_symbol(args) is not None:
            return as_symbolic(args[0])
        return cls.original(*args, **options)

    def __instancecheck__(cls, item: Any) -> bool:
        if isinstance(item, Symbol):
            return issubclass(cls.original, float) and not isinstance(item, Condition)
        return isinstance(item, cls.original)

    def __subclasscheck__(cls, other: type) -> bool:
        return issubclass(other, cls.original)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.original

    def __hash__(cls) -> int:
        return hash(cls.original)

    def __getattr__(cls, name: str) -> Any:
        return getattr(cls.original, name)


def _number_type(original: type, conversion: Callable[[Any], Any]) -> type:
    members = {"original": original, "conversion": staticmethod(conversion), "dtype": np.dtype(original)}
    return _NumberType(original.__name__, (), members)


def _vectorize(pyfunc: Any, otypes: Any = None, *args: Any, **options: Any) -> Any:
    return np.vectorize(pyfunc, [object], *args, **options)


_REPLACED: list[tuple[Any, Any]] = [
    *((getattr(math, name), _of_math(getattr(math, name))) for name in _MATH if hasattr(math, name)),
    (builtins.min, _fold(min, scalars.minimum)),
    (builtins.max, _fold(max, scalars.maximum)),
    (builtins.all, _quantifier(all, operator.and_)),
    (builtins.any, _quantifier(any, operator.or_)),
    (builtins.sorted, _sorted),
    (np.vectorize, _vectorize),
    (float, _number_type(float, scalars.number)),
    (np.float64, _number_type(np.float64, scalars.number)),
    (int, _number_type(int, lambda item: convert(item, int))),
]

#: By the `id` of the original.
STAND_INS: dict[int, Any] = {id(original): stand_in for original, stand_in in _REPLACED}
