"""Points and scenarios with their weights, checked and laid out for the core."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.model.variables import float_array

Array = NDArray[np.float64]

#: Weighted squares of such numbers still fit in floating point.
LARGEST = 1e100


@dataclass(frozen=True)
class Weighted:
    """Rows of any one shape, with positive weights."""

    rows: Array
    weights: Array

    @property
    def flat(self) -> Array:
        return self.rows.ravel()

    @classmethod
    def equally(cls, rows: Array) -> Weighted:
        return cls(rows, np.ones(len(rows)))

    @classmethod
    def read(cls, rows: Array, weights: Any, name: str) -> Weighted:
        """Leaves out the rows that weigh nothing."""
        if weights is None:
            return cls.equally(rows)
        weights = read_rows("weights", weights)
        if weights.shape != (len(rows),):
            raise ValueError(
                f"weights must have one number for each of {len(rows)} {name}, got shape {weights.shape}"
            )
        if (weights < 0).any():
            index = np.argmax(weights < 0)
            raise ValueError(f"weights must not be negative, but weights[{index}] is {weights[index]}")
        if not weights.any():
            raise ValueError("weights are all zero")
        return cls(rows[weights > 0], weights[weights > 0])


def read_rows(name: str, given: Any) -> Array:
    """A copy of an array that has a row, and only finite numbers."""
    if np.ma.is_masked(given):
        raise ValueError(f"{name} has masked values")
    rows = float_array(name, given)
    if rows.ndim == 0 or rows.size == 0:
        raise ValueError(f"{name} must be an array with at least one row of numbers, got shape {rows.shape}")
    is_fit = np.abs(rows) <= LARGEST
    if not is_fit.all():
        place = np.unravel_index(np.argmin(is_fit), rows.shape)
        raise ValueError(
            f"{name} must be finite and at most {LARGEST:g} in size, "
            f"but {name}[{', '.join(map(str, place))}] is {rows[place]}"
        )
    return rows
