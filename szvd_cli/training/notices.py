"""Notices on a finished fit."""

import numpy as np

from ..io.metadata.schema import is_spectral
from ..messages import Message, Notice, NoticeKind, Option, PerInterface
from ..methods.base import SearchResult
from ..model.model import FittedModel
from ..wording import conjugate, counted, listed, quoted
from .auto import could_hold_patterns
from .settings_checks import could_use_transform
from .study import Study

HIGH_ERROR = 0.15


def fit_notices(
    study: Study, result: SearchResult, model: FittedModel, doubtful: list[int]
) -> list[Notice]:
    """Return the notices that apply to a fit."""
    notices = [
        _doubtful_series(study, doubtful),
        _class_mostly_missed(study, model),
        _nothing_held_out(result),
        _too_few_vectors(model),
        _not_converged(result),
        _try_a_transform(study, result),
        _mains_hum(study, model),
    ]
    return [notice for notice in notices if notice]


def _doubtful_series(study: Study, doubtful: list[int]) -> Notice | None:
    if not doubtful:
        return None
    names = listed(study.data.short_name(row) for row in doubtful)
    return Notice(
        NoticeKind.DOUBTFUL_SERIES,
        "{source}: {count} {lie} far from all the others: {names}. Check for spikes and wrong "
        "labels. Such series count in the fit, but not in the limit for outliers.",
        source=study.source,
        count=counted(len(doubtful), study.schema.noun),
        lie=conjugate(len(doubtful), "lie"),
        names=names,
    )


def _class_mostly_missed(study: Study, model: FittedModel) -> Notice | None:
    record = model.summary.held_out
    if study.settings.has_equal_priors or not record:
        return None
    missed = [quoted(model.classes[c]) for c in model.missed_classes(record)]
    if not missed:
        return None
    return Notice(
        NoticeKind.SMALL_CLASS,
        "Held-out series of a small class are often missed: {missed}. If every class "
        "matters as much as any other, add {--priors equal}.",
        missed=listed(missed),
    )


def _nothing_held_out(result: SearchResult) -> Notice | None:
    if result.folds:
        return None
    return Notice(
        NoticeKind.NOT_VALIDATED,
        "Nothing could be held out, so no setting was validated and probabilities are not "
        "calibrated. Add series to the classes{or_else}.",
        or_else=PerInterface(Message(", or give {--validation FILE}"), ""),
    )


def _too_few_vectors(model: FittedModel) -> Notice | None:
    k, n_vectors = model.rule.centroids.shape
    if np.abs(model.rule.centroids).max() < 1e-9:
        return Notice(
            NoticeKind.INCOMPLETE,
            "The class means coincide, so the model can only name the commonest class.",
        )
    if n_vectors == k - 1:
        return None
    return Notice(
        NoticeKind.INCOMPLETE,
        "This is a reduced-rank model, with {vectors} where {k} classes can have {most}. "
        "Some classes may not be told apart.",
        vectors=counted(n_vectors, "vector"),
        k=k,
        most=k - 1,
    )


def _not_converged(result: SearchResult) -> Notice | None:
    solves = result.fits.solves
    unfinished = sum(not solve.converged for solve in solves)
    if not unfinished:
        return None
    among = "but not for" if solves[result.chosen].converged else "including"
    return Notice(
        NoticeKind.NOT_CONVERGED,
        "{solver} ran out of iterations and did not converge for {candidates}, {among} "
        "the chosen one. Raise {--max-iter}, or loosen {--tol}.",
        solver=result.method.solver,
        candidates=counted(unfinished, "candidate"),
        among=among,
    )


def _try_a_transform(study: Study, result: SearchResult) -> Notice | None:
    could = could_use_transform(study.settings) and could_hold_patterns(study.pending.geometry)
    if not could or result.error_rate <= HIGH_ERROR or _is_white_noise(study.training.X):
        return None
    cause = "shapes move in time or differ in rhythm"
    if is_spectral(study.schema.names, study.schema.axis_name):
        cause = "peaks shift along the axis"
    elif not study.schema.axis_name:
        cause = "shapes move along the series"
    template = "Many held-out series are wrong. If {cause}, try {--transform auto}."
    return Notice(NoticeKind.REMARK, template, cause=cause)


def _mains_hum(study: Study, model: FittedModel) -> Notice | None:
    if not model.points.rate:
        return None
    groups = model.feature_step.feature_groups(model.ranking)
    differing = [one for one in groups if model.differences.passes[:, one.features[0]].any()]
    hertz = next(filter(None, (group.mains for group in differing)), None)
    if hertz is None:
        return None
    steps = filter(None, [study.settings.preprocess, f"bandpass:0:{hertz * 0.6:g}"])
    return Notice(
        NoticeKind.CONFOUNDER,
        "{source}: the classes differ at {hertz} Hz, which is the mains frequency, so the model "
        "may have learnt how the sensor was wired or earthed. To leave the hum out, give {remedy}.",
        source=study.source,
        hertz=hertz,
        remedy=Option("preprocess", ",".join(steps)),
    )


def _is_white_noise(X: np.ndarray) -> bool:
    """Tell whether no point says anything of the next three, as it would if series held shapes."""
    deviations = np.nan_to_num(X - X.mean(axis=0))
    deviations /= np.abs(deviations).max() or 1.0
    variance = np.vdot(deviations, deviations) / deviations.size or 1.0
    products = [np.mean(deviations[..., lag:] * deviations[..., :-lag]) for lag in (1, 2, 3)]
    z_scores = np.array(products) / variance * np.sqrt(deviations.size)
    return bool(np.vdot(z_scores, z_scores) < 16)  # the 99.9% point of χ² with 3 degrees
