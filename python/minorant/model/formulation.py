"""Puts an objective and its constraints into one program, and keeps aside what cannot be traced."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from minorant.model.black_box import Excesses, Levels, Objective
from minorant.model.comparisons import Row, rows_of
from minorant.model.constraints import Constraint
from minorant.model.program import Builder
from minorant.model.task import Opaque, Vector
from minorant.model.tracing import Trace, Untraceable, trace
from minorant.model.tracing.probes import probe
from minorant.model.tracing.surroundings import is_domain_error
from minorant.model.tracing.trace import Returns
from minorant.model.variables import Bounds

#: Points at which an untraced constraint is tried, to find one where it is defined.
_TRIES = 64


class Formulation:
    """`program` has all that was traced, and `black_box` and `opaque` the rest."""

    def __init__(
        self,
        objective: Objective,
        bounds: Bounds,
        integer: tuple[bool, ...],
        constraints: Sequence[Constraint],
        parameters: int,
        maximize: bool,
        distrusted: Mapping[str, Untraceable] | None = None,
    ) -> None:
        self._variables = size = len(bounds)
        self._builder = Builder(size + parameters)
        self._inputs = [range(size), range(size, size + parameters)] if parameters else [range(size)]
        self._bounds = bounds + ((-math.inf, math.inf),) * parameters
        self._integer = integer + (False,) * parameters
        self._distrusted = distrusted or {}
        self._traces: list[Trace] = []
        self.opaque: list[Opaque] = []
        traced = self._trace(objective.function, objective.args, objective.name, "number")
        self.black_box = objective if traced is None else None
        value = self._builder.constant(0.0) if traced is None else traced.values[0]
        rows = [row for constraint in constraints for row in self._rows(constraint)]
        self.program = self._builder.finish(
            bounds, integer, value, rows, parameters=parameters, maximize=maximize
        )

    def differences(self, x: Vector, slack: float) -> dict[str, Untraceable]:
        """The functions, by name, that disagree with their traces at a solution."""
        found = {}
        with np.errstate(all="ignore"):
            for traced in self._traces:
                try:
                    traced.check.compare(x.tolist(), slack)
                except Untraceable as refusal:
                    found[traced.check.name] = refusal
        return found

    def _trace(
        self, function: Callable[..., Any], args: Sequence[Any], name: str, returns: Returns
    ) -> Trace | None:
        try:
            if name in self._distrusted:
                raise self._distrusted[name]
            traced = trace(
                function,
                self._builder,
                self._inputs,
                self._bounds,
                integer=self._integer,
                args=args,
                name=name,
                returns=returns,
            )
        except Untraceable as refusal:
            refusal.warn(name)
            return None
        if traced.values:
            self._traces.append(traced)
        return traced

    def _rows(self, constraint: Constraint) -> list[Row]:
        function, name = constraint.function, constraint.name
        if function is None:
            return constraint.rows(constraint.linear_values(self._builder, self._variables))
        traced = self._trace(function, constraint.args, name, "numbers" if constraint.ends else "comparisons")
        if traced is None:
            self.opaque.append(self._opaque(constraint, function))
            return []
        if constraint.ends is None:
            return rows_of(traced.tape, traced.values, name)
        if any(traced.tape.definition(value)[0] in ("lt", "le", "eq") for value in traced.values):
            raise TypeError(f"{name} must return numbers; pass a function that returns comparisons by itself")
        return constraint.rows(traced.values)

    def _opaque(self, constraint: Constraint, function: Callable[..., Any]) -> Opaque:
        if constraint.ends is not None:
            levels = Levels(function, constraint.args, constraint.name)
            size = len(self._sample(lambda x, p: levels.given(p).measure(x)))
            return Opaque(replace(levels, size=size), *constraint.ranges(size))
        excesses = Excesses(function, (), constraint.name)
        try:
            equations = self._sample(lambda x, p: excesses.given(p).verdicts(x))[2]
        except Exception:
            # If measuring is not to blame, the plain function raises too.
            excesses = replace(excesses, is_measured=False)
            equations = self._sample(lambda x, p: excesses.given(p).verdicts(x))[2]
        excesses = replace(excesses, size=len(equations), equations=tuple(equations.tolist()))
        return Opaque(excesses, np.where(equations, 0.0, -math.inf), np.zeros(len(equations)))

    def _sample(self, call: Callable[[Vector, tuple[float, ...]], Any]) -> Any:
        """The result of a call at the first point where it is defined."""
        for index in range(_TRIES):
            point = probe(index, self._bounds, self._integer)
            try:
                return call(np.array(point[: self._variables]), tuple(point[self._variables :]))
            except Exception as error:
                if not is_domain_error(error) or index == _TRIES - 1:
                    raise
