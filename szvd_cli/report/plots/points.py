"""The figure of a model of points: the class means with its bands, above its vectors."""

import numpy as np
from matplotlib.axes import Axes

from ...model import explain
from ...model.model import Model
from .canvas import GREY, INK, SHADE, along, class_legend, colours, figure, short

_MOST_VECTORS = 6
_MOST_CHANNELS = 6
_DASHED = "Dashed: difference of standardised class means, rescaled"


def axis_label(model: Model) -> str:
    if model.schema.axis_name and not model.schema.resample:
        return short(model.schema.axis_name, 60)
    if not model.points.on_axis:
        return "Column"
    return "Point" if model.points.is_counted else "Position, as named in the data"


def draw_means(axes: Axes, axis: np.ndarray, means: np.ndarray) -> None:
    order = np.argsort(axis)
    dots = "o" if len(axis) == 1 else ""
    for mean, colour in zip(means, colours(len(means))):
        axes.plot(axis[order], mean[order], dots, color=colour, lw=1.1 if len(means) < 8 else 0.6)
    along(axes, axis)


def plot_points(path: str, model: Model) -> None:
    k, channels, length = model.class_means.shape
    vectors = model.vectors.T.reshape(-1, channels, length)
    shown = np.sort(np.argsort(-(vectors**2).sum(axis=(0, 2)), kind="stable")[:_MOST_CHANNELS])
    count = min(len(vectors), _MOST_VECTORS)
    heights = [2.3] + [1.25] * count
    if model.has_basis:
        heights.append(1.25)
    with figure(path, max(7.2, 2.1 * len(shown)), sum(heights) + 0.8 + 0.015 * k) as canvas:
        grid = canvas.subplots(len(heights), len(shown), squeeze=False, height_ratios=heights)
        for column, channel in zip(grid.T, shown):
            _draw_channel(column[0], model, channel)
            column[count].set_xlabel(axis_label(model))
        for v in range(count):
            _draw_vector(grid[1 + v], model, v, shown)
        if model.has_basis:
            _draw_coefficients(grid[-1], model, shown)
        grid[0, 0].set_ylabel("Class mean")
        canvas.suptitle(_title(model, len(shown)))
        class_legend(canvas, model.classes)


def _title(model: Model, n_shown: int) -> str:
    title = f"{len(model.selected):,} of {model.points.p:,} {model.unit}s"
    if not model.has_basis:
        title += ", shaded"
    if n_shown < model.points.channels:
        title += f"; the heaviest {n_shown} of {model.points.channels} channels"
    if n_shown > 1:
        title += f". {_DASHED}"
    return title


def _draw_channel(axes: Axes, model: Model, channel: int) -> None:
    axis = model.points.axis
    draw_means(axes, axis, model.class_means[:, channel])
    if model.points.channels > 1:
        axes.set_title(f"Channel {channel + 1}")
    if model.has_basis:
        return
    half_step = np.abs(np.diff(axis)).min() / 2 if len(axis) > 1 else 0.5
    for band in explain.bands(model, explain.points(model)):
        if band["channel"] == channel + 1:
            span = axis[band["index"] % len(axis) :][: band["n_points"]]
            axes.axvspan(
                span.min() - half_step, span.max() + half_step, color=SHADE, lw=0.5, zorder=0
            )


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
