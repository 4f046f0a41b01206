"""Classes and groups from the names of series and of their files."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import labels
from ...dataset import Dataset, GroupingLevel, SeriesOrigin
from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted, listed, quoted
from ..batch import Recording
from ..request import ReadOptions

_SEVERAL = 3  # files of each class; fewer are as likely to be parts of one table


def search_names(names: Sequence[str], pattern: str) -> str:
    """Search a series' names in turn, and return the first match's first group, or else all of it.

    Return an empty string if the pattern finds nothing.
    """
    match = next(filter(None, (re.search(pattern, name) for name in names)), None)
    return next(filter(None, match.groups() or [match[0]]), "").strip() if match else ""


def _extract(names: list[str], pattern: str, option: Option, location: str) -> str:
    try:
        found = search_names(names, pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise OptionError(
            "{option} {pattern} is not a regular expression ({error}). To take the letters at the "
            "start of an id, give '^([A-Za-z]+)'.",
            option=option,
            pattern=quoted(pattern),
            error=error,
        ) from error
    if not found:
        raise SzvdError(
            "{location}: {option} {pattern} finds nothing in the id {name}. Change the "
            "expression, or rename or remove the series.",
            location=location,
            option=option,
            pattern=quoted(pattern),
            name=quoted(names[0]),
        )
    return found


def label_recording(recording: Recording, names: list[str], options: ReadOptions) -> None:
    """Set a recording's label and group from its names, as --label-from and --group-from say."""
    recording.origin = recording.origin._replace(names=tuple(names))
    if options.label_from:
        recording.label = _extract(
            names, options.label_from, Option("label_from"), recording.location
        )
    if options.group_from:
        recording.group = _extract(
            names, options.group_from, Option("group_from"), recording.location
        )


def label_dataset(
    dataset: Dataset, options: ReadOptions, ids: list[str] | None, *paths: str
) -> None:
    """Set the labels and groups from the ids, in place.

    `paths` are looked into where an id has nothing.
    """

    def each(pattern: str, option: Option) -> list[str]:
        if not ids:
            raise SzvdError(
                "{source}: the series have no ids for {option} to look into. Give them ids, or "
                "give each series a file of its own.",
                source=dataset.source,
                option=option,
            )
        locations = map(dataset.location, range(len(ids)))
        return [_extract([name, *paths], pattern, option, at) for name, at in zip(ids, locations)]

    if options.label_from:
        dataset.labels = each(options.label_from, Option("label_from"))
        dataset.form += ", labels from the ids"
    if options.group_from:
        dataset.groups = each(options.group_from, Option("group_from"))
        dataset.form += ", groups from the ids"


def other_groups_notices(dataset: Dataset, pattern: str | None) -> list[Notice]:
    """Say if --group-from would find other groups in the ids than in the files' names."""
    if not pattern or not dataset.groups or not dataset.ids:
        return []
    by_id = [search_names([name], pattern) for name in dataset.ids]
    n_groups, n_by_id = len(set(dataset.groups)), len(set(by_id))
    if not all(by_id) or len(set(zip(by_id, dataset.groups))) == n_groups == n_by_id:
        return []
    return [
        Notice(
            NoticeKind.READING,
            "{source}: {--group-from} looks into each file's own name first, where it finds "
            "{groups} ({own}). In the whole ids it would find {others} ({by_id}). For those, make "
            "the pattern take in a '/'.",
            source=dataset.source,
            groups=counted(n_groups, "group"),
            own=listed(dict.fromkeys(dataset.groups), most=3),
            others=counted(n_by_id, "group"),
            by_id=listed(dict.fromkeys(by_id), most=3),
        )
    ]


def without_classes(dataset: Dataset, wanted: str | None, must_be_there: bool) -> Dataset:
    """Leave out the series of the classes in `wanted`, whose names are joined by commas."""
    if wanted is None or (not dataset.labels and not must_be_there):
        return dataset
    classes, y = labels.encode(dataset.required_labels())
    unwanted = ignored_classes(classes, wanted, dataset.source if must_be_there else None)
    kept = dataset.take(np.flatnonzero(~np.isin(y, unwanted)))
    kept.form += f", leaving out {len(dataset) - len(kept):,} by their class"
    return kept


def ignored_classes(classes: list[str], wanted: str, source: str | None) -> np.ndarray:
    """Find the classes that --ignore-classes names. Those of a `source` must all be there."""
    names = [wanted] if wanted in classes else [name.strip() for name in wanted.split(",")]
    unwanted = labels.match(names, classes)
    if source and (unwanted < 0).any():
        raise SzvdError(
            "{source}: has no class {names} for {--ignore-classes} to leave out. Its classes are "
            "{classes}.",
            source=source,
            names=quoted(names[int(unwanted.argmin())]),
            classes=listed(map(quoted, classes)),
        )
    return unwanted


def without_unlabelled(dataset: Dataset, classes: Sequence[str]) -> Dataset:
    """Leave out the series whose label, such as N/A, says that they have none."""
    given = dataset.labels or []
    distinct = [one for one in dict.fromkeys(given) if one and one not in classes]
    marks = [one for one in distinct if labels.is_missing(one, distinct)]
    if not marks:
        return dataset
    rows = np.flatnonzero(~np.isin(given, marks))
    if not len(rows):
        raise SzvdError(f"{dataset.source}: every label is {quoted(marks[0])}. Fill them in.")
    kept = dataset.numbered().take(rows)
    notice = Notice(
        NoticeKind.LABELS,
        "{source}: left out {series} with {marks} in place of a label.",
        source=dataset.source,
        series=counted(len(given) - len(rows), dataset.noun),
        marks=listed(map(quoted, marks), last="or"),
    )
    return replace(kept, notices=[*dataset.notices, notice])


def group_by_file(dataset: Dataset) -> Dataset:
    """Make each file a group, if there are no groups yet and every class has several such files."""
    if dataset.groups or not dataset.labels or not dataset.origins:
        return dataset
    files = [one.file for one in dataset.origins]
    class_of_file = dict(zip(files, dataset.labels))
    if len(set(zip(files, dataset.labels))) > len(class_of_file):
        return dataset
    sizes = Counter(one.file for one in _series_origins(dataset))
    n_full = Counter(class_of_file[file] for file, size in sizes.items() if size > 1)
    if any(n_full[label] < _SEVERAL for label in set(dataset.labels)):
        return dataset
    return replace(dataset, groups=files, grouping=GroupingLevel.FILES)


def _series_origins(dataset: Dataset) -> list[SeriesOrigin]:
    """Return each series' origins, with the windows of a recording counting as one series."""
    origins = dataset.origins or []
    if not dataset.window_bounds:
        return origins
    recordings = (bounds.recording for bounds in dataset.window_bounds)
    return list(dict(zip(recordings, origins)).values())
