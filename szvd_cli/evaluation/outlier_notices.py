"""Outliers that share a fault are put into words here, with what to do about them."""

import math
from typing import NamedTuple

import numpy as np

from ..messages import Message, Notice, NoticeKind, PerInterface
from ..model.model import FittedModel
from ..wording import counted, listed, significant
from .diagnosis import Fault

_MOST_NAMED = 3
_ADVICE = {
    Fault.FLAT: "Check the sensor and its connection.",
    Fault.SATURATED: "Check the range of the sensor, or dilute the sample.",
    Fault.SIZE: "Check the units and the gain.",
}
_USUAL_ADVICE = (
    "Check the sample and the instrument. If the instrument or the conditions have changed, fit "
    "again with a few labelled examples from the new ones added."
)


class Outliers(NamedTuple):
    """These outliers have one fault."""

    fault: Fault
    n: int
    names: list[str]  # of the first few
    by_channel: np.ndarray  # how many show it in each channel
    log_ratios: tuple[float, float]  # the least and the greatest, of their size to the usual

    def plus(self, other: "Outliers") -> "Outliers":
        """Count these outliers and some later ones together."""
        ratios = self.log_ratios + other.log_ratios
        return Outliers(
            self.fault,
            self.n + other.n,
            (self.names + other.names)[:_MOST_NAMED],
            self.by_channel + other.by_channel,
            (min(ratios), max(ratios)),
        )


def outlier_notice(
    model: FittedModel, source: str, outliers: Outliers, n: int, are_latest: bool
) -> Notice:
    """Say that some of n series cannot be judged, why not, and what to do."""
    is_one = outliers.n == 1
    names = outliers.names
    if outliers.n > len(names):
        names = [*names, f"{outliers.n - len(names):,} more"]
    among = f"{'the last ' if are_latest and n > 1 else ''}{counted(n, model.schema.noun)}"
    return Notice(
        NoticeKind.OUTLIERS,
        "{source}: {count:,} of {among} {are} unlike the training data, so {labels} may well be "
        "wrong: {names}. {they} {fault}. {advice} {how}",
        source=source,
        count=outliers.n,
        among=among,
        are="is" if is_one else "are",
        labels="its label" if is_one else "their labels",
        names=listed(names, most=None),
        they="It" if is_one else "They",
        fault=_fault_in_words(model, outliers),
        advice=_ADVICE.get(outliers.fault, _USUAL_ADVICE),
        how=PerInterface(
            Message("To mark outliers, give predict {--outliers} or {--unknown LABEL}."),
            "Model.outliers marks them.",
        ),
    )


def _fault_in_words(model: FittedModel, outliers: Outliers) -> str:
    are, have = ("is", "has") if outliers.n == 1 else ("are", "have")
    where = _channels_in_words(model, outliers)
    words = {
        Fault.FLAT: f"{are} flat{where}",
        Fault.SATURATED: f"{are} saturated{where}, with many points at the highest or lowest value",
        Fault.SIZE: f"{are} {_size_in_words(*outliers.log_ratios)}{where}",
        Fault.LEVEL: f"{are} at another level{where}",
        Fault.SHAPE: f"{have} another shape",
        Fault.UNKNOWN: f"{are} far from the mean of every class",
    }[outliers.fault]
    return f"{words}, after preprocessing" if model.preprocess else words


def _channels_in_words(model: FittedModel, outliers: Outliers) -> str:
    if model.schema.channels == 1:
        return ""
    names = model.schema.channel_names or [f"channel {c + 1}" for c in range(model.schema.channels)]
    affected = np.flatnonzero(outliers.by_channel)
    in_every_one = (outliers.by_channel[affected] == outliers.n).all()
    return " in " + listed((names[c] for c in affected), last="and" if in_every_one else "or")


def _size_in_words(least: float, greatest: float) -> str:
    """Put logs of ratios as in "about 10 times as large" or "2 to 30 times smaller"."""
    if least < 0 < greatest:
        return "much larger or smaller than usual"
    low, high = (math.exp(min(ratio, 690)) for ratio in sorted([abs(least), abs(greatest)]))
    times = f"{significant(low, 1)} to {significant(high, 1)}"
    if high < 2 * low:
        times = f"about {significant(math.sqrt(low) * math.sqrt(high), 1)}"
    return f"{times} times {'as large as' if least > 0 else 'smaller than'} usual"
