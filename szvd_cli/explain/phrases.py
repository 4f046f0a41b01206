"""Findings and reasons in words, and explanations as plain records."""

from typing import NotRequired, TypedDict

from ..data.dataset import WindowBounds
from ..labels import UNJUDGED
from ..model.model import FittedModel
from ..steps.base import Quantity
from ..steps.describer import FeatureGroup, FeatureKind, Topic
from ..wording import listed, significant
from .axis_labels import (
    axis_unit,
    band_in_words,
    channel_title,
    format_place,
    format_region,
    frequency_in_words,
    quantity,
    width_in_words,
)
from .findings import Finding
from .reasons import Amount, LocalExplanation, Reason

# Outside these, two digits would say nothing, or the lower class has next to none of it.
_LEAST_RATIO = 1.1
_GREATEST_RATIO = 1e5
_LEAST_RISE = 0.25  # in log power, which is about a decibel
_MORE = {
    FeatureKind.HEIGHT: "is higher",
    FeatureKind.MATCH: "is clearer",
    FeatureKind.COUNT: "occurs more often",
    FeatureKind.IMPACTS: "are stronger",
}
_AMOUNTS = {
    (FeatureKind.HEIGHT, Amount.MUCH): "is high",
    (FeatureKind.HEIGHT, Amount.LITTLE): "is low",
    (FeatureKind.MATCH, Amount.MUCH): "is present",
    (FeatureKind.MATCH, Amount.SOME): "is faint",
    (FeatureKind.MATCH, Amount.LITTLE): "has no good match",  # a roughly similar one may be there
    (FeatureKind.COUNT, Amount.MUCH): "occurs often",
    (FeatureKind.COUNT, Amount.SOME): "occurs now and then",
    (FeatureKind.COUNT, Amount.LITTLE): "occurs seldom",
    (FeatureKind.IMPACTS, Amount.MUCH): "are strong",
    (FeatureKind.IMPACTS, Amount.LITTLE): "are weak or absent",
}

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


def title(model: FittedModel, feature_group: FeatureGroup) -> str:
    """Name a feature group, as in '1500 to 1520' or 'A peak (33 points wide)'."""
    if feature_group.is_summary:
        return _summary(model, feature_group)
    if feature_group.is_region and feature_group.place:
        return _in_channel(model, feature_group, format_region(model, *feature_group.place))
    where = None
    if feature_group.place:
        how = "moving within" if feature_group.moves else "usually at"
        where = f"{how} {format_region(model, *feature_group.place)}"
    return _shape_with_details(model, feature_group, where)


def finding_in_words(model: FittedModel, finding: Finding) -> str:
    """State a finding as a sentence, without its full stop."""
    feature_group = finding.feature_group
    subject = (
        _signal(model, feature_group) if feature_group.is_region else title(model, feature_group)
    )
    if not model.differences.is_tested:
        return f"{subject} speaks for class {model.classes[finding.higher_in]}"
    high, low = model.classes[finding.higher_in], model.classes[finding.lower_in]
    if feature_group.course:
        return _course_in_words(model, finding, *feature_group.course)
    present = feature_group.present_in
    if finding.higher_in in present and finding.lower_in not in present:
        subject = title(model, feature_group._replace(what="impacts repeat"))
        classes = listed(model.classes[c] for c in present)
        return f"{subject} in {'class' if len(present) == 1 else 'classes'} {classes}"
    sizes = feature_group.sizes
    ratio = sizes[finding.higher_in] / sizes[finding.lower_in] if sizes else 1
    if _LEAST_RATIO <= ratio <= _GREATEST_RATIO:
        return f"{subject} is {significant(ratio, 2)} times as high in class {high} as in {low}"
    words = f"{subject} {_MORE[feature_group.kind]} in class {high}"
    if len(model.classes) > 2:
        words += f" than in class {low}"
    if finding.is_relative:
        words += ", relative to the rest of the series"
    return words


def _course_in_words(
    model: FittedModel, finding: Finding, where: str, rises: tuple[float, ...]
) -> str:
    """Say which way a band's power goes in the two classes, given how far it rises in each."""
    subject = title(model, finding.feature_group._replace(when=""))
    high, low = model.classes[finding.higher_in], model.classes[finding.lower_in]
    most, least = rises[finding.higher_in], rises[finding.lower_in]
    if most > _LEAST_RISE and least < -_LEAST_RISE:
        return f"{subject} rises {where} in class {high}, and falls in class {low}"
    if most > -least:
        return f"{subject} rises {where} in class {high}, more than in class {low}"
    return f"{subject} falls {where} in class {low}, more than in class {high}"


