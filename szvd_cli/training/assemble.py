"""Assembly of a finished search into a calibrated model."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from ..core.decision_rule import DecisionRule, fit_temperature, probabilities
from ..core.outliers import DiagonalMahalanobis
from ..core.scatter import signs
from ..data.dataset import Dataset
from ..methods.base import SearchResult
from ..model.differences import NO_STATISTIC, ClassDifferences, Proxies, SpectrumTest, rank_features
from ..model.linear import follows_a_recipe
from ..model.model import FittedModel
from ..steps.base import Geometry, Step, Transform
from ..steps.columns import IDENTITY, ChangeOfBasis, Standardise
from ..steps.describer import FeatureRanking
from ..steps.pipeline import Pipeline
from .differences import differences_of_features, differences_of_points
from .outliers import OutlierFit, fit_outlier_detector
from .permutation_units import PermutationUnits
from .proxies import find_proxies
from .study import Study
from .summary import errors_by_segment, summarise_fit

# A few dozen series with a weak effect often validate like a strong one, by luck, and no
# temperature can see that. So while the evidence is thin, no probability passes about 0.9.
_HELD_BACK = 0.1
_AMPLE_EVIDENCE = 60  # chosen on simulations; half as much is held back here


def assemble(
    study: Study, result: SearchResult, n_looks: int = 1
) -> tuple[FittedModel, Dataset, list[int]]:
    """Return the model, the training series as it prepares them, and the rows that are doubtful.

    Its test of differences is one of `n_looks` that the fit could have come to.
    """
    filters = _filters(study, result)
    prepared = filters.apply(study.training)
    outlier_fit = fit_outlier_detector(study, result, filters, prepared.X, _used_features(result))
    outlier_fit = _in_units_of_the_rule(outlier_fit, result)
    differences = _differences(study, result, prepared).one_of(n_looks)
    model = _model(study, result, prepared, outlier_fit, differences)
    if follows_a_recipe(model):
        model.spectrum = _test_of_spectra(study)
    return model, prepared, outlier_fit.doubtful


def _test_of_spectra(study: Study) -> SpectrumTest:
    """Test the points as they were measured, so that findings can speak of the spectrum itself."""
    repair = study.preparation.done.steps[0]
    measured = replace(study.parts[0], X=repair.apply(study.parts[0].X))
    standardise, _ = Standardise(repair.geometry).fit(measured)
    differences = differences_of_points(study, measured.X, repair.geometry, standardise)
    return SpectrumTest(standardise.state["mean"], standardise.state["scale"], differences)


def _used_features(result: SearchResult) -> np.ndarray:
    """Return the training series' features that the model keeps, or none if it uses points."""
    if result.features is None:
        return np.empty((result.n_train, 0))
    return result.features[:, _features_to_store(result, result.fits.rule(result.chosen))]


def _in_units_of_the_rule(fit: OutlierFit, result: SearchResult) -> OutlierFit:
    """Rescale the distance in features for a method that scales its columns again, as plda does."""
    scale = result.fits.column_scale
    if result.features is None or not isinstance(scale, np.ndarray):
        return fit
    scale = scale[_features_to_store(result, result.fits.rule(result.chosen))]
    means, deviations = fit.detector.features
    features = DiagonalMahalanobis(means / scale, deviations / scale)
    return fit._replace(detector=fit.detector._replace(features=features))


def _differences(study: Study, result: SearchResult, prepared: Dataset) -> ClassDifferences:
    if result.features is None:
        geometry = _filters(study, result).geometry
        return differences_of_points(study, prepared.X, geometry, _standardising(result))
    transform = result.pipeline.get_step(Transform)
    features = result.features / np.float32(result.fits.column_scale)
    return differences_of_features(study, features, transform.origins())


def _standardising(result: SearchResult) -> Step:
    """Return the step that standardises to the units in which the method's rule works."""
    standardise = result.pipeline.get_step(Standardise)
    return standardise.with_state(scale=standardise.state["scale"] * result.fits.column_scale)


def _filters(study: Study, result: SearchResult) -> Pipeline:
    """Return the filters from the first that learns, as fitted to all the training series."""
    return Pipeline(
        result.pipeline.input_geometry, result.pipeline.steps[: len(study.pending.steps)]
    )


