"""Follows each branch on a traced value both ways, by calling the function once for each path."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NoReturn, TypeVar

from minorant.model.tracing.symbol import Condition
from minorant.model.tracing.tape import Tape

#: The most paths that are followed through one function.
PATH_LIMIT = 1024

#: How one value may stand to another, as bits.
_BELOW, _EQUAL, _ABOVE = 1, 2, 4
_ANY = _BELOW | _EQUAL | _ABOVE
_HOLDS = {"lt": _BELOW, "le": _BELOW | _EQUAL, "eq": _EQUAL}

#: An end of an interval, with 1 or -1 if it is just above or below the number, and 0 if it is on it.
End = tuple[float, int]
Outcome = TypeVar("Outcome")


def _mirrored(orders: int) -> int:
    return orders & _EQUAL | (orders & _BELOW) << 2 | (orders & _ABOVE) >> 2


@dataclass
class Fork:
    """A branch, which is taken where its condition holds until that side is finished."""

    condition: int
    is_half_done: bool = False
    first_half: Any = None


class Path:
    """One call of the function: it repeats the choices in `forks`, and adds to them when they run out."""

    def __init__(self, tape: Tape, forks: list[Fork], room: int, outer: Path | None) -> None:
        self.tape = tape
        self.forks = forks
        self.position = 0
        self._room = room
        self.outer = outer
        #: What the choices so far imply: about conditions, about pairs of values, about single values.
        self._answers: dict[int, bool] = {}
        self._orders: dict[tuple[int, int], int] = {}
        self._intervals: dict[int, tuple[End, End]] = {}

    def decide(self, condition: int) -> bool:
        operation, operands = self.tape.definition(condition)
        if operation == "sub":
            return not self.decide(operands[1])
        if condition in self._answers:
            return self._answers[condition]
        if operation not in _HOLDS:
            lower, upper = self.tape.range(condition)
            answer = lower > 0 if lower > 0 or upper < 1 else self._fork(condition)
        else:
            left, right = operands
            possible, holds = self._possible_orders(left, right), _HOLDS[operation]
            if not possible & holds or not possible & ~holds:
                return bool(possible & holds)
            answer = self._fork(condition)
            orders = possible & (holds if answer else ~holds)
            self._learn(left, right, orders)
            self._learn(right, left, _mirrored(orders))
        self._answers[condition] = answer
        return answer

    def enumerate(self, value: int) -> int:
        """The integer that a whole value is on this path, found by halving its range."""
        tape = self.tape
        (lower, _), (upper, _) = self._interval(value)
        if not upper - lower < PATH_LIMIT:
            self._refuse_paths()
        least, most = math.ceil(lower), math.floor(upper)
        while least < most:
            middle = (least + most) // 2
            if self.decide(tape.apply("lt", value, tape.constant(middle + 0.5))):
                most = middle
            else:
                least = middle + 1
        self._intervals[value] = (least, 0), (least, 0)
        return least

    def conditions(self) -> list[Condition]:
        """What holds on this path and on no other."""
        taken = [(Condition(self.tape, fork.condition), fork.is_half_done) for fork in self.forks]
        return [~condition if fails else condition for condition, fails in taken]

    def _interval(self, value: int) -> tuple[End, End]:
        if value in self._intervals:
            return self._intervals[value]
        if self.outer is not None:
            return self.outer._interval(value)
        number = self.tape.numbers.get(value)
        lower, upper = self.tape.range(value) if number is None else (number, number)
        return (lower, 0), (upper, 0)

    def _possible_orders(self, left: int, right: int) -> int:
        if self.tape.constants.get(math.nan) in (left, right):
            return _ABOVE
        if left == right:
            return _EQUAL
        (left_low, left_high), (right_low, right_high) = self._interval(left), self._interval(right)
        possible = _BELOW * (left_low < right_high) | _ABOVE * (left_high > right_low)
        possible |= _EQUAL * (left_low <= right_high and right_low <= left_high)
        return possible & self._orders.get((left, right), _ANY)

    def _learn(self, value: int, other: int, orders: int) -> None:
        self._orders[value, other] = orders
        if (number := self.tape.numbers.get(other)) is not None:
            lower, upper = self._interval(value)
            step = 0 if orders & _EQUAL else 1
            lower = lower if orders & _BELOW else max(lower, (number, step))
            upper = upper if orders & _ABOVE else min(upper, (number, -step))
            self._intervals[value] = lower, upper

    def _fork(self, condition: int) -> bool:
        if self.position == len(self.forks):
            self._room -= 1
            if self._room < 0:
                self._refuse_paths()
            self.forks.append(Fork(condition))
            self.tape.has_forked = True
            self.tape.has_merged |= self.outer is not None
        fork = self.forks[self.position]
        if fork.condition != condition:
            self.refuse_change()
        self.position += 1
        return not fork.is_half_done

    def _refuse_paths(self) -> NoReturn:
        self.tape.has_too_many_paths = True
        self.tape.refuse(
            f"its branches on variables make more than {PATH_LIMIT} paths",
            "use np.where, min, max or abs, or let each `if` do nothing but assign numbers",
        )

    def refuse_change(self) -> NoReturn:
        self.tape.refuse("it takes other branches each time it is called", "keep no state between calls")


class Exploration(Generic[Outcome]):
    """The paths through a piece of code, which is run between `begin` and `end` until `end` returns True."""

    outcome: Outcome

    def __init__(
        self, tape: Tape, merge: Callable[[Condition, Outcome, Outcome], Outcome], outer: Path | None
    ) -> None:
        self._tape = tape
        self._merge = merge
        self._outer = outer
        self._forks: list[Fork] = []
        self._finished = 0

    def begin(self) -> None:
        pending = sum(not fork.is_half_done for fork in self._forks)
        room = self._tape.path_limit - 1 - self._finished - pending
        self._path = self._tape.path = Path(self._tape, self._forks, room, self._outer)

    def end(self, outcome: Outcome) -> bool:
        """Merges the outcomes on the two sides of each branch that is now finished."""
        tape, forks = self._tape, self._forks
        if tape.refusal is not None:
            raise tape.refusal
        if tape.path is not self._path:
            tape.refuse("an exception leaves an `if` statement that is being merged")
        if self._path.position < len(forks):
            self._path.refuse_change()
        while forks and forks[-1].is_half_done:
            fork = forks.pop()
            outcome = self._merge(Condition(tape, fork.condition), fork.first_half, outcome)
        if not forks:
            self.outcome = outcome
            return True
        forks[-1].is_half_done, forks[-1].first_half = True, outcome
        self._finished += 1
        return False


def explore(
    tape: Tape,
    call: Callable[[], Outcome],
    merge: Callable[[Condition, Outcome, Outcome], Outcome],
    outer: Path | None = None,
) -> Outcome:
    """Calls once for each path, and merges the outcomes."""
    exploration = Exploration(tape, merge, outer)
    while True:
        exploration.begin()
        if exploration.end(call()):
            return exploration.outcome
