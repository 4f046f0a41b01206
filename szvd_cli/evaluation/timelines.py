"""The windows and the events of a few recordings, kept for a figure."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..data.dataset import WindowBounds
from ..model.model import FittedModel
from .batch import ScoredBatch
from .events import Event, EventFinder

MOST_RECORDINGS = 4  # that a figure draws
MOST_CHANNELS = 3


@dataclass
class Timeline:
    """The windows of one recording, with their probabilities."""

    name: str
    window_bounds: list[WindowBounds] = field(default_factory=list)
    values: list[np.ndarray] = field(default_factory=list)  # of each window: channels × points
    probabilities: list[np.ndarray] = field(default_factory=list)
    is_unjudged: list[bool] = field(default_factory=list)
    given_labels: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


class Timelines:
    """The timelines of the first few recordings, and a count of the others."""

    def __init__(self, model: FittedModel) -> None:
        self._finder = EventFinder(model)
        self.kept: dict[str, Timeline] = {}
        self.seen: set[str] = set()

    def add(self, batch: ScoredBatch) -> None:
        """Add some windows to their recordings."""
        dataset, is_unjudged = batch.dataset, batch.is_unjudged
        for i, (bounds, name) in enumerate(zip(dataset.window_bounds or [], dataset.ids or [])):
            self.seen.add(bounds.recording)
            if len(self.kept) < MOST_RECORDINGS:
                self.kept.setdefault(bounds.recording, Timeline(name))
            timeline = self.kept.get(bounds.recording)
            if timeline:
                timeline.window_bounds.append(bounds)
                timeline.values.append(dataset.X[i, :MOST_CHANNELS].astype(np.float32))
                timeline.probabilities.append(batch.probabilities[i])
                timeline.is_unjudged.append(bool(is_unjudged[i]))
                timeline.given_labels.append(dataset.labels[i] if dataset.labels else "")
        self._keep(self._finder.add(batch))

    def close(self) -> None:
        """Add the last event of each recording."""
        self._keep(self._finder.close())

    def _keep(self, events: Iterator[Event]) -> None:
        for event in events:
            if event.has_ended and event.bounds.recording in self.kept:
                self.kept[event.bounds.recording].events.append(event)
