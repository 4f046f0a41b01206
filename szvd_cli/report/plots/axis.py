"""These helpers draw along a model's axis."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...dataset import Schema
from ...explain.axis_labels import channel_title
from ...explain.quantity import quantity
from ...io.metadata.axes import axis_values, holes, median_step
from ...io.metadata.schema import point_axis
from ...model.model import FittedModel
from ...wording import format_date
from .canvas import set_axis_limits, truncate

_MOST_FILLED_POINTS = 1500
_TALL = 6  # times the usual height; a taller peak would flatten the rest


def mark_axis(axes: Axes, schema: Schema, **style: Any) -> None:
    """Name the horizontal axis, and show dates as dates."""
    label = "Point"
    if schema.axis_name and not schema.resample:
        label = truncate(schema.axis_name, 60)
    elif not schema.on_axis:
        label = "Column"
    elif axis_values(schema.names) is not None:
        label = "Position, as named in the data"
    axes.set_xlabel(label, **style)
    if schema.is_dated:
        axis = point_axis(schema)
        shown = axis[(axis >= min(axes.get_xlim())) & (axis <= max(axes.get_xlim()))]
        count = 4 if axes.get_position().width > 0.5 else 2
        ticks = shown[((np.arange(count) + 0.5) * len(shown) / count).astype(int)]
        axes.set_xticks(ticks, [format_date(tick).replace(" ", "\n") for tick in ticks])


def value_label(model: FittedModel, channel: int) -> str:
    """Name the vertical axis of a prepared series: its channel, or else its quantity."""
    if model.points.channels > 1:
        return truncate(channel_title(model, channel), 14)
    return textwrap.fill(quantity(model).capitalize(), 14)


def _unbroken(axis: np.ndarray) -> list[np.ndarray]:
    return np.split(np.arange(len(axis)), np.flatnonzero(holes(axis)) + 1)


def draw_curve(axes: Axes, axis: np.ndarray, values: np.ndarray, **style: Any) -> None:
    """Draw a curve, with no line across a hole in the axis."""
    for points in _unbroken(axis):
        axes.plot(axis[points], values[points], "." if len(points) == 1 else "-", **style)
    set_axis_limits(axes, axis)


def draw_range(
    axes: Axes, axis: np.ndarray, middle: np.ndarray, margin: np.ndarray, **style: Any
) -> None:
    """Draw a band around a curve, with none across a hole in the axis."""
    stride = math.ceil(len(axis) / _MOST_FILLED_POINTS)
    for points in _unbroken(axis):
        points = points[::stride]
        low, high = middle[points] - margin[points], middle[points] + margin[points]
        axes.fill_between(axis[points], low, high, lw=0, **style)


def shade(axes: Axes, axis: np.ndarray, place: tuple[int, int], **style: Any) -> float:
    """Shade a region half a step beyond its points, and never too narrow to be seen.

    Return its middle.
    """
    ends = axis[list(place)]
    margin = max(median_step(axis) / 2, np.ptp(axis) / 600) or 0.5
    axes.axvspan(ends.min() - margin, ends.max() + margin, lw=0, zorder=0, **style)
    if np.ptp(ends) > np.ptp(axis) / 50:  # sets it off from a neighbour
        for edge in (ends.min() - margin, ends.max() + margin):
            axes.axvline(edge, color="white", lw=1.2, zorder=0.5)
    return float(ends.mean())


def label_above(axes: Axes, labels: list[tuple[float, str]]) -> None:
    """Put each label at its position along the top, or beside it if another is in the way."""
    low, high = axes.get_xlim()
    whole = axes.figure.figure  # the axes may be in a sub-figure
    letter = 0.085 / whole.get_figwidth()
    free_from = 0.0
    for share, text in sorted(((at - low) / (high - low), text) for at, text in labels):
        half = letter * (len(text) + 1) / 2
        middle = max(share, free_from + half)
        free_from = middle + half
        axes.text(
            middle, 1.01, text, transform=axes.transAxes, ha="center", va="bottom", weight="bold"
        )


def tame_tall_peaks(axes: Axes, values: np.ndarray, least: float = 0.0) -> bool:
    """Compress the vertical scale away from 0, if a few values would flatten the others."""
    sizes = np.sort(np.abs(values).ravel())
    usual = max(float(sizes[int(0.9 * (len(sizes) - 1))]), least)
    if not usual or sizes[-1] <= _TALL * usual:
        return False
    axes.set_yscale("asinh", linear_width=usual)
    powers = 10.0 ** np.arange(math.ceil(math.log10(usual)), math.log10(sizes[-1]) + 1e-9)
    ticks = [tick for tick in (*-powers, 0, *powers) if values.min() <= tick <= values.max()]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    reach = 0.1 * usual
    axes.set_ylim(min(1.3 * values.min(), 0) - reach, max(1.3 * values.max(), 0) + reach)
    return True
