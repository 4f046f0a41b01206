"""Reading of a table whose columns are x, y, x, y and so on."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...data import axes
from ...data.axis import Axis
from ...data.errors import no_values
from ...data.series import Series
from ..infer.columns import ColumnProfiles
from ..text.grid import ColumnStore


def read_pairs(
    store: ColumnStore, columns: ColumnProfiles, titles: list[list[str]]
) -> list[Series]:
    """Return a series for each pair of columns.

    Names above them are ids, or labels if they recur.
    """
    xs = range(0, columns.width - columns.grid.n_trailing, 2)
    found = [[row[j + shift] for j in xs] for row in titles for shift in (1, 0)]
    names = max((row for row in found if all(row)), key=lambda row: len(set(row)), default=[])
    are_classes = len(set(names)) > 1 and min(Counter(names).values()) > 1
    axis_name = ""
    if axes.is_axis_name(columns.name(0)):
        axis_name = re.sub(r"[ ._]\d+$", "", columns.name(0))
    series = []
    for i, j in enumerate(xs):
        axis = store.numbers(j)
        is_there = ~np.isnan(axis)
        location = f"{store.source}, columns {j + 1} and {j + 2}"
        one = Series(
            store.numbers(j + 1)[None, is_there], location, Axis(axis[is_there], axis_name)
        )
        if np.isnan(one.values).all():
            raise no_values(location)
        if len(set(names)) > 1:
            one = replace(one, label=names[i]) if are_classes else replace(one, id=names[i])
        series.append(one)
    return series
