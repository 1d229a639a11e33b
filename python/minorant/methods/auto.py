"""What `method="auto"` runs."""

from __future__ import annotations

from minorant.methods.cover import Cover
from minorant.model.result import Result
from minorant.model.settings import Settings
from minorant.model.task import Method, Task


def solve(task: Task, settings: Settings) -> Result:
    """Solves a task by the method in the settings."""
    method = settings.method
    if isinstance(method, str) and method == "auto":
        if not task.is_traced:
            from minorant.methods.black_box import solve_black_box

            return solve_black_box(task, settings)
        if len(task.program.bounds) >= 50 and settings.checkpoint is None:
            from minorant.methods.head_start import with_head_start

            task = with_head_start(task, settings)
        method = Cover()
    if not isinstance(method, Method):
        raise TypeError(
            f'method must be "auto" or an object from minorant.methods, such as Cover(); got {method!r}'
        )
    return method._solve(task, settings)
