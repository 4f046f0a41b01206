"""Turn a finished search into a model: calibrated, with its limits and its record."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.novelty import fit_novelty
from ..core.probability import fit_temperature
from ..core.scatter import averaging, signs
from ..data.dataset import Dataset
from ..errors import NoDiscriminantError
from ..features.minirocket import TAPS, Kernels
from ..methods.settings import Settings
from ..model.model import Model
from ..model.rule import Rule
from ..wording import counted
from .parallel import Runner, blas_threads
from .search import Search
from .study import Study, set_up

FALSE_ALARMS = 0.05
HIGH_ERROR = 0.15


class Trained(NamedTuple):
    model: Model
    candidates: list[dict[str, Any]]
    training_errors: int
    notices: list[str]

    @property
    def chosen(self) -> dict[str, Any]:
        return next(row for row in self.candidates if row["chosen"])


def train(
    dataset: Dataset,
    settings: Settings = Settings(),
    validation: Dataset | None = None,
    runner: Runner = Runner(),
) -> Trained:
    """The whole fit, as the command and the estimators run it."""
    return finish(set_up(dataset, settings, validation), runner)


def finish(study: Study, runner: Runner = Runner()) -> Trained:
    try:
        found, choice = study.run(runner)
    except NoDiscriminantError as error:
        raise NoDiscriminantError(f"{study.source}: {error}") from error
    with blas_threads(study.series.size):
        model = _assemble(study, found)
    notices = study.notices + choice + _notices(study, found, model)
    predicted = model.scores(study.series[: study.n]).argmax(axis=0)
    training_errors = int((predicted != study.y[: study.n]).sum())
    return Trained(model, _candidate_rows(found, model), training_errors, notices)


def _assemble(study: Study, found: Search) -> Model:
    learnt, learner, evidence = found.learnt, found.learner, found.evidence
    series, y = study.series[: study.n], study.y[: study.n]
    rule = learnt.fits.rule(found.chosen)
    flip = signs(rule.vectors.T)
    coefficients = rule.vectors * flip + 0.0
    vectors = learner.basis.backward(coefficients.T)
    if learnt.varies.any():
        vectors = vectors * learnt.varies + 0.0  # a basis spreads weight onto constant points
    rule = rule._replace(vectors=vectors.T, centroids=rule.centroids * flip)
    in_folds = np.zeros((len(found.fold_supports), len(coefficients)), dtype=bool)
    for row, support in zip(in_folds, found.fold_supports):
        row[support] = True

    # A model of kernels keeps those it uses; a model of points keeps its whole axis.
    kept = np.flatnonzero(coefficients.any(axis=1)) if learnt.kernels else slice(None)
    kernels = learnt.kernels.take(np.asarray(kept)) if learnt.kernels else None
    rule, scale = (
        rule._replace(vectors=rule.vectors[kept]),
        (learnt.scale * learnt.fits.units)[kept],
    )
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    doubt = 1 / (found.n_held_out + 2)
    if found.folds:
        temperature = fit_temperature(
            evidence.scores[found.chosen].astype(float), evidence.y, doubt
        )
    else:
        temperature = fit_temperature(rule.scores(rule.centroids), np.arange(y.max() + 1), doubt)
    novelty, means = fit_novelty(series.reshape(study.n, -1), y)
    limit, rate = _outlier_limit(study, found)
    return Model(
        method=study.settings.method,
        schema=study.schema,
        preprocess=study.settings.preprocess or "",
        kernels=kernels,
        mean=learnt.mean[kept],
        scale=scale,
        rule=rule,
        basis=learner.basis_name,
        coefficients=rule.vectors if learner.basis_name == "identity" else coefficients,
        temperature=temperature,
        doubt=doubt,
        n_held_out=found.n_held_out,
        novelty=novelty,
        outlier_limit=limit,
        false_alarm_rate=rate,
        class_counts=np.bincount(y),
        class_means=means.reshape(len(means), *series.shape[1:]),
        chosen_in_folds=in_folds[:, kept],
        responses=_responses(kernels, rule, scale, series, y),
        summary=_summary(study, found),
    )


def _outlier_limit(study: Study, found: Search) -> tuple[float, float]:
    """A conformal limit on held-out distances, and the share of like series that pass it."""
    X = study.series.reshape(len(study.y), -1)
    distances: dict[int, float] = {}
    for fold in found.folds:
        if len(distances) < found.n_held_out:  # one round of repeated folds is enough
            novelty, means = fit_novelty(X[fold.train], study.y[fold.train])
            distances |= zip(fold.held_out.tolist(), novelty.distances(X[fold.held_out], means))
    if not distances:
        return 0.0, 1.0
    beyond = max(1, math.floor(FALSE_ALARMS * (len(distances) + 1)))
    # The margin keeps rounding from flagging a series that ties with the limit.
    limit = sorted(distances.values())[-beyond] * (1 + 1e-9) + 1e-2
    return float(limit), beyond / (len(distances) + 1)


def _responses(
    kernels: Kernels | None, rule: Rule, scale: np.ndarray, series: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Classes × points: how much more than usual a class's own features fire in its series."""
    if kernels is None:
        return np.empty((len(rule.centroids), 0))
    contrast = averaging(y) - 1 / len(y)
    weights = np.maximum(rule.centroids * rule.stretch @ rule.vectors.T / scale, 0)
    responses = np.zeros((len(contrast), series.shape[2]))
    for j, times, fires in kernels.responses(series):
        responses[:, times] += weights[:, [j]] * (contrast @ fires.T) / len(fires)
    return responses


