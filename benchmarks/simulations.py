"""The three simulations of Ames and Hong: 500 points, of which 100 mark each class by 0.7."""

import numpy as np

POINTS, BLOCK, SHIFT = 500, 100, 0.7


def simulate(
    simulation: int, k: int, correlation: float, per_class: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Series and their classes.

    1. Gaussian, with every pair of points correlated alike.
    2. Gaussian, with correlation α^|a − b| within blocks of 100 and none between.
    3. As 1, but multivariate t with one degree of freedom, shifted by the class mean.
    """
    y = np.tile(np.arange(k), per_class)
    noise = rng.standard_normal((len(y), POINTS))
    if simulation == 2:
        for j in np.flatnonzero(np.arange(POINTS) % BLOCK):
            noise[:, j] = correlation * noise[:, j - 1] + np.sqrt(1 - correlation**2) * noise[:, j]
    else:
        common = rng.standard_normal((len(y), 1))
        noise = np.sqrt(1 - correlation) * noise + np.sqrt(correlation) * common
    if simulation == 3:
        noise /= np.sqrt(rng.chisquare(1, (len(y), 1)))
    return noise + SHIFT * (np.arange(POINTS) // BLOCK == y[:, None]), y
