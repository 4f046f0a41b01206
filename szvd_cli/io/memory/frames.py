"""This module takes a list of data frames, each of which is one series."""

from typing import Any

import numpy as np

from ...dataset import Dataset, Role, Schema
from ...errors import SzvdError
from ..align.conform import concatenate_aligned
from ..align.stack import stack
from ..batch import Batch, Recording
from ..layout.long_reader import is_in_order
from ..metadata import axes, names
from ..request import ReadRequest
from .arrays import as_dataset, column_names, is_frame


def frames_as_dataset(X: Any, schema: Schema | None = None) -> Dataset:
    """Do what `as_dataset` does, but match frames in a list by the names of their columns too."""
    if not are_frames(X):
        return as_dataset(X, schema=schema)
    locations = [f"the data, series {i + 1}" for i in range(len(X))]
    if schema and _names_the_channels(X[0], schema):
        recordings = [
            frame_as_recording(frame, location, schema) for frame, location in zip(X, locations)
        ]
        return stack(Batch(recordings, ""), ReadRequest("the data", schema=schema))
    is_unequal = len({frame.shape for frame in X}) > 1 and (not schema or schema.resample)
    if is_unequal or names.are_positions(column_names(X[0]) or []):
        return as_dataset([frame.to_numpy() for frame in X])
    return concatenate_aligned(
        [_from_aeon_frame(frame, location) for frame, location in zip(X, locations)], schema
    )


def are_frames(X: Any) -> bool:
    """Tell whether X is a list of data frames."""
    return isinstance(X, list | tuple) and bool(X) and all(map(is_frame, X))


def _names_the_channels(frame: Any, schema: Schema) -> bool:
    """Tell whether it has a point in each row, as a recording that pandas has read does."""
    own = set(map(names.without_unit, column_names(frame) or []))
    has_an_axis = bool(schema.roles) and any(map(axes.is_axis_name, own))
    return has_an_axis or bool(own & set(map(names.without_unit, schema.channel_names or [])))


def frame_as_recording(frame: Any, location: str, schema: Schema) -> Recording:
    """Convert a frame with a point in each row, whose columns have the roles that they had in
    training.
    """
    own = column_names(frame) or []
    known = {names.without_unit(name): role for name, role in schema.roles}
    numeric = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind in "biuf"]
    is_axis = [
        known.get(names.without_unit(name)) is Role.AXIS or axes.is_axis_name(name) for name in own
    ]
    dated = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind == "M" and schema.window_spec]
    along = next(iter(dated + [j for j in numeric if is_axis[j]]), None)
    used = [
        j
        for j in numeric
        if j != along and known.get(names.without_unit(own[j]), Role.VALUE) is Role.VALUE
    ]
    values = as_dataset(frame.iloc[:, used].T, location).X[:, 0]
    one = Recording(values, location, channel_names=[own[j] for j in used])
    if along is not None:
        one.axis = _times(frame.iloc[:, along])
        one.axis_name = own[along]
        one.is_dated = bool(dated)
        if not np.isfinite(one.axis).all():
            raise SzvdError(f"{location}: the axis has a gap. Mend or remove that row.")
        if axes.is_time_name(one.axis_name) and not (schema.window_spec and is_in_order(one.axis)):
            order = np.argsort(one.axis, kind="stable")
            one.axis, one.values = one.axis[order], values[:, order]
    return one


def _times(column: Any) -> np.ndarray:
    """Return a column as numbers, with dates as seconds since 1970."""
    if column.dtype.kind != "M":
        return column.to_numpy(dtype=float)
    moments = column.to_numpy(dtype="datetime64[ns]")
    return (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _from_aeon_frame(frame: Any, location: str) -> Dataset:
    """Convert a frame that has a channel in each row, as aeon's do."""
    rows = as_dataset(frame, location)
    return Dataset(rows.X.transpose(1, 0, 2), location, locations=[location], names=rows.names)
