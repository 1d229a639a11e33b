"""Writes small .nl files. A body is its lines joined by "|"; a number with a point is a real."""

import re
import struct


def header(
    n, m=0, objectives=1, *, logical=0, nonlinear=None, discrete="0 0 0 0 0", nonzeros="0 0", defined=0
):
    lines = [
        "g3 1 1 0\t# problem sample",
        f" {n} {m} {objectives} 0 0 {logical}\t# vars, constraints, objectives, ranges, eqns, lcons",
        f" {m} {objectives}",
        " 0 0",
        f" {nonlinear or f'{n} {n} {n}'}",
        " 0 0 0 1",
        f" {discrete}",
        f" {nonzeros}",
        " 0 0",
        f" {defined} 0 0 0 0",
    ]
    return "".join(f"{line}\n" for line in lines)


def text(head, body):
    return head + body.replace("|", "\n") + "\n"


def binary(head, body, order="<"):
    data = ("b" + head[1:]).replace(" 0 0 0 1\n", f" 0 0 {1 if order == '<' else 2} 1\n").encode()
    segment = ""
    for line in body.split("|"):
        segment = line[0] if line[0].isalpha() else segment
        if line[0].isalpha() or segment in "br":
            data, line = data + line[0].encode(), line[1:]
        for field in line.split():
            if re.fullmatch(r"-?\d+", field):
                data += struct.pack(order + ("h" if segment == "s" else "i"), int(field))
            elif field[0].isalpha():
                data += struct.pack(order + "i", len(field)) + field.encode()
            else:
                data += struct.pack(order + "d", float(field))
    return data


# Maximise d + 2.5 z, where d = 3 x + x y, subject to 1 <= d + y^2 <= 9 and z - x = 0.5, for integer y.
RICH = (
    header(3, 2, nonlinear="2 2 2", discrete="0 0 1 0 0", nonzeros="4 3", defined=1),
    "S0 1 priority|1 7|S5 1 scale|0 0.5|V3 1 0|0 3.0|o2|v0|v1|C0|o54|3|v3|o5|v1|s2|l0|C1|n0.0|O0 1|v3"
    "|d1|0 1.0|x2|0 9.0|1 1.25|r|0 1.0 9.0|4 0.5|b|0 0.0 2.0|0 -1.0 3.0|3|k2|2|3"
    "|J0 2|0 0.0|1 0.0|J1 2|0 -1.0|2 1.0|G0 3|0 0.0|1 0.0|2 2.5",
)
RICH_OPTIMUM, RICH_POINT = 14.25, [2, 1, 2.5]

# An SOS2, a complementarity, a logical constraint, a condition and a piecewise-linear term.
EXOTIC = (
    header(3, 1, logical=1),
    "S0 3 sosno|0 -1|1 -1|2 -1|S4 3 ref|0 1.0|1 2.0|2 3.0|C0|o1|v1|v2|L0|o20|o23|v0|n1.0|o34|o24|v1|n2.0"
    "|O0 0|o35|o22|v0|v1|o64|2|n-1.0|n1.0|n2.0|v2|o11|2|v0|o43|v1|r|5 3 1|b|0 0.0 2.0|0 0.0 2.0|0 0.0 2.0",
)
