"""The figure of a model of points: the class means with its bands, above its vectors."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...io.axes import usual_step
from ...model import explain
from ...model.findings import findings
from ...model.model import Model
from ..places import channel_title, place
from .canvas import GREY, INK, SHADE, Sheet, along, class_legend, colours, short

_MOST_VECTORS = 4
_MOST_CHANNELS = 4
_MOST_SPREADS = 8  # classes
_MOST_SHADED_POINTS = 2000
_MOST_LABELS = 8
_LABEL: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": 7}
_DASHED = "Dashed: difference of standardised class means, rescaled"


def axis_label(model: Model) -> str:
    if model.schema.axis_name and not model.schema.resample:
        return short(model.schema.axis_name, 60)
    if not model.points.on_axis:
        return "Column"
    return "Point" if model.points.is_counted else "Position, as named in the data"


def draw_means(axes: Axes, model: Model, channel: int) -> None:
    """Each class's mean, within one standard deviation to either side."""
    axis = model.points.axis
    order = np.argsort(axis)
    k = len(model.classes)
    dots = "o" if len(axis) == 1 else ""
    coarse = order[:: math.ceil(len(order) / _MOST_SHADED_POINTS)]
    means = model.class_means[:, channel]
    for mean, spread, colour in zip(means, model.class_spreads[:, channel], colours(k)):
        axes.plot(axis[order], mean[order], dots, color=colour, lw=1.1 if k < 8 else 0.6)
        if _shows_spreads(model):
            low, high = (mean - spread)[coarse], (mean + spread)[coarse]
            axes.fill_between(axis[coarse], low, high, color=colour, alpha=0.45 / k + 0.04, lw=0)
    axes.set_ylabel("Class mean ± SD" if _shows_spreads(model) else "Class mean")
    along(axes, axis)


def _shows_spreads(model: Model) -> bool:
    return len(model.classes) <= _MOST_SPREADS and bool(model.class_spreads.any())


