"""`minorant tour`: the shortest tour of the graph in a file."""

from __future__ import annotations

import argparse
from functools import partial

from minorant.cli.graph_job import add_options, graph_job
from minorant.cli.job import Job
from minorant.cli.output import summary
from minorant.graphs.tour import RELATIVE_GAP, shortest_tour


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser)
    meaning = f"relative gap at which to stop (default {RELATIVE_GAP:g})"
    parser.add_argument("--rtol", type=float, default=RELATIVE_GAP, metavar="GAP", help=meaning)


def prepare(arguments: argparse.Namespace) -> Job:
    call = partial(shortest_tour, rtol=arguments.rtol)
    return graph_job(arguments, call, "x", partial(summary, objective="length"))
