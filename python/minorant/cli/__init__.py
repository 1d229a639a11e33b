"""The command `minorant`. `job.py` says how a subcommand is written."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from minorant import __version__
from minorant.cli import output
from minorant.cli.job import Job
from minorant.model.errors import Interrupted
from minorant.model.settings import Settings

SUBCOMMANDS = {
    "solve": "find the global optimum of a model in an AMPL .nl file",
    "cycle": "find a Hamiltonian cycle in a graph, or show that there is none",
    "tour": "find the shortest tour of a set of cities",
    "locate": "place k centres among a table of points",
}

ANSWERED, UNFINISHED, BAD_INPUT, FAULT, INTERRUPTED = 0, 1, 2, 70, 130
DEFINITE = ("optimal", "infeasible", "converged", "found", "none")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name from a user's file may not exist in the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain(message, "warning")
            status = _dispatch(words)
        sys.stdout.flush()
    except SystemExit as stop:
        return BAD_INPUT if stop.code else ANSWERED
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would report the same again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNFINISHED
    except (ValueError, OSError, ModuleNotFoundError) as error:
        _complain(error)
        return BAD_INPUT
    except MemoryError:
        _complain("out of memory")
        return UNFINISHED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        _complain(f"{error!r}. Run it as `python -X dev -m minorant ...` to see where.", "internal error")
        return FAULT
    return status


def _complain(message: object, kind: str = "error") -> None:
    print(f"minorant: {kind}: {message}", file=sys.stderr)


def _dispatch(words: list[str]) -> int:
    if "-AMPL" in words or words == ["-="]:
        from minorant.cli import ampl

        ampl.run(words)
        return ANSWERED
    parser = argparse.ArgumentParser(
        prog="minorant",
        description="Global optimisation with proofs.",
        epilog="As a solver for Pyomo, AMPL or JuMP: minorant STUB -AMPL [name=value ...]; "
        "minorant -= lists the names. Exit status: 0 for a definite answer, 1 for a limit, 2 for bad input.",
    )
    parser.add_argument("-v", "--version", action="version", version=f"minorant {__version__}")
    choices = parser.add_subparsers(dest="subcommand", metavar="SUBCOMMAND", required=True)
    for name, purpose in SUBCOMMANDS.items():
        subparser = choices.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        if words[:1] == [name]:
            module = import_module(f"{__name__}.{name}")
            module.configure(subparser)
            _add_common_options(subparser)
    arguments = parser.parse_args(words)
    settings = {"time_limit": arguments.time_limit, "threads": arguments.threads}
    Settings.parse(settings)
    if arguments.plot is not None:
        output.check_picture(arguments.plot)
    return _run(module.prepare(arguments), settings, arguments)


def _add_common_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    parser.add_argument("--threads", type=int, metavar="N", help="threads to use (default: every core)")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the result (.png, .svg, .pdf)")


def _run(job: Job, settings: dict[str, Any], arguments: argparse.Namespace) -> int:
    try:
        result = job.solve(**settings)
        status = ANSWERED if result.status in DEFINITE else UNFINISHED
    except Interrupted as interruption:
        result, status = interruption.result, INTERRUPTED
    text = output.as_json({**result, **job.extra(result)}) if arguments.json else job.describe(result)
    try:
        print(text, flush=True)
    finally:
        # The picture is wanted even if the reader of the text has gone.
        if arguments.plot is not None:
            job.draw(result).figure.savefig(arguments.plot, dpi=150, bbox_inches="tight")
    return status
