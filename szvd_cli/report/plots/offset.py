"""The figure of `adapt`: the difference between two instruments."""

import numpy as np

from ...evaluation.transfer.adaptation import Adaptation
from ...explain.findings import compute_findings
from .canvas import (
    GREY,
    INK,
    SHADE,
    FigureOutput,
    colours,
    draw_curve,
    label_above,
    mark_axis,
    shade,
    value_label,
)

_MOST_CHANNELS = 4
_MOST_STANDARDS = 20


def plot_offset(output: FigureOutput, adapted: Adaptation) -> None:
    """Draw each standard's departure and their mean, with the model's regions shaded."""
    model, axis = adapted.model, adapted.model.points.axis
    shown = compute_findings(model).shown
    sizes = np.linalg.norm(
        adapted.spectrum / model.first_detector.points.scale.reshape(-1, len(axis)), axis=1
    )
    channels = np.sort(np.argsort(-sizes)[:_MOST_CHANNELS])
    with output.figure(output.text_width, 1.2 + 2 * len(channels)) as canvas:
        panels = canvas.subplots(len(channels), sharex=True, squeeze=False)[:, 0]
        for axes, channel in zip(panels, channels):
            axes.axhline(0, color=GREY, lw=0.5)
            for i, departure in enumerate(adapted.departures[:, channel]):
                if i in adapted.disagreeing:
                    draw_curve(axes, axis, departure, color=colours(2)[1], lw=0.7)
                elif i < _MOST_STANDARDS:
                    draw_curve(axes, axis, departure, color=GREY, lw=0.5, alpha=0.6)
            draw_curve(axes, axis, adapted.spectrum[channel], color=INK, lw=1.3)
            middles = [
                (shade(axes, axis, group.place, color=SHADE, alpha=0.55), str(number))
                for number, (group, *_) in enumerate(shown, 1)
                if group.place and group.channel == channel
            ]
            label_above(axes, middles)
            axes.set_ylabel(value_label(model, channel))
        mark_axis(panels[-1], model.schema)
        output.add_caption(canvas, _caption(adapted, bool(shown)))


def _caption(adapted: Adaptation, has_regions: bool) -> str:
    realigned = ", once its axis is realigned," if adapted.model.realignment else ""
    words = f"The new instrument{realigned} less the first. "
    words += "Grey: each standard. Black: their mean, which "
    words += "is subtracted." if adapted.subtracts else "is within chance."
    if adapted.disagreeing:
        words += " Red: a standard that disagrees."
    return words + (" Shaded: the regions that decide." if has_regions else "")
