"""What a model remembers of its training data, and how later series are brought to match."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import labels
from ..dataset import Dataset, Schema, joined, trailing_gaps
from ..errors import SzvdError
from ..messages import Notice, Topic
from ..wording import counted, listed, quoted
from . import axes, names
from .faults import wrong_length

_TRAINING = "the training series"


def schema_of(dataset: Dataset, classes: list[str]) -> Schema:
    X = dataset.X
    starts_like_a_label = np.isin(X[:, 0, 0], labels.numeric_classes(classes))
    on_axis = axes.lie_on_an_axis(dataset.names)
    may_stretch = on_axis and not _is_spectral(dataset.names, dataset.axis_name)
    return Schema(
        channels=X.shape[1],
        length=X.shape[2],
        names=dataset.names,
        classes=classes,
        label_name=dataset.label_name,
        id_name=dataset.id_name,
        resample=dataset.unequal or (may_stretch and is_padded(X)),
        label_like_starts=float(starts_like_a_label.mean()),
        axis_name=dataset.axis_name or axes.unit_in((dataset.names or [""])[0]),
        on_axis=on_axis,
        channel_names=dataset.channel_names if X.shape[1] > 1 else None,
    )


def _is_spectral(point_names: list[str] | None, axis_name: str) -> bool:
    axis = axes.quantity(point_names)
    return axis is not None and not axes.is_time(axis, axis_name)


def is_padded(X: np.ndarray) -> bool:
    """Whether the NaNs are mostly runs at the ends of series, rather than gaps."""
    if not np.isnan(X[..., -1]).any():
        return False
    trailing = trailing_gaps(X)
    return bool(trailing.max() > 1 and 2 * trailing.sum() > np.isnan(X).sum())


def point_axis(schema: Schema) -> np.ndarray:
    """Where each point lies: the number in its name, else its position from 1."""
    axis = names.axis(schema.names) if schema.names else None
    if axis is None:
        return np.arange(1.0, schema.length + 1)
    return axis


def matches_by_value(point_names: list[str] | None, schema: Schema) -> bool:
    """Whether series with these points and the model both lie on an axis of numbers."""
    if axes.quantity(point_names) is None or axes.quantity(schema.names) is None:
        return False
    return not schema.resample or _is_spectral(schema.names, schema.axis_name)


def conform(dataset: Dataset, schema: Schema) -> Dataset:
    """The series with the channels and points of `schema`, or an error that says why not."""
    dataset = _with_channels(dataset, schema)
    if dataset.names and schema.names and dataset.names != schema.names:
        dataset = _with_points(dataset, dataset.names, schema)
    if schema.resample:
        return dataset
    X = dataset.X
    if X.shape[2] != schema.length:
        raise wrong_length(dataset.source, X.shape[2], schema.length)
    if dataset.unequal and np.isnan(X[..., -1]).any():
        shortest = schema.length - trailing_gaps(X).max()
        raise wrong_length(dataset.source, int(shortest), schema.length)
    return dataset


def pool(datasets: Sequence[Dataset], schema: Schema | None = None) -> Dataset:
    """One data set from several, with the points of `schema`, or else of the first."""
    if schema is None:
        if len(datasets) == 1:
            return datasets[0]
        schema = schema_of(datasets[0], [])
        schema = schema._replace(resample=schema.resample or any(one.unequal for one in datasets))
    return joined([conform(part, schema) for part in datasets])


def _with_points(dataset: Dataset, own_names: list[str], schema: Schema) -> Dataset:
    own = axes.quantity(own_names)
    wanted = axes.quantity(schema.names)
    if own is not None and wanted is not None and matches_by_value(own_names, schema):
        unit = dataset.axis_name or own_names[0]
        axes.check_units(dataset.source, unit, schema.axis_name, _TRAINING)
        return _matched_by_value(dataset, own, wanted, schema)
    if schema.resample and len(own_names) != schema.length:
        return dataset
    order = names.locate(dataset.source, own_names, schema.names or [])
    if not order:
        return dataset
    return replace(dataset, X=dataset.X[..., order], names=schema.names)


def _matched_by_value(
    dataset: Dataset, own: np.ndarray, wanted: np.ndarray, schema: Schema
) -> Dataset:
    matching = axes.match(own, wanted)
    if not matching.is_covered.all():
        raise axes.not_covered(dataset.source, own, wanted, _TRAINING)
    notices = list(dataset.notices)
    if matching.resamples:
        notices.append(resampling_notice(dataset.source, _TRAINING))
    elif len(own) > len(wanted):
        unused = counted(len(own) - len(wanted), "column")
        notices.append(
            Notice(
                Topic.REPAIR,
                "{source}: left out {unused} not trained on.",
                source=dataset.source,
                unused=unused,
            )
        )
    return replace(dataset, X=matching.apply(dataset.X), names=schema.names, notices=notices)


def resampling_notice(place: str, whose: str) -> Notice:
    return Notice(
        Topic.REPAIR,
        "{place}: measured at other points than {whose}, and resampled to them.",
        place=place,
        whose=whose,
    )


def _with_channels(dataset: Dataset, schema: Schema) -> Dataset:
    X = dataset.X
    if schema.channels > 1 and X.shape[1:] == (1, schema.n_values):
        return replace(dataset, X=X.reshape(len(X), schema.channels, schema.length))
    order = channel_order(
        dataset.source, X.shape[1], dataset.channel_names, schema.channels, schema.channel_names
    )
    if order == list(range(X.shape[1])):
        return dataset
    return replace(dataset, X=X[:, order], channel_names=schema.channel_names)


def channel_order(
    place: str,
    count: int,
    own: list[str] | None,
    wanted_count: int,
    wanted: list[str] | None,
    whose: str = _TRAINING,
) -> list[int]:
    """Where each wanted channel is: by name if several are named on both sides, else in order."""
    if own and wanted and wanted_count > 1 and own != wanted:
        keys = [name.casefold() for name in own]
        lacking = [name for name in wanted if keys.count(name.casefold()) != 1]
        if lacking:
            raise SzvdError(
                f"{place}: has the channels {listed(map(quoted, own))}, and not "
                f"{listed(map(quoted, lacking))} as in {whose}. Name the channels alike."
            )
        return [keys.index(name.casefold()) for name in wanted]
    if count != wanted_count:
        raise SzvdError(
            f"{place}: has {counted(count, 'channel')}, but there are {wanted_count} in {whose}. "
            "Give series with the same channels."
        )
    return list(range(count))
