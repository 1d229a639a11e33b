"""What `minorant cycle` and `minorant tour` share: their options, and the tour file."""

from __future__ import annotations

import argparse
import os
import sys
import textwrap
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any

import minorant
from minorant.cli.job import Job
from minorant.formats.tsplib import tour_text
from minorant.graphs import Graph, read_graph
from minorant.graphs.common import METHODS
from minorant.model.errors import Interrupted


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", help="a TSPLIB or DIMACS file, or a list of edges as text or CSV")
    parser.add_argument("--method", choices=METHODS, default="auto", help="how to search (default: auto)")
    parser.add_argument("--directed", action="store_true", help="take each listed edge as going one way")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="seed of all that is random (default 0)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save the order of visit as a TSPLIB tour")


def graph_job(
    arguments: argparse.Namespace, call: Callable[..., Any], field: str, heading: Callable[[Any], str]
) -> Job:
    """The job of running `call`, whose result has the order of visit in `field`."""
    if arguments.output is not None:
        _check_output(arguments.output, arguments.graph)
    graph = read_graph(arguments.graph, directed=arguments.directed or None)

    def save(result: Any) -> Any:
        if arguments.output is not None and result[field] is not None:
            _save(arguments.output, graph, result[field], getattr(result, "fun", None), heading(result))
        return result

    def solve(**settings: Any) -> Any:
        try:
            return save(call(graph, method=arguments.method, seed=arguments.seed, **settings))
        except Interrupted as interruption:
            save(interruption.result)
            raise

    return Job(
        solve=solve,
        describe=lambda result: heading(result) + _listed(result[field]),
        draw=lambda result: minorant.plot.cycle(graph, result),
        extra=lambda result: {"discards": dict(result.discards)},
    )


def _listed(order: Sequence[Hashable] | None) -> str:
    if order is None:
        return ""
    names = [str(label) for label in order]
    if any(" " in name for name in names):
        return "\n\n" + "\n".join(names)
    return "\n\n" + textwrap.fill(" ".join(names), 100, break_long_words=False, break_on_hyphens=False)


def _check_output(path: str, graph_path: str) -> None:
    """Raises now, before the search, if the tour could not be saved after it."""
    folder = os.path.dirname(path) or "."
    if not path or os.path.isdir(path):
        raise ValueError(f"--output {path}: this is a folder, not a file")
    if not os.path.isdir(folder):
        raise ValueError(f"--output {path}: there is no such folder")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise ValueError(f"--output {path}: there is no permission to write there")
    if os.path.exists(path) and os.path.exists(graph_path) and os.path.samefile(path, graph_path):
        raise ValueError(f"--output {path}: this would overwrite the graph")


def _save(path: str, graph: Graph, order: Sequence[Hashable], length: float | None, heading: str) -> None:
    """TSPLIB numbers nodes from 1, so any other labels are replaced by their places in the graph."""
    numbers = {label: number for number, label in enumerate(graph.nodes, 1)}
    comments = [] if length is None else [f"Length = {length:.12g}"]
    if any(label != number for label, number in numbers.items()):
        comments.append("The nodes from 1 on are " + ", ".join(map(str, numbers)))
    try:
        text = tour_text(Path(path).name, [numbers[label] for label in order], comments)
        Path(path).write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        # The answer must not be lost with the file.
        print(heading + _listed(order), file=sys.stderr)
        raise ValueError(f"--output {path}: the tour could not be saved: {error.strerror}") from None
