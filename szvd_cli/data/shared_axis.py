"""The one axis that training series are put on."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ..errors import LayoutError, SzvdError
from ..messages import Notice, NoticeKind, Option
from ..wording import counted, significant
from . import axes
from .axis import Axis
from .conform import SAME_RATE
from .errors import window_for
from .interpolation import not_covered_error, plan_interpolation
from .schema import Schema
from .series import Batch, Fact, Series

# Spectra whose ends differ are cut to the range that all cover, if that keeps this much.
_ENOUGH_SHARED = 0.95


def shared_schema(
    batch: Batch, source: str, wanted_range: tuple[float, float] | None, notices: list[Notice]
) -> Schema:
    """Return a schema with the commonest axis, as far as all cover it.

    Recordings in time need not share one.
    """
    series = batch.series
    usual = _with_the_usual_axis(series)
    are_rows = all(one.table for one in series)
    if not are_rows:
        _bring_in_line(series, usual, notices)
    axis, rate = usual.axis, 0.0
    own_axes = [one.axis.values for one in _one_of_each_axis(series) if one.axis.values is not None]
    if not are_rows and any(one.axis.values is None for one in series):
        axis = axis.without_points()
    elif not are_rows and not axis.name and _are_clocks(series):
        axis = replace(axis, name="Time")
    if are_rows and _are_ragged(series, usual, batch.lengths_vary):
        axis, are_rows = axis.without_points(), False
    elif axis.values is not None and (are_rows or axis.is_spectral):
        axis = axis.take(_covered_by_all(series, usual, source, wanted_range, notices))
    elif axis.values is not None and not all(
        axes.has_same_ends(own, axis.values) for own in own_axes
    ):
        axis, rate = _shared_times(series, axis, notices)
    length = usual.length if are_rows else max(one.length for one in series)
    return Schema(
        channels=len(usual.values),
        length=length if axis.values is None else len(axis.values),
        axis=axis.with_headings(),
        classes=[],
        resample=batch.lengths_vary or (axis.values is None and not are_rows),
        channel_names=usual.channel_names,
        rate=rate or axis.rate * batch.lengths_vary,
    )


def _one_of_each_axis(series: list[Series]) -> list[Series]:
    firsts: dict[Axis, Series] = {}
    for one in series:
        firsts.setdefault(one.axis, one)
    return list(firsts.values())


def _with_the_usual_axis(series: list[Series]) -> Series:
    """Return a series with the commonest axis, and of equally common ones, the fullest."""
    if series[0].table and series[0].axis.values is None:
        return series[0]  # its columns are then sought in the other tables
    times = Counter(one.axis for one in series)
    most = max(times.values())
    usual, *others = (one for one in _one_of_each_axis(series) if times[one.axis] == most)
    for one in others:
        if (
            one.length > usual.length
            and one.axis.values is not None
            and usual.axis.values is not None
        ):
            usual = one if np.isin(usual.axis.values, one.axis.values).mean() > 0.8 else usual
    return usual


def _bring_in_line(series: list[Series], usual: Series, notices: list[Notice]) -> None:
    """Convert all axes to the usual one's unit, in place, and refuse a series that cannot fit."""
    for one in series:
        values = one.axis.values
        if (values is None) != (usual.axis.values is None) and (
            one.axis.is_spectral or usual.axis.is_spectral
        ):
            bare, other = (one, usual) if values is None else (usual, one)
            raise SzvdError(
                f"{bare.location}: has no axis, but {other.location} has one. "
                "Export all the series the same way."
            )
        if one.length < min(4, usual.length / 4):
            raise SzvdError(
                f"{one.location}: has only {counted(one.length, 'point')}, where others have "
                f"{usual.length:,}. Remove it, or record it again."
            )
        if values is not None and one.axis.name != usual.axis.name:
            values = axes.convert_units(
                one.location, values, one.axis.name, usual.axis.name, usual.location, notices
            )
            one.axis = Axis(values, usual.axis.name, one.axis.is_dated)


def _are_ragged(rows: list[Series], usual: Series, lengths_vary: bool) -> bool:
    """Tell whether tables differ in width only because their series do in length."""
    if usual.axis.is_spectral or all(one.length == usual.length for one in rows):
        return False
    return lengths_vary or any(np.isnan(one.values[:, -2:]).all() for one in rows)


def _are_clocks(series: list[Series]) -> bool:
    """Tell whether axes without a name rise from starts that have nothing to do with each other."""
    own_axes = [one.axis.values for one in series if one.axis.values is not None]
    starts, ends = np.array([(axis[0], axis[-1]) for axis in own_axes]).T
    # Most must be apart, or one narrow scan would make clocks of all the others.
    spread = np.ptp(np.sort(starts)[1:-1] if len(starts) > 4 else starts)
    is_apart = spread > (0.5 if len(series[0].values) == 1 else 0.05) * np.median(ends - starts)
    return bool((ends > starts).all() and is_apart and len(set(starts)) > min(2, len(starts) - 1))


