"""This module cuts recordings that come from Python: arrays, data frames, or a list of either."""

from typing import Any

import numpy as np

from ..dataset import Dataset, Role, Schema
from ..errors import SzvdError
from ..io.batch import Batch, Recording, as_recordings
from ..io.memory.arrays import as_dataset, column_names, is_frame, unmasked
from ..io.memory.frames import frame_as_recording
from ..io.metadata import axes
from ..io.request import ReadRequest
from .datasets import cut_windows

_SOURCE = "the data"


def as_windows(X: Any, schema: Schema) -> Dataset:
    """Cut recordings into the windows of a model."""
    if isinstance(X, Dataset):
        return X
    is_a_list = isinstance(X, list | tuple) and len(X) and not _is_one_recording(X, schema)
    parts = X if is_a_list else [X]
    recordings = [one for part in parts for one in _recordings(part, schema)]
    for number, one in enumerate(recordings, 1):
        one.id, one.location = str(number), f"{_SOURCE}, recording {number}"
    request = ReadRequest(_SOURCE, schema=schema, needs_labels=False)
    return cut_windows([Batch(recordings, "")], request)


def _is_one_recording(entries: Any, schema: Schema) -> bool:
    """Tell whether a list holds the numbers, the channels or the rows of one recording."""
    if is_frame(entries[0]):
        return False
    n_axes = np.ndim(entries[0])
    return n_axes == 0 or (n_axes == 1 and schema.channels > 1)


def _recordings(X: Any, schema: Schema) -> list[Recording]:
    if is_frame(X):
        return _in_frame(X, schema)
    values = np.asarray(unmasked(X))
    if values.ndim == 2 and len(values) != schema.channels == values.shape[1]:
        values = values.T  # a point in each row
    if values.ndim == 2 and schema.channels > 1:
        values = values[None]
    return as_recordings(as_dataset(values, _SOURCE))


def _in_frame(frame: Any, schema: Schema) -> list[Recording]:
    """Return the recordings in a frame that has a point in each row. Its times may be its index."""
    if frame.index.dtype.kind == "M" or axes.is_time_name(str(frame.index.name)):
        frame = frame.reset_index()
    own = column_names(frame) or []
    ids = [name for name, role in schema.roles if role is Role.ID and name in own]
    if ids and len(frame.drop_duplicates(ids)) > 1:
        return [
            one for _, part in frame.groupby(ids, sort=False) for one in _in_frame(part, schema)
        ]
    if not len(frame):
        raise SzvdError(f"{_SOURCE}: a data frame is empty. Give one point a row.")
    one = frame_as_recording(frame, _SOURCE, schema)
    if own == list(map(str, range(len(own)))):
        one.channel_names = None
    return [one]
