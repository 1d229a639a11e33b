"""Stores a problem in a checkpoint, and decides whether a stored one is the problem at hand.

Releases may trace one function to different code, and values at sample points cannot tell two
functions apart that differ on a narrow well. So programs are compared by Schwartz and Zippel's test:
each is evaluated exactly, modulo a large prime, at a pseudo-random point, with a hash standing in for
every operation that is not rational. Order, sharing, unused code and the laws of arithmetic then make
no difference, and any other change does, but for a chance like that of a collision of hashes.
"""

from __future__ import annotations

import hashlib
import math
import random
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant import _core
from minorant.durable.container import Contents
from minorant.model.program import CODES, Program

#: The order of the curve P-256: a prime modulo which no two floats are alike, short of a miracle.
PRIME = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
#: Whole powers up to this are products. Higher ones are hashed, which keeps degrees far below the prime.
HIGHEST_POWER = 64
_SYMMETRIC = ("min", "max", "eq", "hypot")
#: Operations that are defined everywhere, so that a result which cancels leaves no trace.
_TOTAL = ("min", "max", "lt", "le", "eq", "abs", "sin", "cos", "exp", "tanh", "atan")


class Likeness(Enum):
    #: The same release stored the same code.
    IDENTICAL = auto()
    #: It is shown to be the same function.
    EQUAL = auto()
    #: Another release traced it, and its values agree wherever they were compared.
    SIMILAR = auto()


def store(program: Program) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    header = {
        "operations": list(CODES),
        "parameters": program.parameters,
        "objective": program.objective,
        "maximize": program.maximize,
    }
    return header, {
        "bounds": np.array(program.bounds, dtype=float).reshape(-1, 2),
        "integer": np.array(program.integer, dtype=np.uint8),
        "code": np.frombuffer(program.code, dtype=np.uint32).reshape(-1, 4),
        "constants": np.array(program.constants, dtype=float),
        "constraints": np.array([row[0] for row in program.constraints], dtype=np.uint32),
        "ranges": np.array([row[1:] for row in program.constraints], dtype=float).reshape(-1, 2),
    }


def load(contents: Contents) -> Program:
    bounds, values = contents.array("bounds", "f8", None, 2), contents.array("constraints", "u4", None)
    ranges, code = (
        contents.array("ranges", "f8", len(values), 2),
        contents.array("code", "u4", None, 4).copy(),
    )
    codes = [CODES.get(str(name), len(CODES)) for name in contents.entry("operations", list)]
    contents.require((code[:, 0] < len(codes)).all(), "an operation has no name")
    code[:, 0] = np.array(codes, dtype=np.uint32)[code[:, 0]]
    data = (
        tuple((lower, upper) for lower, upper in bounds.tolist()),
        tuple(map(bool, contents.array("integer", "u1", len(bounds)))),
        contents.entry("parameters", int),
        code.tobytes(),
        tuple(contents.array("constants", "f8", None).tolist()),
        contents.entry("objective", int),
        contents.entry("maximize", bool),
        tuple((value, *ends) for value, ends in zip(values.tolist(), ranges.tolist(), strict=True)),
    )
    try:
        return Program(*data)
    except (ValueError, OverflowError) as error:
        raise contents.refusal(f"the checkpoint is damaged or from a later release: {error}") from None


def compare(contents: Contents, program: Program, kind: str, parameters: NDArray[np.float64]) -> Likeness:
    """Refuses a checkpoint of another problem. `parameters` are typical values, for comparing at points."""
    if contents.entry("kind", str) != kind:
        raise contents.refusal(f"the checkpoint is from another problem: it does not hold a {kind}")
    stored, is_same_release = load(contents), contents.entry("release", str) == _core.__version__
    for name, label in (
        ("bounds", "variables or their bounds"),
        ("integer", "integer variables"),
        ("parameters", "parameters"),
        ("maximize", "senses"),
    ):
        if getattr(stored, name) != getattr(program, name):
            raise contents.refusal(f"the checkpoint is from another problem: the {label} differ")
    if _code(stored) == _code(program):
        return Likeness.IDENTICAL if is_same_release else Likeness.EQUAL
    if fingerprint(stored) == fingerprint(program):
        return Likeness.EQUAL
    if not is_same_release and _agree_at_points(stored, program, parameters):
        return Likeness.SIMILAR
    raise contents.refusal("the checkpoint is from another problem: the objective or a constraint differs")


