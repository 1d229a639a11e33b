"""Reads the bounds, the integrality flags, a starting point and parameters, in each form they may take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bounds = tuple[tuple[float, float], ...]


def float_array(name: str, given: Any) -> NDArray[np.float64]:
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name} must be an array of real numbers, got {given!r:.80}") from None


def _end(index: int, given: Any, missing: float) -> float:
    if given is None:
        return missing
    try:
        if isinstance(given, (str, bytes, np.complexfloating)) or getattr(given, "ndim", 0) > 0:
            raise TypeError
        return float(given)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"bounds[{index}] must hold numbers or None, not {given!r:.80}") from None


def read_bounds(bounds: Any, size: int | None = None) -> Bounds:
    """Pairs, or a `scipy.optimize.Bounds`. If that has scalar ends, it is repeated `size` times."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        lowers, uppers = np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub))
        bounds = list(zip(lowers, uppers, strict=True)) * (size if size and len(lowers) == 1 else 1)
    if isinstance(bounds, (str, bytes, dict, set)) or not np.iterable(bounds):
        raise TypeError(f"bounds must be (lower, upper) pairs or a scipy.optimize.Bounds, not {bounds!r:.80}")
    pairs = []
    for index, pair in enumerate(bounds):
        try:
            first, second = pair
        except (TypeError, ValueError):
            raise ValueError(
                f"bounds must have one (lower, upper) pair for each variable, as in [(0, 1)]; "
                f"bounds[{index}] is {pair!r:.80}"
            ) from None
        lower, upper = _end(index, first, -math.inf), _end(index, second, math.inf)
        if not lower <= upper or lower == math.inf or upper == -math.inf:
            fault = (
                "is reversed" if lower > upper else "has no finite point" if lower == upper else "has a NaN"
            )
            raise ValueError(f"bounds[{index}] {fault}: ({lower}, {upper})")
        pairs.append((lower, upper))
    if not pairs:
        raise ValueError("bounds is empty: give one (lower, upper) pair for each variable")
    return tuple(pairs)


def read_integrality(integrality: Any, size: int) -> tuple[bool, ...]:
    if integrality is None:
        return (False,) * size
    flags = float_array("integrality", integrality)
    if flags.shape not in ((), (1,), (size,)):
        raise ValueError(
            f"integrality must have one flag for each of {size} variables, got shape {flags.shape}"
        )
    if not np.all((flags == 0) | (flags == 1)):
        raise ValueError(f"integrality must hold flags (True or False, 1 or 0), got {integrality!r:.80}")
    return tuple(np.broadcast_to(flags == 1, size).tolist())


def read_vector(name: str, given: Any, size: int) -> tuple[float, ...]:
    vector = np.atleast_1d(float_array(name, given))
    if vector.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), got {vector.shape}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must be finite, got {vector}")
    return tuple(vector.tolist())


def read_start(x0: Any, bounds: Bounds, integer: Sequence[bool]) -> tuple[float, ...]:
    """The nearest point to `x0` that is within the bounds and integer where it must be."""
    point = []
    for value, (lower, upper), whole in zip(read_vector("x0", x0, len(bounds)), bounds, integer, strict=True):
        if whole:
            value = float(np.clip(np.rint(value), np.ceil(lower), np.floor(upper)))
        point.append(min(max(value, lower), upper))
    return tuple(point)
