"""The lasso path by least angle regression (Efron, Hastie, Johnstone and Tibshirani, 2004).

scikit-learn's gives the same knots, but `sda` needs hundreds of paths, and this takes a third of
the time or less, and stops as soon as enough columns are in.
"""

import numpy as np
from scipy.linalg.lapack import dpotrs, dtrtrs

_TINY = 1e-12


def lasso_path(gram: np.ndarray, target: np.ndarray, most: int, least: float = 0.0) -> np.ndarray:
    """Return the minima of ½wᵀGw − tᵀw + λ‖w‖₁, a row for each knot of the path.

    G must be positive definite. λ falls from max |t| to `least` times that, or until the next row
    would have more than `most` nonzeros.
    """
    correlation = target / np.abs(target).max()
    level = 1.0  # λ, which is |correlation| for every active column
    w = np.zeros(len(target))
    knots = [w.copy()]
    active = _ActiveSet(gram, min(most, len(w)))
    active.add(int(np.abs(correlation).argmax()))
    while level > least + _TINY:
        columns = active.columns
        direction = active.solve(np.sign(correlation[columns]))
        slope = direction @ active.rows[: len(columns)]
        with np.errstate(divide="ignore", invalid="ignore"):
            from_below = _positive((level - correlation) / (1 - slope), 1 - slope)
            from_above = _positive((level + correlation) / (1 + slope), 1 + slope)
            to_leave = -w[columns] / direction
        to_enter = np.minimum(from_below, from_above)
        to_enter[columns] = np.inf
        to_leave[~(to_leave > 0)] = np.inf
        entering = int(to_enter.argmin())
        leaving = int(to_leave.argmin())
        step = min(to_enter[entering], to_leave[leaving], level - least)
        w[columns] += step * direction
        correlation -= step * slope
        level -= step
        leaves = step == to_leave[leaving]
        if leaves:
            w[columns[leaving]] = 0.0
            active.remove(leaving)
        knots.append(w.copy())
        if not leaves and (len(columns) == len(active.rows) or not active.add(entering)):
            break
    return np.array(knots)


def _positive(steps: np.ndarray, closing: np.ndarray) -> np.ndarray:
    """Return the steps at which columns enter, which only those that close on λ do."""
    return np.where(closing > _TINY, np.maximum(steps, 0.0), np.inf)


class _ActiveSet:
    """The active columns, their rows of G, and the Cholesky factor of G on them."""

    def __init__(self, gram: np.ndarray, most: int) -> None:
        self._gram = gram
        self.columns = np.empty(0, dtype=int)
        self.rows = np.empty((most, len(gram)))
        self._L = np.zeros((most, most))

    def add(self, j: int) -> bool:
        """Add column j, and tell whether that could be done. It cannot if the others span it."""
        m = len(self.columns)
        row = dtrtrs(self._L[:m, :m], self.rows[:m, j], lower=True)[0] if m else np.empty(0)
        left = self._gram[j, j] - row @ row
        if left <= _TINY * self._gram[j, j]:
            return False
        self._L[m, :m] = row
        self._L[m, m] = left**0.5
        self.rows[m] = self._gram[j]
        self.columns = np.append(self.columns, j)
        return True

    def remove(self, place: int) -> None:
        """Remove the column at this position of the set."""
        self.columns = np.delete(self.columns, place)
        m = len(self.columns)
        self.rows[:m] = self._gram[self.columns]
        self._L[:m, :m] = np.linalg.cholesky(self.rows[:m, self.columns])

    def solve(self, b: np.ndarray) -> np.ndarray:
        """Solve Gx = b on the columns that are in."""
        return dpotrs(self._L[: len(b), : len(b)], b, lower=True)[0]
