"""`Problem`, and the two calls that make and solve one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from minorant.methods.auto import solve
from minorant.model.program import Builder
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.symbol import Symbol
from minorant.model.task import Task


class Problem:
    """A function with its bounds, traced once."""

    def __init__(self, fun: Callable[..., Any], bounds: Any, *, sense: str = "min") -> None:
        pairs = [(float(lower), float(upper)) for lower, upper in bounds]
        builder = Builder(len(pairs))
        objective = fun(np.array([Symbol(builder, index) for index in range(len(pairs))]))
        self._program = builder.finish(pairs, [False] * len(pairs), objective.value, maximize=sense == "max")

    def solve(self, **settings: Any) -> Result:
        return solve(Task(self._program), Settings.parse(settings))


def minimize(fun: Callable[..., Any], bounds: Any, **settings: Any) -> Result:
    return Problem(fun, bounds).solve(**settings)


def maximize(fun: Callable[..., Any], bounds: Any, **settings: Any) -> Result:
    return Problem(fun, bounds, sense="max").solve(**settings)
