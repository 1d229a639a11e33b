"""Arrays of symbols, and how NumPy's ufuncs and functions reach them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from minorant.model.tracing import scalars
from minorant.model.tracing.refusal import Untraceable, current_place
from minorant.model.tracing.symbol import Condition, Symbol

#: NumPy's own loops over objects do the right thing for these, without a Python call in between.
_NATIVE = {np.add, np.subtract, np.multiply, np.divide, np.power, np.negative, np.absolute, np.matmul}
_NATIVE |= {getattr(np, name) for name in ("vecdot", "matvec", "vecmat") if hasattr(np, name)}
_IDENTITIES = {"logical_and": True, "logical_or": False, "hypot": 0.0, "logaddexp": -math.inf}
#: Functions that write to an array, or return one that is likely to be written to or to share its memory.
_REARRANGING = {"copyto", "put", "place", "putmask", "fill_diagonal", "copy", "reshape", "ravel", "transpose"}
_REARRANGING |= {"zeros_like", "ones_like", "empty_like", "full_like", "atleast_1d", "atleast_2d", "squeeze"}
_numbers = np.frompyfunc(scalars.number, 1, 1)


class SymbolArray(np.ndarray[Any, Any]):
    """An array of objects, each a symbol or a number, that behaves as an array of floats would."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return apply_function(function, args, options)

    def __getitem__(self, index: Any) -> Any:
        return _get(self, index if type(index) in (int, slice) else _concrete_index(index))

    def __iter__(self) -> Any:
        return self.flat if self.ndim == 1 else super().__iter__()

    def __setitem__(self, index: Any, item: Any) -> None:
        if _is_mask(index) and index.shape == self.shape and np.ndim(item) == 0:
            index, item = ..., np.where(index, item, self)
        if isinstance(item, np.ndarray) and item.ndim == 0:
            item = _get(item, ())
        if _has_conditions(item) and not _is_mask(self):
            item = _numbers(plain(item))
        _set(self, _concrete_index(index), item)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        return wrap(convert(self, dtype))

    def tolist(self) -> Any:
        _note_python_floats(self)
        return _to_list(self)

    def item(self, *index: Any) -> Any:
        _note_python_floats(self)
        return plain(self).item(*index)

    def sort(self, axis: Any = -1, *args: Any, **options: Any) -> None:
        self[...] = np.sort(self, axis)

    def round(self, decimals: Any = 0, out: Any = None) -> Any:
        return np.round(self, decimals)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other)

    def mean(self, *args: Any, **options: Any) -> Any:
        return np.mean(self, *args, **options)

    def var(self, *args: Any, **options: Any) -> Any:
        return np.var(self, *args, **options)

    def std(self, *args: Any, **options: Any) -> Any:
        return np.std(self, *args, **options)

    def tobytes(self, order: Any = "C") -> NoReturn:
        refuse([self], "the memory of an array is read")

    @property
    def ctypes(self) -> NoReturn:
        refuse([self], "an array is passed to compiled code")


_get, _set, _to_list = np.ndarray.__getitem__, np.ndarray.__setitem__, np.ndarray.tolist


def first_symbol(items: Iterable[Any]) -> Symbol | None:
    """A symbol from among these items, however they are nested in lists and arrays."""
    for item in items:
        if isinstance(item, Symbol):
            return item
        if isinstance(item, np.ndarray):
            found = first_symbol(item.flat) if item.dtype.hasobject else None
        else:
            found = first_symbol(item) if isinstance(item, (list, tuple)) else None
        if found is not None:
            return found
    return None


def refuse(items: Iterable[Any], cause: str) -> NoReturn:
    symbol = first_symbol(items)
    if symbol is None:
        raise Untraceable(cause, place=current_place())
    symbol.tape.refuse(cause)


def _note_python_floats(array: SymbolArray) -> None:
    if (symbol := first_symbol(array.flat)) is not None:
        symbol.tape.has_python_floats = True


def _has_conditions(item: Any) -> bool:
    return Condition in map(type, item.flat) if isinstance(item, SymbolArray) else type(item) is Condition


def _is_mask(index: Any) -> bool:
    return isinstance(index, SymbolArray) and all(map(scalars.is_truth, index.flat))


def _concrete_index(index: Any) -> Any:
    """An index without symbols. Each one in it is a branch."""
    if type(index) is tuple:
        return tuple(map(_concrete_index, index))
    if isinstance(index, SymbolArray):
        return plain(index).astype(bool if _is_mask(index) else np.intp)
    return bool(index) if isinstance(index, Condition) else index


