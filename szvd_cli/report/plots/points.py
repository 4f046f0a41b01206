"""The figure of `inspect MODEL` for points and columns, and the choice of figure."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ...explain.axis_labels import channel_title, format_region, quantity
from ...explain.findings import Finding, Findings
from ...explain.phrases import title
from ...model.differences import CORRECTED, PLAIN, ClassDifferences
from ...model.model import FittedModel
from .canvas import (
    GREY,
    INK,
    SHADE,
    FigureOutput,
    class_legend,
    colours,
    draw_curve,
    draw_range,
    label_above,
    mark_axis,
    marker,
    set_axis_limits,
    shade,
    tame_tall_peaks,
    truncate,
)
from .features import plot_features

_MOST_CHANNELS = 4
_MOST_INTERVALS = 8  # classes
_MOST_PLACES_NAMED = 3  # regions; more are only numbered, as in the table
_NARROW = 1 / 80  # of the axis; such a region also gets a close-up
_VIEWS = {PLAIN: "As measured", CORRECTED: "Less gain and baseline"}

Numbered = list[tuple[int, Finding]]

_MOST_COLUMNS = 20


def plot_points(output: FigureOutput, model: FittedModel, findings: Findings) -> None:
    """Draw the mean series and the classes' departures, with the regions shaded."""
    numbered = list(enumerate(findings.shown, 1))
    channels = _channels_to_draw(model, findings)
    views = [_views_to_draw(model, _in_channel(numbered, channel)) for channel in channels]
    heights = [height for own in views for height in [0.8, *[1.9] * len(own)]]
    narrow = [one for one in numbered if _is_narrow(model, one[1])][: 2 if output.is_narrow else 3]
    parts = [sum(heights) + 0.7]
    if narrow:
        parts.append(1.8)
    with output.figure(output.text_width, sum(parts) + 0.7 + 0.015 * len(model.classes)) as canvas:
        whole, *below = canvas.subfigures(len(parts), squeeze=False, height_ratios=parts).ravel()
        if narrow:
            _draw_close_ups(below[0], model, narrow)
        panels = list(whole.subplots(len(heights), sharex=True, height_ratios=heights))
        lowest = panels[-1]
        for channel, own_views in zip(channels, views):
            own = _in_channel(numbered, channel)
            _draw_mean(
                panels.pop(0), model, channel, own, 1 if output.is_narrow else _MOST_PLACES_NAMED
            )
            for view in own_views:
                _draw_departures(panels.pop(0), model, channel, view, own)
        mark_axis(lowest, model.schema)
        output.add_caption(canvas, _caption(model, findings, len(channels)))
        class_legend(canvas, model.classes)


def _in_channel(numbered: Numbered, channel: int) -> Numbered:
    return [(number, one) for number, one in numbered if one.feature_group.channel == channel]


def _channels_to_draw(model: FittedModel, findings: Findings) -> list[int]:
    """Return the channels with regions, chief first, or else those with the largest weights."""
    channels = [finding.feature_group.channel or 0 for finding in findings.shown]
    if not channels:
        weights = (model.vectors**2).reshape(model.points.channels, -1).sum(axis=1)
        channels = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()
    return list(dict.fromkeys(channels))[:_MOST_CHANNELS]


def _views_to_draw(model: FittedModel, numbered: Numbered) -> list[int]:
    if not numbered:
        return list(range(len(model.differences.p_values)))
    return sorted({finding.view for _, finding in numbered})


def _is_narrow(model: FittedModel, finding: Finding) -> bool:
    return len(finding.feature_group.features) < _NARROW * model.points.length - 1


def _draw_close_ups(part: SubFigure, model: FittedModel, numbered: Numbered) -> None:
    axis = model.points.axis
    panels = part.subplots(1, len(numbered), squeeze=False).ravel()
    for axes, (number, finding) in zip(panels, numbered):
        first, last = finding.feature_group.place or (0, 0)
        margin = max(2 * (last - first), 12)
        near = slice(max(first - margin, 0), last + margin + 1)
        _draw_classes(axes, model, finding.feature_group.channel or 0, finding.view, near)
        shade(axes, axis[near], (first - near.start, last - near.start), color=SHADE, alpha=0.55)
        set_axis_limits(axes, axis[near])
        axes.locator_params(nbins=4)
        mark_axis(axes, model.schema)
        axes.set_title(f"{number}, close up")
    panels[0].set_ylabel("Departure (SD)")


def _caption(model: FittedModel, findings: Findings, n_channels: int) -> str:
    words = (
        f"Below the mean series, each class's {quantity(model)} is drawn as its departure from the "
        "mean of all, in standard deviations within a class"
    )
    if _has_intervals(model.differences):
        words += ", with the 95% interval of its mean"
    if findings.shown:
        words += ". Shaded: the regions that differ and that the model uses."
    elif model.differences.is_tested:
        words += ". No region that the model uses differs beyond chance."
    else:
        words += ". Fit the model again to see which regions differ."
    if _is_sparse(model):
        words += " Ticks: the points in use."
    if n_channels < model.points.channels:
        words += f" These are {n_channels} of {model.points.channels} channels."
    return words


def _is_sparse(model: FittedModel) -> bool:
    return not model.has_basis and len(model.selected) < 0.9 * model.points.p


def _has_intervals(differences: ClassDifferences) -> bool:
    return len(differences.counts) <= _MOST_INTERVALS and bool(differences.spreads.any())