def plot_points(sheet: Sheet, model: Model) -> None:
    k, channels, length = model.class_means.shape
    vectors = model.vectors.T.reshape(-1, channels, length)
    by_channel = (vectors**2).sum(axis=(0, 2))
    shown = np.argsort(-by_channel, kind="stable")[
        : min(_MOST_CHANNELS, np.count_nonzero(by_channel))
    ]
    count = min(len(vectors), _MOST_VECTORS)
    bands = [] if model.has_basis else findings(model)
    has_stability = bool(bands and len(model.chosen_in_folds))
    heights = [2.5] + [1.1] * count
    if has_stability or model.has_basis:
        heights.append(1.1 if model.has_basis else 0.7)
    with sheet.figure(max(7.2, 2.4 * len(shown)), sum(heights) + 0.9 + 0.015 * k) as canvas:
        grid = canvas.subplots(len(heights), len(shown), squeeze=False, height_ratios=heights)
        for column, channel in zip(grid.T, shown):
            own = [band for band in bands if band["channel"] == channel + 1]
            draw_means(column[0], model, channel)
            _shade_bands(column[0], model, own, n_labels=_MOST_LABELS // len(shown) + 1)
            if channels > 1:
                column[0].set_title(short(channel_title(model, channel + 1)), pad=14)
            if has_stability:
                _draw_stability(column[-1], model, own)
            column[count if model.has_basis else -1].set_xlabel(axis_label(model))
        for v in range(count):
            _draw_vector(grid[1 + v], model, v, shown)
        if model.has_basis:
            _draw_coefficients(grid[-1], model, shown)
        for axes in grid[:, 1:].ravel():
            axes.set_ylabel("")
        canvas.suptitle(_title(model, len(shown)))
        class_legend(canvas, model.classes)


def _title(model: Model, n_shown: int) -> str:
    title = f"{len(model.selected):,} of {model.points.p:,} {model.unit}s"
    if not model.has_basis:
        title += ", shaded"
    if model.points.channels > 1:
        title += f"; {n_shown} of {model.points.channels} channels, heaviest first"
    if n_shown > 1:
        title += f"\n{_DASHED}"
    return title


def _ends(model: Model, band: explain.Row) -> tuple[float, float]:
    """Half a step beyond its points, and never too narrow to be seen."""
    axis = model.points.axis
    points = axis[band["index"] % len(axis) :][: band["n_points"]]
    margin = max(usual_step(axis) / 2, np.ptp(axis) / 600) or 0.5
    return points.min() - margin, points.max() + margin


def _shade_bands(axes: Axes, model: Model, bands: list[explain.Row], n_labels: int) -> None:
    """`bands` come heaviest first, and are labelled as long as there is room."""
    spans = [_ends(model, band) for band in bands]
    boxes = [(low, high - low) for low, high in spans]
    axes.broken_barh(boxes, (0, 1), transform=axes.get_xaxis_transform(), color=SHADE, zorder=0)
    room = np.ptp(model.points.axis) / (10 * n_labels)  # for one letter
    taken: list[tuple[float, float]] = []
    for band, ends in zip(bands, spans):
        text = short(place(model, band["from"]), 9)
        if band["n_points"] > 1:
            text += f"–{short(place(model, band['to']), 9)}"
        middle = sum(ends) / 2
        reach = room * (len(text) + 1) / 2
        if len(taken) < n_labels and all(abs(middle - at) > reach + far for at, far in taken):
            taken.append((middle, reach))
            axes.text(middle, 1.01, text, transform=axes.get_xaxis_transform(), **_LABEL)


def _draw_stability(axes: Axes, model: Model, bands: list[explain.Row]) -> None:
    middles = [sum(_ends(model, band)) / 2 for band in bands]
    stabilities = [band["stability"] for band in bands]
    axes.vlines(middles, 0, stabilities, color=GREY, lw=1)
    axes.plot(middles, stabilities, "o", color=INK, ms=2.5)
    axes.set_ylim(0, 1.12)
    axes.set_yticks([0, 1], ["0%", "100%"])
    axes.set_ylabel("Stability")
    along(axes, model.points.axis)


def _draw_vector(row: np.ndarray, model: Model, v: int, channels: np.ndarray) -> None:
    axis = model.points.axis
    order = np.argsort(axis)
    vector = model.vectors[:, v].reshape(-1, len(axis))
    top = np.abs(vector).max() or 1.0
    # The two classes that this vector sets furthest apart, in the units it works in.
    high = model.rule.centroids[:, v].argmax()
    low = model.rule.centroids[:, v].argmin()
    gap = model.class_means[high] - model.class_means[low]
    gap /= model.standardise.state["scale"].reshape(vector.shape)
    gap *= top / (np.abs(gap).max() or 1.0)
    for axes, channel in zip(row, channels):
        axes.axhline(0, color=GREY, lw=0.4)
        axes.plot(axis[order], gap[channel, order], "--", color="#C0392B", lw=0.8)
        used = vector[channel] != 0
        if used.mean() > 0.5 and len(axis) > 30:
            axes.plot(axis[order], vector[channel, order], color=INK, lw=0.9)
        else:
            axes.vlines(axis[used], 0, vector[channel, used], color=INK, lw=1.2)
        axes.set_ylim(-1.1 * top, 1.1 * top)
        along(axes, axis)

    name = f"Vector {v + 1}"
    if model.vectors.shape[1] > _MOST_VECTORS:
        name += f" of {model.vectors.shape[1]}"
    pair = model.classes[high], model.classes[low]
    if len(channels) == 1:
        row[0].set_ylabel(name)
        row[0].set_title(f"{_DASHED} (classes {short(pair[0])} − {short(pair[1])})")
    else:
        row[0].set_ylabel(f"{name}\n{short(pair[0], 10)} −\n{short(pair[1], 10)}")


def _draw_coefficients(row: np.ndarray, model: Model, channels: np.ndarray) -> None:
    length = model.points.length
    weights = explain.feature_weights(model).reshape(-1, length)
    for axes, channel in zip(row, channels):
        axes.vlines(np.arange(1, length + 1), 0, weights[channel], color=INK)
        axes.set_xlabel(model.unit)
    row[0].set_ylabel("Weight")