def _shared_times(series: list[Series], usual: Axis, notices: list[Notice]) -> tuple[Axis, float]:
    """Return the times from 0 of recordings that last equally long, or else their slowest rate."""
    times = usual.values
    assert times is not None
    own_axes = [one.axis.values for one in series if one.axis.values is not None]
    is_alike = all(axes.has_same_duration(own, times) for own in own_axes)
    rates = [axes.stated_rate(own, usual.name) or 0.0 for own in own_axes]
    rate = 0.0 if is_alike else min(rates)
    axis = Axis(times - times[0] if is_alike else None, usual.name)
    if rate and max(rates) > SAME_RATE * rate:
        for one, own in zip(series, rates):  # a rate may go with the class
            one.metadata += (Fact("sampling rate", "", significant(own, 2)),)
    if not rate:  # with one, each keeps its axis until it has been put on that rate
        notices += _timing_notices(series, own_axes, is_alike)
        for one in series:
            one.axis = axis
    return axis, rate


def _timing_notices(series: list[Series], times: list[np.ndarray], is_alike: bool) -> list[Notice]:
    uneven = [one for one, own in zip(series, times) if axes.is_uneven(own)]
    if uneven:
        return [axes.uneven_notice(uneven[0].location)]
    steps = list(map(axes.median_step, times))
    if is_alike or max(steps) < 1.1 * min(steps):
        return []
    template = (
        "{fast} is sampled {ratio:.3g} times as fast as {slow}. Only the order of the values is "
        "used, so check that the rate does not go with the class."
    )
    fast, slow = (series[steps.index(step)].location for step in (min(steps), max(steps)))
    ratio = max(steps) / (min(steps) or max(steps))
    return [Notice(NoticeKind.READING, template, fast=fast, slow=slow, ratio=ratio)]


def _covered_by_all(
    series: list[Series],
    usual: Series,
    source: str,
    wanted_range: tuple[float, float] | None,
    notices: list[Notice],
) -> np.ndarray:
    """Return the points of the usual axis that every series covers, if they are most of them."""
    axis = usual.axis.values
    assert axis is not None
    low, high = wanted_range or (-np.inf, np.inf)
    is_wanted = (axis >= low) & (axis <= high)
    is_shared = np.ones(len(axis), dtype=bool)
    others = {
        one.table or one.location: one.axis.values
        for one in _one_of_each_axis(series)
        if one.axis.values is not None and one.axis != usual.axis
    }
    # The narrowest comes first, as it is the one to name.
    for location, own in sorted(others.items(), key=lambda pair: np.ptp(pair[1])):
        is_shared &= plan_interpolation(own, axis).is_within
        if is_shared[is_wanted].sum() < _ENOUGH_SHARED * is_wanted.sum() or not is_shared.any():
            error = not_covered_error(location, own, axis, usual.table or usual.location)
            raise _with_a_remedy(error, [axis, *others.values()])
    if not is_shared[is_wanted].all():
        notice = Notice(
            NoticeKind.REPAIR,
            "{source}: only {n_shared:,} of {points} are used, from {extent}, as not every series "
            "has the others.",
            source=source,
            n_shared=is_shared.sum(),
            points=counted(len(axis), "point"),
            extent=axes.format_extent(axis[is_shared]),
        )
        notices.append(notice)
    return np.flatnonzero(is_shared)


def _with_a_remedy(error: SzvdError, own_axes: list[np.ndarray]) -> LayoutError:
    first, last = max(map(np.min, own_axes)), min(map(np.max, own_axes))
    if first < last:
        crop = Option("preprocess", f"crop:{first:g}:{last:g}")
        return LayoutError("{error} To fit, {crop} cuts them so.", error=error.message, crop=crop)
    return LayoutError(
        "{error} No range is shared by all. If they are recordings in time, cut them into "
        "windows, as with {window}.",
        error=error.message,
        window=window_for(min(map(len, own_axes))),
    )


def narrow_scans(series: list[Series]) -> tuple[Series, list[Series]]:
    """Return a spectrum with the usual axis, and those that cover under half of its range."""
    usual = _with_the_usual_axis(series)
    whole = usual.axis.values
    if whole is None or not usual.axis.is_spectral or usual.table:
        return usual, []

    def is_narrow(axis: Axis) -> bool:
        if axis.values is None or axis.name != usual.axis.name:
            return False
        overlaps = axis.values.max() > whole.min() and axis.values.min() < whole.max()
        return bool(overlaps and 2 * np.ptp(axis.values) < np.ptp(whole))

    narrow = set(filter(is_narrow, {one.axis for one in series}))
    return usual, [one for one in series if one.axis in narrow]
