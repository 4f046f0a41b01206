"""Places on a model's axis, and its channels, as people are shown them."""

import math
import re

import numpy as np

from ..io.axes import unit_in
from ..wording import counted, span
from .model import Model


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
    return f"{width(model, n_points):.4g} {axis_unit(model)}".strip()


def axis_unit(model: Model) -> str:
    """A unit that we know, or whatever the axis' name ends with in brackets, as in 'time (s)'."""
    name = model.schema.axis_name
    in_brackets = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
    return unit_in(name) or (in_brackets[1] if in_brackets else "")


def channel_title(model: Model, channel: int) -> str:
    """By its name, or else by its number from 1."""
    names = model.schema.channel_names
    return names[channel] if names else f"channel {channel + 1}"
