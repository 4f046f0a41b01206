"""Notices on a finished fit."""

import numpy as np

from ..messages import Message, Notice, NoticeKind, Option, PerInterface
from ..methods.base import SearchResult
from ..model.model import FittedModel
from ..steps.registry import AUTO
from ..wording import conjugate, counted, listed, quoted
from .study import Study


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
        _too_short_for_features(study),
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


def _too_short_for_features(study: Study) -> Notice | None:
    if study.settings.transform != AUTO or any(one.families for one in study.approaches):
        return None
    return Notice(
        NoticeKind.REMARK,
        "Features need longer series that lie on an axis, so raw points are used.",
    )


def _mains_hum(study: Study, model: FittedModel) -> Notice | None:
    if not model.points.rate:
        return None
    groups = model.feature_step.feature_groups(model.ranking)
    differing = [one for one in groups if model.differences.passes[:, one.features[0]].any()]
    hertz = next(filter(None, (group.mains for group in differing)), None)
    if hertz is None:
        return None
    steps = filter(None, [model.preprocess, f"bandpass:0:{hertz * 0.6:g}"])
    return Notice(
        NoticeKind.CONFOUNDER,
        "{source}: the classes differ at {hertz} Hz, which is the mains frequency, so the model "
        "may have learnt how the sensor was wired or earthed. To leave the hum out, give {remedy}.",
        source=study.source,
        hertz=hertz,
        remedy=Option("preprocess", ",".join(steps)),
    )
