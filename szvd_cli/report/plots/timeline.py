"""The figure of `inspect MODEL DATA` for windows: recordings with their labels over time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import SubFigure

from ... import labels
from ...data.dataset import WindowBounds
from ...evaluation.timelines import MOST_CHANNELS, Timeline, Timelines
from ...explain.axis_labels import channel_title
from ...model.model import FittedModel
from ...wording import format_duration, format_time, listed
from .canvas import GREY, INK, FigureOutput, class_legend, colours, truncate, wrapped

_MOST_POINTS = 6000  # of a curve; a longer one is drawn by its highs and lows
_CHANNEL, _STRIP = 0.75, 0.24  # inches


def plot_timelines(output: FigureOutput, model: FittedModel, timelines: Timelines) -> None:
    """Draw each recording under a strip of its labels."""
    kept = list(timelines.kept.values())
    heights = [sum(_heights(one)) + 0.85 for one in kept]
    with output.figure(8.0, sum(heights) + 0.8) as canvas:
        rows = canvas.subfigures(len(kept), squeeze=False, height_ratios=heights).ravel()
        for row, timeline in zip(rows, kept):
            _draw_timeline(row, model, timeline)
        output.add_caption(canvas, _caption(model, timelines))
        class_legend(canvas, model.classes)


def _caption(model: FittedModel, timelines: Timelines) -> str:
    words = (
        "Events, and the windows behind them, paler where less sure. What is in no window is blank."
    )
    if len(timelines.seen) > len(timelines.kept):
        words += (
            f" These are the first {len(timelines.kept)} of {len(timelines.seen):,} recordings."
        )
    if model.schema.channels > MOST_CHANNELS:
        words += f" Only {MOST_CHANNELS} of {model.schema.channels} channels are drawn."
    return words


def _heights(timeline: Timeline) -> list[float]:
    n_strips = 3 if any(timeline.given_labels) else 2
    return [_STRIP] * n_strips + [_CHANNEL] * len(timeline.values[0])


def _draw_timeline(row: SubFigure, model: FittedModel, timeline: Timeline) -> None:
    heights = _heights(timeline)
    panels = list(row.subplots(len(heights), sharex=True, height_ratios=heights))
    panels[0].set_title(truncate(timeline.name, 32), fontweight="bold")
    starts, ends, axis_name = _times(model, timeline, timeline.window_bounds)
    paints = to_rgba_array([*colours(len(model.classes)), GREY])
    probabilities = np.array(timeline.probabilities)
    predicted = paints[probabilities.argmax(axis=1)]
    chance = 1 / len(model.classes)
    predicted[:, 3] = 0.2 + 0.8 * (probabilities.max(axis=1) - chance) / (1 - chance)
    predicted[timeline.is_unjudged] = paints[-1]
    edges = _own_parts(starts, ends)
    _draw_events(panels.pop(0), model, timeline, paints)
    _draw_strip(panels.pop(0), "Windows", edges, predicted.clip(0, 1))
    if any(timeline.given_labels):
        given = paints[labels.match(timeline.given_labels, model.classes)]
        given[:, 3] = list(map(bool, timeline.given_labels))
        _draw_strip(panels.pop(0), "Given", edges, given)
    for channel, axes in enumerate(panels):
        values = np.array([window[channel] for window in timeline.values])
        axes.plot(*_curve(values, starts, ends, edges), color=INK, lw=0.5)
        if model.schema.channels > 1 or model.schema.channel_names:
            title = wrapped(truncate(channel_title(model, channel), 26), 0.9)
            axes.set_ylabel(title, rotation=0, ha="right", va="center", fontsize=8)
    panels[-1].set_xlim(starts.min(), ends.max())
    panels[-1].set_xlabel(axis_name)


def _draw_events(axes: Axes, model: FittedModel, timeline: Timeline, paints: np.ndarray) -> None:
    """Draw the strip of events, under the total time of each class."""
    starts, ends, _ = _times(model, timeline, [event.bounds for event in timeline.events])
    names = [*model.classes, labels.UNJUDGED]
    classes = np.array([names.index(event.label) for event in timeline.events])
    _draw_strip(axes, "Events", np.c_[starts, ends], paints[classes])
    spec = model.schema.window_spec
    # An end that counts rows is the last of them.
    totals = np.bincount(classes, ends - starts + isinstance(timeline.events[0].bounds.end, int))
    in_words = format_duration if spec and spec.in_seconds else "{:,.0f}".format
    longest = [c for c in np.argsort(-totals, kind="stable") if totals[c]]
    times = (f"{truncate(names[c], 16)} {in_words(totals[c])}" for c in longest)
    axes.set_title(listed(times, most=4), loc="right", fontsize=8.5)


def _times(
    model: FittedModel, timeline: Timeline, parts: list[WindowBounds]
) -> tuple[np.ndarray, np.ndarray, str]:
    starts, ends = np.array([(bounds.start, bounds.end) for bounds in parts], dtype=float).T
    first, window_spec = timeline.window_bounds[0], model.schema.window_spec
    if not window_spec or not window_spec.in_seconds:
        return starts, ends, "Position in the recording"
    in_seconds = window_spec.length * window_spec.interval / (first.end - first.start)
    if math.isclose(in_seconds, 1, rel_tol=1e-3) and abs(first.start) < 1e5 and not first.is_dated:
        return starts, ends, "Time (s)"
    name = f"Seconds from {format_time(first.start_and_end()[0])}"
    return (starts - first.start) * in_seconds, (ends - first.start) * in_seconds, name


def _own_parts(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the part of the time that is each window's own. Where two overlap, each takes half."""
    overlap = (starts[:-1] < starts[1:]) & (starts[1:] < ends[:-1])
    middles = (starts[1:] + ends[:-1]) / 2
    lefts = np.r_[starts[0], np.where(overlap, middles, starts[1:])]
    return np.c_[lefts, np.r_[np.where(overlap, middles, ends[:-1]), ends[-1]]]


def _draw_strip(axes: Axes, name: str, edges: np.ndarray, paints: np.ndarray) -> None:
    bars = [(left, right - left) for left, right in edges]
    axes.broken_barh(bars, (0, 1), facecolors=paints, lw=0, antialiased=False)
    axes.set_ylim(0, 1)
    axes.set_yticks([0.5], [name], fontsize=8)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _curve(
    values: np.ndarray, starts: np.ndarray, ends: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Lay the windows end to end, with a break wherever one does not follow on from the last."""
    shares = np.arange(values.shape[1]) / values.shape[1]
    times = starts[:, None] + (ends - starts)[:, None] * shares
    is_own = (edges[:, :1] <= times) & (times < edges[:, 1:])
    is_last = np.abs(np.r_[edges[1:, 0], np.inf] - edges[:, 1]) > 0.02 * (ends - starts)
    keep = np.c_[is_own, is_last]
    times = np.c_[times, ends][keep]
    values = np.c_[values, np.full(len(values), np.nan)][keep]
    stride = 2 * len(values) // _MOST_POINTS
    if stride < 3:
        return times, values
    firsts = np.arange(0, len(values), stride)
    extremes = np.c_[np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)]
    return times[firsts].repeat(2), extremes.ravel()
