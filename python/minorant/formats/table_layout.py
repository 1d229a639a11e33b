"""Finds the title, the header and the rows of data in a table."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

from minorant.formats.table_cells import (
    DELIMITERS,
    LINE_LIMIT,
    SAMPLE_ROWS,
    Row,
    find_delimiter,
    is_comment,
    is_number,
    is_text,
    split_line,
    split_rows,
)
from minorant.formats.text import FilePath, quoted, read_text
from minorant.model.errors import FormatError

SIZE_LIMIT, ROW_LIMIT, CELL_LIMIT = 128 * 2**20, 2_000_000, 10_000_000


@dataclass(frozen=True)
class Layout:
    delimiter: str
    titles: list[Row]
    header: Row | None
    #: None is longer than `width`.
    rows: list[Row]
    width: int
    #: The numbers of the comment lines.
    comments: list[int]


def read_layout(
    path: FilePath, delimiter: str | None, has_header: bool | None, decimal: str | None
) -> Layout:
    """What is None is found from the text."""
    lines = _read_lines(path)
    if declared := re.fullmatch(r'"?sep=([,;\t| ])"?[,;\t]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    is_guessed = delimiter is None and decimal is None
    delimiter = delimiter or find_delimiter(lines, decimal)
    rows, cells = [], 0
    for row in split_rows(path, lines, delimiter):
        rows.append(row)
        if (cells := cells + len(row.cells)) > CELL_LIMIT:
            raise FormatError(path, row.line, f"the table has more than the limit of {CELL_LIMIT:,} cells")
    titles, header, rows = _divide(path, rows, has_header)
    comments = [number for number, line in enumerate(lines, 1) if is_comment(line)]
    width = Counter(len(row.cells) for row in rows[:SAMPLE_ROWS]).most_common(1)[0][0]
    if header is None and has_header is None and rows[0].line - 1 in comments[: rows[0].line]:
        header = _commented_header(lines, rows[0].line - 1, delimiter, width)
        comments = [line for line in comments if header is None or line != header.line]
    if delimiter == " ":
        header, rows, width = _mend_words(header, rows, width)
    if header is None and titles and delimiter != " " and _is_short_header(titles[-1], lines, delimiter):
        header = titles.pop()
    if is_guessed and delimiter == "," and header is None and titles:
        _check_decimal_commas(path, titles[-1], rows, lines)
    width = len(header.cells) if header else width
    for row in rows:
        if len(row.cells) > width:
            name = next(name for name, mark in DELIMITERS.items() if mark == delimiter)
            raise FormatError(
                path,
                row.line,
                f"the row has {len(row.cells)} cells, but the table has {width} columns; "
                f"put quotation marks around a cell that holds a {name}",
            )
    _check_comments(path, [Row(line, [lines[line - 1]]) for line in comments], rows, delimiter, header)
    return Layout(delimiter, titles, header, rows, width, comments)


def _read_lines(path: FilePath) -> list[str]:
    text = read_text(path, SIZE_LIMIT)
    if text.count("\n") > ROW_LIMIT:
        raise FormatError(path, None, f"the file has more than the limit of {ROW_LIMIT:,} lines")
    lines = text.replace("\u200b", "").split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LINE_LIMIT:
            raise FormatError(path, number, f"the line is longer than the limit of {LINE_LIMIT:,} characters")
    return lines


def _divide(
    path: FilePath, rows: list[Row], has_header: bool | None
) -> tuple[list[Row], Row | None, list[Row]]:
    """The titles, the header and the data. A damaged first row of data stays with the data."""
    sample = rows[:SAMPLE_ROWS]
    patterns = [tuple(at for at, cell in enumerate(row.cells) if is_number(cell)) for row in sample]
    counts = Counter(filter(None, patterns))
    if not counts:
        raise FormatError(path, None, "the table has no numbers" if rows else "the file has no rows")
    numeric = max(counts, key=lambda pattern: (counts[pattern], len(pattern)))
    if has_header is False:
        return [], None, rows
    first = next(index for index, pattern in enumerate(patterns) if set(numeric) <= set(pattern))

    def is_header(cells: list[str]) -> bool:
        # The header of an index column is often empty, and R leaves it out.
        names = [cells[at] for at in numeric if at < len(cells) and (at or cells[at])]
        is_wide = len(cells) > numeric[-1] or len(cells) == numeric[-1] > 1
        return is_wide and bool(names) and any(map(is_text, cells)) and not any(map(is_number, names))

    place = next((index for index in reversed(range(first)) if is_header(rows[index].cells)), None)
    if place is None and has_header:
        place = next(index for index, row in enumerate(rows) if len(row.cells) > numeric[-1])
    if place is not None:
        if place + 1 == len(rows):
            raise FormatError(path, rows[place].line, "there are no rows below the header")
        return rows[:place], rows[place], rows[place + 1 :]
    start = 0
    while start < first and _is_title(rows[start].cells, len(rows[first].cells)):
        start += 1
    return rows[:start], None, rows[start:]


def _is_title(cells: list[str], width: int) -> bool:
    words = sum(map(is_text, cells))
    return words > 0 and (not any(map(is_number, cells)) or (len(cells) > width and words > 2))


def _is_short_header(title: Row, lines: list[str], delimiter: str) -> bool:
    """Whether a title is rather a header, above rows that have too many cells."""
    return len(title.cells) > 1 and f"{delimiter} " not in lines[title.line - 1]


def _commented_header(lines: list[str], line: int, delimiter: str, width: int) -> Row | None:
    """The header that NumPy and gnuplot write as a comment, or one whose first name is "#"."""
    for text in (lines[line - 1].lstrip("#/% "), lines[line - 1]):
        cells = split_line(text, delimiter)
        if len(cells) == width and all(map(is_text, cells)):
            return Row(line, cells)
    return None


def _mend_words(header: Row | None, rows: list[Row], width: int) -> tuple[Row | None, list[Row], int]:
    """Where spaces divide the cells, joins the words of a name, and supplies the header that R omits."""
    if header and len(header.cells) + 1 == width and all(len(row.cells) == width for row in rows):
        return Row(header.line, ["", *header.cells]), rows, width

    def joined(cells: list[str]) -> list[str]:
        runs = ((is_name, list(run)) for is_name, run in groupby(cells, is_text))
        return [cell for is_name, run in runs for cell in ([" ".join(run)] if is_name else run)]

    if header:
        width = len(header.cells)
    else:
        width = Counter(len(joined(row.cells)) for row in rows[:SAMPLE_ROWS]).most_common(1)[0][0]
    return (
        header,
        [Row(row.line, joined(row.cells)) if len(row.cells) > width else row for row in rows],
        width,
    )


def _check_decimal_commas(path: FilePath, above: Row, rows: list[Row], lines: list[str]) -> None:
    if len(above.cells) == 1 and all(re.fullmatch(r"-?\d+(,\d+)?\s*", lines[row.line - 1]) for row in rows):
        raise FormatError(
            path,
            rows[0].line,
            f"{quoted(lines[rows[0].line - 1])} may be two numbers, or one with a decimal comma; "
            "give --delimiter comma or --decimal comma",
        )


def _check_comments(
    path: FilePath, comments: list[Row], rows: list[Row], delimiter: str, header: Row | None
) -> None:
    """Refuses to drop a row only because its name begins with "#"."""
    pattern = [is_number(cell) for cell in rows[0].cells]
    for line, (text,) in comments if not pattern[0] else ():
        cells = split_line(text, delimiter)
        is_below = line > (header.line if header else 0)
        if is_below and re.match(r"#\w", cells[0]) and [is_number(cell) for cell in cells] == pattern:
            raise FormatError(
                path,
                line,
                f"{quoted(cells[0])} may be a name or begin a comment; "
                "put quotation marks around a name, or a space after the # of a comment",
            )
