"""The two choices that need whole searches: the features, and whether drift counts."""

from contextlib import suppress
from functools import partial

from ..core.drift import DriftAllowance, DriftOutcome
from ..errors import NoDiscriminantError
from ..messages import Notice, NoticeKind
from ..methods.base import SearchResult
from ..steps.base import Geometry, Transform
from ..steps.registry import parse_transforms
from ..threads import fitting_threads
from .parallel import Runner
from .search import OutclassedError, exposure_of_points, search, with_features
from .settings_checks import AUTO
from .study import Study

# Raw points can be read, so they win unless their Brier score is worse by more than this.
AS_GOOD = 0.004
# Below this sensitivity an allowance gained nothing under drift, and cost a little without it.
_LEAST_SENSITIVITY = 0.15
# The allowance gives way if it hides most of the separation, and that costs this much Brier score.
_LEAST_SEPARATION_KEPT = 0.4
_COST_OF_DRIFT = 0.04
_POOL = "statistics,bandpower,patterns"

_remark = partial(Notice, NoticeKind.REMARK)
_NO_FOLDS = _remark("Nothing could be held out to judge features, so raw points are used.")
_NONE_ON_POINTS = _remark("The method has no answer on raw points, so features are used.")
_NONE_ON_FEATURES = _remark("The method has no answer on features, so raw points are used.")
_POINTS_WIN = _remark("Raw points are used, as features did not do clearly better in validation.")


@fitting_threads()
def best_search(study: Study, runner: Runner = Runner()) -> tuple[SearchResult, list[Notice]]:
    """Return the search, and a notice on the choice of features if there was one."""
    wanted = study.settings.transform
    if wanted != AUTO:
        families = parse_transforms(wanted or "")
        return search(study, families, runner) if families else _search_points(study, runner), []
    if not could_hold_patterns(study.pending.geometry):
        why = Notice(
            NoticeKind.REMARK,
            "Patterns need series of {shortest} points or more that lie on an axis, so "
            "raw points are used.",
            shortest=_shortest_for_the_pool(),
        )
        return _search_points(study, runner), [why]
    return _better_of_both(study, runner)


def _better_of_both(study: Study, runner: Runner) -> tuple[SearchResult, list[Notice]]:
    """Search on features and on raw points, and say which are used and why."""
    if not study.folds(1):
        try:
            return _search_points(study, runner), [_NO_FOLDS]
        except NoDiscriminantError:
            return search(study, _pool(study), runner), [_NONE_ON_POINTS]
    try:
        features = search(study, _pool(study), runner)
    except NoDiscriminantError:
        return _search_points(study, runner), [_NONE_ON_FEATURES]
    try:
        raw = _search_points(study, runner, rival=features)
    except NoDiscriminantError:
        return features, [_NONE_ON_POINTS]
    except OutclassedError:
        return features, []
    # Those of a window can be lined up only by luck, so there they must do better.
    margin = -AS_GOOD if study.schema.window_spec else AS_GOOD
    if raw.brier_score <= features.brier_score + margin:
        return raw, [_POINTS_WIN]
    return features, []


def _search_points(study: Study, runner: Runner, rival: SearchResult | None = None) -> SearchResult:
    """Search on raw points, with the allowance for drift where it is needed and affordable."""

    def without_allowance(outcome: DriftOutcome | None) -> SearchResult:
        result = search(study._replace(drifted=None), [], runner, rival)
        result.drift = DriftAllowance(0.0, outcome) if outcome else None
        return result

    exposure = exposure_of_points(study)
    if exposure is None:
        return without_allowance(DriftOutcome.OFF if study.settings.drift == 0 else None)
    if exposure.sensitivity < _LEAST_SENSITIVITY:
        return without_allowance(DriftOutcome.NOT_NEEDED)
    may_hide_the_classes = exposure.separation_kept < _LEAST_SEPARATION_KEPT
    try:
        allowed = search(study, [], runner, rival)
    except OutclassedError:
        if may_hide_the_classes:
            return without_allowance(DriftOutcome.GAVE_WAY)
        raise
    allowed.drift = DriftAllowance(study.settings.drift_amount(), DriftOutcome.ALLOWED)
    if may_hide_the_classes and allowed.folds and allowed.brier_score > _COST_OF_DRIFT:
        with suppress(OutclassedError):
            plain = without_allowance(DriftOutcome.GAVE_WAY)
            if plain.brier_score < allowed.brier_score - _COST_OF_DRIFT:
                return plain
    return allowed


def precompute_features(study: Study) -> Study:
    """Do the part of `best_search` that needs no labels, so that permutations can share it."""
    if study.settings.transform != AUTO:
        return with_features(study, parse_transforms(study.settings.transform or ""))
    return with_features(study, _pool(study) if could_hold_patterns(study.pending.geometry) else [])


def _pool(study: Study) -> list[type[Transform]]:
    """Return the families of `auto`. Series that were stretched off a known rate have no bands."""
    is_off_its_rate = study.data.rate and study.schema.resample and not study.schema.rate
    families = parse_transforms(_POOL)
    return [one for one in families if not (is_off_its_rate and one.measures_frequencies)]


def could_hold_patterns(geometry: Geometry) -> bool:
    """Tell whether series lie on an axis and are long enough for patterns."""
    return geometry.on_axis and geometry.longest_piece >= _shortest_for_the_pool()


def _shortest_for_the_pool() -> int:
    return max(family.shortest for family in parse_transforms(_POOL))
