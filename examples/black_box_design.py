"""Tunes a controller by simulation, and bounds a cost that is known only to be star-shaped."""

import math
import warnings
from array import array
from typing import Any

import minorant
from minorant.methods import CuttingAngle

warnings.simplefilter("ignore", minorant.TraceWarning)


def tracking_cost(gains: Any) -> float:
    """Error and effort while a pendulum is swung upright with a limited torque."""
    proportional, derivative = array("d", gains)
    angle, speed, cost = 2.5, 0.0, 0.0
    for _ in range(200):
        torque = max(-12.0, min(12.0, -proportional * angle - derivative * speed))
        speed += 0.02 * (9.8 * math.sin(angle) + torque)
        angle += 0.02 * speed
        cost += 0.02 * (angle**2 + 0.01 * torque**2)
    return cost


def plant_cost(capacities: Any) -> float:
    """Economies of scale: the cost grows with each capacity, but less than in proportion."""
    first, second, third = array("d", capacities)
    return float(3 * first**0.6 + 2 * second**0.8 + 4 * third**0.5)


tuned = minorant.minimize(tracking_cost, [(0, 60), (0, 20)], max_evals=400)
print(f"gains {tuned.x} cost {tuned.fun:.4f} after {tuned.nfev} simulations")

built = minorant.minimize(
    plant_cost,
    [(0, 6), (0, 5), (0, 7)],
    constraints=lambda x: x.sum() >= 10,
    method=CuttingAngle("star"),
    rtol=1e-2,
)
print(f"capacities {built.x} cost {built.fun:.3f}; none cost less than {built.bound:.3f}. {built.message}")
