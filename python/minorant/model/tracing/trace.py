"""Traces a function onto a builder, and checks the result against the function itself."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from minorant.model.program import Builder
from minorant.model.tracing import scalars
from minorant.model.tracing.arrays import SymbolArray
from minorant.model.tracing.check import Check, Inputs
from minorant.model.tracing.domain import absorbs_infinity
from minorant.model.tracing.margins import leaves, not_comparisons
from minorant.model.tracing.paths import PATH_LIMIT, explore
from minorant.model.tracing.probes import probe
from minorant.model.tracing.reach import reach
from minorant.model.tracing.refusal import Untraceable, place_of_error, place_of_function
from minorant.model.tracing.surroundings import Surroundings, is_domain_error
from minorant.model.tracing.symbol import Condition, Symbol
from minorant.model.tracing.tape import Tape

Returns = Literal["number", "numbers", "comparisons"]
#: The shape and the elements of what one path returned. None if it raised.
Outcome = tuple[tuple[int, ...], list[Any]] | None


@dataclass
class Trace:
    """A traced function. `values` are the builder's numbers for its result, flattened from `shape`."""

    tape: Tape
    shape: tuple[int, ...]
    values: list[int]
    check: Check


def trace(
    function: Callable[..., Any],
    builder: Builder,
    inputs: Inputs,
    bounds: Sequence[tuple[float, float]],
    *,
    integer: Sequence[bool] | None = None,
    args: Sequence[Any] = (),
    name: str = "fun",
    returns: Returns = "numbers",
) -> Trace:
    """Traces `function(*inputs, *args)`, or raises `Untraceable`.

    Each of `inputs` is one of the builder's values, passed as a scalar, or a range or an array of them,
    passed as an array. `bounds` and `integer` describe every input of the builder, parameters included,
    and the trace holds only within them. It is checked at a few points. The function's own exceptions pass
    through, and a result of the wrong kind raises an error about `name`.
    """
    integer = [False] * len(bounds) if integer is None else integer
    check = Check(function, inputs, args, name, returns)
    refusals: list[Untraceable] = []
    manner: Manner | None = Manner()
    with np.errstate(all="ignore"):
        while manner is not None:
            attempt = _Attempt(Tape(builder, bounds, integer), check, manner)
            try:
                result = attempt.run()
                check.verify(result.tape, result.values)
                return result
            except Untraceable as refusal:
                # A refusal on the tape says more than an exception or a difference does.
                is_telling = refusal is attempt.tape.refusal and manner.has_stand_ins
                attempt.tape.discard()
                manner = attempt.next_manner()
                if manner is not None and attempt.tape.has_too_many_paths:
                    continue
                if is_telling or not refusals:
                    refusals.append(refusal)
    refusals[-1].place = refusals[-1].place or place_of_function(function)
    raise refusals[-1].with_traceback(None)


@dataclass(frozen=True)
class Manner:
    """A way to trace. The default is the quickest, and nearly always serves."""

    has_stand_ins: bool = True
    is_wide: bool = False
    merges: str | None = "helpers"
    #: Beyond a few paths, it is quicker to recompile the function and merge its statements.
    path_limit: int = 32


