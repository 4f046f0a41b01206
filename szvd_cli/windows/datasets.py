"""Recordings become data sets of windows here, with notices on what was left out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import limits
from ..dataset import Dataset, Schema, WindowSpec, concatenate_metadata
from ..errors import SzvdError
from ..io.align.channels import with_shared_channels
from ..io.align.conform import channel_order
from ..io.batch import Batch, Recording
from ..io.metadata import axes
from ..io.request import ReadRequest
from ..messages import Notice, NoticeKind
from ..wording import counted, format_duration, listed, percentage, significant
from .bandwidth import bandwidths_of, note_rates
from .cutter import WindowBatch, WindowCutter
from .spec import choose_window_spec, with_overrides

_MOST_NAMED = 3
_SLOWER = 1.1


def cut_windows(parts: Iterable[Batch], request: ReadRequest) -> Dataset:
    """Cut all the windows, at the model's rate or else at one that suits all the recordings."""
    batches = list(parts)
    recordings = [one for part in batches for one in part.recordings]
    notices = list(dict.fromkeys(notice for part in batches for notice in part.notices))
    found = replace(batches[0], recordings=recordings, notices=notices)
    for one in found.recordings:
        _refuse_a_spectrum(one)
    if request.schema and request.schema.window_spec:
        window_spec = with_overrides(request.schema.window_spec, request.options)
    else:
        found = with_shared_channels(found)
        window_spec = choose_window_spec(found.recordings, request.options, found.notices)
    bandwidths = () if request.schema else bandwidths_of(found.recordings, window_spec)
    if not request.schema:
        note_rates(found.recordings, window_spec)
    row_counts = _RowCounts(window_spec, request)
    windows = []
    n_windows = 0
    for batch in _windows_in([found], row_counts):
        if batch.label == "" and request.needs_labels:
            row_counts.n_unlabelled += len(batch.X)
            continue
        windows.append(batch)
        n_windows += len(batch.X)
        _refuse_too_many(request.source, n_windows, batch.X[0].size)
    notices = found.notices + row_counts.notices(n_windows)
    dataset = _as_dataset(windows, window_spec, request)
    return replace(
        dataset,
        form=found.form,
        layout=found.layout,
        label_name=found.label_name,
        bandwidths=bandwidths,
        notices=notices,
    )


def iter_windows(parts: Iterable[Batch], request: ReadRequest) -> Iterator[Dataset]:
    """Yield a model's windows as they fill.

    The last data set is empty, and has the closing notices.
    """
    assert request.schema
    assert request.schema.window_spec
    window_spec = with_overrides(request.schema.window_spec, request.options)
    row_counts = _RowCounts(window_spec, request)
    n_windows = 0
    for batch in _windows_in(parts, row_counts):
        n_windows += len(batch.X)
        yield replace(
            _as_dataset([batch], window_spec, request), notices=list(row_counts.reading_notices)
        )
    nothing = np.empty((0, request.schema.channels, window_spec.length))
    notices = [*row_counts.reading_notices, *row_counts.notices(n_windows)]
    yield Dataset(nothing, request.source, notices=notices)


def _windows_in(batches: Iterable[Batch], row_counts: "_RowCounts") -> Iterator[WindowBatch]:
    schema = row_counts.request.schema
    cutters: dict[str, WindowCutter] = {}
    for batch in batches:
        row_counts.reading_notices |= dict.fromkeys(batch.notices)
        for piece in batch.recordings:
            if schema:
                piece = _as_for_the_model(schema, piece)
            if piece.location not in cutters:
                _refuse_a_spectrum(piece)
                cutters[piece.location] = WindowCutter(piece, row_counts.window_spec)
            yield from cutters[piece.location].add(piece)
            if not batch.is_unfinished:
                yield from row_counts.closing(cutters.pop(piece.location))
    for cutter in cutters.values():
        yield from row_counts.closing(cutter)


def _as_for_the_model(schema: Schema, recording: Recording) -> Recording:
    if (
        schema.window_spec
        and schema.window_spec.untimed_interval
        and not schema.window_spec.in_seconds
    ):
        recording = replace(recording, axis=None, is_dated=False)  # the model knows only rows
    order = channel_order(
        recording.location,
        count=len(recording.values),
        own=recording.channel_names,
        n_wanted=schema.channels,
        wanted=schema.channel_names,
        whose="the training series",
    )
    return replace(recording, values=recording.values[order], channel_names=schema.channel_names)


def _refuse_a_spectrum(recording: Recording) -> None:
    if (
        recording.axis is not None
        and axes.is_axis_name(recording.axis_name)
        and recording.is_spectrum
    ):
        raise SzvdError(
            f"{recording.location}: is a spectrum, and windows are cut from recordings in time. "
            "Leave --window out; to use a part of each spectrum, give --preprocess crop:FROM:TO."
        )


