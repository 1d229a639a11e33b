"""The segments of an .nl file, read in whatever order they come and checked against the header."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from minorant.formats.nl_expression import read_expression, read_reference, total
from minorant.formats.nl_header import Header
from minorant.formats.nl_source import Source
from minorant.formats.text import quoted
from minorant.model.program import Builder

_COMPLEMENTS = "5"
_REAL_SUFFIX = 4


class Segments:
    """All that a file's body says. Nothing is allocated for an item before the item is read."""

    def __init__(self, header: Header, source: Source) -> None:
        self._header = header
        self._source = source
        self._seen: set[str] = set()
        self._defined: dict[int, int] = {}
        self._nonzeros = {"J": 0, "G": 0}
        self.builder = Builder(header.variables)
        #: By a segment's key and number: the expression of a C, L or O, and the terms of a J or G.
        self.terms: dict[tuple[str, int], list[int]] = {}
        self.maximize = False
        self.bounds: list[tuple[float, float]] = []
        self.ranges: list[tuple[float, float]] = []
        #: For a constraint: the variable that it complements, and at which bounds (1 lower, 2 upper, 3 both).
        self.complements: dict[int, tuple[int, int]] = {}
        self.initial: dict[int, float] = {}
        #: The variables' suffixes that define special ordered sets.
        self.suffixes: dict[str, dict[int, float]] = {"sosno": {}, "ref": {}}
        readers: dict[str, Callable[[str], None]] = {
            **dict.fromkeys("CLO", self._read_function),
            **dict.fromkeys("JG", self._read_linear_part),
            **dict.fromkeys("br", self._read_ranges),
            **dict.fromkeys("xd", self._read_initial_values),
            **dict.fromkeys("kK", self._read_column_sizes),
            "V": self._read_defined_variable,
            "S": self._read_suffix,
            "F": self._refuse_function,
        }
        while key := source.key():
            if key not in readers:
                raise source.error(f"expected the start of a segment, found {key!r}")
            readers[key](key)
        for missing in self._missing():
            raise source.error(f"the file ends without {missing}: it is cut short")

    def _size(self, key: str) -> tuple[int, str]:
        """How many items there are of the kind that a segment is about, and their name."""
        if key in "CJrd":
            return self._header.constraints, "constraint"
        if key in "OG":
            return self._header.objectives, "objective"
        if key == "L":
            return self._header.logical_constraints, "logical constraint"
        return self._header.variables, "variable"

    def _claim(self, segment: str) -> None:
        if segment in self._seen:
            raise self._source.error(f"the segment {segment} comes twice")
        self._seen.add(segment)

    def _missing(self) -> Iterator[str]:
        for key in "COL":
            size, noun = self._size(key)
            absent = (index for index in range(size) if (key, index) not in self.terms)
            yield from (f"the segment {key}{index}, for {noun} {index}" for index in absent)
        for key in "rb":
            size, noun = self._size(key)
            if size and key not in self._seen:
                yield f"the segment {key}, which bounds each {noun}"
        for key, declared in (("J", self._header.jacobian_nonzeros), ("G", self._header.gradient_nonzeros)):
            if self._nonzeros[key] < declared:
                yield f"{declared - self._nonzeros[key]} of the {declared} terms of its {key} segments"

    def _expression(self) -> int:
        return read_expression(self._source, self.builder, self._header.variables, self._defined)

    def _linear_terms(self, count: int) -> list[int]:
        source, builder, terms = self._source, self.builder, []
        for _ in range(count):
            source.record()
            variable = read_reference(source, self._header.variables, self._defined)
            coefficient = source.real()
            if math.isinf(coefficient):
                raise source.error("a coefficient is infinite")
            if coefficient == 1:
                terms.append(variable)
            elif coefficient != 0:
                terms.append(builder.apply("mul", builder.constant(coefficient), variable))
        return terms

    def _read_function(self, key: str) -> None:
        index = self._source.index(*self._size(key))
        self._claim(f"{key}{index}")
        if key == "O":
            sense = self._source.integer()
            if sense not in (0, 1):
                raise self._source.error(f"an objective's sense must be 0 or 1, not {sense}")
            self.maximize |= index == 0 and sense == 1
        self.terms[key, index] = [self._expression()]

    def _read_linear_part(self, key: str) -> None:
        index = self._source.index(*self._size(key))
        self._claim(f"{key}{index}")
        count = self._source.count()
        self.terms[key, index] = self._linear_terms(count)
        self._nonzeros[key] += count

    def _read_defined_variable(self, key: str) -> None:
        index, count, _ = self._source.integer(), self._source.count(), self._source.integer()
        if not 0 <= index - self._header.variables < self._header.defined_variables:
            raise self._source.error(f"the header declares no defined variable {index}")
        self._claim(f"{key}{index}")
        self._defined[index] = total(self.builder, [*self._linear_terms(count), self._expression()])

    def _read_ranges(self, key: str) -> None:
        self._claim(key)
        source, ranges = self._source, self.bounds if key == "b" else self.ranges
        size, noun = self._size(key)
        for index in range(size):
            kind = source.key()
            if kind == _COMPLEMENTS and key == "r":
                sides, variable = source.integer(), source.integer() - 1
                if not 0 <= variable < self._header.variables:
                    raise source.error(f"there is no variable {variable + 1} to complement")
                self.complements[index] = variable, sides
            elif not kind:
                raise source.cut_short()
            elif kind not in "01234":
                raise source.error(f"expected the bounds of {noun} {index}, found {kind!r}")
            lower = source.real() if kind in "024" else -math.inf
            upper = source.real() if kind in "01" else lower if kind == "4" else math.inf
            ranges.append((lower, upper))

    def _values(self, count: int, key: str, read: Callable[[], float]) -> dict[int, float]:
        values = {}
        for _ in range(count):
            self._source.record()
            index = self._source.index(*self._size(key))
            values[index] = read()
        return values

    def _read_initial_values(self, key: str) -> None:
        values = self._values(self._source.count(), key, self._source.real)
        if key == "x":
            self.initial.update(values)

    def _read_column_sizes(self, key: str) -> None:
        for _ in range(self._source.count()):
            self._source.record()
            self._source.count()

    def _read_suffix(self, key: str) -> None:
        source = self._source
        kind, count, name = source.integer(), source.count(), source.name()
        if name in ("sos", "sosref"):
            raise source.error(
                "the SOS constraints that AMPL makes of piecewise-linear terms (the suffix "
                f"{name}) are not supported; set 'option pl_linearize 0;' to pass the terms themselves"
            )
        read = source.real if kind & _REAL_SUFFIX else source.integer
        if kind & 3 == 0 and name in self.suffixes:
            self.suffixes[name].update(self._values(count, "b", read))
            return
        for _ in range(count):
            source.record()
            source.count()
            read()

    def _refuse_function(self, key: str) -> None:
        for _ in range(3):
            self._source.integer()
        raise self._source.error(f"the imported function {quoted(self._source.name())} is not supported")
