"""The summary of a search: what was chosen, how it did on held-out series, and if by chance.

Chance is judged by a normal approximation to the permutation test. It takes the scores as they are,
permutes only the labels, and allows for the search's optimism.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.decision_rule import probabilities
from ..core.scatter import group_means
from ..methods.base import SearchResult
from ..model.summary import FitSummary, FoldDesign, HeldOut, RecordingErrors, Runs
from ..wording import counted
from .folds import factorise
from .permutation_units import PermutationUnits
from .study import Study

# On noise, the statistic of the chosen candidate lies this many deviations too high, as it is the
# luckiest of many, or of several kinds of model. It also spreads wider, as each series trains the
# models that judge the others.
_OPTIMISM, _OPTIMISM_OF_KINDS = 1.2, 1.8
_SPREAD = 1.3
_OFTEN_CONFUSED = 0.25  # of two classes' series, where guessing between them gives a half
_PAIR_LEVEL = 0.05
_MOST_PAIRS = 50


class HeldOutScores(NamedTuple):
    """One candidate's scores and errors on each held-out series, as means over the rounds."""

    rows: np.ndarray
    scores: np.ndarray  # series × classes
    errors: np.ndarray

    @property
    def probabilities(self) -> np.ndarray:
        """Uncalibrated probabilities, which serve to average the windows of a recording."""
        return probabilities(self.scores.T, temperature=1.0, smoothing=0.0).T


def held_out_scores(result: SearchResult) -> HeldOutScores:
    """Return what the chosen candidate of a search did on held-out series."""
    rows, row_of_prediction = np.unique(result.rows, return_inverse=True)
    scores = group_means(result.scores[result.chosen].T.astype(float), row_of_prediction)
    errors = group_means(result.is_wrong[result.chosen, :, None].astype(float), row_of_prediction)
    return HeldOutScores(rows, scores, errors[:, 0])


def tidy_count(errors: float) -> float:
    """Round a mean count to two decimals, and make it an int where it is whole."""
    errors = round(float(errors), 2)
    return int(errors) if errors.is_integer() else errors


def summarise_fit(study: Study, result: SearchResult) -> FitSummary:
    """Gather what a model keeps of its search, but for the errors by recording."""
    given = study.settings._replace(basis=None).given()
    folds = _fold_design(study, result)
    return FitSummary(
        description=result.method.describe(result.chosen),
        chosen=result.method.candidates[result.chosen],
        n_candidates=len(result.method.candidates),
        validation=_how_validated(study, folds),
        errors=tidy_count(result.errors[result.chosen]) if result.folds else None,
        settings={name: str(value) for name, value in given.items()},
        folds=folds,
        held_out=_held_out(study, result) if result.folds else None,
        drift=result.drift,
        runs=_runs(study),
        grouped_by=study.data.grouped_by,
    )


def _runs(study: Study) -> Runs | None:
    spec, segments = study.schema.window_spec, study.training.runs
    if not spec or not segments:
        return None
    numbers = factorise(segments)
    classes = study.y[np.unique(numbers, return_index=True)[1]]
    counts = np.bincount(numbers, [not one.is_extra for one in study.training.window_bounds or []])
    medians = (np.median(counts[classes == c]) for c in range(len(study.schema.classes)))
    labels_change = any(bounds.run for bounds in study.training.window_bounds or [])
    return Runs([round(spec.span(median), 2) for median in medians], labels_change)


def _held_out(study: Study, result: SearchResult) -> HeldOut:
    k = len(study.schema.classes)
    once = 1 / np.bincount(result.rows)[result.rows]  # a series counts once over all the rounds
    errors = np.bincount(result.y, once * result.is_wrong[result.chosen], k)
    errors_by_size = [
        (len(result.fits.supports[i]), tidy_count(result.errors[i]))
        for i in result.method.smaller_candidates(result)
    ]
    rows, scores, _ = held_out_scores(result)
    present, y = np.unique(study.y[rows], return_inverse=True)
    units = PermutationUnits.of(y, study.data.without_values().take(rows))
    optimism = _OPTIMISM * (len(result.method.candidates) > 1)
    if len(study.approaches) > 1 and not study.schema.window_spec:  # whose points seldom win
        optimism = _OPTIMISM_OF_KINDS
    return HeldOut(
        counts=np.bincount(result.y, once, k).round().astype(int).tolist(),
        errors=list(map(tidy_count, errors)),
        errors_by_size=errors_by_size,
        chance=float(f"{approximate_p_value(scores[:, present], units, optimism):.3g}"),
        n_units=len(units),
        n_groups=len(set(study.samples[rows].tolist())),
        n_splits=units.n_splits,
        splits_groups=units.splits_groups,
        grouping=study.grouping,
        has_replicates=bool(study.data.group_notices) and not study.data.grouped_by,
        alike_classes=_alike_classes(study, rows, scores) if len(present) > 2 else [],
    )


