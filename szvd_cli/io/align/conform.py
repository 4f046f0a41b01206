"""Matching of series to a schema's channels and points, by name or by linear interpolation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...dataset import Dataset, Role, Schema, concatenate, trailing_gaps
from ...errors import FolderError, SzvdError
from ...messages import Message, Notice, NoticeKind, Option
from ...wording import counted, listed, quoted
from ..errors import left_out_notice, wrong_length
from ..metadata import axes, names, units
from ..metadata.axes import HOLE_STEPS, OVERHANG, format_extent, median_step
from ..metadata.schema import point_axis, schema_of, target_axis
from .channels import channel_positions

_TRAINING = "the training series"

_IN_SEVERAL_FILES = ", or if each file holds only some, a template with {channel}."
SAME_RATE = 1.05  # times the slowest
_LOBES = 6
_SAME = 0.01  # of a step: points this close are the same point


def concatenate_aligned(datasets: Sequence[Dataset], schema: Schema | None = None) -> Dataset:
    """Join several data sets into one, with the points of `schema`, or else of the first."""
    if schema is None:
        if len(datasets) == 1:
            return datasets[0]
        schema = schema_of(datasets[0], [])
        schema = schema._replace(resample=schema.resample or any(one.unequal for one in datasets))
    return concatenate([conform(part, schema) for part in datasets])


def conform(
    dataset: Dataset, schema: Schema, whose: str = _TRAINING, in_training: bool = False
) -> Dataset:
    """Return the series with the channels and points of `schema`, or say why not."""
    dataset = _with_channels(dataset, schema, whose)
    if dataset.axis is not None or (dataset.names and dataset.names != schema.names):
        dataset = _with_points(dataset, schema, whose, in_training)
    X = dataset.X
    if schema.resample:
        return dataset
    if X.shape[2] != schema.length:
        raise wrong_length(dataset.source, X.shape[2], schema.length)
    if dataset.unequal and np.isnan(X[..., -1]).any():
        shortest = schema.length - trailing_gaps(X).max()
        raise wrong_length(dataset.source, int(shortest), schema.length)
    return dataset


def _with_points(dataset: Dataset, schema: Schema, whose: str, in_training: bool) -> Dataset:
    own = axes.axis_values(dataset.names) if dataset.axis is None else dataset.axis
    wanted = target_axis(schema)
    is_in_time = axes.is_time_name(schema.axis_name) and not schema.resample
    if dataset.axis is not None and schema.names and (in_training or is_in_time):
        wanted = point_axis(schema)  # it may be 0, 1, 2, which in a header would only count points
    if own is not None and wanted is not None:
        return _match_by_value(dataset, own, wanted, schema, whose, in_training)
    if dataset.axis is not None:
        return _match_by_order(dataset, dataset.axis, schema, in_training)
    is_stretched = schema.resample and len(dataset.names or ()) != schema.length
    if not dataset.names or not schema.names or is_stretched:
        return dataset
    order = names.locate(dataset.source, dataset.names, schema.names)
    return replace(dataset, X=dataset.X[..., order], names=schema.names) if order else dataset


def _match_by_order(
    dataset: Dataset, own: np.ndarray, schema: Schema, in_training: bool
) -> Dataset:
    notices = list(dataset.notices)
    if not axes.is_time(own, dataset.axis_name or schema.axis_name):
        if len(own) != schema.length:
            raise wrong_length(dataset.source, len(own), schema.length)  # it is never stretched
        template = (
            "The training series had no axis, so the values are taken in the order of the file. "
            "Check that it runs the same way."
        )
        if not in_training:
            notices.append(Notice(NoticeKind.READING, template))
    if axes.is_uneven(own):
        notices.append(axes.uneven_notice(dataset.source))
    X, rate = dataset.X, axes.stated_rate(own, dataset.axis_name)
    if schema.rate and rate and not 1 / SAME_RATE < rate / schema.rate < SAME_RATE:
        rows = np.arange(len(own), dtype=float)
        at_its_rate = plan_interpolation(rows, np.arange(0, rows[-1], rate / schema.rate))
        X = at_its_rate.apply(low_passed(X, rate / schema.rate))
        notices.append(resampling_notice(dataset.source, _TRAINING, rate > schema.rate))
    return replace(dataset, X=X, axis=None, notices=notices)


def _match_by_value(
    dataset: Dataset,
    own: np.ndarray,
    wanted: np.ndarray,
    schema: Schema,
    whose: str,
    in_training: bool,
) -> Dataset:
    source = dataset.source
    own_name = dataset.axis_name or (dataset.names or [""])[0]
    notices = list(dataset.notices)
    own = axes.convert_units(source, own, own_name, schema.axis_name, whose, notices)
    is_recorded = dataset.axis is not None and axes.is_time(wanted, schema.axis_name)
    if is_recorded and not in_training:
        own = _shift_to_model_times(source, own, wanted, axes.is_time_name(schema.axis_name))
    matching = plan_interpolation(own, wanted)
    # Rows that a recording lacks are gaps. A hole in a new spectrum is too much to make up.
    may_have_gaps = is_recorded or in_training
    if not (matching.is_within if may_have_gaps else matching.is_covered).all():
        raise not_covered_error(source, own, wanted, whose)
    thinning = median_step(wanted) / median_step(own) if is_recorded and np.ptp(own) else 1.0
    X = matching.apply(low_passed(dataset.X, thinning))
    if not matching.is_covered.all():
        X = np.where(matching.is_covered, X, np.nan)
    if matching.resamples or thinning > SAME_RATE:
        notices.append(resampling_notice(source, whose, thinning > SAME_RATE))
    elif len(own) > len(wanted) and dataset.axis is None:
        notices.append(left_out_notice(source, len(own) - len(wanted)))
    return replace(dataset, X=X, names=schema.names, axis=None, notices=notices)


def _shift_to_model_times(
    source: str, own: np.ndarray, wanted: np.ndarray, is_surely_time: bool
) -> np.ndarray:
    """Shift times onto the model's.

    A clock may start when it likes, but must run at the model's rate.
    """
    if len(own) == len(wanted):
        strays = np.abs(own - own[0] - wanted + wanted[0]).max()
        if strays <= axes.median_step(wanted) / 2 or (
            is_surely_time and axes.has_same_duration(own, wanted)
        ):
            return wanted
        if is_surely_time:
            raise SzvdError(
                f"{source}: its {len(own):,} points last {np.ptp(own):.4g}, and those of "
                f"{_TRAINING} {np.ptp(wanted):.4g}, so it has another sampling rate. Record at the "
                "same rate, or if only the unit differs, name it in the header, as in 'time (ms)'."
            )
    if is_surely_time and not plan_interpolation(own, wanted).is_within.all():
        return own - own[0] + wanted[0]
    return own


def resampling_notice(location: str, whose: str, is_filtered: bool) -> Notice:
    """Say that a series was measured at other points, and was resampled."""
    template = "{location}: measured at other points than {whose}, and {how} to them."
    how = "filtered and resampled" if is_filtered else "resampled"
    fields = {"location": location, "whose": whose, "how": how, "is_filtered": is_filtered}
    return Notice(NoticeKind.RESAMPLED, template, **fields)


def low_passed(X: np.ndarray, thinning: float) -> np.ndarray:
    """Remove the frequencies that thinning would fold onto lower ones, by a tapered sinc."""
    if thinning <= SAME_RATE:
        return X
    reach = min(math.ceil(_LOBES * thinning), X.shape[-1] - 1)
    kernel = np.sinc(np.arange(-reach, reach + 1) / thinning) * np.hanning(2 * reach + 3)[1:-1]
    padded = np.pad(X, [(0, 0), (0, 0), (reach, reach)], mode="reflect", reflect_type="odd")
    smooth = np.apply_along_axis(np.convolve, -1, padded, kernel / kernel.sum(), "valid")
    return np.where(np.isnan(smooth), X, smooth)  # a gap must not spread


def _with_channels(dataset: Dataset, schema: Schema, whose: str) -> Dataset:
    X = dataset.X
    if schema.channels > 1 and X.shape[1:] == (1, schema.n_values) and dataset.axis is None:
        return replace(dataset, X=X.reshape(len(X), schema.channels, schema.length))
    notices = list(dataset.notices)
    matched = matched_channels(X, dataset.channel_names, dataset.source, schema, notices, whose)
    if matched is X:
        return dataset
    return replace(dataset, X=matched, channel_names=schema.channel_names, notices=notices)


def matched_channels(
    values: np.ndarray,
    own: list[str] | None,
    location: str,
    schema: Schema,
    notices: list[Notice],
    whose: str = _TRAINING,
) -> np.ndarray:
    """Return values of … × channels × points with the channels of `schema`, in its units."""
    order = _channel_order(location, values.shape[-2], own, schema, whose)
    if order != list(range(values.shape[-2])):
        values = values[..., order, :]
    if not own or not schema.channel_names or own == schema.channel_names:
        return values
    pairs = zip((own[j] for j in order), schema.channel_names)
    factors = np.array([_factor(location, *pair, whose, notices) for pair in pairs])
    return values if (factors == 1).all() else values * factors[:, None]


def _factor(location: str, own: str, wanted: str, whose: str, notices: list[Notice]) -> float:
    """Return what converts a channel to the wanted unit, or refuse another quantity."""
    both = names.unit(own), names.unit(wanted)
    # Words in brackets that we do not know as units count only if the names are the same.
    are_units = all(map(units.parse_unit, both)) or names.without_unit(own) == names.without_unit(
        wanted
    )
    factor = units.conversion(*both) if all(both) and are_units else 1.0
    if factor is None or names.are_other_quantities(own, wanted):
        raise FolderError(
            f"{location}: holds {quoted(own)}, but {quoted(wanted)} is what {whose} "
            f"{'hold' if whose == _TRAINING else 'holds'}. Export every series as the same "
            "quantity, in the same unit.",
        )
    if factor != 1:
        notices.append(axes.conversion_notice(location, quoted(own), *both))
    return factor


def _channel_order(
    location: str, count: int, own: list[str] | None, schema: Schema, whose: str
) -> list[int]:
    """Return where each wanted channel is: by name, else as --channels said, else in order."""
    n_wanted, wanted, chosen = schema.channels, schema.channel_names, schema.chosen_channels
    order = list(range(count))
    if own and wanted and own != wanted and max(count, n_wanted) > 1:
        is_clear = len(set(map(names.without_unit, wanted))) == n_wanted
        key = names.without_unit if is_clear else str.casefold
        keys = list(map(key, own))
        lacking = [name for name in wanted if keys.count(key(name)) != 1]
        shared = ",".join(name for name in wanted if name not in lacking)
        if lacking and n_wanted > 1:
            remedy: str | Message = _IN_SEVERAL_FILES if count < n_wanted else "."
            if shared and not schema.classes:
                remedy = Message(", or use only {shared}.", shared=Option("channels", shared))
            raise FolderError(
                "{location}: has the channels {own}, and not {lacking} as in {whose}. Give the "
                "same channels{remedy}",
                location=location,
                own=listed(map(quoted, own)),
                lacking=listed(map(quoted, lacking)),
                whose=whose,
                remedy=remedy,
            )
        if not lacking:
            order = [keys.index(key(name)) for name in wanted]
    if chosen and len(order) > n_wanted:
        order = channel_positions(chosen, own, count, location)
    if len(order) != n_wanted:
        raise FolderError(
            "{location}: has {channels}, against {n_wanted} in {whose}. Give series with the same "
            "channels, or choose among them, as with {first}. If each column is a series of its "
            "own, add {--transpose}.",
            location=location,
            channels=counted(count, "channel"),
            n_wanted=n_wanted,
            whose=whose,
            first=Option("channels", tuple(range(1, min(count, n_wanted) + 1))),
        )
    if own and wanted and n_wanted == 1:
        _refuse_another_channel(location, own[order[0]], wanted[0], schema)
    return order


def _refuse_another_channel(location: str, own: str, wanted: str, schema: Schema) -> None:
    """Refuse a lone channel of another name, if the model's was chosen from among several."""
    if names.find_channel(wanted, [own]) is not None or names.are_positions([own]):
        return
    unused = [name for name, role in schema.roles if name and role is not Role.VALUE]
    if schema.chosen_channels or names.find_channel(own, unused) is not None:
        raise SzvdError(
            f"{location}: has the channel {quoted(own)}, but the model was fitted to "
            f"{quoted(wanted)}. Give that one, or if they are the same, rename it."
        )


