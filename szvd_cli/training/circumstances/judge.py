"""Rechecks of a chosen model, with a confounder held out whole or an idle channel left out."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from ...core.scatter import group_means, standardise
from ...data.dataset import GroupingLevel
from ...errors import SzvdError
from ...messages import Option
from ...methods.base import SearchResult
from ...model.differences import LEVEL
from ...model.summary import Confounder, Recheck, RecordingErrors, Remedy
from ...threads import fitting_threads
from ...wording import listed, quoted, round_count
from ..auto import best_search
from ..folds import GroupSplitter, factorise
from ..parallel import Runner
from ..permutation_units import PermutationUnits
from ..preparation import prepare
from ..search import validate_again
from ..study import Study
from ..summary import HeldOutScores, approximate_p_value, errors_by_segment, held_out_scores
from .association import count_agreeing, is_strongly_associated, quantile_bins, trend_explains_gap
from .gather import Circumstance, Judgement, Origin

_MOST_VALIDATED = 3
_LEAST_RISE = 0.05  # of the error rate
_LEVEL_WITHOUT_CHANNELS = 0.01
_MOST_COLUMNS = 1000


@fitting_threads()
def judge(study: Study, result: SearchResult, runner: Runner) -> Judgement:
    """Find the circumstances that change the result. That takes folds, and no validation set."""
    if study.has_validation_set or not result.folds or not study.circumstances:
        return Judgement(study.confounders, [])
    first = held_out_scores(result)
    rechecks = []
    cleared = set()
    for one in _testable_confounders(study):
        recheck = _held_out(study, result, first, one, runner)
        if recheck:
            rechecks.append(recheck)
        if recheck and recheck.passes and one.is_nested(study.y):
            cleared.add(one.name)
    confounders = [one for one in study.confounders if one.name not in cleared]
    return Judgement(
        confounders + _trend_confounders(study, result, first),
        worst_recheck(rechecks) + _without_idle_channels(study, first, runner),
    )


def worst_recheck(rechecks: list[Recheck]) -> list[Recheck]:
    """Return the one that is hardest on the model, if there are any, as it is the honest one."""
    return sorted(rechecks, key=lambda one: (not one.is_failed, not one.matters, -one.errors))[:1]


def _views(study: Study, result: SearchResult) -> list[np.ndarray]:
    """Return the standardised series in a sample of all their columns, and in those in use."""
    X = result.features
    if X is None:
        X = study.data.X.reshape(len(study.y), -1)
    parts = [X[:, :: math.ceil(X.shape[1] / _MOST_COLUMNS)]]
    if X.shape[1] == result.method.geometry.p and not study.settings.has_basis():
        parts.append(X[:, result.fits.supports[result.chosen][:_MOST_COLUMNS]])
    return [standardise(np.nan_to_num(part.astype(float)))[0] for part in parts]


def _runs(study: Study) -> np.ndarray:
    """Return each series' number, or for a window, that of its segment."""
    return factorise(study.data.runs) if study.data.runs else np.arange(len(study.y))


def _testable_confounders(study: Study) -> list[Circumstance]:
    """Return the confounders that can be held out whole without splitting a group."""
    names = {one.name for one in study.confounders}
    groups = study.samples.tolist()
    return [
        one
        for one in study.circumstances
        if one.name in names
        and one.can_be_held_out(study.y)
        and len(set(zip(one.values, groups))) == len(set(groups)) > len(set(one.values))
    ][:_MOST_VALIDATED]


def _held_out(
    study: Study, result: SearchResult, first: HeldOutScores, one: Circumstance, runner: Runner
) -> Recheck | None:
    splitter = GroupSplitter(study.y, one.values, study.data.window_bounds)
    folds = splitter.folds(study.settings.folds, np.random.default_rng(study.settings.seed))
    second = held_out_scores(validate_again(study, result, folds, runner)) if folds else None
    if second is None or len(set(study.y[second.rows].tolist())) <= study.y.max():
        return None
    values, runs = (np.array(names)[second.rows].tolist() for names in (one.values, _runs(study)))
    passes = _passes(second, PermutationUnits(study.y[second.rows], values, runs), LEVEL)
    option = one.option or Option("group_from")
    subject = f"each value of {quoted(one.name)}"
    return _recheck(
        study, first, second, subject, option, passes, _error_rose(study, first, second)
    )


