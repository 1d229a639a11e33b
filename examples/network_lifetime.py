"""Shares a budget among the links of a network, to make its mean lifetime longest.

The network lives while all the links of some path do. This is example 3 of Norkin and Onischenko, "On the
global minimization of minimum functions by the minorant method", on a bridge of five links.
"""

from typing import Any

import minorant
import numpy as np

PATHS = [(0, 3), (1, 4), (0, 2, 4), (1, 2, 3)]


def lifetime(x: Any, luck: Any) -> Any:
    """`x[0]` is the bridge's share of the budget, and `x[1]` the upper route's share of the rest."""
    upper, lower = (1 - x[0]) * x[1] / 2, (1 - x[0]) * (1 - x[1]) / 2
    links = luck * np.sqrt(0.01 + np.array([upper, lower, x[0], upper, lower]))
    return np.max([np.min(links[list(path)]) for path in PATHS])


scenarios = np.random.default_rng(0).exponential([1.0, 1.2, 3.0, 1.2, 1.0], size=(500, 5))
result = minorant.minimize_expected(lifetime, [(0, 1), (0, 1)], scenarios=scenarios, sense="max")
print(f"shares {result.x}: mean lifetime {result.fun:.4f}; no shares give more than {result.bound:.4f}")
