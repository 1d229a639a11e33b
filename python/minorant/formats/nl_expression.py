"""The prefix expressions of an .nl file, written out as instructions.

Truth is 1 and falsehood 0. As in AMPL, `if`, `and` and `or` leave alone what they do not need, so
that may be undefined.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce

from minorant.formats.nl_source import Source
from minorant.model.program import CODES, Builder

#: How deeply operators may nest in one expression.
DEPTH_LIMIT = 10_000

#: Writes an operator on its operands, and returns its value.
Rule = Callable[[Builder, list[int]], int]


def total(builder: Builder, terms: Sequence[int]) -> int:
    return reduce(partial(builder.emit, CODES["add"]), terms) if terms else builder.constant(0.0)


def _plain(name: str) -> Rule:
    code = CODES[name]
    return lambda builder, operands: builder.emit(code, *operands)


def _swapped(name: str) -> Rule:
    return lambda builder, operands: builder.apply(name, *reversed(operands))


def _folded(name: str) -> Rule:
    return lambda builder, operands: reduce(partial(builder.apply, name), operands)


def _not(builder: Builder, operands: list[int]) -> int:
    return builder.apply("sub", builder.constant(1.0), operands[0])


def _unequal(builder: Builder, operands: list[int]) -> int:
    return _not(builder, [builder.apply("eq", *operands)])


def _all(builder: Builder, operands: list[int]) -> int:
    return reduce(lambda a, b: builder.apply("select", a, b, builder.constant(0.0)), operands)


def _any(builder: Builder, operands: list[int]) -> int:
    return reduce(lambda a, b: builder.apply("select", a, builder.constant(1.0), b), operands)


def _excess(builder: Builder, operands: list[int]) -> int:
    return builder.apply("max", builder.apply("sub", *operands), builder.constant(0.0))


def _quotient(builder: Builder, operands: list[int]) -> int:
    return builder.apply("trunc", builder.apply("div", *operands))


def _square(builder: Builder, operands: list[int]) -> int:
    return builder.apply("pow", operands[0], builder.constant(2.0))


def _number_of(builder: Builder, operands: list[int]) -> int:
    return total(builder, [builder.apply("eq", operands[0], other) for other in operands[1:]])


def _piecewise(builder: Builder, operands: list[int]) -> int:
    """Slopes and breakpoints by turns, and then the argument. The function is 0 at 0."""
    slopes, breakpoints, argument = operands[:-1:2], operands[1:-1:2], operands[-1]

    def within(piece: int, value: int) -> int:
        if piece > 0:
            value = builder.apply("max", value, breakpoints[piece - 1])
        return builder.apply("min", value, breakpoints[piece]) if piece < len(breakpoints) else value

    zero = builder.constant(0.0)
    runs = [
        builder.apply("sub", within(piece, argument), within(piece, zero)) for piece in range(len(slopes))
    ]
    return total(builder, [builder.apply("mul", *pair) for pair in zip(slopes, runs, strict=True)])


# fmt: off
_UNARY = {
    13: "floor", 14: "ceil", 15: "abs", 16: "neg", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin",
    42: "log10", 43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh",
    51: "asin", 52: "acosh", 53: "acos",
}
_BINARY = {
    0: "add", 1: "sub", 2: "mul", 3: "div", 4: "fmod", 5: "pow", 22: "lt", 23: "le", 24: "eq", 48: "atan2",
    62: "le", 66: "eq", 68: "lt", 73: "eq", 76: "pow", 78: "pow",
}
_REFUSED = {
    56: "precision", 57: "round", 58: "trunc", 61: "numberof on strings", 65: "if on strings",
    74: "alldiff", 75: "!alldiff",
}
# fmt: on
_SUM, _PIECEWISE = 54, 64
#: For each opcode, its rule and its number of operands; None where the next record gives that.
_OPERATORS: dict[int, tuple[Rule, int | None]] = {
    **{opcode: (_plain(name), 1) for opcode, name in _UNARY.items()},
    **{opcode: (_plain(name), 2) for opcode, name in _BINARY.items()},
    6: (_excess, 2),
    11: (_folded("min"), None),
    12: (_folded("max"), None),
    20: (_any, 2),
    21: (_all, 2),
    28: (_swapped("le"), 2),
    29: (_swapped("lt"), 2),
    30: (_unequal, 2),
    34: (_not, 1),
    35: (_plain("select"), 3),
    _SUM: (total, None),
    55: (_quotient, 2),
    59: (total, None),  # count
    60: (_number_of, None),
    63: (_swapped("le"), 2),  # atmost
    _PIECEWISE: (_piecewise, None),
    67: (_swapped("lt"), 2),  # !atleast
    69: (_unequal, 2),  # !exactly
    70: (_all, None),
    71: (_any, None),
    72: (_plain("select"), 3),  # ==> else
    77: (_square, 1),
}


def read_reference(source: Source, variables: int, defined: Mapping[int, int]) -> int:
    """The value of the variable, plain or defined, whose number comes next."""
    index = source.integer()
    if 0 <= index < variables:
        return index
    if index not in defined:
        raise source.error(f"there is no variable {index}: the header declares {variables}")
    return defined[index]


def read_expression(source: Source, builder: Builder, variables: int, defined: Mapping[int, int]) -> int:
    """Reads one expression without recursion, and returns its value."""
    waiting: list[tuple[Rule, int, list[int]]] = []
    while True:
        key = source.key()
        if key == "o":
            rule, arity = _read_operator(source)
            if len(waiting) == DEPTH_LIMIT:
                raise source.error(f"the expression is nested deeper than the limit of {DEPTH_LIMIT}")
            if arity:
                waiting.append((rule, arity, []))
                continue
            value = rule(builder, [])
        elif key == "v":
            value = read_reference(source, variables, defined)
        elif key == "n":
            value = builder.constant(source.real())
        elif key in ("s", "l"):
            value = builder.constant(float(source.integer(short=key == "s")))
        elif key in ("f", "h"):
            raise source.error("imported functions and strings are not supported")
        else:
            raise source.error(f"expected an expression, found {key!r}") if key else source.cut_short()
        while waiting:
            rule, arity, operands = waiting[-1]
            operands.append(value)
            if len(operands) < arity:
                break
            value = rule(builder, operands)
            waiting.pop()
        else:
            return value


def _read_operator(source: Source) -> tuple[Rule, int]:
    opcode = source.integer()
    if opcode in _REFUSED:
        raise source.error(f"the operator {_REFUSED[opcode]} (o{opcode}) is not supported")
    if opcode not in _OPERATORS:
        raise source.error(f"there is no operator o{opcode}")
    rule, arity = _OPERATORS[opcode]
    if arity is None:
        source.record()
        arity = source.count()
        if arity == 0 and opcode != _SUM:
            raise source.error(f"the operator o{opcode} has no operands")
    return rule, 2 * arity if opcode == _PIECEWISE else arity
