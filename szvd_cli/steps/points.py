"""The identity transform, whose features are the points and whose groups are regions."""

import math

import numpy as np

from .base import Geometry, Transform
from .describer import FeatureGroup, FeatureRanking, favours

NO_TRANSFORM = "none"
# Neighbours belong together while the classes are ordered much alike: the cosine of their effects.
_ALIKE = 0.8
_PIECES_OF_AN_AXIS = 20  # at least, for a model that uses every point


class Points(Transform):
    """The transform of a model that has no other. No pipeline or file lists it."""

    name = NO_TRANSFORM
    unit = "point"
    keeps_points = True

    def __init__(self, input_geometry: Geometry, is_used: np.ndarray) -> None:
        super().__init__(input_geometry, n_series=0)
        self._is_used = is_used
        self.finding_noun = "region" if input_geometry.on_axis else "column"

    @property
    def n_offered(self) -> int:
        return self.input_geometry.p

    @property
    def tested_noun(self) -> str:
        return "point" if self.input_geometry.on_axis else "column"

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Return regions such that each point in use lies in one of them."""
        regions = [
            one for one in self._significant_regions(ranking) if self._is_used[one.features].any()
        ]
        is_left = self._is_used.copy()
        for region in regions:
            is_left[region.features] = False
        # Where a region needs correcting, the other points are there to do it, and so mostly follow
        # each series' gain and baseline. Corrected, they show what else they add.
        view = max((region.view for region in regions), default=0)
        longest = math.ceil(self.input_geometry.length / _PIECES_OF_AN_AXIS)
        for run in _runs(is_left, self.input_geometry.has_predecessor):
            parts = np.array_split(run, math.ceil(len(run) / longest))
            regions += [self._region(part, view)._replace(is_remainder=True) for part in parts]
        return regions

    def unused_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        regions = self._significant_regions(ranking)
        return [one for one in regions if not self._is_used[one.features].any()]

    def _region(self, points: np.ndarray, view: int) -> FeatureGroup:
        channel, first = divmod(int(points[0]), self.input_geometry.length)
        place = (first, first + len(points) - 1)
        return FeatureGroup(
            "", points.tolist(), channel=channel, n_points=len(points), place=place, view=view
        )

    def _significant_regions(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        effects = ranking.effects
        passes = ranking.passes.copy()
        # A gain that differs makes every point differ, and would hide the regions that do besides.
        by_channel = passes.reshape(len(passes), self.input_geometry.channels, -1)
        is_gain = ranking.is_gain.reshape(by_channel[0].shape)
        by_channel[0] &= ~(is_gain.any(axis=1) & by_channel[-1].any(axis=1))[:, None]
        strengths = np.einsum("k,vkf->vf", ranking.counts, effects**2) * passes
        found = []
        runs = _runs(np.asarray(passes.any(axis=0)), self.input_geometry.has_predecessor)
        while runs:
            run = runs.pop()
            view, peak = np.unravel_index(strengths[:, run].argmax(), (len(effects), len(run)))
            # Users can check the plain view for themselves, so it serves wherever it agrees.
            if passes[0, run[peak]] and _are_alike(
                effects[0][:, run[peak]], effects[view][:, run[peak]]
            ):
                view = np.intp(0)
            is_alike = _are_alike(effects[view][:, run], effects[view][:, run[peak]])
            first, end = _extent(is_alike & passes[view, run], int(peak))
            points = _narrowed(run[first:end], effects[view], ranking.slopes)
            found.append(self._region(points, int(view)))
            # What borders on it and passes only in the other view is the same difference.
            first, end = _extent(is_alike, int(peak))
            runs += [rest for rest in (run[:first], run[end:]) if len(rest)]
        return found


def _runs(is_in: np.ndarray, follows_on: np.ndarray) -> list[np.ndarray]:
    points = np.flatnonzero(is_in)
    starts_a_run = ~(follows_on[points] & is_in[points - 1])
    return np.split(points, np.flatnonzero(starts_a_run))[1:]


def _are_alike(effects: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Tell for each point, or for one, whether its effects order the classes as another's do."""
    centred, other = effects - effects.mean(axis=0), other - other.mean()
    return other @ centred >= _ALIKE * np.linalg.norm(other) * np.linalg.norm(centred, axis=0)


def _extent(is_in: np.ndarray, middle: int) -> tuple[int, int]:
    """Return the first and the end of the marked points around one."""
    outside = np.flatnonzero(~is_in)
    first = outside[outside < middle].max(initial=-1) + 1
    return int(first), int(outside[outside > middle].min(initial=len(is_in)))


def _narrowed(points: np.ndarray, effects: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Trim a region's weaker ends until raising it favours the class in which it is highest.

    A model may weigh a band against its own flanks. If no trimming serves, return it whole.
    """
    means = effects[:, points].mean(axis=1)
    high, low = means.argmax(), means.argmin()
    gaps, pulls = effects[high] - effects[low], slopes[high] - slopes[low]
    kept = points
    while len(kept) and not favours(pulls[kept]):
        kept = kept[1:] if gaps[kept[0]] < gaps[kept[-1]] else kept[:-1]
    return kept if len(kept) else points
