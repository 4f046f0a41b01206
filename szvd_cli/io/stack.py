"""From recordings to one data set: what they share, and then `conform`."""

from collections import Counter
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from .. import labels, limits
from ..dataset import Dataset, Layout, Note, Role, Schema, joined, joined_notes
from ..errors import LayoutError, SzvdError
from ..messages import Notice, Topic
from ..wording import counted, listed, quoted
from . import axes
from .conform import channel_order, conform, resampling_notice
from .layout.rules import FIXED, IN_STEP
from .names import quantities
from .recording import Recording, Recordings
from .request import Request

# Spectra whose ends differ are cut to the range that all cover, if that keeps this much.
_ENOUGH_SHARED = 0.95


def stack(found: Recordings, request: Request) -> Dataset:
    """On the model's axis, or else on one that they share, or else in their own order."""
    recordings = found.recordings
    _refuse_changes_of_label(recordings)
    notices = list(found.notices)
    schema = request.schema
    whose = "the training series"
    if not schema:
        found = with_shared_channels(found)
        recordings = found.recordings
        schema = _shared_schema(recordings, request, notices)
        whose = "the other series"
    limits.check_shape(request.source, len(recordings), schema.n_values)
    parts = [_as_dataset(list(run)) for _, run in groupby(recordings, _arrangement)]
    whole = joined([conform(part, schema, whose, request.schema is None) for part in parts])
    resampled = [one for one in whole.notices if one.kind is Topic.RESAMPLED]
    if len(resampled) > 1:
        which = f"{resampled[0].fields['place']} and {len(resampled) - 1:,} more"
        resampled = [resampling_notice(which, whose)]
    others = [one for one in whole.notices if one.kind is not Topic.RESAMPLED]
    by_series: dict[str, Any] = {}
    for role, name in (("id", "ids"), ("label", "labels"), ("group", "groups")):
        entries = [getattr(one, role) for one in recordings]
        if any(entry is not None for entry in entries):
            by_series[name] = [entry or "" for entry in entries]
    return replace(
        whole,
        source=request.source,
        names=None if request.schema else schema.names,
        axis=None,
        axis_name=schema.axis_name,
        is_dated=schema.is_dated,
        unequal=schema.resample and len({one.length for one in recordings}) > 1,
        label_name=found.label_name,
        form=found.form,
        layout=found.layout,
        notes=joined_notes([one.notes for one in recordings]),
        notices=notices + resampled + list({one.template: one for one in others[::-1]}.values()),
        **by_series,
    )


def with_shared_channels(found: Recordings) -> Recordings:
    """In one order, and without the columns that only all the recordings show to be no channels."""
    return _without_bookkeeping(
        found._replace(recordings=_with_the_same_channels(found.recordings))
    )


def _refuse_changes_of_label(recordings: list[Recording]) -> None:
    for one in recordings:
        for change in one.label_changes:
            if not labels.are_the_same(one.label or "", change.label):
                raise change.error(one.label or "")


def _arrangement(one: Recording) -> tuple[Any, ...]:
    axis = None if one.axis is None else one.axis.tobytes()
    return one.values.shape, axis, one.axis_name, one.channel_names


def _as_dataset(alike: list[Recording]) -> Dataset:
    first = alike[0]
    return Dataset(
        np.array([one.values for one in alike]),
        first.place,
        places=[one.place for one in alike],
        axis=first.axis,
        axis_name=first.axis_name,
        channel_names=first.channel_names,
    )


def _with_the_same_channels(recordings: list[Recording]) -> list[Recording]:
    count = Counter(len(one.values) for one in recordings).most_common(1)[0][0]
    alike = [one for one in recordings if len(one.values) == count]
    # Files that do not say what they measure must not hide two that disagree.
    telling = (one for one in alike if count == 1 and quantities((one.channel_names or [""])[0]))
    usual = next(telling, alike[0])
    names = usual.channel_names
    same = []
    for one in recordings:
        if len(one.values) != count or one.channel_names != names:
            own = one.channel_names
            order = channel_order(one.place, len(one.values), own, count, names, usual.place)
            one = replace(one, values=one.values[order], channel_names=names)
        same.append(one)
    return same


