"""This module names what a model's points measure, once the series have been preprocessed."""

from ..model.model import FittedModel
from ..steps.registry import parse_step

_DERIVATIVES = {1: "slope", 2: "curvature"}
_CORRECTIONS = {"snv", "msc", "area", "detrend", "baseline"}


def quantity(model: FittedModel) -> str:
    """Return a noun such as "signal", "absorbance" or "slope"."""
    steps = [parse_step(text) for text in model.preprocess.split(",")]
    names = {name for name, _ in steps}
    order = int(sum(sum(numbers[2:]) for name, numbers in steps if name == "savgol"))
    if order:
        noun = _DERIVATIVES.get(order, f"derivative of order {order}")
        # A derivative is taken from point to point, so an odd one has the sign of the file's order.
        is_reversed = order % 2 and model.points.axis[0] > model.points.axis[-1]
        return f"{noun} down the axis" if is_reversed else noun
    noun = "absorbance" if "absorbance" in names else "signal"
    return f"corrected {noun}" if names & _CORRECTIONS else noun
