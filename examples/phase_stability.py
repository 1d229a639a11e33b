"""Which mixtures of three liquids split into two phases? A proof for each of many compositions.

A mixture is stable if the tangent plane to its Gibbs energy lies below that energy at every other
composition. A local search for the largest overshoot can always end at the mixture itself, and so
call an unstable one stable. A lower bound cannot be wrong in that way.

The liquids follow the NRTL model. Its coefficients here are illustrative: two liquids that hardly
mix, and a third that mixes with both.
"""

from typing import Any

import minorant
import numpy as np
from scipy.special import xlogy

TAU = np.array([[0.0, 2.6, 0.4], [1.5, 0.0, 0.2], [0.3, -0.1, 0.0]])
G = np.exp(-0.2 * TAU)
TOLERANCE = 1e-6
STEPS = 24


def gibbs_energy(x: Any) -> Any:
    """Of mixing, in units of RT, at the mole fractions x."""
    return np.sum(xlogy(x, x)) + np.sum(x * (x @ (TAU * G)) / (x @ G))


def chemical_potentials(z: Any) -> Any:
    """The tangent plane at each row of mole fractions, as its heights over the three pure liquids."""
    mean = (z @ (TAU * G)) / (z @ G)
    share = z / (z @ G)
    return np.log(z) + mean + share @ (TAU * G).T - (share * mean) @ G.T


def height_over_plane(u: Any, potentials: Any) -> Any:
    """The unit square is mapped onto the triangle of compositions."""
    x = np.array([(1 - u[0]) * u[1], (1 - u[0]) * (1 - u[1]), u[0]])
    return gibbs_energy(x) - x @ potentials


problem = minorant.Problem(height_over_plane, [(0, 1), (0, 1)], parameters=3)

grid = [(i, STEPS - i - k, k) for k in range(STEPS - 2, 0, -1) for i in range(1, STEPS - k)]
result = problem.solve_many(chemical_potentials(np.array(grid) / STEPS), atol=TOLERANCE)

is_stable = result.bound >= -TOLERANCE  # No composition lies below the plane.
splits = result.fun < -TOLERANCE  # This one does, and result.x says which it is.

marks = np.select([is_stable, splits], [".", "#"], "?")
for third in range(STEPS - 2, 0, -1):
    print(" " * third + " ".join(mark for mark, point in zip(marks, grid, strict=True) if point[2] == third))
print(f"{is_stable.sum()} stable (.), {splits.sum()} split (#), in {result.time.sum():.2f} s of solving")
