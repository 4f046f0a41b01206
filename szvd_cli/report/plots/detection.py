"""The figure of events found against false alarms."""

from ...evaluation.detection import Detection, HeldOutWindows, detection_curves, detections
from .canvas import FigureOutput, colours, truncate


def plot_detection(output: FigureOutput, windows: HeldOutWindows) -> None:
    """Draw a curve for each class, with its thresholds, and a ring where the model now stands."""
    classes, now = windows.model.classes, {one.label: one for one in detections(windows)}
    curves = {name: curve for name, curve in detection_curves(windows).items() if now[name].n}
    with output.figure(6.0, 3.4) as canvas:
        axes = canvas.subplots()
        for name, curve in curves.items():
            colour = colours(len(classes))[classes.index(name)]
            places = list(map(_place, curve.values()))
            axes.plot(*zip(*places), "o-", ms=3, color=colour, label=truncate(name), clip_on=False)
            axes.plot(*_place(now[name]), "o", ms=10, mfc="none", color=colour, clip_on=False)
            for place, threshold in dict(zip(places, curve)).items() if len(curves) < 3 else ():
                axes.annotate(
                    f"{threshold:g}",
                    place,
                    (5, -9),
                    textcoords="offset points",
                    color=colour,
                    fontsize=7,
                )
        spec = windows.dataset.window_spec
        axes.set_xlabel("False alarms an hour" if spec and spec.in_seconds else "False alarms")
        axes.set_ylabel("Events found (%)")
        axes.set_xlim(0, max(axes.get_xlim()[1], 1))
        axes.set_ylim(0, 102)
        if curves:
            axes.legend(loc="lower right")


def _place(one: Detection) -> tuple[float, float]:
    alarms = one.false_alarms if one.false_per_hour is None else one.false_per_hour
    return alarms, 100 * one.found / one.n
