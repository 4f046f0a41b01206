"""The figure of `inspect`, which depends on what the model's features are."""

from collections.abc import Callable

from ...model import explain
from ...model.model import Model
from ...steps.minirocket import MiniRocket
from ...steps.patterns.step import Patterns
from .canvas import GREY, figure
from .kernels import plot_kernels
from .patterns import plot_patterns
from .points import plot_points

_FIGURES: dict[type, Callable[[str, Model], None]] = {
    Patterns: plot_patterns,
    MiniRocket: plot_kernels,
}


def plot_model(path: str, model: Model) -> None:
    if model.feature_step is None:
        plot_points(path, model)
    else:
        _FIGURES.get(type(model.feature_step), _plot_weights)(path, model)


def _plot_weights(path: str, model: Model) -> None:
    """For a transform that has no figure of its own."""
    with figure(path, 7.2, 3) as canvas:
        axes = canvas.subplots()
        axes.bar(model.selected, explain.feature_weights(model)[model.selected], color=GREY)
        axes.set_xlabel(model.unit.capitalize())
        axes.set_ylabel("Weight")
