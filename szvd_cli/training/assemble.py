"""A finished search is turned into a model here."""

import numpy as np

from ..core.decision_rule import Rule
from ..core.mahalanobis import Novelty
from ..core.probability import probabilities
from ..core.scatter import signs
from ..dataset import Dataset
from ..methods.base import SearchResult
from ..model.differences import Differences, standing
from ..model.model import FittedModel
from ..steps.base import Step, Transform
from ..steps.basis import IDENTITY, InBasis
from ..steps.feature_groups import Standing
from ..steps.pipeline import Pipeline
from ..steps.standardise import Standardise
from .calibration import calibrate
from .differences import differences_of_features, differences_of_points
from .outliers import Guard, fit_guard
from .study import Study
from .summary import errors_by_recording, summarise_fit


def assemble(study: Study, found: SearchResult) -> tuple[FittedModel, Dataset, list[int]]:
    """Return the model, the training series as it prepares them, and the rows that are doubtful."""
    prepared = _filters(study, found).apply(study.training)
    guard = fit_guard(study, found, prepared)
    differences = _differences(study, found, prepared)
    return _model(study, found, prepared, guard, differences), prepared, guard.doubtful


def bare_model(study: Study, found: SearchResult) -> FittedModel:
    """Build enough of the model to say what it uses.

    It knows nothing of outliers or differences.
    """
    nothing = np.empty(0)
    guard = Guard(Novelty(nothing, nothing, nothing), nothing, nothing, 0.0, 1.0, [])
    counts = np.bincount(study.y[: study.n_train])
    untested = Differences.untested(counts, found.pipeline.geometry.p)
    return _model(study, found, _filters(study, found).apply(study.training), guard, untested)


def _differences(study: Study, found: SearchResult, prepared: Dataset) -> Differences:
    if found.features is None:
        geometry = _filters(study, found).geometry
        return differences_of_points(study, prepared.X, geometry, _standardising(found))
    transform = found.pipeline.the(Transform)
    features = found.features / np.float32(found.fits.column_scale)
    return differences_of_features(study, features, transform.origins())


def _standardising(found: SearchResult) -> Step:
    """Return the step that standardises to the units in which the method's rule works."""
    standardise = found.pipeline.the(Standardise)
    return standardise.with_state(scale=standardise.state["scale"] * found.fits.column_scale)


def _filters(study: Study, found: SearchResult) -> Pipeline:
    """Return the filters that learn, and any after them, as they were fitted to all the training
    series.
    """
    return Pipeline(found.pipeline.given, found.pipeline.steps[: len(study.pending.steps)])


def _model(
    study: Study, found: SearchResult, prepared: Dataset, guard: Guard, differences: Differences
) -> FittedModel:
    y = study.y[: study.n_train]
    basis = found.pipeline.the(InBasis)

    in_basis = _with_usual_signs(found.fits.rule(found.chosen))
    kept = _features_to_store(found, in_basis)
    rule = in_basis._replace(vectors=_out_of_basis(in_basis.vectors, found.pipeline)[kept])
    order = np.searchsorted(kept, _in_order(found, in_basis))
    differences = differences.keep(kept)
    standardise = _standardising(found).keep(kept)
    last_steps = [standardise]
    if found.pipeline.geometry.transformed:
        standings = standing(differences, rule, standardise.state["scale"], order)
        last_steps = _feature_steps(found, kept, standardise, prepared.X, y, standings)
    summary = summarise_fit(study, found)
    n_units = summary.held_out.n_units if summary.held_out else 0
    temperature, doubt = calibrate(found, rule, n_units)
    if found.folds:
        held_out = probabilities(found.scores[found.chosen].astype(float), temperature, doubt)
        summary = summary._replace(recordings=errors_by_recording(study, found, held_out.T))
    return FittedModel(
        method=study.settings.method,
        schema=study.schema,
        preprocess=study.settings.preprocess or "",
        pipeline=study.done.then(*_filters(study, found).steps, *last_steps),
        rule=rule,
        basis=basis.title,
        coefficients=rule.vectors if basis.title == IDENTITY else in_basis.vectors,
        temperature=temperature,
        doubt=doubt,
        n_held_out=found.n_held_out,
        novelty=guard.novelty,
        outlier_limit=guard.limit,
        false_alarm_rate=guard.false_alarm_rate,
        class_counts=np.bincount(y),
        class_means=guard.class_means,
        class_spreads=guard.class_spreads,
        chosen_in_folds=_chosen_in_folds(found)[:, kept],
        order=order,
        differences=differences,
        summary=summary,
    )


def _with_usual_signs(rule: Rule) -> Rule:
    flip = signs(rule.vectors.T)
    # Adding 0 turns −0 into 0.
    return rule._replace(vectors=rule.vectors * flip + 0.0, centroids=rule.centroids * flip)


def _features_to_store(found: SearchResult, rule: Rule) -> np.ndarray:
    """Return the features to keep: the whole axis of points, or only those of a transform that are
    used.
    """
    if found.pipeline.geometry.transformed:
        return np.flatnonzero(rule.vectors.any(axis=1))
    return np.arange(len(rule.vectors))


def _out_of_basis(coefficients: np.ndarray, pipeline: Pipeline) -> np.ndarray:
    """Return w = Dᵀy, for each column y."""
    V = pipeline.the(InBasis).D.backward(coefficients.T)
    varies = pipeline.the(Standardise).varies
    if np.any(varies):
        V = V * varies + 0.0  # a basis spreads weight onto constant points
    return V.T


def _in_order(found: SearchResult, rule: Rule) -> np.ndarray:
    """Return the columns in use, in forward order if there is one, or else by weight."""
    weights = np.linalg.norm(rule.vectors, axis=1)
    order = found.method.forward_order(found)
    if order is None:
        order = np.argsort(-weights, kind="stable")
    return order[rule.vectors[order].any(axis=1)]


def _feature_steps(
    found: SearchResult,
    kept: np.ndarray,
    standardise: Step,
    X: np.ndarray,
    y: np.ndarray,
    standings: Standing,
) -> list[Step]:
    """Return the transform and the steps after it, for the features that are kept."""
    _, from_transform = found.pipeline.split(lambda step: isinstance(step, Transform))
    extraction, _ = from_transform.split(lambda step: isinstance(step, Standardise))
    transform = extraction.the(Transform).keep(kept).with_examples(X, y, standings)
    later = [step.keep(kept) for step in extraction.steps[1:]] + [standardise]
    for step in later:
        step.given = transform.geometry
    return [transform, *later]


def _chosen_in_folds(found: SearchResult) -> np.ndarray:
    chosen = np.zeros((len(found.fold_supports), found.pipeline.geometry.p), dtype=bool)
    for row, supports in zip(chosen, found.fold_supports):
        row[supports[found.chosen]] = True
    return chosen
