"""The figure of a MiniROCKET model."""

import numpy as np
from matplotlib.axes import Axes

from ...model import explain
from ...model.model import Model
from ...steps.minirocket import MiniRocket
from .canvas import GREY, Sheet, along, class_legend, short
from .points import axis_label, draw_means


def plot_kernels(sheet: Sheet, model: Model) -> None:
    rocket = model.pipeline.the(MiniRocket)
    k, channels, _ = model.class_means.shape
    heights = [2.0, min(0.9 + 0.14 * k, 6), 1.4]
    with sheet.figure(7.2, sum(heights) + 1 + 0.015 * k) as canvas:
        means, where, spans = canvas.subplots(3, 1, height_ratios=heights)
        channel = rocket.state["channels"].sum(axis=0).argmax()
        draw_means(means, model, channel)
        if channels > 1:
            means.set_title(f"Channel {channel + 1}, the most used of {channels}")
        _draw_responses(where, model, rocket.state["responses"])
        _draw_time_scales(spans, explain.time_scales(explain.features(model, rocket)))
        canvas.suptitle(f"{len(model.selected):,} {model.unit}s")
        class_legend(canvas, model.classes)


def _draw_responses(axes: Axes, model: Model, responses: np.ndarray) -> None:
    axis = model.points.axis
    k = len(model.classes)
    order = np.argsort(axis)
    relative = responses / (np.abs(responses).max() or 1.0)
    mesh = axes.pcolormesh(
        axis[order], range(k), relative[:, order], cmap="RdBu_r", vmin=-1, vmax=1, rasterized=True
    )
    axes.set_yticks(range(k), list(map(short, model.classes)), fontsize=9 if k < 16 else 7)
    axes.invert_yaxis()
    along(axes, axis)
    axes.set_xlabel(axis_label(model))
    axes.set_title("Where the features that speak for a class fire in its series")
    axes.figure.colorbar(mesh, ax=axes, label="Against all series", ticks=[-1, 0, 1], pad=0.01)


def _draw_time_scales(axes: Axes, scales: list[explain.Row]) -> None:
    names = ["–".join(map(str, sorted({s["span_from"], s["span_to"]}))) for s in scales]
    axes.bar(names, [scale["n_features"] for scale in scales], color=GREY)
    axes.set_xlabel("Time scale (points spanned)")
    axes.set_ylabel("Features")
