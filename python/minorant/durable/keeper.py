"""When a checkpoint is written, and what happens if it cannot be."""

from __future__ import annotations

import contextlib
import errno
import os
import time
import warnings
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from minorant import _core
from minorant.durable import container
from minorant.model.errors import Interrupted
from minorant.model.monitor import Outcome

#: A header and arrays.
State = tuple[dict[str, Any], dict[str, NDArray[Any]]]

#: The seconds between saves are a tenth of the time so far, within these limits.
SHORTEST_PERIOD, LONGEST_PERIOD = 0.5, 60.0
#: But saving takes no more than one part in this many of the time.
THRIFT = 20

_NO_ROOM = {getattr(errno, name, None) for name in ("ENOSPC", "EDQUOT", "EFBIG")}


def locate(checkpoint: str | os.PathLike[str]) -> tuple[str, container.Contents | None]:
    """The file's real path, which a change of directory does not move, and what it holds if it exists."""
    if not os.fspath(checkpoint):
        raise ValueError("checkpoint must be a path, and is empty")
    path = os.path.realpath(os.path.expanduser(os.fsdecode(checkpoint)))
    if os.path.exists(path) and not os.path.isfile(path):
        raise ValueError(f"checkpoint must name a regular file, and {path} is not one")
    try:
        return path, container.read(path)
    except FileNotFoundError:
        return path, None
    except OSError as error:
        raise ValueError(f"checkpoint {path} cannot be read: {error.strerror}") from error


class Keeper:
    """Saves a state now and then, and at the end."""

    def __init__(self, path: str, state: Callable[[], State]) -> None:
        self._path = path
        self._state = state
        self._started = time.perf_counter()
        self._due = self._started + SHORTEST_PERIOD
        #: Why the last save failed, if it did.
        self.failure = ""

    def guard(self, work: Callable[[], Outcome]) -> Outcome:
        """Does the work, and saves however it ends. Ctrl-C gives up on that save, but not on the result."""
        self._prepare()
        try:
            result = work()
        except BaseException:
            with contextlib.suppress(KeyboardInterrupt):
                self._save()
            raise
        try:
            self._save()
        except KeyboardInterrupt:
            raise Interrupted(result) from None
        return result

    def _prepare(self) -> None:
        """A path that can never be written is better reported before the work than after it."""
        container.remove_drafts(self._path)
        try:
            if not os.path.exists(self._path):
                self._write()
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise ValueError(f"checkpoint {self._path} cannot be written: {error.strerror}") from error

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self._save()

    def _write(self) -> None:
        header, arrays = self._state()
        container.write(self._path, {"release": _core.__version__, **header}, arrays)

    def _save(self) -> None:
        began, was_failing = time.perf_counter(), bool(self.failure)
        try:
            self._write()
            self.failure = ""
        except OSError as error:
            self.failure = f"The checkpoint {self._path} could not be saved: {error.strerror or error}."
            if not was_failing:
                warnings.warn(f"{self.failure} Any earlier one is intact.", RuntimeWarning, stacklevel=2)
        now = time.perf_counter()
        period = min(max((now - self._started) / 10, SHORTEST_PERIOD), LONGEST_PERIOD)
        self._due = now + max(period, THRIFT * (now - began))
