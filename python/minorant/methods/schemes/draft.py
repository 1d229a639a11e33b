"""Writes the auxiliary problems that the schemes derive from the caller's."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from minorant import _core
from minorant.model.program import CODES, Builder, Program
from minorant.model.tracing import Untraceable, trace

Pairs = Sequence[tuple[float, float]]
Row = tuple[int, float, float]
FREE = (-math.inf, math.inf)
NONNEGATIVE = (0.0, math.inf)


class Draft(Builder):
    """A minimisation in a program's variables and then some continuous `extra` ones."""

    def __init__(self, program: Program, extra: Pairs = (), parameters: Sequence[float] = ()) -> None:
        self.bounds = (*program.bounds, *extra)
        self.integer = (*program.integer, *[False] * len(extra))
        super().__init__(len(self.bounds))
        inputs = [*range(len(program.bounds)), *map(self.constant, parameters)]
        #: The program's own objective, as a minimisation, and its constraints.
        self.objective, self.constraints = self.include(program, inputs)
        #: The values of the extra variables.
        self.extra = range(len(program.bounds), len(self.bounds))

    def include(self, program: Program, inputs: Iterable[int]) -> tuple[int, list[Row]]:
        """Copies a program with these values for its inputs. Returns its objective and constraints."""
        values, words = list(inputs), iter(array("I", program.code))
        for code, *operands in zip(words, words, words, words, strict=True):
            if code == CODES["constant"]:
                values.append(self.constant(program.constants[operands[0]]))
            else:
                used = operands[: _core.OPERATIONS[code][1]]
                values.append(self.emit(code, *[values[operand] for operand in used]))
        objective = values[program.objective]
        rows = [(values[value], lower, upper) for value, lower, upper in program.constraints]
        return self.apply("neg", objective) if program.maximize else objective, rows

    def add(self, *terms: tuple[float, int], constant: float = 0.0) -> int:
        """The sum of a constant and of terms, each a factor and a value."""
        total = self.constant(float(constant))
        for factor, value in terms:
            total = self.apply("add", total, self.apply("mul", self.constant(float(factor)), value))
        return total

    def loosened(self, row: Row, factor: float, slack: int) -> list[Row]:
        """Rows that let a constraint be missed by `factor` times the value `slack`."""
        value, lower, upper = row
        rows = []
        if upper < math.inf:
            rows.append((self.add((1.0, value), (-factor, slack)), -math.inf, upper))
        if lower > -math.inf:
            rows.append((self.add((1.0, value), (factor, slack)), lower, math.inf))
        return rows

    def program(self, objective: int, rows: Sequence[Row]) -> Program:
        return self.finish(self.bounds, self.integer, objective, rows)


def traced(function: Callable[..., Any], bounds: Pairs, name: str) -> Program:
    """A function that the caller gave to a method, as a program."""
    builder, integer = Builder(len(bounds)), (False,) * len(bounds)
    try:
        found = trace(
            function,
            builder,
            [range(len(bounds))],
            tuple(bounds),
            integer=integer,
            name=name,
            returns="number",
        )
    except Untraceable as refusal:
        raise ValueError(f"{name} must be a function that can be traced: {refusal}") from None
    return builder.finish(bounds, integer, found.values[0])
