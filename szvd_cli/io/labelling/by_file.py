"""A file of many series of one class is most likely of one sample, and so a group by default."""

from collections import Counter
from dataclasses import replace

from ...dataset import Dataset, GroupingLevel, SeriesOrigin

_SEVERAL = 3  # files of each class; fewer are as likely to be parts of one table


def group_by_file(dataset: Dataset) -> Dataset:
    """Make each file a group, if there are no groups yet and every class has several such files."""
    if dataset.groups or not dataset.labels or not dataset.origins:
        return dataset
    files = [one.file for one in dataset.origins]
    class_of_file = dict(zip(files, dataset.labels))
    if len(set(zip(files, dataset.labels))) > len(class_of_file):
        return dataset
    sizes = Counter(one.file for one in _of_each_series(dataset))
    n_full = Counter(class_of_file[file] for file, size in sizes.items() if size > 1)
    if any(n_full[label] < _SEVERAL for label in set(dataset.labels)):
        return dataset
    return replace(dataset, groups=files, grouping=GroupingLevel.FILES)


def _of_each_series(dataset: Dataset) -> list[SeriesOrigin]:
    """Return each series' origins, with the windows of a recording counting as one series."""
    origins = dataset.origins or []
    if not dataset.window_bounds:
        return origins
    recordings = (bounds.recording for bounds in dataset.window_bounds)
    return list(dict(zip(recordings, origins)).values())
