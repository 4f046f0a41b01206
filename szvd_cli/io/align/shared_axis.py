"""Training recordings, each with an axis of its own, are given one that all can share."""

from collections import Counter

import numpy as np

from ...dataset import Schema
from ...errors import LayoutError, SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted
from ..batch import Recording
from ..metadata import axes
from ..readings import in_windows
from ..request import ReadRequest
from . import interpolation

# Spectra whose ends differ are cut to the range that all cover, if that keeps this much.
_ENOUGH_SHARED = 0.95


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
                one.location, one.axis, one.axis_name, usual.axis_name, usual.location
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
    """Return a recording with the commonest axis, or with one as common that has more of the
    rows.
    """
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
    is_apart = np.ptp(starts) > (0.5 if n_channels == 1 else 0.05) * np.median(ends - starts)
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
        is_shared &= interpolation.plan_interpolation(one.axis, axis).is_within
        if is_shared[is_wanted].sum() < _ENOUGH_SHARED * is_wanted.sum() or not is_shared.any():
            error = interpolation.not_covered_error(one.location, one.axis, axis, usual.location)
            spans = np.array([np.sort(r.axis[[0, -1]]) for r in recordings if r.axis is not None])
            first, last = spans[:, 0].max(), spans[:, 1].min()
            if first < last:
                raise LayoutError(
                    "{error} To fit, {crop} cuts them so.",
                    error=error.message,
                    crop=Option("preprocess", f"crop:{first:g}:{last:g}"),
                )
            raise LayoutError(
                "{error} No range is shared by all.", in_windows(), error=error.message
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
