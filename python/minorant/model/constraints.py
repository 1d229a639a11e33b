"""Reads constraints in each form they may take."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from minorant.model.comparisons import Row
from minorant.model.program import Builder
from minorant.model.task import Vector
from minorant.model.variables import float_array


@dataclass(frozen=True)
class Constraint:
    """`lower <= function(x, *args) <= upper`, or a matrix in place of the function."""

    name: str
    function: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None
    #: None if the function returns comparisons.
    ends: tuple[Any, Any] | None = None

    def ranges(self, size: int) -> tuple[Vector, Vector]:
        """The lower and upper ends for this many values."""
        assert self.ends is not None
        lower, upper = (float_array(f"the ends of {self.name}", end).ravel() for end in self.ends)
        if not {len(lower), len(upper)} <= {1, size}:
            raise ValueError(f"{self.name} has {size} values, but {len(lower)} lb and {len(upper)} ub")
        lower, upper = np.resize(lower, size), np.resize(upper, size)
        if not ((lower <= upper) & (lower < math.inf) & (upper > -math.inf)).all():
            raise ValueError(f"{self.name} has ends that are reversed, empty or NaN: lb={lower}, ub={upper}")
        return lower, upper

    def rows(self, values: list[int]) -> list[Row]:
        if len(values) == 1 and self.ends is not None and max(map(np.size, self.ends)) > 1:
            values = values * max(map(np.size, self.ends))
        lower, upper = self.ranges(len(values))
        return list(zip(values, lower.tolist(), upper.tolist(), strict=True))

    def linear_values(self, builder: Builder, variables: int) -> list[int]:
        """Writes the product of the matrix and the variables."""
        if hasattr(self.matrix, "tocoo"):
            entries = self.matrix.tocoo()
            shape, rows, columns, weights = entries.shape, entries.row, entries.col, entries.data
        else:
            dense = np.atleast_2d(float_array(f"the matrix of {self.name}", self.matrix))
            shape, (rows, columns, *_), weights = dense.shape, np.nonzero(dense), dense[dense != 0]
        if shape[1:] != (variables,):
            raise ValueError(
                f"{self.name} has a matrix of shape {shape}, but there are {variables} variables"
            )
        if not np.isfinite(weights).all():
            raise ValueError(f"{self.name} has a matrix with an entry that is NaN or infinite")
        sums = [builder.constant(0.0)] * shape[0]
        for row, column, weight in zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True):
            term = builder.apply("mul", builder.constant(float(weight)), column)
            sums[row] = builder.apply("add", sums[row], term)
        return list(sums)


def read_args(args: Any) -> tuple[Any, ...]:
    """As in SciPy's `minimize`, anything but a tuple is one argument."""
    return args if isinstance(args, tuple) else (args,)


def read_constraints(constraints: Any) -> list[Constraint]:
    if constraints is None:
        return []
    if isinstance(constraints, Iterable) and not isinstance(constraints, (Mapping, str)):
        return [_read(item, f"constraints[{index}]") for index, item in enumerate(constraints)]
    return [_read(constraints, "constraints")]


def _read(item: Any, name: str) -> Constraint:
    if isinstance(item, Mapping):
        return _read_mapping(item, name)
    if hasattr(item, "lb") and hasattr(item, "ub"):
        if hasattr(item, "A"):
            return Constraint(name, matrix=item.A, ends=(item.lb, item.ub))
        function = getattr(item, "fun", _variables)
        if not callable(function):
            raise TypeError(f"{name}.fun must be callable, not {type(function).__name__}")
        return Constraint(name, function, ends=(item.lb, item.ub))
    if callable(item):
        return Constraint(name, item)
    raise TypeError(
        f"{name} must be a LinearConstraint, a NonlinearConstraint, a dict with 'type' and 'fun', "
        f"or a function that returns comparisons, not {type(item).__name__}"
    )


def _variables(x: Any, *parameters: Any) -> Any:
    """The function of a `Bounds` that is given as a constraint."""
    return x


def _read_mapping(item: Mapping[Any, Any], name: str) -> Constraint:
    if unknown := set(item) - {"type", "fun", "args", "jac"}:
        raise ValueError(
            f"{name} has the unknown key {unknown.pop()!r}; the keys are type, fun, args and jac"
        )
    kind = item.get("type")
    if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
        raise ValueError(f"{name}['type'] must be 'eq' or 'ineq', got {kind!r}")
    if not callable(item.get("fun")):
        raise TypeError(f"{name}['fun'] must be callable, got {item.get('fun')!r}")
    args = item.get("args", ())
    args = tuple(args) if isinstance(args, list) else read_args(args)
    return Constraint(name, item["fun"], args, ends=(0.0, 0.0 if kind.lower() == "eq" else math.inf))
