"""What a function sees around it while it is traced: stand-ins, and copies of its helpers and its state."""

from __future__ import annotations

import dis
import enum
import functools
import inspect
import math
import random
import sys
from collections.abc import Callable
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from minorant.model.tracing import functions, scalars
from minorant.model.tracing.paths import explore
from minorant.model.tracing.refusal import is_library
from minorant.model.tracing.rewrite import Proxy, Rewriter
from minorant.model.tracing.stand_ins import STAND_INS, LibraryFunction, widen
from minorant.model.tracing.symbol import Condition, Symbol
from minorant.model.tracing.tape import Tape

_INERT = {float, int, bool, str, bytes, complex, type(None), np.float64, np.int64, range, slice}
_WRITES = {"STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF", "DELETE_SUBSCR"}
_MUTATORS = {"append", "extend", "insert", "pop", "popleft", "remove", "update", "setdefault", "next", "fill"}
#: The largest sparse matrix, in entries, that is made dense to be multiplied by symbols.
_LARGEST_DENSE = 1_000_000


class Habits(NamedTuple):
    catches: bool
    branches: bool
    writes: bool


@functools.lru_cache(maxsize=1024)
def _habits(code: CodeType) -> Habits:
    """What a function's instructions show that it may do."""
    names = [dis.opname[byte] for byte in code.co_code[::2]]
    # Each `with` has a handler of its own. The first name is Python 3.10's.
    handlers = names.count("SETUP_FINALLY") or names.count("PUSH_EXC_INFO") - names.count("WITH_EXCEPT_START")
    is_generator = bool(code.co_flags & inspect.CO_GENERATOR) and code.co_name != "<genexpr>"
    own = Habits(
        handlers > 0 or "suppress" in code.co_names,
        any("JUMP" in name and "_IF_" in name for name in names),
        not (_WRITES.isdisjoint(names) and _MUTATORS.isdisjoint(code.co_names)) or is_generator,
    )
    inner = [_habits(item) for item in code.co_consts if isinstance(item, CodeType)]
    return Habits(*map(any, zip(own, *inner, strict=True)))


def is_domain_error(error: BaseException) -> bool:
    """Whether this is how Python says that a function is undefined at a point."""
    if isinstance(error, ValueError):
        wordings = ("math domain error", "expected a positive input", "expected a nonnegative input")
        return str(error).startswith((*wordings, "expected a number in range", "expected argument value"))
    return isinstance(error, (ZeroDivisionError, OverflowError, FloatingPointError))


def _is_numerical(module: object) -> bool:
    return isinstance(module, str) and module.partition(".")[0] in ("numpy", "scipy", "math")


@functools.lru_cache(maxsize=4096)
def _library_stand_in(item: Any, is_wide: bool) -> Any:
    """The stand-in for a module or a function of a numerical library. It is the same in every trace."""
    if isinstance(item, ModuleType):
        return Proxy(item, functools.partial(_library_member, is_wide=is_wide))
    return LibraryFunction(item, is_wide)


def _library_member(item: Any, is_wide: bool) -> Any:
    if id(item) in STAND_INS:
        return STAND_INS[id(item)]
    if isinstance(item, ModuleType):
        return _library_stand_in(item, is_wide)
    if isinstance(item, np.ufunc) or functions.handler(item):
        return _library_stand_in(item, is_wide)
    is_function = callable(item) and hasattr(item, "__name__") and not isinstance(item, (type, np.vectorize))
    if is_function and str(getattr(item, "__module__", "")).startswith("numpy"):
        return _library_stand_in(item, is_wide)
    return item


def _is_random(item: Any) -> bool:
    generators = sys.modules.get("numpy.random")
    kinds = (generators.Generator, generators.RandomState) if generators else ()
    return isinstance(item, (random.Random, *kinds))


