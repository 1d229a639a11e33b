"""What a function sees around it while it is traced: stand-ins, and copies of its helpers and its state."""

from __future__ import annotations

import enum
import functools
import math
import random
import sys
from collections.abc import Callable
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from minorant.model.tracing.arrays import first_symbol, widen
from minorant.model.tracing.libraries import library_stand_in
from minorant.model.tracing.merging import Merger, habits_of
from minorant.model.tracing.recompile import HOOK, recompiled
from minorant.model.tracing.refusal import is_library
from minorant.model.tracing.rewrite import Proxy, Rewriter, original_of
from minorant.model.tracing.stand_ins import STAND_INS
from minorant.model.tracing.tape import Tape

_INERT = {float, int, bool, str, bytes, complex, type(None), np.float64, np.int64, range, slice}
#: Modules that must not be handed the text of a symbol.
_OUTSIDE = {"subprocess", "socket", "urllib", "http", "requests", "httpx"}
#: How errors end that a number raises just as a symbol does.
_NOT_A_SEQUENCE = ("has no len()", "is not iterable")
#: The largest sparse matrix, in entries, that is made dense to be multiplied by symbols.
_LARGEST_DENSE = 1_000_000


def is_domain_error(error: BaseException) -> bool:
    """Whether this is how Python says that a function is undefined at a point."""
    if isinstance(error, ValueError):
        wordings = ("math domain error", "expected a positive input", "expected a nonnegative input")
        return str(error).startswith((*wordings, "expected a number in range", "expected argument value"))
    return isinstance(error, (ZeroDivisionError, OverflowError, FloatingPointError))


def _is_random(item: Any) -> bool:
    generators = sys.modules.get("numpy.random")
    kinds = (generators.Generator, generators.RandomState) if generators else ()
    return isinstance(item, (random.Random, *kinds))


def _reaches_outside(item: Any) -> bool:
    origin = item.__name__ if type(item) is ModuleType else getattr(item, "__module__", None)
    return str(origin).partition(".")[0] in _OUTSIDE


def _unless_symbolic(original: Any, source: Any, /, *args: Any, **options: Any) -> Any:
    """Calls a cached or compiled function, or with symbols the function that it was made from."""
    return (original if first_symbol((*args, *options.values())) is None else source)(*args, **options)


def _is_seed(item: Any) -> bool:
    return item is getattr(sys.modules.get("numpy.random"), "seed", None)


