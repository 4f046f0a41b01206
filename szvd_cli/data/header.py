"""Whether the first row of a table names its columns."""

import numpy as np

from ..errors import SzvdError
from . import labels, names
from .cells import name_value
from .dataset import Schema
from .grid import Grid

_ROWS_COMPARED = 200
# Fewer values than this can fall in order by chance.
LONG_RUN = 8


def ordered(rows: np.ndarray) -> np.ndarray:
    steps = np.diff(rows)
    return np.all(steps > 0, axis=-1) | np.all(steps < 0, axis=-1)


def _evenly_spaced(rows: np.ndarray) -> np.ndarray:
    steps = np.diff(rows)
    usual = steps.mean(axis=-1, keepdims=True)
    return (np.abs(steps - usual) < 0.05 * np.abs(usual)).all(axis=-1)


def _far_from(top: np.ndarray, body: np.ndarray) -> bool:
    """Whether most of the first row lies well outside all the values below it."""
    known = body[np.isfinite(body)]
    if len(body) < 2 or not known.size:
        return False
    low, high = known.min(), known.max()
    return bool(np.mean((top < 2 * low - high) | (top > 2 * high - low)) > 0.5)


def repeats(rows: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Which rows have the values of `top`."""
    return np.all((rows == top) | (np.isnan(rows) & np.isnan(top)), axis=1)


def has_header(grid: Grid, schema: Schema | None) -> bool:
    first = grid.row(0)
    if schema and schema.names and len(schema.names) >= 3:
        wanted = set(map(names.key, schema.names))
        if len(wanted.intersection(map(names.key, first))) >= max(3, 0.8 * len(wanted)):
            return True
    top, body = grid.values[0].copy(), grid.values[1 : _ROWS_COMPARED + 1]
    # Files that were joined repeat their header, which says nothing about the series.
    body = body[~repeats(body, top)]
    for j in np.flatnonzero(np.isinf(top)):
        top[j] = name_value(first[j])
    numeric = np.isfinite(body).sum(axis=0) > np.isinf(body).sum(axis=0)
    if not numeric.any():
        numeric = ~np.isnan(top)
    words = np.flatnonzero(np.isinf(top))
    if schema:
        words = words[labels.match([first[j] for j in words], schema.classes) < 0]
    over_numbers = numeric[words].sum()
    # With nothing below to compare, an id and a label may outnumber a very short series.
    fits_model = schema and not len(body) and np.isfinite(top).sum() == schema.length
    if 2 * over_numbers > numeric.sum() and not fits_model:
        return True

    copies = repeats(grid.values, grid.values[0]).sum() if len(words) else 1
    lone_words = [j for j in words[:10] if grid.column(j).count(first[j]) <= copies]
    titled = any(names.names_a_role(first[j]) for j in lone_words)
    hinted = titled or bool(len(body) and (over_numbers or not first[0]))
    columns = np.flatnonzero(numeric & np.isfinite(top))
    if len(columns) > LONG_RUN:
        columns = columns[1:]  # the corner above the labels may hold any number
    if len(columns) < 3:
        return titled
    with np.errstate(all="ignore"):
        verdict = _is_axis(top[columns], body[:, columns], hinted, bool(lone_words), not schema)
    if verdict is None or (titled and not verdict):
        raise SzvdError(
            f"{grid.source}, {grid.row_title(0)}: this may be a series or the names of the "
            "points. Say which with --header or --no-header."
        )
    return verdict


def _is_axis(
    top: np.ndarray, body: np.ndarray, hinted: bool, lone_word: bool, training: bool
) -> bool | None:
    """Whether a row of numbers is an axis rather than a series; None if it cannot be told."""
    far = _far_from(top, body)
    if not ordered(top):
        # A series to be classified may well be strange; one to learn from is worth a question.
        return (hinted or None) if far and training else False
    if hinted or far:
        return True
    counts_up = top[0] in (0, 1) and (np.diff(top) == 1).all()
    if _evenly_spaced(top) and (counts_up or len(top) >= LONG_RUN):
        if _evenly_spaced(body).any():
            return False
        if counts_up or not len(body):
            return True
        # A ramp among series to classify is a series; an axis would lie far from them.
        return training and (None if ordered(body).any() else True)
    if len(top) >= LONG_RUN and len(body) >= 3 and not ordered(body).any() and training:
        return None if lone_word or top[0] > 0 else False
    return False
