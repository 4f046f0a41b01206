"""The transform to power in bands of frequencies."""

from itertools import pairwise
from typing import ClassVar, Self

import numpy as np

from ...data.dataset import Dataset
from ..describer import ClassSpectra, DistributionPlotData, FeatureGroup, FeatureRanking
from .base import SummaryTransform, dyadic_spans
from .spectra import TINY, power_spectra

ABSOLUTE = 0
SHARE = 1  # of the power at all frequencies
_LEVELS = 6  # of halving; the narrowest even bands are a 32nd of the range
_FLOOR = 1e-12  # of all the power; a running sum cannot resolve less
_BROAD = 0.4  # of the spectrum
_MAINS = (50, 60)  # Hz
_LINE_HEIGHT = 4  # times the power beside it
_SERIES_DRAWN = 200  # of a class


class Bandpower(SummaryTransform):
    """The logarithm of the power in each band, or of its share of all the power."""

    name = "bandpower"
    measures_frequencies = True
    title = "the power in frequency bands"
    unit = "band power"
    finding_noun = "band"
    shortest = 8
    measure_codes = (ABSOLUTE, SHARE)
    stored: ClassVar = SummaryTransform.stored | {"spectra": ("f", "ckb")}

    @property
    def span_limit(self) -> int:
        return self.input_geometry.length // 2

    def feature_specs(self, channel: int) -> list[tuple[int, int, int]]:
        """List even bands, then octaves and half octaves.

        All the power together is a statistic, the spread.
        """
        n_bins = self.span_limit
        bands = dyadic_spans(n_bins, _LEVELS, 2)[1:]
        cycles = np.unique(np.geomspace(1, n_bins + 1, int(4 * np.log2(n_bins + 1))).round())
        edges = (cycles.astype(int) - 1).tolist()
        bands += [*zip(edges[::2], edges[4::2]), *zip(edges, edges[2:]), *pairwise(edges[:5])]
        bands = self._carried(channel, np.array(list(dict.fromkeys(bands))))
        return [(measure, first, end) for measure in (ABSOLUTE, SHARE) for first, end in bands]

    def _carried(self, channel: int, bands: np.ndarray) -> list[tuple[int, int]]:
        """Keep the bands within the frequencies that the channel carries, or else the nearest."""
        geometry = self.input_geometry
        below = geometry.lowest_frequency * geometry.length - (bands[:, 0] + 1)
        above = bands[:, 1] - geometry.highest_frequency(channel) * geometry.length
        cycles_outside = np.maximum(below, 0) + np.maximum(above, 0)
        return bands[cycles_outside <= cycles_outside.min() + 1e-6].tolist()

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        sums = np.zeros((len(values), self.span_limit + 1))
        np.cumsum(power_spectra(values), axis=1, out=sums[:, 1:])
        first, end = self.state["spans"][features].T
        total = sums[:, -1:] + TINY
        power = sums[:, end] - sums[:, first] + _FLOOR * total
        return np.log(np.where(self.state["measures"][features] == SHARE, power / total, power))

    def are_steady(self) -> np.ndarray:
        """Leave out the bands whose noise, or whose repetition of the gain, would drown a tone."""
        widths = np.diff(self.state["spans"])[:, 0]
        is_share = self.state["measures"] == SHARE
        return np.where(is_share, widths >= 3, widths >= _BROAD * self.span_limit)

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        X = prepared.X
        spectra = [
            np.median(power_spectra(self.scale_channels(X[y == c][:_SERIES_DRAWN])), axis=0)
            for c in range(y.max() + 1)
        ]
        return (
            super()
            .with_examples(prepared, y, ranking)
            .with_state(spectra=np.stack(spectra, axis=1))
        )

    def _band(self, j: int) -> tuple[float, float]:
        """Return a feature's band in cycles a point. A bin reaches half-way to its neighbours."""
        low, high = ((self.state["spans"][j] + 0.5) / self.input_geometry.length).tolist()
        return low, min(high, 0.5)

    def _mains(self, j: int) -> int | None:
        """Return the mains frequency, if a line there has most of the band's power in a class."""
        rate, length = self.input_geometry.rate, self.input_geometry.length
        first, end = self.state["spans"][j]
        spectra = self.state["spectra"][self.state["channels"][j]]
        for hertz in _MAINS if rate else ():
            distances = np.abs(np.arange(1, self.span_limit + 1) - hertz * length / (rate or 1))
            on_line, beside = distances < 1.5, (distances > 2.5) & (distances < 8)
            if on_line[first:end].any() and beside.any():
                line = spectra[:, on_line].max(axis=1)
                is_sharp = line > _LINE_HEIGHT * spectra[:, beside].mean(axis=1)
                in_band = spectra[:, first:end]
                is_most = 2 * in_band[:, on_line[first:end]].sum(axis=1) > in_band.sum(axis=1)
                if (is_sharp & is_most).any():
                    return hertz
        return None

    def _is_share(self, j: int) -> bool:
        return bool(self.state["measures"][j] == SHARE)

    def feature_group(self, features: list[int]) -> FeatureGroup:
        j = features[0]
        return FeatureGroup(
            what="the share of power" if self._is_share(j) else "power",
            features=features,
            channel=int(self.state["channels"][j]),
            is_summary=True,
            band=self._band(j),
            follows_any_tone=self._is_share(j),
            mains=self._mains(j),
            sizes=tuple(np.exp(self.state["quantiles"][j, :, 2]).tolist()),
        )

    def plot_data(self, j: int) -> DistributionPlotData:
        channel = self.state["channels"][j]
        unit = self.state["size"][channel] ** 2
        frequencies = np.arange(1, self.span_limit + 1) / self.input_geometry.length
        power = self.state["spectra"][channel]
        quantiles = np.exp(self.state["quantiles"][j])
        if self._is_share(j):
            shares = power / (power.sum(axis=1, keepdims=True) + TINY)
            return DistributionPlotData(
                quantiles, "Share of power", True, ClassSpectra(frequencies, shares)
            )
        return DistributionPlotData(
            unit * quantiles, "Power", False, ClassSpectra(frequencies, unit * power)
        )

    def is_valid(self) -> bool:
        return super().is_valid() and self.state["spectra"].shape[2] == self.span_limit
