"""Conversion of arrays and data frames to data sets, by the code that reads files."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ..data import axes, names
from ..data.arrays import as_batch, as_dataset, as_text, as_vector, column_names, is_frame, unmasked
from ..data.channels import with_channels
from ..data.conform import concatenate_aligned
from ..data.dataset import Dataset
from ..data.schema import Schema
from ..data.series import Batch, LabelChange, Series, merged
from ..data.stack import as_recordings, stack
from ..errors import SzvdError
from ..load import checked_and_grouped, make_request, to_dataset
from ..reading.content import for_windows
from ..reading.formats.registry import DELIMITED, check_options
from ..reading.infer.request import ReadRequest
from ..reading.labels.from_names import label_by_names
from ..reading.options import NO_COLUMN, ReadOptions
from ..reading.tables.frames import are_frames, read_frame

SOURCE = "the data"


def load_from_memory(
    data: Any, y: Any, groups: Any, options: ReadOptions, may_lack_labels: bool = False
) -> Dataset:
    """Return labelled series or windows. Without `y`, a frame's own column gives the labels."""
    request = make_request(SOURCE, options, None)._replace(needs_labels=y is None)
    is_of_frames = is_frame(data) or are_frames(data)
    check_options(options, SOURCE, "array", DELIMITED.options if is_of_frames else frozenset())
    if options.axis:
        raise SzvdError("Give the axis of series in memory as the column names of a data frame.")
    if options.labels or (y is None and not (is_of_frames or may_lack_labels)):
        raise SzvdError("Give the classes of series in memory as y.")
    if request.is_windowed:
        batch = _labelled_recordings(data, y, groups, request)
        dataset = to_dataset(with_channels(batch, options.channel_list), request)
    else:
        dataset = with_labels(_series(data, y, request), y)
        if groups is not None:
            dataset.groups = _one_each(groups, "groups", len(dataset), "series")
    if dataset.labels is None and not may_lack_labels:
        raise SzvdError(f"{SOURCE}: has no class labels. Give them as y, or name label_column.")
    return checked_and_grouped(
        dataset, request._replace(needs_labels=dataset.labels is not None), False
    )


def with_labels(dataset: Dataset, y: Any) -> Dataset:
    """Return the series with the labels y, if those are given."""
    return (
        dataset if y is None else replace(dataset, labels=_one_each(y, "y", len(dataset), "series"))
    )


def _series(data: Any, y: Any, request: ReadRequest) -> Dataset:
    options = request.options
    if is_frame(data) and (y is None or options.given()):
        batch = read_frame(data, request)
        for one in batch.series if options.label_from or options.group_from else ():
            label_by_names(one, [one.id or ""], options)
    elif options.channels:
        whole = frames_as_dataset(data)
        batch = as_batch(whole.X, SOURCE, "an array", whole.axis)
        batch = replace(batch, lengths_vary=whole.unequal)
    else:
        return frames_as_dataset(data)
    return to_dataset(with_channels(batch, options.channel_list), request)


def series_for_model(X: Any, schema: Schema, force: bool = False) -> Dataset:
    """Convert what is given to a model into its series, or cut it into its windows."""
    if isinstance(X, Dataset):
        return X
    if isinstance(X, str | os.PathLike):
        raise SzvdError(f"{X}: a model takes arrays and data frames. Read it with szvd_cli.read.")
    request = make_request(SOURCE, ReadOptions(), schema)
    request = request._replace(needs_labels=False)
    if request.is_windowed:
        return to_dataset(_recordings(X, None, request), request, force=force, is_in_memory=True)
    if is_frame(X):
        return stack(read_frame(X, request), SOURCE, schema)
    if not are_frames(X) or not _names_the_channels(X[0], schema):
        return frames_as_dataset(X, schema)
    options = ReadOptions(id_column=NO_COLUMN)
    parts = (
        request._replace(source=f"{SOURCE}, series {i + 1}", options=options) for i in range(len(X))
    )
    recordings = [read_frame(*pair, as_long=True).series[0] for pair in zip(X, parts)]
    return stack(Batch(recordings, ""), SOURCE, schema)


