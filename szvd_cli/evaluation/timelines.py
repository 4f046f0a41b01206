"""The first few recordings that a model labels are kept here, window by window, to be drawn."""

from dataclasses import dataclass, field

import numpy as np

from ..dataset import Dataset, WindowBounds

MOST_RECORDINGS = 4
MOST_CHANNELS = 3


@dataclass
class Timeline:
    """A timeline holds the windows of one recording, with their probabilities."""

    name: str
    window_bounds: list[WindowBounds] = field(default_factory=list)
    values: list[np.ndarray] = field(default_factory=list)  # of each window: channels × points
    probabilities: list[np.ndarray] = field(default_factory=list)
    given_labels: list[str] = field(default_factory=list)


class Timelines:
    """This keeps the timelines of the first few recordings, and counts the others."""

    def __init__(self) -> None:
        self.kept: dict[str, Timeline] = {}
        self.seen: set[str] = set()

    def add(self, batch: Dataset, probabilities: np.ndarray) -> None:
        """Add some windows to their recordings."""
        for i, (bounds, name) in enumerate(zip(batch.window_bounds or [], batch.ids or [])):
            self.seen.add(bounds.recording)
            if len(self.kept) < MOST_RECORDINGS:
                self.kept.setdefault(bounds.recording, Timeline(name))
            timeline = self.kept.get(bounds.recording)
            if timeline:
                timeline.window_bounds.append(bounds)
                timeline.values.append(batch.X[i, :MOST_CHANNELS].astype(np.float32))
                timeline.probabilities.append(probabilities[i])
                timeline.given_labels.append(batch.labels[i] if batch.labels else "")
