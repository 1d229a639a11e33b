"""The AMPL solver protocol: `minorant STUB -AMPL [name=value ...]` reads STUB.nl and writes STUB.sol."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

from minorant import __version__
from minorant.cli import solve
from minorant.formats.nl import read_nl
from minorant.formats.sol import write_sol
from minorant.model.errors import Interrupted
from minorant.model.result import Result

VARIABLE = "minorant_options"
OPTIONS = {
    "time_limit": (float, "SECONDS", "stop after this long"),
    "threads": (int, "N", "threads to use (default: every core)"),
    **solve.OPTIONS,
    "outlev": (int, "0|1", "whether to print the log (default 1)"),
}
#: Other solvers' spellings. `wantsol` asks for the .sol file, which is always written.
SYNONYMS = {"timelimit": "time_limit", "timelim": "time_limit", "feastol": "feas_tol", "wantsol": None}


def run(words: Sequence[str]) -> None:
    if list(words) == ["-="]:
        for name, (_, placeholder, meaning) in OPTIONS.items():
            print(f"{f'{name}={placeholder}':<20} {meaning}")
        return
    given = [word for word in words if word != "-AMPL"]
    if not given:
        raise ValueError("-AMPL needs a model: minorant STUB -AMPL [name=value ...]")
    stub = given[0] if os.path.isfile(f"{given[0]}.nl") else given[0].removesuffix(".nl")
    options = dict([*_parse(_split(os.environ.get(VARIABLE, ""))), *_parse(given[1:])])
    has_log = bool(options.pop("outlev", 1))
    model = read_nl(f"{stub}.nl")
    try:
        result = solve.solve_model(model, options, has_log=has_log)
    except Interrupted as interruption:
        result = interruption.result
    message = _message(result)
    print(message)
    write_sol(f"{stub}.sol", model.header, result, message)


def _split(text: str) -> list[str]:
    """The words of the environment variable. Quotes keep spaces in, and a backslash is just a backslash."""
    words = re.findall(r"""(?:"[^"]*"|'[^']*'|\S)+""", text)
    return [re.sub(r"""(["'])(.*?)\1""", r"\2", word) for word in words]


def _parse(words: Sequence[str]) -> Iterator[tuple[str, Any]]:
    """Options written as `name=value`, `name = value` or `name value`."""
    rest = iter(words)
    for word in rest:
        spelling, _, text = word.partition("=")
        name = SYNONYMS.get(spelling.lower(), spelling.lower())
        if name is not None and name not in OPTIONS:
            raise ValueError(f"unknown option {spelling!r}; the options are {', '.join(OPTIONS)}")
        text = text or next(rest, "").removeprefix("=") or next(rest, "")
        if not text:
            raise ValueError(f"the option {spelling} needs a value")
        if name is not None:
            kind = OPTIONS[name][0]
            try:
                yield name, kind(text)
            except ValueError:
                noun = "an integer" if kind is int else "a number"
                raise ValueError(f"the option {spelling} must be {noun}, not {text!r}") from None


def _message(result: Result) -> str:
    figures = (("objective", result.fun), ("bound", result.bound))
    known = "".join(f", {name} {value:.12g}" for name, value in figures if math.isfinite(value))
    return f"minorant {__version__}: {result.status}{known}\n{result.message}"
