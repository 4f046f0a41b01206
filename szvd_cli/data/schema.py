"""The schema that a model remembers of its training data, and questions about its axis."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import labels
from ..errors import SzvdError
from ..wording import format_date, plural
from . import axes, names, units
from .axis import Axis
from .cells import LONG_RUN
from .dataset import Dataset, WindowSpec, trailing_gaps
from .layout import KnownRoles, Role

_MOST_SERIES = 200  # that are looked at, and points
_MOST_POINTS = 2000


class Schema(NamedTuple):
    """The shape and names of a model's training data, which settle how later files are read."""

    channels: int
    length: int
    axis: Axis
    classes: list[str]
    label_name: str = ""
    id_name: str = ""
    resample: bool = False  # series of any length are stretched to `length`
    label_like_starts: float = 0.0  # the share of training series whose first value is a class
    on_axis: bool = True  # a point has neighbours, as a compound or a gene has not
    channel_names: list[str] | None = None  # with their units
    roles: KnownRoles = ()  # of the columns, if the series ran down the page
    window_spec: WindowSpec | None = None  # if its series are windows
    # The training groups were named by these columns, this pattern, or this `NamePart`.
    group_columns: Sequence[str] = ()
    group_from: str = ""
    group_part: Sequence[int] = ()
    has_mixed_groups: bool = False  # some hold several classes, so one label cannot serve each
    chosen_channels: Sequence[str] = ()  # as --channels gave them
    axis_file: str = ""  # the name of the file beside the data that held their axis
    rate: float = 0.0  # in Hz, if series of any length are put on it
    repeats: bool = False  # they are repeated or cut to `length`, and not stretched
    background: str = ""  # the class of unmarked time, if it has one
    axis_title: str = ""  # as --axis-name gave it
    is_sound: bool = False  # the values are those of sound files, in which full scale is 1

    def recalls_groups(self, is_tested: bool) -> bool:
        """Tell whether new series are grouped as the training series were.

        A test counts a subject of several classes once, but one label for it would mean nothing.
        """
        return is_tested or not self.has_mixed_groups

    def repeated(self) -> "Schema":
        """Return the schema of a model that keeps the frequencies of unequal series."""
        return self._replace(repeats=True)

    def stretched(self) -> "Schema":
        """Return the schema of a model that stretches unequal series, which loses their rate."""
        return self._replace(repeats=False, rate=0.0)

    @property
    def noun(self) -> str:
        return "window" if self.window_spec else "series"

    @property
    def plural(self) -> str:
        return plural(self.noun)

    @property
    def n_values(self) -> int:
        """The number of values in a series, over all its channels."""
        return self.channels * self.length

    def point_name(self, t: int) -> str:
        """Return the name of the t-th point of a channel, or else its position from 1."""
        if not self.axis.headings:
            return str(t + 1)
        heading = self.axis.headings[t]
        return format_date(float(heading)) if self.axis.is_dated else heading


def schema_of(dataset: Dataset, classes: list[str]) -> Schema:
    """Describe a data set as a model that is fitted to it will remember it."""
    X = dataset.X
    starts_like_a_label = np.isin(X[:, 0, 0], labels.numeric_classes(classes))
    layout, axis = dataset.layout, dataset.axis
    is_long = layout is not None and layout.is_long
    axis_name = axis.name or units.spectral_unit("".join(axis.headings[:1]))
    title = dataset.read_with.get("axis_name", "")
    on_axis = is_long or bool(dataset.window_spec or title) or have_neighbours(axis.headings, X)
    may_stretch = on_axis and not axis.is_spectral
    groups = dataset.groups or ()
    return Schema(
        channels=X.shape[1],
        length=X.shape[2],
        axis=replace(axis, name=axis_name, rate=0.0),
        classes=classes,
        label_name=dataset.label_name,
        id_name=layout.heading(layout.position(Role.ID)) if layout and not is_long else "",
        resample=dataset.unequal or (may_stretch and is_padded(X)),
        label_like_starts=float(starts_like_a_label.mean()),
        on_axis=on_axis,
        channel_names=dataset.channel_names,
        roles=layout.known_roles() if layout else (),
        window_spec=dataset.window_spec,
        group_columns=_group_columns(dataset),
        group_from=dataset.read_with.get("group_from", ""),
        axis_file=dataset.read_with.get("axis", ""),
        group_part=dataset.group_part,
        has_mixed_groups=len(set(zip(groups, dataset.labels or ()))) > len(set(groups)),
        rate=axis.rate * dataset.unequal,
        chosen_channels=dataset.chosen_channels,
        axis_title=title,
        background=dataset.background,
        is_sound=any(origin.is_sound for origin in dataset.origins or ()),
    )


def _group_columns(dataset: Dataset) -> tuple[str, ...]:
    declared = tuple(map(dataset.layout.heading, dataset.layout.groups)) if dataset.layout else ()
    return declared if declared and all(declared) else dataset.group_columns


def with_rate(schema: Schema, rate: float, source: str) -> Schema:
    """Return the schema with a rate or an axis of seconds, for series that came with no axis."""
    if schema.window_spec:
        return schema  # its windows were cut at that rate
    is_named = schema.axis.headings and not names.are_positions(schema.axis.headings)
    if is_named or any(role is Role.AXIS for _, role in schema.roles):
        raise SzvdError(
            "{source}: {--rate} does not apply, as its points already have names or an axis. Leave "
            "it out. For findings in Hz, give the axis a unit, as in 'time (s)'.",
            source=source,
        )
    if schema.resample:
        return schema._replace(rate=float(rate))
    times = Axis(np.arange(schema.length) / rate, "time (s)").with_headings()
    return schema._replace(axis=times, on_axis=True)


