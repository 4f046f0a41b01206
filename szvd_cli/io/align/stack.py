"""Stacking of recordings into one data set, on channels and an axis that all can share."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ... import labels, limits
from ...dataset import (
    Dataset,
    MetadataColumn,
    Role,
    Schema,
    SeriesOrigin,
    SeriesTable,
    TableLayout,
    concatenate,
)
from ...errors import LayoutError, SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted, listed, quoted, significant
from ..batch import Batch, Recording
from ..errors import window_for
from ..layout.measurements import SHORTEST_LABEL, Bookkeeping, Column, find_bookkeeping
from ..metadata import axes
from ..metadata.names import quantities
from ..request import ReadRequest
from .conform import (
    SAME_RATE,
    conform,
    matched_channels,
    not_covered_error,
    plan_interpolation,
    resampling_notice,
)

# Spectra whose ends differ are cut to the range that all cover, if that keeps this much.
_ENOUGH_SHARED = 0.95


def stack(batch: Batch, request: ReadRequest) -> Dataset:
    """Return a batch as one data set, on the model's axis or one that all its series share."""
    if batch.aligned is not None:
        return batch.aligned
    recordings = batch.recordings
    _refuse_changes_of_label(recordings)
    origins = list(map(_origin, recordings))  # before their clocks are set to zero
    notices = list(batch.notices)
    schema = request.schema
    whose = "the training series"
    if not schema:
        batch = with_shared_channels(batch, request)
        recordings, notices = batch.recordings, batch.notices
        schema = shared_schema(recordings, request, notices)
        whose = "the other series"
    limits.check_shape(request.source, len(recordings), schema.n_values)
    parts = [_as_dataset(list(run)) for _, run in groupby(recordings, _shape_key)]
    parts = [conform(part, schema, whose, request.schema is None) for part in parts]
    whole = concatenate(parts)
    resampled = [one for one in whole.notices if one.kind is NoticeKind.RESAMPLED]
    if len(resampled) > 1:
        which = f"{resampled[0].fields['location']} and {len(resampled) - 1:,} more"
        resampled = [
            resampling_notice(which, whose, any(one.fields["is_filtered"] for one in resampled))
        ]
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
        unequal=schema.resample and len({part.X.shape[2] for part in parts}) > 1,
        rate=schema.rate or None,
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


def with_shared_channels(batch: Batch, request: ReadRequest) -> Batch:
    """Put all channels in one order, and drop those that prove to be bookkeeping."""
    notices = list(batch.notices)
    recordings = _with_the_same_channels(batch.recordings, notices)
    return _without_bookkeeping(replace(batch, recordings=recordings, notices=notices), request)


def _with_the_same_channels(recordings: list[Recording], notices: list[Notice]) -> list[Recording]:
    count = Counter(len(one.values) for one in recordings).most_common(1)[0][0]
    alike = [one for one in recordings if len(one.values) == count]
    # Files that do not say what they measure must not hide two that disagree.
    telling = (one for one in alike if count == 1 and quantities((one.channel_names or [""])[0]))
    usual = next(telling, alike[0])
    wanted = Schema(count, 0, None, [], channel_names=usual.channel_names)
    same = []
    for one in recordings:
        if len(one.values) != count or one.channel_names != usual.channel_names:
            values = matched_channels(
                one.values, one.channel_names, one.location, wanted, notices, usual.location
            )
            one = replace(one, values=values, channel_names=usual.channel_names)
        same.append(one)
    return same


def _without_bookkeeping(batch: Batch, request: ReadRequest) -> Batch:
    """Apply the last rule of layout, which only all the series together can settle."""
    recordings, layout = batch.recordings, batch.layout
    count = len(recordings[0].values)
    if not layout or count == 1 or len(batch.is_guessed_channel) != count:
        return batch
    guessed = np.flatnonzero(batch.is_guessed_channel).tolist()
    columns = {c: [Column(one.values[c], one.axis) for one in recordings] for c in guessed}
    aside = find_bookkeeping(columns, has_ids=bool(layout.positions(Role.ID)))
    positions = layout.positions(Role.VALUE)
    for c in [c for c in aside if aside[c] is Bookkeeping.LABEL and len(aside) < count]:
        if not layout.positions(Role.LABEL) and not request.has_other_labels:
            _refuse_labels_as_a_channel(layout, positions[c], request)
        if not request.is_windowed:
            del aside[c]  # a whole series has one label, so this is a valve or the like
    if not aside or len(aside) == count:
        return batch
    kept = [c for c in range(count) if c not in aside]
    fixed = {c: layout.name_of(positions[c]) for c in aside if aside[c] is Bookkeeping.FIXED}
    recordings = [
        replace(
            one.with_channels(kept),
            notes=one.notes
            + [MetadataColumn(name, "", [f"{one.values[c, 0]:g}"]) for c, name in fixed.items()],
        )
        for one in recordings
    ]
    form = (
        f"{batch.form}, but not using {listed(_title(layout, positions[c]) for c in sorted(aside))}"
    )
    layout = layout.without_channels({c: why.value for c, why in aside.items()})
    return replace(batch, recordings=recordings, layout=layout, form=form)


