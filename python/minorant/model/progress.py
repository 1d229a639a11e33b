"""The progress bar."""

from __future__ import annotations

import math
import sys
import time
from typing import Any

#: Unless it was asked for, the bar appears after this many seconds.
DELAY = 2.0


class Bar:
    """A line of counts and figures. With `show=None` it appears late, and only where it can be seen."""

    def __init__(self, show: bool | None, unit: str, total: int | None = None) -> None:
        self._show = show
        self._unit = unit
        self._total = total
        self._started = time.perf_counter()
        self._bar: Any = None

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def is_due(self) -> bool:
        if self._show is None and time.perf_counter() - self._started >= DELAY:
            self._show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return bool(self._show)

    def update(self, count: int, text: str = "") -> None:
        if self._bar is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=self._total, unit=f" {self._unit}", unit_scale=True, miniters=0)
        self._bar.set_postfix_str(text, refresh=False)
        self._bar.update(count - self._bar.n)


def figures(bound: float, best: float) -> str:
    gap = abs(best - bound) if math.isfinite(best) and math.isfinite(bound) else math.inf
    return f"bound={bound:.8g}, best={best:.8g}, gap={gap:.3g}"
