"""The transform to the envelope spectrum, which shows how fast impacts repeat.

Impacts ring at a resonance that differs from machine to machine. So the envelope is taken in each
of several carrier bands, and at each rate of repetition the band that shows it most counts.
"""

from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...data.dataset import Dataset
from ..describer import (
    ClassSpectra,
    DistributionPlotData,
    FeatureGroup,
    FeatureKind,
    FeatureRanking,
    Topic,
)
from .base import SummaryTransform
from .impacts import find_impacts
from .spectra import power_spectra

TAPS = 4  # hops in the filter of a carrier band
_LEAST_HOP = 4  # points
_MOST_HOP = 8  # unless the rate is known to be high
_ENVELOPE_RATE = 1500  # Hz, at least; bearings' defect frequencies lie well below half of it
_LONGEST_SEGMENT = 1024  # values of the envelope; a longer one is averaged over segments
_FAINT = 1e-3  # of the series' spread; a fainter carrier has no envelope to speak of
_FLOOR = 1e-6
_FIRST_BIN = 3
_HIGHEST = 0.4  # cycles a value of the envelope; the filters pass little that is faster
_BAND_STEP = 1.02


class Envelope(SummaryTransform):
    """The logarithm of the depth of modulation, in narrow bands of rates."""

    name = "envelope"
    title = "the envelope spectrum"
    unit = "envelope band"
    finding_noun = "band"
    shortest = 512
    measures_frequencies = True
    measure_codes = (0,)
    stored: ClassVar = SummaryTransform.stored | {"spectra": ("f", "ckb")}

    @cached_property
    def hop(self) -> int:
        """The number of points from one value of the envelope to the next."""
        rate = self.input_geometry.rate
        most = int(rate / _ENVELOPE_RATE) if rate else _MOST_HOP
        return max(min(self.input_geometry.length // _LONGEST_SEGMENT, most), _LEAST_HOP)

    @cached_property
    def segment(self) -> int:
        """The number of values that each transform of the envelope has, with any padding."""
        n_values = self.input_geometry.length // self.hop - TAPS + 1
        return min(2 ** int(np.ceil(np.log2(n_values))), _LONGEST_SEGMENT)

    @property
    def fewest_points(self) -> int:
        return 4 * TAPS * self.hop

    @property
    def span_limit(self) -> int:
        return int(_HIGHEST * self.segment)

    def carriers(self, channel: int) -> range:
        """Return the carriers within what a channel carries, in cycles over two hops."""
        geometry, points = self.input_geometry, 2 * self.hop
        last = np.clip(int(geometry.highest_frequency(channel) * points), 1, self.hop - 1)
        return range(np.clip(int(np.ceil(geometry.lowest_frequency * points)), 1, last), last + 1)

    def feature_specs(self, channel: int) -> list[tuple[int, int, int]]:
        """List bands that are 4% wide, and 8% for machines whose speed varies more."""
        count = int(np.log(self.span_limit / _FIRST_BIN) / np.log(_BAND_STEP))
        edges = sorted(set(np.geomspace(_FIRST_BIN, self.span_limit, count).round().tolist()))
        spans = [*zip(edges, edges[2:]), *zip(edges[::2], edges[4::2])]
        return [(0, int(first), int(end)) for first, end in spans]

    def _spectra(self, values: np.ndarray, channel: int) -> np.ndarray:
        """Return the envelope spectra of series × points."""
        angles = 2 * np.pi * np.arange(TAPS * self.hop) / (TAPS * self.hop)
        waves = np.exp(-0.5j * TAPS * np.outer(angles, self.carriers(channel)))
        filters = waves * ((1 - np.cos(angles)) / len(angles))[:, None]
        frames = sliding_window_view(values, len(angles), axis=1)[:, :: self.hop]
        envelopes = np.abs((frames @ filters.view(float)).view(complex)).mT
        faint = _FAINT * values.std(axis=1)[:, None, None] + 1e-9
        length = min(self.segment, envelopes.shape[2])
        spare = envelopes.shape[2] - length
        # Segments overlap by at least half. A few values left over are not worth another.
        gaps = (2 * spare + 7 * length // 8) // length
        starts = [number * spare // max(gaps, 1) for number in range(gaps + 1)]
        power = np.zeros((*envelopes.shape[:2], self.segment // 2))
        for part in (envelopes[..., t : t + length] for t in starts):
            power += power_spectra(part, self.segment) / (part.mean(axis=2)[..., None] + faint) ** 2
        return power.max(axis=1)[:, : self.span_limit] / len(starts)

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        spectra = self._spectra(values, self.state["channels"][features[0]])
        sums = np.zeros((len(values), self.span_limit + 1))
        np.cumsum(spectra, axis=1, out=sums[:, 1:])
        first, end = self.state["spans"][features].T
        return np.log(sums[:, end] - sums[:, first] + _FLOOR)

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        sums = np.zeros((self.input_geometry.channels, y.max() + 1, self.span_limit))
        for rows, block in self.blocks(prepared):
            for channel in set(self.state["channels"].tolist()):
                np.add.at(sums[channel], y[rows], self._spectra(block[:, channel], channel))
        means = (sums / np.bincount(y)[:, None]).astype(np.float32)
        return super().with_examples(prepared, y, ranking).with_state(spectra=means)

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        return [self.feature_group([j]) for j in ranking.precedence.tolist()]

    def feature_group(self, features: list[int]) -> FeatureGroup:
        j = features[0]
        spectra = self.state["spectra"][self.state["channels"][j]]
        medians = self.state["quantiles"][j, :, 2]
        first, end = self.state["spans"][j].tolist()
        per_cycle = 1 / (self.segment * self.hop)
        group = FeatureGroup(
            what="the pulsing of the loudness",
            features=features,
            channel=int(self.state["channels"][j]),
            is_summary=True,
            band=((first + 0.5) * per_cycle, (end + 0.5) * per_cycle),
            topic=Topic.ENVELOPE,
        )
        impacts = find_impacts(spectra, int(medians.argmax()), first, end)
        if impacts is None:
            return group
        if impacts.is_in_doubt:
            return group._replace(harmonic_of=impacts.cycles * per_cycle)
        reach = impacts.reach
        return group._replace(
            what="impacts",
            kind=FeatureKind.IMPACTS,
            band=((impacts.cycles - reach) * per_cycle, (impacts.cycles + reach) * per_cycle),
            present_in=impacts.present_in,
        )

    def plot_data(self, j: int) -> DistributionPlotData:
        rates = np.arange(1, self.span_limit + 1) / (self.segment * self.hop)
        spectra = ClassSpectra(rates, self.state["spectra"][self.state["channels"][j]])
        return DistributionPlotData(
            np.exp(self.state["quantiles"][j]), "Envelope power", False, spectra
        )

    def is_valid(self) -> bool:
        if self.input_geometry.length < self.shortest:
            return False
        return super().is_valid() and self.state["spectra"].shape[2] == self.span_limit
