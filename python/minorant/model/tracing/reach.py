"""Asks the solver whether a path on which a function fails can be taken at all."""

from __future__ import annotations

from minorant import _core
from minorant.model.settings import Settings
from minorant.model.tracing.tape import Tape

_SETTINGS = Settings(atol=0.5, node_limit=20_000, threads=1)


def reach(tape: Tape, condition: int) -> tuple[bool, list[float] | None]:
    """Whether a condition may hold within the bounds, and a point where it does if one is found."""
    from minorant.methods.cover import Cover

    program = tape.extract([tape.apply("neg", condition)])
    run = _core.start_cover(program, Cover(), _SETTINGS, ())
    while run.advance(0.02, False) in ("clock", "milestone"):
        pass
    value, bound, _, _ = run.summary()
    return bound <= -1, run.point() if value < -0.5 else None
