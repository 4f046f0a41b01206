"""Explanations become plain records here, which `Model.explain` returns and `inspect` prints."""

from typing import NotRequired, TypedDict

from ..dataset import Cut
from ..model.model import FittedModel
from .phrases import reason_in_words
from .reasons import Account, Reason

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


class Explanation(TypedDict):
    """This is the explanation of one series, as the json of `inspect` has it."""

    id: str
    label: str
    runner_up: str
    log_odds: float
    reasons: list[ReasonRecord]
    rest: float
    window_from: NotRequired[float | str]
    window_to: NotRequired[float | str]


def explanation(
    model: FittedModel, name: str, account: Account, cut: Cut | None = None
) -> Explanation:
    """Put an explanation into words and plain values."""
    record: Explanation = {
        "id": name,
        "label": model.classes[account.label],
        "runner_up": model.classes[account.runner_up],
        "log_odds": account.log_odds,
        "reasons": [_record(model, reason) for reason in account.reasons],
        "rest": account.rest,
    }
    if cut:
        record["window_from"], record["window_to"] = cut.shown()
    return record


def _record(model: FittedModel, reason: Reason) -> ReasonRecord:
    record: ReasonRecord = {
        "description": reason_in_words(model, reason),
        "contribution": reason.contribution,
    }
    if reason.trait and reason.trait.channel is not None:
        record["channel"] = reason.trait.channel + 1
    if reason.place:
        record["from"], record["to"] = model.points.axis[list(reason.place)].tolist()
    return record
