"""`minorant locate`: centres among a table of points."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from minorant import plot
from minorant.cli.job import Job
from minorant.cli.output import summary
from minorant.formats.table import Table, labels_file, read_table
from minorant.formats.table_cells import DELIMITERS
from minorant.location import Saturating, locate
from minorant.location.centres import Placement
from minorant.model.errors import Interrupted
from minorant.model.settings import Settings, whole

DECIMALS = {"point": ".", "comma": ","}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("points", help="a table with a row for each point: CSV, or separated by tabs or spaces")
    add("-k", type=int, required=True, help="the number of centres")
    add(
        "--columns",
        metavar="A,B",
        help="the coordinates, by header or by position from 1 (default: all numbers)",
    )
    add("--weight", "--weights", metavar="COLUMN", help="the column of weights")
    add("--cost", default="squared", help="squared (default), distance, or saturating:ALPHA,BETA,GAMMA")
    add(
        "-o",
        "--output",
        "--labels",
        metavar="FILE",
        help="write each row with the label of its centre, as CSV",
    )
    add("--delimiter", choices=DELIMITERS, help="what separates the cells (default: found from the file)")
    add("--decimal", choices=DECIMALS, help="the decimal mark (default: found from the file)")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the table has a header")
    add("--atol", type=float, default=Settings.atol, metavar="GAP", help="absolute gap at which to stop")
    add("--rtol", type=float, default=Settings.rtol, metavar="GAP", help="relative gap at which to stop")


def prepare(arguments: argparse.Namespace) -> Job:
    k, cost = whole("k", arguments.k, 1), _cost(arguments.cost)
    table = read_table(
        arguments.points,
        columns=None
        if arguments.columns is None
        else [name.strip() for name in arguments.columns.split(",")],
        weight=arguments.weight,
        delimiter=DELIMITERS.get(arguments.delimiter),
        decimal=DECIMALS.get(arguments.decimal),
        header=arguments.header,
    )
    if arguments.output is not None:
        _check_output(arguments.output, arguments.points)
    print(*table.account, "", sep="\n", file=sys.stderr if arguments.json else sys.stdout, flush=True)

    def save(result: Placement) -> Placement:
        if arguments.output is not None:
            Path(arguments.output).write_bytes(labels_file(table, result.labels))
        return result

    def solve(**settings: Any) -> Placement:
        settings.update(atol=arguments.atol, rtol=arguments.rtol)
        try:
            return save(locate(table.points, k, weights=table.weights, cost=cost, **settings))
        except Interrupted as interruption:
            save(interruption.result)
            raise

    return Job(
        solve=solve,
        describe=lambda result: _describe(table, result),
        draw=lambda result: plot.centers(table.points, result),
        extra=lambda result: {
            "columns": table.columns,
            "names": table.names and table.names[1],
            "read": table.account,
            "discards": dict(result.discards),
        },
    )


def _cost(text: str) -> str | Saturating:
    if text in ("squared", "distance"):
        return text
    name, _, numbers = text.partition(":")
    try:
        alpha, beta, gamma = map(float, numbers.split(",") if name == "saturating" else ())
    except ValueError:
        raise ValueError(
            f"--cost must be squared, distance or saturating:ALPHA,BETA,GAMMA, not {text!r}"
        ) from None
    return Saturating(alpha, beta, gamma)


def _check_output(output: str, source: str) -> None:
    """Raises now, before the search, if the labels could not be saved after it."""
    folder, exists = os.path.dirname(output) or ".", os.path.exists(output)
    if exists and os.path.samefile(output, source):
        raise ValueError(f"--output {output}: this is the table of points, which would be overwritten")
    if not os.path.isdir(folder):
        raise ValueError(f"--output {output}: there is no such folder")
    if not output or os.path.isdir(output) or not os.access(output if exists else folder, os.W_OK):
        raise ValueError(f"--output {output}: no file can be written there")


def _describe(table: Table, result: Placement) -> str:
    assert result.x is not None
    sizes = np.bincount(result.labels, minlength=len(result.x))
    rows = [["label", "points", *table.columns]]
    rows += [
        [str(label), str(sizes[label]), *(f"{x + 0.0:.10g}" for x in centre)]
        for label, centre in enumerate(result.x)
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.rjust, row, widths)) for row in rows)
    return "\n".join([summary(result, "cost"), "", *lines])
