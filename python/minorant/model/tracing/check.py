"""Compares a trace with the function that it was taken from."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from minorant import _core
from minorant.model.tracing.domain import masked_faults
from minorant.model.tracing.margins import measuring, read_verdicts
from minorant.model.tracing.probes import probe, real_number, real_numbers
from minorant.model.tracing.reach import reach
from minorant.model.tracing.refusal import Untraceable, place_of_function
from minorant.model.tracing.surroundings import is_domain_error
from minorant.model.tracing.tape import Tape

Inputs = Sequence[Any]

#: Points at which a trace must agree and be defined: without branches, and with them.
_FEW, _MANY = 3, 12
#: Points tried in the search for those.
_MOST = 24
_RELATIVE_ERROR = 1e-10


class Check:
    """A function with its arguments, called with numbers."""

    def __init__(
        self, function: Callable[..., Any], inputs: Inputs, args: Sequence[Any], name: str, returns: str
    ) -> None:
        self.function = function
        self.inputs = inputs
        self.args = args
        self.name = name
        self.returns = returns

    def arguments(self, tape: Tape, point: Sequence[float]) -> list[Any]:
        arguments = []
        for values in self.inputs:
            if isinstance(values, range) and values.step == 1 and values.stop <= len(point):
                arguments.append(np.array(point[values.start : values.stop]))
            else:
                flat = np.ravel(values).tolist()
                numbers = tape.extract(flat).evaluate(point) if flat else []
                arguments.append(np.reshape(numbers, np.shape(values))[()])
        return arguments

    def call(self, tape: Tape, point: Sequence[float]) -> list[float]:
        """The function's result at a point of the builder's inputs, flattened."""
        result = self.function(*self.arguments(tape, point), *self.args)
        if self.returns == "number":
            return [real_number(result, self.name)]
        if self.returns == "comparisons":
            return list(read_verdicts(result, self.name)[0].astype(float).tolist())
        return list(real_numbers(result, self.name).ravel().tolist())

    def expose_errors(self, tape: Tape) -> None:
        """Lets the function raise if it does so with numbers too, unless it is only undefined in places."""
        for index in range(_MOST):
            try:
                self.call(tape, probe(index, tape.bounds, tape.integer))
            except Exception as error:
                if not is_domain_error(error) or index == _MOST - 1:
                    raise
            else:
                return

    def verify(self, tape: Tape, values: list[int]) -> None:
        """Raises `Untraceable` if the function and its traced values differ."""
        if not values:
            return
        self._tape, self._size = tape, len(values)
        if self.returns == "comparisons":
            values = values + [_excess(tape, value) for value in values]
        self._program = tape.compile(values)
        wanted = _MANY if tape.has_forked or tape.catches else _FEW
        for index in range(_MOST):
            wanted -= self.compare(probe(index, tape.bounds, tape.integer))
            if not wanted:
                break
        for condition in masked_faults(tape, self.returns == "comparisons"):
            if (point := reach(tape, condition, nodes=200)[1]) is not None:
                self.compare(point)

    def compare(self, point: Sequence[float], slack: float = 0.0) -> bool:
        """Raises `Untraceable` on a difference at this point. Returns whether the trace is defined there."""
        traced = self._program.evaluate(point)
        try:
            actual = self.call(self._tape, point)
        except Exception as error:
            if not is_domain_error(error):
                raise
            if isinstance(error, OverflowError):
                return False
            actual = [math.nan] * self._size
            if not all(map(math.isfinite, traced)):
                return False
        if len(actual) != self._size:
            raise Untraceable("the length of its result changes", "return the same number of values")
        if self.returns == "comparisons":
            actual += self._excesses(point, traced[self._size :])
        for position, (ours, theirs) in enumerate(zip(traced, actual, strict=True)):
            if abs(ours - theirs) <= _RELATIVE_ERROR * abs(ours) + slack < math.inf:
                continue
            if not (math.isfinite(theirs) or math.isfinite(ours)):
                continue
            if self.returns == "comparisons" and math.isnan(ours) and theirs == 0:
                continue
            if not _is_rounding(self._program, self._tape, point, position, theirs):
                raise Untraceable(
                    f"at {np.array(point)} it gives {theirs!r}, but its trace gives {ours!r}",
                    "make it depend on its arguments alone: no random numbers, kept state or use of NaN",
                    place_of_function(self.function),
                )
        return any(map(math.isfinite, traced))

    def _excesses(self, point: Sequence[float], traced: list[float]) -> list[float]:
        """By how much each comparison fails, where both the function and the trace can tell."""
        try:
            result = measuring(self.function)(*self.arguments(self._tape, point), *self.args)
            _, excesses, equations = read_verdicts(result, self.name)
        except Exception:
            # The plain call has just succeeded, so this is the measuring's fault.
            return traced
        if len(excesses) != len(traced) or self._tape.has_forked:
            return traced
        return [
            ours if math.isnan(ours + theirs) else math.copysign(theirs, ours) if is_equation else theirs
            for ours, theirs, is_equation in zip(traced, excesses.tolist(), equations, strict=True)
        ]


def _excess(tape: Tape, condition: int) -> int:
    operation, operands = tape.definition(condition)
    return tape.apply("sub", *operands) if operation in ("lt", "le", "eq") else tape.constant(math.nan)


def _is_rounding(
    program: _core.Program, tape: Tape, point: Sequence[float], position: int, actual: float
) -> bool:
    """Whether cancellation or a jump explains a difference, judged by the trace's range around the point."""
    box = [
        (value, value)
        if whole
        else (max(lower, value - 1e-13 * abs(value)), min(upper, value + 1e-13 * abs(value)))
        for value, (lower, upper), whole in zip(point, tape.bounds, tape.integer, strict=True)
    ]
    corners = [[side[(index >> axis % 3) & 1] for axis, side in enumerate(box)] for index in range(8)]
    samples = [program.evaluate(corner)[position] for corner in (point, *corners)]
    defined = [sample for sample in samples if math.isfinite(sample)]
    if not math.isfinite(actual):
        return len(defined) < len(samples)
    if not defined:
        return False
    # The enclosure is of the simplified trace, which may lack a cancellation that the samples suffer.
    ranges = (min(defined), max(defined)), program.enclose([box])[0][position]
    return any(low - 16 * (high - low) <= actual <= high + 16 * (high - low) for low, high in ranges)
