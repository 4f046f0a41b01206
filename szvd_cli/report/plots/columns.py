"""The figure of a model whose columns, such as compounds, lie on no axis."""

import numpy as np
from matplotlib.ticker import PercentFormatter

from ...model import explain
from ...model.model import Model
from .canvas import GREY, Sheet, class_legend, colours, marker, short

_MOST_COLUMNS = 20


def plot_columns(sheet: Sheet, model: Model) -> None:
    shown = sorted(explain.points(model), key=lambda point: -point["weight"])[:_MOST_COLUMNS]
    columns = [point["index"] for point in shown]
    k = len(model.classes)
    scaling = model.standardise.state
    means = ((model.class_means.reshape(k, -1) - scaling["mean"]) / scaling["scale"])[:, columns]
    spreads = (model.class_spreads.reshape(k, -1) / scaling["scale"])[:, columns]
    rows = np.arange(len(shown))
    with sheet.figure(7.2, 1.5 + (0.2 + 0.04 * min(k, 8)) * len(shown) + 0.015 * k) as canvas:
        values, weights, stability = canvas.subplots(1, 3, sharey=True, width_ratios=[3, 1, 1])
        for c, offset in enumerate(np.linspace(-0.25, 0.25, k)):
            style = {"fmt": marker(c), "color": colours(k)[c], "ms": 4}
            values.errorbar(means[c], rows + offset, xerr=spreads[c], **style)
        values.set_yticks(rows, [short(point["name"]) for point in shown])
        values.set_ylim(len(shown) - 0.5, -0.5)
        values.set_xlabel("Standardised class mean ± 1 standard deviation")
        weights.barh(rows, [point["weight"] for point in shown], height=0.5, color=GREY)
        weights.set_xlabel("Weight")
        stability.barh(rows, [point["stability"] or 0 for point in shown], height=0.5, color=GREY)
        stability.set_xlim(0, 1)
        stability.xaxis.set_major_formatter(PercentFormatter(1))
        stability.set_xlabel("Stability")
        stability.set_visible(bool(len(model.chosen_in_folds)))
        canvas.suptitle(f"{len(model.selected):,} of {model.points.p:,} columns, heaviest first")
        class_legend(canvas, model.classes, markers=True)
