"""Fits a damped oscillation to 200 noisy points, and proves that no parameters fit better."""

from typing import Any

import minorant
import numpy as np
from scipy.optimize import least_squares

t = np.linspace(0, 10, 200)
y = 2 * np.exp(-0.3 * t) * np.cos(4 * t) + np.random.default_rng(0).normal(0, 0.1, t.size)
bounds = [(0, 5), (0, 2), (0, 10)]


def residuals(p: Any) -> Any:
    amplitude, damping, frequency = p
    return amplitude * np.exp(-damping * t) * np.cos(frequency * t) - y


result = minorant.minimize(lambda p: np.sum(residuals(p) ** 2), bounds)
print(f"{result.status}: amplitude, damping and frequency are {np.round(result.x, 3)}")
print(f"the sum of squares is {result.fun:.4f}, and no fit is below {result.bound:.4f}")

local = least_squares(residuals, [1, 1, 1], bounds=np.transpose(bounds))
print(f"a local fit from (1, 1, 1) ends at {np.round(local.x, 3)}, with {2 * local.cost:.4f}")
