"""Joins the two sides of a branch into one value, in the form that is easiest to bound."""

from __future__ import annotations

from minorant.model.tracing.tape import Tape

#: Operations that are better left inside the branches.
_NOT_FACTORED = {"input", "constant", "select", "lt", "le", "eq"}
#: The second operand with which an operation does nothing.
_NEUTRAL = {"add": 0.0, "sub": 0.0, "mul": 1.0, "div": 1.0}


def select(tape: Tape, condition: int, yes: int, no: int) -> int:
    """`yes` where the condition holds, and `no` elsewhere.

    What both sides do alike is moved outside, so a loop with a branch for each term of a sum gives a
    sum of small choices, and not a tree with a leaf for each path.
    """
    outside: list[tuple[str, list[int], int]] = []
    while (value := _without_branch(tape, condition, yes, no)) is None:
        step = _common_step(tape, yes, no)
        if step is None:
            value = tape.apply("select", condition, yes, no)
            break
        operation, operands, position, no = step
        yes = operands[position]
        outside.append((operation, operands, position))
    for operation, operands, position in reversed(outside):
        operands[position] = value
        value = tape.apply(operation, *operands)
    return value


def _without_branch(tape: Tape, condition: int, yes: int, no: int) -> int | None:
    """The choice as a minimum, a maximum or an absolute value, if it is one."""
    if yes == no:
        return yes
    operation, operands = tape.definition(condition)
    if operation not in ("lt", "le"):
        return None
    if operands == [yes, no]:
        return tape.apply("min", yes, no)
    if operands == [no, yes]:
        return tape.apply("max", yes, no)
    smaller, larger = operands
    if tape.numbers.get(smaller) == 0 and yes == larger and tape.definition(no) == ("neg", [yes]):
        return tape.apply("abs", yes)
    if tape.numbers.get(larger) == 0 and no == smaller and tape.definition(yes) == ("neg", [no]):
        return tape.apply("abs", no)
    return None


def _common_step(tape: Tape, yes: int, no: int) -> tuple[str, list[int], int, int] | None:
    """The last operation of both sides, if they differ in one operand only.

    It gives the operation, the operands of `yes`, where they differ, and what `no` has there.
    """
    (operation, ours), (other, theirs) = tape.definition(yes), tape.definition(no)
    if operation in _NEUTRAL and ours[0] == no:
        other, theirs = operation, [no, tape.constant(_NEUTRAL[operation])]
    elif other in _NEUTRAL and theirs[0] == yes:
        operation, ours = other, [yes, tape.constant(_NEUTRAL[other])]
    elif {operation, other} == {"add", "sub"} and ours[0] == theirs[0]:
        difference = ours if operation == "sub" else theirs
        difference[1] = tape.apply("neg", difference[1])
        operation = other = "add"
    if operation != other or operation in _NOT_FACTORED or not all(map(tape.is_finite, ours + theirs)):
        return None
    differing = [position for position in range(len(ours)) if ours[position] != theirs[position]]
    if len(differing) != 1 or (operation == "pow" and differing == [1]):
        return None
    if operation != "add" and (len(set(ours)) < len(ours) or len(set(theirs)) < len(theirs)):
        return None
    return operation, ours, differing[0], theirs[differing[0]]
