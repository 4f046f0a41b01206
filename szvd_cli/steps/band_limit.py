"""This step removes the frequencies that some recording or channel could not carry."""

from dataclasses import replace

import numpy as np

from .base import Geometry, Step

_FADES_FROM = 0.8  # of the limit; a sharp edge would ring


class BandLimit(Step):
    """Its numbers are each channel's highest frequency, in cycles a point."""

    name = "bandlimit"

    @property
    def geometry(self) -> Geometry:
        return replace(self.input_geometry, highest_frequencies=self.numbers)

    def apply(self, X: np.ndarray) -> np.ndarray:
        length = X.shape[2]
        frequencies = np.fft.rfftfreq(2 * length)
        X = X.copy()
        for channel, limit in enumerate(self.numbers):
            if limit < frequencies[-1]:
                fading = np.clip((1 - frequencies / limit) / (1 - _FADES_FROM), 0, 1)
                # Mirrored, a series has no jump between its ends.
                waves = np.fft.rfft(np.hstack([X[:, channel], X[:, channel, ::-1]]))
                X[:, channel] = np.fft.irfft(waves * np.sin(np.pi / 2 * fading) ** 2)[:, :length]
        return X

    def is_valid(self) -> bool:
        has_one_each = len(self.numbers) == self.input_geometry.channels
        return has_one_each and all(0 < limit <= 0.5 for limit in self.numbers)
