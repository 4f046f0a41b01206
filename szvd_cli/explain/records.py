"""Explanations become plain records here, which `Model.explain` returns and `inspect` prints."""

from typing import NotRequired, TypedDict

from ..dataset import WindowBounds
from ..model.model import FittedModel
from .phrases import reason_in_words
from .reasons import LocalExplanation, Reason

# `from` is a keyword, so this one cannot be written as a class.
ReasonRecord = TypedDict(
    "ReasonRecord",
    {
        "description": str,
        "contribution": float,
        "channel": NotRequired[int],
        "from": NotRequired[float],
        "to": NotRequired[float],
    },
)


class ExplanationRecord(TypedDict):
    """This is the explanation of one series, as the json of `inspect` has it."""

    id: str
    label: str
    runner_up: str
    log_odds: float
    reasons: list[ReasonRecord]
    rest: float
    window_from: NotRequired[float | str]
    window_to: NotRequired[float | str]


def explanation_record(
    model: FittedModel, name: str, explanation: LocalExplanation, bounds: WindowBounds | None = None
) -> ExplanationRecord:
    """Put an explanation into words and plain values."""
    record: ExplanationRecord = {
        "id": name,
        "label": model.classes[explanation.label],
        "runner_up": model.classes[explanation.runner_up],
        "log_odds": explanation.log_odds,
        "reasons": [_record(model, reason, bounds) for reason in explanation.reasons],
        "rest": explanation.rest,
    }
    if bounds:
        record["window_from"], record["window_to"] = bounds.start_and_end()
    return record


def _record(model: FittedModel, reason: Reason, bounds: WindowBounds | None) -> ReasonRecord:
    record: ReasonRecord = {
        "description": reason_in_words(model, reason, bounds),
        "contribution": reason.contribution,
    }
    if reason.feature_group and reason.feature_group.channel is not None:
        record["channel"] = reason.feature_group.channel + 1
    if reason.place:
        record["from"], record["to"] = model.points.axis[list(reason.place)].tolist()
    return record
