"""Places on a model's axis, and its channels, as people are shown them."""

import math
import re

import numpy as np

from ..io import names
from ..io.axes import seconds_in, unit_in
from ..wording import counted, significant, span
from .model import Model

_TIME_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("s", 1))


def point_name(model: Model, t: int) -> str:
    """The name of the t-th point of a channel, in full."""
    return model.schema.point_name(model.points.origin[t])


def place(model: Model, t: int) -> str:
    """Instruments write 937.93849 for points 2 apart, where 937.9 says as much."""
    name = point_name(model, t)
    found = re.fullmatch(r"-?[0-9]+\.([0-9]+)", name)
    if not found or not model.points.step:
        return name
    decimals = max(0, 1 - math.floor(math.log10(model.points.step)))
    return name if len(found[1]) <= decimals + 1 else f"{float(name):.{decimals}f}"


def stretch(model: Model, first: int, last: int) -> str:
    return span(place(model, first), place(model, last))


def width(model: Model, n_points: float) -> float:
    """In the units of the axis."""
    return float(n_points * np.median(np.abs(np.diff(model.points.axis))))


def width_in_words(model: Model, n_points: int) -> str:
    if model.points.is_counted:
        return counted(n_points, "point")
    if model.schema.is_dated:
        seconds = width(model, n_points)
        name, size = _time_unit(seconds)
        return f"{seconds / size:.4g} {name}"
    return f"{width(model, n_points):.4g} {axis_unit(model)}".strip()


def rate(model: Model) -> float | None:
    """Points a second, if the axis says, and they are too many for periods to be plainer."""
    seconds = 1.0 if model.schema.is_dated else seconds_in(model.schema.axis_name)
    if not seconds or not model.schema.names or model.schema.resample:
        return None
    step = seconds * width(model, 1)
    return 1 / step if 0 < step <= 1 else None


def frequencies(model: Model, low: float, high: float) -> tuple[float, float, str]:
    """From cycles a point, with their unit."""
    hertz = rate(model)
    return (low * hertz, high * hertz, "Hz") if hertz else (low, high, "cycles a point")


def band_in_words(model: Model, low: float, high: float) -> str:
    """In Hz, or else as periods."""
    hertz = rate(model)
    if hertz:
        return f"{significant(low * hertz, 3)} to {significant(high * hertz, 3)} Hz"
    size, unit = 1.0, "points"
    if model.schema.is_dated:
        unit, seconds = _time_unit(width(model, 1 / high))
        size = width(model, 1) / seconds
    elif axis_unit(model) and not model.points.is_counted:
        size, unit = width(model, 1), axis_unit(model)
    return f"periods of {significant(size / high, 3)} to {significant(size / low, 3)} {unit}"


def _time_unit(seconds: float) -> tuple[str, int]:
    return next((one for one in _TIME_UNITS if seconds >= 2 * one[1]), _TIME_UNITS[-1])


def axis_unit(model: Model) -> str:
    """A unit that we know, or whatever the axis' name ends with in brackets, as in 'time (s)'."""
    name = model.schema.axis_name
    return "" if model.schema.is_dated else unit_in(name) or names.unit(name)


def channel_title(model: Model, channel: int) -> str:
    """By its name, or else by its number from 1."""
    titles = model.schema.channel_names
    return titles[channel] if titles else f"channel {channel + 1}"
