"""The classes' mean spectrograms, with the findings marked on them."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Rectangle

from ...explain.axis_labels import channel_title, frequencies
from ...explain.findings import Finding
from ...model.model import FittedModel
from ...steps.describer import ClassSpectrograms, DistributionPlotData, PatternPlotData
from ...wording import significant
from .canvas import truncate

_MOST_CLASSES = 24
_ROW = 1.55  # inches


class Mark(NamedTuple):
    """A finding that lies in a spectrogram, with its number."""

    number: int
    finding: Finding
    drawn: ClassSpectrograms


def marked_spectrograms(
    findings: list[Finding], all_plot_data: list[PatternPlotData | DistributionPlotData | None]
) -> list[list[Mark]]:
    """Return the marks on each channel that has any."""
    by_channel: dict[int | None, list[Mark]] = {}
    for number, (finding, data) in enumerate(zip(findings, all_plot_data), 1):
        if isinstance(data, DistributionPlotData) and data.spectrograms:
            marks = by_channel.setdefault(finding.feature_group.channel, [])
            marks.append(Mark(number, finding, data.spectrograms))
    return list(by_channel.values())


def _grid(model: FittedModel, is_narrow: bool) -> tuple[int, int]:
    count = min(len(model.classes), _MOST_CLASSES)
    n_rows = math.ceil(count / (2 if is_narrow else 5))
    return n_rows, math.ceil(count / n_rows)


def spectrograms_height(model: FittedModel, is_narrow: bool) -> float:
    """Return the inches that one channel's spectrograms need."""
    return _ROW * _grid(model, is_narrow)[0] + 0.5


def draw_spectrograms(
    row: SubFigure, model: FittedModel, marks: list[Mark], is_narrow: bool
) -> None:
    """Draw one channel of each class. All bands are drawn equally high, as on a mel scale."""
    edges, decibels, _ = marks[0].drawn
    named = [c for mark in marks for c in (mark.finding.higher_in, mark.finding.lower_in)]
    classes = sorted(list(dict.fromkeys([*named, *range(len(decibels))]))[:_MOST_CLASSES])
    panels = row.subplots(*_grid(model, is_narrow), sharex=True, sharey=True, squeeze=False)
    for axes, c in zip(panels.flat, classes):
        times, bands = np.linspace(0, 100, decibels.shape[2] + 1), range(len(edges))
        mesh = axes.pcolormesh(
            times, bands, decibels[c], cmap="Greys", vmin=decibels.min(), vmax=decibels.max()
        )
        axes.set_title(truncate(model.classes[c]), pad=2, fontsize=8.5)
        for mark in marks:
            _draw_mark(axes, mark)
    for axes in panels.flat[len(classes) :]:
        axes.set_axis_off()
    _, per_cycle, unit = frequencies(model, 0, 1)
    ticks = range(0, len(edges), 4)
    panels[0, 0].set_yticks(ticks, [significant(edges[b] * per_cycle, 2) for b in ticks])
    source = channel_title(model, marks[0].finding.feature_group.channel or 0)
    row.supylabel(f"{source} ({unit})" if model.schema.channels > 1 else unit, fontsize=8)
    row.supxlabel("Time (% of the loudness)", fontsize=8)
    row.colorbar(mesh, ax=panels, label="dB below the loudest", pad=0.01)


def _draw_mark(axes: Axes, mark: Mark) -> None:
    low, high = np.searchsorted(mark.drawn.edges, mark.finding.feature_group.band or (0, 0))
    start, end = (100 * share for share in mark.drawn.when)
    colour = f"C{mark.number - 1}"
    axes.add_patch(Rectangle((start, low), end - start, high - low, fill=False, ec=colour, lw=1.5))
    label = {"fc": colour, "lw": 0, "pad": 1}
    place = start + 2 + 7 * (mark.number - 1), (low + high) / 2
    axes.text(*place, str(mark.number), color="white", fontsize=7, va="center", bbox=label)
