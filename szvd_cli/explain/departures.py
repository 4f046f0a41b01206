"""Why a model of one class refuses a series: the regions or features that depart most."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..data.dataset import Dataset, WindowBounds
from ..model.model import FittedModel
from ..steps.describer import FeatureGroup
from .axis_labels import frequencies
from .contributions import are_equivalent
from .phrases import reason_in_words
from .reasons import Amount, Reason

_MOST = 4
_UNUSUAL = 2.0  # deviations
_EDGE = 0.3  # of a region's peak, where it ends
_MOST_CANDIDATES = 64


class Departure(NamedTuple):
    """One way in which a series is unlike the class."""

    feature_group: FeatureGroup
    deviations: float  # standard deviations above the mean of the class
    # It shows only once the ways in which members vary together are taken out.
    is_relative: bool = False

    def in_words(self, model: FittedModel, bounds: WindowBounds | None = None) -> str:
        """State it as a sentence, without its full stop."""
        amount = Amount.MUCH if self.deviations > 0 else Amount.LITTLE
        reason = Reason(self.feature_group, 0.0, amount, is_relative=self.is_relative)
        return reason_in_words(model, reason, bounds)


def departures_of(model: FittedModel, prepared: Dataset) -> Iterator[list[Departure]]:
    """Yield the largest few departures of each prepared series."""
    distance = model.outlier_detector.points
    for row in model.member_columns(prepared):
        z = np.nan_to_num(row / distance.scale).clip(-1e100, 1e100)
        if model.feature_step.keeps_points:
            yield _regions(model, z, distance.unexplained(z))
        else:
            yield list(islice(_features(model, z), _MOST))


def _regions(model: FittedModel, z: np.ndarray, unexplained: np.ndarray) -> list[Departure]:
    """Find the runs of points that the usual variation leaves most of."""
    left = unexplained.copy()
    found: list[tuple[float, Departure]] = []
    follows_on = np.append(model.points.has_predecessor, False)
    while left.any() and len(found) < _MOST_CANDIDATES:
        first = last = peak = int(np.abs(left).argmax())
        is_within = np.append(left / left[peak] > _EDGE, False)
        while follows_on[first] and is_within[first - 1]:
            first -= 1
        while follows_on[last + 1] and is_within[last + 1]:
            last += 1
        channel, start = divmod(first, model.points.length)
        group = FeatureGroup("", [peak], channel=channel, place=(start, start + last - first))
        is_plain = z[peak] * np.sign(left[peak]) >= _UNUSUAL
        departure = Departure(group, float((z if is_plain else left)[peak]), not is_plain)
        own = slice(first, last + 1)
        found.append((left[own] @ (left[own] + z[own]), departure))
        left[own] = 0
    found.sort(key=lambda pair: -pair[0])
    return [departure for size, departure in found[:_MOST] if size >= _EDGE**2 * found[0][0]]


def _features(model: FittedModel, z: np.ndarray) -> Iterator[Departure]:
    """Yield the features that lie farthest out, but none that says what an earlier one did."""
    farthest = np.argsort(-np.abs(z))[:_MOST_CANDIDATES].tolist()
    found = [Departure(model.feature_step.feature_group([j]), float(z[j])) for j in farthest]
    said: list[Departure] = []
    for new in _with_any_tone_first(found):
        if said and abs(new.deviations) < _UNUSUAL:
            continue
        alike = (one for one in said if are_equivalent(one.feature_group, new.feature_group))
        if not any(one.deviations * new.deviations > 0 for one in alike):
            said.append(new)
            yield new


def _with_any_tone_first(found: list[Departure]) -> list[Departure]:
    """Put the narrowest band that has clearly gained before all that may only follow from that."""
    gains = [one for one in found if one.feature_group.band and one.deviations > _UNUSUAL]
    if not gains:
        return found
    most = gains[0].deviations
    clear = (one for one in gains if one.deviations > most / 2)
    tone = min(clear, key=lambda one: float(np.ptp(one.feature_group.band or 0)))
    # A band's share gains by a tone, and not by a louder series.
    outranked = 2 * most if tone.feature_group.follows_any_tone else most
    causes = [
        one
        for one in found
        if abs(one.deviations) > outranked and not one.feature_group.follows_any_tone
    ]
    return [*causes, tone, *(one for one in found if one is not tone and one not in causes)]


class Membership(NamedTuple):
    """What a model of one class says of one series."""

    name: str
    series: Dataset  # of one, as the model prepares it
    distance: float  # as a multiple of the limit
    departures: list[Departure]  # none for a member

    def record(self, model: FittedModel) -> dict[str, Any]:
        """Put it into words and plain values, as the json of `inspect` has it."""
        bounds = self.series.bounds_at(0)
        record = {
            "id": self.name,
            "label": model.classes[self.distance > 1],
            "distance": self.distance,
        }
        reasons = [_reason_record(model, one, bounds) for one in self.departures]
        times = zip(("window_from", "window_to"), bounds.start_and_end() if bounds else ())
        return record | {"reasons": reasons} | dict(times)


def _reason_record(
    model: FittedModel, one: Departure, bounds: WindowBounds | None
) -> dict[str, Any]:
    group = one.feature_group
    record = {
        "description": one.in_words(model, bounds),
        "deviations": one.deviations,
        "channel": (group.channel or 0) + 1,
    }
    if group.place:
        record["from"], record["to"] = model.points.axis[list(group.place)].tolist()
    if group.band:
        record["low_frequency"], record["high_frequency"], _ = frequencies(model, *group.band)
    return record


def memberships(model: FittedModel, prepared: Dataset, names: Sequence[str]) -> list[Membership]:
    """Judge some prepared series, and find the departures of those that are refused."""
    distances = np.hypot(*model.member_parts(prepared).T)
    refused = np.flatnonzero(distances > 1)
    found = (
        dict(zip(refused.tolist(), departures_of(model, prepared.take(refused))))
        if len(refused)
        else {}
    )
    return [
        Membership(name, prepared.take(np.array([i])), float(distances[i]), found.get(i, []))
        for i, name in enumerate(names)
    ]
