"""Examples from chapter 7 of Andramonov's book, with its misprints repaired, and their optima."""

from typing import Any, NamedTuple

import minorant
import numpy as np


class Example(NamedTuple):
    fun: Any
    bounds: Any
    constraints: Any
    optimum: float

    def solve(self, method, **settings):
        settings = {"threads": 1, **settings}
        return minorant.minimize(
            self.fun, self.bounds, constraints=self.constraints, method=method, **settings
        )


SHOR_WEIGHTS = np.array([1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5])
SHOR_CENTRES = np.array(
    [
        [0, 2, 1, 1, 3, 0, 1, 1, 0, 1],
        [0, 1, 2, 4, 2, 2, 1, 0, 0, 1],
        [0, 1, 1, 1, 1, 1, 1, 1, 2, 2],
        [0, 1, 1, 2, 0, 0, 1, 2, 1, 0],
        [0, 3, 2, 2, 1, 1, 1, 1, 0, 0],
    ]
).T


def maxquad(x):
    index, pieces = np.arange(1, 11), []
    for k in range(1, 6):
        matrix = np.triu(np.exp(index[:, None] / index) * np.cos(np.outer(index, index)) * np.sin(k), 1)
        matrix += matrix.T
        matrix += np.diag(index / 10 * abs(np.sin(k)) + abs(matrix).sum(axis=1))
        pieces.append(x @ matrix @ x - np.exp(index / k) * np.sin(index * k) @ x)
    return np.max(np.array(pieces))


FREE = [(None, None)]
QUASICONVEX = {
    "polygon": Example(
        lambda x: -2 * x[0] - 3 * x[1] + 2 * x[1] ** 2,
        [(0, 10)] * 2,
        lambda x: [x[0] + 4 * x[1] <= 4, x[0] + x[1] <= 2],
        -4.125,
    ),
    "lens": Example(
        lambda x: 7 * (x[0] - 6) ** 2 + 3 * (x[1] - 4) ** 2,
        [(0, 10)] * 2,
        lambda x: [x[0] * x[1] >= 1, x @ x <= 9],
        97.30945014196735,
    ),
    "rosen-suzuki": Example(
        lambda x: x**2 @ [1, 1, 2, 1] + x @ [-5, -5, -21, 7],
        FREE * 4,
        lambda x: [
            x @ x + x @ [1, -1, 1, -1] <= 8,
            x**2 @ [1, 2, 1, 2] - x[0] - x[3] <= 10,
            x**2 @ [2, 1, 1, 0] + x @ [2, -1, 0, -1] <= 5,
        ],
        -44.0,
    ),
    "shor": Example(
        lambda x: np.max(SHOR_WEIGHTS * ((x - SHOR_CENTRES) ** 2).sum(axis=1)),
        FREE * 5,
        (),
        22.600162095770898,
    ),
    "maxquad": Example(maxquad, FREE * 10, (), -0.8414083345964141),
}
NONCONVEX = {
    "hyperbola": Example(
        lambda x: 0.01 * x[0] ** 2 + x[1] ** 2,
        [(2, 50), (0, 50)],
        lambda x: [x[0] * x[1] >= 25, x @ x >= 25],
        5.0,
    ),
    "circle": Example(lambda x: x[0] * x[1] + 0.1 * x[0], [(-2, 2)] * 2, lambda x: x @ x == 2, -1.1012195),
}
