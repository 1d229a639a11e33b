"""The text of a graph file: its lines, its numbers, and errors that name the line."""

from __future__ import annotations

import io
import math
from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from minorant.formats.text import FilePath, quoted, read_text
from minorant.model.errors import FormatError
from minorant.model.graph import EDGE_LIMIT, WEIGHT_LIMIT

SIZE_LIMIT = 64 * 2**20
COMMENT_MARKS = ("#", "%", "//")


class Source:
    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.text = read_text(path, SIZE_LIMIT)

    def error(self, line: int | None, cause: str) -> FormatError:
        return FormatError(self.path, line, cause)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are neither blank nor comments, with their numbers."""
        for line, raw in enumerate(io.StringIO(self.text), 1):
            if (text := raw.strip()) and not text.startswith(COMMENT_MARKS):
                yield line, raw.rstrip("\n")

    def whole(self, line: int, word: str, what: str) -> int:
        value = number(word)
        if value is None or not value.is_integer():
            raise self.error(line, f"{what} must be a whole number, not {quoted(word)}")
        return int(value)

    def count(self, line: int, word: str, what: str, limit: int) -> int:
        count = self.whole(line, word, what)
        if count < 0:
            raise self.error(line, f"{what} must not be negative, and is {quoted(word)}")
        if count > limit:
            raise self.error(line, f"{what} is {quoted(word)}, and the limit is {limit:,}")
        return count

    def node(self, line: int, word: str, size: int) -> int:
        """The position of a node that is numbered from 1."""
        node = self.whole(line, word, "a node")
        if not 1 <= node <= size:
            raise self.error(line, f"node {word[:40]} is out of range: the nodes are 1 to {size}")
        return node - 1

    def real(self, line: int, word: str, what: str, *, may_be_infinite: bool = False) -> float:
        value = number(word)
        if value is None or math.isnan(value):
            raise self.error(line, f"{what} must be a number such as 12.5, not {quoted(word)}")
        if abs(value) > WEIGHT_LIMIT and not (may_be_infinite and value == math.inf):
            raise self.error(line, f"{what} is {quoted(word)}, and the limit on its size is {WEIGHT_LIMIT:g}")
        return value


class Edges:
    """The edges of a file, gathered compactly."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._ends = array("i")

    def __len__(self) -> int:
        return len(self._ends) // 2

    def add(self, line: int, tail: int, head: int) -> None:
        if len(self._ends) == 2 * EDGE_LIMIT:
            raise self._source.error(line, f"the file has more than the limit of {EDGE_LIMIT:,} edges")
        self._ends.extend((tail, head))

    def array(self) -> NDArray[np.intp]:
        return np.array(self._ends, dtype=np.intp).reshape(-1, 2)


def number(word: str) -> float | None:
    try:
        return None if "_" in word else float(word.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None


def words(text: str) -> list[str]:
    """A line's words, up to any comment."""
    for mark in COMMENT_MARKS:
        text = text.partition(mark)[0]
    return text.split()
