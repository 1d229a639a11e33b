"""Imports an optional dependency, or says how to install it."""

from __future__ import annotations

from importlib import import_module
from typing import Any

#: For each optional package: the extra that brings it, and its requirement.
EXTRAS = {
    "matplotlib": ("plot", "matplotlib"),
    "dask": ("dask", '"dask[distributed]"'),
    "distributed": ("dask", '"dask[distributed]"'),
}


def require(module: str, purpose: str) -> Any:
    """The module, as in `require("matplotlib.pyplot", "Plotting")`."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        extra, requirement = EXTRAS[package]
        raise ModuleNotFoundError(
            f"{purpose} needs {package}, from the extra minorant[{extra}]. Install it with: "
            f'pip install {requirement} (or, in a clone of minorant: pip install ".[{extra}]")',
            name=package,
        ) from None
