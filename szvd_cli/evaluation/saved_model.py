"""A saved model is tested here on labelled series."""

from typing import Any, NamedTuple

import numpy as np

from .. import labels
from ..dataset import Dataset
from ..errors import SzvdError
from ..messages import Notice
from ..model.model import FittedModel
from ..training.circumstances.notices import replicate_notices
from ..training.circumstances.twins import find_twins
from ..training.folds import factorise
from .confusion import ConfusionMatrix
from .metrics import compute_metrics
from .predictions import Predictions, predictions_of_model
from .predictor import score_at_once


class ModelEvaluation(NamedTuple):
    """This is how a saved model did on some labelled series."""

    model: FittedModel
    dataset: Dataset
    truth: np.ndarray  # −1 for a class that the model does not know
    projections: np.ndarray
    confusion: ConfusionMatrix
    predictions: Predictions
    measures: dict[str, Any]
    notices: list[str | Notice]


def evaluate_model(model: FittedModel, dataset: Dataset) -> ModelEvaluation:
    """Predict the series, and compare the predictions with their labels."""
    batch, notices = score_at_once(model, dataset)
    confusion = ConfusionMatrix(model.classes, model.schema.noun)
    given = dataset.required_labels()
    confusion.add(given, batch.predicted)
    if not confusion.n:
        raise SzvdError(f"{dataset.source}: every label is empty. Fill them in, or use predict.")
    truth = labels.match(given, model.classes)
    classes = factorise(truth)
    replicates = replicate_notices(batch.prepared, classes, find_twins(batch.prepared, classes))
    predictions = predictions_of_model(model, dataset, batch.scores)
    return ModelEvaluation(
        model=model,
        dataset=dataset,
        truth=truth,
        projections=batch.projections,
        confusion=confusion,
        predictions=predictions,
        measures=compute_metrics(predictions),
        notices=[*notices, *confusion.notices(), *replicates],
    )
