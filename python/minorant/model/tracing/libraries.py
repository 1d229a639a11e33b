"""What a traced function is given in place of NumPy and SciPy.

NumPy hands a call to `SymbolArray` only if an argument is one. These stand-ins also see to lists of
symbols, to conversions, and to arrays that are made to be filled.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from minorant.model.tracing import functions, scalars
from minorant.model.tracing.arrays import (
    SymbolArray,
    as_symbolic,
    concrete,
    convert,
    first_symbol,
    plain,
    widen,
    wrap,
)
from minorant.model.tracing.rewrite import Proxy
from minorant.model.tracing.stand_ins import STAND_INS
from minorant.model.tracing.symbol import Symbol

_BLANKS = {"zeros", "ones", "empty", "eye", "identity", "zeros_like", "ones_like", "empty_like"}
_CONVERSIONS = {"array", "asarray", "asanyarray", "ascontiguousarray", "asfarray", "asarray_chkfinite"}


def library_stand_in(item: Any, is_wide: bool) -> Any:
    """The stand-in for a module or a function of a numerical library, or else the item itself.

    With `is_wide`, every array of floats that it returns can hold symbols.
    """
    if type(item) is float:
        return item
    if id(item) in STAND_INS:
        return STAND_INS[id(item)]
    if type(item).__name__ == "norm_gen":
        return Proxy(item, functools.partial(library_stand_in, is_wide=is_wide))
    if isinstance(item, ModuleType):
        origin = item.__name__
    elif callable(item) and not isinstance(item, type) and hasattr(item, "__name__"):
        origin = "numpy" if isinstance(item, np.ufunc) else str(getattr(item, "__module__", ""))
    else:
        return item
    is_numerical = origin == "math" or origin.partition(".")[0] in ("numpy", "scipy")
    is_method = hasattr(item, "__func__") and not functions.handler(item)
    return _shared(item, is_wide) if is_numerical and not is_method else item


@functools.lru_cache(maxsize=4096)
def _shared(item: Any, is_wide: bool) -> Any:
    if isinstance(item, ModuleType):
        return Proxy(item, functools.partial(library_stand_in, is_wide=is_wide))
    name = item.__name__
    if name in _CONVERSIONS:
        return _conversion(item, is_wide)
    if name in _BLANKS:
        return _blank(item)
    if name in ("full", "full_like"):
        return _full(item)
    if name == "fromiter":
        return lambda items, dtype, count=-1: _shared(np.array, is_wide)(list(items), dtype)
    stand_in = _general(item, is_wide)
    if isinstance(item, np.ufunc):
        for method in ("reduce", "accumulate", "outer", "at", "reduceat"):
            setattr(stand_in, method, _general(getattr(item, method), is_wide))
    return stand_in


def _lift(item: Any) -> Any:
    """A list, array or pandas column with symbols in it as a `SymbolArray`."""
    if type(item) in (list, tuple) and first_symbol(item) is not None:
        if all(isinstance(element, (Symbol, float, int)) for element in item):
            return np.fromiter(item, object, len(item)).view(SymbolArray)
        return type(item)(map(_lift, item))
    if hasattr(item, "to_numpy") and first_symbol([item.to_numpy()]) is not None:
        item = item.to_numpy()
    return wrap(item) if type(item) is np.ndarray else item


def _general(original: Any, is_wide: bool) -> Callable[..., Any]:
    handler = functions.handler(original)
    is_ufunc = isinstance(original, np.ufunc)
    of_symbol = scalars.UFUNCS.get(original.__name__) if is_ufunc and original.nin == 1 else None
    is_scipy = not is_ufunc and str(getattr(original, "__module__", "")).startswith("scipy")
    finish = widen if is_wide else wrap

    def function(*args: Any, **options: Any) -> Any:
        if of_symbol and len(args) == 1 and type(args[0]) is Symbol:
            return of_symbol(args[0])
        args = tuple([item if type(item) is SymbolArray else _lift(item) for item in args])
        if handler and first_symbol((*args, *options.values())) is not None:
            return wrap(handler(*args, **options))
        if is_scipy and first_symbol(args) is None:
            args = concrete(args)
        return finish(original(*args, **options))

    function.__name__ = original.__name__
    return function


def _blank(original: Any) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        if args and first_symbol(args[:1]) is not None and original.__name__.endswith("_like"):
            args = (np.empty(np.shape(args[0])), *args[1:])
        return widen(original(*concrete(args), **options))

    return function


def _full(original: Any) -> Callable[..., Any]:
    blank = _blank(np.empty if original is np.full else np.empty_like)

    def function(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
        if first_symbol([shape, fill_value]) is None:
            return widen(original(concrete(shape), concrete(fill_value), dtype))
        array = blank(shape, dtype=dtype)
        array[...] = fill_value
        return array

    return function


def _unboxed(element: Any) -> Any:
    return element[()] if isinstance(element, np.ndarray) and element.ndim == 0 else element


def _conversion(original: Any, is_wide: bool) -> Callable[..., Any]:
    def function(a: Any, dtype: Any = None, **options: Any) -> Any:
        item = _lift(a)
        if first_symbol([item]) is None:
            result = original(concrete(item), dtype, **options)
            if type(item) is SymbolArray and result.dtype == float and original is not np.array:
                return item
            return widen(result) if is_wide or type(item) is SymbolArray else result
        if type(item) is SymbolArray:
            array = item.copy() if options.get("copy", original is np.array) else item
        else:
            array = as_symbolic(np.frompyfunc(_unboxed, 1, 1)(plain(as_symbolic(item))))
        if dtype is not None and (np.dtype(dtype) != float or any(map(scalars.is_truth, array.flat))):
            array = as_symbolic(convert(array, dtype))
        missing = options.get("ndmin", 0) - array.ndim
        return array.reshape((1,) * missing + array.shape) if missing > 0 else array

    return function
