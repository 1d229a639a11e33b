"""`minorant solve`: the global optimum of a model in an .nl file."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from typing import Any

from minorant import plot
from minorant._extras import require
from minorant.cli.job import Job
from minorant.cli.log import Log, introduction
from minorant.cli.output import summary
from minorant.formats.nl import NlModel, read_nl
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.reading import as_problem

#: Each option's type, placeholder and meaning. The AMPL protocol offers them too.
OPTIONS: dict[str, tuple[type, str, str]] = {
    "atol": (float, "GAP", f"absolute gap at which to stop (default {Settings.atol:g})"),
    "rtol": (float, "GAP", f"relative gap at which to stop (default {Settings.rtol:g})"),
    "feas_tol": (
        float,
        "TOL",
        f"the most that a constraint may be missed by (default {Settings.feas_tol:g})",
    ),
    "node_limit": (float, "N", "stop after examining this many regions"),
    "seed": (int, "N", f"seed of all that is random (default {Settings.seed})"),
    "checkpoint": (str, "FILE", "save the search here, and resume from here if the file exists"),
    "scheduler": (str, "ADDRESS", "spread the search over the Dask cluster with this scheduler"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help="an AMPL .nl file; names come from the .col and .row files beside it")
    for name, (kind, placeholder, meaning) in OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=placeholder, help=meaning)
    parser.add_argument("--quiet", action="store_true", help="print the result without the log")


def prepare(arguments: argparse.Namespace) -> Job:
    model = read_nl(arguments.model)
    options = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
    has_log = not (arguments.json or arguments.quiet)
    return Job(
        solve=lambda **settings: solve_model(model, {**options, **settings}, has_log=has_log),
        describe=lambda result: _describe(model, result),
        draw=plot.convergence,
        extra=lambda result: _named(model, result),
    )


def solve_model(model: NlModel, options: dict[str, Any], *, has_log: bool) -> Result:
    settings = {name: value for name, value in options.items() if name != "scheduler"}
    Settings.parse(settings)
    with ExitStack() as stack:
        if "scheduler" in options:
            client = require("distributed", "A scheduler").Client(options["scheduler"])
            settings["client"] = stack.enter_context(client)
        if not has_log:
            return as_problem(model).solve(**settings)
        print(introduction(model), end="\n\n", flush=True)
        log = Log()
        result = as_problem(model).solve(**settings, callback=log.update, progress=False)
        log.close(result)
        return result


def _describe(model: NlModel, result: Result) -> str:
    if result.x is None:
        return summary(result)
    names = model.variable_names or [f"x[{index}]" for index in range(len(result.x))]
    width = min(max(map(len, names)), 40)
    values = (f"{name:<{width}} = {value + 0.0:.12g}" for name, value in zip(names, result.x, strict=True))
    return "\n".join([summary(result), "", *values])


def _named(model: NlModel, result: Result) -> dict[str, Any]:
    """The names of the variables, and each constraint's name and value."""
    count = model.header.constraints + model.header.logical_constraints
    levels = None if result.x is None else model.program.core.evaluate(result.x.tolist())[1 : 1 + count]
    return {
        "names": model.variable_names,
        "constraint_names": model.row_names and model.row_names[:count],
        "constraint_values": levels,
        "discards": dict(result.discards),
    }
