"""The step that undoes another instrument's shift or stretch of the axis."""

from typing import ClassVar

import numpy as np

from .base import Step


class Realign(Step):
    """Reading of each series at moved places, by cubic interpolation, before any filter."""

    name = "realign"
    # How many points later the other instrument shows what the first did, at either end.
    stored: ClassVar = {"shifts": ("f", "2")}

    def shifts(self) -> np.ndarray:
        """Return the shift at each point."""
        first, last = self.state["shifts"]
        return np.linspace(first, last, self.geometry.length)

    def apply(self, X: np.ndarray) -> np.ndarray:
        points = np.arange(self.geometry.length)
        firsts, lasts = self.geometry.bounds_of(points)
        places = np.clip(points + self.shifts(), firsts, lasts)
        below = places.astype(int)
        a, b, c, d = (X[..., np.clip(below + j, firsts, lasts)] for j in (-1, 0, 1, 2))
        u = places - below
        # Catmull and Rom's cubic, as straight lines would blunt the peaks.
        return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))

    def is_lacking(self) -> np.ndarray:
        """Mark the points that the other instrument does not reach. Its last value fills them."""
        points = np.arange(self.geometry.length)
        firsts, lasts = self.geometry.bounds_of(points)
        places = points + self.shifts()
        return (places < firsts - 0.25) | (places > lasts + 0.25)

    def is_valid(self) -> bool:
        return bool(np.abs(self.state["shifts"]).max() < self.geometry.length)
