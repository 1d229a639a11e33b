"""Asks the solver for a point that sampling would miss, such as one on a path where a function raises."""

from __future__ import annotations

from minorant import _core
from minorant.model.settings import Settings
from minorant.model.tracing.tape import Tape


def reach(tape: Tape, condition: int, nodes: int = 20_000) -> tuple[bool, list[float] | None]:
    """Whether a condition may hold within the bounds, and a point where it does if one is found."""
    from minorant.methods.cover import Cover

    program = tape.extract([tape.apply("neg", condition)])
    run = _core.start_cover(program, Cover(), Settings(atol=0.5, node_limit=nodes, threads=1), ())
    while run.advance(0.02, False) in ("clock", "milestone"):
        pass
    value, bound, _, _ = run.summary()
    return bound <= -1, run.point() if value < -0.5 else None