def _code(program: Program) -> tuple[Any, ...]:
    return program.code, np.array(program.constants).tobytes(), program.objective, program.constraints


def _hash(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest(), "little") % PRIME


def _residue(number: float) -> int:
    numerator, denominator = number.as_integer_ratio()
    return numerator * pow(denominator, -1, PRIME) % PRIME


def _instructions(program: Program) -> list[tuple[int, str, list[int]]]:
    """Those that some output needs, in order: the value's number, the operation, and the operands."""
    inputs = len(program.bounds) + program.parameters
    needed, found = {program.objective, *(row[0] for row in program.constraints)}, []
    words = np.frombuffer(program.code, dtype=np.uint32).reshape(-1, 4).tolist()
    for value, (code, *operands) in reversed(list(enumerate(words, inputs))):
        if value in needed:
            name, arity = _core.OPERATIONS[code]
            needed.update(operands[:arity])
            found.append((value, name, operands[: max(arity, 1)]))
    return found[::-1]


def fingerprint(program: Program) -> tuple[Any, ...]:
    """Equal for two programs with the same inputs only if they state the same problem."""
    residues = {value: _hash("input", value) for value in range(len(program.bounds) + program.parameters)}
    powers = {power % PRIME: power for power in range(HIGHEST_POWER + 1)}
    constant: set[int] = set()
    # What may be undefined somewhere restricts the problem even if its value cancels, as in x / x.
    conditions = set()
    for value, name, operands in _instructions(program):
        if name == "constant" and math.isfinite(program.constants[operands[0]]):
            residues[value] = _residue(program.constants[operands[0]])
            constant.add(value)
            continue
        given = [program.constants[operands[0]]] if name == "constant" else [residues[i] for i in operands]
        a, b = given[0], given[-1]
        if name in ("add", "sub", "mul", "neg"):
            result = {"add": a + b, "sub": a - b, "mul": a * b, "neg": -a}[name]
        elif name == "div" and b != 0:
            result = a * pow(int(b), -1, PRIME)
            if operands[1] not in constant:
                conditions.add(_hash("nonzero", b))
        elif name == "pow" and b in powers:
            result = pow(int(a), powers[int(b)], PRIME)
        else:
            result = _hash(name, sorted(given) if name in _SYMMETRIC else given)
            if name not in _TOTAL:
                conditions.add(result)
        residues[value] = int(result) % PRIME
    rows = {(residues[value], lower, upper) for value, lower, upper in program.constraints}
    return residues[program.objective], rows, conditions


def _agree_at_points(stored: Program, program: Program, parameters: NDArray[np.float64]) -> bool:
    if [row[1:] for row in stored.constraints] != [row[1:] for row in program.constraints]:
        return False
    draw = random.Random(0)

    def coordinate(lower: float, upper: float) -> float:
        centre, share = min(max(0.0, lower), upper), draw.random()
        low, high = (lower if lower > -1e9 else centre - 10), (upper if upper < 1e9 else centre + 10)
        return min(max(low * (1 - share) + high * share, lower), upper)

    points = [[*(coordinate(*pair) for pair in program.bounds), *parameters.tolist()] for _ in range(64)]
    then, now = (np.array([side.core.evaluate(point) for point in points]) for side in (stored, program))
    with np.errstate(all="ignore"):
        return bool(np.isfinite(now[:, 0]).any() and np.allclose(then, now, 1e-11, 0.0, equal_nan=True))
