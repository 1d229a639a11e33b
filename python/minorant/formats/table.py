"""Tables of points, as people save them, and the table of labels that is written back."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.formats.table_cells import DELIMITERS, MISSING, NUMBERS, Row, is_number
from minorant.formats.table_layout import Layout, read_layout
from minorant.formats.text import FilePath, quoted
from minorant.model.errors import FormatError

#: Headers of columns that identify a row, even if they hold numbers.
_IDENTIFIER = re.compile(r"|#|id|.*[ _]id|index|no\.?|nr\.?|row|name|unnamed: 0", re.IGNORECASE)
#: What a spreadsheet would run as a formula, or turn into a number or a date.
_NOT_TEXT = re.compile(
    r"[-=+@\t\r\uff1d\uff0b\uff0d\uff20].*|(?![1-9][0-9]{0,14}$|0$)[0-9.][-+0-9.,:/eE %]*", re.DOTALL
)


@dataclass(frozen=True)
class Table:
    points: NDArray[np.float64]
    weights: NDArray[np.float64] | None
    #: The header of each coordinate.
    columns: list[str]
    #: The header of the names and each row's name, if there are any.
    names: tuple[str, list[str]] | None
    #: What was read and what was not, in words.
    account: list[str]
    delimiter: str
    decimal: str


def read_table(
    path: FilePath,
    *,
    columns: Sequence[str] | None = None,
    weight: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
) -> Table:
    """A column is given by its header, or by its position from 1. What is None is found from the file."""
    layout = read_layout(path, delimiter, header, decimal)
    reader = _Reader(path, layout)
    weighted = [] if weight is None else [reader.find(weight)]
    numeric, textual = reader.classify()
    if columns is None:
        chosen = [column for column in numeric if column not in weighted]
    else:
        chosen = [reader.find(column) for column in columns]
    if not chosen:
        raise FormatError(path, None, "no column is left for coordinates; name them with --columns")
    if len({*chosen, *weighted}) < len(chosen + weighted):
        raise FormatError(path, None, "a column is given twice among the coordinates and the weight")
    decimal = decimal or reader.find_decimal(chosen + weighted)
    numbers = reader.numbers(chosen + weighted, decimal)
    if weighted and (numbers[:, -1] < 0).any():
        raise reader.fault(int(np.argmax(numbers[:, -1] < 0)), weighted[0], "is a negative weight")
    named = [column for column in textual if column not in chosen + weighted][:1]
    roles = {"coordinates": chosen, "weights": weighted, "names": named}
    return Table(
        points=numbers[:, : len(chosen)],
        weights=numbers[:, -1] if weighted else None,
        columns=[reader.headers[column] or f"column {column + 1}" for column in chosen],
        names=(reader.headers[named[0]] or "name", reader.cells(named[0])) if named else None,
        account=reader.account(roles, decimal),
        delimiter=layout.delimiter,
        decimal=decimal,
    )


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _listed(items: Sequence[object], most: int = 12) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


class _Reader:
    def __init__(self, path: FilePath, layout: Layout) -> None:
        self.path, self.layout, self.rows = path, layout, layout.rows
        self.headers = layout.header.cells if layout.header else [""] * layout.width

    def title(self, column: int) -> str:
        return f"column {column + 1}" + (f" ({quoted(self.headers[column])})" if self.headers[column] else "")

    def cells(self, column: int) -> list[str]:
        return [_cell(row, column) for row in self.rows]

    def fault(self, index: int, column: int, cause: str) -> FormatError:
        cell = _cell(self.rows[index], column)
        what = f"{quoted(cell)} {cause}" if cell else "the cell is empty"
        if index == 0 and self.layout.header is None:
            what += "; if this row is the header, give --header"
        return FormatError(self.path, self.rows[index].line, f"row {index + 1}, {self.title(column)}: {what}")

    def find(self, name: str) -> int:
        for fold in (str, str.casefold):
            found = [at for at, header in enumerate(self.headers) if name and fold(header) == fold(name)]
            if len(found) > 1:
                raise FormatError(
                    self.path, None, f"several columns are named {quoted(name)}; give a position"
                )
            if found:
                return found[0]
        if re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= len(self.headers):
            return int(name) - 1
        known = _listed([self.title(column) for column in range(len(self.headers))])
        raise FormatError(self.path, None, f"there is no column {quoted(name)}; the table has {known}")

    def classify(self) -> tuple[list[int], list[int]]:
        """The columns of numbers, and of names. A column with many numbers is a damaged one of numbers."""
        numbers, words = [0] * len(self.headers), [0] * len(self.headers)
        for row in self.rows:
            for column, cell in enumerate(row.cells):
                if is_number(cell):
                    numbers[column] += 1
                elif not MISSING.fullmatch(cell):
                    words[column] += 1
        numeric = [column for column, count in enumerate(numbers) if 4 * count > words[column]]
        if self.layout.header:
            numeric = [at for at in numeric if not _IDENTIFIER.fullmatch(self.headers[at])] or numeric
        others = sorted(
            set(range(len(numbers))) - set(numeric), key=lambda column: (not words[column], column)
        )
        return numeric, [column for column in others if numbers[column] + words[column]]

    def find_decimal(self, columns: list[int]) -> str:
        """The mark that some cell can only be read with."""
        doubtful = None
        for index, row in enumerate(self.rows):
            for column in columns:
                cell = _cell(row, column)
                marks = [mark for mark, number in NUMBERS.items() if number.fullmatch(cell)]
                if len(marks) == 1:
                    return marks[0]
                if not marks:
                    raise self.fault(index, column, "is not a finite number")
                if "," in cell:
                    doubtful = doubtful or (index, column)
        if doubtful and self.layout.delimiter != ";":
            raise self.fault(
                *doubtful, "has a decimal comma or thousands; give --decimal comma or --decimal point"
            )
        return "," if doubtful else "."

    def numbers(self, columns: list[int], decimal: str) -> NDArray[np.float64]:
        plain = str.maketrans(f"{decimal}\u2212", ".-", ",.'\u2019 \xa0\u202f\u2009".replace(decimal, ""))
        values = []
        for index, row in enumerate(self.rows):
            for column in columns:
                cell = _cell(row, column)
                if is_number(cell) and not NUMBERS[decimal].fullmatch(cell):
                    raise self.fault(index, column, f"does not have the table's decimal mark, {decimal!r}")
                if not NUMBERS[decimal].fullmatch(cell) or math.isinf(value := float(cell.translate(plain))):
                    raise self.fault(index, column, "is not a finite number")
                values.append(value)
        return np.array(values).reshape(len(self.rows), len(columns))

    def account(self, roles: dict[str, list[int]], decimal: str) -> list[str]:
        layout = self.layout
        delimiter = next(name for name, mark in DELIMITERS.items() if mark == layout.delimiter)
        header = f"header on line {layout.header.line}" if layout.header else "no header"
        mark = "comma" if decimal == "," else "point"
        lines = [f"rows: {len(self.rows)} ({delimiter}-separated, decimal {mark}, {header})"]
        roles["not used"] = sorted(set(range(layout.width)).difference(*roles.values()))
        lines += [
            f"{role}: {_listed(list(map(self.title, found)))}" for role, found in roles.items() if found
        ]
        if layout.titles:
            titles = [f"line {row.line} {quoted(layout.delimiter.join(row.cells))}" for row in layout.titles]
            lines.append(f"skipped as a title: {_listed(titles)}")
        if layout.comments:
            lines.append(f"skipped as comments: line {_listed(layout.comments)}")
        if self.rows[-1].cells[0].casefold().rstrip(":") in ("total", "totals", "sum", "mean", "average"):
            lines.append(f"taken for a point, though it may be a summary: line {self.rows[-1].line}")
        return lines


def labels_file(table: Table, labels: NDArray[Any]) -> bytes:
    """Each row's name, coordinates and label as CSV, with the table's own delimiter and decimal mark."""
    delimiter = table.delimiter if table.delimiter in ";\t" else ";" if table.decimal == "," else ","
    header, names = table.names or (None, [])
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter)
    writer.writerow(map(_as_text, [*([header] if header else []), *table.columns, "label"]))
    for index, (point, label) in enumerate(zip(table.points.tolist(), labels.tolist(), strict=True)):
        numbers = (repr(number).replace(".", table.decimal) for number in point)
        writer.writerow([*map(_as_text, names[index : index + 1]), *numbers, label])
    # Without the mark, Excel takes UTF-8 for the local code page.
    return out.getvalue().encode("ascii" if out.getvalue().isascii() else "utf-8-sig")


def _as_text(name: str) -> str:
    return f"'{name}" if _NOT_TEXT.fullmatch(name) else name
