"""The figure of `inspect MODEL DATA`: a few series, each with its reasons in place."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ...explain.phrases import explanation_record
from ...explain.reasons import Amount, ExplainedSeries, LocalExplanation
from ...model.differences import CORRECTED, PLAIN
from ...model.model import FittedModel
from ..inspection import headline
from .canvas import (
    GREY,
    INK,
    FigureOutput,
    class_legend,
    colours,
    draw_curve,
    draw_range,
    label_above,
    mark_axis,
    shade,
    tame_tall_peaks,
    value_label,
    wrapped,
)

_MOST_CHANNELS = 2
_CHANNEL = 1.7  # inches
_REASON = 0.33


def plot_reasons(output: FigureOutput, model: FittedModel, examples: list[ExplainedSeries]) -> None:
    """Draw each example with its reasons."""
    heights = [sum(_heights(model, one.explanation)) + 0.4 for one in examples]
    with output.figure(8.0, sum(heights) + 0.9) as canvas:
        rows = canvas.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
        for row, example in zip(rows, examples):
            _draw_example(row, model, example)
        output.add_caption(canvas, _caption(model))
        class_legend(canvas, model.classes)


def _caption(model: FittedModel) -> str:
    words = (
        "Black: the series. A reason has the colour of the class that it speaks for. What is usual "
        "in a class is its mean, and one standard deviation to either side."
    )
    if not model.feature_step.keeps_points:
        return f"{words} A dotted bar is where a shape with no good match would be."
    if not model.points.on_axis:
        return words
    return f"{words} Curves are departures from the mean of the training series."


def _channels(model: FittedModel, explanation: LocalExplanation) -> list[int]:
    if not model.points.on_axis:
        return []
    own = [one.feature_group.channel for one in explanation.reasons if one.feature_group]
    channels = [channel for channel in own if channel is not None] or [0]
    return list(dict.fromkeys(channels))[:_MOST_CHANNELS]


def _heights(model: FittedModel, explanation: LocalExplanation) -> list[float]:
    return [
        *[_CHANNEL] * len(_channels(model, explanation)),
        _REASON * len(explanation.reasons) + 0.8,
    ]


def _draw_example(row: SubFigure, model: FittedModel, example: ExplainedSeries) -> None:
    explanation = example.explanation
    record = explanation_record(model, example.name, explanation)
    row.suptitle(wrapped(headline(record), 7), x=0.005, ha="left", fontsize=9, fontweight="bold")
    heights = _heights(model, explanation)
    *above, below = row.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
    for part, channel in zip(above, _channels(model, explanation)):
        _draw_series(part.subplots(), model, example, channel)
    usual, bars = below.subplots(1, 2, sharey=True)
    _draw_usual(usual, model, explanation)
    _draw_contributions(bars, model, explanation)
    names = [f"{i}. {reason['description']}" for i, reason in enumerate(record["reasons"], 1)]
    usual.set_yticks(range(len(names) + 1), [wrapped(name, 3.6) for name in [*names, "The rest"]])
    usual.tick_params(axis="y", labelsize=8, length=0)
    usual.set_ylim(len(names) + 0.5, -0.5)


def _colour(model: FittedModel, explanation: LocalExplanation, contribution: float) -> str:
    return colours(len(model.classes))[
        explanation.label if contribution >= 0 else explanation.runner_up
    ]


def _draw_series(axes: Axes, model: FittedModel, example: ExplainedSeries, channel: int) -> None:
    explanation = example.explanation
    if not model.feature_step.keeps_points:
        draw_curve(axes, model.points.axis, example.series.X[0, channel], color=INK, lw=0.9)
        axes.set_ylabel(value_label(model, channel))
    else:
        name = value_label(model, channel) if model.points.channels > 1 else ""
        axes.set_ylabel(f"{name}\n{_draw_departures(axes, model, example, channel)}".strip())
    _mark_reasons(axes, model, explanation, channel)
    mark_axis(axes, model.schema, labelpad=1, fontsize=8)


def _mark_reasons(
    axes: Axes, model: FittedModel, explanation: LocalExplanation, channel: int
) -> None:
    """Shade the regions. Shapes overlap, so each gets a bar of its own above the series."""
    labels = []
    for number, reason in enumerate(explanation.reasons, 1):
        if not (reason.place and reason.feature_group and reason.feature_group.channel == channel):
            continue
        colour = _colour(model, explanation, reason.contribution)
        if reason.feature_group.is_region:
            labels.append(
                (shade(axes, model.points.axis, reason.place, color=colour, alpha=0.2), str(number))
            )
            continue
        ends = np.sort(model.points.axis[list(reason.place)])
        height = 1.46 - 0.11 * number
        above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "color": colour}
        style = ":" if reason.amount is Amount.LITTLE else "-"
        axes.plot(ends, [height] * 2, lw=3, ls=style, clip_on=False, **above)
        axes.text(ends[0], height, f"{number} ", ha="right", va="center", weight="bold", **above)
    label_above(axes, labels)


def _draw_departures(axes: Axes, model: FittedModel, example: ExplainedSeries, channel: int) -> str:
    """Draw the departures of a series and its two classes, as spectra themselves look alike.

    Return a label.
    """
    explanation = example.explanation
    differences = model.differences
    Z = model.standardised(example.series)
    view = PLAIN
    if explanation.reasons[0].is_relative:
        view = CORRECTED
        Z = differences.correction.apply(Z)
    length = model.points.length
    points = slice(channel * length, (channel + 1) * length)
    unit = differences.deviations()[view, points] if differences.spreads.any() else 1.0
    for c in (explanation.label, explanation.runner_up):
        colour = colours(len(model.classes))[c]
        mean = differences.departures[view, c, points] / unit
        spread = differences.spreads[view, c, points] / unit
        draw_curve(axes, model.points.axis, mean, color=colour, lw=0.7)
        draw_range(axes, model.points.axis, mean, spread, color=colour, alpha=0.18)
    draw_curve(axes, model.points.axis, Z[0, points] / unit, color=INK, lw=0.9)
    tame_tall_peaks(axes, Z[0, points] / unit, least=3.0)
    return "Relative\ndeparture (SD)" if view == CORRECTED else "Departure (SD)"


def _draw_usual(axes: Axes, model: FittedModel, explanation: LocalExplanation) -> None:
    """Draw each reason's value beside what is usual, with each row scaled to fill the width."""
    for row, reason in enumerate(explanation.reasons):
        if not np.any(reason.usual):
            continue
        means, spreads = np.transpose(reason.usual)
        ends = np.r_[means - spreads, means + spreads, reason.value]
        low, extent = ends.min(), np.ptp(ends) or 1.0
        for c, mean, spread, offset in zip(explanation[:2], means, spreads, (-0.14, 0.14)):
            across = (np.array([mean - spread, mean + spread]) - low) / extent
            colour = colours(len(model.classes))[c]
            axes.plot(across, [row + offset] * 2, color=colour, lw=4, solid_capstyle="round")
        axes.plot((reason.value - low) / extent, row, "o", color=INK, ms=5)
    axes.set_xlim(-0.08, 1.08)
    axes.set_xticks([0, 1], ["less", "more"], fontsize=8)
    axes.set_xlabel("Beside what is usual", labelpad=1, fontsize=8)


def _draw_contributions(axes: Axes, model: FittedModel, explanation: LocalExplanation) -> None:
    contributions = [reason.contribution for reason in explanation.reasons]
    paints = [_colour(model, explanation, contribution) for contribution in contributions]
    rows = range(len(contributions) + 1)
    axes.barh(rows, [*contributions, explanation.rest], color=[*paints, GREY], height=0.55)
    axes.axvline(0, color=INK, lw=0.6)
    axes.tick_params(labelsize=8, left=False)
    axes.set_xlabel("Adds to the log-odds", labelpad=1, fontsize=8)
