"""Smooth functions of three to ten variables."""

import functools
import math
from itertools import pairwise
from typing import Any

import numpy as np
from classic_case import Collection

smooth = Collection("smooth")

smooth.add("sphere", lambda x: x @ x, [(-5.12, 5.12)] * 10, 0)
smooth.add("exponential", lambda x: -np.exp(-0.5 * np.sum(x**2)), [(-1, 1)] * 6, -1)
smooth.add("qing", lambda x: np.sum((x**2 - np.arange(1, 6)) ** 2), [(-500, 500)] * 5, 0)
smooth.add("schwefel_double_sum", lambda x: np.sum(np.cumsum(x) ** 2), [(-100, 100)] * 6, 0)
smooth.add("styblinski_tang", lambda x: 0.5 * sum(x**4 - 16 * x**2 + 5 * x), [(-5, 5)] * 8, -313.32933)
smooth.add("alpine_2", lambda x: -np.prod(np.sqrt(x) * np.sin(x)), [(0, 10)] * 3, -22.14380)
smooth.add("deb", lambda x: -np.mean(np.sin(5 * np.pi * x) ** 6), [(-1, 1)] * 4, -1)
smooth.add("trid", lambda x: np.sum((x - 1) ** 2) - np.sum(x[1:] * x[:-1]), [(-36, 36)] * 6, -50)


@smooth([(-30, 30)] * 5, 0)
def rosenbrock(x: Any) -> Any:
    x = np.asarray(x, dtype=float)
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


@smooth([(-5.12, 5.12)] * 10, 0)
def rastrigin(x: Any) -> Any:
    return 10 * len(x) + sum([v**2 - 10 * math.cos(2 * math.pi * v) for v in x])


@smooth([(-500, 700)] * 5, 0)
def griewank(x: Any) -> Any:
    return 1 + np.sum(x**2) / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, x.size + 1))))


@smooth([(-10, 10)] * 6, 0)
def levy(x: Any) -> Any:
    w = 1 + (x - 1) / 4
    middle = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
    return np.sin(np.pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


@smooth([(-10, 10)] * 4, 0)
def colville(x: Any) -> Any:
    a, b, c, d = x
    valleys = 100 * (a**2 - b) ** 2 + (a - 1) ** 2 + (c - 1) ** 2 + 90 * (c**2 - d) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


@smooth([(-10, 10)] * 5, 0)
def dixon_price(x: Any) -> Any:
    total = (x[0] - 1) ** 2
    for i in range(1, len(x)):
        total += (i + 1) * (2 * x[i] ** 2 - x[i - 1]) ** 2
    return total


@smooth([(-4, 5)] * 4, 0)
def powell(x: Any) -> Any:
    r = np.zeros(4)
    r[0] = x[0] + 10 * x[1]
    r[1] = math.sqrt(5) * (x[2] - x[3])
    r[2] = (x[1] - 2 * x[2]) ** 2
    r[3] = math.sqrt(10) * (x[0] - x[3]) ** 2
    return r.dot(r)


@smooth([(-5, 10)] * 6, 0)
def zakharov(x: Any) -> Any:
    s = 0.5 * np.inner(np.arange(1, len(x) + 1), x)
    return np.sum(np.power(x, 2)) + s**2 + s**4


@smooth([(0, math.pi)] * 5, -4.687658)
def michalewicz(x: Any, steepness: int = 10) -> Any:
    return -sum(math.sin(v) * math.sin(i * v * v / math.pi) ** (2 * steepness) for i, v in enumerate(x, 1))


@smooth([(-4, 4)] * 4, 0)
def perm(x: Any) -> Any:
    j = np.arange(1, 5)
    k = j.reshape(-1, 1)
    return np.sum(np.sum((j**k + 0.5) * ((x / j) ** k - 1), axis=1) ** 2)


@smooth([(0, 4)] * 4, 0)
def power_sum(x: Any) -> Any:
    return sum((np.sum(x**k) - b) ** 2 for k, b in enumerate([8, 18, 44, 114], start=1))


@smooth([(-1, 1)] * 4, 0)
def miele_cantrell(x: Any) -> Any:
    return (np.exp(-x[0]) - x[1]) ** 4 + 100 * (x[1] - x[2]) ** 6 + np.tan(x[2] - x[3]) ** 4 + x[0] ** 8


@smooth([(-1, 4)] * 4, 0)
def brown(x: Any) -> Any:
    return sum(a ** (b + 1) + b ** (a + 1) for a, b in pairwise(x**2))


@smooth([(0, math.pi)] * 4, 0)
def trigonometric(x: Any) -> Any:
    n = len(x)
    return np.sum((n - np.cos(x).sum() + np.arange(1, n + 1) * (1 - np.cos(x)) - np.sin(x)) ** 2)


@smooth([(-10, 10)] * 4, 0)
def pinter(x: Any) -> Any:
    i = np.arange(1, len(x) + 1)
    before, after = np.roll(x, 1), np.roll(x, -1)
    a = before * np.sin(x) + np.sin(after)
    b = before**2 - 2 * x + 3 * after - np.cos(x) + 1
    return np.sum(i * x**2 + 20 * i * np.sin(a) ** 2 + i * np.log10(1 + i * b**2))


@smooth([(-10.24, 10.24)] * 3, 0)
def whitley(x: Any) -> Any:
    y = 100 * np.subtract.outer(x**2, x) ** 2 + (1 - x) ** 2
    return np.sum(y**2 / 4000 - np.cos(y) + 1)


@smooth([(-0.5, 0.5)] * 3, 0)
def weierstrass(x: Any) -> Any:
    k = np.arange(21)
    a, b = 0.5**k, 3.0**k
    return np.sum(a * np.cos(2 * np.pi * np.outer(x + 0.5, b))) - len(x) * np.sum(a * np.cos(np.pi * b))


class Hartmann:
    weights = np.array([1.0, 1.2, 3.0, 3.2])

    def __init__(self, widths: Any, centres: Any) -> None:
        self.widths = np.array(widths)
        self.centres = 1e-4 * np.array(centres)

    def __call__(self, x: Any) -> Any:
        return -self.weights @ np.exp(-np.sum(self.widths * (x - self.centres) ** 2, axis=1))


hartmann_3 = Hartmann(
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]],
)
hartmann_6 = Hartmann(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ],
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ],
)
smooth.add("hartmann_3", hartmann_3, [(0, 1)] * 3, -3.86278)
smooth.add("hartmann_6", hartmann_6, [(0, 1)] * 6, -3.32237)

WELLS = [[4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7]]
WELLS += [[2, 9, 2, 9], [5, 5, 3, 3], [8, 1, 8, 1], [6, 2, 6, 2], [7, 3.6, 7, 3.6]]
DEPTHS = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5]


def shekel(x: Any, wells: int) -> Any:
    return -sum(1 / (np.dot(x - WELLS[i], x - WELLS[i]) + DEPTHS[i]) for i in range(wells))


smooth.add("shekel_5", functools.partial(shekel, wells=5), [(0, 10)] * 4, -10.1532)
smooth.add("shekel_10", functools.partial(shekel, wells=10), [(0, 10)] * 4, -10.5364)
