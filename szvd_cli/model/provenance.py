"""The record of where a model came from, and the fingerprints of its series."""

import hashlib
import json
from collections.abc import Sequence
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from .. import labels
from ..data.dataset import Dataset


class Standards(StrEnum):
    """The kinds of spectra that a model can be adapted by."""

    LABELLED = auto()
    PAIRED = auto()  # each was measured on both instruments
    SAME_MIX = auto()  # unlabelled, with the classes in the proportions of training


class AdaptationRecord(NamedTuple):
    """One run of `adapt`."""

    version: str
    standards: str  # a value of `Standards`
    options: dict[str, Any]
    data: list[str]
    sha256: str
    n_standards: int
    differs: bool  # from the first instrument, beyond chance; if not, nothing is subtracted


class Provenance(NamedTuple):
    """What a model was fitted to, and how. Before format 5, only its adaptations are known."""

    version: str | None = None
    options: dict[str, Any] | None = None  # those that were given, by their names in Python
    data: Sequence[str] = ()  # without their folders; none for series in memory
    sha256: str | None = None
    adaptations: Sequence[AdaptationRecord] = ()

    def as_fields(self) -> dict[str, Any]:
        """Return the record as JSON holds it."""
        adaptations = [one._asdict() for one in self.adaptations]
        return self._asdict() | {"data": list(self.data), "adaptations": adaptations}

    def after(self, adaptation: AdaptationRecord) -> "Provenance":
        """Add an adaptation. A list of files, as format 5 may have, is not handed on."""
        earlier = [one._replace(data=[]) if len(one.data) > 1 else one for one in self.adaptations]
        data = self.data if len(self.data) == 1 else ()
        return self._replace(data=data, adaptations=[*earlier, adaptation])

    @classmethod
    def from_json(cls, text: str) -> "Provenance":
        """Read the record. Raise ValueError if it is damaged."""
        try:
            own = cls(**json.loads(text))
            adaptations = [AdaptationRecord(**one) for one in own.adaptations]  # type: ignore[arg-type]
        except TypeError as error:
            raise ValueError("provenance is incomplete") from error
        if not _is_sound(own) or not all(map(_is_sound, adaptations)):
            raise ValueError("provenance is garbled")
        return own._replace(adaptations=adaptations)


def _is_sound(record: Provenance | AdaptationRecord) -> bool:
    return (
        isinstance(record.options, dict | None)
        and isinstance(record.data, list)
        and all(isinstance(text, str) for text in [*record.data, record.sha256 or ""])
    )


def series_digests(X: np.ndarray) -> list[bytes]:
    """Hash each series, as little-endian doubles with one kind of NaN and one of zero."""
    canonical = (np.where(np.isnan(x), np.nan, x + 0.0).astype("<f8") for x in X)
    return [hashlib.sha256(x.tobytes()).digest() for x in canonical]


def checksum_of(dataset: Dataset, digests: Sequence[bytes] = ()) -> str:
    """Return the SHA-256 of some series and their classes, which their order does not change."""
    classes, y = labels.encode(dataset.labels or [""] * len(dataset))
    pairs = zip(digests or series_digests(dataset.X), y.tolist())
    entries = (one + f"{classes[c]}\n".encode(errors="replace") for one, c in pairs)
    return hashlib.sha256(b"".join(sorted(entries))).hexdigest()


def fingerprints(digests: Sequence[bytes]) -> np.ndarray:
    """Return 64 bits for each series, by which it can be known again but not rebuilt."""
    return np.frombuffer(b"".join(digest[:8] for digest in digests), "<i8")


def are_among(X: np.ndarray, known: np.ndarray, length: int) -> np.ndarray:
    """Mark the series that have one of the `known` fingerprints, which are of `length` points."""
    # Unequal series were known with their padding, which depends on the longest beside them.
    padding = [(0, 0), (0, 0), (0, max(length - X.shape[2], 0))]
    padded = np.pad(X, padding, constant_values=np.nan)[..., :length]
    return np.isin(fingerprints(series_digests(padded)), known)
