"""Functions with kinks, steps and poles."""

import math
from math import exp, pi, sin, sqrt
from typing import Any

import numpy as np
from classic_case import Collection

kinked, stepped, pole = Collection("kinked"), Collection("stepped"), Collection("pole")

kinked.add("alpine_1", lambda x: np.abs(x * np.sin(x) + 0.1 * x).sum(), [(-10, 10)] * 6, 0)
kinked.add("schwefel", lambda x: -np.sum(x * np.sin(np.sqrt(np.abs(x)))), [(-500, 500)] * 8, -3351.8631)
kinked.add("schwefel_max", lambda x: max(abs(v) for v in x), [(-100, 90)] * 8, 0)
kinked.add("schwefel_product", lambda x: np.sum(abs(x)) + np.prod(abs(x)), [(-10, 9)] * 6, 0)
kinked.add("different_powers", lambda x: np.sum(np.abs(x) ** np.arange(2, 8)), [(-1, 1)] * 6, 0)
kinked.add(
    "xin_she_yang_2", lambda x: np.abs(x).sum() * np.exp(-np.sin(x**2).sum()), [(-2 * pi, 2 * pi)] * 4, 0
)


@kinked([(-30, 35)] * 5, 0)
def ackley(x: Any) -> Any:
    return -20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x))) + 20 + np.e


@kinked([(-500, 500)] * 2, 1)
def bartels_conn(x: Any) -> Any:
    return abs(x[0] ** 2 + x[1] ** 2 + x[0] * x[1]) + abs(sin(x[0])) + abs(math.cos(x[1]))


@kinked([(-15, -5), (-3, 3)], 0)
def bukin_6(x: Any) -> Any:
    return 100 * sqrt(abs(x[1] - 0.01 * x[0] ** 2)) + 0.01 * abs(x[0] + 10)


@kinked([(-10, 10)] * 2, -2.062612)
def cross_in_tray(x: Any) -> Any:
    return -1e-4 * (math.fabs(sin(x[0]) * sin(x[1]) * exp(abs(100 - math.hypot(*x) / pi))) + 1) ** 0.1


@kinked([(-512, 512)] * 2, -959.6407)
def eggholder(p: Any) -> Any:
    x, y = p[0], p[1] + 47
    return -y * np.sin(np.sqrt(abs(x / 2 + y))) - x * np.sin(np.sqrt(abs(x - y)))


@kinked([(-10, 10)] * 2, -19.2085)
def holder_table(x: Any) -> Any:
    return -np.abs(np.sin(x[0]) * np.cos(x[1]) * np.exp(np.abs(1 - np.hypot(x[0], x[1]) / np.pi)))


@kinked([(-11, 11)] * 2, -0.963535)
def pen_holder(x: Any) -> Any:
    return -np.exp(-1 / abs(np.prod(np.cos(x)) * np.exp(abs(1 - np.linalg.norm(x) / np.pi))))


@kinked([(-500, 500)] * 2, -500.80216)
def rana(p: Any) -> Any:
    x, y = p
    a, b = sqrt(abs(y + x + 1)), sqrt(abs(y - x + 1))
    return x * sin(b) * math.cos(a) + (y + 1) * sin(a) * math.cos(b)


@kinked([(-100, 80)] * 4, 0)
def salomon(x: Any) -> Any:
    radius = np.sqrt(np.sum(x * x))
    return 1 - np.cos(2 * np.pi * radius) + 0.1 * radius


@kinked([(-5, 5)] * 2, 1.9522245)
def charalambous_bandler(x: Any) -> Any:
    return max(x[0] ** 2 + x[1] ** 4, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * exp(x[1] - x[0]))


@kinked([(-10, 10)] * 4, -44)
def rosen_suzuki(x: Any) -> Any:
    objective = np.dot([1, 1, 2, 1], x**2) + np.dot([-5, -5, -21, 7], x)
    squares = np.array([[1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]])
    slopes = np.array([[1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]])
    return objective + 10 * np.maximum(squares @ x**2 + slopes @ x - [8, 10, 5], 0).max()


@kinked([(0, 6)], -1)
def parabola_and_logarithm(x: Any) -> Any:
    if x[0] <= 3:
        return (x[0] - 2) ** 2 - 1
    return 2 * math.log(x[0] - 2)


def wall(v: Any, edge: float = 10, height: float = 100) -> Any:
    if v > edge:
        return height * (v - edge) ** 4
    elif v < -edge:
        return height * (-v - edge) ** 4
    return 0


