"""Recordings are stacked into one data set here, once they have been made to conform."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ... import labels, limits
from ...dataset import Dataset, SeriesOrigin, SeriesTable, concatenate
from ...messages import NoticeKind
from ..batch import Batch, Recording
from ..metadata import axes
from ..request import ReadRequest
from .channels import with_shared_channels
from .conform import conform, resampling_notice
from .shared_axis import shared_schema


def stack(batch: Batch, request: ReadRequest) -> Dataset:
    """Return a batch as one data set: on the model's axis, or on one that all share, or in their
    own order.
    """
    if batch.aligned is not None:
        return batch.aligned
    recordings = batch.recordings
    _refuse_changes_of_label(recordings)
    origins = list(map(_origin, recordings))  # before their clocks are set to zero
    notices = list(batch.notices)
    schema = request.schema
    whose = "the training series"
    if not schema:
        batch = with_shared_channels(batch)
        recordings = batch.recordings
        schema = shared_schema(recordings, request, notices)
        whose = "the other series"
    limits.check_shape(request.source, len(recordings), schema.n_values)
    parts = [_as_dataset(list(run)) for _, run in groupby(recordings, _shape_key)]
    whole = concatenate([conform(part, schema, whose, request.schema is None) for part in parts])
    resampled = [one for one in whole.notices if one.kind is NoticeKind.RESAMPLED]
    if len(resampled) > 1:
        which = f"{resampled[0].fields['location']} and {len(resampled) - 1:,} more"
        resampled = [resampling_notice(which, whose)]
    others = [one for one in whole.notices if one.kind is not NoticeKind.RESAMPLED]
    one_of_each_kind = {one.template: one for one in reversed(others)}
    table = replace(SeriesTable.of(recordings), origins=origins, locations=whole.locations)
    return replace(
        whole,
        source=request.source,
        names=None if request.schema else schema.names,
        axis=None,
        axis_name=schema.axis_name,
        is_dated=schema.is_dated,
        unequal=schema.resample and len({one.length for one in recordings}) > 1,
        label_name=batch.label_name,
        form=batch.form,
        layout=batch.layout,
        notices=notices + resampled + list(one_of_each_kind.values()),
        **vars(table),
    )


def _origin(recording: Recording) -> SeriesOrigin:
    if recording.axis is None or not len(recording.axis):
        return recording.origin
    is_timed = recording.is_dated or axes.is_time_name(recording.axis_name)
    return recording.origin._replace(start=float(recording.axis[0]) if is_timed else None)


def _refuse_changes_of_label(recordings: list[Recording]) -> None:
    for one in recordings:
        for change in one.label_changes:
            if not labels.are_the_same(one.label or "", change.label):
                raise change.error(one.label or "")


def _shape_key(recording: Recording) -> tuple[Any, ...]:
    axis = None if recording.axis is None else recording.axis.tobytes()
    return recording.values.shape, axis, recording.axis_name, recording.channel_names


def _as_dataset(alike: list[Recording]) -> Dataset:
    first = alike[0]
    return Dataset(
        np.array([one.values for one in alike]),
        first.location,
        locations=[one.location for one in alike],
        axis=first.axis,
        axis_name=first.axis_name,
        channel_names=first.channel_names,
    )
