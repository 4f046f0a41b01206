"""Outliers among new series: their faults, and when and how to speak of them."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..core.outliers import (
    CLIPPING,
    FLAT,
    IN_CHANNELS,
    LEVEL,
    LOG_SPREAD,
    ROUGHNESS,
    OutlierDetector,
    channel_statistics,
)
from ..data.dataset import Dataset
from ..labels import UNJUDGED
from ..messages import Message, Notice, NoticeKind, PerInterface
from ..model.model import FittedModel
from ..wording import counted, listed, significant
from .batch import ScoredBatch

_LEAST_RATIO = 1.5  # of sizes, for a series to be called larger or smaller

_MOST_NAMED = 3

_RECENT = 50  # series that a live stream is judged on
_CALM = 100  # series without a fault, after which it is news again
_LEAST_SHARE = 0.2  # of the series; fewer outliers are never "many"
_BY_CHANCE = 1e-3


class Fault(Enum):
    """The faults of outliers. Each has the first that it shows."""

    FLAT = auto()
    SATURATED = auto()
    SIZE = auto()
    NOISY = auto()
    LEVEL = auto()
    SHAPE = auto()  # none of the above
    UNKNOWN = auto()  # the model's format is too old to tell


class Diagnosis(NamedTuple):
    """The rows of a batch that show one fault."""

    fault: Fault
    rows: np.ndarray
    channels: np.ndarray  # rows × channels: where it shows
    log_ratios: np.ndarray  # for each row, of the spread there to that of the training series


def diagnose(detector: OutlierDetector, X: np.ndarray, predicted: np.ndarray) -> list[Diagnosis]:
    """Sort prepared outliers by their faults."""
    profile = detector.channels
    everywhere = np.ones(X.shape[:2], dtype=bool)
    if not profile.sizes.size:
        return [Diagnosis(Fault.UNKNOWN, np.arange(len(X)), everywhere, np.zeros(len(X)))]
    with np.errstate(over="ignore", invalid="ignore"):
        statistics = channel_statistics(X, profile.sizes)
    z = (
        profile.z_scores(statistics, predicted)
        / detector.limits[predicted, IN_CHANNELS, None, None]
    )
    usual = profile.usual.means.mean(axis=0).reshape(-1, X.shape[1])
    log_ratios = statistics[:, LOG_SPREAD] - usual[LOG_SPREAD]
    # A size counts only if it is unusual for the class, and to the same side of all the classes.
    is_resized = np.abs(z[:, LOG_SPREAD]) > 1
    is_resized &= log_ratios * np.sign(z[:, LOG_SPREAD]) > np.log(_LEAST_RATIO)
    is_flat = statistics[:, LOG_SPREAD] <= np.log(FLAT)
    signs = {
        Fault.FLAT: detector.are_flat(X, predicted),
        Fault.SATURATED: ~is_flat & (z[:, CLIPPING] > 1),
        Fault.SIZE: is_resized,
        Fault.NOISY: z[:, ROUGHNESS] > 1,
        Fault.LEVEL: np.abs(z[:, LEVEL]) > 1,
        Fault.SHAPE: everywhere,
    }
    diagnoses = []
    is_open = np.ones(len(X), dtype=bool)
    for fault, shows in signs.items():
        rows = np.flatnonzero(is_open & shows.any(axis=1))
        is_open[rows] = False
        if len(rows):
            ratios = log_ratios[rows].mean(axis=1, where=shows[rows])
            diagnoses.append(Diagnosis(fault, rows, shows[rows], ratios))
    return diagnoses


_ADVICE = {
    Fault.FLAT: "Check the sensor and its connection.",
    Fault.SATURATED: "Check the range of the sensor.",
    Fault.NOISY: "Check the sensor, and that the sample was in place.",
    Fault.SIZE: "Check the units and the gain.",
}
_DILUTE = "Check the range of the detector, or dilute the sample."
_FIT_AGAIN = "If the sensor or the conditions have changed, fit again with some new examples added."
_ADAPT = Message(
    "If the instrument has changed, move the model to it with {adapt}.",
    adapt=PerInterface("szvd adapt", "Model.adapt"),
)
_TO_MARK = PerInterface(
    Message("To mark outliers, give predict {--outliers} or {--unknown LABEL}."),
    "Model.outliers marks them.",
)
_TO_FORCE = Message("To label every series all the same, give {--force}.")


class Outliers(NamedTuple):
    """A count of the outliers that show one fault."""

    fault: Fault
    n: int
    n_unjudged: int
    names: list[str]  # of the first few
    by_channel: np.ndarray  # how many show it in each channel
    log_ratios: tuple[float, float]  # the least and the greatest, of their size to the usual

    def plus(self, other: "Outliers") -> "Outliers":
        """Count these outliers and some later ones together."""
        ratios = self.log_ratios + other.log_ratios
        return Outliers(
            self.fault,
            self.n + other.n,
            self.n_unjudged + other.n_unjudged,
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
        "{source}: {count:,} of {among} {are} unlike the training data, so {outcome}: {names}. "
        "{they} {fault}. {advice} {how}",
        source=source,
        count=outliers.n,
        among=among,
        are="is" if is_one else "are",
        outcome=_outcome_in_words(outliers),
        names=listed(names, most=None),
        they="It" if is_one else "They",
        fault=_fault_in_words(model, outliers),
        advice=_advice(model, outliers.fault),
        how=_TO_FORCE if outliers.n_unjudged == outliers.n else _TO_MARK,
    )


def _outcome_in_words(outliers: Outliers) -> str:
    if not outliers.n_unjudged:
        return f"{'its label' if outliers.n == 1 else 'their labels'} may well be wrong"
    get = f"{'gets' if outliers.n_unjudged == 1 else 'get'} {UNJUDGED} in place of a label"
    if outliers.n_unjudged < outliers.n:
        return f"{outliers.n_unjudged:,} {get}, and the rest may well be wrong"
    return f"{'it' if outliers.n == 1 else 'they'} {get}"


def _advice(model: FittedModel, fault: Fault) -> str | Message:
    if fault is Fault.SATURATED and model.schema.axis.is_spectral:
        return _DILUTE
    return _ADVICE.get(fault, _ADAPT if model.is_adaptable else _FIT_AGAIN)


def _fault_in_words(model: FittedModel, outliers: Outliers) -> str:
    are, have = ("is", "has") if outliers.n == 1 else ("are", "have")
    where = _channels_in_words(model, outliers)
    words = {
        Fault.FLAT: f"{are} flat{where}",
        Fault.SATURATED: f"{are} saturated{where}, with many points at the highest or lowest value",
        Fault.SIZE: f"{are} {_size_in_words(*outliers.log_ratios)}{where}",
        Fault.NOISY: f"{are} much noisier than usual{where}",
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


@dataclass
class _Tally:
    """A count of some series, and by fault, of their outliers and of those far out."""

    n: int = 0
    flagged: dict[Fault, Outliers] = field(default_factory=dict)
    far_out: dict[Fault, Outliers] = field(default_factory=dict)

    def add(self, other: "_Tally") -> None:
        self.n += other.n
        for own, more in ((self.flagged, other.flagged), (self.far_out, other.far_out)):
            for fault, outliers in more.items():
                own[fault] = own[fault].plus(outliers) if fault in own else outliers


class OutlierWatch:
    """A watch that speaks if a series is far out, or many more are outliers than by chance.

    Of a live stream it speaks at once, and once for each spell of a fault. Otherwise it waits for
    the end.
    """

    def __init__(self, model: FittedModel, source: str, is_endless: bool) -> None:
        self._model = model
        self._source = source
        self._is_endless = is_endless
        self._total = _Tally()
        self._recent: deque[_Tally] = deque()
        self._last_due: dict[Fault, int] = {}  # how many series there had been by then

    def add(self, scored: ScoredBatch) -> list[Notice]:
        """Count a batch, and return what is to be said now."""
        batch = self._tally(scored)
        self._total.add(batch)
        if not self._is_endless:
            return []
        self._recent.append(batch)
        recent = _Tally()
        for tally in self._recent:
            recent.add(tally)
        if recent.n - self._recent[0].n >= _RECENT:
            self._recent.popleft()
        notices = []
        for outliers in self._due(recent) if batch.flagged else []:
            calm = self._total.n - batch.n - self._last_due.get(outliers.fault, -_CALM)
            self._last_due[outliers.fault] = self._total.n
            if calm >= _CALM:
                notices.append(outlier_notice(self._model, self._source, outliers, recent.n, True))
        return notices

    def closing_notices(self) -> list[Notice]:
        """Return what has not yet been said of all the series together."""
        return [
            outlier_notice(self._model, self._source, outliers, self._total.n, False)
            for outliers in self._due(self._total)
            if outliers.fault not in self._last_due
        ]

    def _tally(self, scored: ScoredBatch) -> _Tally:
        prepared = scored.prepared
        tally = _Tally(len(prepared))
        flagged = np.flatnonzero(scored.is_outlier)
        if not len(flagged):
            return tally
        detector = self._model.outlier_detector
        for diagnosis in diagnose(detector, prepared.X[flagged], scored.likeliest[flagged]):
            fault, among, channels, ratios = diagnosis
            rows = flagged[among]
            is_far = scored.is_far_out[rows]
            for counts, kept in ((tally.flagged, np.ones_like(is_far)), (tally.far_out, is_far)):
                if kept.any():
                    counts[fault] = Outliers(
                        fault=fault,
                        n=int(kept.sum()),
                        n_unjudged=int(scored.is_unjudged[rows].sum()),
                        names=[self._name(prepared, row) for row in rows[kept][:3]],
                        by_channel=channels[kept].sum(axis=0),
                        log_ratios=(float(ratios[kept].min()), float(ratios[kept].max())),
                    )
        return tally

    def _name(self, dataset: Dataset, row: int) -> str:
        return dataset.short_name(row) if dataset.source == self._source else dataset.location(row)

    def _due(self, tally: _Tally) -> list[Outliers]:
        counts = Counter({fault: outliers.n for fault, outliers in tally.flagged.items()})
        if not self._are_many(counts.total(), tally.n):
            return list(tally.far_out.values())
        ranked = [fault for fault, _ in counts.most_common()]
        return [
            tally.flagged[fault]
            for fault in ranked
            if fault is ranked[0]
            or fault in tally.far_out
            or counts[fault] > _LEAST_SHARE * tally.n
        ]

    def _are_many(self, flagged: int, n: int) -> bool:
        """Apply Chernoff's bound at a generous rate, as the model's own rests on few series."""
        trials = self._model.n_held_out + 1
        beyond = self._model.false_alarm_rate * trials
        rate = max(_LEAST_SHARE, (beyond + 2 * math.sqrt(beyond) + 2) / trials)
        if flagged <= rate * n:
            return False
        surprise = flagged * math.log(flagged / (n * rate))
        if flagged < n:
            surprise += (n - flagged) * math.log((n - flagged) / (n * (1 - rate)))
        return surprise > -math.log(_BY_CHANCE)
