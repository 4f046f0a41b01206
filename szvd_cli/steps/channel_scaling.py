"""Each channel is brought to a size of about 1 here, for features that are kept in single
precision.
"""

from typing import ClassVar, Self

import numpy as np

from .base import Transform

# Values are held to this many times a channel's size, to stay in single precision.
FARTHEST = 1e9


class ScaledTransform(Transform):
    """A transform of this kind works on channels that it has centred and scaled."""

    stored: ClassVar = {"centre": ("f", "c"), "size": ("f", "c")}

    def with_scaling(self, X: np.ndarray) -> Self:
        """Learn each channel's centre and size, by medians so that an overload in one series spoils
        no other.
        """
        means = X.mean(axis=2)
        centre = np.median(means, axis=0)
        size = np.median(np.ptp(X, axis=2) + np.abs(means - centre), axis=0)
        size = np.where(size > 0, size, np.ptp(X, axis=(0, 2)))
        return self.with_state(centre=centre, size=np.where(size > 0, size, 1.0))

    def scale_channels(self, X: np.ndarray) -> np.ndarray:
        """Centre and scale each channel, and hold the values within single precision."""
        with np.errstate(over="ignore"):
            X = (X - self.state["centre"][:, None]) / self.state["size"][:, None]
        return np.clip(X, -FARTHEST, FARTHEST, out=X)


def are_in_range(indices: np.ndarray, end: np.ndarray | int) -> bool:
    """Tell whether all the indices lie from 0 up to, but not including, `end`."""
    return bool(((indices >= 0) & (indices < end)).all())
