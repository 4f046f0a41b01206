"""The figures of a model of one class: its distances, and a series over its usual range."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import LogLocator

from ...evaluation.screening import Screening
from ...explain.departures import Membership
from ...model.model import FittedModel
from ..one_class import membership_in_words
from .canvas import (
    INK,
    SHADE,
    FigureOutput,
    class_legend,
    colours,
    draw_curve,
    draw_range,
    label_above,
    mark_axis,
    scatter_classes,
    shade,
    value_label,
    wrapped,
)

_MOST_SERIES = 3
_NEAREST = 0.01  # of the limit; a logarithmic axis needs an end
_USUAL = {"color": colours(1)[0], "alpha": 0.25}


def plot_distances(output: FigureOutput, screening: Screening) -> None:
    """Draw each series' residual against its score distance, as SIMCA does."""
    by_class = screening.by_class()
    y = np.argmax(list(by_class.values()), axis=0)
    with output.figure(5.6, 4.2) as canvas:
        axes = canvas.subplots()
        scatter_classes(axes, screening.parts.clip(_NEAREST, 1e6), y, len(by_class))
        nearest = (0.7 * screening.parts.min(axis=0)).clip(_NEAREST, 0.5)
        angles = np.linspace(np.arcsin(nearest[1]), np.arccos(nearest[0]), 200)
        axes.plot(np.cos(angles), np.sin(angles), color=INK, ls="--", lw=1)
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            is_wide = screening.parts.max() > 30
            axis.set_major_locator(LogLocator(subs=(1,) if is_wide else (1, 2, 5)))
            axis.set_major_formatter("{x:g}")
        axes.minorticks_off()
        axes.set_xlabel("Score distance (multiples of the limit)")
        axes.set_ylabel("Residual distance (multiples of the limit)")
        class_legend(canvas, list(by_class), markers=True)


def plot_departures(output: FigureOutput, model: FittedModel, judged: list[Membership]) -> None:
    """Draw the few series that lie farthest out, each over what is usual in the class."""
    shown = sorted(judged, key=lambda one: -one.distance)[:_MOST_SERIES]
    with output.figure(7.6, 3.7 * len(shown) + 0.4) as canvas:
        for row, one in zip(canvas.subfigures(len(shown), squeeze=False).ravel(), shown):
            _draw_series(row, model, one)
        caption = "Black: the series. Blue: the class's mean, within two standard deviations."
        output.add_caption(canvas, caption)


def _draw_series(row: SubFigure, model: FittedModel, one: Membership) -> None:
    heading = membership_in_words(one.record(model))
    row.suptitle(wrapped(heading, 7), x=0.005, ha="left", fontsize=9, fontweight="bold")
    channel = (one.departures[0].feature_group.channel or 0) if one.departures else 0
    axis, values = model.points.axis, one.series.X[0, channel]
    mean, spread = model.class_means[0, channel], model.class_spreads[0, channel]
    above, below = (part.subplots() for part in row.subfigures(2, squeeze=False).ravel())
    draw_range(above, axis, mean, 2 * spread, **_USUAL)
    draw_curve(above, axis, values, color=INK, lw=0.8)
    above.set_ylabel(value_label(model, channel))
    mark_axis(above, model.schema, fontsize=8)
    if not model.feature_step.keeps_points:
        _draw_features(below, model, one)
        return
    draw_range(below, axis, 0 * mean, np.full(len(axis), 2), **_USUAL)
    draw_curve(
        below, axis, (values - mean) / np.where(spread > 0, spread, np.inf), color=INK, lw=0.8
    )
    below.set_ylabel("Departure (SD)")
    groups = enumerate((departure.feature_group for departure in one.departures), 1)
    places = {str(n): own.place for n, own in groups if own.place and own.channel == channel}
    label_above(below, [(shade(below, axis, place, color=SHADE), n) for n, place in places.items()])
    mark_axis(below, model.schema, fontsize=8)


def _draw_features(axes: Axes, model: FittedModel, one: Membership) -> None:
    names = [wrapped(departure.in_words(model), 3.4) for departure in one.departures]
    axes.set_visible(bool(names))
    axes.axvspan(-2, 2, lw=0, **_USUAL)
    axes.plot(
        [departure.deviations for departure in one.departures], range(len(names)), "o", color=INK
    )
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.set_xlabel("Departure (SD)", fontsize=8)
