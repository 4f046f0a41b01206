"""The transform to features of how the spectrum changes through a series.

Each follows a band's share of the power, or the loudness, from frame to frame, and sums it up in
one number. Time is the share of the loudness so far, so that silence and pace matter little.
"""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...data.dataset import Dataset
from ..describer import ClassSpectrograms, DistributionPlotData, FeatureGroup, FeatureRanking, Topic
from .base import SummaryTransform
from .spectra import TINY, power_spectra

# How a course is summed up, by the codes of the model file. Frames count by their loudness.
MEAN, SPREAD, STEP, EARLY, MIDWAY, LATE, RISE = range(7)
_WHEN = {
    EARLY: ("early in the {}", (0, 1 / 3)),
    MIDWAY: ("midway through the {}", (1 / 3, 2 / 3)),
    LATE: ("late in the {}", (2 / 3, 1)),
    RISE: ("late in the {}, compared with early,", (0, 1)),
}
_CHANGES = {SPREAD: "the variation in ", STEP: "the speed of change in "}

_MOST_BANDS = 16  # on spoken words, more were less accurate, and so were contrasts of neighbours
_WIDTHS = (1, 2, 4, 8)  # in bands
_FRAMES = 12  # at least so many fit into a series, side by side
_LONGEST_FRAME = 512  # points
_FRAME_OF_SOUND = 0.04  # seconds, at most
_MEL_CORNER = 700  # Hz; bands are about even below it, and widen in proportion above
_RATE_OF_SOUND = 8000  # Hz; slower series get the frames and bands that sound would at this rate
_SILENCE = 1e-6  # of the power of the loudest frame
_LOUDNESS = 0.4  # the exponent that takes power to loudness
_MOMENTS_DRAWN = 12
_DECIBELS = 10 / np.log(10)


def _at_moments(courses: np.ndarray, loudness: np.ndarray, count: int) -> np.ndarray:
    """Average series × frames × courses around each of some evenly spaced moments."""
    times = count * (np.cumsum(loudness, axis=1) - loudness / 2)
    distances = times[:, None] - (np.arange(count) + 0.5)[:, None]
    weights = loudness[:, None] * (np.exp(-2 * distances**2) + 1e-6)
    return weights @ courses / weights.sum(axis=2, keepdims=True)


