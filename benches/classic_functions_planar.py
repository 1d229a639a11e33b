"""Smooth functions of one and two variables."""

import math
from math import cos, exp, pi, sin
from typing import Any

import numpy as np
from classic_case import Collection

planar = Collection("smooth")

planar.add("forrester", lambda x: (6 * x[0] - 2) ** 2 * np.sin(12 * x[0] - 4), [(0, 1)], -6.02074)
planar.add("two_sines", lambda x: np.sin(x) + np.sin(10 * x / 3), [(2.7, 7.5)], -1.899599)
planar.add("damped_sine", lambda x: -(x[0] + sin(x[0])) * exp(-(x[0] ** 2)), [(-10, 10)], -0.824239)
planar.add("booth", lambda x: (x[0] + 2 * x[1] - 7) ** 2 + (2 * x[0] + x[1] - 5) ** 2, [(-10, 10)] * 2, 0)
planar.add("matyas", lambda x: 0.26 * (x @ x) - 0.48 * x[0] * x[1], [(-10, 10)] * 2, 0)
planar.add("leon", lambda x: 100 * (x[1] - x[0] ** 3) ** 2 + (1 - x[0]) ** 2, [(-1.2, 1.2)] * 2, 0)
planar.add("egg_crate", lambda x: sum(v * v + 25 * sin(v) ** 2 for v in x), [(-5, 5)] * 2, 0)
planar.add("zettl", lambda x: (x[0] ** 2 + x[1] ** 2 - 2 * x[0]) ** 2 + x[0] / 4, [(-5, 10)] * 2, -0.0037912)


@planar([(-10, 10)], -12.03125)
def shubert_line(x: Any) -> Any:
    return -sum(k * math.sin((k + 1) * x[0] + k) for k in range(1, 6))


@planar([(-1, 2), (-1, 1)], -2.021807)
def adjiman(x: Any) -> Any:
    return cos(x[0]) * sin(x[1]) - x[0] / (x[1] ** 2 + 1)


@planar([(-4.5, 4.5)] * 2, 0)
def beale(p: Any) -> Any:
    x, y = p
    return (1.5 - x + x * y) ** 2 + (2.25 - x + x * y**2) ** 2 + (2.625 - x + x * y**3) ** 2


@planar([(-2 * pi, 2 * pi)] * 2, -106.764537)
def bird(p: Any) -> Any:
    x, y = p
    return sin(x) * exp((1 - cos(y)) ** 2) + cos(y) * exp((1 - sin(x)) ** 2) + (x - y) ** 2


@planar([(-100, 100)] * 2, 0)
def bohachevsky(x: Any) -> Any:
    return x[0] ** 2 + 2 * x[1] ** 2 - 0.3 * np.cos(3 * np.pi * x[0]) * np.cos(4 * np.pi * x[1]) + 0.3


@planar([(-5, 10), (0, 15)], 0.397887)
def branin(x: Any, b: float = 5.1 / (4 * pi**2), c: float = 5 / pi, t: float = 1 / (8 * pi)) -> Any:
    return (x[1] - b * x[0] ** 2 + c * x[0] - 6) ** 2 + 10 * (1 - t) * math.cos(x[0]) + 10


@planar([(-5, 5)] * 2, 0)
def three_hump_camel(x: Any) -> Any:
    return np.polyval([1 / 6, 0, -1.05, 0, 2, 0, 0], x[0]) + x[0] * x[1] + x[1] ** 2


@planar([(-5, 5)] * 2, -1.031628)
def six_hump_camel(x: Any) -> Any:
    u, v = x[0], x[1]
    return (4 - 2.1 * u**2 + u**4 / 3) * u**2 + u * v + (4 * v**2 - 4) * v**2


@planar([(-30, 30)] * 2, -42.944387)
def chichinadze(p: Any) -> Any:
    x, y = p.tolist()
    bump = exp(-0.5 * (y - 0.5) ** 2) / math.sqrt(5)
    return x * x - 12 * x + 11 + 10 * cos(pi * x / 2) + 8 * sin(5 * pi * x / 2) - bump


@planar([(-20, 20)] * 2, -24776.5183)
def deckkers_aarts(x: Any) -> Any:
    r = np.dot(x, x)
    return 1e5 * x[0] ** 2 + x[1] ** 2 - r**2 + 1e-5 * r**4


@planar([(-5.12, 5.12)] * 2, -1)
def drop_wave(x: Any) -> Any:
    r = np.linalg.norm(x)
    return -(1 + np.cos(12 * r)) / (0.5 * r**2 + 2)