class Surroundings(Rewriter):
    """For one call of the function. With `is_wide`, every array of floats that it meets can hold symbols."""

    def __init__(self, tape: Tape, is_wide: bool) -> None:
        super().__init__()
        self._tape = tape
        self._is_wide = is_wide
        self._is_seeded = False
        self._handled = sys.exc_info()[1]
        #: Helpers whose results could not be merged.
        self._unmerged: set[CodeType] = set()

    def substitute(self, item: Any) -> Any:
        kind = type(item)
        if kind in _INERT or (kind is np.ndarray and not self._is_wide):
            return item
        if id(item) in self.copies:
            return self.copies[id(item)][1]
        if id(item) in STAND_INS:
            return STAND_INS[id(item)]
        if kind is FunctionType and not is_library(item.__globals__.get("__name__")):
            habits = _habits(item.__code__)
            self._tape.catches |= habits.catches
            if habits.branches and not habits.writes and not vars(item):
                return self.rewrite(item, self._merging)
            return self.rewrite(item)
        if isinstance(item, type) and issubclass(item, BaseException):
            self._check_handler()
            return item
        if kind in (list, dict):
            return self._container(item)
        return self.remember(item, self._copy(item))

    def _container(self, item: Any) -> Any:
        copy = self.remember(item, item.copy())
        if not _INERT.issuperset(map(type, item.values() if type(item) is dict else item)):
            for key, element in item.items() if type(item) is dict else enumerate(item):
                copy[key] = self.substitute(element)
        return copy

    def _copy(self, item: Any) -> Any:
        kind = type(item)
        if kind is ModuleType:
            if item.__name__ in ("random", "numpy.random") or not is_library(item.__name__):
                return Proxy(item, self.substitute)
            if item is np:
                return _NumPy(_library_stand_in(np, self._is_wide), self.substitute)
            return _library_stand_in(item, self._is_wide) if _is_numerical(item.__name__) else item
        if kind is tuple:
            return tuple(map(self.substitute, item))
        if kind is np.ndarray:
            return widen(item)
        if callable(item) and _is_random(getattr(item, "__self__", None)):
            return self._drawing(item)
        if kind is MethodType and not is_library(getattr(item.__func__, "__module__", None)):
            return MethodType(self.substitute(item.__func__), self.substitute(item.__self__))
        if kind is functools.partial:
            args = map(self.substitute, (item.func, *item.args))
            return functools.partial(*args, **self.substitute_values(item.keywords))
        if kind is np.vectorize:
            return np.vectorize(self.substitute(item.pyfunc), [object], excluded=item.excluded)
        if kind.__name__ in ("_lru_cache_wrapper", "CPUDispatcher"):
            return self.substitute(item.__wrapped__)
        if self._is_wide and kind.__module__.startswith("scipy.sparse") and hasattr(item, "toarray"):
            return item.toarray() if math.prod(item.shape) <= _LARGEST_DENSE else item
        if kind is SimpleNamespace or _is_random(item) or _has_own_methods(item):
            return Proxy(item, self.substitute)
        return item if kind is BuiltinFunctionType and item.__module__ != "numpy" else self._library(item)

    def _library(self, item: Any) -> Any:
        if getattr(item, "__name__", None) == "seed":
            return self._drawing(item)
        return _library_member(item, self._is_wide) if callable(item) else item

    def _drawing(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def draw(*args: Any, **options: Any) -> Any:
            self._is_seeded |= method.__name__ == "seed"
            if not self._is_seeded:
                self._tape.refuse("it draws random numbers", "draw them once, outside the function")
            return method(*args, **options)

        return draw

    def _check_handler(self) -> None:
        """An `except` clause looks up its class. If a symbol may have caused the error, the trace is spoiled."""
        error = sys.exc_info()[1]
        is_suspect = isinstance(error, (TypeError, AttributeError, ValueError)) and error is not self._handled
        if error is not None and is_suspect and not is_domain_error(error):
            self._tape.refuse(f"it catches {type(error).__name__}: {error}")

    def _merging(self, helper: FunctionType) -> Callable[..., Any]:
        """A helper whose branches are merged as it returns, so that they do not multiply its caller's."""
        tape = self._tape

        def merged(*args: Any, **options: Any) -> Any:
            scalar_args = [item for item in (*args, *options.values()) if type(item) is not Proxy]
            is_local = all(type(item) in _INERT or isinstance(item, Symbol) for item in scalar_args)
            if is_local and helper.__code__ not in self._unmerged:
                outer = tape.path
                try:
                    return explore(tape, lambda: helper(*args, **options), _merge_numbers, outer)
                except Exception:
                    if tape.refusal is not None:
                        raise
                    self._unmerged.add(helper.__code__)
                finally:
                    tape.path = outer
            return helper(*args, **options)

        return merged


def _merge_numbers(condition: Condition, yes: Any, no: Any) -> Any:
    if type(yes) is tuple and type(no) is tuple:
        return tuple(_merge_numbers(condition, *pair) for pair in zip(yes, no, strict=True))
    if not all(isinstance(side, Symbol) or math.isfinite(side) for side in (yes, no)):
        raise ValueError("an infinite value must be followed through the caller")
    return scalars.where(condition, yes, no)


def _has_own_methods(item: Any) -> bool:
    """Whether this is the caller's own object or class, and not just a kind of number or container."""
    kind = item if isinstance(item, type) else type(item)
    if is_library(kind.__module__) or issubclass(
        kind, (enum.Enum, float, int, str, tuple, list, dict, np.ndarray)
    ):
        return False
    return not any(hasattr(kind, name) for name in ("__add__", "__mul__", "__matmul__", "__array__"))


class _NumPy:
    """NumPy's shared stand-in, with a `random` that reports to one trace."""

    def __init__(self, shared: Any, substitute: Callable[[Any], Any]) -> None:
        self._shared = shared
        self._substitute = substitute

    def __getattr__(self, name: str) -> Any:
        value = self._substitute(np.random) if name == "random" else getattr(self._shared, name)
        setattr(self, name, value)
        return value
