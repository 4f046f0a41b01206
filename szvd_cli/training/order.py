"""An order of the series that depends on nothing but the series."""

import zlib

import numpy as np

from ..dataset import Dataset

_POINTS_COMPARED = 6


def canonical_order(dataset: Dataset) -> np.ndarray:
    """By their values at a few points, which units leave alone, and then by all of them."""
    X = dataset.X.reshape(len(dataset), -1)
    columns = np.linspace(0, X.shape[1] - 1, _POINTS_COMPARED + 2).astype(int)[1:-1]
    checksums = [zlib.crc32(np.ascontiguousarray(row).data) for row in X]
    names = [entries for entries in (dataset.ids, dataset.groups, dataset.labels) if entries]
    # The last key is compared first.
    keys = [np.array(key) for key in (*names, checksums)]
    return np.lexsort([*keys, *X[:, columns].T])