class Interpolation(NamedTuple):
    """Each wanted point as a mix of two of an axis's own."""

    left: np.ndarray
    right: np.ndarray
    share_of_right: np.ndarray
    is_covered: np.ndarray
    is_within: np.ndarray  # covered, or else in a hole

    @property
    def resamples(self) -> bool:
        """Whether any wanted point lies between two of the axis's own."""
        return bool(self.share_of_right[self.is_covered].any())

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return the values at the wanted points, along the last axis."""
        if np.array_equal(self.left, np.arange(values.shape[-1])) and not self.resamples:
            return values
        left = values[..., self.left]
        if not self.resamples:
            return left
        return left + self.share_of_right * (values[..., self.right] - left)


def plan_interpolation(own: np.ndarray, wanted: np.ndarray) -> Interpolation:
    """Find the points of `own` that each wanted point is made from.

    Equal axes are only reordered.
    """
    order = _rising_order(own)
    rising = own[order]
    if len(own) == len(wanted) and _are_the_same(rising, np.sort(wanted)):
        left = np.empty(len(own), dtype=int)
        left[_rising_order(wanted)] = order
        everywhere = np.ones(len(own), dtype=bool)
        return Interpolation(left, left, np.zeros(len(own)), everywhere, everywhere)
    step = median_step(own)
    place = np.interp(wanted, rising, np.arange(len(own)))
    nearest = place.round().astype(int)
    distance = np.abs(rising[nearest] - wanted)
    is_there = distance <= max(_SAME * step, min(_rounding(own, wanted), 0.3 * step))
    if not is_there.all():
        is_there = distance <= _SAME * step  # they differ by more than rounding
    left = np.where(is_there, nearest, place.astype(int))
    right = np.where(is_there, nearest, np.minimum(left + 1, len(own) - 1))
    is_inside = (rising[0] <= wanted) & (wanted <= rising[-1])
    is_bridged = is_inside & (
        rising[right] - rising[left] <= HOLE_STEPS * _steps_around(rising, left)
    )
    is_covered = is_there | is_bridged | (distance <= OVERHANG * median_step(wanted))
    shares = np.where(is_there, 0, place - left)
    return Interpolation(order[left], order[right], shares, is_covered, is_covered | is_inside)


def _rising_order(axis: np.ndarray) -> np.ndarray:
    """Return the order that sorts an axis.

    Points that rounding has made equal stay as the axis runs.
    """
    if axis[0] <= axis[-1]:
        return np.argsort(axis, kind="stable")
    return np.argsort(-axis, kind="stable")[::-1]


def _steps_around(rising: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Return the larger of the steps before and after each one, since an axis may be uneven."""
    steps = np.concatenate([[0], np.diff(rising), [0, 0]])
    return np.maximum(steps[left], steps[left + 2])


