"""`minorant cycle`: a Hamiltonian cycle of the graph in a file."""

from __future__ import annotations

import argparse

from minorant.cli.graph_job import add_options, graph_job
from minorant.cli.job import Job
from minorant.graphs import CycleResult, hamiltonian_cycle


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser)


def prepare(arguments: argparse.Namespace) -> Job:
    return graph_job(arguments, hamiltonian_cycle, "cycle", _heading)


def _heading(result: CycleResult) -> str:
    return f"{'status':<10} {result.status}. {result.message}\n{'time':<10} {result.time:.3g} s"
