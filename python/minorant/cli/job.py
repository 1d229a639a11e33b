"""What a subcommand gives to the frame.

The subcommand NAME is the module `minorant.cli.NAME`, imported only when it is used. It defines

    def configure(parser: argparse.ArgumentParser) -> None:   # adds its own arguments
    def prepare(arguments: argparse.Namespace) -> Job:        # reads its input

The frame adds `--time-limit`, `--threads`, `--json` and `--plot`, runs the job, prints its result
(after Ctrl-C too), and sets the exit status from the result's `status`. A `ValueError` is bad input.
A subcommand writes nothing to standard output when `arguments.json` is set.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Job:
    #: Called with the keywords `time_limit` and `threads`. Returns a `Fields` that has a `status`.
    solve: Callable[..., Any]
    #: The result as text for a person.
    describe: Callable[[Any], str]
    #: Draws the result with `minorant.plot`, and returns the axes.
    draw: Callable[[Any], Any]
    #: Keys of the JSON object beyond, or in place of, the result's fields.
    extra: Callable[[Any], Mapping[str, Any]] = lambda result: {}
