"""Events from the windows of recordings as they arrive, by Page's cumulative sum.

For each other class, a sum gathers its log-probability less that of the present class, and never
falls below 0. When it passes a threshold, the class changes, as of the window where it left 0.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core.thresholds import tilted
from ..data.dataset import Dataset, WindowBounds, WindowSpec
from ..errors import OptionError, SzvdError
from ..labels import UNJUDGED
from ..messages import Message
from ..model.model import FittedModel
from ..wording import quoted
from .batch import ScoredBatch

_LARGEST_THRESHOLD = 4.0
LEAST_PROBABILITY = 0.05  # so that one window that is sure and wrong cannot make a long event
_USUAL_LENGTH = 4.0  # windows, for a model that does not say
_CERTAIN = 1e6  # log-odds that pass any threshold at once
_ODDS_OF_AN_OUTLIER = math.log(20)  # as one ordinary window in 20 is taken for one


class Event(NamedTuple):
    """A part of one recording under one label."""

    name: str  # the recording's id
    bounds: WindowBounds  # its first window's, with its own times, and its last row so far
    label: str
    n_windows: int
    has_ended: bool  # if not, it has only become sure that it began

    def row(self) -> dict[str, str | float]:
        """Return the row of `--events`, or if it has not ended, that of `--changes`."""
        start, end = self.bounds.start_and_end()
        if not self.has_ended:
            return {"id": self.name, "from": start, "label": self.label}
        return {"id": self.name, "from": start, "to": end, "label": self.label, "n": self.n_windows}


def require_windows(model: FittedModel) -> WindowSpec:
    """Return how a model cuts windows, or raise an error if it cuts none."""
    if not model.schema.window_spec:
        raise SzvdError(
            Message(
                "This model was fitted on whole series, so it finds no events. Fit one to "
                "recordings with {--window}."
            )
        )
    return model.schema.window_spec


def event_lengths(model: FittedModel, told: str | None) -> list[float]:
    """Return how long events of each class last, in window lengths: as told, or as in training."""
    spec = require_windows(model)
    if told is not None:
        return [_told_length(told, spec)] * len(model.classes)
    summary = model.summary
    if summary.runs:
        return summary.runs.event_lengths
    length = _USUAL_LENGTH
    if summary.recordings:  # all that formats 3 and 4 kept
        length = spec.span(model.class_counts.sum() / summary.recordings.n_recordings)
    return [length] * len(model.classes)


def _told_length(text: str, spec: WindowSpec) -> float:
    from ..windows.spec import parse_size

    size = parse_size(text)
    if size is None or (size.is_time and not spec.in_seconds):
        wanted = "a time or a number of points, as in 30s or 3000"
        raise OptionError(
            "{--event-length} {text} does not suit this model. Give {wanted}.",
            text=quoted(text),
            wanted=wanted if spec.in_seconds else "a number of points, as it has no sampling rate",
        )
    return size.points(spec.interval) / spec.length


def threshold_for(length: float) -> float:
    """Return the evidence that a change needs, where events last so many window lengths.

    The odds against a change at any one window grow with the length. The factor allows for
    neighbours that err together, and was chosen on joined recordings.
    """
    return min(1.5 * math.log(max(length, 1)), _LARGEST_THRESHOLD)


class _Edge(NamedTuple):
    """The place between two windows at which an event may begin."""

    before: WindowBounds | None
    after: WindowBounds

    def times(self) -> tuple[float, float]:
        """Return where the one event ends and the next starts. They share any overlap equally."""
        start = self.after.start
        if not self.before or self.before.end < start:
            return self.before.end if self.before else start, start
        middle = (self.before.end + start) / 2
        if isinstance(start, int):  # these count rows, and an end is the last of them
            return int(middle), int(middle) + 1
        return round(middle, 6), round(middle, 6)


@dataclass
class _Segment:
    """The state of the sums in one unbroken segment of a recording."""

    name: str
    began: _Edge
    last: WindowBounds
    sums: list[float]
    present: int | None = None  # until one class is sure, the sums are of all the evidence
    rose_at: dict[int, _Edge] = field(default_factory=dict)  # for the sums that are above 0


class EventFinder:
    """A finder of events, whose memory does not grow with the length of a recording."""

    def __init__(
        self, model: FittedModel, event_length: str | None = None, unknown: str | None = None
    ) -> None:
        lengths = event_lengths(model, event_length)
        if unknown:
            model.require_outlier_limit()
        self._labels = [*model.classes, unknown or UNJUDGED]
        self._has_unknown = bool(unknown)
        self.evidence_needed = list(map(threshold_for, [*lengths, float(np.median(lengths))]))
        self._segments: dict[str, _Segment] = {}
        self._file = ""

    def is_open(self, recording: str) -> bool:
        """Tell whether the recording at a location may yet give another event."""
        return recording in self._segments

    def add(self, batch: ScoredBatch) -> Iterator[Event]:
        """Take more windows, and yield each event as it becomes sure, and again as it ends."""
        is_odd = batch.is_outlier if self._has_unknown else batch.is_unjudged
        probabilities = tilted(batch.probabilities, batch.model.thresholds)
        return self.add_windows(batch.dataset, probabilities, is_odd)

    def add_windows(
        self, dataset: Dataset, probabilities: np.ndarray, is_odd: np.ndarray
    ) -> Iterator[Event]:
        """Do as `add` does, given probabilities and a mask of the windows that get no class."""
        assert dataset.window_spec
        if dataset.origins and dataset.origins[0].file != self._file:
            self._file = dataset.origins[0].file
            yield from self.close()
        weight = dataset.window_spec.fresh_share
        rows = (weight * self._evidence(probabilities, is_odd)).tolist()
        for name, window, evidence in zip(dataset.ids or [], dataset.window_bounds or [], rows):
            segment = self._segments.get(window.recording)
            if segment and window.number != segment.last.number + 1:
                yield from self._end(segment)
                segment = None
            if not segment:
                segment = _Segment(name, _Edge(None, window), window, [0.0] * len(evidence))
                self._segments[window.recording] = segment
            before, segment.last = segment.last, window
            if segment.present is None:
                yield from self._settle_first(segment, evidence)
            elif segment.rose_at or max(evidence) > evidence[segment.present]:
                yield from self._weigh(segment, _Edge(before, window), evidence)

    def close(self) -> Iterator[Event]:
        """Yield the last event of each recording."""
        for segment in self._segments.values():
            yield from self._end(segment)
        self._segments = {}

    def _evidence(self, probabilities: np.ndarray, is_odd: np.ndarray) -> np.ndarray:
        """Return log-probabilities, with a last column for the windows that get no class."""
        evidence = np.log(probabilities + LEAST_PROBABILITY)
        odds = _ODDS_OF_AN_OUTLIER if self._has_unknown else _CERTAIN
        evidence = np.c_[evidence, evidence.max(axis=1) - odds]
        evidence[is_odd] = [0.0] * (len(self._labels) - 1) + [odds]
        return evidence

    def _settle_first(self, segment: _Segment, evidence: list[float]) -> Iterator[Event]:
        segment.sums = [total + own for total, own in zip(segment.sums, evidence)]
        # However long the start was in doubt, a window that gets no class must count at once.
        segment.sums[-1] = max(segment.sums[-1], max(segment.sums[:-1]) - 2 * _LARGEST_THRESHOLD)
        best = int(np.argmax(segment.sums))
        leads = ((c, segment.sums[best] - own) for c, own in enumerate(segment.sums) if c != best)
        if all(lead > self._threshold(best, c) for c, lead in leads):
            yield self._begin(segment, best, segment.began)

    def _weigh(self, segment: _Segment, edge: _Edge, evidence: list[float]) -> Iterator[Event]:
        present, sums = segment.present or 0, segment.sums
        for c, own in enumerate(evidence):
            sums[c] = max(sums[c] + own - evidence[present], 0.0)
            if sums[c]:
                segment.rose_at.setdefault(c, edge)
            else:
                segment.rose_at.pop(c, None)
        best = max(range(len(sums)), key=sums.__getitem__)
        if sums[best] > self._threshold(present, best):
            change = segment.rose_at[best]
            assert change.before
            yield self._event(segment, change.times()[0], change.before, has_ended=True)
            yield self._begin(segment, best, change)

    def _threshold(self, one: int, other: int) -> float:
        """Return the lower threshold of two classes, as a short event soon begins and soon ends."""
        return min(self.evidence_needed[one], self.evidence_needed[other])

    def _begin(self, segment: _Segment, label: int, edge: _Edge) -> Event:
        segment.present, segment.began = label, edge
        segment.sums, segment.rose_at = [0.0] * len(segment.sums), {}
        return self._event(segment, edge.after.end, segment.last, has_ended=False)

    def _end(self, segment: _Segment) -> Iterator[Event]:
        if segment.present is None:
            yield self._begin(segment, int(np.argmax(segment.sums)), segment.began)
        yield self._event(segment, segment.last.end, segment.last, has_ended=True)

    def _event(self, segment: _Segment, end: float, last: WindowBounds, has_ended: bool) -> Event:
        first = segment.began.after
        bounds = first._replace(start=segment.began.times()[1], end=end, last_row=last.last_row)
        label = self._labels[segment.present or 0]
        return Event(segment.name, bounds, label, last.number - first.number + 1, has_ended)
