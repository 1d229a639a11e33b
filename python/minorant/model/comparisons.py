"""Turns traced comparisons into rows: values with the ranges they must lie in."""

from __future__ import annotations

import math

from minorant.model.tracing.tape import Tape

Row = tuple[int, float, float]


def rows_of(tape: Tape, conditions: list[int], name: str) -> list[Row]:
    rows = []
    pending = conditions[::-1]
    while pending:
        condition = pending.pop()
        operation, operands = tape.definition(condition)
        if operation == "min" or (operation == "select" and tape.numbers.get(operands[2]) == 0):
            pending += reversed(operands[:2])
        elif operation in ("le", "eq"):
            rows += _comparison(tape, operation == "eq", *operands)
        elif tape.numbers.get(condition) != 1:
            rows.append((_excess(tape, condition, name, is_inner=False), -math.inf, 0.0))
    return rows


def _comparison(tape: Tape, is_equation: bool, left: int, right: int) -> list[Row]:
    least, most = tape.numbers.get(left), tape.numbers.get(right)
    if most is not None:
        value, lower, upper = left, most if is_equation else -math.inf, most
    elif least is not None:
        value, lower, upper = right, least, least if is_equation else math.inf
    else:
        value, lower, upper = tape.apply("sub", left, right), 0.0 if is_equation else -math.inf, 0.0
    if lower <= upper and lower < math.inf and upper > -math.inf:
        return [(value, lower, upper)]
    return [(tape.constant(1.0), -math.inf, 0.0)]


def _excess(tape: Tape, condition: int, name: str, *, is_inner: bool) -> int:
    """A value that is at most zero just where the condition holds.

    A strict comparison is refused as a constraint of its own. Inside another it counts as 0 or 1.
    """
    operation, operands = tape.definition(condition)
    if operation == "constant":
        return tape.constant(1.0 - tape.numbers[condition])
    if operation in ("le", "eq"):
        difference = tape.apply("sub", *operands)
        return difference if operation == "le" else tape.apply("abs", difference)
    if operation in ("min", "max", "select"):
        sides = [_excess(tape, side, name, is_inner=True) for side in operands[-2:]]
        if operation == "select":
            return tape.apply("select", operands[0], *sides)
        return tape.apply("max" if operation == "min" else "min", *sides)
    if is_inner:
        return tape.apply("sub", tape.constant(1.0), condition)
    raise ValueError(
        f"{name} uses <, > or !=, under which a minimum need not exist; write it with <=, >= or =="
    )