def _alike_classes(study: Study, rows: np.ndarray, scores: np.ndarray) -> list[list[int]]:
    """Return the pairs of classes that are often confused, and not told apart beyond chance."""
    y, k = study.y[rows], scores.shape[1]
    prefers_other = scores >= scores[np.arange(len(y)), y, None]
    confusions = np.zeros((k, k))
    present, numbers = np.unique(y, return_inverse=True)
    confusions[present] = group_means(prefers_other.astype(float), numbers)
    confusions = np.triu(confusions + confusions.T, 1) / 2 * np.outer(*[np.isin(range(k), y)] * 2)
    worst = np.argsort(-confusions, axis=None, kind="stable")[:_MOST_PAIRS]
    data, pairs = study.data.without_values(), []
    for pair in np.transpose(np.unravel_index(worst, (k, k))):
        if confusions[tuple(pair)] >= _OFTEN_CONFUSED:
            own = np.isin(y, pair)
            units = PermutationUnits.of((y[own] == pair[1]).astype(int), data.take(rows[own]))
            if approximate_p_value(scores[own][:, pair], units) > _PAIR_LEVEL:
                pairs.append(pair.tolist())
    return sorted(pairs)


def _fold_design(study: Study, result: SearchResult) -> FoldDesign | None:
    if study.has_validation_set or not result.folds:
        return None
    repeats = result.method.fold_rounds(study.n_train)
    return FoldDesign(
        n_folds=round(len(result.folds) / repeats),
        n_repeats=repeats,
        held_out_by=study.grouping.noun if study.data.groups else "",
    )


def _how_validated(study: Study, folds: FoldDesign | None) -> str:
    """Say how the fit was validated, in the words that programs already know."""
    if not folds:
        return "held-out data" if study.has_validation_set else "none"
    how = counted(folds.n_folds, "fold")
    if folds.n_repeats > 1:
        how += f" drawn {folds.n_repeats} times"
    if folds.held_out_by:
        how += f", by {folds.held_out_by}"
    return how


def errors_by_segment(
    segments: np.ndarray, y: np.ndarray, probabilities: np.ndarray
) -> RecordingErrors:
    """Give each segment the label of its mean held-out window, and count the errors."""
    numbers = factorise(segments)
    predicted = group_means(probabilities, numbers).argmax(axis=1)
    return RecordingErrors(len(predicted), len(set(numbers[predicted[numbers] != y].tolist())))


def approximate_p_value(
    scores: np.ndarray, units: PermutationUnits, optimism: float = _OPTIMISM
) -> float:
    """Estimate how often labels unrelated to the scores (series × classes) would agree as well."""
    z = _agreement(scores, units)
    # Perfect scores give no more than this, so stretch the top as Fisher does a correlation's.
    most_squared = (len(units) - units.blocks.max() - 1) * (scores.shape[1] - 1)
    if z > 0:
        z = math.sqrt(-most_squared * math.log(max(1 - z * z / most_squared, 1e-9)))
    return math.erfc((z - optimism) / _SPREAD / math.sqrt(2)) / 2


def _agreement(scores: np.ndarray, units: PermutationUnits) -> float:
    """Return the units' total score for their own classes, as a z-score under permutation."""
    # As probabilities, the wild scores of one class cannot swamp what is known of the others.
    margins = np.diff(np.sort(scores)[:, -2:]) if scores.shape[1] > 1 else np.zeros(1)
    S = probabilities(scores.T, temperature=float(margins.mean()) or 1.0, smoothing=0.0).T
    S -= S.mean(axis=0)
    deviations = S.std(axis=0)
    # Squashed, a few far-out series cannot decide, and a small class counts as much as it can.
    S = units.less_blocks(
        units.means(np.tanh(S / np.where(deviations > 1e-12, deviations, np.inf)))
    )
    shares = units.class_counts() / np.bincount(units.blocks)
    S -= np.vecdot(S, shares.T[units.blocks])[:, None]
    # Hoeffding's variance of a sum under permutation, block by block.
    sizes = np.bincount(units.blocks)[units.blocks]
    variance = np.sum(np.vecdot(S * S, shares.T[units.blocks]) * sizes / np.maximum(sizes - 1, 1))
    total = S[np.arange(len(S)), units.y].sum()
    return float(total / math.sqrt(variance)) if variance > 1e-12 else 0.0
