"""Results as JSON, as text and as pictures."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from minorant._extras import require
from minorant.model.result import Result


def as_json(fields: Mapping[str, Any]) -> str:
    """One strictly valid JSON object, with null for a number that is not finite."""
    return json.dumps(_plain(fields), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def summary(result: Result, objective: str = "objective") -> str:
    """The lines that describe any `Result`, apart from its point."""
    rows = [("status", f"{result.status}. {result.message}")]
    if result.x is not None:
        rows.append((objective, f"{result.fun:.12g}"))
    if math.isfinite(result.bound):
        rows.append(("bound", f"{result.bound:.12g}"))
    if math.isfinite(result.gap):
        rows.append(("gap", f"{result.gap:.3g}"))
    if 0 < result.violation < math.inf:
        rows.append(("violation", f"{result.violation:.3g}"))
    rows += [("guarantee", str(result.guarantee)), ("time", f"{result.time:.3g} s")]
    return "\n".join(f"{name:<10} {text}" for name, text in rows)


def check_picture(path: str) -> None:
    """Raises now, before the search, if the picture could not be saved after it."""
    require("matplotlib", "--plot").use("agg")
    from matplotlib.backend_bases import FigureCanvasBase

    kinds = FigureCanvasBase.get_supported_filetypes()
    if os.path.splitext(path)[1][1:].lower() not in kinds:
        raise ValueError(f"--plot {path}: the name must end in a picture format, such as .png, .svg or .pdf")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ValueError(f"--plot {path}: there is no such folder")
