"""Random problems, each with a planted point that satisfies its constraints."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from random import Random

import numpy as np
from minorant.model.program import Builder, Program
from random_expressions import KINDS, SMOOTH, Expression, emit, expression, number, sample, substitute, total

#: The structures that presolve looks for, and then the kinds of free-form expression.
FAMILIES = ("quadratic", "monomials", "growth", "products", "fit", "maximum", "separable", "defined", *KINDS)


@dataclass
class Case:
    bounds: list[tuple[float, float]]
    integer: list[bool]
    planted: list[float]
    objective: Expression = 0.0
    #: (expression, lower, upper)
    constraints: list[tuple[Expression, float, float]] = field(default_factory=list)
    #: The last variables, in terms of the earlier ones: a constraint ties each to its definition.
    definitions: list[Expression] = field(default_factory=list)
    #: Numbers in the expressions that the solver learns only when it solves.
    parameters: tuple[float, ...] = ()

    def program(self, handicap: float = 0.0) -> tuple[Program, tuple[float, ...]]:
        """The problem, and the parameters to solve it with.

        A good record hides a step that has cut off the minimiser. A handicap is a term that is zero in real
        arithmetic, and so in every bound, but not in floating point, where it overflows into the wrong
        branch. Every record is then too high by that much, and the bound has to stand by itself.
        """
        size, objective, parameters = len(self.bounds), self.objective, self.parameters
        inputs = {value: index for index, value in enumerate(parameters, size)}
        if handicap:
            large, two = (("x", size + len(parameters) + index) for index in range(2))
            positive = ("add", two, ("atan", ("sub", ("exp", large), ("sinh", large))))
            objective = ("add", objective, ("select", positive, 0.0, handicap))
            parameters += (1000.0, 2.0)
        builder = Builder(size + len(parameters))
        first, *values = emit(builder, [objective, *(row[0] for row in self.constraints)], inputs)
        rows = [(value, *row[1:]) for value, row in zip(values, self.constraints, strict=True)]
        return builder.finish(self.bounds, self.integer, first, rows, parameters=len(parameters)), parameters

    def at_planted(self, node: Expression) -> float:
        return float(sample([node], np.array(self.planted)[:, None])[0][0])


def _variable(random: Random, is_integer: bool, may_be_open: float) -> tuple[tuple[float, float], float]:
    """A variable's bounds, and a point within them."""
    if is_integer:
        lower = float(random.choice((0, 0, 0, -1, -3, 1, -10)))
        upper = lower + random.choice((1, 1, 2, 5, 20))
        lower, upper = (0.0, 1.0) if random.random() < 0.3 else (lower, upper)
        point = float(random.randint(int(lower), int(upper)))
    else:
        lower = random.choice((0.0, -1.0, -2.0, -5.0, number(random), number(random), -100.0, 40.0))
        upper = lower + random.choice((1.0, 2.0, 4.0, 4.0, 10.0, abs(number(random)), 200.0, 0.0))
        point = min(
            upper, lower + (upper - lower) * random.choice((0, 1, 0.5, random.random(), random.random()))
        )
    if random.random() < may_be_open:
        lower, upper = random.choice(((lower, math.inf), (-math.inf, upper), (-math.inf, math.inf)))
    return (lower, upper), point


def _monomials(random: Random, x: list[Expression], degree: int, count: int) -> list[Expression]:
    terms = []
    for _ in range(count):
        terms.append(number(random))
        for _ in range(random.randint(1, degree)):
            terms[-1] = ("mul", terms[-1], random.choice(x))
    return terms


