"""The one place where users' files are opened and their text is decoded."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import zlib

from minorant.model.errors import FormatError

FilePath = str | os.PathLike[str]

#: The most bytes that a file may hold, after decompression.
SIZE_LIMIT = 256 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a ZIP archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"\x93NUMPY": "a NumPy array",
    b"\xfd7zXZ": "an xz archive",
}
_CONTROLS = frozenset(map(chr, (*range(9), *range(14, 26), *range(28, 32))))


def read_text(path: FilePath, limit: int = SIZE_LIMIT) -> str:
    """A file's text, with every line ending as "\\n". Split it on that alone to keep line numbers true."""
    return decode(read_bytes(path, limit), path)


def read_bytes(path: FilePath, limit: int = SIZE_LIMIT) -> bytes:
    """A file's content, decompressed if it is gzipped, of at most `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    too_large = FormatError(path, None, f"the file is larger than the limit of {limit / 2**20:g} MiB")
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            data = _read_past(file, limit)
    except FileNotFoundError:
        raise FormatError(path, None, "there is no such file") from None
    except OSError as error:
        reason = "it is a folder" if os.path.isdir(path) else error.strerror
        raise FormatError(path, None, f"the file cannot be read: {reason}") from None
    if data.startswith(b"\x1f\x8b") and len(data) <= limit:
        try:
            data = _read_past(gzip.GzipFile(fileobj=io.BytesIO(data)), limit)
        except (OSError, EOFError, zlib.error):
            raise FormatError(path, None, "the gzipped file is damaged or cut short") from None
    if len(data) > limit:
        raise too_large
    return data


def _read_past(file: io.BufferedIOBase, limit: int) -> bytes:
    """Reads to the end, or to just past `limit`, without reserving room for that much."""
    pieces, size = [], 0
    while size <= limit and (piece := file.read(2**16)):
        pieces.append(piece)
        size += len(piece)
    return b"".join(pieces)


def decode(data: bytes, path: FilePath) -> str:
    """Decodes UTF-8, UTF-16 or UTF-32, with or without a mark, and failing those Windows-1252.

    Any other 8-bit code page still gives the right numbers, and keeps distinct names distinct.
    """
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise FormatError(path, None, f"this is {kind}, not a text file")
    encoding = _wide_encoding(data)
    if encoding is None:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    else:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise FormatError(path, line, f"the {encoding.upper()} text is damaged or cut short") from None
    # Converting line endings twice leaves CR CR LF, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    places = [place for control in _CONTROLS if (place := text.find(control)) >= 0]
    if places:
        raise FormatError(path, text.count("\n", 0, min(places)) + 1, "this is binary data, not text")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by a zero in every other byte of mostly Latin text.
    even, odd = data[0:4096:2], data[1:4096:2]
    if 2 * odd.count(0) > len(odd) > 10 * even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > 10 * odd.count(0):
        return "utf-16-be"
    return None


def _decode_narrow(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def quoted(text: str) -> str:
    """A piece of a file, fit to show in a message."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
