"""Preparation of a study's series for one approach, as far as that learns nothing."""

from typing import NamedTuple

import numpy as np

from ..data.dataset import Dataset, concatenate
from ..data.schema import Schema
from ..messages import Notice, NoticeKind
from ..methods.settings import Settings
from ..steps.pipeline import Pipeline
from ..steps.registry import preprocessing_pipeline
from ..steps.repair import RepairCounts
from .approaches import Approach, recipes
from .drift import drifted_means, measured_mean
from .folds import canonical_order
from .settings_checks import allows_drift


class Preparation(NamedTuple):
    """The series, repaired and filtered, and the filters that are still to be fitted."""

    approach: Approach
    schema: Schema
    done: Pipeline  # the first steps, which learn nothing, and so have run once and for all
    pending: Pipeline  # the filters from the first that learns, which run in each fold
    data: Dataset
    drifted: np.ndarray | None  # the mean and its drifted copies, if drift is to be allowed for
    measured_mean: np.ndarray | None  # the mean series before the filters, if there are any
    notices: list[Notice]


def prepare(
    parts: list[Dataset], schema: Schema, approach: Approach, settings: Settings
) -> Preparation:
    """Prepare the training series, which are the first part, and any for validation."""
    schema = schema.repeated() if approach.repeats else schema.stretched()
    steps = preprocessing_pipeline(schema, approach.preprocess, parts[0].bandwidths)
    done, pending = steps.split(lambda step: bool(step.stored))
    prepared = list(map(done.apply, parts))
    data = concatenate(prepared)
    notices = []
    for part in parts:
        notices += RepairCounts.of(part.X, schema).notices(part.source, schema)
    notices += [one for one in data.notices if one.kind is NoticeKind.PREPROCESSING]
    measured = measured_mean(parts[0], done) if len(steps.steps) > 1 else None
    drifted = drifted_means(measured, prepared[0], done) if allows_drift(settings) else None
    return Preparation(approach, schema, done, pending, data, drifted, measured, notices)


def prepared_in_order(
    parts: list[Dataset], schema: Schema, approach: Approach, settings: Settings
) -> tuple[list[Dataset], list[np.ndarray], Preparation]:
    """Sort each part and prepare it. Return the sorted parts and their orders too.

    The order settles the folds. It is that of the prepared series, so that preprocessing them
    beforehand gives the same model, unless the steps are a recipe, as all recipes share folds.
    """
    orders = list(map(canonical_order, parts))
    parts = [part.take(order) for part, order in zip(parts, orders)]
    preparation = prepare(parts, schema, approach, settings)
    data, done = preparation.data, preparation.done
    if data.X is parts[0].X or approach.preprocess in recipes(done.input_geometry):
        return parts, orders, preparation
    ranks = canonical_order(data)
    n_train = len(parts[0])
    again = [ranks[ranks < n_train], ranks[ranks >= n_train] - n_train][: len(parts)]
    data = data.take(np.concatenate([again[0], *(order + n_train for order in again[1:])]))
    parts = [part.take(order) for part, order in zip(parts, again)]
    return parts, [one[other] for one, other in zip(orders, again)], preparation._replace(data=data)