class Surroundings(Rewriter):
    """For one call of the function.

    With `is_wide`, every array of floats that it meets can hold symbols. `merges` says where branches are
    merged before its end: nowhere, as "helpers" return, or also after single "statements".
    """

    def __init__(self, tape: Tape, is_wide: bool, merges: str | None) -> None:
        super().__init__()
        self._tape = tape
        self._is_wide = is_wide
        self._merges = merges
        self._merger = self.extra_globals[HOOK] = Merger(tape)
        self._is_seeded = False
        self._is_in_helpers = False
        self._handled = sys.exc_info()[1]

    def substitute(self, item: Any) -> Any:
        kind = type(item)
        if kind in _INERT or (kind is np.ndarray and not self._is_wide):
            return item
        if id(item) in self.copies:
            return self.copies[id(item)][1]
        if id(item) in STAND_INS:
            return STAND_INS[id(item)]
        if item is np:
            return self.remember(item, Proxy(np, self._member_of_numpy))
        if kind is FunctionType and not is_library(item.__globals__.get("__name__")):
            return self._function(item)
        if kind is BuiltinFunctionType and item.__module__ == "builtins":
            return item
        if isinstance(item, type) and issubclass(item, BaseException):
            self._check_handler()
            return item
        if kind in (list, dict):
            return self._container(item)
        return self.remember(item, self._copy(item))

    def _member_of_numpy(self, item: Any) -> Any:
        return self.substitute(item) if type(item) is ModuleType else library_stand_in(item, self._is_wide)

    def _function(self, function: FunctionType) -> Any:
        habits = habits_of(function.__code__)
        is_helper, self._is_in_helpers = self._is_in_helpers, True
        self._tape.catches |= habits.catches
        code = recompiled(function.__code__) if self._merges == "statements" and habits.branches else None
        if is_helper and self._merges and not vars(function):
            return self.rewrite(function, lambda copy: self._merger.helper(copy, habits), code)
        self._tape.has_writing_helper |= is_helper and habits.writes
        return self.rewrite(function, code=code)

    def _container(self, item: Any) -> Any:
        copy = self.remember(item, item.copy())
        if not _INERT.issuperset(map(type, item.values() if type(item) is dict else item)):
            for key, element in item.items() if type(item) is dict else enumerate(item):
                copy[key] = self.substitute(element)
        return copy

    def _copy(self, item: Any) -> Any:
        kind = type(item)
        if kind in (ModuleType, FunctionType, BuiltinFunctionType, type) and _reaches_outside(item):
            self._tape.refuse("it runs another program or uses the network")
        if kind is ModuleType and (
            item.__name__ in ("random", "numpy.random") or not is_library(item.__name__)
        ):
            return Proxy(item, self.substitute)
        if kind is tuple or (isinstance(item, tuple) and hasattr(item, "_fields")):
            return tuple.__new__(kind, map(self.substitute, item))
        if item is super:
            return self._super
        if kind is np.ndarray:
            return widen(item)
        if callable(item) and (_is_random(getattr(item, "__self__", None)) or _is_seed(item)):
            return self._drawing(item)
        if kind is MethodType and not is_library(getattr(item.__func__, "__module__", None)):
            return MethodType(self.substitute(item.__func__), self.substitute(item.__self__))
        if kind is functools.partial:
            function, *args = map(self.substitute, (item.func, *item.args))
            return functools.partial(function, *args, **self.substitute_values(item.keywords))
        if kind is np.vectorize:
            return np.vectorize(self.substitute(item.pyfunc), [object], excluded=item.excluded)
        if kind.__name__ in ("_lru_cache_wrapper", "CPUDispatcher"):
            return functools.partial(_unless_symbolic, item, self.substitute(item.__wrapped__))
        if self._is_wide and kind.__module__.startswith("scipy.sparse") and hasattr(item, "toarray"):
            return item.toarray() if math.prod(item.shape) <= _LARGEST_DENSE else item
        if kind is SimpleNamespace or _is_random(item) or _has_own_methods(item):
            return Proxy(item, self.substitute)
        return library_stand_in(item, self._is_wide)

    def _super(self, *args: Any) -> Proxy:
        if not args:
            caller = sys._getframe(1)
            args = caller.f_locals["__class__"], caller.f_locals[caller.f_code.co_varnames[0]]
        return Proxy(super(*map(original_of, args)), self.substitute)

    def _drawing(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def draw(*args: Any, **options: Any) -> Any:
            self._is_seeded |= method.__name__ == "seed"
            if not self._is_seeded:
                self._tape.refuse("it draws random numbers", "draw them once, outside the function")
            return method(*args, **options)

        return draw

    def _check_handler(self) -> None:
        """An `except` clause is looking up its class. An error that a symbol may have caused is a refusal."""
        error = sys.exc_info()[1]
        if not isinstance(error, (TypeError, AttributeError, ValueError)) or error is self._handled:
            return
        if not is_domain_error(error) and not str(error).endswith(_NOT_A_SEQUENCE):
            self._tape.refuse(f"it catches {type(error).__name__}: {error}")


def _has_own_methods(item: Any) -> bool:
    """Whether this is the caller's own object or class, and not just a kind of number or container."""
    kind = item if isinstance(item, type) else type(item)
    if is_library(kind.__module__) or issubclass(
        kind, (enum.Enum, float, int, str, tuple, list, dict, np.ndarray)
    ):
        return False
    return not any(hasattr(kind, name) for name in ("__add__", "__mul__", "__matmul__", "__array__"))
