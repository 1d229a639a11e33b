"""Splits a table's text into rows of cells, and says what is a number."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from minorant.formats.text import FilePath
from minorant.model.errors import FormatError

#: A space stands for any run of white space.
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
#: The rows that the delimiter is judged from, and the most lines that a quoted cell may span.
SAMPLE_ROWS, CELL_LINES = 200, 20
LINE_LIMIT = 100_000


def _number(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups}'\u2019 \xa0\u202f\u2009][0-9]{{3}})+)"
    return re.compile(
        rf"[-+\u2212]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+\u2212]?[0-9]+)?(?<!,)"
    )


#: How a number is written with each decimal mark. Its digits may be in groups of three.
NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
#: What programs write for a value that they do not have.
MISSING = re.compile(
    r"|[-?.\u2013\u2014]|n/?a|[-+]?nan|null|none|[-+]?inf(?:inity)?|#(?:n/a|nv|div/0!|[a-z]+[!?])",
    re.IGNORECASE,
)
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|[A-Z]+[!?])(?![A-Za-z])")


class Row(NamedTuple):
    line: int
    #: Stripped, and without the empty ones at the end.
    cells: list[str]


def is_number(cell: str) -> bool:
    return bool(NUMBERS["."].fullmatch(cell) or NUMBERS[","].fullmatch(cell))


def is_text(cell: str) -> bool:
    return not (is_number(cell) or MISSING.fullmatch(cell))


def is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith(("#", "//", "% ", "%%")) and not _SPREADSHEET_ERROR.match(line)


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.partition(" # ")[0]
        cells = [word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _has_whole_quotes(line: str, delimiter: str) -> bool:
    try:
        return bool(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)))
    except csv.Error:
        return False


def split_rows(path: FilePath, lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """Each row that is neither empty nor a comment."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if is_comment(line):
            continue
        if delimiter != " " and line.count('"') % 2 and not _has_whole_quotes(line, delimiter):
            for _, more in islice(numbered, CELL_LINES):
                line = f"{line} {more}"
                if more.count('"') % 2:
                    break
            if len(line) > LINE_LIMIT or not _has_whole_quotes(line, delimiter):
                raise FormatError(path, number, "a quotation mark is not closed")
        if cells := split_line(line, delimiter):
            yield Row(number, cells)


def find_delimiter(lines: Sequence[str], decimal: str | None) -> str:
    """The delimiter that gives the most rows of one width, with the most numbers in them."""
    filled = (line for line in lines if line.strip(' \t,;|"') and not is_comment(line))
    sample = [line[:2000] for line in islice(filled, SAMPLE_ROWS)]

    def merit(delimiter: str) -> int:
        rows = [split_line(line, delimiter) for line in sample if delimiter in line or delimiter == " "]
        numbers: Counter[int] = Counter()
        for cells in rows:
            numbers[len(cells)] += sum(map(is_number, cells))
        widths = Counter(map(len, rows))
        return max((widths[width] + count for width, count in numbers.items() if count), default=0)

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS.values()}
    if decimal == "," and not any('"' in line for line in sample):
        merits[","] = 0
    # Spaces also occur within names, so they do not compete with a mark that most rows have.
    best = max("\t;|,", key=merits.__getitem__)
    is_common = best != "," and 2 * sum(best in line for line in sample) > len(sample)
    return best if merits[best] and (is_common or merits[best] >= merits[" "]) else " "
