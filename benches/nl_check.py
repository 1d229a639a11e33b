"""Checks a point against an .nl file. It shares no code with the package, so that it can judge it.

It reads what MINLPLib uses and trusts the file to be well formed.
"""

from __future__ import annotations

import math
import operator
import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# fmt: off
UNARY: dict[int, Callable[..., float]] = {
    13: math.floor, 14: math.ceil, 15: abs, 16: operator.neg, 37: math.tanh, 38: math.tan, 39: math.sqrt,
    40: math.sinh, 41: math.sin, 42: math.log10, 43: math.log, 44: math.exp, 45: math.cosh, 46: math.cos,
    47: math.atanh, 49: math.atan, 50: math.asinh, 51: math.asin, 52: math.acosh, 53: math.acos,
}
# fmt: on
BINARY = {0: operator.add, 1: operator.sub, 2: operator.mul, 3: operator.truediv, 5: math.pow}
LISTED: dict[int, Callable[..., float]] = {11: min, 12: max, 54: math.fsum}


@dataclass(frozen=True)
class Verdict:
    objective: float
    #: The largest miss of a bound, of an integer or of a constraint, less what rounding can explain.
    violation: float


class Fields:
    def __init__(self, body: bytes, *, is_binary: bool) -> None:
        self.body, self.is_binary, self.position = body, is_binary, 0
        self.words = [] if is_binary else re.sub(r"#.*", "", body.decode()).split()[::-1]

    def key(self) -> str:
        if self.is_binary:
            self.position += 1
            return self.body[self.position - 1 : self.position].decode()
        word = self.words.pop() if self.words else ""
        if word[1:]:
            self.words.append(word[1:])
        return word[:1]

    def take(self, code: str) -> Any:
        if not self.is_binary:
            return {"d": float, "s": str}.get(code, int)(self.words.pop())
        layout = f"<{self.take('i')}s" if code == "s" else f"<{code}"
        (value,) = struct.unpack_from(layout, self.body, self.position)
        self.position += struct.calcsize(layout)
        return value

    def pairs(self, count: int, code: str = "d") -> list[tuple[int, float]]:
        return [(self.take("i"), self.take(code)) for _ in range(count)]

    def range(self) -> tuple[float, float]:
        kind = self.key()
        lower = self.take("d") if kind in "024" else -math.inf
        return lower, self.take("d") if kind in "01" else lower if kind == "4" else math.inf

    def expression(self, values: dict[int, float]) -> float:
        key = self.key()
        if key != "o":
            number = self.take({"n": "d", "s": "h", "l": "i", "v": "i"}[key])
            return values[number] if key == "v" else float(number)
        opcode = self.take("i")
        if opcode in LISTED:
            return LISTED[opcode]([self.expression(values) for _ in range(self.take("i"))])
        if opcode in UNARY:
            return UNARY[opcode](self.expression(values))
        return BINARY[opcode](self.expression(values), self.expression(values))


def check(path: Path, x: Sequence[float]) -> Verdict:
    *head, body = path.read_bytes().split(b"\n", 10)
    header = [[int(word) for word in line.split(b"#")[0].split()] for line in head[1:]]
    fields = Fields(body, is_binary=head[0].startswith(b"b"))
    try:
        terms, ranges = evaluate(fields, {"b": header[0][0], "r": header[0][1]}, dict(enumerate(x)))
    except (ValueError, ArithmeticError):
        return Verdict(math.nan, math.inf)
    misses = [abs(x[index] - round(x[index])) for index in integers(header)]
    misses += [
        max(lower - value, value - upper) for value, (lower, upper) in zip(x, ranges["b"], strict=True)
    ]
    for index, (lower, upper) in enumerate(ranges.get("r", [])):
        level, rounding = math.fsum(terms["C", index]), 1e-14 * sum(map(abs, terms["C", index]))
        misses.append(max(lower - level, level - upper) - rounding if math.isfinite(level) else math.inf)
    return Verdict(math.fsum(terms.get(("O", 0), [])), max(0.0, *misses))


def integers(header: list[list[int]]) -> list[int]:
    (nlvc, nlvo, nlvb), (nbv, niv, nlvbi, nlvci, nlvoi) = header[3], header[5]
    groups = ((nlvb, nlvbi), (nlvc, nlvci), (nlvo, nlvoi), (header[0][0], nbv + niv))
    return [end - 1 - back for end, count in groups for back in range(count)]


def evaluate(
    fields: Fields, sizes: dict[str, int], values: dict[int, float]
) -> tuple[dict[tuple[str, int], list[float]], dict[str, list[tuple[float, float]]]]:
    """The terms of each constraint and objective, and the ranges of the variables and constraints."""
    terms: dict[tuple[str, int], list[float]] = {}
    ranges = {}

    def linear(count: int) -> list[float]:
        return [values[index] * weight for index, weight in fields.pairs(count)]

    while key := fields.key():
        if key in "br":
            ranges[key] = [fields.range() for _ in range(sizes[key])]
            continue
        number = fields.take("i")
        if key in "CO":
            if key == "O":
                fields.take("i")
            terms.setdefault((key, number), []).append(fields.expression(values))
        elif key in "JG":
            terms.setdefault(("C" if key == "J" else "O", number), []).extend(linear(fields.take("i")))
        elif key == "V":
            count, _ = fields.take("i"), fields.take("i")
            values[number] = math.fsum(linear(count)) + fields.expression(values)
        elif key == "S":
            count, _ = fields.take("i"), fields.take("s")
            fields.pairs(count, "d" if number & 4 else "i")
        elif key in "xd":
            fields.pairs(number)
        elif key == "k":
            for _ in range(number):
                fields.take("i")
        else:
            raise NotImplementedError(f"segment {key}")
    return terms, ranges
