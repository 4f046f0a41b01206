"""Feature groups, findings and reasons are put into words here."""

from ..model.model import FittedModel
from ..steps.feature_groups import Manner, Trait
from ..wording import listed, significant
from .axis_labels import axis_unit, band_in_words, channel_title, stretch, width_in_words
from .findings import Finding
from .reasons import Amount, Reason

# Outside these, two digits would say nothing, or the lower class has next to none of it.
_LEAST_RATIO = 1.1
_GREATEST_RATIO = 1e5
_MORE = {
    Manner.HEIGHT: "is higher",
    Manner.MATCH: "is clearer",
    Manner.COUNT: "occurs more often",
}
_AMOUNTS = {
    (Manner.HEIGHT, Amount.MUCH): "is high",
    (Manner.HEIGHT, Amount.LITTLE): "is low",
    (Manner.MATCH, Amount.MUCH): "is present",
    (Manner.MATCH, Amount.SOME): "is faint",
    (Manner.MATCH, Amount.LITTLE): "is missing",
    (Manner.COUNT, Amount.MUCH): "occurs often",
    (Manner.COUNT, Amount.SOME): "occurs now and then",
    (Manner.COUNT, Amount.LITTLE): "occurs seldom",
}


def title(model: FittedModel, trait: Trait) -> str:
    """Name a feature group, as in '1500 to 1520', or 'A peak (33 points wide, usually at 20 to
    60)'.
    """
    if trait.is_summary:
        return _summary(model, trait)
    if not trait.what and trait.place:
        return _in_channel(model, trait, stretch(model, *trait.place))
    where = None
    if trait.place:
        how = "moving within" if trait.moves else "usually at"
        where = f"{how} {stretch(model, *trait.place)}"
    return _named(model, trait, where)


def finding_in_words(model: FittedModel, finding: Finding) -> str:
    """State a finding as a sentence, without its full stop."""
    trait = finding.trait
    subject = title(model, trait) if trait.what else _signal(model, trait)
    if not model.differences.is_tested:
        return f"{subject} speaks for class {model.classes[finding.higher_in]}"
    words = f"{subject} {_MORE[trait.manner]} in class {model.classes[finding.higher_in]}"
    ratio = trait.sizes[finding.higher_in] / trait.sizes[finding.lower_in] if trait.sizes else 1
    if _LEAST_RATIO <= ratio <= _GREATEST_RATIO:
        high, low = model.classes[finding.higher_in], model.classes[finding.lower_in]
        return f"{subject} is {significant(ratio, 2)} times as high in class {high} as in {low}"
    if len(model.classes) > 2:
        words += f" than in class {model.classes[finding.lower_in]}"
    if finding.is_relative:
        words += ", relative to the rest of the series"
    return words


def reason_in_words(model: FittedModel, reason: Reason) -> str:
    """State a reason as a sentence, without its full stop."""
    trait = reason.trait
    if trait is None:
        return "The gain and baseline of the whole series"
    state = _AMOUNTS[trait.manner, reason.amount]
    if trait.is_summary:
        return f"{_summary(model, trait)} {state}"
    if not trait.what:
        words = f"{_signal(model, trait)} {state}"
        return f"{words}, relative to the rest" if reason.is_relative else words
    words = f"{_named(model, trait, None)} {state}"
    return f"{words} at {stretch(model, *reason.place)}" if reason.place else words


def _summary(model: FittedModel, trait: Trait) -> str:
    """Name a statistic or a band, as in 'Power at 8 to 12 Hz in O1', or 'The spread of ay over 2 to
    4 s'.
    """
    words = trait.what[0].upper() + trait.what[1:]
    if trait.band:
        words += f" at {band_in_words(model, *trait.band)}"
    if model.schema.channels > 1:
        words += f" {'in' if trait.band else 'of'} {channel_title(model, trait.channel or 0)}"
    if trait.place:
        words += f" over {stretch(model, *trait.place)} {axis_unit(model)}".rstrip()
    return words


def _signal(model: FittedModel, trait: Trait) -> str:
    """Name some points, as the subject of a sentence."""
    where = stretch(model, *(trait.place or (0, 0)))
    if not model.points.on_axis:
        return _in_channel(model, trait, where)
    what = "The signal"
    if model.schema.channels > 1:
        what += f" of {channel_title(model, trait.channel or 0)}"
    return f"{what} at {where} {axis_unit(model)}".strip()


def _in_channel(model: FittedModel, trait: Trait, words: str) -> str:
    if model.schema.channels == 1 or trait.channel is None:
        return words
    return f"{channel_title(model, trait.channel)}: {words}"


def _named(model: FittedModel, trait: Trait, where: str | None) -> str:
    details = []
    if trait.n_points:
        details.append(f"{width_in_words(model, trait.n_points)} wide")
    if model.schema.channels > 1 and trait.channel is not None:
        details.append(f"in {channel_title(model, trait.channel)}")
    if trait.partners:
        beside = (f"{what} in {channel_title(model, c)}" for c, what in trait.partners)
        details.append(f"together with {listed(beside)}")
    if where:
        details.append(where)
    name = trait.what[0].upper() + trait.what[1:]
    return f"{name} ({', '.join(details)})" if details else name
