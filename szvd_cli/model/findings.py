"""What a person would cite of a model: its bands or its patterns."""

from ..steps.patterns.step import Patterns
from . import explain, shapes
from .model import Model


def findings(model: Model) -> list[explain.Row]:
    """Heaviest first. Any other transform has none."""
    step = model.feature_step
    if isinstance(step, Patterns):
        return shapes.patterns(model, step, explain.features(model, step))
    if step:
        return []
    return sorted(explain.bands(model, explain.points(model)), key=lambda band: -band["weight"])
