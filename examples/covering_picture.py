"""Draws the proof for Gomez and Levy's problem: the six-hump camel over twenty separate feasible islands.

    python examples/covering_picture.py docs/covering.png

Needs Matplotlib: pip install ".[plot]"
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import minorant
import numpy as np
from minorant.methods import Cover


def camel(x: Any) -> Any:
    return 4 * x[0] ** 2 - 2.1 * x[0] ** 4 + x[0] ** 6 / 3 + x[0] * x[1] - 4 * x[1] ** 2 + 4 * x[1] ** 4


def depth(x: Any) -> Any:
    return 2 * np.sin(2 * np.pi * x[1]) ** 2 - np.sin(4 * np.pi * x[0])


problem = minorant.Problem(camel, [(-1, 1)] * 2, constraints=lambda x: depth(x) <= 0)
figure, ax = plt.subplots(figsize=(7.5, 5), layout="constrained")
# The default method cuts most of the square away at once, which leaves little to look at.
minorant.plot.covering(problem, method=Cover(["interval", "gradient", "spectral"], shrink=False), ax=ax)

grid = np.meshgrid(np.linspace(-1, 1, 400), np.linspace(-1, 1, 400))
ax.contour(*grid, depth(grid), [0], colors="k", linewidths=1)
ax.set_title(f"Only the ovals are feasible: {ax.get_title()}")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "covering.png", dpi=100)
