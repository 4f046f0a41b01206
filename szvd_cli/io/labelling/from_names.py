"""This module takes classes and groups from the names of series, and leaves classes out."""

import re

import numpy as np

from ... import labels
from ...dataset import Dataset
from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind
from ...wording import listed, quoted
from ..batch import Recording
from ..request import ReadOptions
from ..table.cells import GAPS


def _extract(names: list[str], pattern: str, option: str, location: str) -> str:
    """Search a series' names in turn, and return the first match's first group, or else all of
    it.
    """
    try:
        match = next(filter(None, (re.search(pattern, name) for name in names)), None)
    except (re.error, OverflowError, RecursionError) as error:
        raise OptionError(
            f"{option} {quoted(pattern)} is not a regular expression ({error}). "
            "To take the letters at the start of an id, give '^([A-Za-z]+)'."
        ) from error
    found = next(filter(None, match.groups() or [match[0]]), "") if match else ""
    if not found.strip():
        raise SzvdError(
            f"{location}: {option} {quoted(pattern)} finds nothing in the id {quoted(names[0])}. "
            "Change the expression, or rename or remove the series."
        )
    return found.strip()


def label_recording(recording: Recording, names: list[str], options: ReadOptions) -> None:
    """Set a recording's label and group from its names, as --label-from and --group-from say."""
    if options.label_from:
        recording.label = _extract(names, options.label_from, "--label-from", recording.location)
    if options.group_from:
        recording.group = _extract(names, options.group_from, "--group-from", recording.location)


def label_dataset(
    dataset: Dataset, options: ReadOptions, ids: list[str] | None, *paths: str
) -> None:
    """Set the labels and groups from the ids, in place.

    `paths` are looked into where an id has nothing.
    """

    def each(pattern: str, option: str) -> list[str]:
        if not ids:
            raise SzvdError(
                f"{dataset.source}: the series have no ids for {option} to look into. "
                "Give them ids, or give each series a file of its own."
            )
        locations = map(dataset.location, range(len(ids)))
        return [_extract([name, *paths], pattern, option, at) for name, at in zip(ids, locations)]

    if options.label_from:
        dataset.labels = each(options.label_from, "--label-from")
        dataset.form += ", labels from the ids"
    if options.group_from:
        dataset.groups = each(options.group_from, "--group-from")
        dataset.form += ", groups from the ids"


def without_classes(dataset: Dataset, wanted: str | None, must_be_there: bool) -> Dataset:
    """Leave out the series of the classes in `wanted`, whose names are joined by commas."""
    if wanted is None or (not dataset.labels and not must_be_there):
        return dataset
    given = dataset.required_labels()
    names = [wanted] if wanted in given else [name.strip() for name in wanted.split(",")]
    classes, y = labels.encode(given)
    unwanted = labels.match(names, classes)
    if must_be_there and (unwanted < 0).any():
        raise SzvdError(
            f"{dataset.source}: has no class {quoted(names[int(unwanted.argmin())])} for "
            f"--ignore-classes to leave out. Its classes are {listed(map(quoted, classes))}."
        )
    kept = dataset.take(np.flatnonzero(~np.isin(y, unwanted)))
    kept.form += f", leaving out {len(dataset) - len(kept):,} by their class"
    return kept


def missing_value_notices(dataset: Dataset) -> list[Notice]:
    """Warn of a label such as N/A, which may be a class, but is more often the lack of one."""
    given = dataset.labels or []
    return [
        Notice(
            NoticeKind.LABELS,
            "{source}: {label} is taken as a class, of {count:,} series. If it means that the "
            "class is not known, add --ignore-classes {label}.",
            source=dataset.source,
            label=quoted(label),
            count=given.count(label),
        )
        for label in dict.fromkeys(given)
        if label and label.lower() in GAPS | {"unknown", "missing"}
    ]