def _refuse_labels_as_a_channel(layout: TableLayout, j: int, request: ReadRequest) -> None:
    if not request.needs_labels:
        return
    name = layout.option_value(j)
    kept = ",".join(filter(None, [request.options.keep_columns, name]))
    as_labels: list[Any] = [Option("label_column", name)]
    raise LayoutError(
        "{source}: {column} holds a few codes, each for a long stretch, so it probably holds "
        "labels, and no measurements. Add {as_labels}, or if it is a measurement, {keep}.",
        source=request.source,
        column=_title(layout, j),
        as_labels=as_labels if request.is_windowed else [*as_labels, window_for(SHORTEST_LABEL)],
        keep=Option("keep_columns", kept),
    )


def _title(layout: TableLayout, j: int) -> str:
    return quoted(layout.name_of(j)) if layout.columns[j].name else layout.name_of(j)


def shared_schema(
    recordings: list[Recording], request: ReadRequest, notices: list[Notice]
) -> Schema:
    """Return a schema with the commonest axis, as far as all cover it.

    Recordings in time need not share one.
    """
    usual = _with_the_usual_axis(recordings)
    for one in recordings:
        if (one.axis is None) != (usual.axis is None) and (one.is_spectrum or usual.is_spectrum):
            bare, other = (one, usual) if one.axis is None else (usual, one)
            raise SzvdError(
                f"{bare.location}: has no axis, but {other.location} has one. "
                "Export all the series the same way."
            )
        if one.length < min(4, usual.length / 4):
            raise SzvdError(
                f"{one.location}: has only {counted(one.length, 'point')}, where others have "
                f"{usual.length:,}. Remove it, or record it again."
            )
        if one.axis is not None and one.axis_name != usual.axis_name:
            one.axis = axes.convert_units(
                one.location, one.axis, one.axis_name, usual.axis_name, usual.location, notices
            )
            one.axis_name = usual.axis_name
    axis_name, is_dated, rate = usual.axis_name, usual.is_dated, 0.0
    own_axes = [one.axis for one in recordings if one.axis is not None]
    axis = usual.axis if len(own_axes) == len(recordings) else None
    if axis is not None and not axis_name and _are_clocks(own_axes, len(usual.values)):
        axis_name = "Time"
    if axis is not None and not axes.is_time(axis, axis_name):
        axis = _covered_by_all(recordings, usual, axis, request, notices)
    elif axis is not None and not all(axes.has_same_ends(own, axis) for own in own_axes):
        is_alike = all(axes.has_same_duration(own, axis) for own in own_axes)
        rates = [axes.stated_rate(own, axis_name) or 0.0 for own in own_axes]
        rate = 0.0 if is_alike else min(rates)
        axis = axis - axis[0] if is_alike else None
        is_dated = False
        if rate and max(rates) > SAME_RATE * rate:
            for one, own in zip(recordings, rates):  # a rate may go with the class
                one.notes = [*one.notes, MetadataColumn("sampling rate", "", [significant(own, 2)])]
        if not rate:  # with one, each keeps its axis until it has been put on that rate
            notices += _timing_notices(recordings, is_alike)
            for one in recordings:
                one.axis = axis
    length = max(one.length for one in recordings) if axis is None else len(axis)
    return Schema(
        channels=len(usual.values),
        length=length,
        names=None if axis is None else axes.as_names(axis),
        classes=[],
        resample=axis is None,
        axis_name=axis_name,
        is_dated=is_dated,
        channel_names=usual.channel_names,
        rate=rate,
    )


