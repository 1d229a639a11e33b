"""The record of one function's operations, in which each distinct operation is written once."""

from __future__ import annotations

import math
from array import array
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING, NoReturn

from minorant import _core
from minorant.model.program import CODES, Builder
from minorant.model.tracing.refusal import USE_SUPPORTED, Untraceable, current_place

if TYPE_CHECKING:
    from minorant.model.tracing.paths import Path

NAMES = [name for name, _ in _core.OPERATIONS]
_ARITIES = [arity for _, arity in _core.OPERATIONS]
_CONSTANT = CODES["constant"]

#: Operations that always give a whole number, and those that do when their operands are whole.
_ROUNDINGS = {"floor", "ceil", "round", "trunc", "sign", "lt", "le", "eq"}
_KEEP_WHOLE = {"add", "sub", "mul", "neg", "abs", "min", "max", "mod", "fmod", "select"}

#: The most operations in one function. Each takes about 250 bytes while it is traced.
LENGTH_LIMIT = 3_000_000
#: Ranges are no longer worked out once this many instructions have been read for them.
_RANGE_BUDGET = 100_000
#: Up to this size a builder is compiled whole, which is quicker than picking out what is needed.
_SMALL = 400


class Tape:
    """A builder, with what is known about its inputs and about the function being traced onto it."""

    path: Path
    path_limit: int

    def __init__(
        self, builder: Builder, bounds: Sequence[tuple[float, float]], integer: Sequence[bool]
    ) -> None:
        self.builder = builder
        self.bounds = bounds
        self.integer = integer
        self.known: dict[tuple[int, ...], int] = {}
        self.constants: dict[float, int] = {}
        self.numbers: dict[int, float] = {}
        #: Whether a value is defined throughout the bounds, for those that were asked about.
        self.defined: dict[int, bool] = {}
        #: The first refusal. It stands even if the function catches the exception.
        self.refusal: Untraceable | None = None
        #: The refusal may not recur if the function's own arrays can hold symbols.
        self.wants_wide_arrays = False
        #: Some of the function's code has an `except` clause.
        self.catches = False
        #: Some symbols stand for Python floats, which raise where NumPy's give infinity.
        self.has_python_floats = False
        self.has_forked = False
        self.has_too_many_paths = False
        #: Branches were merged before the function's end, which is wrong if one called a helper that writes.
        self.has_merged = False
        self.has_writing_helper = False
        self._start = builder.size
        self.last = builder.size + LENGTH_LIMIT
        self._ranges: dict[int, tuple[float, float]] = {}
        self._work = 0

    def refuse(self, cause: str, remedy: str = USE_SUPPORTED) -> NoReturn:
        self.refusal = self.refusal or Untraceable(cause, remedy, current_place())
        raise self.refusal

    def apply(self, operation: str, *operands: int) -> int:
        key = (CODES[operation], *operands)
        value = self.known.get(key)
        if value is None:
            value = self.known[key] = self.builder.emit(*key)
        return value

    def refuse_length(self) -> NoReturn:
        self.refuse(f"it has more than {LENGTH_LIMIT} operations", "use fewer data points or steps")

    def discard(self) -> None:
        """Takes all that this tape wrote off the builder."""
        builder = self.builder
        del builder._code[4 * (self._start - len(self.bounds)) :]
        builder._constants = {number: at for number, at in builder._constants.items() if at < self._start}
        builder.size = self._start

    def constant(self, number: float) -> int:
        value = self.constants.get(number)
        if value is None:
            number = math.nan if number != number else float(number) + 0.0
            value = self.constants[number] = self.builder.constant(number)
            self.numbers[value] = number
        return value

    def definition(self, value: int) -> tuple[str, list[int]]:
        """The operation that gives a value, and its operands."""
        start = 4 * (value - len(self.bounds))
        if start < 0:
            return "input", []
        code = self.builder._code
        return NAMES[code[start]], code[start + 1 : start + 1 + _ARITIES[code[start]]]

    def is_finite(self, value: int) -> bool:
        """False for a constant that is infinite or NaN."""
        return math.isfinite(self.numbers.get(value, 0.0))

    def ancestors(self, values: Sequence[int], known: Container[int] = ()) -> list[int]:
        """The instructions that these values need, in order, as far back as those that are `known`."""
        pending = [value for value in values if value not in known]
        found = set(pending)
        while pending:
            for operand in self.definition(pending.pop())[1]:
                if operand not in found and operand not in known:
                    found.add(operand)
                    pending.append(operand)
        return sorted(value for value in found if value >= len(self.bounds))

    def is_whole(self, value: int) -> bool:
        """Whether a value is an integer by its construction."""
        seen, pending = {value}, [value]
        while pending:
            value = pending.pop()
            operation, operands = self.definition(value)
            if operation in _KEEP_WHOLE:
                pending += set(operands[-2:]) - seen
                seen.update(operands[-2:])
            elif operation == "input":
                if not self.integer[value]:
                    return False
            elif operation not in _ROUNDINGS and not self.numbers.get(value, 0.5).is_integer():
                return False
        return True

    def range(self, value: int) -> tuple[float, float]:
        """An interval that holds a value wherever it is defined within the bounds."""
        if value < len(self.bounds):
            return self.bounds[value]
        if value not in self._ranges:
            if self._work > _RANGE_BUDGET:
                return -math.inf, math.inf
            lower, upper = self.extract([value]).enclose([self.bounds])[0][0]
            self._ranges[value] = (lower, upper) if lower <= upper else (-math.inf, math.inf)
        return self._ranges[value]

    def compile(self, outputs: Sequence[int]) -> _core.Program:
        """A program whose objective and constraints are these values, at a cost in step with the trace."""
        builder = self.builder
        if builder.size > _SMALL + 8 * (builder.size - self._start):
            return self.extract(outputs)
        return self._program(builder._code, list(builder._constants), outputs)

    def extract(self, outputs: Sequence[int]) -> _core.Program:
        """The same, with only the instructions that are needed."""
        inputs = len(self.bounds)
        code: list[int] = []
        constants: list[float] = []
        moved: dict[int, int] = {}
        for value in self.ancestors(outputs):
            start = 4 * (value - inputs)
            operation, *operands = self.builder._code[start : start + 4]
            if operation == _CONSTANT:
                if value not in self.numbers:
                    self.numbers.update((at, number) for number, at in self.builder._constants.items())
                code += (operation, len(constants), 0, 0)
                constants.append(self.numbers[value])
            else:
                code += (operation, *map(moved.get, operands, operands))
            moved[value] = inputs + len(moved)
        self._work += len(moved)
        return self._program(code, constants, [moved.get(value, value) for value in outputs])

    def _program(self, code: list[int], constants: list[float], outputs: Sequence[int]) -> _core.Program:
        rows = [(value, -math.inf, math.inf) for value in outputs[1:]]
        words = array("I", code).tobytes()
        return _core.Program(self.bounds, self.integer, 0, words, constants, outputs[0], False, rows)