def sampling_rate(schema: Schema) -> float | None:
    """Return the points a second, if the axis is one of time and has a unit."""
    if schema.rate:
        return schema.rate
    seconds = 1.0 if schema.axis.is_dated else axes.seconds_per_unit(schema.axis.name)
    if not seconds or not schema.axis.headings or schema.resample:
        return None
    step = seconds * axes.median_step(point_axis(schema))
    return 1 / step if step else None


def are_spectra(schema: Schema) -> bool:
    """Tell whether series are known to be spectra, by the name or the values of their axis.

    An axis without a name that rises through 0 is more likely the time around a stimulus.
    """
    if schema.window_spec or schema.axis.is_dated or not schema.on_axis:
        return False
    if schema.axis_title:
        return not axes.is_a_title_of_time(schema.axis_title)
    if axes.is_axis_name(schema.axis.name):
        return not axes.is_time_name(schema.axis.name)
    first, last = point_axis(schema)[[0, -1]]
    return schema.axis.is_spectral and not first < 0 < last


def is_padded(X: np.ndarray) -> bool:
    """Tell whether the NaNs are mostly runs at the ends of series, rather than gaps."""
    if not np.isnan(X[..., -1]).any():
        return False
    trailing = trailing_gaps(X)
    return bool(trailing.max() > 1 and 2 * trailing.sum() > np.isnan(X).sum())


def point_axis(schema: Schema) -> np.ndarray:
    """Return where each point lies: the number in its name, or else its position from 1."""
    axis = schema.axis.values
    if axis is None and schema.axis.headings:
        axis = names.numbers_in(schema.axis.headings)
    return np.arange(1.0, schema.length + 1) if axis is None else axis


def target_axis(schema: Schema) -> np.ndarray | None:
    """Return the axis that new series are matched to.

    Return None if the model's points have no positions, or its series are stretched over any time.
    """
    is_stretched = schema.resample and not schema.axis.is_spectral
    return schema.axis.values if schema.on_axis and not is_stretched else None


def matches_by_value(point_names: list[str] | None, schema: Schema) -> bool:
    """Tell whether series with these points and the model both lie on an axis of numbers."""
    if names.split_channels(point_names or [])[0]:
        return True
    return Axis.headed(point_names).values is not None and target_axis(schema) is not None


def have_neighbours(names: Sequence[str], X: np.ndarray) -> bool:
    """Tell whether the columns lie on an axis: by name, unless their values say otherwise."""
    by_name = axes.lie_on_an_axis(names)
    if not names or X.shape[1] > 1 or len(X) < 4 or X.shape[2] < 4:
        return by_name
    values = X[:, 0, :_MOST_POINTS]
    values = values[:: math.ceil(len(X) / _MOST_SERIES)]
    is_lettered = names[0][:1].isalpha() and not axes.is_axis_name(names[0].rstrip("0123456789._ "))
    if by_name and is_lettered and _are_amounts(values):
        return False
    values = values[:, ~np.isnan(values).any(axis=0)]
    with np.errstate(all="ignore"):
        values = values / np.abs(values).max(initial=1e-300)
        if by_name:
            return not _are_unrelated(values)
        return _are_autocorrelated(values)


def _are_amounts(values: np.ndarray) -> bool:
    """Tell whether positive columns share only a factor for each row, such as its dilution.

    Neighbours must also lie at levels of their own, or this would be said of any noise.
    """
    if min(values.shape) < LONG_RUN or (values <= 0).any() or np.isnan(values).mean() > 0.5:
        return False
    logs = np.ma.masked_invalid(np.log(values))
    logs -= logs.mean(axis=1, keepdims=True)
    means, deviations = logs.mean(axis=0), logs.std(axis=0)
    Z = (logs - means) / deviations
    are_apart = abs(means[1:] - means[:-1]) > np.maximum(4 * deviations[1:] / len(logs) ** 0.5, 0.2)
    return bool(are_apart.mean() > 0.5 and abs((Z[:, 1:] * Z[:, :-1]).mean()) < 0.2)


def _are_unrelated(values: np.ndarray) -> bool:
    """Tell whether most neighbours lie far apart, and differ several times over in scale."""
    means, deviations = values.mean(axis=0), values.std(axis=0)
    if values.shape[1] < 4 or not deviations.all():
        return False
    are_apart = np.abs(np.diff(means)) > deviations[1:] + deviations[:-1]
    differ_in_scale = np.abs(np.diff(np.log(deviations))) > np.log(2)
    return bool(np.mean(are_apart & differ_in_scale) > 0.5)


def _are_autocorrelated(values: np.ndarray) -> bool:
    """Tell whether neighbours, such as months, go together far more than distant columns."""
    Z = (values - values.mean(axis=0)) / values.std(axis=0)
    p = Z.shape[1]
    if p < LONG_RUN or len(Z) < LONG_RUN or not np.isfinite(Z).all():
        return False
    near, far = (np.mean(Z[:, lag:] * Z[:, :-lag], axis=0) for lag in (1, p // 2))
    return bool(np.mean(near > 0.7) > 0.9 and near.mean() > far.mean() + 0.3)