def reason_in_words(model: FittedModel, reason: Reason, bounds: WindowBounds | None = None) -> str:
    """State a reason as a sentence, without its full stop.

    With the bounds of a window, times are those of its recording.
    """
    feature_group = reason.feature_group
    if reason.commoner_class is not None:
        return f"Class {model.classes[reason.commoner_class]} was the more common in training"
    if feature_group is None:
        return "The gain and baseline of the whole series"
    state = _AMOUNTS[feature_group.kind, reason.amount]
    if feature_group.is_summary:
        words = f"{_summary(model, feature_group, bounds)} {state}"
    elif feature_group.is_region:
        words = f"{_signal(model, feature_group, bounds)} {state}"
        words += ", relative to the rest" if reason.is_relative else ""
    else:
        words = f"{_shape_with_details(model, feature_group, None)} {state}"
        words += f" at {format_place(model, reason.place, bounds)}" if reason.place else ""
    return f"{words} (this only corrects for others)" if reason.is_correction else words


def _summary(
    model: FittedModel, feature_group: FeatureGroup, bounds: WindowBounds | None = None
) -> str:
    """Name a statistic or a band, as in 'Power at 8 to 12 Hz in O1'."""
    words = feature_group.what[0].upper() + feature_group.what[1:]
    if feature_group.band and feature_group.kind is FeatureKind.IMPACTS:
        words += f" {frequency_in_words(model, sum(feature_group.band) / 2, 3)}"
    elif feature_group.band and feature_group.topic is not Topic.LOUDNESS:
        words += f" at {band_in_words(model, *feature_group.band)}"
    if feature_group.mains:
        words += " (the mains frequency)"
    if source := _source(model, feature_group.channel or 0):
        words += f" in {source}" if feature_group.band else f" of {source}"
    if feature_group.place:
        where = format_place(model, feature_group.place, bounds)
        words += f" over {where} {_unit(model, bounds)}".rstrip()
    return f"{words} {feature_group.when}".rstrip()


def _source(model: FittedModel, channel: int | None) -> str | None:
    """Name what a feature is taken from, as in 'the slope of O1', unless that is plain."""
    names = [] if quantity(model) == Quantity().noun else [f"the {quantity(model)}"]
    if model.schema.channels > 1 and channel is not None:
        names.append(channel_title(model, channel))
    return " of ".join(names) or None


def _signal(
    model: FittedModel, feature_group: FeatureGroup, bounds: WindowBounds | None = None
) -> str:
    """Name some points, as the subject of a sentence."""
    where = format_place(model, feature_group.place or (0, 0), bounds)
    if not model.points.on_axis:
        return _in_channel(model, feature_group, where)
    what = f"The {quantity(model)}"
    if model.schema.channels > 1:
        what += f" of {channel_title(model, feature_group.channel or 0)}"
    return f"{what} at {where} {_unit(model, bounds)}".strip()


def _unit(model: FittedModel, bounds: WindowBounds | None) -> str:
    return "" if bounds and bounds.is_dated else axis_unit(model)


def _in_channel(model: FittedModel, feature_group: FeatureGroup, words: str) -> str:
    if model.schema.channels == 1 or feature_group.channel is None:
        return words
    return f"{channel_title(model, feature_group.channel)}: {words}"


def _shape_with_details(model: FittedModel, feature_group: FeatureGroup, where: str | None) -> str:
    details = []
    if feature_group.n_points:
        details.append(f"{width_in_words(model, feature_group.n_points)} wide")
    if source := _source(model, feature_group.channel):
        details.append(f"in {source}")
    if feature_group.partners:
        beside = (f"{what} in {channel_title(model, c)}" for c, what in feature_group.partners)
        details.append(f"together with {listed(beside)}")
    if where:
        details.append(where)
    name = feature_group.what[0].upper() + feature_group.what[1:]
    if feature_group.rhythm:
        name += f" {frequency_in_words(model, feature_group.rhythm)}"
    return f"{name} ({', '.join(details)})" if details else name


class ExplanationRecord(TypedDict):
    """The explanation of one series, as the json of `inspect` has it."""

    id: str
    label: str
    runner_up: str | None  # these are None or empty for a series that cannot be judged
    log_odds: float | None
    reasons: list[ReasonRecord]
    rest: float | None
    window_from: NotRequired[float | str]
    window_to: NotRequired[float | str]


def explanation_record(
    model: FittedModel,
    name: str,
    explanation: LocalExplanation | None,
    bounds: WindowBounds | None = None,
) -> ExplanationRecord:
    """Put an explanation into words and plain values."""
    record = ExplanationRecord(
        id=name, label=UNJUDGED, runner_up=None, log_odds=None, reasons=[], rest=None
    )
    if explanation:
        record |= {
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
