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
            if operation in ("lt", "sub"):
                raise ValueError(
                    f"{name} uses <, > or !=, under which a minimum need not exist; use <=, >= or =="
                )
            rows.append((_excess(tape, condition), -math.inf, 0.0))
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


def _excess(tape: Tape, condition: int) -> int:
    """A value that is at most zero just where the condition holds."""
    parts, pending = {condition}, [condition]
    while pending:
        operation, operands = tape.definition(pending.pop())
        if operation in ("min", "max", "select"):
            pending += set(operands[-2:]) - parts
            parts.update(operands[-2:])
    excesses: dict[int, int] = {}
    for part in sorted(parts):
        operation, operands = tape.definition(part)
        if operation in ("le", "eq"):
            difference = tape.apply("sub", *operands)
            excesses[part] = difference if operation == "le" else tape.apply("abs", difference)
        elif operation == "select":
            excesses[part] = tape.apply("select", operands[0], excesses[operands[1]], excesses[operands[2]])
        elif operation in ("min", "max"):
            excesses[part] = tape.apply(
                "max" if operation == "min" else "min", *map(excesses.__getitem__, operands)
            )
        else:
            # A strict comparison has no such value that is continuous, so it counts as 0 or 1.
            excesses[part] = tape.apply("sub", tape.constant(1.0), part)
    return excesses[condition]
