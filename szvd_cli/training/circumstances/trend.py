"""This module asks whether a trend within the classes would also give the gap between them."""

import numpy as np

from ...core.group_means import group_means

_LEAST_T = 2.2
_LEAST_SHARE = 0.2  # of the gap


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