@kinked([(-50, 50)] * 8, 0)
def penalized(x: Any) -> Any:
    y = 1 + (x + 1) / 4
    inner = np.sum((y[:-1] - 1) ** 2 * (1 + 10 * np.sin(pi * y[1:]) ** 2))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + inner + (y[-1] - 1) ** 2) + sum(wall(v) for v in x)


stepped.add("step", lambda x: np.sum(np.floor(x + 0.5) ** 2), [(-100, 100)] * 8, 0)
stepped.add("de_jong_3", lambda x: 30 + sum(math.floor(v) for v in x), [(-5.12, 5.12)] * 5, 0)
stepped.add("plateau", lambda x: 30 + sum(int(abs(v)) for v in x), [(-5.12, 5.12)] * 5, 30)


@stepped([(-5.12, 5.12)] * 6, 0)
def stepped_rastrigin(x: Any) -> Any:
    y = np.where(np.abs(x) < 0.5, x, np.round(2 * x) / 2)
    return np.sum(y**2 - 10 * np.cos(2 * np.pi * y) + 10)


@stepped([(-5, 5)] * 4, 0)
def corana(x: Any) -> Any:
    total = 0.0
    for v, weight in zip(x, (1, 1000, 10, 100), strict=True):
        z = 0.2 * np.floor(abs(v / 0.2) + 0.49999) * np.sign(v)
        if abs(v - z) < 0.05:
            total += 0.15 * (z - 0.05 * np.sign(z)) ** 2 * weight
        else:
            total += weight * v**2
    return total


@stepped([(-100, 100)] * 2, 0)
def tripod(x: Any) -> Any:
    p, q = (1 if v >= 0 else 0 for v in x)
    return q * (1 + p) + abs(x[0] + 50 * q * (1 - 2 * p)) + abs(x[1] + 50 * (1 - 2 * q))


@stepped([(12, 60)] * 4, 2.7e-12)
def gear_train(x: Any) -> Any:
    a, b, c, d = np.floor(x)
    return (1 / 6.931 - a * b / (c * d)) ** 2


@stepped([(0, 100)] * 3, 1)
def katsuura(x: Any) -> Any:
    scales = 2.0 ** np.arange(1, 11)
    stretched = np.outer(x, scales)
    return np.prod(1 + np.arange(1, 4) * np.sum(np.abs(stretched - np.rint(stretched)) / scales, axis=1))


@stepped([(-10, 10)] * 3, 0)
def helical_valley(x: Any) -> Any:
    turn = np.arctan2(x[1], x[0]) / (2 * np.pi)
    return 100 * ((x[2] - 10 * turn) ** 2 + (np.hypot(x[0], x[1]) - 1) ** 2) + x[2] ** 2


pole.add("gramacy_lee", lambda x: sin(10 * pi * x[0]) / (2 * x[0]) + (x[0] - 1) ** 4, [(0.5, 2.5)], -0.869011)
pole.add("csendes", lambda x: np.sum(x**6 * (2 + np.sin(1 / x))), [(-1, 1)] * 4, 0)
pole.add("vincent", lambda x: -np.sum(np.sin(10 * np.log(x))), [(0.25, 10)] * 5, -5)


@pole([(0, 10)] * 2, -0.673668)
def keane(x: Any) -> Any:
    return -(np.sin(x[0] - x[1]) ** 2) * np.sin(x[0] + x[1]) ** 2 / np.sqrt(x[0] ** 2 + x[1] ** 2)


@pole([(0, 14)] * 2, 0)
def damavandi(x: Any) -> Any:
    spike = np.prod(np.sin(np.pi * (x - 2))) / (np.pi**2 * np.prod(x - 2))
    return (1 - abs(spike) ** 5) * (2 + (x[0] - 7) ** 2 + 2 * (x[1] - 7) ** 2)


@pole([(2, 10)] * 10, -45.77847)
def paviani(x: Any) -> Any:
    return np.sum(np.log(x - 2) ** 2 + np.log(10 - x) ** 2) - np.prod(x) ** 0.2


@pole([(0, 10)] * 2, 1.744152)
def eason_fenton(p: Any) -> Any:
    x, y = p
    return (12 + x**2 + (1 + y**2) / x**2 + ((x * y) ** 2 + 100) / (x * y) ** 4) / 10


@pole([(0, 2), (0, 2), (0, 2)], -3)
def lennard_jones_3(x: Any) -> Any:
    atoms = np.array([[0, 0], [x[0], 0], [x[1], x[2]]])
    energy = 0
    for i in range(3):
        for j in range(i):
            r = np.linalg.norm(atoms[i] - atoms[j])
            energy += r**-12 - 2 * r**-6
    return energy
