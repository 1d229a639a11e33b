"""Problems whose difficulty is known, and helpers for the tests of batches, checkpoints and clusters."""

import functools
import subprocess
import sys
from pathlib import Path

import minorant
from search_problems import SQUARE, tilted, waves_function


@functools.cache
def waves(variables, reach, seed=0):
    return minorant.Problem(waves_function(variables, seed), [(-reach, reach)] * variables)


def short():
    return waves(3, 8)


def medium():
    return waves(4, 4)


def long():
    return waves(4, 7)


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


@functools.cache
def tilted_problem():
    return minorant.Problem(tilted, SQUARE, parameters=3)


@functools.cache
def scaled_waves():
    """Easy where the parameter is near 0, and endless where it is 1."""
    function = waves_function(10)
    return minorant.Problem(lambda x, p: function(p[0] * x), [(-20, 20)] * 10, parameters=1)


def spawn(code, *arguments):
    """A Python process that runs `code`, with the problems' names and a pipe for its output."""
    folders = [str(Path(__file__).parents[1] / name) for name in ("tests", "benches")]
    prelude = (
        f"import sys; sys.path[:0] = {folders}\nfrom hard_problems import *\nfrom search_problems import *\n"
    )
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
