"""`read`: a problem from a file."""

from __future__ import annotations

from minorant.formats.nl import NlModel, read_nl
from minorant.formats.text import FilePath
from minorant.problem import Problem


def read(path: FilePath) -> Problem:
    """Reads an AMPL .nl file, text or binary. A result's `x` has the variables in the file's order.

    Raises `FormatError` for a file that is missing or malformed, or that uses what cannot be solved.
    """
    return as_problem(read_nl(path))


def as_problem(model: NlModel) -> Problem:
    return Problem._from_program(model.program, x0=model.x0, names=model.variable_names)
