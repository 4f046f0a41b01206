"""Words for a model's axis, its channels and the quantity that its points measure."""

import math
import re

import numpy as np

from ..data import names
from ..data.dataset import WindowBounds
from ..data.units import spectral_unit
from ..model.model import FittedModel
from ..steps.base import Quantity
from ..wording import counted, format_duration, format_range, format_time, significant, time_unit

_DERIVATIVES = {1: "slope", 2: "curvature"}


def point_name(model: FittedModel, t: int) -> str:
    """Return the name of the t-th point of a channel, in full."""
    return model.schema.point_name(model.points.origin[t])


def short_point_name(model: FittedModel, t: int) -> str:
    """Name a point with no more digits than its spacing deserves, as in 937.9 for 937.93849."""
    name = point_name(model, t)
    found = re.fullmatch(r"-?[0-9]+\.([0-9]+)", name)
    if not found or not model.points.step:
        return name
    decimals = max(0, 1 - math.floor(math.log10(model.points.step)))
    return name if len(found[1]) <= decimals + 1 else f"{float(name):.{decimals}f}"


def format_region(model: FittedModel, first: int, last: int) -> str:
    """Name a run of points by its ends."""
    return format_range(short_point_name(model, first), short_point_name(model, last))


def format_place(model: FittedModel, place: tuple[int, int], bounds: WindowBounds | None) -> str:
    """Name a run of points by its ends, on the recording's clock if they are a window's."""
    if not bounds:
        return format_region(model, *place)
    step = 1.0 if model.points.is_counted else (bounds.end - bounds.start) / model.schema.length
    start, end = (bounds.start + step * model.points.origin[list(place)]).tolist()
    digits = max(0, math.ceil(-math.log10(step)))
    ends = bounds._replace(start=round(start, digits), end=round(end, digits)).start_and_end()
    return format_range(*map(format_time, ends))


def frequency_in_words(model: FittedModel, frequency: float, digits: int = 2) -> str:
    """Give a frequency in cycles a point as in "at 10 Hz", or else as a period."""
    hertz = rate(model)
    if hertz:
        return f"at {significant(frequency * hertz, digits)} Hz"
    return f"with a period of {width_in_words(model, round(1 / frequency))}"


def width(model: FittedModel, n_points: float) -> float:
    """Return the width of so many points, in the units of the axis."""
    return float(n_points * np.median(np.abs(np.diff(model.points.axis))))


def width_in_words(model: FittedModel, n_points: int) -> str:
    """Give the width of so many points with its unit."""
    if model.points.is_counted:
        return counted(n_points, "point")
    if model.schema.axis.is_dated:
        return format_duration(width(model, n_points))
    return f"{significant(width(model, n_points), 3)} {axis_unit(model)}".strip()


def rate(model: FittedModel) -> float | None:
    """Return the points a second, if known and too many for periods to be plainer."""
    hertz = model.points.rate
    return hertz if hertz and hertz >= 1 else None


def frequencies(model: FittedModel, low: float, high: float) -> tuple[float, float, str]:
    """Convert a band from cycles a point to Hz if the rate is known, and give its unit."""
    hertz = rate(model)
    return (low * hertz, high * hertz, "Hz") if hertz else (low, high, "cycles a point")


def band_in_words(model: FittedModel, low: float, high: float) -> str:
    """Give a band of frequencies in Hz, or else as periods."""
    hertz = rate(model)
    if hertz:
        size, unit = (hertz / 1000, "kHz") if low * hertz >= 1000 else (hertz, "Hz")
        return f"{significant(low * size, 3)} to {significant(high * size, 3)} {unit}"
    size, unit = 1.0, "points"
    if model.schema.axis.is_dated:
        unit, seconds = time_unit(width(model, 1 / high))
        size = width(model, 1) / seconds
    elif axis_unit(model) and not model.points.is_counted:
        size, unit = width(model, 1), axis_unit(model)
    return f"periods of {significant(size / high, 3)} to {significant(size / low, 3)} {unit}"


def axis_unit(model: FittedModel) -> str:
    """Return a known unit, or whatever ends the axis' name in brackets, as in 'time (s)'."""
    name = model.schema.axis_title or model.schema.axis.name
    is_bare = model.schema.axis.is_dated or not model.schema.axis.headings
    return "" if is_bare else spectral_unit(name) or names.unit(name)


def channel_title(model: FittedModel, channel: int) -> str:
    """Name a channel, by its number from 1 if it has no name."""
    titles = model.schema.channel_names
    return titles[channel] if titles else f"channel {channel + 1}"


def quantity(model: FittedModel) -> str:
    """Return a noun such as "signal", "absorbance" or "slope"."""
    measured = Quantity()
    for step in model.pipeline.steps:
        measured = step.changed_quantity(measured)
    order = measured.derivative
    if order:
        noun = _DERIVATIVES.get(order, f"derivative of order {order}")
        # A derivative is taken from point to point, so an odd one has the sign of the file's order.
        is_reversed = order % 2 and model.points.axis[0] > model.points.axis[-1]
        return f"{noun} down the axis" if is_reversed else noun
    return f"corrected {measured.noun}" if measured.is_corrected else measured.noun
