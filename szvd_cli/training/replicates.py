"""This module looks for signs that some series are replicates of one sample, though no option says
so.
"""

import math
from collections import Counter

import numpy as np

from ..core.scatter import standardise
from ..dataset import Dataset
from ..messages import Notice, NoticeKind, PerInterface
from ..wording import counted, quoted
from .folds import factorise

_MOST_REPLICATES = 12
_GAP = 2.5  # times nearer than the next nearest series
_GAP_OF_WINDOWS = 50  # windows of a steady rhythm are alike by chance, so only copies count
_ENOUGH_TWINS = 0.25  # of the series; a few pairs are close by chance
_MOST_SERIES = 300  # that are looked at, and points
_MOST_POINTS = 2000
_WHY = "or the errors will look better than they are."


def replicate_notices(data: Dataset, y: np.ndarray) -> list[Notice]:
    """Warn of repeated ids, or else of many near-duplicates."""
    notice = _repeated_ids(data) or _near_duplicates(data, y)
    return [notice] if notice else []


def _repeated_ids(data: Dataset) -> Notice | None:
    if not data.ids or data.groups:
        return None
    times = Counter(name for name in data.ids if name)
    repeated = [name for name in times if times[name] > 1]
    if not repeated:
        return None
    flag = f"--group-column {data.id_spelling}" if data.id_spelling else "--group-from '(.+)'"
    return Notice(
        NoticeKind.REPLICATES,
        "{source}: the ids repeat: {ids}, such as {example}, stand for several series each. If "
        "those are replicates of one sample, add {groups}, " + _WHY,
        source=data.source,
        ids=counted(len(repeated), "id"),
        example=quoted(min(repeated)),
        groups=PerInterface(flag, "groups"),
    )


def _near_duplicates(data: Dataset, y: np.ndarray) -> Notice | None:
    pairs, n_examined = near_duplicates(data, y)
    if len(pairs) < max(3, _ENOUGH_TWINS * n_examined):
        return None
    one, other = pairs[0]
    return Notice(
        NoticeKind.REPLICATES,
        "{source}: {share:.0%} of the series have a near-duplicate{where}, as {one} has in "
        "{other}. If they are replicates of one sample, say so with {groups}, " + _WHY,
        source=data.source,
        share=len(pairs) / n_examined,
        where=" in another group" if data.groups else "",
        one=data.short_name(one),
        other=data.short_name(other),
        groups=PerInterface("--group-column or --group-from", "groups"),
    )


def near_duplicates(data: Dataset, y: np.ndarray) -> tuple[list[tuple[int, int]], int]:
    """Pair each series that has a few others of its class far nearer than the rest with the
    nearest.

    Also return how many series were examined.
    """
    X = data.X.reshape(len(data), -1)
    Z, _, _ = standardise(np.nan_to_num(X[:, :: math.ceil(X.shape[1] / _MOST_POINTS)]))
    if Z.shape[1] < 8:
        return [], len(Z)  # in few dimensions, some points are always close
    rows = np.arange(0, len(Z), math.ceil(len(Z) / _MOST_SERIES))
    squares = np.vecdot(Z, Z)
    distances = np.sqrt(np.maximum(squares[rows, None] + squares - 2 * Z[rows] @ Z.T, 0))
    samples = factorise(data.groups) if data.groups else np.arange(len(Z))
    distances[(y[rows, None] != y) | (samples[rows, None] == samples)] = np.inf
    nearest = np.sort(distances, axis=1)[:, : _MOST_REPLICATES + 1]
    gap = _GAP_OF_WINDOWS if data.window_bounds else _GAP
    is_gap = np.isfinite(nearest[:, 1:]) & (nearest[:, 1:] > gap * nearest[:, :-1] + 1e-5)
    # A third of a class or more is a kind within it, not one sample.
    is_gap &= 3 * np.arange(2, nearest.shape[1] + 1) <= np.bincount(y)[y[rows], None]
    has_twin = is_gap.any(axis=1)
    nearest_twins = distances[has_twin].argmin(axis=1)
    return list(zip(rows[has_twin].tolist(), nearest_twins.tolist())), len(rows)
