"""The identity transform, whose features are the points and whose groups are regions."""

import math

import numpy as np

from .base import Geometry, Transform
from .describer import FeatureGroup, FeatureRanking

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
            regions += [self._region(part, view) for part in parts]
        return regions

    def unused_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        unused = [
            one
            for one in self._significant_regions(ranking)
            if not self._is_used[one.features].any()
        ]
        sizes = np.ptp(ranking.effects, axis=1)
        return sorted(unused, key=lambda one: -sizes[one.view, one.features].max())

    def _region(self, points: np.ndarray, view: int) -> FeatureGroup:
        channel, first = divmod(int(points[0]), self.input_geometry.length)
        place = (first, first + len(points) - 1)
        return FeatureGroup(
            "", points.tolist(), channel=channel, n_points=len(points), place=place, view=view
        )

    def _significant_regions(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        effects = ranking.effects
        strengths = np.einsum("k,vkf->vf", ranking.counts, effects**2) * ranking.passes
        found = []
        runs = _runs(np.asarray(ranking.passes.any(axis=0)), self.input_geometry.has_predecessor)
        while runs:
            run = runs.pop()
            view, strongest = np.unravel_index(strengths[:, run].argmax(), (len(effects), len(run)))
            first, end = _extent_of_similar_effects(effects[view][:, run], int(strongest))
            found.append(self._region(run[first:end], int(view)))
            runs += [rest for rest in (run[:first], run[end:]) if len(rest)]
        return found


def _runs(is_in: np.ndarray, follows_on: np.ndarray) -> list[np.ndarray]:
    points = np.flatnonzero(is_in)
    starts_a_run = ~(follows_on[points] & is_in[points - 1])
    return np.split(points, np.flatnonzero(starts_a_run))[1:]


def _extent_of_similar_effects(effects: np.ndarray, middle: int) -> tuple[int, int]:
    """Return the first and the end of the points around one that order the classes as it does."""
    centred = effects - effects.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    unlike = np.flatnonzero(centred[:, middle] @ centred < _ALIKE * lengths[middle] * lengths)
    first = unlike[unlike < middle].max(initial=-1) + 1
    end = unlike[unlike > middle].min(initial=len(lengths))
    return int(first), int(end)