class Spectrogram(SummaryTransform):
    """Summaries of how the power moves among bands that are spaced as mels are.

    The span of all the bands stands for their power together, against that of the loudest frame.
    """

    name = "spectrogram"
    title = "features of the spectrogram"
    unit = "spectrogram feature"
    finding_noun = "band"
    shortest = 512
    measures_frequencies = True
    measure_codes = tuple(range(RISE + 1))
    span_limit = _MOST_BANDS
    stored: ClassVar = SummaryTransform.stored | {"spectrograms": ("f", "ckmg")}

    @property
    def _rate(self) -> float:
        return max(self.input_geometry.rate or 0, _RATE_OF_SOUND)

    @cached_property
    def frame(self) -> int:
        """The number of points in a frame, which overlaps the next by half."""
        longest = self.input_geometry.length / _FRAMES, _FRAME_OF_SOUND * self._rate, _LONGEST_FRAME
        return 2 ** int(np.log2(min(longest)))

    @property
    def fewest_points(self) -> int:
        return 2 * self.frame

    def edges(self, channel: int) -> np.ndarray:
        """Return the bins at which the bands begin and end, within what the channel carries."""
        geometry = self.input_geometry
        corner = self.frame * _MEL_CORNER / self._rate
        end = max(int(geometry.highest_frequency(channel) * self.frame), 1)
        first = np.clip(np.ceil(geometry.lowest_frequency * self.frame) - 1, 0, end - 1)
        edges = np.geomspace(first + corner, end + corner, _MOST_BANDS + 1) - corner
        return np.array(sorted(set(edges.round().astype(int).tolist())))

    def feature_specs(self, channel: int) -> list[tuple[int, int, int]]:
        n_bands = len(self.edges(channel)) - 1
        spans = [(0, n_bands)]
        for width in (width for width in _WIDTHS if width < n_bands):
            firsts = range(0, n_bands - width + 1, max(width // 2, 1))
            spans += [(first, first + width) for first in firsts]
        return [(measure, *span) for span in spans for measure in self.measure_codes]

    def _levels(self, values: np.ndarray, channel: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the log power as series × frames × bands, and each frame's share of the loudness.

        A last band is all the others together.
        """
        edges = self.edges(channel)
        frames = sliding_window_view(values, self.frame, axis=1)[:, :: self.frame // 2]
        power = np.add.reduceat(power_spectra(frames)[..., : edges[-1]], edges[:-1], axis=2)
        power = np.concatenate([power, power.sum(axis=2, keepdims=True)], axis=2)
        power /= power[..., -1:].max(axis=1, keepdims=True) + TINY
        levels = np.log(power + _SILENCE)
        loudness = np.exp(_LOUDNESS * levels[..., -1])
        return levels, loudness / loudness.sum(axis=1, keepdims=True)

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        levels, loudness = self._levels(values, self.state["channels"][features[0]])
        n_bands = levels.shape[2] - 1
        spans = list(map(tuple, self.state["spans"][features].tolist()))
        distinct = {span: number for number, span in enumerate(dict.fromkeys(spans))}
        mixing = np.zeros((n_bands + 1, len(distinct)))
        for column, (first, end) in zip(mixing.T, distinct):
            if end - first == n_bands:
                column[-1] = 1
            else:
                column[first:end], column[-1] = 1 / (end - first), -1
        courses = levels @ mixing
        mean = loudness[:, None] @ courses
        spread = np.sqrt(loudness[:, None] @ (courses - mean) ** 2)
        step = loudness[:, None, 1:] @ np.abs(np.diff(courses, axis=1))
        thirds = _at_moments(courses, loudness, 3)
        table = np.concatenate([mean, spread, step, thirds, thirds[:, 2:] - thirds[:, :1]], axis=1)
        return table[:, self.state["measures"][features], [distinct[span] for span in spans]]

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        shape = self.input_geometry.channels, y.max() + 1, _MOMENTS_DRAWN, _MOST_BANDS
        sums = np.zeros(shape)
        for rows, block in self.blocks(prepared):
            for channel in set(self.state["channels"].tolist()):
                levels, loudness = self._levels(block[:, channel], channel)
                drawn = _at_moments(levels[..., :-1], loudness, _MOMENTS_DRAWN)
                np.add.at(sums[channel, ..., : drawn.shape[2]], y[rows], drawn)
        means = (sums / np.bincount(y)[:, None, None]).astype(np.float32)
        return super().with_examples(prepared, y, ranking).with_state(spectrograms=means)

    def _frequencies(self, j: int) -> np.ndarray:
        """Return the edges of the bands of a feature's channel, in cycles a point."""
        return np.minimum((self.edges(self.state["channels"][j]) + 0.5) / self.frame, 0.5)

    def feature_group(self, features: list[int]) -> FeatureGroup:
        j = features[0]
        measure, edges = int(self.state["measures"][j]), self._frequencies(j)
        first, end = self.state["spans"][j].tolist()
        what, topic = "the share of power", Topic.VARIATION if measure in _CHANGES else Topic.POWER
        if end - first == len(edges) - 1:
            what, topic = "the loudness", Topic.LOUDNESS
        noun = "clip" if (self.input_geometry.rate or 0) > _RATE_OF_SOUND / 4 else "series"
        if self.input_geometry.is_window:
            noun = "window"
        medians = tuple(self.state["quantiles"][j, :, 2].tolist())
        return FeatureGroup(
            what=_CHANGES.get(measure, "") + what,
            features=features,
            channel=int(self.state["channels"][j]),
            is_summary=True,
            band=(float(edges[first]), float(edges[end])),
            topic=topic,
            when=_WHEN[measure][0].format(noun) if measure in _WHEN else "",
            course=(f"through the {noun}", medians) if measure == RISE else None,
        )

    def plot_data(self, j: int) -> DistributionPlotData:
        measure, edges = int(self.state["measures"][j]), self._frequencies(j)
        levels = self.state["spectrograms"][self.state["channels"][j], ..., : len(edges) - 1]
        when = _WHEN[measure][1] if measure in _WHEN else (0, 1)
        name = {SPREAD: "Variation", STEP: "Change a frame", RISE: "Rise"}.get(measure, "Level")
        return DistributionPlotData(
            _DECIBELS * self.state["quantiles"][j],
            f"{name} (dB)",
            spectrograms=ClassSpectrograms(edges, _DECIBELS * levels.mT, when),
        )

    def is_valid(self) -> bool:
        if not super().is_valid() or self.input_geometry.length < self.shortest:
            return False
        n_bands = [len(self.edges(channel)) - 1 for channel in self.state["channels"]]
        has_shape = self.state["spectrograms"].shape[2:] == (_MOMENTS_DRAWN, _MOST_BANDS)
        return has_shape and bool((self.state["spans"][:, 1] <= n_bands).all())
