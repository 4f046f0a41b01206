"""Leaving out series by their class, and grouping them by their file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import labels
from ..errors import SzvdError
from ..labels import ignored_classes
from ..messages import Notice, NoticeKind
from ..wording import counted, listed, quoted
from . import names
from .dataset import Dataset, GroupingLevel
from .series import SeriesOrigin

_SEVERAL = 3  # files of each class; fewer are as likely to be parts of one table


def without_classes(dataset: Dataset, wanted: str | None, must_be_there: bool) -> Dataset:
    """Leave out the series of the classes in `wanted`, whose names are joined by commas."""
    if wanted is None or (not dataset.labels and not must_be_there):
        return dataset
    classes, y = labels.encode(dataset.required_labels())
    unwanted = ignored_classes(classes, wanted, dataset.source if must_be_there else None)
    kept = dataset.take(np.flatnonzero(~np.isin(y, unwanted)))
    kept.how_read += f", leaving out {len(dataset) - len(kept):,} by their class"
    return kept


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


def without_summary_rows(dataset: Dataset) -> Dataset:
    """Leave out the last rows of a table if they alone are called Total, Mean or the like."""
    columns = [own for own in (dataset.labels, dataset.ids) if own]
    n_kept = len(dataset)
    while n_kept > 1 and any(
        names.is_summary_name(own[n_kept - 1]) and own.count(own[n_kept - 1]) == 1
        for own in columns
    ):
        n_kept -= 1
    if n_kept == len(dataset):
        return dataset
    template = "{location}: left out {rows} at the end, as totals or means are no series."
    rows = counted(len(dataset) - n_kept, "row")
    notice = Notice(NoticeKind.REPAIR, template, location=dataset.location(n_kept), rows=rows)
    return replace(dataset.take(slice(n_kept)), notices=[*dataset.notices, notice])
