"""Patterns as a choice of --transform."""

from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...data.dataset import Dataset
from ..base import FARTHEST, ScaledTransform, are_in_range
from ..columns import Squash
from ..describer import FeatureGroup, FeatureKind, FeatureRanking, PatternExample, PatternPlotData
from .examples import (
    TrainingMatches,
    describe_patterns,
    find_carriers,
    has_channel,
    sample_each_class,
)
from .match import (
    EXACT,
    MEASURES,
    OFTEN,
    VALUES,
    ChannelView,
    Matcher,
    match_all,
    matchers_for,
    slope_span,
    view_of,
)
from .naming import name_outline, name_shape
from .sampling import (
    FEATURES_A_PAIR,
    FEATURES_FROM_ANYWHERE,
    n_pairs,
    sample_patterns,
    without_anchored_features,
)

_OF_A_DRAWING = ("classes", "series", "places")


class Patterns(ScaledTransform):
    """A transform to how well a series matches random shapelets."""

    name = "patterns"
    title = "random shapelets (Ye and Keogh, 2009)"
    unit = "pattern feature"
    shortest = VALUES + 1
    followed_by = (Squash,)
    is_traceable = True
    finding_noun = "pattern"
    _cut_from: np.ndarray
    # See docs/internals/stored-arrays.md. e patterns are drawn, each on two classes.
    stored: ClassVar = ScaledTransform.stored | {
        "pieces": ("i", "f"),
        "values": ("f", "f11"),
        "channels": ("i", "f"),
        "partners": ("i", "f2"),
        "partner_values": ("f", "f2 11"),
        "slopes": ("b", "f"),
        "spacings": ("i", "f"),
        "measures": ("i", "f"),
        "ranges": ("i", "f2"),
        "levels": ("f", "f"),
        "leaders": ("i", "f"),
        "usual_places": ("i", "f2"),
        "usual_curves": ("f", "f11"),
        "partner_curves": ("f", "f2 11"),
        "carriers": ("b", "f3"),
        "rhythms": ("f", "f"),
        "usual_ranges": ("f", "c"),
        "noise": ("f", "c"),
        "drawn": ("i", "e"),
        "drawn_classes": ("i", "e2"),
        "drawn_series": ("f", "e2t"),
        "drawn_partners": ("f", "e2 2t"),
        "drawn_places": ("i", "e2"),
        "drawn_spreads": ("f", "ek5"),
    }

    @property
    def n_offered(self) -> int:
        each = FEATURES_FROM_ANYWHERE if self.input_geometry.is_window else FEATURES_A_PAIR
        return each * self._n_pairs

    @property
    def _n_pairs(self) -> int:
        return n_pairs(self.input_geometry, self.n_series, self.is_thinned)

    @property
    def listed_as(self) -> str:
        return self.name

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        X = training.X
        scaled = self.with_scaling(X)
        rng = np.random.default_rng([self.seed, 3])
        state = sample_patterns(scaled.scale_channels(X), self.input_geometry, self._n_pairs, rng)
        if self.input_geometry.is_window:
            state = without_anchored_features(state)
        rows = state.pop("rows")
        fitted = scaled.with_state(**state)
        fitted._cut_from = rows
        return fitted, fitted.apply(X)

    def origins(self) -> np.ndarray:
        return self._cut_from

    def with_state(self, **arrays: np.ndarray) -> Self:
        changed = super().with_state(**arrays)
        vars(changed).pop("_matchers", None)
        return changed

    @cached_property
    def _matchers(self) -> list[Matcher]:
        return matchers_for(self.state)

    def apply(self, X: np.ndarray) -> np.ndarray:
        values, _ = match_all(self._matchers, self.scale_channels(X))
        return values.T[:, None]

    def best_places(self, X: np.ndarray) -> np.ndarray:
        """Return the first point of each best match, as features × series."""
        return match_all(self._matchers, self.scale_channels(X), with_places=True)[1]

    def view(self, j: int) -> ChannelView:
        """Return the view in which feature j is sought."""
        return view_of(self.state, j)

    def width(self, j: int) -> int:
        """Return how many points feature j covers."""
        return self.view(j).width(self.input_geometry.length)

    def piece(self, j: int) -> np.ndarray:
        """Return the piece of feature j, as channels × values."""
        whole = np.vstack([self.state["values"][j], self.state["partner_values"][j]])
        return whole[: len(self.view(j).channels)]

    def curve(self, j: int, part: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Return offsets from the start of a match, and the pattern there in the data's units.

        A pattern of slopes is given as a curve from 0 that has those slopes. `part` counts through
        its channels.
        """
        view = self.view(j)
        channel = view.channels[part]
        spacing = view.spacing
        values = self.piece(j)[part] * self.state["size"][channel]
        if not view.slope:
            middles = spacing * np.arange(VALUES) + (spacing - 1) / 2
            return middles, values + self.state["centre"][channel]
        ends = spacing * np.arange(VALUES + 1) + (slope_span(self.input_geometry.length) - 1) / 2
        return ends, spacing * np.cumsum(np.r_[0, values])

    def plot_data(self, j: int) -> PatternPlotData | None:
        if j not in self.state["drawn"]:
            return None
        row = self.state["drawn"].tolist().index(j)
        spreads = self.state["drawn_spreads"][row]
        # All are at one size, so that a poor match is not shrunk to fit.
        _, size = self._example(j, row, 0, int(np.ptp(self.piece(j), axis=1).argmax()), None)
        (most, least), *beside = (
            (self._example(j, row, 0, part, size)[0], self._example(j, row, 1, part, size)[0])
            for part in range(len(self.view(j).channels))
        )
        is_share = bool(self.state["measures"][j] == OFTEN)
        return PatternPlotData(
            most, least, *self.in_plain_units(j, spreads), is_share, tuple(beside)
        )

    def _example(
        self, j: int, row: int, column: int, part: int, size: float | None
    ) -> tuple[PatternExample, float]:
        c, series, first = (self.state[f"drawn_{name}"][row, column] for name in _OF_A_DRAWING)
        if part:
            series = self.state["drawn_partners"][row, column, part - 1]
        places, curve, size = self._fit_curve_to_series(j, part, series, first, size)
        last = min(first + self.width(j), len(series)) - 1
        return PatternExample(int(c), series, int(first), int(last), places, curve), size

    def _fit_curve_to_series(
        self, j: int, part: int, series: np.ndarray, start: int, size: float | None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Lay `curve` on a channel, moved as far as its measure is blind.

        Also return the size it is given.
        """
        offsets, curve = self.curve(j, part)
        places = start + offsets
        _, slope, spacing, _ = self.view(j)
        is_exact = self.state["measures"][j] == EXACT
        if is_exact and not slope:
            return places, curve, 1.0
        smooth = np.convolve(series, np.ones(spacing) / spacing, mode="valid")
        target = np.interp(places, np.arange(len(smooth)) + (spacing - 1) / 2, smooth)
        # A slope has no height, and its outline has no tilt either.
        free = np.vander(offsets, 2 if slope and not is_exact else 1)
        if is_exact:
            size = 1.0
        elif size is None:
            extent = np.ptp(curve) or 1.0
            size = float(np.linalg.lstsq(np.c_[curve / extent, free], target)[0][0] / extent)
        shift = free @ np.linalg.lstsq(free, target - size * curve)[0]
        return places, size * curve + shift, size

    def in_plain_units(self, j: int, values: np.ndarray) -> tuple[np.ndarray, str]:
        """Convert a feature's values to what they measure, and return the name of that too."""
        measure = self.state["measures"][j]
        if measure == OFTEN:
            return values, "Places that resemble it"
        if measure == EXACT and self.view(j).partners:
            return -values, "Scaled distance from it"
        if measure == EXACT:
            return -values * self.state["size"][self.view(j).channel], "Distance from it"
        return 1 - values**2, "Correlation with it"

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        X = prepared.X
        rows = sample_each_class(y)
        values, places = match_all(self._matchers, self.scale_channels(X[rows]), with_places=True)
        matches = TrainingMatches(
            X=X[rows],
            y=y[rows],
            values=values,
            places=places,
            widths=np.array([self.width(j) for j in range(len(values))]),
            precedence=ranking.precedence,
            higher_in=ranking.higher_in,
            lower_in=ranking.lower_in,
        )
        carriers = find_carriers(self.state, self.scale_channels(X[rows]), matches)
        return self.with_state(**describe_patterns(self.state, matches), carriers=carriers)

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Group features that are nearly equal under their leader."""
        leaders = self.state["leaders"].tolist()
        families: dict[int, list[int]] = {}
        for j in ranking.precedence.tolist():
            family = families.setdefault(leaders[j], [leaders[j]])
            if j != leaders[j]:
                family.append(j)
        return [self._feature_group(family) for family in families.values()]

    def _feature_group(self, features: list[int]) -> FeatureGroup:
        j = features[0]
        view = self.view(j)
        width = self.width(j)
        early, late = self.state["usual_places"][j].tolist()
        curves = [self.state["usual_curves"][j], *self.state["partner_curves"][j]]
        (channel, what), *partners = (
            (channel, self._in_words(j, curve, channel))
            for channel, curve, carries in zip(view.channels, curves, self.state["carriers"][j])
            if carries
        )
        rhythm = float(self.state["rhythms"][j]) if channel == view.channel else 0.0
        return FeatureGroup(
            what="a rhythm" if rhythm else what,
            features=features,
            kind=FeatureKind.COUNT if self.state["measures"][j] == OFTEN else FeatureKind.MATCH,
            channel=channel,
            n_points=width,
            place=None if self.input_geometry.is_window else (early, late + width - 1),
            moves=self.input_geometry.is_window
            or late - early > max(width / 2, self.input_geometry.length / 20),
            details=self.describe(j)
            | {
                "values": self.curve(j)[1].tolist(),
                "with_channels": [c + 1 for c in view.partners],
            },
            partners=tuple(partners),
            rhythm=rhythm,
        )

    def _in_words(self, j: int, curve: np.ndarray, channel: int) -> str:
        # Words go the way that the axis rises, whichever way the file runs.
        if self.input_geometry.axis[0] > self.input_geometry.axis[-1]:
            curve = curve[::-1]
        usual_range = self.state["usual_ranges"][channel]
        # A correlation is blind to size, and a slope to level, so the faintest shape counts.
        view = self.view(j)
        is_alone = not view.partners or self.state["carriers"][j].sum() == 1
        if is_alone and (self.state["measures"][j] != EXACT or view.slope):
            return name_outline(curve, usual_range)
        noise = self.state["noise"][channel] / view.spacing**0.5
        return name_shape(curve, usual_range, noise)

    def describe(self, j: int) -> dict[str, Any]:
        view = self.view(j)
        first, end = self.state["ranges"][j].tolist()
        return {
            "channel": view.channel + 1,
            "kind": "slope" if view.slope else "shape",
            "n_points": self.width(j),
            "measure": MEASURES[self.state["measures"][j]],
            "anywhere": end - first == view.n_windows(self.input_geometry.length),
        }

    def is_valid(self) -> bool:
        if not (self.state["carriers"] & has_channel(self.state)).any(axis=1).all():
            return False
        state = self.state
        length = self.input_geometry.length
        if not are_in_range(state["spacings"], length) or not state["spacings"].all():
            return False
        features = range(self.geometry.p)
        n_windows = np.array([self.view(j).n_windows(length) for j in features])
        last_places = length - np.array([self.width(j) for j in features])
        first, end = state["ranges"].T
        checks = (
            (state["size"] > 0).all(),
            self.n_offered >= len(features),
            (np.abs(state["values"]) <= FARTHEST).all(),
            ((first >= 0) & (first < end) & (end <= n_windows)).all(),
            are_in_range(state["channels"], self.input_geometry.channels),
            are_in_range(state["partners"] + 1, self.input_geometry.channels + 1),
            (np.abs(state["partner_values"]) <= FARTHEST).all(),
            are_in_range(state["measures"], len(MEASURES)),
            are_in_range(state["leaders"], len(features))
            and np.array_equal(state["leaders"][state["leaders"]], state["leaders"]),
            (state["usual_ranges"] >= 0).all(),
            are_in_range(state["usual_places"], last_places[:, None] + 1),
            are_in_range(state["drawn_classes"], state["drawn_spreads"].shape[1]),
            are_in_range(state["drawn_places"], length),
            state["drawn_classes"].size and np.isin(state["drawn"], state["leaders"]).all(),
        )
        return all(checks)