def _without_bookkeeping(found: Recordings) -> Recordings:
    """The last two rules of layout, which only all the series together can settle."""
    recordings, layout = found.recordings, found.layout
    count = len(recordings[0].values)
    if not layout or len(found.loose) != count or len(recordings) < 2:
        return found
    columns = list(layout.columns)
    positions = [j for j, column in enumerate(columns) if column.role is Role.VALUE]
    has_ids = any(column.role is Role.ID for column in columns)
    aside = {}
    for c in np.flatnonzero(found.loose).tolist():
        if _is_fixed(recordings, c, even_if_constant=has_ids):
            aside[c] = FIXED
        elif _keeps_step(recordings, c, is_named=bool(columns[positions[c]].name)):
            aside[c] = IN_STEP
    if not aside or len(aside) == count:
        return found
    for c, rule in aside.items():
        columns[positions[c]] = columns[positions[c]]._replace(role=Role.UNUSED, why=rule.why)
    layout = layout._replace(columns=columns)
    kept = [c for c in range(count) if c not in aside]
    fixed = {c: layout.name_of(positions[c]) for c in aside if aside[c] is FIXED}
    for one in recordings:
        one.notes = one.notes + [
            Note(name, "", [f"{one.values[c, 0]:g}"]) for c, name in fixed.items()
        ]
        one.values = one.values[kept]
        one.channel_names = one.channel_names and [one.channel_names[c] for c in kept]
    titles = listed(_title(layout, positions[c]) for c in aside)
    return found._replace(layout=layout, form=f"{found.form}, but not using {titles}")


def _title(layout: Layout, j: int) -> str:
    return quoted(layout.name_of(j)) if layout.columns[j].name else layout.name_of(j)


def _is_fixed(recordings: list[Recording], c: int, even_if_constant: bool) -> bool:
    """In a folder, a column that is the same in every file is only a channel that is dead."""
    if not all((one.values[c] == one.values[c, 0]).all() for one in recordings):
        return False
    return even_if_constant or len({one.values[c, 0] for one in recordings}) > 1


def _keeps_step(recordings: list[Recording], c: int, is_named: bool) -> bool:
    """Whether it is the same rising or falling function of the axis in all, but for its start."""
    first = recordings[0]
    slopes = []
    for one in recordings:
        values = one.values[c]
        if len(values) < 5 or not axes.is_monotonic(values):
            return False
        if np.array_equal(values, first.values[c]) and len(recordings) > 2:
            continue
        along = np.arange(len(values)) if one.axis is None else one.axis - one.axis[0]
        slope = (values[-1] - values[0]) / (along[-1] or 1.0)
        # A clock may jitter. A column with a name of its own is a measurement unless it is exact.
        may_jitter = not is_named or (values.min() > 1e4 and not (values % 1).any())
        bound = np.ptp(values) / (len(values) - 1) * (1.0 if may_jitter else 0.02)
        if np.abs(values - values[0] - slope * along).max() > bound:
            return False
        slopes.append(slope)
    return not slopes or bool(np.ptp(slopes) <= 0.1 * np.abs(slopes).min())