def plain(item: Any) -> Any:
    """The same elements in a form that NumPy handles by itself."""
    if isinstance(item, SymbolArray):
        return item.view(np.ndarray)
    if isinstance(item, Symbol):
        array = np.empty((), dtype=object)
        array[()] = item
        return array
    return item


def wrap(item: Any) -> Any:
    """What NumPy returned, with each array of objects as a `SymbolArray`."""
    if type(item) is np.ndarray:
        return item.view(SymbolArray) if item.dtype.hasobject else item
    return type(item)(map(wrap, item)) if type(item) in (tuple, list) else item


def as_symbolic(item: Any) -> Any:
    return np.asarray(plain(item), dtype=object).view(SymbolArray)


def widen(item: Any) -> Any:
    """An array of floats as a copy that can hold symbols."""
    return as_symbolic(item) if type(item) is np.ndarray and item.dtype == np.float64 else wrap(item)


def concrete(item: Any) -> Any:
    """An item that holds no symbols, with its arrays as arrays of numbers."""
    if isinstance(item, SymbolArray):
        return np.array(_to_list(item)).reshape(item.shape)
    return type(item)(map(concrete, item)) if type(item) in (tuple, list) else item


def convert(item: Any, dtype: Any) -> Any:
    """A copy of an array, converted as NumPy converts floats to this type."""
    kind = np.dtype(dtype)
    if kind.kind in "iub" and first_symbol([item]) is None:
        return concrete(item).astype(kind)
    if kind.kind == "b":
        conversion = scalars.truth
    elif kind.kind == "i":
        conversion = _whole
    elif kind.kind == "O" or (kind.kind == "f" and kind.itemsize >= 8):
        conversion = scalars.number
    else:
        refuse([item], f"an array is converted to {kind}")
    return np.frompyfunc(conversion, 1, 1)(plain(item))


def _whole(item: Any) -> Any:
    return scalars.number(item) if scalars.is_truth(item) else math.trunc(item)


@functools.cache
def _over_objects(ufunc: np.ufunc) -> Any:
    """The ufunc for arrays of symbols and numbers."""
    traced: Callable[..., Any] = scalars.UFUNCS[ufunc.__name__]

    def element(*items: Any) -> Any:
        for item in items:
            if isinstance(item, Symbol):
                return traced(*items)
        return ufunc(*items).item()

    # Having an identity, even None, is what lets NumPy reduce over several axes.
    return np.frompyfunc(element, ufunc.nin, 1, identity=_IDENTITIES.get(ufunc.__name__))


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if method == "__call__" and not options and name in scalars.UFUNCS:
        for item in inputs:
            if not isinstance(item, (Symbol, float, int)):
                break
        else:
            return scalars.UFUNCS[name](
                *[float(item) if type(item) is np.float64 else item for item in inputs]
            )
    if "out" not in options and method != "at" and first_symbol(inputs) is None:
        return widen(getattr(ufunc, method)(*concrete(inputs), **options))
    if ufunc in _NATIVE or name.endswith("(vectorized)"):
        loop = ufunc
    elif name in scalars.UFUNCS:
        loop = _over_objects(ufunc)
    else:
        refuse(inputs, f"{name} is not among the functions that can be traced")
    operands = [plain(item) for item in inputs]
    if ufunc is np.add and method != "__call__" and _has_conditions(inputs[0]):
        operands[0] = _numbers(operands[0])
    if not options:
        return wrap(getattr(loop, method)(*operands))
    options.pop("dtype", None)
    (target,), mask = options.pop("out", (None,)), options.pop("where", True)
    if mask is not True and method == "reduce":
        operands[0] = plain(np.where(mask, inputs[0], options.get("initial", ufunc.identity)))
    result = wrap(getattr(loop, method)(*operands, **options))
    if target is None:
        return result
    if mask is not True and method != "reduce":
        result = np.where(mask, result, target)
    if not target.dtype.hasobject and (symbol := first_symbol([result])) is not None:
        symbol.tape.wants_wide_arrays = True
        symbol.tape.refuse(
            "a variable is stored in an array of plain numbers", "make the array with np.zeros"
        )
    target[...] = result
    return target


def apply_function(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    from minorant.model.tracing import functions  # They are written with these arrays.

    if function.__name__ not in _REARRANGING and first_symbol((*args, *options.values())) is None:
        return widen(function(*concrete(args), **{key: concrete(item) for key, item in options.items()}))
    if handler := functions.handler(function):
        return wrap(handler(*args, **options))
    args = tuple(as_symbolic(item) if isinstance(item, Symbol) else item for item in args)
    return wrap(np.ndarray.__array_function__(_NOTHING, function, (np.ndarray,), args, options))


_NOTHING = np.empty(0)
