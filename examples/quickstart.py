"""The cheapest pressure vessel that holds 750 cubic feet: Sandgren's design problem, with a proof.

The vessel is a cylinder with two hemispherical heads. Steel plate comes in sixteenths of an inch.
"""

from typing import Any

import minorant
import numpy as np


def cost(x: Any) -> Any:
    """Dollars for material, forming and welding."""
    shell, head = x[:2] / 16
    radius, length = x[2:]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius


def rules(x: Any) -> Any:
    """The walls bear the pressure, and the volume is enough."""
    shell, head = x[:2] / 16
    radius, length = x[2:]
    volume = np.pi * radius**2 * length + 4 / 3 * np.pi * radius**3
    return [shell >= 0.0193 * radius, head >= 0.00954 * radius, volume >= 750 * 12**3]


result = minorant.minimize(
    cost,
    bounds=[(1, 99), (1, 99), (10, 200), (10, 200)],
    constraints=rules,
    integrality=[True, True, False, False],
    rtol=1e-7,
)
print(result)
assert result.x is not None
shell, head, radius, length = result.x
print(f"\nShell {shell:.0f}/16 in, heads {head:.0f}/16 in, radius {radius:.2f} in, length {length:.2f} in.")
print(f"It costs ${result.fun:.2f}, and it is proved that no design costs less than ${result.bound:.2f}.")
