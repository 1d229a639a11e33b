"""Compares a traced problem with its function at many more points than the tracer itself does."""

import itertools

import minorant
import numpy as np
import pytest
from minorant.model.tracing.tape import NAMES


def assert_traced(fun, bounds=((-2, 2),) * 3, *, args=(), integrality=None, points=40):
    program = minorant.Problem(fun, bounds, args=args, integrality=integrality)._program
    lower, upper = np.array(bounds, dtype=float).T
    samples = np.random.default_rng(1).uniform(lower, upper, (points, len(bounds)))
    for x in np.where(program.integer, np.round(samples), samples):
        expected = np.asarray(fun(x.copy(), *args), dtype=float).item()
        assert program.core.evaluate(x.tolist())[0] == pytest.approx(expected, rel=1e-9, abs=1e-11)
    return program


def used_operations(program):
    """The names of the instructions that the objective needs."""
    code = np.frombuffer(program.code, dtype=np.uint32).reshape(-1, 4).tolist()
    inputs = len(program.bounds)
    needed, names = {program.objective}, []
    for value, (operation, *operands) in zip(itertools.count(inputs + len(code) - 1, -1), reversed(code)):
        if value in needed and NAMES[operation] != "constant":
            names.append(NAMES[operation])
            needed.update(operands)
    return names


def refusal(fun, bounds=((-2, 2),) * 3, **options):
    """The warning that a function gives for being a black box."""
    with pytest.warns(minorant.TraceWarning) as caught:
        problem = minorant.Problem(fun, bounds, **options)
    assert not problem._task().is_traced
    return str(caught[0].message)
