"""The fixed steps that a model applies to every series, in training and afterwards."""

import numpy as np

from ..data import names
from ..data.dataset import Dataset, Schema, wrong_length
from ..errors import SzvdError
from ..wording import counted
from . import preprocess
from .repair import Repairs, repair, trailing_gaps


def point_axis(schema: Schema) -> np.ndarray:
    """Where each point lies: the number in its name, else its position from 1."""
    axis = names.axis(schema.names) if schema.names else None
    return np.arange(1.0, schema.length + 1) if axis is None else axis


def conform(dataset: Dataset, schema: Schema) -> np.ndarray:
    """The series with the channels and points of `schema`, or an error that says why not."""
    X, source = dataset.X, dataset.source
    if X.shape[1:] == (1, schema.channels * schema.length):
        X = X.reshape(len(X), schema.channels, schema.length)
    if X.shape[1] != schema.channels:
        raise SzvdError(
            f"{source}: the series have {counted(X.shape[1], 'channel')}, but the training series "
            f"have {schema.channels}. Give series with the same channels."
        )
    if schema.resample and X.shape[2] != schema.length:
        return X
    named = dataset.names and schema.names and dataset.names != schema.names
    if named and (order := names.locate(source, dataset.names or [], schema.names or [])):
        X = X[..., order]
    if X.shape[2] != schema.length:
        raise wrong_length(source, X.shape[2], schema.length)
    if dataset.unequal and not schema.resample and np.isnan(X[..., -1]).any():
        shortest = schema.length - trailing_gaps(X).max()
        raise wrong_length(source, int(shortest), schema.length)
    return X


def prepare(dataset: Dataset, schema: Schema, steps: str) -> tuple[np.ndarray, Repairs]:
    """Series × channels × points, whole, of one length and preprocessed."""
    X, repairs = repair(conform(dataset, schema), schema.length, schema.resample)
    # One layout in memory, so that rounding does not depend on where the series came from.
    X = np.ascontiguousarray(X)
    if steps:
        X = np.ascontiguousarray(preprocess.apply(steps, X, point_axis(schema)).X)
    return X, repairs
