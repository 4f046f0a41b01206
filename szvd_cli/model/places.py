"""Places on a model's axis, and its channels, as people are shown them."""

import math
import re

import numpy as np

from ..io import names
from ..io.axes import unit_in
from ..wording import counted, span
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


def width(model: Model, n_points: int) -> float:
    """In the units of the axis."""
    return float(n_points * np.median(np.abs(np.diff(model.points.axis))))


def width_in_words(model: Model, n_points: int) -> str:
    if model.points.is_counted:
        return counted(n_points, "point")
    if model.schema.is_dated:
        seconds = width(model, n_points)
        name, size = next((one for one in _TIME_UNITS if seconds >= 2 * one[1]), _TIME_UNITS[-1])
        return f"{seconds / size:.4g} {name}"
    return f"{width(model, n_points):.4g} {axis_unit(model)}".strip()


def axis_unit(model: Model) -> str:
    """A unit that we know, or whatever the axis' name ends with in brackets, as in 'time (s)'."""
    name = model.schema.axis_name
    return "" if model.schema.is_dated else unit_in(name) or names.unit(name)


def channel_title(model: Model, channel: int) -> str:
    """By its name, or else by its number from 1."""
    titles = model.schema.channel_names
    return titles[channel] if titles else f"channel {channel + 1}"
