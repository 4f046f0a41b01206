"""The report of `pca`, with its files of loadings and scores."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.dataset import Dataset
from ..methods.pca import SparseComponents
from ..steps.columns import IDENTITY
from .render import Block, Report, Table, percent, write_rows


def pca_report(components: SparseComponents) -> Report:
    """Build the report of `pca`."""
    counts = np.count_nonzero(components.coefficients, axis=1).tolist()
    explained = components.explained.tolist()
    cumulative = np.cumsum(components.explained).tolist()
    rows = [
        {"component": i, "nonzero": count, "explained_variance_ratio": share, "cumulative": total}
        for i, (count, share, total) in enumerate(zip(counts, explained, cumulative), 1)
    ]
    p = components.coefficients.shape[1]
    used = int(components.coefficients.any(axis=0).sum())
    fields = {
        "n_features": p,
        "n_selected": used,
        "basis": components.basis,
        "nonzero": counts,
        "explained_variance_ratio": explained,
        "loadings": components.coefficients.tolist(),
    }
    cells = [
        [i + 1, counts[i], percent(explained[i]), percent(cumulative[i])] for i in range(len(rows))
    ]
    blocks: list[Block] = [
        f"The components use {used:,} of {p:,} {components.geometry.unit}s.",
        Table(["Component", "Nonzeros", "Variance explained", "Cumulative"], cells, left=()),
        "Nonzeros counts the points that a component uses. Its variance is only what earlier ones "
        "leave unexplained, and Cumulative is the sum so far.",
    ]
    return Report(fields, rows, blocks)


def _write(path: str, keys: dict[str, Sequence[Any]], values: np.ndarray) -> None:
    header = [*keys, *(f"PC{i + 1}" for i in range(values.shape[1]))]
    rows = ([*key, *row] for key, row in zip(zip(*keys.values()), values.tolist()))
    write_rows(path, [header, *rows])


def write_loadings(path: str, components: SparseComponents, names: list[str]) -> None:
    """Write a row for each point of each channel, or for each coefficient."""
    channels = components.coefficients.shape[1] // len(names)
    keys: dict[str, Sequence[Any]] = {}
    if channels > 1:
        keys["channel"] = [channel + 1 for channel in range(channels) for _ in names]
    if components.basis == IDENTITY:
        keys["point"] = names * channels
    else:
        keys["coefficient"] = list(range(1, len(names) + 1)) * channels
    _write(path, keys, components.coefficients.T)


def write_scores(path: str, components: SparseComponents, dataset: Dataset) -> None:
    """Write a row for each series."""
    keys: dict[str, Sequence[Any]] = {"id": dataset.ids or range(1, len(dataset) + 1)}
    if dataset.labels:
        keys["label"] = dataset.labels
    _write(path, keys, components.scores)
