"""The filters of formats 1 and 2, by which those models keep their answers.

They take the points as evenly spaced whatever the axis is. No new model uses them.
"""

import warnings

import numpy as np

from .base import Quantity, Step


class LegacyDetrend(Step):
    """Subtraction of one straight line, across any holes in the axis."""

    name = "former-detrend"
    corrects = True

    def apply(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import detrend

        return detrend(X, axis=2)


class LegacySavgol(Step):
    """SciPy's Savitzky–Golay filter, across any holes in the axis."""

    name = "former-savgol"

    def changed_quantity(self, before: Quantity) -> Quantity:
        return before._replace(derivative=before.derivative + int(sum(self.numbers[2:])))

    def apply(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import savgol_filter

        return savgol_filter(X, *map(int, self.numbers))

    def is_valid(self) -> bool:
        return self.numbers[0] <= self.input_geometry.length


class LegacyBaseline(Step):
    """Subtraction of one baseline, across any holes in the axis."""

    name = "former-baseline"
    corrects = True

    def apply(self, X: np.ndarray) -> np.ndarray:
        from pybaselines import Baseline

        stiffness = self.numbers[0] if self.numbers else 1.0
        smoothing = min(stiffness * 1e6 * (X.shape[2] / 1000) ** 4, 1e11)
        fitter = Baseline()
        corrected = X - X.mean(axis=2, keepdims=True)
        with warnings.catch_warnings(action="ignore"):
            for channel in corrected.reshape(-1, X.shape[2]):
                channel -= fitter.asls(channel, lam=smoothing, p=0.01, max_iter=50, tol=1e-3)[0]
        return corrected

    def is_valid(self) -> bool:
        return self.input_geometry.length >= 5


LEGACY_STEPS: dict[str, type[Step]] = {
    step.name: step for step in (LegacyDetrend, LegacySavgol, LegacyBaseline)
}