def _passes(scores: HeldOutScores, units: PermutationUnits, level: float) -> bool:
    could_pass = units.n_splits * LEVEL >= 1
    return could_pass and approximate_p_value(scores.scores, units) < level


def _error_rose(study: Study, first: HeldOutScores, second: HeldOutScores) -> bool:
    """Tell whether the error rate rose by much, and beyond chance."""
    rows, in_first, in_second = np.intersect1d(first.rows, second.rows, return_indices=True)
    changes = second.errors[in_second] - first.errors[in_first]
    by_run = np.bincount(_runs(study)[rows], changes)
    rise = float(changes.sum()) / max(len(rows), 1)
    return rise >= _LEAST_RISE and bool(by_run.sum() > 2 * np.linalg.norm(by_run))


def _recheck(
    study: Study,
    first: HeldOutScores,
    second: HeldOutScores,
    subject: str,
    option: Option,
    passes: bool,
    matters: bool,
) -> Recheck:
    segments = _runs(study)[second.rows]
    recordings = RecordingErrors(0, 0)
    if study.data.runs:
        recordings = errors_by_segment(segments, study.y[second.rows], second.probabilities)
    return Recheck(
        subject=subject,
        option=option,
        errors=round_count(second.errors.sum()),
        n_series=len(second.rows),
        errors_before=round_count(first.errors[np.isin(first.rows, second.rows)].sum()),
        **recordings._asdict(),
        passes=bool(passes),
        matters=bool(matters),
    )


def _trend_confounders(
    study: Study, result: SearchResult, first: HeldOutScores
) -> list[Confounder]:
    """Return the first sequence that goes with the class, and that the series follow within it."""
    k = study.y.max() + 1
    is_by_run = study.data.runs and study.data.grouping is not GroupingLevel.FOUND
    samples = _runs(study) if is_by_run else study.samples
    units = factorise((samples * k + study.y)[first.rows])
    y = study.y[first.rows][np.unique(units, return_index=True)[1]]
    for one in study.circumstances:
        if one.origin is not Origin.SEQUENCE or one.order is None:
            continue
        levels = quantile_bins(one.order, k)
        if not is_strongly_associated(levels, study.y):
            continue
        order = group_means(one.order[first.rows, None] - one.order.min(), units)[:, 0]
        contrasts = first.scores - first.scores.mean(axis=1, keepdims=True)
        seen = [contrasts - contrasts.mean(axis=0), *(Z[first.rows] for Z in _views(study, result))]
        if any(trend_explains_gap(group_means(Z, units), order, factorise(y)) for Z in seen):
            remedy = Remedy.CUT_TO_ONE_LENGTH if one.name == "length" else Remedy.TAKE_TURNS
            return [Confounder(one.name, count_agreeing(levels, study.y), len(study.y), remedy)]
    return []


def _without_idle_channels(study: Study, first: HeldOutScores, runner: Runner) -> list[Recheck]:
    """Search again without the idle channels that go with the class, if there are any."""
    n_stages = 4 * (study.y.max() + 1)
    idle = [
        one
        for one in study.circumstances
        if one.origin is Origin.CHANNEL
        and one.order is not None
        and is_strongly_associated(quantile_bins(one.order, n_stages), study.y)
    ]
    if not idle:
        return []
    X = study.parts[0].X.copy()
    X[:, np.array([one.channel for one in idle])] *= 0
    parts = [replace(study.parts[0], X=X)]
    try:
        preparation = prepare(parts, study.read_schema, study.approach, study.settings)
        without = study._replace(parts=parts, preparation=preparation, extracted=None)
        second = held_out_scores(best_search(without, runner).result)
    except SzvdError:
        return []
    units = PermutationUnits.of(study.y[second.rows], study.data.without_values().take(second.rows))
    passes = _passes(second, units, _LEVEL_WITHOUT_CHANNELS)
    subject = listed((quoted(one.name) for one in idle), most=None)
    option = Option("ignore_columns", ",".join(one.option.value for one in idle if one.option))
    matters = _error_rose(study, first, second) or (
        not passes and second.errors.sum() > first.errors.sum()
    )
    recheck = _recheck(study, first, second, subject, option, passes, matters)
    return [structs.replace(recheck, channels=[one.name for one in idle])] if matters else []
