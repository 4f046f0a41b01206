"""Two choices are made here that need whole searches: the features, and whether drift counts."""

from ..core.drift import DriftAllowance, DriftOutcome
from ..errors import NoDiscriminantError
from ..messages import Notice, NoticeKind
from ..methods.base import SearchResult
from ..steps.base import Geometry
from ..steps.patterns.transform import Patterns
from ..steps.registry import parse_transforms
from .parallel import Runner
from .search import exposure_of_points, search, with_features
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
            shortest=Patterns.shortest,
        )
        return _search_points(study, runner), [why]
    try:
        raw = _search_points(study, runner)
    except NoDiscriminantError:
        why = Notice(
            NoticeKind.REMARK, "The method has no answer on raw points, so features are used."
        )
        return search(study, parse_transforms(_POOL), runner), [why]
    if not raw.folds:
        return raw, [
            Notice(
                NoticeKind.REMARK,
                "Nothing could be held out to judge features, so raw points are used.",
            )
        ]
    try:
        features = search(study, parse_transforms(_POOL), runner)
    except NoDiscriminantError:
        return raw, [
            Notice(
                NoticeKind.REMARK, "The method has no answer on features, so raw points are used."
            )
        ]
    # Those of a window can be lined up only by luck, so there they must do better.
    margin = -AS_GOOD if study.schema.window_spec else AS_GOOD
    keeps_raw = raw.brier_score <= features.brier_score + margin
    why = Notice(
        NoticeKind.REMARK,
        "{chosen} are used, as {other} did not do clearly better in validation.",
        other="features" if keeps_raw else "raw points",
        chosen="Raw points" if keeps_raw else "Features",
    )
    return raw if keeps_raw else features, [why]


def _search_points(study: Study, runner: Runner) -> SearchResult:
    """Search on raw points, with the allowance for drift where it is needed and affordable."""

    def without_allowance(outcome: DriftOutcome | None) -> SearchResult:
        result = search(study._replace(drifted=None), [], runner)
        result.drift = DriftAllowance(0.0, outcome) if outcome else None
        return result

    exposure = exposure_of_points(study)
    if exposure is None:
        return without_allowance(DriftOutcome.OFF if study.settings.drift == 0 else None)
    if exposure.sensitivity < _LEAST_SENSITIVITY:
        return without_allowance(DriftOutcome.NOT_NEEDED)
    allowed = search(study, [], runner)
    allowed.drift = DriftAllowance(study.settings.drift_amount(), DriftOutcome.ALLOWED)
    may_hide_the_classes = exposure.separation_kept < _LEAST_SEPARATION_KEPT
    if may_hide_the_classes and allowed.folds and allowed.brier_score > _COST_OF_DRIFT:
        plain = without_allowance(DriftOutcome.GAVE_WAY)
        if plain.brier_score < allowed.brier_score - _COST_OF_DRIFT:
            return plain
    return allowed


def precompute_features(study: Study) -> Study:
    """Do the part of `best_search` that needs no labels, so that permutations can share it."""
    wanted = study.settings.transform
    if wanted == AUTO:
        wanted = _POOL if could_hold_patterns(study.pending.geometry) else None
    return with_features(study, parse_transforms(wanted or ""))


def could_hold_patterns(geometry: Geometry) -> bool:
    """Tell whether series lie on an axis and are long enough for patterns."""
    return geometry.on_axis and geometry.longest_piece >= Patterns.shortest
