"""Stacking of series into one data set, on the model's axis or on one that all can share."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from .. import labels, limits
from ..messages import Notice, NoticeKind
from . import axes
from .axis import Axis
from .channels import TRAINING_SERIES
from .conform import conform, resampling_notice
from .dataset import Dataset, SeriesTable, concatenate_values, trailing_gaps
from .fill_values import without_fill_values
from .schema import Schema
from .series import Batch, Series
from .shared_axis import shared_schema


def stack(
    batch: Batch,
    source: str,
    schema: Schema | None = None,
    wanted_range: tuple[float, float] | None = None,
) -> Dataset:
    """Return a batch as one data set.

    Without a model's `schema`, the series must have the same channels, and need only share the
    `wanted_range` of their axes.
    """
    series, notices = batch.series, list(batch.notices)
    _refuse_changes_of_label(series)
    _note_starts(series)  # before their clocks are set to zero
    target = schema or shared_schema(batch, source, wanted_range, notices)
    whose = TRAINING_SERIES if schema else "the other series"
    limits.check_shape(source, len(series), target.n_values)
    runs = groupby(series, lambda one: (one.values.shape, one.axis, one.channel_names, one.table))
    parts = []
    for _, run in runs:
        part = _as_dataset(list(run), batch.lengths_vary)
        part.X = without_fill_values(part.X, source, notices)
        parts.append(conform(part, target, whose, in_training=not schema))
    are_unequal = target.resample and len({part.X.shape[2] for part in parts}) > 1
    axis = target.axis.without_points() if schema and schema.resample else target.axis
    return Dataset(
        concatenate_values([part.X for part in parts], source),
        source,
        axis=replace(axis, rate=target.rate) if target.rate else axis,
        channel_names=parts[0].channel_names,
        unequal=batch.lengths_vary or are_unequal,
        label_name=batch.label_name,
        how_read=batch.how_read,
        layout=batch.layout,
        notices=list(dict.fromkeys(notices)) + _once_each(parts, whose),
        **vars(SeriesTable.of(series)),
    )


def _refuse_changes_of_label(series: list[Series]) -> None:
    for one in series:
        for change in one.label_changes:
            if not labels.are_the_same(one.label or "", change.label):
                raise change.error(one.label or "")


def _note_starts(series: list[Series]) -> None:
    for axis, run in groupby(series, lambda one: one.axis):
        is_timed = axis.is_measured and (axis.is_dated or axes.is_time_name(axis.name))
        if is_timed and axis.values is not None:
            for one in run:
                one.origin = one.origin._replace(start=float(axis.values[0]))


def _as_dataset(alike: list[Series], lengths_vary: bool) -> Dataset:
    first = alike[0]
    return Dataset(
        np.array([one.values for one in alike]),
        first.table or first.location,
        locations=[one.location for one in alike],
        axis=first.axis,
        channel_names=first.channel_names,
        unequal=lengths_vary,
    )


def _once_each(parts: list[Dataset], whose: str) -> list[Notice]:
    """Return the first notice of each kind, and count the series that were resampled."""
    notices = list(dict.fromkeys(notice for part in parts for notice in part.notices))
    resampled = [one for one in notices if one.kind is NoticeKind.RESAMPLED]
    others = {
        one.template: one for one in reversed(notices) if one.kind is not NoticeKind.RESAMPLED
    }
    if len(resampled) > 1:
        which = f"{resampled[0].fields['location']} and {len(resampled) - 1:,} more"
        is_filtered = any(one.fields["is_filtered"] for one in resampled)
        resampled = [resampling_notice(which, whose, is_filtered)]
    return resampled + list(others.values())


def as_recordings(batch: Batch, source: str) -> Batch:
    """Make series ready to be cut into windows: with no padding or fill values, and with times."""
    recordings, notices = [], list(batch.notices)
    for one in batch.series:
        values, axis = one.values, one.axis
        if one.table:
            length = one.length - trailing_gaps(values).min()
            times = np.arange(length) / axis.rate if axis.rate else axis.values
            name = "time (s)" if axis.rate else axis.name
            values, axis = values[:, :length], Axis(None if times is None else times[:length], name)
        (values,) = without_fill_values(values[None], source, notices)
        recordings.append(replace(one, values=values, axis=axis, table=""))
    return replace(batch, series=recordings, notices=list(dict.fromkeys(notices)))
