"""Merges branches where they end, in a helper or in one statement, so that they do not multiply the paths."""

from __future__ import annotations

import dis
import functools
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from minorant.model.tracing import scalars
from minorant.model.tracing.paths import Exploration, explore
from minorant.model.tracing.recompile import MUTATORS
from minorant.model.tracing.rewrite import Proxy
from minorant.model.tracing.symbol import Condition, Symbol
from minorant.model.tracing.tape import Tape

_WRITES = {"STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR", "STORE_GLOBAL", "DELETE_SUBSCR"}


class Habits(NamedTuple):
    catches: bool
    branches: bool
    writes: bool


@functools.lru_cache(maxsize=1024)
def habits_of(code: CodeType) -> Habits:
    """What a function's instructions show that it may do."""
    names = [dis.opname[byte] for byte in code.co_code[::2]]
    # Each `with` has a handler of its own. The first name is Python 3.10's.
    handlers = names.count("SETUP_FINALLY") or names.count("PUSH_EXC_INFO") - names.count("WITH_EXCEPT_START")
    is_generator = bool(code.co_flags & inspect.CO_GENERATOR) and code.co_name != "<genexpr>"
    rebinds = "STORE_DEREF" in names and bool(code.co_freevars)
    own = Habits(
        handlers > 0 or "suppress" in code.co_names,
        any("JUMP" in name and "_IF_" in name for name in names),
        is_generator or rebinds or not (_WRITES.isdisjoint(names) and MUTATORS.isdisjoint(code.co_names)),
    )
    inner = [habits_of(item) for item in code.co_consts if isinstance(item, CodeType)]
    return Habits(*map(any, zip(own, *inner, strict=True)))


def _is_immutable(item: Any) -> bool:
    return item is None or item is Merger.UNBOUND or isinstance(item, (Symbol, float, int, str, np.generic))


def _merge(condition: Condition, yes: Any, no: Any) -> Any:
    if yes is no:
        return yes
    if type(yes) is tuple and type(no) is tuple:
        return tuple(_merge(condition, *pair) for pair in zip(yes, no, strict=True))
    if not all(isinstance(side, Symbol) or math.isfinite(side) for side in (yes, no)):
        raise ValueError("an infinite value must be followed to the end of the function")
    return scalars.where(condition, yes, no)


def _merge_places(condition: Condition, yes: list[Any], no: list[Any]) -> list[Any]:
    # A name that only one side binds is read, if at all, only where that side is taken.
    return [
        a if b is Merger.UNBOUND else b if a is Merger.UNBOUND else _merge(condition, a, b)
        for a, b in zip(yes, no, strict=True)
    ]


@dataclass
class Side:
    """One run of an `if` statement: the values of what it assigns to, before the run and then after it."""

    values: list[Any]
    is_merged: bool = False


class Merger:
    UNBOUND = object()

    def __init__(self, tape: Tape) -> None:
        self._tape = tape
        #: Code whose results could not be merged.
        self._unmerged: set[CodeType] = set()

    def helper(self, function: FunctionType, habits: Habits | None = None) -> Callable[..., Any]:
        """The function, merged as it returns if it has branches and changes nothing."""
        habits = habits or habits_of(function.__code__)

        def watched(*args: Any, **options: Any) -> Any:
            self._tape.has_writing_helper |= self._tape.path.outer is not None
            return function(*args, **options)

        def merged(*args: Any, **options: Any) -> Any:
            if all(type(item) is Proxy or _is_immutable(item) for item in (*args, *options.values())):
                return self._run(functools.partial(function, *args, **options), function.__code__)
            return function(*args, **options)

        return watched if habits.writes else merged if habits.branches else function

    def choice(self, expression: FunctionType) -> Any:
        """The value of `a if c else b`."""
        return self._run(expression, expression.__code__)

    def _run(self, call: Callable[[], Any], code: CodeType) -> Any:
        tape = self._tape
        if code not in self._unmerged:
            outer = tape.path
            try:
                return explore(tape, call, _merge, outer)
            except Exception:
                if tape.refusal is not None:
                    raise
                self._unmerged.add(code)
            finally:
                tape.path = outer
        return call()

    def sides(self, before: list[Any]) -> Iterator[Side]:
        """A `Side` for each path through an `if` statement, and then one with the merged values."""
        tape = self._tape
        if not all(map(_is_immutable, before)):
            yield Side(before)
            return
        outer = tape.path
        exploration = Exploration(tape, _merge_places, outer)
        is_done = False
        while not is_done:
            exploration.begin()
            yield (side := Side(before))
            is_done = exploration.end(side.values)
        tape.path = outer
        yield Side(exploration.outcome, is_merged=True)