def _with_the_usual_axis(recordings: list[Recording]) -> Recording:
    """Return a recording with the commonest axis, and of equally common ones, the fullest."""
    keys = [hash(None if one.axis is None else one.axis.tobytes()) for one in recordings]
    times = Counter(keys)
    most = max(times.values())
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    usual, *others = (recordings[i] for i in firsts if times[keys[i]] == most)
    for one in others:
        is_longer = one.length > usual.length and one.axis is not None and usual.axis is not None
        if is_longer and np.isin(np.asarray(usual.axis), np.asarray(one.axis)).mean() > 0.8:
            usual = one
    return usual


def _are_clocks(own_axes: list[np.ndarray], n_channels: int) -> bool:
    """Tell whether axes without a name rise from starts that have nothing to do with each other."""
    starts, ends = np.array([(axis[0], axis[-1]) for axis in own_axes]).T
    # Most must be apart, or one narrow scan would make clocks of all the others.
    spread = np.ptp(np.sort(starts)[1:-1] if len(starts) > 4 else starts)
    is_apart = spread > (0.5 if n_channels == 1 else 0.05) * np.median(ends - starts)
    return bool((ends > starts).all() and is_apart and len(set(starts)) > min(2, len(starts) - 1))


def _timing_notices(recordings: list[Recording], is_alike: bool) -> list[Notice]:
    uneven = [one for one in recordings if axes.is_uneven(one.axis)]
    if uneven:
        return [axes.uneven_notice(uneven[0].location)]
    steps = [axes.median_step(one.axis) for one in recordings if one.axis is not None]
    if is_alike or max(steps) < 1.1 * min(steps):
        return []
    template = (
        "{fast} is sampled {ratio:.3g} times as fast as {slow}. Only the order of the values is "
        "used, so check that the rate does not go with the class."
    )
    fast, slow = (recordings[steps.index(step)].location for step in (min(steps), max(steps)))
    ratio = max(steps) / (min(steps) or max(steps))
    return [Notice(NoticeKind.READING, template, fast=fast, slow=slow, ratio=ratio)]


def _covered_by_all(
    recordings: list[Recording],
    usual: Recording,
    axis: np.ndarray,
    request: ReadRequest,
    notices: list[Notice],
) -> np.ndarray:
    low, high = request.wanted_range or (-np.inf, np.inf)
    is_wanted = (axis >= low) & (axis <= high)
    is_shared = np.ones(len(axis), dtype=bool)
    # The narrowest comes first, as it is the one to name.
    for one in sorted(recordings, key=lambda one: 0 if one.axis is None else np.ptp(one.axis)):
        if one.axis is None or one.axis is axis or np.array_equal(one.axis, axis):
            continue
        is_shared &= plan_interpolation(one.axis, axis).is_within
        if is_shared[is_wanted].sum() < _ENOUGH_SHARED * is_wanted.sum() or not is_shared.any():
            error = not_covered_error(one.location, one.axis, axis, usual.location)
            spans = np.array([np.sort(r.axis[[0, -1]]) for r in recordings if r.axis is not None])
            first, last = spans[:, 0].max(), spans[:, 1].min()
            if first < last and 2 * np.ptp(one.axis) < np.ptp(axis):
                raise SzvdError(
                    f"{one.location}: its axis runs only from {axes.format_extent(one.axis)}, and "
                    f"that of {usual.location} from {axes.format_extent(axis)}. Leave that file "
                    "out, or measure it again."
                )
            if first < last:
                raise LayoutError(
                    "{error} To fit, {crop} cuts them so.",
                    error=error.message,
                    crop=Option("preprocess", f"crop:{first:g}:{last:g}"),
                )
            raise LayoutError(
                "{error} No range is shared by all. If they are recordings in time, cut them into "
                "windows, as with {window}.",
                error=error.message,
                window=window_for(min(one.length for one in recordings)),
            )
    if not is_shared[is_wanted].all():
        template = (
            "{source}: only {n_shared:,} of {points} are used, from {extent}, as not every series "
            "has the others."
        )
        fields = {
            "points": counted(len(axis), "point"),
            "extent": axes.format_extent(axis[is_shared]),
        }
        notices.append(
            Notice(
                NoticeKind.REPAIR,
                template,
                source=request.source,
                n_shared=is_shared.sum(),
                **fields,
            )
        )
    return axis[is_shared]