def _are_the_same(one: np.ndarray, other: np.ndarray) -> bool:
    step = median_step(one)
    tolerance = max(_SAME * step, min(_rounding(one, other), 0.51 * step))
    return bool(np.abs(one - other).max() <= tolerance)


def _rounding(*axes: np.ndarray) -> float:
    """Return how far the most coarsely written of the axes may be off."""
    for decimals in range(6):
        if any(np.allclose(axis.round(decimals), axis, rtol=1e-13, atol=0) for axis in axes):
            return 0.5001 * 10.0**-decimals
    return 0.0


def not_covered_error(location: str, own: np.ndarray, wanted: np.ndarray, whose: str) -> SzvdError:
    """Make the error for a series whose axis lacks some of the wanted points."""
    lacking = wanted[~plan_interpolation(own, wanted).is_covered]
    what = format_extent(lacking) if len(lacking) > 1 else f"{lacking[0]:.7g}"
    where = (
        "outside that" if lacking.min() < own.min() and lacking.max() > own.max() else f"at {what}"
    )
    return SzvdError(
        f"{location}: the axis runs from {format_extent(own)}, and that of {whose} from "
        f"{format_extent(wanted)}, so there are no values {where}. Give series that cover the "
        "whole range, or fit on files cut to the range that they share."
    )
