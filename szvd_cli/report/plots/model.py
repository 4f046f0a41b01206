"""This is the figure of `inspect MODEL`."""

import numpy as np

from ...explain.findings import Findings
from ...explain.phrases import title
from ...model.differences import PLAIN
from ...model.model import FittedModel
from .canvas import GREY, SHADE, FigureOutput, class_legend, colours, marker, truncate, wrapped
from .features import plot_features
from .points import departures, plot_points

_MOST_COLUMNS = 20


def plot_model(output: FigureOutput, model: FittedModel, findings: Findings) -> None:
    """Draw the figure that suits the model: of features, of points, or of columns without an
    axis.
    """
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
        caption = wrapped(_caption(model, findings), output.text_width)
        canvas.suptitle(caption, x=0.01, ha="left", fontsize=8.5)
        class_legend(canvas, model.classes, markers=True)


def _caption(model: FittedModel, findings: Findings) -> str:
    words = "Columns that the model uses: each class's mean, with its 95% interval."
    if findings.passing:
        return f"{words} Shaded: those that differ between the classes."
    if model.differences.is_tested:
        return f"{words} None differs beyond chance."
    return f"{words} Fit the model again to see which differ."
