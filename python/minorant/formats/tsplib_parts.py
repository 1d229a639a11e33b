"""A TSPLIB file split into its keywords' values and its sections of data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from minorant.formats.graph_source import Source, words
from minorant.formats.text import quoted
from minorant.model.graph import CITY_LIMIT, NODE_LIMIT

_KEYWORD = re.compile(r"\s*([A-Za-z][A-Za-z_]*)\s*([:=]?)(.*)", re.DOTALL)
_VALUES = ("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT")
_REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE")


@dataclass
class Section:
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)
    #: Whether EOF or another section follows.
    is_closed: bool = False

    @property
    def last_line(self) -> int:
        return self.rows[-1][0] if self.rows else self.line

    def words(self) -> Iterator[tuple[int, str]]:
        return ((line, word) for line, text in self.rows for word in words(text))


class Parts:
    def __init__(self, source: Source) -> None:
        self.source = source
        #: Each keyword's line, and the first word of its value in capitals.
        self.values: dict[str, tuple[int, str]] = {}
        #: By their names without "_SECTION".
        self.sections: dict[str, Section] = {}
        section, is_in_comment = None, False
        for line, text in source.lines():
            match = _KEYWORD.match(text)
            keyword, colon, rest = (match[1].upper(), match[2], match[3]) if match else ("", "", "")
            if keyword == "EOF" or keyword.endswith("_SECTION") or keyword == "FIXED_EDGES":
                if section is not None:
                    section.is_closed = True
                if keyword == "EOF":
                    break
                section = self._open(line, keyword, rest)
            elif keyword in _VALUES:
                self._set(line, keyword, rest)
                is_in_comment = False
            elif colon or keyword in _REMARKS:
                is_in_comment = keyword == "COMMENT"
            elif section is not None:
                section.rows.append((line, text))
            elif not (is_in_comment and keyword):
                raise source.error(
                    line, f"expected `KEYWORD : value` or a section's name, not {quoted(text)}"
                )

    def _open(self, line: int, keyword: str, rest: str) -> Section:
        name = keyword.removesuffix("_SECTION")
        if name in self.sections:
            raise self.source.error(
                line, f"{keyword} comes twice: it is also on line {self.sections[name].line}"
            )
        self.sections[name] = Section(line, [(line, rest)] if words(rest) else [])
        return self.sections[name]

    def _set(self, line: int, keyword: str, rest: str) -> None:
        fields = words(rest.upper())
        if not fields or (keyword == "DIMENSION" and len(fields) > 1):
            raise self.source.error(line, f"{keyword} must have one value, not {quoted(rest.strip())}")
        first_line, value = self.values.setdefault(keyword, (line, fields[0]))
        if value != fields[0]:
            raise self.source.error(line, f"{keyword} has another value on line {first_line}")
        if keyword == "DIMENSION":
            self.dimension(CITY_LIMIT if self.value("TYPE", "")[1] in ("TSP", "ATSP") else NODE_LIMIT)

    def value(self, keyword: str, default: str) -> tuple[int | None, str]:
        return self.values.get(keyword, (None, default))

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise self.source.error(None, f"the file has no {name}_SECTION")
        return self.sections[name]

    def dimension(self, limit: int = NODE_LIMIT) -> int:
        if "DIMENSION" not in self.values:
            raise self.source.error(None, "the file has no DIMENSION line")
        return self.source.count(*self.values["DIMENSION"], "DIMENSION", limit)
