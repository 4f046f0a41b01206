"""The figure of a transform's features on the classes, beside how each separates them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...explain.axis_labels import frequencies
from ...explain.findings import MOST_SHOWN_FEATURES, Finding, Findings, plot_data_of
from ...explain.phrases import finding_in_words, title
from ...model.differences import PLAIN
from ...model.model import FittedModel
from ...steps.base import Transform
from ...steps.describer import (
    ClassSpectra,
    DistributionPlotData,
    FeatureKind,
    PatternExample,
    PatternPlotData,
    Topic,
)
from .canvas import (
    INK,
    SHADE,
    FigureOutput,
    colours,
    draw_curve,
    mark_axis,
    set_axis_limits,
    shade,
    truncate,
    value_label,
    wrapped,
)
from .spectrograms import draw_spectrograms, marked_spectrograms, spectrograms_height

_MOST_NAMED_CLASSES = 12
_ROW = 1.45  # inches
_GOOD: dict[str, Any] = {"color": INK, "lw": 2.2}
_POOR: dict[str, Any] = {"color": "#555555", "lw": 1.2, "ls": (0, (2, 1.5))}
_MATCHES = {
    FeatureKind.MATCH: ("poor match", "good match"),
    FeatureKind.COUNT: ("few matches", "many matches"),
    FeatureKind.HEIGHT: ("low", "high"),
}


def plot_features(
    output: FigureOutput, model: FittedModel, transform: Transform, findings: Findings
) -> None:
    """Draw a row for each of the first few findings."""
    drawn = findings.shown or _first_drawable(model, findings)
    all_plot_data = [plot_data_of(model, finding) for finding in drawn]
    heights = [
        _row_height(finding, bool(plot_data), output.is_narrow)
        for finding, plot_data in zip(drawn, all_plot_data)
    ]
    marked = marked_spectrograms(drawn, all_plot_data)
    heights += [spectrograms_height(model, output.is_narrow)] * len(marked)
    responses = transform.responses()
    if responses is not None:
        heights.append(min(1.5 + 0.14 * len(responses), 6))
    with output.figure(output.text_width, sum(heights) + 0.6) as canvas:
        rows = canvas.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
        for number, (row, finding, plot_data) in enumerate(zip(rows, drawn, all_plot_data), 1):
            heading = wrapped(_heading(model, number, finding), 0.88 * output.text_width)
            row.suptitle(heading, x=0.005, ha="left", fontsize=9, fontweight="bold")
            if isinstance(plot_data, PatternPlotData):
                _draw_pattern(row, model, finding, plot_data, output.is_narrow)
            elif plot_data:
                _draw_distribution(row, model, finding, plot_data, output.is_narrow)
            else:
                _draw_means(row.subplots(), model, finding)
        for row, marks in zip(rows[len(drawn) :], marked):
            draw_spectrograms(row, model, marks, output.is_narrow)
        if responses is not None:
            _draw_responses(rows[-1].subplots(), model, responses)
        output.add_caption(canvas, _caption(all_plot_data))


def _row_height(finding: Finding, is_drawn: bool, is_narrow: bool) -> float:
    n_rows = 1.0
    if is_drawn:
        n_rows = 1.7 if is_narrow else 1.0
        n_rows += 0.8 * len(finding.feature_group.partners)
    return _ROW * n_rows + 0.4


def _first_drawable(model: FittedModel, findings: Findings) -> list[Finding]:
    drawable = [one for one in findings.others if plot_data_of(model, one)]
    return (drawable or findings.others)[:MOST_SHOWN_FEATURES]


def _heading(model: FittedModel, number: int, finding: Finding) -> str:
    if model.differences.is_tested and not finding.passes:
        why = "only corrects for others" if finding.differs else "does not differ beyond chance"
        return f"{title(model, finding.feature_group)} is used, but {why}"
    return f"{number}. {finding_in_words(model, finding)}"


def _caption(all_plot_data: list[PatternPlotData | DistributionPlotData | None]) -> str:
    sentences = []
    if any(isinstance(one, PatternPlotData) for one in all_plot_data):
        sentences.append(
            "Colour: a typical series of the class (the mean of three, aligned at the match). "
            "Black: the pattern in the class that has it most; dashed: in that which has it least."
        )
    if any(isinstance(one, DistributionPlotData) and one.spectra for one in all_plot_data):
        sentences.append("Spectra: each class's typical power, with the band shaded.")
    if any(isinstance(one, DistributionPlotData) and one.spectrograms for one in all_plot_data):
        sentences.append(
            "Spectrograms: each class's mean, with time as the share of its loudness so far. "
            "Numbered frames mark the findings."
        )
    if any(all_plot_data):
        sentences.append(
            "Boxes: the middle half of each class's training series; whiskers reach over 90% of "
            "them."
        )
    if not (all_plot_data and all(all_plot_data)):
        sentences.append("Dots: each class's mean. Lines: one standard deviation to either side.")
    return " ".join(sentences)


def _draw_distribution(
    row: SubFigure,
    model: FittedModel,
    finding: Finding,
    drawn: DistributionPlotData,
    is_narrow: bool,
) -> None:
    layout = "Q"  # Q is the panel of quantiles, and S that of spectra
    if drawn.spectra:
        layout = "S;Q" if is_narrow else "SSQ"
    panels = row.subplot_mosaic(layout)
    if drawn.spectra and finding.feature_group.band:
        _draw_spectra(panels["S"], model, drawn.spectra, finding.feature_group.band)
        if finding.feature_group.topic is Topic.ENVELOPE:
            panels["S"].set_yscale("linear")  # lines stand out best so
        panels["S"].set_ylabel(drawn.measure, fontsize=8)
    _draw_quantiles(panels["Q"], model, finding, drawn)


def _draw_spectra(
    axes: Axes, model: FittedModel, spectra: ClassSpectra, band: tuple[float, float]
) -> None:
    low, high, unit = frequencies(model, *band)
    axes.axvspan(low, high, color=SHADE, lw=0)
    for power, colour in zip(spectra.power, colours(len(model.classes))):
        axes.plot(spectra.frequencies * high / band[1], power, color=colour, lw=1.1)
    if spectra.power.max() > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")  # the default is mathtext, which is turned off
        axes.minorticks_off()
        axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-9 * spectra.power.max()))
    axes.set_xlabel(f"Frequency ({unit})", labelpad=1, fontsize=8)


def _draw_pattern(
    row: SubFigure,
    model: FittedModel,
    finding: Finding,
    plot_data: PatternPlotData,
    is_narrow: bool,
) -> None:
    feature_group = finding.feature_group
    pairs = [(plot_data.most, plot_data.least), *plot_data.beside]
    names = ["ML", "AB", "CD"][: len(pairs)]  # of the panels, for each channel
    ratios = [3] * len(pairs)
    if is_narrow:
        layout = [*names, "QQ"]
        ratios.append(2)
    else:
        layout = [own + "Q" for own in names]
    panels = row.subplot_mosaic(";".join(layout), height_ratios=ratios)
    channels = [feature_group.channel or 0, *(c for c, _ in feature_group.partners)]
    for own, (most, least), c in zip(names, pairs, channels):
        left, right = own[0], own[1]
        panels[right].sharey(panels[left])
        _draw_example(panels[left], model, most, feature_group.kind, is_good=True)
        _draw_example(panels[right], model, least, feature_group.kind, is_good=False)
        panels[left].set_ylabel(value_label(model, c), fontsize=8)
    _draw_quantiles(panels["Q"], model, finding, plot_data)


def _draw_example(
    axes: Axes, model: FittedModel, example: PatternExample, kind: FeatureKind, is_good: bool
) -> None:
    axis = model.points.axis
    c = example.class_number
    draw_curve(axes, model.points.axis, example.series, color=colours(len(model.classes))[c])
    if is_good:
        shade(axes, model.points.axis, (example.first, example.last), color=SHADE)
    places = np.interp(example.places, np.arange(len(axis)), axis)
    axes.plot(places, example.curve, **(_GOOD if is_good else _POOR))
    quality = _MATCHES[kind][is_good]
    axes.set_title(f"Class {truncate(model.classes[c])}: {quality}", pad=2, fontsize=8.5)
    mark_axis(axes, model.schema, labelpad=1, fontsize=8)


def _draw_quantiles(
    axes: Axes,
    model: FittedModel,
    finding: Finding,
    plot_data: PatternPlotData | DistributionPlotData,
) -> None:
    k = len(model.classes)
    low, first, median, third, high = plot_data.quantiles.T
    thickness = min(9.0, 45 / k)
    axes.hlines(range(k), low, high, colors=colours(k), lw=min(1.0, thickness / 2))
    axes.hlines(range(k), first, third, colors=colours(k), lw=thickness)
    axes.plot(median, range(k), "|", color=INK, ms=thickness + 2)
    _name_classes(axes, model, finding)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    if plot_data.is_share:
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel(plot_data.measure, labelpad=1, fontsize=8)


def _draw_means(axes: Axes, model: FittedModel, finding: Finding) -> None:
    k = len(model.classes)
    means = model.differences.departures[PLAIN, :, finding.strongest]
    spreads = model.differences.spreads[PLAIN, :, finding.strongest]
    if not model.differences.is_tested:
        axes.set_axis_off()
        axes.text(0, 0.5, "Fit the model again to see how the classes differ in this.")
        return
    axes.hlines(range(k), means - spreads, means + spreads, colors=colours(k))
    axes.scatter(means, range(k), color=colours(k), s=20)
    _name_classes(axes, model, finding)
    axes.set_xlabel("Standardised value", labelpad=1, fontsize=8)


def _name_classes(axes: Axes, model: FittedModel, finding: Finding) -> None:
    k = len(model.classes)
    named = range(k) if k <= _MOST_NAMED_CLASSES else [finding.higher_in]
    axes.set_yticks(named, [truncate(model.classes[c]) for c in named], fontsize=8 if k < 7 else 6)
    axes.set_ylim(k - 0.4, -0.6)


def _draw_responses(axes: Axes, model: FittedModel, responses: np.ndarray) -> None:
    axis = model.points.axis
    k = len(model.classes)
    order = np.argsort(axis)
    relative = responses / (np.abs(responses).max() or 1.0)
    mesh = axes.pcolormesh(
        axis[order], range(k), relative[:, order], cmap="RdBu_r", vmin=-1, vmax=1, rasterized=True
    )
    axes.set_yticks(range(k), list(map(truncate, model.classes)), fontsize=9 if k < 16 else 7)
    axes.invert_yaxis()
    set_axis_limits(axes, axis)
    mark_axis(axes, model.schema)
    axes.set_title("Where each class's features respond in its series")
    axes.figure.colorbar(mesh, ax=axes, label="Against all series", ticks=[-1, 0, 1], pad=0.01)
