"""A model's points are parted here into regions that differ between the classes, and the rest."""

import math
from typing import NamedTuple

import numpy as np

from ..model.differences import PLAIN
from ..model.model import FittedModel
from ..steps.feature_groups import FeatureGroup

# Neighbours belong together while the classes are ordered much alike: the cosine of their effects.
_ALIKE = 0.8
_PIECES_OF_AN_AXIS = 20  # at least, for a model that uses every point


class Region(NamedTuple):
    """A region is a run of neighbouring points."""

    points: np.ndarray  # a run of the model's p points
    view: int  # in which it is clearest

    def feature_group(self, model: FittedModel) -> FeatureGroup:
        """Describe the region as a feature group."""
        channel, first = divmod(int(self.points[0]), model.points.length)
        n_points = len(self.points)
        place = (first, first + n_points - 1)
        return FeatureGroup(
            "", self.points.tolist(), channel=channel, n_points=n_points, place=place
        )


def _is_used(model: FittedModel) -> np.ndarray:
    return np.asarray(model.vectors.any(axis=1))


def unused_regions(model: FittedModel) -> list[FeatureGroup]:
    """Return the regions that differ but that the model does without, the clearest first."""
    is_used = _is_used(model)
    unused = [one for one in _runs_that_pass(model) if not is_used[one.points].any()]
    sizes = np.ptp(model.differences.effects(), axis=1)
    unused.sort(key=lambda one: -sizes[one.view, one.points].max())
    return [one.feature_group(model) for one in unused]


def used_regions(model: FittedModel) -> list[Region]:
    """Return regions such that each point in use lies in one of them."""
    is_used = _is_used(model)
    regions = [one for one in _runs_that_pass(model) if is_used[one.points].any()]
    is_left = is_used.copy()
    for region in regions:
        is_left[region.points] = False
    # Where a region needs correcting, the other points are there to do it, and so mostly follow
    # each series' gain and baseline. Corrected, they show what else they add.
    view = max((region.view for region in regions), default=PLAIN)
    longest = math.ceil(model.points.length / _PIECES_OF_AN_AXIS)
    others = []
    for run in _runs(is_left, model.points.has_predecessor):
        n_parts = math.ceil(len(run) / longest)
        others += [Region(part, view) for part in np.array_split(run, n_parts)]
    return regions + others


def _runs(is_in: np.ndarray, follows_on: np.ndarray) -> list[np.ndarray]:
    points = np.flatnonzero(is_in)
    starts_a_run = ~(follows_on[points] & is_in[points - 1])
    return np.split(points, np.flatnonzero(starts_a_run))[1:]


def _runs_that_pass(model: FittedModel) -> list[Region]:
    differences = model.differences
    effects = differences.effects()
    strengths = np.einsum("k,vkf->vf", differences.counts, effects**2) * differences.passes
    found = []
    runs = _runs(np.asarray(differences.passes.any(axis=0)), model.points.has_predecessor)
    while runs:
        run = runs.pop()
        view, strongest = np.unravel_index(strengths[:, run].argmax(), (len(effects), len(run)))
        first, end = _alike_around(effects[view][:, run], int(strongest))
        found.append(Region(run[first:end], int(view)))
        runs += [rest for rest in (run[:first], run[end:]) if len(rest)]
    return found


def _alike_around(effects: np.ndarray, middle: int) -> tuple[int, int]:
    """Return the first and the end of the points next to one whose classes are ordered much as its
    are.
    """
    centred = effects - effects.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    unlike = np.flatnonzero(centred[:, middle] @ centred < _ALIKE * lengths[middle] * lengths)
    first = unlike[unlike < middle].max(initial=-1) + 1
    end = unlike[unlike > middle].min(initial=len(lengths))
    return int(first), int(end)
