"""What a user should know about a finished fit."""

import numpy as np

from ..methods.base import Search
from ..model.model import Model
from ..wording import counted
from .auto import could_hold_patterns
from .study import Study

HIGH_ERROR = 0.15


def fit_notices(study: Study, found: Search, model: Model) -> list[str]:
    notices = [
        _nothing_held_out(found),
        _too_few_vectors(model),
        _not_converged(found),
        _try_a_transform(study, found),
    ]
    return [notice for notice in notices if notice]


def _nothing_held_out(found: Search) -> str | None:
    if found.folds:
        return None
    return (
        "Nothing could be held out, so no setting was validated and probabilities are not "
        "calibrated. Add series to the classes, or give --validation FILE."
    )


def _too_few_vectors(model: Model) -> str | None:
    k, n_vectors = model.rule.centroids.shape
    if np.abs(model.rule.centroids).max() < 1e-9:
        return "The class means coincide, so the model can only name the commonest class."
    if n_vectors == k - 1:
        return None
    return (
        f"This is a reduced-rank model, with {counted(n_vectors, 'vector')} where {k} classes "
        f"can have {k - 1}. Some classes may not be told apart."
    )


def _not_converged(found: Search) -> str | None:
    solves = found.fits.solves
    unfinished = sum(not solve.converged for solve in solves)
    if not unfinished:
        return None
    among = "but not for" if solves[found.chosen].converged else "including"
    return (
        f"{found.method.solver} ran out of iterations and did not converge for "
        f"{counted(unfinished, 'candidate')}, {among} the chosen one. "
        "Raise --max-iter, or loosen --tol."
    )


def _try_a_transform(study: Study, found: Search) -> str | None:
    could = study.settings.transform is None and could_hold_patterns(study.pending.shape)
    if not could or found.error_rate <= HIGH_ERROR:
        return None
    return (
        f"Validation error is {found.error_rate:.0%}; if patterns shift in time, "
        "try --transform auto."
    )
