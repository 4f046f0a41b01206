"""The figure of `inspect`."""

import numpy as np
from matplotlib.axes import Axes

from ...features.pipeline import point_axis
from ...model import explain
from ...model.model import Model
from .canvas import GREY, INK, SHADE, along, class_legend, colours, figure, short

_MOST_VECTORS, _MOST_CHANNELS = 6, 6
_DASHED = "Dashed: difference of standardised class means, rescaled"


def plot_model(path: str, model: Model) -> None:
    axis = point_axis(model.schema)[model.kept_points]
    (_plot_kernels if model.kernels else _plot_points)(path, model, axis)


def _axis_label(model: Model) -> str:
    plain = np.array_equal(point_axis(model.schema), np.arange(1, model.schema.length + 1))
    return "Point" if plain else "Position, as named in the data"


def _draw_means(axes: Axes, axis: np.ndarray, means: np.ndarray) -> None:
    order = np.argsort(axis)
    for mean, colour in zip(means, colours(len(means))):
        dots = "o" if len(axis) == 1 else ""
        axes.plot(axis[order], mean[order], dots, color=colour, lw=1.1 if len(means) < 8 else 0.6)
    along(axes, axis)


def _plot_points(path: str, model: Model, axis: np.ndarray) -> None:
    k, channels, length = model.class_means.shape
    vectors = model.vectors.T.reshape(-1, channels, length)
    shown = np.sort(np.argsort(-(vectors**2).sum(axis=(0, 2)), kind="stable")[:_MOST_CHANNELS])
    count, in_basis = min(len(vectors), _MOST_VECTORS), model.basis != "identity"
    bands = [] if in_basis else explain.bands(model, explain.points(model))
    half_step = np.abs(np.diff(axis)).min() / 2 if length > 1 else 0.5
    order = np.argsort(axis)
    heights = [2.3] + [1.25] * (count + in_basis)
    alone = len(shown) == 1
    width = 7.2 if alone else max(7.2, 2.1 * len(shown))
    with figure(path, width, sum(heights) + 0.8 + 0.015 * k) as canvas:
        grid = canvas.subplots(len(heights), len(shown), squeeze=False, height_ratios=heights)
        for column, channel in zip(grid.T, shown):
            _draw_means(column[0], axis, model.class_means[:, channel])
            for band in (band for band in bands if band["channel"] == channel + 1):
                span = axis[band["index"] % length :][: band["n_points"]]
                column[0].axvspan(
                    span.min() - half_step, span.max() + half_step, color=SHADE, lw=0.5, zorder=0
                )
            if channels > 1:
                column[0].set_title(f"Channel {channel + 1}")
            column[count].set_xlabel(_axis_label(model))
        for v, (row, vector) in enumerate(zip(grid[1 : count + 1], vectors)):
            # The two classes that this vector sets furthest apart, in the units it works in.
            high, low = model.rule.centroids[:, v].argmax(), model.rule.centroids[:, v].argmin()
            gap = (model.class_means[high] - model.class_means[low]) / model.scale.reshape(
                vector.shape
            )
            top = np.abs(vector).max() or 1.0
            gap *= top / (np.abs(gap).max() or 1.0)
            for axes, channel in zip(row, shown):
                axes.axhline(0, color=GREY, lw=0.4)
                axes.plot(axis[order], gap[channel, order], "--", color="#C0392B", lw=0.8)
                used = vector[channel] != 0
                if used.mean() > 0.5 and length > 30:
                    axes.plot(axis[order], vector[channel, order], color=INK, lw=0.9)
                else:
                    axes.vlines(axis[used], 0, vector[channel, used], color=INK, lw=1.2)
                axes.set_ylim(-1.1 * top, 1.1 * top)
                along(axes, axis)
            name = f"Vector {v + 1}" + f" of {len(vectors)}" * (count < len(vectors))
            pair = " − ".join(short(model.classes[c], 24 if alone else 10) for c in (high, low))
            row[0].set_ylabel(name if alone else f"{name}\n" + pair.replace(" − ", " −\n"))
            row[0].set_title(f"{_DASHED} (classes {pair})" * alone)
        if in_basis:
            weights = explain.weights(model).reshape(channels, length)
            for axes, channel in zip(grid[-1], shown):
                axes.vlines(np.arange(1, length + 1), 0, weights[channel], color=INK)
                axes.set_xlabel(f"{model.basis} coefficient")
            grid[-1, 0].set_ylabel("Weight")
        grid[0, 0].set_ylabel("Class mean")
        canvas.suptitle(
            f"{len(model.selected):,} of {channels * length:,} {model.unit}s"
            + ("" if in_basis else ", shaded")
            + f"; the heaviest {len(shown)} of {channels} channels" * (len(shown) < channels)
            + f". {_DASHED}" * (not alone)
        )
        class_legend(canvas, model.classes)


def _plot_kernels(path: str, model: Model, axis: np.ndarray) -> None:
    k, channels, _ = model.class_means.shape
    scales = explain.time_scales(explain.kernels(model))
    heights = [2.0, min(0.9 + 0.14 * k, 6), 1.4]
    with figure(path, 7.2, sum(heights) + 1 + 0.015 * k) as canvas:
        means, where, spans = canvas.subplots(3, 1, height_ratios=heights)
        channel = model.kernels.channels.sum(axis=0).argmax() if model.kernels else 0
        _draw_means(means, axis, model.class_means[:, channel])
        means.set_ylabel("Class mean")
        means.set_title(f"Channel {channel + 1}, the most used of {channels}" * (channels > 1))

        order = np.argsort(axis)
        relative = model.responses / (np.abs(model.responses).max() or 1.0)
        mesh = where.pcolormesh(
            axis[order],
            range(k),
            relative[:, order],
            cmap="RdBu_r",
            vmin=-1,
            vmax=1,
            rasterized=True,
        )
        where.set_yticks(range(k), list(map(short, model.classes)), fontsize=9 if k < 16 else 7)
        where.invert_yaxis()
        along(where, axis)
        where.set_xlabel(_axis_label(model))
        where.set_title("Where the features that speak for a class fire in its series")
        canvas.colorbar(mesh, ax=where, label="Against all series", ticks=[-1, 0, 1], pad=0.01)

        names = ["–".join(map(str, sorted({s["span_from"], s["span_to"]}))) for s in scales]
        spans.bar(names, [scale["n_features"] for scale in scales], color=GREY)
        spans.set_xlabel("Time scale (points spanned)")
        spans.set_ylabel("Features")
        canvas.suptitle(f"{len(model.selected):,} {model.unit}s")
        class_legend(canvas, model.classes)