def _model(
    study: Study,
    result: SearchResult,
    prepared: Dataset,
    outlier_fit: OutlierFit,
    differences: ClassDifferences,
) -> FittedModel:
    y = study.y[: study.n_train]
    basis = result.pipeline.get_step(ChangeOfBasis)

    in_basis = _with_usual_signs(result.fits.rule(result.chosen))
    kept = _features_to_store(result, in_basis)
    rule = in_basis._replace(vectors=_out_of_basis(in_basis.vectors, result.pipeline)[kept])
    order = np.searchsorted(kept, _in_order(result, in_basis))
    differences = differences.keep(kept)
    standardise = _standardising(result).keep(kept)
    last_steps = [standardise]
    proxies = None
    if result.pipeline.geometry.transformed:
        ranking = rank_features(differences, rule, standardise.state["scale"], order)
        transform = result.pipeline.get_step(Transform).keep(kept)
        if differences.is_tested:
            units = PermutationUnits.of(y, study.training.without_values())
            proxies = find_proxies(transform, prepared.X, units, ranking)
        transform = transform.with_examples(prepared, y, _with_proxies_last(ranking, proxies))
        last_steps = _feature_steps(result, kept, transform, standardise)
    summary = summarise_fit(study, result)
    n_units = summary.held_out.n_units if summary.held_out else 0
    temperature, smoothing = calibrate(result, rule, n_units)
    if result.folds and study.data.runs:
        held_out = probabilities(result.scores[result.chosen].astype(float), temperature, smoothing)
        segments = np.array(study.data.runs)[result.rows]
        summary = structs.replace(
            summary, recordings=errors_by_segment(segments, result.y, held_out.T)
        )
    return FittedModel(
        method=study.settings.method,
        schema=study.schema,
        preprocess=study.approach.preprocess,
        pipeline=study.preparation.done.then(*_filters(study, result).steps, *last_steps),
        rule=rule,
        basis=basis.title,
        coefficients=rule.vectors if basis.title == IDENTITY else in_basis.vectors,
        temperature=temperature,
        smoothing=smoothing,
        n_held_out=result.n_held_out,
        first_detector=outlier_fit.detector,
        false_alarm_rate=outlier_fit.false_alarm_rate,
        class_counts=np.bincount(y),
        class_means=outlier_fit.class_means,
        class_spreads=outlier_fit.class_spreads,
        order=order,
        differences=differences,
        summary=summary,
        proxies=proxies,
        measured_mean=_measured_mean(study, _filters(study, result).geometry),
        provenance=study.provenance,
        fingerprints=study.fingerprints,
    )


def _with_usual_signs(rule: DecisionRule) -> DecisionRule:
    flip = signs(rule.vectors.T)
    # Adding 0 turns −0 into 0.
    return rule._replace(vectors=rule.vectors * flip + 0.0, centroids=rule.centroids * flip)


def _features_to_store(result: SearchResult, rule: DecisionRule) -> np.ndarray:
    """Return the features to keep: all the points, or those of a transform that are used."""
    if result.pipeline.geometry.transformed:
        return np.flatnonzero(rule.vectors.any(axis=1))
    return np.arange(len(rule.vectors))


def _out_of_basis(coefficients: np.ndarray, pipeline: Pipeline) -> np.ndarray:
    """Return w = Dᵀy, for each column y."""
    V = pipeline.get_step(ChangeOfBasis).D.backward(coefficients.T)
    varies = pipeline.get_step(Standardise).varies
    if np.any(varies):
        V = V * varies + 0.0  # a basis spreads weight onto constant points
    return V.T


def _in_order(result: SearchResult, rule: DecisionRule) -> np.ndarray:
    """Return the columns in use, in forward order if there is one, or else by weight."""
    weights = np.linalg.norm(rule.vectors, axis=1)
    order = result.method.forward_order(result)
    if order is None:
        order = np.argsort(-weights, kind="stable")
    return order[rule.vectors[order].any(axis=1)]


def _with_proxies_last(ranking: FeatureRanking, proxies: Proxies | None) -> FeatureRanking:
    """Keep proxies from leading a group or taking up a drawing, as they are not shown."""
    if not proxies:
        return ranking
    is_proxy = proxies.statistic_of[ranking.precedence] != NO_STATISTIC
    return ranking._replace(precedence=ranking.precedence[np.argsort(is_proxy, kind="stable")])


def _measured_mean(study: Study, geometry: Geometry) -> np.ndarray | None:
    mean = study.preparation.measured_mean
    return None if mean is None else mean[:, geometry.origin]


def _feature_steps(
    result: SearchResult, kept: np.ndarray, transform: Transform, standardise: Step
) -> list[Step]:
    """Return the transform and the steps after it, for the features that are kept."""
    _, from_transform = result.pipeline.split(lambda step: isinstance(step, Transform))
    extraction, _ = from_transform.split(lambda step: isinstance(step, Standardise))
    later = [step.keep(kept) for step in extraction.steps[1:]] + [standardise]
    for step in later:
        step.input_geometry = transform.geometry
    return [transform, *later]


def calibrate(result: SearchResult, rule: DecisionRule, n_units: int) -> tuple[float, float]:
    """Return the temperature of the probabilities, and the share of them that is spread evenly."""
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    smoothing = 1 / (result.n_held_out + 2)
    k = len(rule.centroids)
    if not result.folds:
        return fit_temperature(rule.scores(rule.centroids), np.arange(k), smoothing), smoothing
    held_back = _HELD_BACK / (1 + (_evidence(result, n_units) / _AMPLE_EVIDENCE) ** 4)
    spread = held_back * k / (k - 1)
    scores = result.scores[result.chosen].astype(float)
    return fit_temperature(
        scores, result.y, smoothing, result.sample_weight, spread
    ), smoothing + spread


def _evidence(result: SearchResult, n_units: int) -> float:
    """Weigh the held-out probabilities against guessing, as a likelihood ratio statistic would."""
    if result.brier_score >= result.guessing_score:
        return 0.0
    return n_units * math.log(result.guessing_score / max(result.brier_score, 1e-12))
