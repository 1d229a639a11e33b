"""Three service centres for sixty villages, where the cost of a journey levels off with its length."""

import minorant
import numpy as np

rng = np.random.default_rng(1)
towns = np.array([[10, 12], [32, 30], [45, 8]])
villages = towns[rng.integers(3, size=60)] + rng.normal(scale=6, size=(60, 2))  # kilometres
people = rng.integers(100, 2000, size=60)

# Half of the greatest cost is reached at 10 km.
result = minorant.locate(villages, 3, weights=people, cost=minorant.Saturating(2, 2, 10**2))
assert result.x is not None

for label, (east, north) in enumerate(result.x):
    print(f"centre at ({east:.1f}, {north:.1f}) serves {people[result.labels == label].sum()} people")
print(f"cost {result.fun:.1f}; no three centres cost less than {result.bound:.1f}")
