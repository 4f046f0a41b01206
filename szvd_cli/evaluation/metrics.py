"""How good some calls are, with 95% intervals that count samples and not their replicates."""

import math
from typing import Any

import numpy as np

from ..training.assemble import tidy_count
from .calls import Calls

Interval = list[float]
_Z = 1.959964


def metrics(calls: Calls) -> dict[str, Any]:
    shares = calls.shares
    k = len(calls.classes)
    is_known = calls.truth >= 0
    confusion = np.zeros((k, k))
    np.add.at(confusion, (calls.truth[is_known], calls.predicted[is_known]), shares[is_known])
    everything = np.ones(len(shares), dtype=bool)
    _, (low, high) = _share_right(calls, everything, calls.is_right)
    by_class = [_of_class(calls, c) for c in range(k)]
    by_sample = calls.by_sample()
    return {
        "error_interval": [1 - high, 1 - low],
        "baseline_error_rate": 1 - float(confusion.sum(axis=1).max() / shares.sum()),
        **_balanced_accuracy(calls, by_class),
        **_auc(calls),
        "n_samples": len(by_sample.rows),
        "sample_errors": int((~by_sample.is_right).sum()),
        "by_class": by_class,
        "confusion": [list(map(tidy_count, row)) for row in confusion],
    }


def _effective_count(calls: Calls, among: np.ndarray) -> float:
    """The number of samples, or fewer if they differ in size (Kish). Replicates add nothing."""
    sizes = np.bincount(calls.samples[among], calls.shares[among])
    return calls.worth * float(sizes.sum() ** 2 / np.vdot(sizes, sizes))


def exact_interval(share: float, n: float, optimism: float = 0.0) -> Interval:
    """Clopper and Pearson's, for a share of successes among n."""
    from scipy.special import betaincinv

    fewest = max(share - optimism, 0) * n
    most = share * n
    low = betaincinv(fewest, n - fewest + 1, 0.025) if fewest > 1e-9 else 0.0
    high = betaincinv(most + 1, n - most, 0.975) if most < n - 1e-9 else 1.0
    return [float(low), float(high)]


def _share_right(calls: Calls, among: np.ndarray, is_right: np.ndarray) -> tuple[float, Interval]:
    share = float(np.average(is_right[among], weights=calls.shares[among]))
    return share, exact_interval(share, _effective_count(calls, among), calls.optimism)


def _of_class(calls: Calls, c: int) -> dict[str, Any]:
    is_own = calls.truth == c
    is_named = calls.predicted == c
    n = round(calls.shares[is_own].sum())
    errors = float(calls.shares[is_own & ~is_named].sum())
    row = {
        "class": calls.classes[c],
        "n": n,
        "errors": tidy_count(errors),
        "error_rate": errors / n if n else None,
    }
    for name, among in (("sensitivity", is_own), ("specificity", ~is_own)):
        row[name] = row[f"{name}_interval"] = None
        if among.any():
            row[name], row[f"{name}_interval"] = _share_right(calls, among, is_named == is_own)
    return row


def _balanced_accuracy(calls: Calls, by_class: list[dict[str, Any]]) -> dict[str, Any]:
    present = [c for c, row in enumerate(by_class) if row["n"]]
    if not present:
        return {"balanced_accuracy": None, "balanced_accuracy_interval": None}
    mean = float(np.mean([by_class[c]["sensitivity"] for c in present]))
    # A mean of shares varies as one share would among this many samples.
    n = len(present) ** 2 / sum(1 / _effective_count(calls, calls.truth == c) for c in present)
    interval = exact_interval(mean, n, calls.optimism)
    return {"balanced_accuracy": mean, "balanced_accuracy_interval": interval}


def roc(calls: Calls, c: int) -> tuple[np.ndarray, np.ndarray]:
    """The shares of other and of own series that class c takes, as its threshold falls."""
    _, level = np.unique(-calls.probabilities[:, c], return_inverse=True)
    is_own = calls.truth == c
    others, own = (np.bincount(level, calls.shares * among) for among in (~is_own, is_own))
    return np.r_[0, others.cumsum() / others.sum()], np.r_[0, own.cumsum() / own.sum()]


def _auc(calls: Calls) -> dict[str, Any]:
    """Of each class against the rest, averaged."""
    figures = []
    for c in range(len(calls.classes)):
        is_own = calls.truth == c
        if is_own.any() and not is_own.all():
            false_alarms, hits = roc(calls, c)
            area = float(np.trapezoid(hits, false_alarms))
            counts = [_effective_count(calls, among) for among in (is_own, ~is_own)]
            low = _auc_interval(max(area - calls.optimism, 0), *counts)[0]
            figures.append([area, low, _auc_interval(area, *counts)[1]])
    if not figures:
        return {"auc": None, "auc_interval": None}
    area, *interval = np.mean(figures, axis=0).tolist()
    return {"auc": area, "auc_interval": interval}


def _auc_interval(area: float, m: float, n: float) -> Interval:
    """The true areas under which this one is within two deviations."""
    true = np.linspace(0, 1, 2001)
    others = (m + n) / 2 - 1
    variance = true * (1 - true) * (1 + others * ((1 - true) / (2 - true) + true / (1 + true)))
    plausible = true[np.abs(true - area) <= _Z * np.sqrt(variance / (m * n)) + 1 / 2000]
    return [float(plausible[0]), float(plausible[-1])]


def paired_difference(first: Calls, second: Calls) -> tuple[float, Interval] | None:
    """The first's error rate less the second's, on the series that both have called."""
    both = np.intersect1d(first.rows, second.rows)
    if not len(both):
        return None
    errors = [np.bincount(one.rows, one.shares * ~one.is_right)[both] for one in (first, second)]
    differences = errors[0] - errors[1]
    once = first.merged(first.rows)
    _, sample_of = np.unique(once.samples[np.isin(once.rows, both)], return_inverse=True)
    mean = float(differences.mean())
    sizes = np.bincount(sample_of)
    deviations = np.bincount(sample_of, differences - mean) / sizes.mean()
    # As Agresti and Min do, add half a sample that differs each way, or agreement would look sure.
    margin = _Z * math.sqrt(np.vdot(deviations, deviations) / first.worth + 1) / len(sizes)
    return mean, [max(mean - margin, -1.0), min(mean + margin, 1.0)]
