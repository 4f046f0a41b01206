"""Data sets of windows, in groups that keep a tested window apart from its neighbours."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .. import labels, limits
from ..dataset import Dataset, GroupingLevel, Schema, SeriesTable, WindowSpec
from ..errors import SzvdError
from ..io.align.conform import matched_channels
from ..io.align.stack import with_shared_channels
from ..io.batch import Batch, Recording
from ..io.labelling.interval_table import IntervalTable
from ..io.labelling.intervals import RecordingClock, label_by_intervals
from ..io.metadata import axes
from ..io.request import ReadRequest
from ..messages import Notice
from .cutter import WindowBatch, WindowCutter
from .lost_classes import refuse_lost_classes
from .notices import RecordingWatch, RowCounts
from .resample import bandwidths_of, note_rates
from .spec import choose_window_spec, time_unit, with_overrides

_STRETCHES = 5  # of a class that is one unbroken run
_SHORTEST_STRETCH = 2  # window lengths, as a fold also leaves out those beside it


def cut_windows(
    parts: Iterable[Batch], request: ReadRequest, intervals: IntervalTable | None = None
) -> Dataset:
    """Cut all the windows, at the model's rate or else at one that suits all the recordings.

    `intervals` is a table of labels for stretches of time.
    """
    batches = list(parts)
    recordings = [one for part in batches for one in part.recordings]
    notices = list(dict.fromkeys(notice for part in batches for notice in part.notices))
    found = replace(batches[0], recordings=recordings, notices=notices)
    for one in found.recordings:
        _refuse_a_spectrum(one)
    if request.schema and request.schema.window_spec:
        window_spec = with_overrides(request.schema.window_spec, request.options)
    else:
        found = with_shared_channels(found, request)
        window_spec = choose_window_spec(found.recordings, request.options, found.notices)
    if intervals:
        clocks = [_clock(one, window_spec) for one in found.recordings]
        label_by_intervals(found.recordings, intervals, request.options.label_column, clocks)
        found = replace(found, form=f"{found.form}, labels from {intervals.source}")
        found.notices.extend(intervals.notices)
    bandwidths = () if request.schema else bandwidths_of(found.recordings, window_spec)
    if not request.schema:
        note_rates(found.recordings, window_spec)
    row_counts = RowCounts(window_spec, request)
    windows = []
    n_windows = 0
    notices = []
    for batch in _windows_in([found], row_counts):
        if isinstance(batch, Notice):
            notices.append(batch)
            continue
        windows.append(batch)
        n_windows += len(batch.X)
        _refuse_too_many(request.source, n_windows, batch.X[0].size)
    if request.needs_labels:
        row_counts.n_unlabelled = sum(batch.labels.count("") for batch in windows)
    notices += row_counts.notices(n_windows - row_counts.n_unlabelled)
    dataset = _as_dataset(windows, window_spec, request)
    if dataset.labels and request.needs_labels and not request.schema:
        refuse_lost_classes(found.recordings, dataset, request.options)
    if row_counts.n_unlabelled:
        dataset = dataset.take(np.flatnonzero(list(map(bool, dataset.required_labels()))))
    if request.wants_a_stream and any(one.label_changes for one in found.recordings):
        dataset.stream = _as_a_stream(found.recordings, window_spec, request)
    return replace(
        dataset,
        form=found.form,
        layout=found.layout,
        label_name=found.label_name,
        bandwidths=bandwidths,
        notices=notices,
    )


def _as_a_stream(
    recordings: list[Recording], window_spec: WindowSpec, request: ReadRequest
) -> Dataset:
    """Cut training recordings as new ones are cut, without regard to their labels."""
    windows: list[WindowBatch] = []
    for one in recordings:
        cutter = WindowCutter(one, window_spec, is_by_label=False)
        windows += [*cutter.add(one), *cutter.close()]
    return _as_dataset(windows, window_spec, request)


def iter_windows(parts: Iterable[Batch], request: ReadRequest) -> Iterator[Dataset]:
    """Yield a model's windows as they fill.

    Notices come as they arise, each in a data set that is empty.
    """
    assert request.schema
    assert request.schema.window_spec
    window_spec = with_overrides(request.schema.window_spec, request.options)
    row_counts = RowCounts(window_spec, request)
    n_windows = 0
    nothing = Dataset(np.empty((0, request.schema.channels, window_spec.length)), request.source)
    for batch in _windows_in(parts, row_counts):
        if isinstance(batch, Notice):
            yield replace(nothing, notices=[batch])
        else:
            n_windows += len(batch.X)
            yield _as_dataset([batch], window_spec, request)
    yield replace(nothing, notices=row_counts.notices(n_windows))


def _clock(recording: Recording, window_spec: WindowSpec) -> RecordingClock:
    unit = time_unit(recording, window_spec)
    if recording.axis is not None:
        return RecordingClock(recording.axis, unit if window_spec.in_seconds else None)
    rows = np.arange(recording.length)
    return (
        RecordingClock(rows * unit, 1.0) if window_spec.in_seconds else RecordingClock(rows, None)
    )


def _windows_in(batches: Iterable[Batch], row_counts: RowCounts) -> Iterator[WindowBatch | Notice]:
    """Yield the windows of some batches, and notices in their places among them."""
    request = row_counts.request
    cutters: dict[str, tuple[WindowCutter, RecordingWatch]] = {}

    def watched(
        windows: Iterable[WindowBatch], watch: RecordingWatch
    ) -> Iterator[WindowBatch | Notice]:
        for own in windows:
            yield from watch.judged(own) if request.schema else [own]

    for batch in batches:
        yield from batch.notices
        for piece in batch.recordings:
            notices: list[Notice] = []
            if request.schema:
                piece = _match_model_channels(request.schema, piece, notices)
            if piece.location not in cutters:
                yield from notices
                _refuse_a_spectrum(piece)
                cutter = WindowCutter(piece, row_counts.window_spec, not request.schema)
                cutters[piece.location] = cutter, RecordingWatch(cutter, request)
            cutter, watch = cutters[piece.location]
            yield from watched(cutter.add(piece), watch)
            if request.is_live:
                yield from watch.waiting_notices()
            if not batch.is_unfinished:
                del cutters[piece.location]
                yield from watched(row_counts.closing(cutter), watch)
        while cutters and not batch.is_unfinished:
            cutter, watch = cutters.pop(next(iter(cutters)))
            yield from watched(row_counts.closing(cutter), watch)


def _match_model_channels(schema: Schema, recording: Recording, notices: list[Notice]) -> Recording:
    if (
        schema.window_spec
        and schema.window_spec.untimed_interval
        and not schema.window_spec.in_seconds
    ):
        recording = replace(recording, axis=None, is_dated=False)  # the model knows only rows
    values = matched_channels(
        recording.values, recording.channel_names, recording.location, schema, notices
    )
    return replace(recording, values=values, channel_names=schema.channel_names)


def _refuse_a_spectrum(recording: Recording) -> None:
    if (
        recording.axis is not None
        and axes.is_axis_name(recording.axis_name)
        and recording.is_spectrum
    ):
        raise SzvdError(
            "{location}: is a spectrum, and windows are cut from recordings in time. Leave "
            "{--window} out; to use a part of each spectrum, give {--preprocess crop:FROM:TO}.",
            location=recording.location,
        )


def _refuse_too_many(source: str, n_windows: int, n_values: int) -> None:
    most = min(limits.MAX_WINDOWS, limits.MAX_VALUES // n_values)
    if n_windows > most:
        raise SzvdError(
            "{source}: gives more than the limit of {most:,} windows. Give {--window} a longer "
            "step, as in {--window 2s:10s}, or use a part of the data.",
            source=source,
            most=most,
        )


def _as_dataset(
    windows: list[WindowBatch], window_spec: WindowSpec, request: ReadRequest
) -> Dataset:
    of_window = [i for i, batch in enumerate(windows) for _ in batch.window_bounds]
    table = SeriesTable.of([batch.recording for batch in windows]).rows(of_window)
    given = [label for batch in windows for label in batch.labels]
    table.labels = None if set(given) == {None} else [label or "" for label in given]
    table.window_bounds = [bounds for batch in windows for bounds in batch.window_bounds]
    table.locations = [f"{one.recording}, {one.in_words()}" for one in table.window_bounds]
    has_times = window_spec.in_seconds and not request.schema
    return Dataset(
        np.concatenate([batch.X for batch in windows]),
        request.source,
        names=axes.as_names(np.arange(window_spec.length) * window_spec.interval)
        if has_times
        else None,
        axis_name="time (s)" if window_spec.in_seconds else "",
        channel_names=windows[0].recording.channel_names,
        window_spec=window_spec,
        **vars(table),
    )


def group_windows(dataset: Dataset, for_training: bool) -> Dataset:
    """Group windows as the user said, or else by recording, or failing that by stretch."""
    if dataset.groups or not dataset.window_bounds or not dataset.ids:
        return dataset
    by_recording = replace(
        dataset, groups=_recording_names(dataset), grouping=GroupingLevel.RECORDINGS
    )
    if not for_training or not dataset.labels:
        return by_recording
    y = labels.encode(dataset.labels)[1]
    recordings = np.unique(by_recording.groups or [], return_inverse=True)[1]
    is_lone = _n_distinct(recordings, within=y) == 1
    if np.count_nonzero(~is_lone) >= 2 or len(is_lone) < 2:
        return by_recording
    runs = np.unique(dataset.segments or [], return_inverse=True)[1]
    is_one_run = _n_distinct(runs, within=y) == 1
    parts = np.zeros(len(y), dtype=int)
    for c in np.flatnonzero(is_one_run):
        parts[y == c] = _parts(dataset.take(np.flatnonzero(y == c)))
    is_split = np.isin(recordings, recordings[is_lone[y]])
    groups = list(by_recording.groups or [])
    numbers: dict[str, dict[tuple[int, int], int]] = {}
    for i in np.flatnonzero(is_split):
        known = numbers.setdefault(groups[i], {})
        groups[i] += f", stretch {known.setdefault((runs[i], parts[i]), len(known) + 1)}"
    has_one_class = _n_distinct(y, within=recordings) == 1
    is_set_apart = is_one_run.any() or has_one_class[recordings[is_split]].any()
    grouping = GroupingLevel.STRETCHES if is_set_apart else GroupingLevel.RUNS
    return replace(dataset, groups=groups, grouping=grouping)


def _recording_names(dataset: Dataset) -> list[str]:
    """Name each window's recording by its id, or by its location where two have the same id."""
    pairs = [
        (name, bounds.recording)
        for name, bounds in zip(dataset.ids or [], dataset.window_bounds or [])
    ]
    times = Counter(name for name, _ in set(pairs))
    return [name if times[name] == 1 else location for name, location in pairs]


def _n_distinct(values: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Count for each number in `within`, from 0 how many different values go with it."""
    return np.bincount(np.unique(np.c_[within, values], axis=0)[:, 0])


def _parts(run: Dataset) -> np.ndarray:
    """Return, for each window of a run, which of a few equal stretches it is in."""
    assert run.window_spec
    n_apart = len(run) * min(run.window_spec.step / run.window_spec.length, 1)
    count = int(np.clip(n_apart // _SHORTEST_STRETCH, 1, _STRETCHES))
    return np.arange(len(run)) * count // len(run)
