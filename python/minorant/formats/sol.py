"""The .sol file in which a solver answers AMPL, Pyomo or JuMP: Gay, "Hooking Your Solver to AMPL"."""

from __future__ import annotations

import math
from pathlib import Path

from minorant.formats.nl_header import Header
from minorant.formats.text import FilePath
from minorant.model.result import Result, Status

# Pyomo takes all below 200 to be optimal, so a point that is not proved best counts as stopped by a limit.
_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 200,
    Status.LIMIT: 400,
    Status.INTERRUPTED: 401,
    Status.STALLED: 402,
    Status.CONVERGED: 403,
}
#: AMPL's codes for a limit that was reached without a feasible point begin at 470.
_WITHOUT_POINT = 70
#: The kinds of suffix that are real numbers on the objective and on the problem.
_ON_OBJECTIVE, _ON_PROBLEM = 6, 7


def result_code(result: Result) -> int:
    code = _CODES[result.status]
    return code + _WITHOUT_POINT if code >= 400 and result.x is None else code


def write_sol(path: FilePath, header: Header, result: Result, message: str) -> None:
    """Writes the point, if there is one, and the bound as the suffix `bestbound`. There are no duals."""
    point = [] if result.x is None else result.x.tolist()
    lines: list[object] = [message, ""]
    if header.options:
        tolerance = [] if header.bound_tolerance is None else [header.bound_tolerance]
        lines += ["Options", len(header.options) + 2 * len(tolerance), *header.options]
        lines += [header.constraints, 0, header.variables, len(point), *tolerance]
    lines += [*point, f"objno 0 {result_code(result)}"]
    if header.objectives and math.isfinite(result.bound):
        name = "bestbound"
        for kind in (_ON_OBJECTIVE, _ON_PROBLEM):
            lines += [f"suffix {kind} 1 {len(name) + 1} 0 0", name, f"0 {result.bound}"]
    Path(path).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
