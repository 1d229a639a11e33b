"""A problem as straight-line code: plain data that the core compiles."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from minorant import _core

#: Each operation's code, by name. `rust/core/src/model/program.rs` says what they mean.
CODES = {name: code for code, (name, _) in enumerate(_core.OPERATIONS)}


@dataclass(frozen=True, eq=False)
class Program:
    """Values are numbered: the variables, the parameters, and then each instruction's result."""

    bounds: tuple[tuple[float, float], ...]
    integer: tuple[bool, ...]
    parameters: int
    #: Four native 32-bit integers for each instruction: its code and its operands.
    code: bytes = field(repr=False)
    constants: tuple[float, ...] = field(repr=False)
    objective: int
    maximize: bool
    #: (value, lower, upper)
    constraints: tuple[tuple[int, float, float], ...]
    core: _core.Program = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "core", _core.Program(*self._data()))

    def _data(self) -> tuple[Any, ...]:
        return tuple(getattr(self, item.name) for item in fields(self) if item.init)

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, self._data()

    def violation(self, inputs: Sequence[float]) -> float:
        """The most that a constraint is missed by; infinite where one is undefined."""
        if not self.constraints:
            return 0.0
        levels = self.core.evaluate(inputs)[1:]
        return max(
            math.inf if math.isnan(level) else max(0.0, lower - level, level - upper)
            for level, (_, lower, upper) in zip(levels, self.constraints, strict=True)
        )


class Builder:
    """Writes a program one instruction at a time. Each call returns the number of its result."""

    def __init__(self, inputs: int) -> None:
        self.size = inputs
        self._code: list[int] = []
        self._constants: dict[float, int] = {}

    @classmethod
    def extending(cls, program: Program) -> Builder:
        """A builder that starts with a program's values, under the same numbers."""
        builder = cls(len(program.bounds) + program.parameters)
        builder._code = array("I", program.code).tolist()
        for start in range(0, len(builder._code), 4):
            if builder._code[start] == CODES["constant"]:
                builder._constants[program.constants[builder._code[start + 1]]] = builder.size
            builder.size += 1
        return builder

    def emit(self, code: int, a: int, b: int = 0, c: int = 0) -> int:
        self._code += (code, a, b, c)
        self.size += 1
        return self.size - 1

    def apply(self, operation: str, *operands: int) -> int:
        return self.emit(CODES[operation], *operands)

    def constant(self, number: float) -> int:
        value = self._constants.get(number)
        if value is None:
            value = self._constants[number] = self.emit(CODES["constant"], len(self._constants))
        return value

    def finish(
        self,
        bounds: Sequence[tuple[float, float]],
        integer: Sequence[bool],
        objective: int,
        constraints: Sequence[tuple[int, float, float]] = (),
        *,
        parameters: int = 0,
        maximize: bool = False,
    ) -> Program:
        code = array("I", self._code).tobytes()
        constants = tuple(self._constants)
        return Program(
            tuple(bounds),
            tuple(integer),
            parameters,
            code,
            constants,
            objective,
            maximize,
            tuple(constraints),
        )
