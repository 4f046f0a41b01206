"""Matching of series to a schema's channels and points, by name or by linear interpolation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import SzvdError
from ..messages import Notice, NoticeKind
from . import axes, names
from .axes import median_step
from .axis import NO_AXIS
from .channels import TRAINING_SERIES, matched_channels
from .dataset import Dataset, concatenate, trailing_gaps
from .errors import left_out_notice, wrong_length
from .interpolation import not_covered_error, plan_interpolation
from .schema import Schema, point_axis, schema_of, target_axis

SAME_RATE = 1.05  # times the slowest
_LOBES = 6


def concatenate_aligned(datasets: Sequence[Dataset], schema: Schema | None = None) -> Dataset:
    """Join several data sets into one, with the points of `schema`, or else of the first."""
    if schema is None:
        if len(datasets) == 1:
            return datasets[0]
        schema = schema_of(datasets[0], [])
        schema = schema._replace(resample=schema.resample or any(one.unequal for one in datasets))
    return concatenate([conform(part, schema) for part in datasets])


def conform(
    dataset: Dataset, schema: Schema, whose: str = TRAINING_SERIES, in_training: bool = False
) -> Dataset:
    """Return the series with the channels and points of `schema`, or say why not."""
    dataset = _with_channels(dataset, schema, whose)
    if dataset.axis.is_measured or dataset.axis.headings not in ((), schema.axis.headings):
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
    axis, headings = dataset.axis, schema.axis.headings
    if axis.as_written and axis.as_written.name == schema.axis.name:
        axis = axis.as_written
    wanted = target_axis(schema)
    is_in_time = axes.is_time_name(schema.axis.name) and not schema.resample
    if axis.is_measured and headings and (in_training or is_in_time):
        wanted = point_axis(schema)  # it may be 0, 1, 2, which in a header would only count points
    if axis.values is not None and wanted is not None:
        return _match_by_value(replace(dataset, axis=axis), wanted, schema, whose, in_training)
    if axis.values is not None and axis.is_measured:
        return _match_by_order(dataset, axis.values, schema, in_training)
    if not headings or (schema.resample and len(axis.headings) != schema.length):
        return dataset
    order = names.locate(dataset.source, axis.headings, headings)
    return replace(dataset, X=dataset.X[..., order], axis=schema.axis) if order else dataset


def _match_by_order(
    dataset: Dataset, own: np.ndarray, schema: Schema, in_training: bool
) -> Dataset:
    notices = list(dataset.notices)
    if not axes.is_time(own, dataset.axis.name or schema.axis.name):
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
    X, rate = dataset.X, axes.stated_rate(own, dataset.axis.name)
    if schema.rate and rate and not 1 / SAME_RATE < rate / schema.rate < SAME_RATE:
        rows = np.arange(len(own), dtype=float)
        at_its_rate = plan_interpolation(rows, np.arange(0, rows[-1], rate / schema.rate))
        X = at_its_rate.apply(low_passed(X, rate / schema.rate))
        notices.append(resampling_notice(dataset.source, TRAINING_SERIES, rate > schema.rate))
    return replace(dataset, X=X, axis=NO_AXIS, notices=notices)


def _match_by_value(
    dataset: Dataset,
    wanted: np.ndarray,
    schema: Schema,
    whose: str,
    in_training: bool,
) -> Dataset:
    source, own, is_measured = dataset.source, dataset.axis.values, dataset.axis.is_measured
    assert own is not None
    own_name = dataset.axis.name or "".join(dataset.axis.headings[:1])
    notices = list(dataset.notices)
    own = axes.convert_units(source, own, own_name, schema.axis.name, whose, notices)
    is_recorded = is_measured and axes.is_time(wanted, schema.axis.name)
    if is_recorded and not in_training:
        own = _shift_to_model_times(source, own, wanted, axes.is_time_name(schema.axis.name))
    matching = plan_interpolation(own, wanted)
    # Rows that a recording lacks are gaps. A hole in a new spectrum is too much to make up.
    may_have_gaps = is_recorded or (in_training and is_measured)
    if not (matching.is_within if may_have_gaps else matching.is_covered).all():
        raise not_covered_error(source, own, wanted, whose)
    thinning = median_step(wanted) / median_step(own) if is_recorded and np.ptp(own) else 1.0
    X = matching.apply(low_passed(dataset.X, thinning))
    if not matching.is_covered.all():
        X = np.where(matching.is_covered, X, np.nan)
    if matching.resamples or thinning > SAME_RATE:
        notices.append(resampling_notice(source, whose, thinning > SAME_RATE))
    elif len(own) > len(wanted) and not (is_measured or in_training):
        notices.append(left_out_notice(source, len(own) - len(wanted)))
    return replace(dataset, X=X, axis=schema.axis, notices=notices)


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
                f"{TRAINING_SERIES} {np.ptp(wanted):.4g}, so it has another sampling rate. "
                "Record at the same rate, or if only the unit differs, name it in the header, as "
                "in 'time (ms)'."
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
    if schema.channels > 1 and X.shape[1:] == (1, schema.n_values) and not dataset.axis.is_measured:
        return replace(dataset, X=X.reshape(len(X), schema.channels, schema.length))
    notices = list(dataset.notices)
    matched = matched_channels(X, dataset.channel_names, dataset.source, schema, notices, whose)
    if matched is X:
        return dataset
    return replace(dataset, X=matched, channel_names=schema.channel_names, notices=notices)
