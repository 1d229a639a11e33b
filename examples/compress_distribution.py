"""Replaces a distribution by a few weighted values, with the least mean squared error."""

import minorant
import numpy as np

# From data: the best four values for this sample, proved.
sample = np.random.default_rng(0).lognormal(sigma=0.5, size=20_000)
result = minorant.locate(sample, 4)
assert result.x is not None
for value, count in zip(result.x[:, 0], np.bincount(result.labels), strict=True):
    print(f"value {value:.3f} with probability {count / len(sample):.3f}")
print(f"mean squared error {result.fun / len(sample):.5f}, at least {result.bound / len(sample):.5f}")

# From the distribution itself: two values for the standard normal, whose least error is 1 - 2 / pi.
estimate = minorant.minimize_expected(
    lambda x, value: np.min((x - value) ** 2),
    [(-3, 0), (0, 3)],
    sampler=lambda rng, size: rng.normal(size=size),
    rtol=0.05,
)
print(estimate.x, estimate.message)
