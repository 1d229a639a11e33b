"""Where a traced value is undefined, which a program and floating-point arithmetic treat differently."""

from __future__ import annotations

import math
from collections.abc import Sequence

from minorant.model.tracing.tape import Tape

#: Operations that can turn an infinite operand into a finite result. So can a division by it.
_ABSORBING = {"min", "max", "lt", "le", "eq", "pow", "exp", "expm1", "tanh", "atan", "atan2", "erf"}
_ABSORBING |= {"expit", "sign", "mod", "fmod", "xlogy"}


def is_defined_everywhere(tape: Tape, value: int) -> bool:
    """Whether intervals show that each step towards a value is defined throughout the bounds."""
    return all(_is_total(tape, step) for step in tape.ancestors([value]))


def _is_total(tape: Tape, value: int) -> bool:
    operation, operands = tape.definition(value)
    match operation:
        case "constant":
            return tape.is_finite(value)
        case "div" | "mod" | "fmod":
            lower, upper = tape.range(operands[1])
            return lower > 0 or upper < 0
        case "pow":
            exponent = tape.numbers.get(operands[1], math.nan)
            if exponent >= 0 and exponent.is_integer():
                return True
            lower, upper = tape.range(operands[0])
            return lower > 0 or (lower == 0 and exponent > 0) or (upper < 0 and exponent.is_integer())
        case "sqrt":
            return tape.range(operands[0])[0] >= 0
        case "log" | "log2" | "log10" | "xlogy":
            return tape.range(operands[-1])[0] > 0
        case "log1p":
            return tape.range(operands[0])[0] > -1
        case "acosh":
            return tape.range(operands[0])[0] >= 1
        case "asin" | "acos":
            return max(map(abs, tape.range(operands[0]))) <= 1
        case "atanh":
            return max(map(abs, tape.range(operands[0]))) < 1
    return True


def absorbs_infinity(tape: Tape, outputs: Sequence[int]) -> bool:
    """Whether an infinite constant may come out finite in a way that a program calls undefined."""
    constants = {value for value, number in tape.numbers.items() if math.isinf(number)}
    if not constants:
        return False
    infinite = set(constants)
    for value in tape.ancestors(outputs):
        operation, operands = tape.definition(value)
        reached = infinite.intersection(operands)
        if not reached or (reached <= constants and operation in ("min", "max", "lt", "le", "eq")):
            continue
        if operation in _ABSORBING or (operation == "div" and operands[1] in reached):
            return True
        infinite.add(value)
    return False