@planar([(-100, 100)] * 2, -1)
def easom(x: Any) -> Any:
    return -np.cos(x).prod() * np.exp(-((x - np.pi) ** 2).sum())


@planar([(-10, 10)] * 2, 0)
def freudenstein_roth(x: Any) -> Any:
    first = x[0] - 13 + ((5 - x[1]) * x[1] - 2) * x[1]
    second = x[0] - 29 + ((x[1] + 1) * x[1] - 14) * x[1]
    return first**2 + second**2


@planar([(-1, 1)] * 2, 0.0644704)
def giunta(x: Any) -> Any:
    angle = 16 / 15 * x - 1
    return 0.6 + np.sum(np.sin(angle) + np.sin(angle) ** 2 + np.sin(4 * angle) / 50)


@planar([(-2, 2)] * 2, 3)
def goldstein_price(p: Any) -> Any:
    x, y = p
    a = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    b = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return a * b


@planar([(-10, 10)] * 2, -176.541793)
def hansen(x: Any) -> Any:
    i = np.arange(5.0)
    return np.sum((i + 1) * np.cos(i * x[0] + i + 1)) * np.sum((i + 1) * np.cos((i + 2) * x[1] + i + 1))


@planar([(-5, 5)] * 2, 0)
def himmelblau(x: Any) -> Any:
    return pow(x[0] ** 2 + x[1] - 11, 2) + pow(x[0] + x[1] ** 2 - 7, 2)


@planar([(0, 5), (0, 6)], -2.345812)
def hosaki(x: Any) -> Any:
    return np.poly1d([1 / 4, -7 / 3, 7, -8, 1])(x[0]) * x[1] ** 2 * np.exp(-x[1])


@planar([(0, 10)] * 2, -5.162126)
def langermann(x: Any) -> Any:
    centres = np.array([[3, 5], [5, 2], [2, 1], [1, 4], [7, 9]])
    squares = ((x - centres) ** 2).sum(axis=1)
    return -np.dot([1, 2, 5, 2, 3], np.exp(-squares / np.pi) * np.cos(np.pi * squares))


@planar([(-10, 10)] * 2, 0)
def levy_13(p: Any) -> Any:
    x, y = map(float, p)
    first = (x - 1) ** 2 * (1 + sin(3 * pi * y) ** 2)
    return sin(3 * pi * x) ** 2 + first + (y - 1) ** 2 * (1 + sin(2 * pi * y) ** 2)


@planar([(-1.5, 4), (-3, 3)], -1.913223)
def mccormick(x: Any) -> Any:
    return math.sin(x[0] + x[1]) + math.pow(x[0] - x[1], 2) - 1.5 * x[0] + 2.5 * x[1] + 1


@planar([(-3, 3)] * 2, -6.551133)
def peaks(p: Any) -> Any:
    x, y = p
    z = 3 * (1 - x) ** 2 * np.exp(-(x**2) - (y + 1) ** 2)
    z -= 10 * (x / 5 - x**3 - y**5) * np.exp(-(x**2) - y**2)
    z -= np.exp(-((x + 1) ** 2) - y**2) / 3
    return z


@planar([(-100, 100)] * 2, 0)
def schaffer_2(x: Any) -> Any:
    a, b = np.square(x)
    return 0.5 + (np.sin(a - b) ** 2 - 0.5) / (1 + 0.001 * (a + b)) ** 2


@planar([(-10, 10)] * 2, -186.7309)
def shubert(x: Any) -> Any:
    j = np.arange(1, 6)[:, None]
    return np.prod(np.sum(j * np.cos((j + 1) * x + j), axis=0))


@planar([(-10, 10)] * 2, -3.306869)
def trefethen(p: Any) -> Any:
    x, y = p
    waves = exp(sin(50 * x)) + sin(60 * exp(y)) + sin(70 * sin(x)) + sin(sin(80 * y))
    return waves - sin(10 * (x + y)) + (x * x + y * y) / 4


@planar([(-65.536, 65.536)] * 2, 0.998004)
def foxholes(x: Any) -> Any:
    grid = np.array([-32, -16, 0, 16, 32])
    holes = np.vstack([np.tile(grid, 5), np.repeat(grid, 5)])
    return 1 / (0.002 + np.sum(1 / (np.arange(1, 26) + np.sum((x[:, np.newaxis] - holes) ** 6, axis=0))))
