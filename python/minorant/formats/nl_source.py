"""The records of an .nl file's body, as text or in binary, behind one interface."""

from __future__ import annotations

import io
import math
import struct
from abc import ABC, abstractmethod

from minorant.formats.text import FilePath, quoted
from minorant.model.errors import FormatError


class Source(ABC):
    """A record is a line of a text file. Most begin with a letter, their key."""

    #: Why a file that was read without error may still not be whole.
    doubt: FormatError | None = None

    @abstractmethod
    def key(self) -> str:
        """Begins a record and returns its key, or "" at the end of the file."""

    @abstractmethod
    def record(self) -> None:
        """Begins a record that has no key."""

    @abstractmethod
    def integer(self, *, short: bool = False) -> int: ...

    @abstractmethod
    def real(self) -> float:
        """A number, which may be infinite."""

    @abstractmethod
    def name(self) -> str: ...

    @abstractmethod
    def error(self, cause: str) -> FormatError:
        """An error at the current record."""

    def index(self, size: int, noun: str) -> int:
        """An integer from 0 to below `size`."""
        index = self.integer()
        if not 0 <= index < size:
            raise self.error(f"there is no {noun} {index}: the header declares {size}")
        return index

    def count(self) -> int:
        count = self.integer()
        if count < 0:
            raise self.error(f"a count cannot be {count}")
        return count

    def cut_short(self) -> FormatError:
        return self.error("the file ends too soon: it is cut short")


class TextSource(Source):
    def __init__(self, path: FilePath, body: str, lines_before: int) -> None:
        self._path = path
        self._lines = io.StringIO(body)
        self._line = lines_before
        #: What is left of the current record, last field first.
        self._fields: list[str] = []
        last = body[body.rfind("\n") + 1 :]
        if last.strip() and "#" not in last:
            cause = f"the last line, {quoted(last)}, has no line break, so it may have lost digits"
            self.doubt = FormatError(path, lines_before + body.count("\n") + 1, cause)

    def _next(self) -> str:
        if self._fields:
            raise self.error(f"unexpected {quoted(self._fields[-1])} at the end of the line")
        for line in self._lines:
            self._line += 1
            if text := line.partition("#")[0].strip():
                return text
        return ""

    def key(self) -> str:
        text = self._next()
        self._fields = text[1:].split()[::-1]
        return text[:1]

    def record(self) -> None:
        self._fields = self._next().split()[::-1]
        if not self._fields:
            raise self.cut_short()

    def name(self) -> str:
        if not self._fields:
            raise self.error("the line has too few fields")
        return self._fields.pop()

    def integer(self, *, short: bool = False) -> int:
        field = self.name()
        try:
            if len(field) <= 20 and "_" not in field:
                return int(field)
        except ValueError:
            pass
        raise self.error(f"expected an integer, found {quoted(field)}")

    def real(self) -> float:
        field = self.name()
        try:
            number = float(field)
        except ValueError:
            number = math.nan
        if math.isnan(number) or "_" in field:
            raise self.error(f"expected a number, found {quoted(field)}")
        return number

    def error(self, cause: str) -> FormatError:
        if self.doubt and self.doubt.line == self._line and not cause.endswith("cut short"):
            cause += "; the file stops in this line, so it may be cut short"
        return FormatError(self._path, self._line, cause)


class BinarySource(Source):
    def __init__(self, path: FilePath, data: bytes, start: int, *, big_endian: bool) -> None:
        self._path = path
        self._data = data
        self._position = self._record = start
        self._order = ">" if big_endian else "<"

    def _take(self, size: int) -> bytes:
        if self._position + size > len(self._data):
            raise self.cut_short()
        self._position += size
        return self._data[self._position - size : self._position]

    def key(self) -> str:
        self.record()
        return self._take(1).decode("latin-1") if self._position < len(self._data) else ""

    def record(self) -> None:
        self._record = self._position

    def name(self) -> str:
        return self._take(self.count()).decode("utf-8", "replace")

    def integer(self, *, short: bool = False) -> int:
        code, size = ("h", 2) if short else ("i", 4)
        return int(struct.unpack(self._order + code, self._take(size))[0])

    def real(self) -> float:
        number: float = struct.unpack(self._order + "d", self._take(8))[0]
        if math.isnan(number):
            raise self.error("expected a number, found NaN")
        return number

    def error(self, cause: str) -> FormatError:
        return FormatError(self._path, None, f"at byte {self._record} of the binary file, {cause}")
