"""The figure of `inspect DATA`: the series themselves, by class."""

import math

import numpy as np

from ... import labels
from ...data.dataset import Dataset
from ...data.schema import point_axis, schema_of
from .canvas import FigureOutput, class_legend, colours, draw_curve, mark_axis, truncate

_MOST_CHANNELS = 8
_MOST_SERIES = 120
_MOST_WINDOWS = 8
_MOST_NAMED_COLUMNS = 40


def plot_series(output: FigureOutput, dataset: Dataset) -> None:
    """Draw some series of each class, with a panel for each channel."""
    n, channels, length = dataset.X.shape
    schema = schema_of(dataset, [])
    axis = point_axis(schema) if schema.on_axis else np.arange(1.0, length + 1)
    classes, y = labels.encode(dataset.labels or [""] * n)
    # As many of each class, as far as there are so many.
    each = math.ceil(_MOST_SERIES / len(classes))
    members = [np.flatnonzero(y == c) for c in range(len(classes))]
    rows = np.sort(np.concatenate([own[:: math.ceil(len(own) / each)] for own in members]))
    if dataset.window_spec:
        _plot_windows(output, dataset, classes, [own[len(own) // 2] for own in members])
        return
    n_drawn = min(channels, _MOST_CHANNELS)
    style = {"lw": 0.7, "alpha": 0.9 if len(rows) < 20 else 0.5}
    with output.figure(7.2, 1.9 + 1.5 * n_drawn + 0.015 * len(classes)) as canvas:
        panels = canvas.subplots(n_drawn, sharex=True, squeeze=False).ravel()
        for channel, axes in enumerate(panels):
            for i in rows:
                colour = colours(len(classes))[y[i]]
                if schema.on_axis:
                    draw_curve(axes, axis, dataset.X[i, channel], color=colour, **style)
                else:
                    axes.plot(axis, dataset.X[i, channel], ".", color=colour, **style)
            axes.set_ylabel(_channel_label(dataset, channel))
        mark_axis(panels[-1], schema)
        if not schema.on_axis and length <= _MOST_NAMED_COLUMNS:
            panels[-1].set_xticks(axis, list(map(truncate, schema.axis.headings)), rotation=90)
        title = f"{n:,} {schema.plural}"
        if len(rows) < n:
            title = f"{len(rows):,} of {title}"
        if n_drawn < channels:
            title += f", and the first {n_drawn} of {channels} channels"
        output.add_caption(canvas, title)
        if dataset.labels:
            class_legend(canvas, classes)


def _channel_label(dataset: Dataset, channel: int) -> str:
    if dataset.channel_names:
        return truncate(dataset.channel_names[channel])
    return "Signal" if dataset.X.shape[1] == 1 else f"Channel {channel + 1}"


def _plot_windows(
    output: FigureOutput, dataset: Dataset, classes: list[str], rows: list[int]
) -> None:
    """Draw one window of each class, each in its own row, as overlaid windows show nothing."""
    schema = schema_of(dataset, [])
    shape = min(len(rows), _MOST_WINDOWS), min(schema.channels, _MOST_CHANNELS // 2)
    with output.figure(7.2, 1 + 1.1 * shape[0]) as canvas:
        panels = canvas.subplots(*shape, sharex=True, sharey="col", squeeze=False)
        for (c, channel), axes in np.ndenumerate(panels):
            values = dataset.X[rows[c], channel]
            draw_curve(axes, point_axis(schema), values, color=colours(len(rows))[c], lw=0.7)
            axes.set_title("" if c else _channel_label(dataset, channel))
            axes.set_ylabel("" if channel else truncate(classes[c], 14))
        for axes in panels[-1]:
            mark_axis(axes, schema)
        some = "each class" if shape[0] == len(rows) else f"{shape[0]} of {len(rows)} classes"
        where = (
            "" if shape[1] == schema.channels else f", in {shape[1]} of {schema.channels} channels"
        )
        output.add_caption(
            canvas, f"One window of {some}{where}" if dataset.labels else f"One window{where}"
        )
