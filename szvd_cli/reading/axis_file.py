"""The axis of --axis, which is kept in a file of its own."""

import os
from dataclasses import replace

import numpy as np

from ..data import axes, cells, names
from ..data.axis import NO_AXIS, Axis
from ..data.series import Batch
from ..errors import SzvdError
from .formats.registry import detect_format
from .infer.request import ReadRequest
from .labels.label_file import label_cells
from .options import ReadOptions
from .text.source import open_source


class AxisFiles:
    """A reader of the axis that goes with each file of data, which reads each of them once."""

    def __init__(self, request: ReadRequest) -> None:
        self._request = request
        self._known: dict[str, Axis] = {}

    def of(self, data: str) -> Axis | None:
        """Return the axis beside a file, or else the one that the option names, if there is any."""
        name, given = self._request.axis_file, self._request.options.axis
        beside = os.path.join(os.path.dirname(data), name)
        path = beside if name and os.path.isfile(beside) else given
        if path and path not in self._known:
            self._known[path] = _read_axis(path, self._request.options)
        return self._known[path] if path else None


def _read_axis(path: str, options: ReadOptions) -> Axis:
    """Read a row or a column of numbers, perhaps under a name or beside their count."""
    with open_source(path, ReadOptions(encoding=options.encoding)) as source:
        rows = label_cells(detect_format(source).label_lines(source))
    if len(rows) == 1:
        texts = rows[0] if len(rows[0]) > 1 else rows[0][0].split()
    elif names.are_positions([row[0] for row in rows[1:]]) or axes.is_axis_name(rows[0][-1]):
        texts = [row[-1] for row in rows]
    else:
        texts = [",".join(filter(None, row)) for row in rows]  # they were split at decimal commas
    values = np.array(list(map(cells.parse_name, texts)))
    first = int(np.isfinite(values).argmax()) if texts else 0
    if len(values) - first < 2 or not np.isfinite(values[first:]).all():
        raise SzvdError(
            f"{path}: is no axis. Give one number a line, for each point of the series."
        )
    return Axis(values[first:], texts[first - 1] if first else "")


def expecting(request: ReadRequest, axis: Axis | None) -> ReadRequest:
    """Return the request for series that have as many points as an axis, whatever a model has."""
    if not request.schema or axis is None or axis.values is None or request.is_windowed:
        return request
    return request._replace(schema=request.schema._replace(length=len(axis.values), axis=NO_AXIS))


def on_axis(batch: Batch, axis: Axis | None) -> Batch:
    """Return the series on an axis, in place of any that they had."""
    if axis is None or axis.values is None:
        return batch
    for one in batch.series:
        if one.length != len(axis.values):
            raise SzvdError(
                "{location}: has {length:,} points, but its axis has {wanted:,}. Give {--axis} the "
                "right file, or if each series is a column, add {--transpose}.",
                location=one.location,
                length=one.length,
                wanted=len(axis.values),
            )
    return replace(batch, series=[replace(one, axis=axis) for one in batch.series])
