"""A model's scores as one linear map of the series, exactly or near the mean series."""

from dataclasses import replace

import numpy as np

from ..data.dataset import Dataset
from ..steps.base import Filter
from ..steps.columns import Standardise
from ..steps.filters import Snv
from ..steps.local_filters import Gauss
from ..steps.pipeline import Pipeline
from .model import FittedModel

_VALUES_A_BLOCK = 2**22


def linear_form(model: FittedModel) -> tuple[np.ndarray, np.ndarray] | None:
    """Return slopes (classes × values) and intercepts, or None if the model is not linear."""
    filters = tuple(step for step in model.pipeline.steps if isinstance(step, Filter))
    if not model.feature_step.keeps_points or not all(step.is_linear for step in filters):
        return None
    scaling = model.standardise.state
    slopes = model.rule.slopes() / scaling["scale"]
    at_the_mean = model.rule.scores(np.zeros((1, model.vectors.shape[1])))[:, 0]
    intercepts = at_the_mean - slopes @ scaling["mean"]
    if filters:
        slopes = _back_through(Pipeline(model.pipeline.input_geometry, filters), slopes)
    return slopes, intercepts


def _back_through(filters: Pipeline, slopes: np.ndarray) -> np.ndarray:
    """Take slopes back through linear filters, by their impulse responses."""
    geometry = filters.input_geometry
    block = max(1, _VALUES_A_BLOCK // geometry.p)
    columns = []
    for start in range(0, geometry.p, block):
        spikes = np.eye(min(block, geometry.p - start), geometry.p, start)
        filtered = filters.apply(Dataset(spikes.reshape(-1, geometry.channels, geometry.length))).X
        columns.append(slopes @ filtered.reshape(len(spikes), -1).T)
    return np.hstack(columns)


def follows_a_recipe(model: FittedModel) -> bool:
    """Tell whether a model weighs points after the steps that `--preprocess auto` chooses."""
    kinds = [type(step) for step in model.pipeline.steps if isinstance(step, Filter)]
    weighs_points = model.feature_step.keeps_points and not (model.has_basis or model.is_one_class)
    return weighs_points and kinds == [Snv, Gauss] and not model.schema.window_spec


def as_measured(model: FittedModel) -> FittedModel | None:
    """Return a model of the unprocessed spectra that scores as this one does near their mean.

    It serves only to be explained. Return None unless the model follows a recipe.
    """
    if model.spectrum is None:
        return None
    mean, scale, differences = model.spectrum
    shape = model.points.channels, model.points.length
    weights = (model.vectors.T / model.standardise.state["scale"]).reshape(-1, *shape)
    weights = model.pipeline.get_step(Gauss).weights_before(weights)
    weights = Snv.weights_before(weights, mean.reshape(shape))
    standardise = Standardise(model.points).with_state(mean=mean, scale=scale)
    return replace(
        model,
        preprocess="",
        pipeline=model.pipeline._replace(steps=(model.pipeline.steps[0], standardise)),
        rule=model.rule._replace(vectors=(weights.reshape(len(weights), -1) * scale).T),
        differences=differences,
        spectrum=None,
    )
