"""The step that carries a model to another instrument."""

from typing import ClassVar

import numpy as np

from ..core.outliers import OutlierDetector
from .base import Step


class Offset(Step):
    """Subtraction of the spectrum by which another instrument differs, after the filters.

    All that an adaptation changes is here, so a later one can take its place.
    """

    name = "offset"
    stored: ClassVar = {
        "spectrum": ("f", "ct"),
        "scatter": ("f", "jct"),  # each row is one deviation of what the offset leaves over
        "limit_factors": ("f", "3"),
        "fingerprints": ("i", "n"),  # of the standards
    }

    def apply(self, X: np.ndarray) -> np.ndarray:
        return X - self.state["spectrum"]

    def widen(self, detector: OutlierDetector) -> OutlierDetector:
        """Return the first instrument's detector of outliers, as it suits the other."""
        rows = self.state["scatter"].reshape(-1, self.geometry.p)
        limits = detector.limits * self.state["limit_factors"]
        return detector._replace(points=detector.points.widened(rows), limits=limits)

    def is_valid(self) -> bool:
        known = self.state["fingerprints"]
        return bool((self.state["limit_factors"] > 0).all() and (known[1:] > known[:-1]).all())
