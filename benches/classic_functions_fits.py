"""Fits of a model to data. Most are in Moré, Garbow and Hillstrom, "Testing unconstrained optimization
software"."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from classic_case import Collection

fit = Collection("fit")


def least_squares(model: Callable[..., Any], t: Any, y: Any) -> Callable[[Any], Any]:
    def loss(parameters: Any) -> Any:
        return np.sum((model(t, *parameters) - y) ** 2)

    return loss


@dataclass
class Decay:
    """Biggs's sums of two exponentials."""

    times: Any

    def curve(self, fast: Any, slow: Any, first: Any = 1, second: Any = 5) -> Any:
        return first * np.exp(-self.times * fast) - second * np.exp(-self.times * slow)

    def misfit(self, x: Any) -> Any:
        residuals = self.curve(*x) - self.curve(1, 10)
        return residuals @ residuals


TENTHS = np.arange(1, 11) / 10
fit.add("biggs_2", Decay(TENTHS).misfit, [(0, 20)] * 2, 0)
fit.add("biggs_4", Decay(TENTHS).misfit, [(0, 20)] * 4, 0)


@fit([(0.9, 1.2), (9, 11.2), (0.9, 1.2)], 0)
def box_betts(x: Any) -> Any:
    return sum(
        (math.exp(-t * x[0]) - math.exp(-t * x[1]) - x[2] * (math.exp(-t) - math.exp(-10 * t))) ** 2
        for t in TENTHS
    )


@fit([(-1, 1)] * 2, 124.362182)
def jennrich_sampson(x: Any) -> Any:
    i = np.arange(1, 11)
    return np.sum((2 + 2 * i - np.exp(i * x[0]) - np.exp(i * x[1])) ** 2)


@fit([(-0.25, 0.25), (0.01, 2.5), (0.01, 2.5)], 0.00821488)
def bard(x: Any) -> Any:
    y = np.array([14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439]) / 100
    u = np.arange(1, 16)
    return np.square(y - x[0] - u / ((16 - u) * x[1] + np.minimum(u, 16 - u) * x[2])).sum()


@fit([(-25, 25), (-25, 25), (-5, 5), (-1, 1)], 85822.2)
def brown_dennis(x: Any) -> Any:
    t = np.arange(1, 21) / 5
    return np.sum(((x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2) ** 2)


@fit([(0.1, 100), (0, 25.6), (0, 5)], 0)
def gulf(x: Any) -> Any:
    t = np.arange(1, 11) / 100
    y = 25 + (-50 * np.log(t)) ** (2 / 3)
    return np.sum((np.exp(-(np.abs(y - x[1]) ** x[2]) / x[0]) - t) ** 2)


@fit([(-5, 5)] * 6, 0.00228767)
def watson(x: Any) -> Any:
    t = np.arange(1, 30) / 29
    powers = np.vander(t, 6, increasing=True)
    residuals = powers[:, :5] @ (np.arange(1, 6) * x[1:]) - (powers @ x) ** 2 - 1
    return np.sum(np.concatenate([residuals, [x[0], x[1] - x[0] ** 2 - 1]]) ** 2)


fit.add(
    "kowalik",
    least_squares(
        lambda u, a, b, c, d: a * (u**2 + u * b) / (u**2 + u * c + d),
        1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16]),
        np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4,
    ),
    [(-5, 5)] * 4,
    0.000307486,
)
fit.add(
    "gaussian",
    least_squares(
        lambda t, height, sharpness, centre: height * np.exp(-sharpness * (t - centre) ** 2 / 2),
        (8 - np.arange(1, 16)) / 2,
        np.array([9, 44, 175, 540, 1295, 2420, 3521, 3989, 3521, 2420, 1295, 540, 175, 44, 9]) / 1e4,
    ),
    [(0, 2), (0, 5), (-3, 3)],
    1.12793e-8,
)
fit.add(
    "oxygen_demand",
    least_squares(
        lambda days, level, rate: level * (1 - np.exp(-rate * days)),
        np.array([1, 2, 3, 5, 7, 10]),
        np.array([109, 149, 149, 191, 213, 224]),
    ),
    [(0, 1000), (0, 5)],
    1168.00888,
)
fit.add(
    "pasture_growth",
    least_squares(
        lambda t, top, shift, rate: top / (1 + np.exp(shift - rate * t)),
        np.array([9, 14, 21, 28, 42, 57, 63, 70, 79]),
        np.array([8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08]),
    ),
    [(0, 100), (0, 10), (0, 1)],
    8.0565229,
)


@fit([(1, 100)] * 4, 0)
def de_villiers_glasser(x: Any) -> Any:
    t = 0.1 * np.arange(24)
    y = 60.137 * 1.371**t * np.sin(3.112 * t + 1.761)
    return np.sum((x[0] * x[1] ** t * np.sin(x[2] * t + x[3]) - y) ** 2)


@fit([(-5, 5)] * 2, 0.105933)
def minimax_line(x: Any) -> Any:
    t = np.linspace(0, 1, 101)
    return np.max(np.abs(np.polyval(x, t) - np.exp(t)))
