"""Series that each come with an axis of their own, and their stacking into one data set."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import limits
from ..dataset import Dataset, Note, Schema, joined_notes, padded
from ..errors import SzvdError
from ..messages import Notice, Topic
from ..wording import counted
from . import axes
from .conform import channel_order, resampling_notice
from .faults import wrong_length

# Spectra whose ends differ are cut to the range that all cover, if that keeps this much.
_ENOUGH_SHARED = 0.95


@dataclass
class Recording:
    values: np.ndarray  # channels × points
    place: str
    axis: np.ndarray | None = None
    axis_name: str = ""
    channel_names: list[str] | None = None
    id: str | None = None
    label: str | None = None
    group: str | None = None
    notes: list[Note] = field(default_factory=list)  # each with its one value

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @property
    def is_spectrum(self) -> bool:
        """Whether its points are tied to their places on the axis, as those in time are not."""
        return self.axis is not None and not axes.is_time(self.axis, self.axis_name)


def stack(
    recordings: Sequence[Recording], source: str, schema: Schema | None, form: str
) -> Dataset:
    """On the model's axis, or else on one that they share, or else in their own order."""
    recordings = _with_the_same_channels(recordings, schema)
    first = recordings[0]
    notices: list[Notice] = []
    if schema:
        axis = _axis_of_model(recordings, schema, notices)
    else:
        axis = _shared_axis(recordings, source, notices)
    if axis is None:
        X = _in_order(recordings, source, schema, notices)
    else:
        X = _on_axis(recordings, axis, source, schema, notices)
    by_series: dict[str, Any] = {}
    for role, name in (("id", "ids"), ("label", "labels"), ("group", "groups")):
        entries = [getattr(one, role) for one in recordings]
        if any(entry is not None for entry in entries):
            by_series[name] = [entry or "" for entry in entries]
    return Dataset(
        X,
        source,
        places=[one.place for one in recordings],
        names=None if axis is None or schema else axes.as_names(axis),
        axis_name=first.axis_name,
        channel_names=first.channel_names,
        unequal=axis is None and len({one.length for one in recordings}) > 1,
        form=form,
        notes=joined_notes([one.notes for one in recordings]),
        notices=notices,
        **by_series,
    )


def _with_the_same_channels(
    recordings: Sequence[Recording], schema: Schema | None
) -> list[Recording]:
    if schema:
        count, names, whose = schema.channels, schema.channel_names, "the training series"
    else:
        count = Counter(len(one.values) for one in recordings).most_common(1)[0][0]
        usual = next(one for one in recordings if len(one.values) == count)
        names, whose = usual.channel_names, usual.place
    same = []
    for one in recordings:
        if len(one.values) != count or one.channel_names != names:
            order = channel_order(
                one.place, len(one.values), one.channel_names, count, names, whose
            )
            one = replace(one, values=one.values[order], channel_names=names)
        same.append(one)
    return same


def _axis_of_model(
    recordings: list[Recording], schema: Schema, notices: list[Notice]
) -> np.ndarray | None:
    """The model's axis, if the recordings are to be matched to it by value."""
    wanted = axes.quantity(schema.names)
    if wanted is None:
        if recordings[0].is_spectrum:
            notices.append(
                Notice(
                    Topic.READING,
                    "The training series had no axis, so the values are taken in the order of "
                    "the file. Check that it runs the same way.",
                )
            )
        return None
    in_time = axes.is_time(wanted, schema.axis_name)
    if in_time and schema.resample:
        return None
    for one in recordings:
        axes.check_units(one.place, one.axis_name, schema.axis_name, "the training series")
        if one.axis is None and one.length != len(wanted):
            raise wrong_length(one.place, one.length, len(wanted))
        if one.axis is None or (in_time and _is_as_long_in_time(one.axis, wanted)):
            one.axis = wanted
    return wanted


def _is_as_long_in_time(own: np.ndarray, wanted: np.ndarray) -> bool:
    """Whether a recording has the same moments, but for when its clock started."""
    if len(own) != len(wanted):
        return False
    return bool(np.abs(own - own[0] - wanted + wanted[0]).max() <= axes.usual_step(wanted) / 2)


