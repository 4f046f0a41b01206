"""Whether held-out predictions are better than guessing, allowing for the search's optimism."""

import math

import numpy as np

# The chosen candidate is the luckiest of many, and folds share their series. On noise, that makes
# a result as good as it is about this many times likelier than a single honest test would say.
_OPTIMISM = 4
WEAK = 0.01  # at or above this, a result cannot be told from chance
CLEAR = 1e-5  # above this, a lucky draw of noise is still worth ruling out


def chance_of(y: np.ndarray, predicted: np.ndarray, samples: np.ndarray, searched: bool) -> float:
    """About how often calls unrelated to the series would be right as often as these.

    A sample counts once, however many replicates it has and however often they were held out.
    """
    share = 1 / np.bincount(samples)[samples]
    k = max(y.max(), predicted.max()) + 1
    sizes = np.bincount(y, share, k).round().astype(int)
    how_often_named = np.bincount(predicted, share, k) / share.sum()
    distribution = np.ones(1)
    for size, rate in zip(sizes, how_often_named):
        distribution = np.convolve(distribution, _binomial(size, rate))
    right = math.floor(share[y == predicted].sum() * sizes.sum() / share.sum() + 1e-9)
    chance = distribution[right:].sum()
    return float(min(1.0, chance * _OPTIMISM if searched else chance))


def _binomial(n: int, rate: float) -> np.ndarray:
    rate = min(max(rate, 1e-12), 1 - 1e-12)
    hits = np.arange(n + 1)
    log_factorials = np.cumsum(np.log(np.maximum(hits, 1)))
    log_ways = log_factorials[n] - log_factorials - log_factorials[::-1]
    return np.exp(log_ways + hits * math.log(rate) + (n - hits) * math.log1p(-rate))
