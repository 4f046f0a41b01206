"""The search for the shift or stretch of the axis by which two instruments differ."""

from collections.abc import Callable

import numpy as np

from ...data.dataset import Dataset
from ...model.model import FittedModel
from ...steps.realign import Realign

_FEWEST_POINTS = 32
_LARGEST = 0.05  # of the points; at least `_LEAST_REACH` are searched
_LEAST_REACH = 8.0
_LEAST = 0.25  # points; the allowance for drift covers a smaller shift
# The share of the misfit that may be left, for a shift and then a stretch to be believed.
_LEFT_BY_SHIFT = 0.5
_LEFT_BY_STRETCH = 0.7
_MOST_MISFIT = 0.25  # 1 less the squared correlation of the slopes
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16  # interpolation alone would seem to remove noise

Misfit = Callable[[np.ndarray], float]  # of the shifts at the two ends


def find_shift(model: FittedModel, measured: np.ndarray, expected: np.ndarray) -> Realign | None:
    """Find the step that lays a mean spectrum on the prepared one that is `expected`, if any does.

    Slopes are compared, at any gain, so that a baseline is not taken for a shift.
    """
    geometry = model.pipeline.input_geometry
    if not geometry.on_axis or model.points.length < _FEWEST_POINTS:
        return None
    step = Realign(geometry)
    reach = min(max(_LARGEST * geometry.length, _LEAST_REACH), model.points.length / 5)
    wanted = _slopes(expected, int(reach))

    def misfit(shifts: np.ndarray) -> float:
        moved = step.with_state(shifts=shifts).apply(measured[None])
        own = _slopes(model.filters.apply(Dataset(moved)).X[0], int(reach))
        return max(1 - max(own @ wanted, 0) ** 2, 1e-12)

    tried = np.linspace(-reach, reach, 2 * min(int(reach), 50) + 1)
    start = min((np.full(2, shift) for shift in tried), key=misfit)
    shifted = _descend(misfit, start, np.ones((1, 2)), reach)
    stretched = _descend(misfit, shifted, np.array([[1, 1], [1, -1], [1, 0], [0, 1]]), reach)
    best = stretched if misfit(stretched) < _LEFT_BY_STRETCH * misfit(shifted) else shifted
    fits = misfit(best) < min(_LEFT_BY_SHIFT * misfit(np.zeros(2)), _MOST_MISFIT)
    return step.with_state(shifts=best) if fits and _LEAST <= np.abs(best).max() < reach else None


def _slopes(spectrum: np.ndarray, margin: int) -> np.ndarray:
    """Return a spectrum's smoothed slopes, centred and of length 1, without those at its ends."""
    slopes = np.array([np.convolve(np.diff(one), _SMOOTHING, "same") for one in spectrum])
    slopes = slopes[:, margin:-margin]
    slopes -= slopes.mean(axis=1, keepdims=True)
    return slopes.ravel() / max(float(np.linalg.norm(slopes)), 1e-300)


def _descend(misfit: Misfit, start: np.ndarray, ways: np.ndarray, reach: float) -> np.ndarray:
    """Go downhill along some ways, in ever smaller steps."""
    best, least = start, misfit(start)
    for size in 2.0 ** np.arange(1, -7, -1):
        while True:
            moves = np.clip(best + size * np.r_[ways, -ways], -reach, reach)
            misfits = list(map(misfit, moves))
            if min(misfits) >= least:
                break
            best, least = moves[np.argmin(misfits)], min(misfits)
    return best