def _function(random: Random, x: list[Expression], family: str) -> Expression:
    if family == "quadratic":
        # Expanded squares make a form that is definite, or exactly singular, of either sign.
        sign, terms = random.choice((1.0, 1.0, -1.0)), _monomials(random, x, random.choice((1, 1, 2)), len(x))
        for _ in range(random.randint(1, len(x))):
            row = [(number(random), variable) for variable in x]
            terms += [("mul", ("mul", sign * a, b), ("mul", u, v)) for a, u in row for b, v in row]
        return total(terms)
    if family == "monomials":
        return total(_monomials(random, x, 5, random.randint(3, 9)))
    if family == "products":
        # Functions of products, whose derivatives repeat a factor, which may be a binary variable.
        inner = [("mul", random.choice(x), random.choice(x)) for _ in range(2)] + _monomials(random, x, 2, 1)
        outer = [("pow", u, 2.0) if random.random() < 0.6 else (random.choice(SMOOTH), u) for u in inner]
        return total([*(("mul", number(random), u) for u in outer), *_monomials(random, x, 2, 3)])
    if family == "fit":
        kind, pool = random.choice(("smooth", "smooth", "polynomial", "mixed")), list(x)
        residuals = [expression(random, pool, kind, 2) for _ in range(len(x) + random.randint(1, 3))]
        squares = [("pow", ("sub", residual, number(random)), 2.0) for residual in residuals]
        return total([*(("mul", abs(number(random)), u) for u in squares), *_monomials(random, x, 2, 1)])
    if family == "maximum":
        first, second = (_function(random, x[:3], "quadratic") for _ in range(2))
        return ("max", first, ("max", second, *_monomials(random, x, 1, 1)))
    if family == "growth":
        degree = random.choice((2, 4, 4, 6))
        leaders = [("mul", abs(number(random)), ("pow", variable, float(degree))) for variable in x]
        ripple = ("mul", random.choice((0.0, 30.0)), ("sin", total(_monomials(random, x, 1, 2))))
        return total([*leaders, ripple, *_monomials(random, x, degree - random.choice((1, 1, 0)), 4)])
    kind = family if family in KINDS else random.choice(tuple(KINDS))
    pools = [[variable] for variable in x] if family == "separable" else [list(x)] * random.randint(1, 3)
    terms = [("mul", number(random), expression(random, pool, kind, random.randint(1, 3))) for pool in pools]
    if random.random() < 0.5:
        terms += [("pow", ("sub", variable, number(random)), 2.0) for variable in x]
    return total(terms)


def _constrain(random: Random, case: Case, node: Expression) -> None:
    """Adds a constraint that holds at the planted point, often with nothing to spare."""
    level = case.at_planted(node)
    if not abs(level) < 1e12:
        return
    if random.random() < 0.25:
        ranges = ((0.0, 0.0), (0.0, 0.0), (0.0, math.inf), (-math.inf, 0.0))
        case.constraints.append((("sub", node, substitute(node, case.planted)), *random.choice(ranges)))
        return
    slack = random.choice((1e-11 * (1 + abs(level)), 0.1, 1.0))
    lower, upper = level - slack, level + slack
    ranges = ((lower, upper), (lower, math.inf), (-math.inf, upper), (-math.inf, upper))
    case.constraints.append((node, *random.choice(ranges)))


def _define(random: Random, case: Case) -> None:
    """Adds a variable that a row defines, or bounds from one side as in an epigraph."""
    x: list[Expression] = [("x", index) for index in range(len(case.bounds))]
    definition = _function(random, x, random.choice(tuple(KINDS)))
    level, new = case.at_planted(definition), ("x", len(x))
    if not abs(level) < 1e12:
        return
    free = (-math.inf, math.inf)
    case.bounds.append(random.choice((free, free, (level - 1, level + 3), (level - 0.5, math.inf))))
    case.integer.append(False)
    case.planted.append(level)
    case.definitions.append(definition)
    row = ("mul", random.choice((1.0, -1.0, 3.0)), ("sub", new, definition))
    case.constraints.append((row, *random.choice(((0.0, 0.0), (0.0, 0.0), (0.0, math.inf), (-1.0, 0.0)))))
    use = new if random.random() < 0.7 else expression(random, [new, *x], "mixed", 2)
    case.objective = ("add", case.objective, ("mul", number(random), use))


def random_case(random: Random, family: str) -> Case:
    integers = 0.5 if family == "products" else random.choice((0.0, 0.0, 0.5))
    integer = [random.random() < integers for _ in range(random.choice((1, 2, 2, 2, 3, 3, 4)))]
    sides = [
        _variable(random, flag, {"growth": 0.8, "fit": 0.2, "polynomial": 0.2}.get(family, 0.04))
        for flag in integer
    ]
    case = Case([side[0] for side in sides], integer, [side[1] for side in sides])
    x: list[Expression] = [("x", index) for index in range(len(integer))]
    case.objective = _function(random, x, family)
    for _ in range(random.choice((0, 0, 0, 1, 1, 2, 3))):
        used = [random.choice(x)] if family == "separable" else x
        _constrain(random, case, _function(random, used, random.choice((family, "quadratic", "mixed"))))
    if family == "defined":
        for _ in range(random.randint(1, 2)):
            _define(random, case)
    elif random.random() < 0.15:
        # As a question of feasibility: the objective must be as low as at the planted point.
        case.constraints.append(
            (("sub", case.objective, substitute(case.objective, case.planted)), -math.inf, 0.0)
        )
        case.objective = total(_monomials(random, x, 1, 2))
    if random.random() < 0.15:
        case.parameters = tuple(random.sample((-3.0, -2.0, -1.0, -0.5, 0.5, 1.0, 2.0, 3.0), 2))
    return case