def _shared_schema(recordings: list[Recording], request: Request, notices: list[Notice]) -> Schema:
    """The commonest axis, as far as all cover it. Recordings in time need not share one."""
    usual = _with_the_usual_axis(recordings)
    for one in recordings:
        if (one.axis is None) != (usual.axis is None) and (one.is_spectrum or usual.is_spectrum):
            bare, other = (one, usual) if one.axis is None else (usual, one)
            raise SzvdError(
                f"{bare.place}: has no axis, but {other.place} has one. "
                "Export all the series the same way."
            )
        if one.length < min(4, usual.length / 4):
            raise SzvdError(
                f"{one.place}: has only {counted(one.length, 'point')}, where others have "
                f"{usual.length:,}. Remove it, or record it again."
            )
        if one.axis is not None and one.axis_name != usual.axis_name:
            one.axis = axes.in_units_of(
                one.place, one.axis, one.axis_name, usual.axis_name, usual.place
            )
            one.axis_name = usual.axis_name
    axis_name, is_dated = usual.axis_name, usual.is_dated
    own_axes = [one.axis for one in recordings if one.axis is not None]
    axis = usual.axis if len(own_axes) == len(recordings) else None
    if axis is not None and not axis_name and _are_clocks(own_axes, len(usual.values)):
        axis_name = "Time"
    if axis is not None and not axes.is_time(axis, axis_name):
        axis = _covered_by_all(recordings, usual, axis, request, notices)
    elif axis is not None and not all(axes.has_the_same_ends(own, axis) for own in own_axes):
        is_alike = all(axes.lasts_as_long(own, axis) for own in own_axes)
        notices += _timing_notices(recordings, is_alike)
        axis = axis - axis[0] if is_alike else None
        is_dated = False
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
    )


def _with_the_usual_axis(recordings: list[Recording]) -> Recording:
    """The commonest, or one as common from which it only lacks some rows."""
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
    """Whether axes without a name rise from starts that have nothing to do with each other."""
    starts, ends = np.array([(axis[0], axis[-1]) for axis in own_axes]).T
    is_apart = np.ptp(starts) > (0.5 if n_channels == 1 else 0.05) * (ends - starts).min()
    return bool((ends > starts).all() and is_apart and len(set(starts)) > min(2, len(starts) - 1))


def _timing_notices(recordings: list[Recording], is_alike: bool) -> list[Notice]:
    uneven = [one for one in recordings if axes.is_uneven(one.axis)]
    if uneven:
        return [axes.uneven_notice(uneven[0].place)]
    steps = [axes.usual_step(one.axis) for one in recordings if one.axis is not None]
    if is_alike or max(steps) < 1.1 * min(steps):
        return []
    template = (
        "{fast} is sampled {ratio:.3g} times as fast as {slow}. Only the order of the values is "
        "used, so check that the rate does not go with the class."
    )
    fast, slow = (recordings[steps.index(step)].place for step in (min(steps), max(steps)))
    ratio = max(steps) / (min(steps) or max(steps))
    return [Notice(Topic.READING, template, fast=fast, slow=slow, ratio=ratio)]


def _covered_by_all(
    recordings: list[Recording],
    usual: Recording,
    axis: np.ndarray,
    request: Request,
    notices: list[Notice],
) -> np.ndarray:
    low, high = request.wanted_range or (-np.inf, np.inf)
    is_wanted = (axis >= low) & (axis <= high)
    is_shared = np.ones(len(axis), dtype=bool)
    for one in recordings:
        if one.axis is None or one.axis is axis or np.array_equal(one.axis, axis):
            continue
        is_shared &= axes.match(one.axis, axis).is_within
        if is_shared[is_wanted].sum() < _ENOUGH_SHARED * is_wanted.sum() or not is_shared.any():
            error = axes.not_covered(one.place, one.axis, axis, usual.place)
            raise LayoutError(f"{error} To fit, --preprocess crop:FROM:TO cuts them so.")
    if not is_shared[is_wanted].all():
        template = (
            "{source}: only {n_shared:,} of {points} are used, from {extent}, as not every series "
            "has the others."
        )
        fields = {"points": counted(len(axis), "point"), "extent": axes.extent(axis[is_shared])}
        notices.append(
            Notice(
                Topic.REPAIR, template, source=request.source, n_shared=is_shared.sum(), **fields
            )
        )
    return axis[is_shared]
