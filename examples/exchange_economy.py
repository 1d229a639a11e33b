"""The prices that clear the markets of an exchange economy.

Each trader sells an endowment and buys what a CES utility prefers. At an equilibrium the excess demand
for every good is zero. Only relative prices matter, so the last good is the unit of account.
"""

from typing import Any

import minorant
import numpy as np


def excess_demand(others: Any, endowments: Any, tastes: Any, elasticity: float) -> Any:
    prices = np.append(others, 1.0)
    shares = tastes * prices**-elasticity
    demand = shares * ((endowments @ prices) / (shares @ prices))[:, None]
    return (demand - endowments).sum(axis=0)


# Twenty goods and eight traders: one equilibrium, by changing weights.
random = np.random.default_rng(0)
economy = (random.random((8, 20)), random.random((8, 20)), 0.5)
found = minorant.roots(excess_demand, [(0.01, 100)] * 19, args=economy, method="reweight")
print(found.message, "Prices:", found.points[0].round(3))

# Two traders who each prefer their own good, and hardly substitute: all equilibria, with proofs.
economy = (np.array([[12.0, 1.0], [1.0, 12.0]]), np.array([[4.0, 1.0], [1.0, 4.0]]), 0.2)
# By Walras's law the second market clears when the first does.
found = minorant.roots(lambda price: excess_demand(price, *economy)[0], [(0.01, 100)])
print(found.message, "Prices:", found.points.ravel().round(4))