def _tidy(errors: float) -> float:
    errors = round(float(errors), 2)
    return int(errors) if errors.is_integer() else errors


def _summary(study: Study, found: Search) -> dict[str, Any]:
    method, folds = found.learner.method, found.folds
    repeats = method.repeats(study.n)
    if study.n < len(study.y):
        how = "held-out data"
    elif folds:
        how = counted(round(len(folds) / repeats), "fold") + f" drawn {repeats} times" * (
            repeats > 1
        )
        how += ", by group" * bool(study.groups)
    else:
        how = "none"
    given = study.settings._replace(basis=None).given()
    return {
        "description": method.describe(found.chosen),
        "chosen": method.candidates[found.chosen],
        "n_candidates": len(method.candidates),
        "validation": how,
        "errors": _tidy(found.evidence.errors[found.chosen]) if folds else None,
        "settings": {name: str(value) for name, value in given.items()},
    }


def _candidate_rows(found: Search, model: Model) -> list[dict[str, Any]]:
    fits, errors = found.learnt.fits, found.evidence.errors
    rows = []
    for i, candidate in enumerate(found.learner.method.candidates):
        judged = bool(found.folds and fits.nonzeros[i])
        rows.append(
            candidate
            | {
                "errors": _tidy(errors[i]) if judged else None,
                "error_rate": float(errors[i] / found.n_held_out) if judged else None,
                "nonzero": int(fits.nonzeros[i]),
                "n_selected": len(fits.supports[i]),
                "iterations": fits.solves[i].iterations,
                "converged": fits.solves[i].converged,
                "chosen": i == found.chosen,
            }
        )
    rows[found.chosen]["nonzero"] = int(np.count_nonzero(model.coefficients))
    rows[found.chosen]["n_selected"] = len(model.selected)
    return rows


def _notices(study: Study, found: Search, model: Model) -> list[str]:
    fits, k, n_vectors = found.learnt.fits, len(model.classes), model.vectors.shape[1]
    notices = []
    if not found.folds:
        notices.append(
            "Nothing could be held out, so no setting was validated and probabilities are not "
            "calibrated. Add series to the classes, or give --validation FILE."
        )
    if np.abs(model.rule.centroids).max() < 1e-9:
        notices.append("The class means coincide, so the model can only name the commonest class.")
    elif n_vectors < k - 1:
        notices.append(
            f"This is a reduced-rank model, with {counted(n_vectors, 'vector')} where {k} classes "
            f"can have {k - 1}. Some classes may not be told apart."
        )
    if unfinished := sum(not solve.converged for solve in fits.solves):
        among = "but not for" if fits.solves[found.chosen].converged else "including"
        solver = "The solver" if study.settings.method.startswith("plda") else "ADMM"
        notices.append(
            f"{solver} ran out of iterations and did not converge for "
            f"{counted(unfinished, 'candidate')}, {among} the chosen one. "
            "Raise --max-iter, or loosen --tol."
        )
    could_transform = study.settings.transform is None and study.series.shape[2] >= TAPS
    if could_transform and found.error_rate > HIGH_ERROR:
        notices.append(
            f"Validation error is {found.error_rate:.0%}; if patterns shift in time, "
            "try --transform auto."
        )
    return notices
