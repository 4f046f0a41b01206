"""The figure of `inspect MODEL`."""

from ...model.findings import Findings
from ...model.model import Model
from .canvas import Sheet
from .columns import plot_columns
from .features import plot_features
from .points import plot_points


def plot_model(sheet: Sheet, model: Model, found: Findings) -> None:
    if model.feature_step:
        plot_features(sheet, model, model.feature_step, found)
    elif model.points.on_axis:
        plot_points(sheet, model, found)
    else:
        plot_columns(sheet, model, found)
