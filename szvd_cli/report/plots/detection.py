"""The figure of events found against false alarms."""

from collections import defaultdict

from ...evaluation.detection import Detection, HeldOutWindows, detection_curves, detections
from .canvas import FigureOutput, colours, truncate

_MOST_NUMBERED = 2  # curves, beyond which their thresholds would crowd the figure


def plot_detection(output: FigureOutput, windows: HeldOutWindows) -> None:
    """Draw a curve for each class, with its thresholds, and a ring where the model now stands."""
    classes, now = windows.model.classes, {one.label: one for one in detections(windows)}
    curves = {name: curve for name, curve in detection_curves(windows).items() if now[name].n}
    with output.figure(6.0, 3.4) as canvas:
        axes = canvas.subplots()
        for number, (name, curve) in enumerate(curves.items()):
            colour = colours(len(classes))[classes.index(name)]
            places = list(map(_place, curve.values()))
            axes.plot(*zip(*places), "o-", ms=3, color=colour, label=truncate(name), clip_on=False)
            axes.plot(*_place(now[name]), "o", ms=10, mfc="none", color=colour, clip_on=False)
            if len(curves) <= _MOST_NUMBERED:
                for place, words in _thresholds_at(curve).items():
                    axes.annotate(
                        words,
                        place,
                        (7, -9 - 8 * number if place[1] > 50 else 4 + 8 * number),
                        textcoords="offset points",
                        color=colour,
                        fontsize=7,
                    )
        spec = windows.dataset.window_spec
        axes.set_xlabel("False alarms an hour" if spec and spec.in_seconds else "False alarms")
        axes.set_ylabel("Events found (%)")
        most = max(axes.get_xlim()[1], 1)
        axes.set_xlim(-0.02 * most, most)  # a curve with no false alarms would lie on the axis
        axes.set_ylim(-3, 103)
        if curves:
            axes.legend(loc="lower right")
        output.add_caption(
            canvas,
            "Each dot shows what a threshold on the class's probability would give, and the ring "
            "shows the model as it is.",
        )


def _thresholds_at(curve: dict[float, Detection]) -> dict[tuple[float, float], str]:
    """Name the threshold at each dot, or the range of those that share it."""
    shared = defaultdict(list)
    for threshold, one in curve.items():
        shared[_place(one)].append(threshold)
    return {
        place: f"{min(own):g} to {max(own):g}" if len(own) > 1 else f"{own[0]:g}"
        for place, own in shared.items()
    }


def _place(one: Detection) -> tuple[float, float]:
    alarms = one.false_alarms if one.false_per_hour is None else one.false_per_hour
    return alarms, 100 * one.found / one.n
