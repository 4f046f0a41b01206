"""The figure of `inspect`, which depends on what the model's features are."""

from collections.abc import Callable

from ...model import explain
from ...model.model import Model
from ...steps.minirocket import MiniRocket
from ...steps.patterns.step import Patterns
from .canvas import GREY, Sheet
from .columns import plot_columns
from .kernels import plot_kernels
from .patterns import plot_patterns
from .points import plot_points

_FIGURES: dict[type, Callable[[Sheet, Model], None]] = {
    Patterns: plot_patterns,
    MiniRocket: plot_kernels,
}


def plot_model(sheet: Sheet, model: Model) -> None:
    if model.feature_step:
        _FIGURES.get(type(model.feature_step), _plot_weights)(sheet, model)
    elif model.points.on_axis or model.has_basis:
        plot_points(sheet, model)
    else:
        plot_columns(sheet, model)


def _plot_weights(sheet: Sheet, model: Model) -> None:
    """For a transform that has no figure of its own."""
    with sheet.figure(7.2, 3) as canvas:
        axes = canvas.subplots()
        axes.bar(model.selected, explain.feature_weights(model)[model.selected], color=GREY)
        axes.set_xlabel(model.unit.capitalize())
        axes.set_ylabel("Weight")
