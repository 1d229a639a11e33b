"""Why a function cannot be traced, and at which of its author's lines."""

from __future__ import annotations

import functools
import linecache
import sys
import traceback
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

from minorant.model.errors import TraceWarning

#: Code from these packages is run as it is, and is never blamed.
_LIBRARIES = sys.stdlib_module_names | {
    *("minorant", "numpy", "scipy", "pandas", "sklearn", "torch", "jax", "tensorflow"),
    *("matplotlib", "mpmath", "sympy", "numba", "tqdm", "dask", "distributed"),
}

USE_SUPPORTED = "write this step with arithmetic and the NumPy or math functions that the manual lists"

Place = tuple[str, int]


def is_library(module: object) -> bool:
    return isinstance(module, str) and module.partition(".")[0] in _LIBRARIES


class Untraceable(Exception):
    """A function does something that a program cannot express."""

    def __init__(self, cause: str, remedy: str = USE_SUPPORTED, place: Place | None = None) -> None:
        super().__init__(cause, remedy, place)
        self.cause = cause
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return f"{self.cause}. To have it traced, {self.remedy}."
        path, line = self.place
        source = linecache.getline(path, line).strip()
        quotation = f" (`{source}`)" if source else ""
        return f"{path}, line {line}{quotation}: {self.cause}. To have it traced, {self.remedy}."

    def warn(self, name: str) -> None:
        """Tells the package's caller that the argument `name` is treated as a black box."""
        level = 1
        for frame, _ in traceback.walk_stack(sys._getframe()):
            if not str(frame.f_globals.get("__name__")).startswith("minorant."):
                break
            level += 1
        message = (
            f"{name} cannot be traced: {self} It is searched as a black box, which proves nothing unless "
            "the method is given a constant, as in Cover(lipschitz=L)."
        )
        warnings.warn(message, TraceWarning, stacklevel=level)


def _first_own_line(frames: Iterable[tuple[FrameType, int]]) -> Place | None:
    for frame, line in frames:
        if not is_library(frame.f_globals.get("__name__")):
            return frame.f_code.co_filename, line
    return None


def current_place() -> Place | None:
    return _first_own_line(traceback.walk_stack(sys._getframe()))


def place_of_error(error: BaseException) -> Place | None:
    return _first_own_line(reversed(list(traceback.walk_tb(error.__traceback__))))


def place_of_function(function: Any) -> Place | None:
    while isinstance(function, functools.partial):
        function = function.func
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return None if code is None else (code.co_filename, code.co_firstlineno)
