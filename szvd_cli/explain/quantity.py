"""This module names what a model's points measure, once the series have been preprocessed."""

from ..model.model import FittedModel
from ..steps.base import Quantity

_DERIVATIVES = {1: "slope", 2: "curvature"}


def quantity(model: FittedModel) -> str:
    """Return a noun such as "signal", "absorbance" or "slope"."""
    measured = Quantity()
    for step in model.pipeline.steps:
        measured = step.changed_quantity(measured)
    order = measured.derivative
    if order:
        noun = _DERIVATIVES.get(order, f"derivative of order {order}")
        # A derivative is taken from point to point, so an odd one has the sign of the file's order.
        is_reversed = order % 2 and model.points.axis[0] > model.points.axis[-1]
        return f"{noun} down the axis" if is_reversed else noun
    return f"corrected {measured.noun}" if measured.is_corrected else measured.noun
