"""A schema is what a model remembers of the points and channels of its training data."""

import numpy as np

from ... import labels
from ...dataset import Dataset, Role, Schema, trailing_gaps
from ...errors import SzvdError
from . import axes, names, neighbours


def schema_of(dataset: Dataset, classes: list[str]) -> Schema:
    """Describe a data set as a model that is fitted to it will remember it."""
    X = dataset.X
    starts_like_a_label = np.isin(X[:, 0, 0], labels.numeric_classes(classes))
    is_long = dataset.layout is not None and dataset.layout.is_long
    on_axis = is_long or bool(dataset.window_spec) or neighbours.have_neighbours(dataset.names, X)
    may_stretch = on_axis and not is_spectral(dataset.names, dataset.axis_name)
    return Schema(
        channels=X.shape[1],
        length=X.shape[2],
        names=dataset.names,
        classes=classes,
        label_name=dataset.label_name,
        id_name=dataset.id_name,
        resample=dataset.unequal or (may_stretch and is_padded(X)),
        label_like_starts=float(starts_like_a_label.mean()),
        axis_name=dataset.axis_name or axes.spectral_unit((dataset.names or [""])[0]),
        on_axis=on_axis,
        channel_names=dataset.channel_names,
        is_dated=dataset.is_dated,
        roles=dataset.layout.known_roles() if dataset.layout else (),
        window_spec=dataset.window_spec,
    )


def with_rate(schema: Schema, rate: float, source: str) -> Schema:
    """Return the schema with an axis of seconds, for series that came with no axis."""
    if schema.window_spec:
        return schema  # its windows were cut at that rate
    is_named = schema.names is not None and not names.are_positions(schema.names)
    if is_named or any(role is Role.AXIS for _, role in schema.roles):
        problem = "its points already have names or an axis"
        remedy = "For findings in Hz, give the axis a unit, as in 'time (s)'."
    elif schema.resample:
        problem = "its series are stretched to one length, which changes their rates"
        remedy = "For findings in Hz, cut them to one length, as {--window} does."
    else:
        times = axes.as_names(np.arange(schema.length) / rate)
        return schema._replace(names=times, axis_name="time (s)", on_axis=True)
    template = "{source}: {--rate} does not apply, as {problem}. Leave it out. " + remedy
    raise SzvdError(template, source=source, problem=problem)


def sampling_rate(schema: Schema) -> float | None:
    """Return the points a second, if the axis is one of time and has a unit."""
    seconds = 1.0 if schema.is_dated else axes.seconds_per_unit(schema.axis_name)
    if not seconds or not schema.names or schema.resample:
        return None
    step = seconds * axes.median_step(point_axis(schema))
    return 1 / step if step else None


def is_spectral(point_names: list[str] | None, axis_name: str) -> bool:
    """Tell whether the points lie on an axis of numbers that is not time."""
    axis = axes.axis_values(point_names)
    return axis is not None and not axes.is_time(axis, axis_name)


def is_padded(X: np.ndarray) -> bool:
    """Tell whether the NaNs are mostly runs at the ends of series, rather than gaps."""
    if not np.isnan(X[..., -1]).any():
        return False
    trailing = trailing_gaps(X)
    return bool(trailing.max() > 1 and 2 * trailing.sum() > np.isnan(X).sum())


def point_axis(schema: Schema) -> np.ndarray:
    """Return where each point lies: the number in its name, or else its position from 1."""
    axis = names.numbers_in(schema.names) if schema.names else None
    return np.arange(1.0, schema.length + 1) if axis is None else axis


def target_axis(schema: Schema) -> np.ndarray | None:
    """Return the axis that new series are matched to.

    Return None if the model's points have no positions, or its series are stretched over any time.
    """
    is_stretched = schema.resample and not is_spectral(schema.names, schema.axis_name)
    return axes.axis_values(schema.names) if schema.on_axis and not is_stretched else None


def matches_by_value(point_names: list[str] | None, schema: Schema) -> bool:
    """Tell whether series with these points and the model both lie on an axis of numbers."""
    if names.split_channels(point_names or [])[0]:
        return True
    return axes.axis_values(point_names) is not None and target_axis(schema) is not None