def _shared_axis(
    recordings: list[Recording], source: str, notices: list[Notice]
) -> np.ndarray | None:
    """The commonest axis, as far as all cover it. Recordings in time need not share one."""
    by_axis = _by_axis(recordings)
    usual = recordings[max(by_axis, key=len)[0]]
    others = [recordings[members[0]] for members in by_axis]
    for one in others:
        if (one.axis is None) != (usual.axis is None) and (one.is_spectrum or usual.is_spectrum):
            bare, other = (one, usual) if one.axis is None else (usual, one)
            raise SzvdError(
                f"{bare.place}: has no axis, but {other.place} has one. "
                "Export all the series the same way."
            )
        axes.check_units(one.place, one.axis_name, usual.axis_name, usual.place)
    if usual.axis is None or any(one.axis is None for one in others):
        return None
    own_axes = [one.axis for one in others if one.axis is not None]
    if not usual.is_spectrum and not all(_has_the_same_ends(a, usual.axis) for a in own_axes):
        return None
    is_shared = np.ones(usual.length, dtype=bool)
    for one, own in zip(others, own_axes):
        is_shared &= axes.match(own, usual.axis).is_covered
        if is_shared.mean() < _ENOUGH_SHARED:
            raise axes.not_covered(one.place, own, usual.axis, usual.place)
    if not is_shared.all():
        notices.append(
            Notice(
                Topic.REPAIR,
                "{source}: only {n_shared:,} of {points} are used, from {extent}, as not "
                "every series has the others.",
                source=source,
                n_shared=is_shared.sum(),
                points=counted(usual.length, "point"),
                extent=axes.extent(usual.axis[is_shared]),
            )
        )
    return usual.axis[is_shared]


def _has_the_same_ends(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.abs(one[[0, -1]] - other[[0, -1]]).max() <= 0.75 * axes.usual_step(other))


def _by_axis(recordings: list[Recording]) -> list[list[int]]:
    """The recordings that have the very same axis."""
    members: dict[bytes | None, list[int]] = {}
    for i, one in enumerate(recordings):
        members.setdefault(None if one.axis is None else one.axis.tobytes(), []).append(i)
    return list(members.values())


def _on_axis(
    recordings: list[Recording],
    axis: np.ndarray,
    source: str,
    schema: Schema | None,
    notices: list[Notice],
) -> np.ndarray:
    channels = len(recordings[0].values)
    limits.check_shape(source, len(recordings), channels * len(axis))
    X = np.empty((len(recordings), channels, len(axis)))
    resampled = []
    for members in _by_axis(recordings):
        first = recordings[members[0]]
        own = axis if first.axis is None else first.axis
        matching = axes.match(own, axis)
        if not matching.is_covered.all():
            raise axes.not_covered(first.place, own, axis, "the training series")
        X[members] = matching.apply(np.array([recordings[i].values for i in members]))
        if matching.resamples:
            resampled += members
    if resampled:
        which = recordings[resampled[0]].place
        if len(resampled) > 1:
            which += f" and {len(resampled) - 1:,} more"
        notices.append(resampling_notice(which, "the training series" if schema else "the others"))
    return X


def _in_order(
    recordings: list[Recording], source: str, schema: Schema | None, notices: list[Notice]
) -> np.ndarray:
    for one in recordings:
        if schema and one.length != schema.length and (one.is_spectrum or not schema.resample):
            raise wrong_length(one.place, one.length, schema.length)
    uneven = next((one for one in recordings if is_uneven(one.axis)), None)
    if uneven:
        notices.append(uneven_notice(uneven.place))
    return padded([one.values for one in recordings], source)


def is_uneven(axis: np.ndarray | None) -> bool:
    if axis is None or len(axis) < 2:
        return False
    steps = np.abs(np.diff(axis))
    return bool(np.ptp(steps) > 0.05 * steps.mean())


def uneven_notice(place: str) -> Notice:
    return Notice(
        Topic.READING,
        "{place}: the time stamps are uneven. Only the order of the values is used.",
        place=place,
    )
