"""Power spectra, as every family of features takes them.

Bin b is b + 1 cycles over the whole transform.
"""

from functools import lru_cache

import numpy as np

TINY = 1e-24  # a power, in a channel's own units


@lru_cache(maxsize=8)
def _taper(length: int) -> np.ndarray:
    """Return Hann's taper, scaled so that the bins of a spectrum add up to the variance."""
    weights = np.hanning(length + 2)[1:-1]
    return weights * np.sqrt(2 / (length * (weights @ weights)))


def power_spectra(values: np.ndarray, padded_to: int | None = None) -> np.ndarray:
    """Return the spectra of values along their last axis, centred and tapered."""
    centred = values - values[..., :1]  # so that a flat series leaves no rounding noise
    centred -= centred.mean(axis=-1, keepdims=True)
    centred *= _taper(values.shape[-1])
    waves = np.fft.rfft(centred, padded_to)[..., 1:]
    return waves.real**2 + waves.imag**2
