"""Tests of whether a circumstance goes with the class, and whether the series follow it."""

import numpy as np

from ...core.scatter import group_means
from ...data.dataset import Dataset
from ...model.summary import Confounder, Remedy
from ..permutation_units import PermutationUnits
from .gather import Circumstance, Origin

_STRONG = 0.25  # of the association that a copy of the class would have, beyond chance
_LEVEL = 0.01
_PERMUTATIONS = 299

_LEAST_T = 2.2
_LEAST_SHARE = 0.2  # of the gap


def find_confounders(
    circumstances: list[Circumstance], data: Dataset, y: np.ndarray
) -> list[Confounder]:
    """Return the columns and the named conditions that go with the class, beyond chance."""
    named = [one for one in circumstances if one.origin is Origin.COLUMN or one.is_a_condition]
    if not named:
        return []
    units = PermutationUnits.of(y, data)
    permuted = units.other_splits(_PERMUTATIONS, np.random.default_rng(0))[:, units.of_row]
    found = filter(None, (_as_confounder(one, y, permuted) for one in named))
    return list({one.name: one for one in reversed(list(found))}.values())[::-1]


def _as_confounder(one: Circumstance, y: np.ndarray, permuted: np.ndarray) -> Confounder | None:
    k = int(y.max()) + 1
    levels = one.levels
    n_levels = int(levels.max()) + 1
    follows_from_the_class = len(set(zip(y.tolist(), levels.tolist()))) == k
    if follows_from_the_class and not one.is_a_condition:
        return None  # it only renames the class
    is_the_class = follows_from_the_class and n_levels == k
    if 2 * n_levels <= len(y) and (is_the_class or _is_associated(levels, y, permuted)):
        remedy = Remedy.HOLD_OUT if one.can_be_held_out(y) else Remedy.NONE
        return Confounder(one.name, count_agreeing(levels, y), len(y), remedy, one.option)
    if one.order is None or not _is_associated(quantile_bins(one.order, k), y, permuted):
        return None
    return Confounder(
        one.name, count_agreeing(quantile_bins(one.order, k), y), len(y), Remedy.CUT_INTO_BLOCKS
    )


def quantile_bins(order: np.ndarray, count: int) -> np.ndarray:
    """Cut some numbers into bins of equal size, such as early and late."""
    return np.searchsorted(np.sort(order), order) * count // len(order)


def is_strongly_associated(levels: np.ndarray, y: np.ndarray) -> bool:
    """Tell whether levels go with the class strongly, whether or not that could be chance."""
    return _association(levels, y) >= _STRONG


def _contingency_table(levels: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Count the series of each level and class."""
    k = int(y.max()) + 1
    return np.bincount(levels * k + y, minlength=(levels.max() + 1) * k).reshape(-1, k)


def count_agreeing(levels: np.ndarray, y: np.ndarray) -> int:
    """Count the series whose class is the commonest of their level."""
    return int(_contingency_table(levels, y).max(axis=1).sum())


def _association(levels: np.ndarray, y: np.ndarray) -> float:
    """Return Cramér's V squared, from 0 to 1."""
    table = _contingency_table(levels, y)
    table = table[table.any(axis=1)]
    expected = np.outer(table.sum(axis=1), table.sum(axis=0))
    return float(np.sum(table**2 / expected) - 1) / max(min(table.shape) - 1, 1)


def _is_associated(levels: np.ndarray, y: np.ndarray, permuted: np.ndarray) -> bool:
    """Tell whether levels go with the class strongly, and beyond chance."""
    observed = _association(levels, y)
    if observed < _STRONG or not len(permuted):
        return False
    by_chance = np.array([_association(levels, labels) for labels in permuted])
    is_strong = observed - by_chance.mean() >= _STRONG * (1 - by_chance.mean())
    return bool(is_strong and np.mean(by_chance >= observed - 1e-9) <= _LEVEL)


def trend_explains_gap(values: np.ndarray, order: np.ndarray, y: np.ndarray) -> bool:
    """Compare the slope of `values` on `order` within the classes with that between them.

    `values` is independent units × columns, and the slopes are taken along the classes' difference.
    """
    class_order = group_means(order[:, None], y)[y, 0]
    within_order = order - class_order
    between_order = class_order - order.mean()
    freedom = len(y) - y.max() - 2
    if freedom < 1 or not within_order.any() or not between_order.any():
        return False
    along = values @ (between_order @ values)
    residuals = along - group_means(along[:, None], y)[y, 0]
    between = between_order @ along / (between_order @ between_order)
    within = within_order @ residuals / (within_order @ within_order)
    noise = np.sum((residuals - within * within_order) ** 2) / freedom
    is_clear = within**2 * (within_order @ within_order) > _LEAST_T**2 * noise
    return bool(is_clear and within > _LEAST_SHARE * between > 0)
