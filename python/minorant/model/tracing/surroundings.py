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
from minorant.model.tracing.rewrite import Proxy, Rewriter, original_of
from minorant.model.tracing.arrays import widen
from minorant.model.tracing.libraries import library_stand_in
from minorant.model.tracing.stand_ins import STAND_INS
from minorant.model.tracing.symbol import Condition, Symbol
from minorant.model.tracing.tape import Tape

_INERT = {float, int, bool, str, bytes, complex, type(None), np.float64, np.int64, range, slice}
_WRITES = {"STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "STORE_GLOBAL", "DELETE_SUBSCR"}
_MUTATORS = {"append", "extend", "insert", "pop", "popleft", "remove", "update", "setdefault", "next", "fill"}
#: How errors end that a number raises just as a symbol does.
_NOT_A_SEQUENCE = ("has no len()", "is not iterable")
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
    rebinds = "STORE_DEREF" in names and bool(code.co_freevars)
    own = Habits(
        handlers > 0 or "suppress" in code.co_names,
        any("JUMP" in name and "_IF_" in name for name in names),
        not (_WRITES.isdisjoint(names) and _MUTATORS.isdisjoint(code.co_names)) or is_generator or rebinds,
    )
    inner = [_habits(item) for item in code.co_consts if isinstance(item, CodeType)]
    return Habits(*map(any, zip(own, *inner, strict=True)))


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


def _is_seed(item: Any) -> bool:
    return item is getattr(sys.modules.get("numpy.random"), "seed", None)


class Surroundings(Rewriter):
    """For one call of the function.

    With `is_wide`, every array of floats that it meets can hold symbols, and no helper is merged early.
    """

    def __init__(self, tape: Tape, is_wide: bool) -> None:
        super().__init__()
        self._tape = tape
        self._is_wide = is_wide
        self._is_seeded = False
        self._functions = 0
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
        if item is np:
            return self.remember(item, _NumPy(library_stand_in(np, self._is_wide), self.substitute))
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

    def _function(self, function: FunctionType) -> Any:
        habits = _habits(function.__code__)
        is_helper = self._functions > 0
        self._functions += 1
        self._tape.catches |= habits.catches
        self._tape.has_writing_helper |= is_helper and habits.writes
        if is_helper and habits.branches and not (habits.writes or self._is_wide or vars(function)):
            return self.rewrite(function, self._merging)
        return self.rewrite(function)

    def _container(self, item: Any) -> Any:
        copy = self.remember(item, item.copy())
        if not _INERT.issuperset(map(type, item.values() if type(item) is dict else item)):
            for key, element in item.items() if type(item) is dict else enumerate(item):
                copy[key] = self.substitute(element)
        return copy

    def _copy(self, item: Any) -> Any:
        kind = type(item)
        if kind is ModuleType and (item.__name__ in ("random", "numpy.random") or not is_library(item.__name__)):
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

    def _merging(self, helper: FunctionType) -> Callable[..., Any]:
        """A helper whose branches are merged as it returns, so that they do not multiply its caller's."""
        tape = self._tape

        def call(args: tuple[Any, ...], options: dict[str, Any]) -> Any:
            path = tape.path
            try:
                return helper(*args, **options)
            finally:
                tape.has_merged |= bool(path.forks)

        def merged(*args: Any, **options: Any) -> Any:
            scalar_args = [item for item in (*args, *options.values()) if type(item) is not Proxy]
            is_local = all(type(item) in _INERT or isinstance(item, Symbol) for item in scalar_args)
            if is_local and helper.__code__ not in self._unmerged:
                outer = tape.path
                try:
                    return explore(tape, lambda: call(args, options), _merge_numbers, outer)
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
