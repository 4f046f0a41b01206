"""MiniROCKET features (Dempster, Schmidt and Webb, 2021): learnt by aeon, applied by NumPy.

A feature is the share of time at which a dilated nine-tap kernel, −1 everywhere but for three
taps of 2, exceeds a bias.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..errors import SzvdError

TAPS = 9
FEATURES = 9996  # 84 kernels with 119 biases each, as aeon has by default
_BLOCK = 2**17  # values convolved at a time, to stay in the processor's cache


class Kernels(NamedTuple):
    """One row a feature."""

    taps: np.ndarray  # the three of the nine that are positive
    dilations: np.ndarray
    biases: np.ndarray
    padded: np.ndarray  # whether the ends, where the kernel overhangs, count
    channels: np.ndarray  # features × channels: which are summed

    def take(self, kept: np.ndarray) -> "Kernels":
        return Kernels(*(array[kept] for array in self))

    def transform(self, X: np.ndarray) -> np.ndarray:
        features = np.empty((len(X), len(self.biases)))
        step = max(1, _BLOCK // X[0].size)
        for start in range(0, len(X), step):
            rows = slice(start, start + step)
            for j, _, above in self.responses(X[rows]):
                features[rows, j] = np.count_nonzero(above, axis=0) / len(above)
        return features.astype(np.float32)

    def responses(self, X: np.ndarray) -> Iterator[tuple[int, slice, np.ndarray]]:
        """Each feature, the times that it covers, and where it fires (times × series)."""
        # Sums are in single precision and in aeon's order, since biases often tie with them.
        with np.errstate(over="ignore", invalid="ignore"):
            signal = X.astype(np.float32).transpose(1, 2, 0)
            length = signal.shape[1]
            for dilation in set(self.dilations.tolist()):
                reach = TAPS // 2 * dilation
                wide = np.pad(signal, ((0, 0), (reach, reach), (0, 0)))
                windows = [slice(t * dilation, t * dilation + length) for t in range(TAPS)]
                negative, tripled = -signal, 3 * wide
                for tap in (0, 1, 2, 3, 5, 6, 7, 8):
                    negative = negative - wide[:, windows[tap]]
                for j in np.flatnonzero(self.dilations == dilation):
                    output, used = negative[self.channels[j]], tripled[self.channels[j]]
                    for tap in self.taps[j]:
                        output += used[:, windows[tap]]
                    times = slice(0, length) if self.padded[j] else slice(reach, length - reach)
                    yield j, times, output[:, times].sum(axis=0) > self.biases[j]


def check(X: np.ndarray) -> None:
    if X.shape[2] < TAPS:
        raise SzvdError(
            f"--transform minirocket needs series of at least {TAPS} points, and these have "
            f"{X.shape[2]}. Leave it out to use the points themselves."
        )
    if max(X.max(), -X.min()) > 1e30:
        raise SzvdError(
            "--transform minirocket works in single precision, and these values pass 1e30. "
            "Scale them, for instance with --preprocess snv."
        )


def learn(X: np.ndarray, seed: int) -> tuple[Kernels, Callable[[np.ndarray], np.ndarray]]:
    """Fit aeon's transform. Returns its kernels, and its compiled code for computing them all."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    rocket = MiniRocket(random_state=seed)
    # aeon seeds NumPy's global generator, which belongs to our caller.
    state = np.random.get_state()  # noqa: NPY002
    try:
        rocket.fit(X)
    finally:
        np.random.set_state(state)  # noqa: NPY002
    channel_counts, channel_list, dilations, biases_each, biases = rocket.parameters
    taps = np.array(list(combinations(range(TAPS), 3)))
    # aeon orders its features by dilation, then kernel, then bias.
    pair = np.repeat(np.arange(len(channel_counts)), np.repeat(biases_each, len(taps)))
    scale, kernel = np.divmod(pair, len(taps))
    channels = np.zeros((len(channel_counts), X.shape[1]), dtype=bool)
    channels[np.repeat(np.arange(len(channel_counts)), channel_counts), channel_list] = True
    padded = (scale + kernel) % 2 == 0
    return Kernels(taps[kernel], dilations[scale], biases, padded, channels[pair]), rocket.transform
