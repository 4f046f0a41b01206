"""A watch counts the outliers among new series, and decides when they call for a notice."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

import numpy as np

from ..dataset import Dataset
from ..messages import Notice
from ..model.model import FittedModel
from ..model.outliers import is_outlier
from .diagnosis import Diagnosis, Fault, diagnose
from .outlier_notices import Outliers, outlier_notice

_RECENT = 50  # series that a live stream is judged on
_CALM = 100  # series without a fault, after which it is news again
_LEAST_SHARE = 0.2  # of the series; fewer outliers are never "many"
_FEW = 10
_MOST_GROWTH = 3
_BY_CHANCE = 1e-3


@dataclass
class _Tally:
    """This counts some series, and by fault, the outliers and those of them that are far out."""

    n: int = 0
    flagged: dict[Fault, Outliers] = field(default_factory=dict)
    far_out: dict[Fault, Outliers] = field(default_factory=dict)

    def add(self, other: "_Tally") -> None:
        self.n += other.n
        for own, more in ((self.flagged, other.flagged), (self.far_out, other.far_out)):
            for fault, outliers in more.items():
                own[fault] = own[fault].plus(outliers) if fault in own else outliers


class OutlierWatch:
    """A watch speaks if a series is far out, or many more are outliers than chance allows.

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

    def add(self, prepared: Dataset, predicted: np.ndarray, distances: np.ndarray) -> list[Notice]:
        """Count a batch, and return what is to be said now."""
        batch = self._tally(prepared, predicted, distances)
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

    def _tally(self, prepared: Dataset, predicted: np.ndarray, distances: np.ndarray) -> _Tally:
        tally = _Tally(len(prepared))
        flagged = np.flatnonzero(is_outlier(distances))
        if not len(flagged):
            return tally
        detector = self._model.outlier_detector
        for diagnosis in diagnose(detector, prepared.X[flagged], predicted[flagged]):
            fault, among, channels, ratios, _ = diagnosis
            rows = flagged[among]
            is_far = self._is_far_out(diagnosis, distances[rows], self._total.n + len(prepared))
            for counts, kept in ((tally.flagged, np.ones_like(is_far)), (tally.far_out, is_far)):
                if kept.any():
                    counts[fault] = Outliers(
                        fault=fault,
                        n=int(kept.sum()),
                        names=[self._name(prepared, row) for row in rows[kept][:3]],
                        by_channel=channels[kept].sum(axis=0),
                        log_ratios=(float(ratios[kept].min()), float(ratios[kept].max())),
                    )
        return tally

    def _is_far_out(self, diagnosis: Diagnosis, distances: np.ndarray, n: int) -> np.ndarray:
        """Mark the outliers that, among n series, are enough for a notice each on its own."""
        if diagnosis.fault is Fault.FLAT:
            return np.ones(len(distances), dtype=bool)
        far_out = self._model.outlier_detector.far_out
        # Shapes have a long tail, so the oddest of many ordinary series lies farther out.
        growth = np.clip(np.cbrt(n / _FEW), 1, _MOST_GROWTH)
        return (distances > growth * far_out) | (diagnosis.in_channels > far_out)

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