def _refuse_too_many(source: str, n_windows: int, n_values: int) -> None:
    most = min(limits.MAX_WINDOWS, limits.MAX_VALUES // n_values)
    if n_windows > most:
        raise SzvdError(
            f"{source}: gives more than the limit of {most:,} windows. Give --window a longer "
            "step, as in --window 2s:10s, or use a part of the data."
        )


def _as_dataset(
    windows: list[WindowBatch], window_spec: WindowSpec, request: ReadRequest
) -> Dataset:
    of_batches = {
        "labels": [batch.label for batch in windows],
        "ids": [batch.recording.id for batch in windows],
        "groups": [batch.recording.group for batch in windows],
    }
    by_window: dict[str, Any] = {
        name: [entry or "" for entry, batch in zip(entries, windows) for _ in batch.window_bounds]
        for name, entries in of_batches.items()
        if any(entry is not None for entry in entries)
    }
    window_bounds = [bounds for batch in windows for bounds in batch.window_bounds]
    notes = [
        [
            note._replace(values=note.values * len(batch.window_bounds))
            for note in batch.recording.notes
        ]
        for batch in windows
    ]
    has_times = window_spec.in_seconds and not request.schema
    return Dataset(
        np.concatenate([batch.X for batch in windows]),
        request.source,
        locations=[f"{bounds.recording}, {bounds.in_words()}" for bounds in window_bounds],
        names=axes.as_names(np.arange(window_spec.length) * window_spec.interval)
        if has_times
        else None,
        axis_name="time (s)" if window_spec.in_seconds else "",
        channel_names=windows[0].recording.channel_names,
        window_bounds=window_bounds,
        provenance=[batch.recording.provenance for batch in windows for _ in batch.window_bounds],
        window_spec=window_spec,
        notes=concatenate_metadata(notes),
        **by_window,
    )


@dataclass
class _RowCounts:
    """These counts say what became of the rows of the recordings that have been cut."""

    window_spec: WindowSpec
    request: ReadRequest
    n_rows: int = 0
    n_rows_used: int = 0
    n_pauses: int = 0
    n_gaps: int = 0
    n_unlabelled: int = 0  # windows
    longest: float = 0.0
    too_short: list[str] = field(default_factory=list)
    doubtful_rate: Notice | None = None
    reading_notices: dict[Notice, None] = field(default_factory=dict)

    def closing(self, cutter: WindowCutter) -> Iterator[WindowBatch]:
        """Yield a recording's last windows, and add its counts."""
        yield from cutter.close()
        self.n_rows += cutter.n_rows
        self.n_rows_used += cutter.n_rows_used
        self.n_pauses += cutter.n_pauses
        self.n_gaps += cutter.n_gaps
        self.longest = max(self.longest, cutter.longest)
        if not cutter.n_windows:
            self.too_short.append(cutter.recording.location)
        if self.request.schema:
            self.doubtful_rate = self.doubtful_rate or _rate_notice(cutter)

    def notices(self, n_windows: int) -> list[Notice]:
        """Return the notices on what was left out. Raise an error if there was no window at all."""
        if not n_windows:
            raise self._no_windows()
        found = [self.doubtful_rate] if self.doubtful_rate else []
        n_left_out = self.n_rows - self.n_rows_used
        if n_left_out or self.n_pauses:
            found.append(self._rows_left_out(n_left_out))
        if self.too_short:
            found.append(
                self._notice(
                    "left out {short} with no unbroken stretch as long as a window: {names}.",
                    short=counted(len(self.too_short), "recording"),
                    names=listed(self.too_short, _MOST_NAMED),
                )
            )
        if self.n_unlabelled:
            windows = counted(self.n_unlabelled, "window")
            found.append(self._notice("left out {windows} whose label is empty.", windows=windows))
        if self.n_gaps:
            found.append(
                self._notice(
                    "lacks {gaps}. Gaps are interpolated, and a window with a gap of over a "
                    "quarter of its length is left out.",
                    gaps=counted(self.n_gaps, "value"),
                )
            )
        return found

    def _rows_left_out(self, n_left_out: int) -> Notice:
        pauses = ""
        if self.n_pauses:
            pauses = f" No window spans {_the_pauses(self.n_pauses)}."
        return self._notice(
            "left out {rows} ({share}), which lie in no whole window.{pauses}",
            rows=f"{n_left_out:,} of {counted(self.n_rows, 'row')}",
            share=percentage(n_left_out / self.n_rows),
            pauses=pauses,
        )

    def _notice(self, template: str, **fields: str) -> Notice:
        return Notice(
            NoticeKind.REPAIR, "{source}: " + template, source=self.request.source, **fields
        )

    def _no_windows(self) -> SzvdError:
        source, window_spec = self.request.source, self.window_spec
        wanted = window_spec.length * window_spec.interval
        if self.longest >= wanted:
            lacks = "an empty label" if self.n_unlabelled else "a long gap in some channel"
            return SzvdError(f"{source}: every window has {lacks}. Fill those in.")
        window, longest = (_in_words(time, window_spec) for time in (wanted, self.longest))
        remedy = "Give a longer recording" if self.request.schema else "Give a shorter --window"
        return SzvdError(
            f"{source}: a window of {window} is too long, as the longest stretch with no pause "
            f"and no change of label has {longest}. {remedy}."
        )


def _the_pauses(count: int) -> str:
    return "the one pause" if count == 1 else f"any of the {count:,} pauses"


def _in_words(time: float, window_spec: WindowSpec) -> str:
    points = counted(round(time / window_spec.interval), "point")
    return f"{format_duration(time)} ({points})" if window_spec.in_seconds else points


def _rate_notice(cutter: WindowCutter) -> Notice | None:
    one, window_spec = cutter.recording, cutter.window_spec
    if one.axis is None and window_spec.in_seconds and not window_spec.untimed_interval:
        template = (
            "{location}: has no times, so it is taken to be at the model's rate of {rate} Hz. "
            "If it is not, give {--rate}."
        )
        rate = significant(1 / window_spec.interval, 4)
        return Notice(NoticeKind.READING, template, location=one.location, rate=rate)
    if cutter.row_step > _SLOWER * window_spec.interval:
        template = (
            "{location}: is sampled at only {share:.0%} of the model's rate, so it lacks the "
            "highest frequencies that the model saw, and its labels may be wrong."
        )
        share = window_spec.interval / cutter.row_step
        return Notice(NoticeKind.RESAMPLED, template, location=one.location, share=share)
    return None
