"""AMPL's .nl files, text and binary, after Gay, "Writing .nl Files"."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from minorant.formats import nl_conditions as conditions
from minorant.formats.nl_conditions import Row
from minorant.formats.nl_expression import total
from minorant.formats.nl_header import Header, open_nl
from minorant.formats.nl_segments import Segments
from minorant.formats.text import FilePath, read_text
from minorant.model.errors import FormatError
from minorant.model.program import Program


@dataclass(frozen=True)
class NlModel:
    header: Header
    #: Its variables are the file's. Its constraints begin with the file's, algebraic and then logical.
    program: Program
    x0: tuple[float, ...] | None
    #: From the .col file, if there is one.
    variable_names: tuple[str, ...] | None
    #: From the .row file, if there is one: the constraints and then the objectives.
    row_names: tuple[str, ...] | None


def read_nl(path: FilePath) -> NlModel:
    header, source = open_nl(path)
    segments = Segments(header, source)
    if source.doubt:
        warnings.warn(str(source.doubt), stacklevel=3)
    if header.objectives > 1:
        warnings.warn(f"{path} has {header.objectives} objectives; only the first is used", stacklevel=3)
    program = _program(path, header, segments)
    rows = header.constraints + header.logical_constraints + header.objectives
    return NlModel(
        header,
        program,
        _start(program, segments.initial),
        _names(path, ".col", header.variables, header.defined_variables),
        _names(path, ".row", rows),
    )


def _program(path: FilePath, header: Header, segments: Segments) -> Program:
    builder, terms = segments.builder, segments.terms
    zero = builder.constant(0.0)

    def function(expression: str, linear: str, index: int) -> int:
        parts = terms.get((expression, index), []) + terms.get((linear, index), [])
        return total(builder, [part for part in parts if part != zero])

    rows: list[Row] = []
    further: list[Row] = []
    for index, (lower, upper) in enumerate(segments.ranges):
        body = function("C", "J", index)
        if conditions.is_proper(lower, upper):
            rows.append((body, lower, upper))
        else:
            rows.append((body, -math.inf, math.inf))
            further += conditions.empty_range(builder, body, lower, upper)
    rows += [(terms["L", index][0], 1.0, math.inf) for index in range(header.logical_constraints)]

    for index, (variable, sides) in segments.complements.items():
        lower, upper = segments.bounds[variable]
        # Pyomo leaves a variable its other bound, which takes no part in the complementarity.
        lower, upper = lower if sides & 1 else -math.inf, upper if sides & 2 else math.inf
        if sides != math.isfinite(lower) + 2 * math.isfinite(upper):
            cause = f"the complementarity in constraint {index} does not fit the bounds of its variable"
            raise FormatError(path, None, cause)
        further += conditions.complementarity(builder, rows[index][0], variable, lower, upper)
    for members, kind in _ordered_sets(path, segments):
        further += conditions.ordered_set(builder, members, kind)

    bounds = []
    for variable, (lower, upper) in enumerate(segments.bounds):
        if variable in header.binaries:
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        if not conditions.is_proper(lower, upper):
            further += conditions.empty_range(builder, variable, lower, upper)
            lower, upper = (upper, lower) if conditions.is_proper(upper, lower) else (0.0, 0.0)
        bounds.append((lower, upper))
    integer = [False] * header.variables
    for variable in chain(*header.integers):
        integer[variable] = True
    return builder.finish(bounds, integer, function("O", "G", 0), rows + further, maximize=segments.maximize)


def _ordered_sets(path: FilePath, segments: Segments) -> Iterator[tuple[list[int], int]]:
    """Each set's members in order, and its kind. A positive `sosno` is an SOS1, a negative one an SOS2."""
    sets: dict[float, list[tuple[float, int]]] = {}
    for variable, number in segments.suffixes["sosno"].items():
        if number != 0:
            sets.setdefault(number, []).append((segments.suffixes["ref"].get(variable, 0.0), variable))
    for number, members in sets.items():
        if number < 0 and len(members) > 2 and len(dict(members)) < len(members):
            cause = f"the SOS2 with sosno {number:g} has no order: its members' values of ref must differ"
            raise FormatError(path, None, cause)
        yield [variable for _, variable in sorted(members)], 1 if number > 0 else 2


def _start(program: Program, initial: dict[int, float]) -> tuple[float, ...] | None:
    """The initial point, within the bounds. As in AMPL, a variable without a value starts from 0."""
    if not initial:
        return None
    point = []
    for variable, (lower, upper) in enumerate(program.bounds):
        value = initial.get(variable, 0.0)
        value = min(max(value if math.isfinite(value) else 0.0, lower), upper)
        if program.integer[variable]:
            nearest = sorted((math.floor(value), math.ceil(value)), key=lambda whole: abs(whole - value))
            allowed = [whole for whole in nearest if lower <= whole <= upper]
            if not allowed:
                return None
            value = float(allowed[0])
        point.append(value)
    return tuple(point)


def _names(path: FilePath, extension: str, count: int, spare: int = 0) -> tuple[str, ...] | None:
    """The first `count` names in the file beside the model, which may have `spare` more."""
    beside = os.path.splitext(os.fspath(path).removesuffix(".gz"))[0] + extension
    if not os.path.isfile(beside):
        return None
    try:
        names = [name for line in read_text(beside).split("\n") if (name := line.strip())]
        if not count <= len(names) <= count + spare:
            raise FormatError(beside, None, f"it has {len(names)} names, and the model needs {count}")
    except FormatError as error:
        warnings.warn(f"{error}; these names are not used", stacklevel=4)
        return None
    return tuple(names[:count])
