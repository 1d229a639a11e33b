"""The checkpoint file: a JSON header and raw arrays, under a checksum. docs/checkpoints.md has the format."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import os
import re
import stat
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from minorant.model.errors import FormatError

MAGIC = b"\x89MINORANT\r\n\x1a"
VERSION = 1
#: The magic, the version, the header's length, and the whole file's.
PREFIX = struct.Struct("<12sIQQ")
CHECKSUM_BYTES = 32
TYPES: dict[str, np.dtype[Any]] = {kind: np.dtype(f"<{kind}") for kind in ("f8", "i8", "u4", "u1")}

Value = TypeVar("Value")


@dataclass(frozen=True)
class Contents:
    """What a file holds. Its accessors refuse anything that is missing or of the wrong form."""

    path: str
    header: dict[str, Any]
    arrays: dict[str, NDArray[Any]]

    def refusal(self, cause: str) -> FormatError:
        return _refusal(self.path, cause)

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            raise self.refusal(f"the checkpoint is damaged: {fault}")

    def entry(self, name: str, kind: type[Value]) -> Value:
        self.require(type(self.header.get(name)) is kind, f"{name!r} is missing or of the wrong type")
        value: Value = self.header[name]
        return value

    def array(self, name: str, kind: str, *shape: int | None) -> NDArray[Any]:
        """The array, in this machine's byte order. None in `shape` is any length."""
        array = self.arrays.get(name, np.empty(0, dtype=bool))
        has_form = array.dtype == TYPES[kind] and array.ndim == len(shape)
        self.require(
            has_form and all(want in (None, has) for want, has in zip(shape, array.shape, strict=True)),
            f"the array {name!r} is missing or of the wrong form",
        )
        return np.require(array, dtype=kind, requirements=("C", "A"))


def _refusal(path: str, cause: str) -> FormatError:
    return FormatError(path, None, f"{cause}. It was left as it is; remove it, or name another path")


def read(path: str) -> Contents:
    with open(path, "rb") as file:
        prefix, size = file.read(PREFIX.size), os.fstat(file.fileno()).st_size
        if not prefix.startswith(MAGIC):
            raise _refusal(path, "the file is not a checkpoint" if prefix else "the file is empty")
        if size < PREFIX.size + CHECKSUM_BYTES:
            raise _refusal(path, "the checkpoint is damaged: it is cut short")
        _, version, header_length, length = PREFIX.unpack(prefix)
        if version != VERSION:
            raise _refusal(
                path, f"the checkpoint has format {version}, so it is damaged or from a later release"
            )
        if length != size:
            raise _refusal(path, f"the checkpoint is damaged: it has {size} bytes of {length}")
        file.seek(0)
        data = memoryview(np.fromfile(file, dtype=np.uint8, count=size).data)
    body = data[:-CHECKSUM_BYTES]
    if hashlib.sha256(body).digest() != bytes(data[-CHECKSUM_BYTES:]):
        raise _refusal(path, "the checkpoint is damaged: its checksum is wrong")
    start = PREFIX.size + header_length
    try:
        header = json.loads(str(body[PREFIX.size : start], "utf-8"))
        return Contents(path, header, _arrays(header["arrays"], body[start:]))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise _refusal(path, "the checkpoint is damaged: its header is malformed") from None


def _arrays(listing: Any, data: memoryview) -> dict[str, NDArray[Any]]:
    arrays, start = {}, 0
    for name, kind, shape in listing:
        if len(shape) > 2 or not all(type(length) is int and length >= 0 for length in shape):
            raise ValueError(shape)
        end = start + math.prod(shape) * TYPES[kind].itemsize
        arrays[name] = np.frombuffer(data[start:end], dtype=TYPES[kind]).reshape(shape)
        start = end + -end % 8
    if start != len(data):
        raise ValueError(start)
    return arrays


def write(path: str, header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> None:
    """Replaces the file, so that at every moment it is either the old one or the new one, whole."""
    listing = [[name, array.dtype.str[1:], array.shape] for name, array in arrays.items()]
    text = json.dumps({**header, "arrays": listing}, allow_nan=False).encode()
    text += b" " * (-len(text) % 8)
    chunks: list[Any] = [text]
    for array in arrays.values():
        little = np.ascontiguousarray(array, dtype=TYPES[array.dtype.str[1:]])
        chunks += [little.reshape(-1).view(np.uint8), bytes(-array.nbytes % 8)]
    length = PREFIX.size + sum(map(len, chunks)) + CHECKSUM_BYTES
    draft, checksum = f"{path}.{os.urandom(6).hex()}.partial", hashlib.sha256()
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            for chunk in (PREFIX.pack(MAGIC, VERSION, len(text), length), *chunks):
                checksum.update(chunk)
                file.write(chunk)
            file.write(checksum.digest())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(draft)
        raise
    # The new name survives a loss of power only once its folder is flushed, where that is possible.
    with contextlib.suppress(OSError):
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def remove_drafts(path: str) -> None:
    """Removes what writers that were killed have left beside the file."""
    folder, name = os.path.split(path)
    pattern = re.compile(re.escape(name) + r"\.[0-9a-f]{12}\.partial")
    with contextlib.suppress(OSError):
        for draft in filter(pattern.fullmatch, os.listdir(folder)):
            os.remove(os.path.join(folder, draft))
