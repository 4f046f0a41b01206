"""Events found and false alarms, for people and for machines."""

from typing import Any

from ..evaluation.detection import Detection
from ..model.model import FittedModel
from ..wording import counted, format_duration, out_of, significant
from .render import Table


def detection_rows(detections: list[Detection]) -> list[dict[str, Any]]:
    """Return the rows of the machine formats."""
    return [dict(zip(("class", *one._fields[1:]), one)) for one in detections]


def detections_in_words(detections: list[Detection]) -> str:
    """Add up the classes in a sentence."""
    found = out_of(sum(one.found for one in detections), sum(one.n for one in detections))
    words = f"It found {found} events, with "
    words += counted(sum(one.false_alarms for one in detections), "false alarm")
    per_hour = sum(one.false_per_hour or 0 for one in detections)
    return f"{words} ({significant(per_hour, 2)} an hour)." if per_hour else f"{words}."


def detection_table(model: FittedModel, detections: list[Detection]) -> Table:
    """Tabulate the classes."""
    rows = [
        [
            one.label,
            one.n,
            one.found,
            one.false_alarms,
            None if one.false_per_hour is None else significant(one.false_per_hour, 2),
            None if one.delay is None else _delay_in_words(model, one.delay),
        ]
        for one in detections
    ]
    return Table(["Class", "Events", "Found", "False alarms", "An hour", "Median delay"], rows)


def _delay_in_words(model: FittedModel, delay: float) -> str:
    spec = model.schema.window_spec
    return format_duration(delay) if spec and spec.in_seconds else counted(round(delay), "point")