def _draw_mean(
    axes: Axes, model: FittedModel, channel: int, numbered: Numbered, most_named: int
) -> None:
    mean = np.average(model.class_means[:, channel], axis=0, weights=model.class_counts)
    name = f"Mean {quantity(model)}"
    if model.measured_mean is not None:
        mean, name = model.measured_mean[channel], "Mean as measured"
    draw_curve(axes, model.points.axis, mean, color=INK, lw=0.8)
    if np.abs(mean).min() < 0.1 * np.ptp(mean):  # peaks on a baseline near 0
        tame_tall_peaks(axes, mean)
    name = textwrap.fill(name, 12)
    if model.points.channels > 1:
        name = f"{name},\n{truncate(channel_title(model, channel), 12)}"
    axes.set_ylabel(name)
    labels = []
    for number, finding in numbered:
        place = finding.feature_group.place or (0, 0)
        text = str(number)
        if len(numbered) <= most_named:
            text += f": {truncate(format_region(model, *place), 20)}"
        labels.append((shade(axes, model.points.axis, place, color=SHADE, alpha=0.55), text))
    label_above(axes, labels)


def _draw_classes(
    axes: Axes, model: FittedModel, channel: int, view: int, near: slice
) -> np.ndarray:
    """Draw the classes' departures at some points of a channel, and return them."""
    k = len(model.classes)
    effects, margins = (
        array[view].reshape(k, model.points.channels, -1)[:, channel, near]
        for array in departures(model.differences)
    )
    axis = model.points.axis[near]
    axes.axhline(0, color=GREY, lw=0.5)
    for effect, margin, colour in zip(effects, margins, colours(k)):
        draw_curve(axes, axis, effect, color=colour, lw=1.0 if k < 8 else 0.6)
        if _has_intervals(model.differences):
            draw_range(axes, axis, effect, margin, color=colour, alpha=0.4 / k + 0.05)
    return effects


def _draw_departures(
    axes: Axes, model: FittedModel, channel: int, view: int, numbered: Numbered
) -> None:
    effects = _draw_classes(axes, model, channel, view, slice(None))
    for _, finding in numbered:
        if finding.view == view and finding.feature_group.place:
            shade(axes, model.points.axis, finding.feature_group.place, color=SHADE, alpha=0.55)
    is_compressed = tame_tall_peaks(axes, effects, least=1.0)
    if _is_sparse(model):
        used = model.points.axis[
            model.coefficients.any(axis=1).reshape(-1, model.points.length)[channel]
        ]
        axes.vlines(used, 0, 0.04, transform=axes.get_xaxis_transform(), color=INK, lw=0.7)
    name = "Departure (SD, compressed)" if is_compressed else "Departure (SD)"
    seen = "As preprocessed" if view == PLAIN and model.preprocess else _VIEWS[view]
    axes.set_ylabel(f"{seen}\n{name}" if len(model.differences.p_values) > 1 else name)


def departures(differences: ClassDifferences) -> tuple[np.ndarray, np.ndarray]:
    """Return the departures in within-class deviations, and their 95% margins."""
    from scipy.special import stdtrit

    if not differences.spreads.any():  # the oldest models have none, but are standardised
        return differences.departures, differences.spreads
    counts = differences.counts
    factors = stdtrit(np.maximum(counts - 1, 1), 0.975) / np.sqrt(counts)
    margins = differences.spreads * factors[:, None] / differences.deviations()[:, None]
    return differences.effects(), margins


def plot_model(output: FigureOutput, findings: Findings) -> None:
    """Draw the figure that suits the model: of features, of points, or of plain columns."""
    model = findings.model
    if not findings.are_regions:
        plot_features(output, model, model.feature_step, findings)
    elif model.points.on_axis:
        plot_points(output, model, findings)
    else:
        plot_columns(output, model, findings)


def plot_columns(output: FigureOutput, model: FittedModel, findings: Findings) -> None:
    """Draw each class's mean in the columns that the model uses."""
    drawn = (findings.passing + findings.others)[:_MOST_COLUMNS]
    columns = [finding.strongest for finding in drawn]
    effects, margins = (array[PLAIN][:, columns] for array in departures(model.differences))
    k = len(model.classes)
    rows = np.arange(len(drawn))
    height = 1.7 + (0.2 + 0.04 * min(k, 8)) * len(drawn) + 0.015 * k
    with output.figure(output.text_width, height) as canvas:
        axes = canvas.subplots()
        axes.axvline(0, color=GREY, lw=0.5)
        for c, offset in enumerate(np.linspace(-0.25, 0.25, k)):
            style = {"fmt": marker(c), "color": colours(k)[c], "ms": 4}
            axes.errorbar(effects[c], rows + offset, xerr=margins[c], **style)
        for row in rows[: len(findings.passing)]:
            axes.axhspan(row - 0.45, row + 0.45, color=SHADE, alpha=0.5, lw=0, zorder=0)
        axes.set_yticks(rows, [truncate(title(model, finding.feature_group)) for finding in drawn])
        axes.set_ylim(len(drawn) - 0.5, -0.5)
        axes.set_xlabel("Departure from the mean of all (SD)")
        output.add_caption(canvas, _columns_caption(model, findings))
        class_legend(canvas, model.classes, markers=True)


def _columns_caption(model: FittedModel, findings: Findings) -> str:
    words = "Columns that the model uses: each class's mean, with its 95% interval."
    if findings.passing:
        return f"{words} Shaded: those that differ between the classes."
    if model.differences.is_tested:
        return f"{words} None differs beyond chance."
    return f"{words} Fit the model again to see which differ."