def _names_the_channels(frame: Any, schema: Schema) -> bool:
    """Tell whether a frame has a point in each row, as a recording that pandas has read does."""
    own = set(map(names.without_unit, column_names(frame) or []))
    has_an_axis = bool(schema.roles) and any(map(axes.is_axis_name, own))
    return has_an_axis or bool(own & set(map(names.without_unit, schema.channel_names or [])))


def frames_as_dataset(X: Any, schema: Schema | None = None) -> Dataset:
    """Do what `as_dataset` does, but match aeon's frames, with a channel in each row, by name."""
    if not are_frames(X):
        return as_dataset(X)
    is_unequal = len({frame.shape for frame in X}) > 1 and (not schema or schema.resample)
    if is_unequal or names.are_positions(column_names(X[0]) or []):
        return as_dataset([frame.to_numpy() for frame in X])
    parts = []
    for i, frame in enumerate(X):
        location = f"{SOURCE}, series {i + 1}"
        rows = as_dataset(frame, location)
        parts.append(replace(rows, X=rows.X.transpose(1, 0, 2), locations=[location]))
    return concatenate_aligned(parts, schema)


def _recordings(data: Any, y: Any, request: ReadRequest) -> Batch:
    """Read one recording or a list of them. A frame or an array may itself hold several."""
    schema = request.schema
    is_a_list = isinstance(data, list | tuple) and len(data) > 0 and np.ndim(data[0]) > 0
    if is_a_list and schema and schema.channels > 1 and np.ndim(data[0]) == 1:
        is_a_list = False  # it holds the channels or the rows of one recording
    request = request._replace(is_in_a_folder=is_a_list)
    batch = merged(_batch_of(part, y, request) for part in (data if is_a_list else [data]))
    for number, one in enumerate(batch.series, 1):
        if is_a_list or schema or not one.id:
            one.id = str(number)
        one.location = f"{SOURCE}, recording {one.id}"
    return batch


def _labelled_recordings(data: Any, y: Any, groups: Any, request: ReadRequest) -> Batch:
    batch = _recordings(data, y, request)
    for one in batch.series:
        label_by_names(one, [one.id or ""], request.options)
    if y is not None:
        _label(batch.series, y)
    if groups is not None:
        texts = _one_each(groups, "groups", len(batch.series), "recordings")
        for one, group in zip(batch.series, texts):
            one.group = group
    return batch


def _batch_of(part: Any, y: Any, request: ReadRequest) -> Batch:
    if is_frame(part):
        return for_windows(read_frame(part, request, as_long=bool(request.schema)), request)
    values = np.asarray(unmasked(part))
    if values.ndim == 2:
        values = _matrix_as_recordings(values, y, request)
    return as_recordings(as_batch(values, SOURCE, "an array"), SOURCE)


def _matrix_as_recordings(values: np.ndarray, y: Any, request: ReadRequest) -> np.ndarray:
    """Take a matrix for one recording, unless the model or y shows that each row is one."""
    n_rows, n_columns = values.shape
    if request.schema:
        channels = request.schema.channels
        values = values.T if n_rows != channels == n_columns else values
        return values[None] if channels > 1 else values
    if not request.is_in_a_folder and y is not None and n_rows == len(y) <= n_columns:
        return values
    return (values.T if n_rows > n_columns else values)[None]


def _label(recordings: list[Series], y: Any) -> None:
    """Give each recording one label, or one for each of its points."""
    if len(recordings) == 1 and len(y) > 1:
        y = [y]
    if len(y) != len(recordings):
        raise SzvdError(
            f"y has {len(y)} entries, but there are {len(recordings)} recordings. Give each a "
            "label, or an array with a label for each of its points."
        )
    for one, own in zip(recordings, y):
        if not np.ndim(own):
            (one.label,) = _one_each([own], "y", 1, "recordings")
            one.label_changes = []
            continue
        texts = np.array(_one_each(own, "y", one.length, f"points in {one.location}"))
        points = np.flatnonzero(texts[1:] != texts[:-1]) + 1
        one.label = str(texts[0])
        one.label_changes = [
            LabelChange(i, str(texts[i]), one.location, "") for i in points.tolist()
        ]


def _one_each(entries: Any, name: str, count: int, things: str) -> list[str]:
    texts = as_text(np.asarray(as_vector(entries, name)), name)
    if len(texts) != count:
        raise SzvdError(
            f"{name} has {len(texts)} entries, but there are {count} {things}. Give one each."
        )
    return texts