class _Attempt:
    def __init__(self, tape: Tape, check: Check, manner: Manner) -> None:
        self.tape = tape
        self._check = check
        self._manner = manner
        self._errors: list[tuple[Exception, list[Condition]]] = []
        self._are_symbols_to_blame = False
        tape.path_limit = manner.path_limit
        # Without early merging, a point where `math` raises is followed exactly, as a branch.
        tape.catches = manner.merges is None and manner.is_wide

    def next_manner(self) -> Manner | None:
        """What is worth trying now that this attempt has failed."""
        tape, manner = self.tape, self._manner
        if not manner.has_stand_ins:
            return None
        if tape.wants_wide_arrays and not manner.is_wide:
            return replace(manner, is_wide=True)
        if tape.has_too_many_paths:
            is_first = manner.path_limit < PATH_LIMIT
            return replace(manner, merges="statements", path_limit=PATH_LIMIT) if is_first else None
        if manner.merges == "statements":
            return replace(manner, merges="helpers")
        if tape.refusal is not None and not tape.has_merged:
            return None
        if manner.merges is not None:
            return Manner(is_wide=True, merges=None, path_limit=PATH_LIMIT)
        # The function itself comes last, because it may keep the symbols that it is given.
        return None if self._are_symbols_to_blame else replace(manner, has_stand_ins=False)

    def run(self) -> Trace:
        tape = self.tape
        outcome = explore(tape, self._call, self._merge)
        if tape.has_merged and tape.has_writing_helper:
            raise Untraceable("a helper with branches may change its surroundings")
        if outcome is None:
            if self._manner.merges is None and self._manner.has_stand_ins:
                self._are_symbols_to_blame = self._works_with_numbers()
                if not self._are_symbols_to_blame:
                    self._check.expose_errors(tape)
            raise self._blame(self._errors[0][0])
        if self._errors:
            self._rule_out_errors()
        shape, items = outcome
        values = [scalars.operand(tape, item) for item in items]
        if absorbs_infinity(tape, values):
            raise Untraceable("it computes with an infinite value", "use a constraint in place of infinity")
        return Trace(tape, shape, values, self._check)

    def _symbols(self, values: Any) -> Any:
        tape = self.tape
        if isinstance(values, (int, np.integer)):
            return Symbol(tape, int(values))
        flat = values if isinstance(values, range) else np.ravel(values).tolist()
        array = np.fromiter([Symbol(tape, value) for value in flat], object, len(flat)).view(SymbolArray)
        return array if isinstance(values, range) else array.reshape(np.shape(values))

    def _apply(self, manner: Manner, inputs: Iterable[Any]) -> Any:
        function, args = self._check.function, self._check.args
        if not manner.has_stand_ins:
            return function(*inputs, *args)
        substitute = Surroundings(self.tape, manner.is_wide, manner.merges).substitute
        return substitute(function)(*inputs, *map(substitute, args))

    def _works_with_numbers(self) -> bool:
        tape = self.tape
        inputs = self._check.arguments(tape, probe(0, tape.bounds, tape.integer))
        try:
            self._read(self._apply(Manner(merges=None), inputs))
        except Exception:
            return False
        return True

    def _call(self) -> Outcome:
        try:
            return self._read(self._apply(self._manner, map(self._symbols, self._check.inputs)))
        except Untraceable:
            raise
        except Exception as error:
            if self.tape.catches and is_domain_error(error) and self.tape.path.forks:
                return (), [math.nan]
            self._errors.append((error, self.tape.path.conditions()))
            return None

    def _read(self, result: Any) -> Outcome:
        check = self._check
        if type(result) is Symbol and check.returns != "comparisons":
            return (), [result]
        parts = [np.asarray(part, dtype=object) for part in leaves(result)]
        items = [item for part in parts for item in part.flat]
        for item in items:
            scalars.operand(self.tape, item)
            if check.returns == "comparisons" and not scalars.is_truth(item):
                raise not_comparisons(check.name, item)
        if check.returns == "number" and len(items) != 1:
            raise ValueError(f"{check.name} returned {len(items)} numbers")
        is_even = len({part.shape for part in parts}) == 1 and not isinstance(result, Iterator)
        if check.returns == "numbers" and is_even:
            return np.shape(result), items
        return () if check.returns == "number" else (len(items),), items

    def _merge(self, condition: Condition, yes: Outcome, no: Outcome) -> Outcome:
        if yes is None or no is None:
            return yes or no
        if len(yes[1]) != len(no[1]):
            raise Untraceable(
                "the length of its result depends on a variable", "return the same number of values"
            )
        return yes[0], [scalars.where(condition, *pair) for pair in zip(yes[1], no[1], strict=True)]

    def _rule_out_errors(self) -> None:
        """Paths that raised are left out of the trace, so no point may take them."""
        paths = [functools.reduce(operator.and_, conditions) for _, conditions in self._errors]
        is_possible, point = reach(self.tape, functools.reduce(operator.or_, paths).value)
        if is_possible:
            if point is not None:
                self._check.call(self.tape, point)
            raise self._blame(self._errors[0][0])

    @staticmethod
    def _blame(error: Exception) -> Untraceable:
        cause = f"with symbols for numbers it raises {type(error).__name__}: {error}"
        return Untraceable(cause.rstrip("."), place=place_of_error(error))
