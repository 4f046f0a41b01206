"""Places on a model's axis, and its channels, as people are shown them."""

import math
import re

import numpy as np

from ..io.metadata import names
from ..io.metadata.axes import unit_in
from ..model.model import FittedModel
from ..wording import counted, duration, significant, span, time_unit


def point_name(model: FittedModel, t: int) -> str:
    """The name of the t-th point of a channel, in full."""
    return model.schema.point_name(model.points.origin[t])


def place(model: FittedModel, t: int) -> str:
    """Instruments write 937.93849 for points 2 apart, where 937.9 says as much."""
    name = point_name(model, t)
    found = re.fullmatch(r"-?[0-9]+\.([0-9]+)", name)
    if not found or not model.points.step:
        return name
    decimals = max(0, 1 - math.floor(math.log10(model.points.step)))
    return name if len(found[1]) <= decimals + 1 else f"{float(name):.{decimals}f}"


def stretch(model: FittedModel, first: int, last: int) -> str:
    return span(place(model, first), place(model, last))


def width(model: FittedModel, n_points: float) -> float:
    """In the units of the axis."""
    return float(n_points * np.median(np.abs(np.diff(model.points.axis))))


def width_in_words(model: FittedModel, n_points: int) -> str:
    if model.points.is_counted:
        return counted(n_points, "point")
    if model.schema.is_dated:
        return duration(width(model, n_points))
    return f"{width(model, n_points):.4g} {axis_unit(model)}".strip()


def rate(model: FittedModel) -> float | None:
    """Points a second, if the axis says, and they are too many for periods to be plainer."""
    hertz = model.points.rate
    return hertz if hertz and hertz >= 1 else None


def frequencies(model: FittedModel, low: float, high: float) -> tuple[float, float, str]:
    """From cycles a point, with their unit."""
    hertz = rate(model)
    return (low * hertz, high * hertz, "Hz") if hertz else (low, high, "cycles a point")


def band_in_words(model: FittedModel, low: float, high: float) -> str:
    """In Hz, or else as periods."""
    hertz = rate(model)
    if hertz:
        return f"{significant(low * hertz, 3)} to {significant(high * hertz, 3)} Hz"
    size, unit = 1.0, "points"
    if model.schema.is_dated:
        unit, seconds = time_unit(width(model, 1 / high))
        size = width(model, 1) / seconds
    elif axis_unit(model) and not model.points.is_counted:
        size, unit = width(model, 1), axis_unit(model)
    return f"periods of {significant(size / high, 3)} to {significant(size / low, 3)} {unit}"


def axis_unit(model: FittedModel) -> str:
    """A unit that we know, or whatever the axis' name ends with in brackets, as in 'time (s)'."""
    name = model.schema.axis_name
    return "" if model.schema.is_dated else unit_in(name) or names.unit(name)


def channel_title(model: FittedModel, channel: int) -> str:
    """By its name, or else by its number from 1."""
    titles = model.schema.channel_names
    return titles[channel] if titles else f"channel {channel + 1}"
