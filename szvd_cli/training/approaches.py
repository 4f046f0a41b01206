"""The kinds of model that a fit tries, given its data and its options."""

from typing import NamedTuple

from ..data.schema import Schema, are_spectra
from ..methods.settings import Settings
from ..steps.base import Geometry, Transform
from ..steps.patterns.transform import Patterns
from ..steps.registry import (
    AUTO,
    NONE,
    needs_the_rate,
    parse_filters,
    parse_transforms,
    preprocessing_pipeline,
)
from .settings_checks import what_needs_order

# A plainer kind of model wins unless its Brier score is worse by more than this.
AS_GOOD = 0.004
_POOL = tuple(parse_transforms("statistics,bandpower,spectrogram,envelope,patterns"))
_FOR_SPECTRA = ("snv", "msc", "baseline", "absorbance", "area", "despike")
_SOUND = 999  # Hz, or more
_NARROWEST = 0.5  # points: the standard deviation of a Gaussian that still smooths


class Approach(NamedTuple):
    """A kind of model: how the series are prepared, and whether it weighs points or features."""

    preprocess: str = ""
    families: tuple[type[Transform], ...] = ()
    repeats: bool = False  # series of unequal length are repeated, which keeps their rhythms
    handicap: float = 0.0  # added to its Brier score

    @property
    def name(self) -> str:
        words = "features" if self.families else "points"
        if self.repeats:
            words += " at their own pace"
        return f"{words} after {self.preprocess}" if self.preprocess else words


def approaches_for(settings: Settings, schema: Schema) -> list[Approach]:
    """List what a fit is to try. The first serves if nothing can be held out to judge them."""
    given = "" if settings.preprocess in (None, NONE, AUTO) else str(settings.preprocess)
    named = tuple(parse_transforms(settings.transform or ""))
    tries_features = _tries_features(settings, schema)
    first = Approach(given, named, _must_repeat(schema, given, named, tries_features))
    geometry = preprocessing_pipeline(schema, given).geometry
    approaches = [first]
    if _tries_recipes(settings, schema):
        approaches += [
            first._replace(preprocess=recipe, handicap=AS_GOOD) for recipe in recipes(geometry)
        ]
    pool = tuple(family for family in _POOL if geometry.longest_piece >= family.shortest)
    if tries_features and geometry.on_axis and Patterns in pool:
        approaches += _of_features(first, schema, pool)
    return approaches


def recipes(geometry: Geometry) -> list[str]:
    """Return the values of --preprocess that `auto` tries besides none.

    On real spectra, a choice among more than these was no more accurate.
    """
    if not geometry.on_axis:
        return ["snv"]
    light, broad = (round(max(geometry.length / parts, _NARROWEST), 1) for parts in (400, 100))
    return [f"snv,gauss:{light:g}", f"snv,gauss:{broad:g}:1"]


def _names_a_method(settings: Settings) -> bool:
    return settings.method != Settings().method


def _tries_recipes(settings: Settings, schema: Schema) -> bool:
    if settings.preprocess is not None:
        return settings.preprocess == AUTO
    uses_points = settings.transform in (None, NONE, AUTO)
    return uses_points and not _names_a_method(settings) and are_spectra(schema)


def _tries_features(settings: Settings, schema: Schema) -> bool:
    if settings.transform is not None:
        return settings.transform == AUTO
    if what_needs_order(settings):
        return False
    if schema.window_spec:
        return True  # the points of a window seldom mean anything, whatever the method
    return not (_is_about_points(settings) or _names_a_method(settings) or are_spectra(schema))


def _is_about_points(settings: Settings) -> bool:
    if settings.drift is not None or settings.preprocess == AUTO:
        return True
    return any(step.name in _FOR_SPECTRA for step, _ in parse_filters(settings.preprocess))


def _must_repeat(
    schema: Schema, preprocess: str, named: tuple[type[Transform], ...], tries_features: bool
) -> bool:
    """Tell whether unequal series must never be stretched, as their frequencies are the point."""
    is_sound = tries_features and schema.rate >= _SOUND
    is_measured = any(family.measures_frequencies for family in named)
    return bool(schema.rate) and (needs_the_rate(preprocess) or is_sound or is_measured)


def _of_features(
    points: Approach, schema: Schema, pool: tuple[type[Transform], ...]
) -> list[Approach]:
    """Return the approaches by the pool of features.

    Unequal series may be one gesture at several paces, which stretching makes alike, or more and
    less of one rhythm, which stretching spoils. Only validation can tell which.
    """
    # The points of windows can be lined up only by luck, so there they must do better.
    features = points._replace(families=pool, handicap=-AS_GOOD if schema.window_spec else AS_GOOD)
    if points.repeats or not schema.resample:
        return [features]
    repeated = features._replace(repeats=True)
    if not schema.rate:
        return [features, repeated._replace(handicap=2 * AS_GOOD)]
    without_bands = tuple(family for family in pool if not family.measures_frequencies)
    return [repeated, features._replace(families=without_bands, handicap=2 * AS_GOOD)]
