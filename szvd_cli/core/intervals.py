"""How many independent samples some predictions are worth, and the interval of a share of them."""

import math

import numpy as np

Z_95 = 1.959964


def effective_size(
    samples: np.ndarray,
    runs: np.ndarray,
    truth: np.ndarray,
    shares: np.ndarray,
    is_right: np.ndarray,
    among: np.ndarray | slice = slice(None),
) -> float:
    """Return how many independent samples the predictions `among` those given are worth.

    Each has the number of its sample, of its series or its run of windows, and of its true class,
    and stands for a share of its series. Replicates add nothing. The series of a subject that has
    several classes add as far as its errors do not cluster.
    """
    cells = np.unique(samples * (truth.max() + 2) + truth + 1)
    is_crossed = (np.bincount(cells // (truth.max() + 2))[samples] > 1)[among]
    samples, runs, shares = samples[among], runs[among], shares[among]
    if not len(samples):
        return 0.0
    size = _kish(np.bincount(samples, shares))
    if not is_crossed.any():
        return size
    most = _kish(np.bincount(np.where(is_crossed, samples.max() + 1 + runs, samples), shares))
    return max(size, _korn_graubard(samples, shares, is_right[among], most))


def _kish(sizes: np.ndarray) -> float:
    """Return Kish's effective sample size."""
    return float(sizes.sum() ** 2 / np.vdot(sizes, sizes))


def _korn_graubard(
    clusters: np.ndarray, shares: np.ndarray, is_right: np.ndarray, most: float
) -> float:
    """Return Korn and Graubard's effective sample size, of at most `most`."""
    n_clusters = len(set(clusters.tolist()))
    if n_clusters < 2 or most < 2:
        return 0.0
    rate = np.average(is_right, weights=shares)
    deviations = np.bincount(clusters, shares * (is_right - rate)) / shares.sum()
    variance = np.vdot(deviations, deviations) * n_clusters / (n_clusters - 1)
    size = min(rate * (1 - rate) / variance, most) if variance > 1e-12 else most
    return float(size * min(t_95(most - 1) / t_95(n_clusters - 1), 1) ** 2)


def t_95(freedom: float) -> float:
    """Return the half-width of Student's 95% interval."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def wilson_interval(share: float, n: float) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share of n, with the correction for continuity.

    Unlike Clopper and Pearson's it needs no SciPy, which takes longer to import than a small fit.
    """

    def lower_end(share: float) -> float:
        share = max(share - 0.5 / n, 0)
        half_width = Z_95 * math.sqrt(share * (1 - share) / n + (Z_95 / n) ** 2 / 4)
        return max((share + Z_95**2 / (2 * n) - half_width) / (1 + Z_95**2 / n), 0.0)

    return lower_end(share), 1 - lower_end(1 - share)
