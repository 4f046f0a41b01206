"""Cutting of many recordings into data sets of windows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .. import limits
from ..data.axis import NO_AXIS, Axis
from ..data.channels import matched_channels
from ..data.dataset import Dataset, SeriesTable, concatenate
from ..data.schema import Schema
from ..data.series import Batch, Series
from ..errors import SzvdError
from ..messages import Notice
from .cutter import WindowBatch, WindowCutter
from .marks import claim_windows, runs_in, with_background, with_room_for_events
from .notices import Cutting, RecordingWatch, RowCounts
from .resample import bandwidths_of, note_rates
from .spec import row_step

_VIEWS = 5  # windows of a short event, for each that a stream gives
_SHORT = 3  # windows


def cut_windows(batch: Batch, cutting: Cutting, needs_labels: bool) -> Dataset:
    """Cut all the windows of some recordings. Those that lack a needed label are left out."""
    bandwidths = () if cutting.schema else bandwidths_of(batch.series, cutting.window_spec)
    if not cutting.schema:
        note_rates(batch.series, cutting.window_spec)
    recordings = batch.series
    if not (cutting.schema or cutting.background):
        recordings = [with_room_for_events(one, cutting.window_spec) for one in recordings]
    recordings = [with_background(one, cutting.background, needs_labels) for one in recordings]
    row_counts = RowCounts(cutting)
    windows, notices = [], []
    n_windows = 0
    for found in _windows_in([replace(batch, series=recordings)], row_counts):
        if isinstance(found, Notice):
            notices.append(found)
            continue
        windows.append(found)
        n_windows += len(found.X)
        _refuse_too_many(cutting.source, n_windows, found.X[0].size)
    if not windows:
        raise row_counts.no_windows_error()
    dataset = _as_dataset(windows, cutting)
    dataset.marks = {one.location: runs_in(one) for one in recordings}
    claim_windows(dataset, cutting.background)
    if needs_labels and dataset.labels:
        row_counts.n_unlabelled = dataset.labels.count("")
    notices += row_counts.notices(n_windows - row_counts.n_unlabelled)
    if cutting.background and dataset.labels and not cutting.schema:
        dataset = _with_extra_windows(dataset, recordings, cutting)
    if row_counts.n_unlabelled:
        dataset = dataset.take(np.flatnonzero(list(map(bool, dataset.required_labels()))))
    return replace(
        dataset,
        how_read=batch.how_read,
        layout=batch.layout,
        label_name=batch.label_name,
        bandwidths=bandwidths,
        notices=notices,
    )


def _with_extra_windows(dataset: Dataset, recordings: list[Series], cutting: Cutting) -> Dataset:
    """Add windows that show each short event of a rare class at other places in the window.

    On simulated falls that stand out, they cut the false alarms to a quarter. On faint ones they
    made no difference.
    """
    spec, counts = cutting.window_spec, Counter(dataset.required_labels())
    dense = spec._replace(step=max(spec.length // _VIEWS, 1))
    rare = {name for name, n in counts.items() if name and _VIEWS * n < counts[cutting.background]}
    taken = {(one.recording, one.first_row) for one in dataset.window_bounds or []}
    parts = [dataset]
    for one in recordings if dense.step < spec.step else ():
        rows = spec.length * spec.interval / row_step(one, spec)
        wanted = {
            number
            for number, run in enumerate(dataset.marks[one.location])
            if run.label in rare and run.end - run.start < _SHORT * rows
        }
        cutter = WindowCutter(one, dense, avoids_unlabelled=True)
        for batch in chain(cutter.add(one), cutter.close()) if wanted else ():
            batch.window_bounds[:] = [own._replace(is_extra=True) for own in batch.window_bounds]
            part = replace(_as_dataset([batch], cutting), marks=dataset.marks)
            claim_windows(part, cutting.background)
            is_new = [
                own.run in wanted and (own.recording, own.first_row) not in taken
                for own in part.window_bounds or []
            ]
            parts.append(part.take(np.flatnonzero(is_new)))
    return concatenate([part for part in parts if len(part)])


def iter_windows(parts: Iterable[Batch], cutting: Cutting) -> Iterator[Dataset]:
    """Yield a model's windows as they fill.

    Notices come as they arise, each in a data set that is empty.
    """
    assert cutting.schema
    row_counts = RowCounts(cutting)
    n_windows = 0
    nothing = Dataset(
        np.empty((0, cutting.schema.channels, cutting.window_spec.length)), cutting.source
    )
    settled = (
        replace(
            part, series=[with_background(one, cutting.background, False) for one in part.series]
        )
        for part in parts
    )
    for batch in _windows_in(settled, row_counts):
        if isinstance(batch, Notice):
            yield replace(nothing, notices=[batch])
        else:
            n_windows += len(batch.X)
            yield _as_dataset([batch], cutting)
    yield replace(nothing, notices=row_counts.notices(n_windows))


def _windows_in(batches: Iterable[Batch], row_counts: RowCounts) -> Iterator[WindowBatch | Notice]:
    """Yield the windows of some batches, and notices in their places among them."""
    cutting = row_counts.cutting
    cutters: dict[str, tuple[WindowCutter, RecordingWatch]] = {}

    def watched(
        windows: Iterable[WindowBatch], watch: RecordingWatch
    ) -> Iterator[WindowBatch | Notice]:
        for own in windows:
            yield from watch.judged(own) if cutting.schema else [own]

    for batch in batches:
        yield from batch.notices
        for piece in batch.series:
            notices: list[Notice] = []
            if cutting.schema:
                piece = _match_model_channels(cutting.schema, piece, notices)
            if piece.location not in cutters:
                yield from notices
                cutter = WindowCutter(piece, cutting.window_spec, not cutting.schema)
                cutters[piece.location] = cutter, RecordingWatch(cutter, cutting)
            cutter, watch = cutters[piece.location]
            yield from watched(cutter.add(piece), watch)
            if cutting.is_live:
                yield from watch.waiting_notices()
            if not batch.is_unfinished:
                del cutters[piece.location]
                yield from watched(row_counts.closing(cutter), watch)
        while cutters and not batch.is_unfinished:
            cutter, watch = cutters.pop(next(iter(cutters)))
            yield from watched(row_counts.closing(cutter), watch)


def _match_model_channels(schema: Schema, recording: Series, notices: list[Notice]) -> Series:
    if (
        schema.window_spec
        and schema.window_spec.untimed_interval
        and not schema.window_spec.in_seconds
    ):
        recording = replace(recording, axis=NO_AXIS)  # the model knows only rows
    values = matched_channels(
        recording.values, recording.channel_names, recording.location, schema, notices
    )
    return replace(recording, values=values, channel_names=schema.channel_names)


def _refuse_too_many(source: str, n_windows: int, n_values: int) -> None:
    most = min(limits.MAX_WINDOWS, limits.MAX_VALUES // n_values)
    if n_windows > most:
        raise SzvdError(
            "{source}: gives more than the limit of {most:,} windows. Give {--window} a longer "
            "step, as in {--window 2s:10s}, or use a part of the data.",
            source=source,
            most=most,
        )


def _as_dataset(windows: list[WindowBatch], cutting: Cutting) -> Dataset:
    window_spec = cutting.window_spec
    of_window = [i for i, batch in enumerate(windows) for _ in batch.window_bounds]
    table = SeriesTable.of([batch.recording for batch in windows]).rows(of_window)
    given = [label for batch in windows for label in batch.labels]
    table.labels = None if set(given) == {None} else [label or "" for label in given]
    table.window_bounds = [bounds for batch in windows for bounds in batch.window_bounds]
    table.locations = [f"{one.recording}, {one.in_words()}" for one in table.window_bounds]
    axis = Axis(name="time (s)") if window_spec.in_seconds else NO_AXIS
    if window_spec.in_seconds and not cutting.schema:
        axis = replace(axis, values=np.arange(window_spec.length) * window_spec.interval)
    return Dataset(
        np.concatenate([batch.X for batch in windows]),
        cutting.source,
        axis=axis.with_headings(),
        channel_names=windows[0].recording.channel_names,
        window_spec=window_spec,
        background=cutting.background,
        **vars(table),
    )
