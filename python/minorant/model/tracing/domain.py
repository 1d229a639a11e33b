"""Where a traced value is undefined, which a program and floating-point arithmetic treat differently."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from minorant.model.program import CODES
from minorant.model.tracing.tape import Tape

#: Operations that can turn an infinite operand into a finite result. So can a division by it.
_ABSORBING = {"min", "max", "lt", "le", "eq", "pow", "exp", "expm1", "tanh", "atan", "atan2", "erf"}
_ABSORBING |= {"expit", "sign", "mod", "fmod", "xlogy"}
_MASKING = {CODES[name] for name in ("lt", "le", "eq", "min", "max")}
_ALTERNATIVES = {CODES["max"], CODES["select"]}
#: Where the first operand must lie.
_DOMAINS = {
    **{CODES[name]: (0.0, math.inf) for name in ("sqrt", "log", "log2", "log10", "pow")},
    **{CODES[name]: (-1.0, 1.0) for name in ("asin", "acos", "atanh")},
    CODES["log1p"]: (-1.0, math.inf),
    CODES["acosh"]: (1.0, math.inf),
}
_STEPS_EXAMINED = 16


def is_defined_everywhere(tape: Tape, value: int) -> bool:
    """Whether intervals show that each step towards a value is defined throughout the bounds."""
    steps = tape.ancestors([value], known=tape.defined)
    for step in steps:
        operands = tape.definition(step)[1]
        tape.defined[step] = all(tape.defined.get(item, True) for item in operands) and _is_total(tape, step)
    return tape.defined.get(value, True)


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


def masked_faults(tape: Tape, is_constraint: bool) -> Iterator[int]:
    """Conditions under which a step is undefined, if the function might have a value all the same.

    A comparison with NaN is just false, and a step that one branch needs may raise on the other. A
    constraint that is false for such a reason is rightly violated, unless it has an alternative.
    """
    if (_ALTERNATIVES if is_constraint else _MASKING).isdisjoint(key[0] for key in tape.known):
        return
    steps = [
        value for key, value in tape.known.items() if key[0] in _DOMAINS and not _is_whole_power(tape, key)
    ]
    for value in steps[:_STEPS_EXAMINED]:
        if not _is_total(tape, value):
            operation, (operand, *_) = tape.definition(value)
            lower, upper = _DOMAINS[CODES[operation]]
            yield tape.apply("lt", operand, tape.constant(lower))
            if upper < math.inf:
                yield tape.apply("lt", tape.constant(upper), operand)


def _is_whole_power(tape: Tape, key: tuple[int, ...]) -> bool:
    return key[0] == CODES["pow"] and tape.numbers.get(key[2], 0.5).is_integer()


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
