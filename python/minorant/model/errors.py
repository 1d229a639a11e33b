"""The package's exceptions and warnings."""

from __future__ import annotations

import os
from typing import Any


class FormatError(ValueError):
    """A file that cannot be read. `line` counts from 1, and is None where no one line is at fault."""

    def __init__(self, path: str | os.PathLike[str], line: int | None, cause: str) -> None:
        super().__init__(os.fspath(path), line, cause)
        self.path = os.fspath(path)
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds what was found and proved until then."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the search was interrupted; this exception's .result holds what it had found"


class TraceWarning(UserWarning):
    """A function could not be traced, and is searched as a black box."""
