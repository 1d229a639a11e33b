"""Problems whose difficulty is known, and helpers for the tests of batches, checkpoints and clusters."""

import functools
import subprocess
import sys
from pathlib import Path

import minorant
import numpy as np


def waves_function(variables, seed=0):
    """A sum of plane waves. It has no structure to use, so the work grows with the box's volume."""
    random = np.random.default_rng(seed)
    slopes = random.integers(-64, 65, (3 * variables, variables)) / 32
    phases = random.integers(0, 200, 3 * variables) / 32
    return lambda x: np.sum(np.cos(slopes @ x + phases))


@functools.cache
def waves(variables, reach, seed=0):
    return minorant.Problem(waves_function(variables, seed), [(-reach, reach)] * variables)


def short():
    return waves(3, 8)


def medium():
    return waves(4, 6)


def long():
    return waves(4, 10)


def endless():
    return waves(14, 10)


@functools.cache
def optimum(make):
    result = make().solve(threads=1)
    assert result.status == "optimal"
    return result


def assert_proves(result, expected):
    """Both are optimal, and each one's bound is below the other's point."""
    assert result.status == expected.status == "optimal"
    assert result.gap <= max(1e-6, 1e-4 * abs(result.fun))
    assert result.bound <= expected.fun + 1e-12 and expected.bound <= result.fun + 1e-12


def facts(result):
    """All that must be the same, bit for bit, in two runs."""
    x = None if result.x is None else result.x.tolist()
    return result.status, x, result.fun, result.bound, result.nit, result.nfev


def tilted(x, p):
    return (x[0] ** 2 - p[0]) ** 2 + (x[1] ** 2 - 1) ** 2 + p[1] * x[0] * x[1] + p[2] * x[0]


def tilted_rows(count, seed=0):
    return np.random.default_rng(seed).uniform([0.5, -1, -1], [2, 1, 1], (count, 3))


@functools.cache
def tilted_problem():
    return minorant.Problem(tilted, [(-2, 2)] * 2, parameters=3)


@functools.cache
def scaled_waves():
    """Easy where the parameter is near 0, and endless where it is 1."""
    function = waves_function(10)
    return minorant.Problem(lambda x, p: function(p[0] * x), [(-20, 20)] * 10, parameters=1)


def spawn(code, *arguments):
    """A Python process that runs `code`, with this module's names and a pipe for its output."""
    here = str(Path(__file__).parent)
    prelude = f"import sys; sys.path.insert(0, {here!r})\nfrom hard_problems import *\n"
    command = [sys.executable, "-c", prelude + code, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def output(code, *arguments):
    with spawn(code, *arguments) as process:
        try:
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, err) == (0, "")
    return out.strip()
