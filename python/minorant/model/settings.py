"""The settings that every call shares, validated in one place."""

from __future__ import annotations

import functools
import math
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Settings:
    method: Any = "auto"
    atol: float = 1e-6
    rtol: float = 1e-4
    feas_tol: float = 1e-6
    time_limit: float | None = None
    node_limit: int | None = None
    max_evals: int | None = None
    threads: int | None = None
    seed: int = 0
    callback: Callable[[Any], object] | None = None
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None
    client: Any = None

    @classmethod
    def parse(cls, given: Mapping[str, Any], *, without: Collection[str] = ()) -> Settings:
        """Settings from keyword arguments. Those named in `without` must be left at their defaults."""
        for name in given:
            if name not in _DEFAULTS:
                import difflib

                close = difflib.get_close_matches(name, _DEFAULTS, 1)
                hint = f"did you mean {close[0]!r}?" if close else f"the settings are {', '.join(_DEFAULTS)}"
                raise TypeError(f"unknown setting {name!r}; {hint}")
        # This is `cls(**given)` at a fraction of the cost, which every call pays.
        settings = object.__new__(cls)
        vars(settings).update(_DEFAULTS, **given)
        settings._validate(given)
        settings.refuse(without, "this call")
        return settings

    def refuse(self, names: Collection[str], user: str) -> None:
        """Raises if a setting that `user` cannot honour was given."""
        for name in names:
            if getattr(self, name) != _DEFAULTS[name]:
                raise ValueError(f"{name} does not apply to {user}")

    def __post_init__(self) -> None:
        self._validate(_DEFAULTS)

    def _validate(self, names: Iterable[str]) -> None:
        values = vars(self)
        for name in names:
            if values[name] is not _DEFAULTS[name]:
                values[name] = _checked(name, values[name])

    def with_time_limit(self, seconds: float) -> Settings:
        """A copy with a limit that is known to be valid, at a fraction of the cost of `replace`."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), time_limit=seconds)
        return copy

    @property
    def thread_count(self) -> int:
        if self.threads is not None:
            return min(self.threads, 1024)
        affinity = getattr(os, "sched_getaffinity", None)
        return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _quota())

    def allowed_gap(self, fun: float) -> float:
        return max(self.atol, self.rtol * abs(fun))


_DEFAULTS = {item.name: item.default for item in fields(Settings)}


def _checked(name: str, value: Any) -> Any:
    """A setting that is not at its default, in its standard type."""
    if name in ("atol", "rtol", "feas_tol"):
        return real(name, value)
    if name == "time_limit":
        return None if value == math.inf else real(name, value)
    if name in ("node_limit", "max_evals", "threads"):
        return min(whole(name, value, 0 if name == "node_limit" else 1), 2**63 - 1)
    if name == "seed":
        return whole(name, value, 0) % 2**64
    if name == "callback" and not callable(value):
        raise TypeError(f"callback must be callable, not {type(value).__name__}")
    if name == "progress" and value not in (True, False):
        raise TypeError(f"progress must be True, False or None, not {value!r}")
    if name == "checkpoint" and not isinstance(value, str | os.PathLike):
        raise TypeError(f"checkpoint must be a path, not {type(value).__name__}")
    return value


@functools.cache
def _quota(path: str = "/sys/fs/cgroup/cpu.max") -> int:
    """The cores' worth of time that a container allows. More threads than that are throttled."""
    try:
        with open(path, encoding="ascii") as file:
            allowed, period = map(int, file.read().split())
    except (OSError, ValueError):
        return 1024
    return max(1, math.ceil(allowed / period))


def real(name: str, value: Any) -> float:
    """A finite number that is not negative."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, got {value}")
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    """An integer of at least `least`, which may be written as a float such as 1e6."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    number: Any = value
    if not (number >= least and number != math.inf and number == int(number)):
        raise ValueError(f"{name} must be an integer of at least {least}, got {value}")
    return int(number)
