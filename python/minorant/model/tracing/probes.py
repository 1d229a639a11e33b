"""Calls of the caller's function with real numbers, and the points at which a trace is checked."""

from __future__ import annotations

import functools
import math
import numbers
import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


@functools.lru_cache(maxsize=64)
def _shares(index: int, size: int) -> tuple[float, ...]:
    generator = random.Random(index)
    return tuple(generator.random() for _ in range(size))


def probe(index: int, bounds: Sequence[tuple[float, float]], integer: Sequence[bool]) -> list[float]:
    """One of a fixed sequence of points within the bounds."""
    point = []
    for share, (lower, upper), is_integer in zip(_shares(index, len(bounds)), bounds, integer, strict=True):
        if upper - lower < 1e15:
            value = lower + share * (upper - lower)
        else:
            reach = share * (1 + 2 * index)
            if lower > -1e14 or upper < 1e14:
                value = lower + reach if abs(lower) <= abs(upper) else upper - reach
            else:
                value = -reach if index % 3 == 2 else reach
        if is_integer and math.ceil(max(lower, value - 1)) <= upper:
            value = round(value)
            value = float(value + (value < lower) - (value > upper))
        point.append(min(max(value, lower), upper))
    return point


def real_numbers(result: Any, name: str) -> NDArray[np.float64]:
    """What a function returned, as floats. A complex number is undefined."""
    try:
        array = np.asarray(result)
    except ValueError:
        array = np.concatenate([real_numbers(item, name).ravel() for item in result])
    if array.dtype.kind == "c":
        return np.where(array.imag == 0, array.real, np.nan)
    if array.dtype.kind not in "fiub" and not all(isinstance(item, numbers.Number) for item in array.flat):
        kind = "None" if result is None else type(result).__name__
        raise TypeError(f"{name} must return numbers, but returned {kind}")
    return array.astype(float)


def real_number(result: Any, name: str) -> float:
    if isinstance(result, float):
        return float(result)
    array = real_numbers(result, name)
    require_scalar(array.shape, name)
    return float(array.item())


def require_scalar(shape: tuple[int, ...], name: str) -> None:
    if math.prod(shape) != 1:
        raise ValueError(f"{name} must return one number, but returned an array of shape {shape}")
