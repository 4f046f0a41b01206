"""The figure of a model of patterns: each drawn on the classes, beside how it separates them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...model import explain, shapes
from ...model.explain import Row
from ...model.model import Model
from ...steps.patterns.step import Patterns
from ..patterns import sentence
from ..text import inert
from .canvas import INK, SHADE, Sheet, along, colours, short
from .points import axis_label

_MOST_NAMED_CLASSES = 12


def plot_patterns(sheet: Sheet, model: Model) -> None:
    step = model.pipeline.the(Patterns)
    patterns = shapes.patterns(model, step, explain.features(model, step))
    by_index = {pattern["index"]: pattern for pattern in patterns}
    n_drawn, n_classes = step.state["drawn_classes"].shape
    with sheet.figure(max(7.6, 2.2 * n_classes + 2), 1.85 * n_drawn + 0.6) as canvas:
        for row, panel in enumerate(canvas.subfigures(n_drawn, squeeze=False).ravel()):
            _draw_row(panel, model, step, row, by_index[step.state["drawn"][row]])
        canvas.supxlabel(
            "Black: the pattern at its best match. Colour: a typical series of the class "
            "(the mean of three, aligned there).\nBoxes: the middle half of each class's "
            "training series; whiskers reach over 90% of them.",
            fontsize=8,
        )


def _draw_row(panel: SubFigure, model: Model, step: Patterns, row: int, pattern: Row) -> None:
    classes = step.state["drawn_classes"][row]
    *on_series, spreads = panel.subplots(1, len(classes) + 1, width_ratios=[4] * len(classes) + [3])
    for column, axes in enumerate(on_series):
        _draw_match(axes, model, step, row, column)
        if column:
            axes.sharey(on_series[0])
            axes.tick_params(labelleft=False)
    on_series[0].autoscale(axis="y")
    _draw_spreads(spreads, model, step, row, pattern)
    title = inert(f"{pattern['pattern']}. {sentence(model, pattern)}")
    panel.suptitle(title, x=0.005, ha="left", fontsize=9, fontweight="bold", wrap=True)


def _draw_match(axes: Axes, model: Model, step: Patterns, row: int, column: int) -> None:
    j = step.state["drawn"][row]
    c = step.state["drawn_classes"][row, column]
    series = step.state["drawn_series"][row, column]
    start = step.state["drawn_places"][row, column]
    axis = model.points.axis
    points = np.arange(len(axis))
    places, curve = step.laid_on(j, series, start)
    colour = colours(len(model.classes))[c]
    ends = np.interp([start, start + step.width(j) - 1], points, axis)
    axes.axvspan(*ends, color=SHADE, alpha=0.45, lw=0)
    axes.plot(axis, series, color=colour)
    axes.plot(np.interp(places, points, axis), curve, color=INK, lw=2)
    axes.set_title(f"Class {short(model.classes[c])}", pad=2)
    axes.set_xlabel(axis_label(model), labelpad=1)
    along(axes, axis)


def _draw_spreads(axes: Axes, model: Model, step: Patterns, row: int, pattern: Row) -> None:
    spreads, label = step.in_plain_units(pattern["index"], step.state["drawn_spreads"][row])
    k = len(model.classes)
    low, first, median, third, high = spreads.T
    thickness = min(9.0, 45 / k)
    axes.hlines(range(k), low, high, colors=colours(k), lw=min(1.0, thickness / 2))
    axes.hlines(range(k), first, third, colors=colours(k), lw=thickness)
    axes.plot(median, range(k), "|", color=INK, ms=thickness + 2)
    named = range(k) if k <= _MOST_NAMED_CLASSES else step.state["drawn_classes"][row, :1]
    names = [short(model.classes[c], 10) for c in named]
    axes.set_yticks(named, names, fontsize=9 if k < 7 else 6)
    axes.set_ylim(k - 0.4, -0.6)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    if pattern["measure"] == "often":
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel(label, labelpad=1)
