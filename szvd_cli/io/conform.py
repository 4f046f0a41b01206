"""What a model remembers of its training data, and how later series are brought to match."""

from dataclasses import replace

import numpy as np

from .. import labels
from ..dataset import Dataset, Schema, trailing_gaps
from ..errors import SzvdError
from ..wording import counted
from . import names
from .faults import wrong_length


def schema_of(dataset: Dataset, classes: list[str]) -> Schema:
    X = dataset.X
    starts_like_a_label = np.isin(X[:, 0, 0], labels.numeric_classes(classes))
    return Schema(
        channels=X.shape[1],
        length=X.shape[2],
        names=dataset.names,
        classes=classes,
        label_name=dataset.label_name,
        id_name=dataset.id_name,
        resample=dataset.unequal or is_padded(X),
        label_like_starts=float(starts_like_a_label.mean()),
    )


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


def conform(dataset: Dataset, schema: Schema) -> Dataset:
    """The series with the channels and points of `schema`, or an error that says why not."""
    X = _with_channels(dataset, schema)
    if schema.resample and X.shape[2] != schema.length:
        return replace(dataset, X=X)
    if dataset.names and schema.names and dataset.names != schema.names:
        order = names.locate(dataset.source, dataset.names, schema.names)
        if order:
            X = X[..., order]
    if X.shape[2] != schema.length:
        raise wrong_length(dataset.source, X.shape[2], schema.length)
    if dataset.unequal and not schema.resample and np.isnan(X[..., -1]).any():
        shortest = schema.length - trailing_gaps(X).max()
        raise wrong_length(dataset.source, int(shortest), schema.length)
    return replace(dataset, X=X)


def _with_channels(dataset: Dataset, schema: Schema) -> np.ndarray:
    X = dataset.X
    if X.shape[1:] == (1, schema.n_values):
        return X.reshape(len(X), schema.channels, schema.length)
    if X.shape[1] != schema.channels:
        raise SzvdError(
            f"{dataset.source}: the series have {counted(X.shape[1], 'channel')}, but the "
            f"training series have {schema.channels}. Give series with the same channels."
        )
    return X
