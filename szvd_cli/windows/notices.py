"""Notices on recordings that are being cut: their rate, their pauses and the rows left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..data.dataset import WindowBounds, WindowSpec
from ..data.schema import Schema
from ..errors import SzvdError
from ..messages import Notice, NoticeKind, Option, PerInterface
from ..wording import counted, format_duration, listed, percentage, quoted, significant
from .cutter import WindowBatch, WindowCutter

_MOST_NAMED = 3
_USUAL_LOSS = 0.1  # of the rows, at the ends of recordings

_SLOWER = 0.9  # of the model's rate
_MUCH_SLOWER = 0.7  # as judged by one window, from which rows may be lost
_CHANGE = 1.25  # times the rate that was last seen
_PATIENCE = 3  # windows' worth of rows; it grows fourfold with each notice


class Cutting(NamedTuple):
    """How windows are to be cut, and for whom."""

    source: str
    window_spec: WindowSpec
    schema: Schema | None = None  # of the model that they are for
    background: str = ""  # the class of unmarked time
    force: bool = False  # even a recording that is too slow for the model is cut
    is_live: bool = False
    is_in_memory: bool = False


@dataclass
class RowCounts:
    """Counts of what became of the rows of the recordings that have been cut."""

    cutting: Cutting
    n_rows: int = 0
    n_rows_used: int = 0
    n_pauses: int = 0
    n_gaps: int = 0
    n_unlabelled: int = 0  # windows
    longest: float = 0.0
    too_short: list[str] = field(default_factory=list)
    gappiest: tuple[int, str] = (0, "")  # the most gaps in a channel of a recording, and its name

    def closing(self, cutter: WindowCutter) -> Iterator[WindowBatch]:
        """Yield a recording's last windows, and add its counts."""
        yield from cutter.close()
        self.n_rows += cutter.n_rows
        self.n_rows_used += cutter.n_rows_used
        self.n_pauses += cutter.n_pauses
        self.n_gaps += int(cutter.n_gaps.sum())
        channel = int(cutter.n_gaps.argmax())
        names = cutter.recording.channel_names
        self.gappiest = max(
            self.gappiest, (int(cutter.n_gaps[channel]), names[channel] if names else "")
        )
        self.longest = max(self.longest, cutter.longest)
        if not cutter.n_windows:
            self.too_short.append(cutter.recording.location)

    def notices(self, n_windows: int) -> list[Notice]:
        """Return the notices on what was left out. Raise an error if there was no window at all."""
        if not n_windows:
            raise self.no_windows_error()
        found = []
        n_left_out = self.n_rows - self.n_rows_used
        if n_left_out > _USUAL_LOSS * self.n_rows or self.n_pauses:
            found.append(self._rows_left_out(n_left_out))
        if self.too_short:
            found.append(
                self._notice(
                    "left out {short} in which no whole window fits: {names}.",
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
                    "has {gaps}. They are interpolated, and a window that lacks over a quarter of "
                    "its length in a row is left out.",
                    gaps=counted(self.n_gaps, "missing value"),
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

    def _notice(self, template: str, **fields: str | float) -> Notice:
        return Notice(
            NoticeKind.REPAIR, "{source}: " + template, source=self.cutting.source, **fields
        )

    def no_windows_error(self) -> SzvdError:
        """Make the error that says why there is no window."""
        source, window_spec = self.cutting.source, self.cutting.window_spec
        wanted = window_spec.length * window_spec.interval
        if self.longest >= wanted:
            if self.n_unlabelled:
                return SzvdError(
                    f"{source}: every window has an empty label. Fill those in, or if the labels "
                    "are intervals, check that their times are the recording's."
                )
            name = self.gappiest[1]
            if name and not self.cutting.schema:
                return SzvdError(
                    "{source}: every window has a long gap, mostly in {name}. Fill that in, or "
                    "leave it out with {remedy}.",
                    source=source,
                    name=quoted(name),
                    remedy=Option("ignore_columns", name),
                )
            return SzvdError(
                f"{source}: every window has a long gap in some channel. Fill those in."
            )
        window, longest = (_in_words(time, window_spec) for time in (wanted, self.longest))
        remedy = "and no unlabelled time has {longest}. Give a shorter {--window}."
        if self.cutting.schema:
            remedy = "has {longest}. Give a longer recording."
        return SzvdError(
            "{source}: a window of {window} is too long, as the longest stretch with no pause "
            + remedy,
            source=source,
            window=window,
            longest=longest,
        )


def _the_pauses(count: int) -> str:
    return "the one pause" if count == 1 else f"any of the {count:,} pauses"


def _in_words(time: float, window_spec: WindowSpec) -> str:
    points = counted(round(time / window_spec.interval), "point")
    return f"{format_duration(time)} ({points})" if window_spec.in_seconds else points


class RecordingWatch:
    """A watch over one recording that is being cut for a model."""

    def __init__(self, cutter: WindowCutter, cutting: Cutting) -> None:
        self._cutter = cutter
        self._force = cutting.force
        # A sensor on a pipe is most likely the one of training, and an array has no --rate.
        self._keeps_the_rate = cutting.is_live or cutting.is_in_memory or cutting.force
        self._share: float | None = None  # of the model's rate, as last seen
        self._patience = _PATIENCE
        self._n_changes = 0

    @property
    def _spec(self) -> WindowSpec:
        return self._cutter.window_spec

    def judged(self, windows: WindowBatch) -> Iterator[WindowBatch | Notice]:
        """Yield notices on the rate, and then the windows that have enough of it."""
        kept = []
        for i, bounds in enumerate(windows.window_bounds):
            yield from self._rate_notices(bounds)
            if not self._is_too_slow:
                kept.append(i)
        if len(kept) == len(windows.X):
            yield windows
        elif kept:
            places = [windows.window_bounds[i] for i in kept]
            labels = [windows.labels[i] for i in kept]
            yield WindowBatch(windows.X[kept], places, labels, windows.recording)

    @property
    def _is_too_slow(self) -> bool:
        return (self._share or 1) < _MUCH_SLOWER and not self._force

    def _rate_notices(self, bounds: WindowBounds) -> list[Notice]:
        """Judge the rate by the rows of a window."""
        share = (bounds.last_row - bounds.first_row) / (self._spec.length - 1)
        if self._share is None:
            self._share = self._spec.interval / self._cutter.row_step
            return self._first_notices(self._share)
        is_judged = bounds.last_row - bounds.first_row >= 8  # a few rows are a matter of jitter
        if not is_judged or 1 / _CHANGE < share / self._share < _CHANGE:
            return []
        self._share = share
        self._n_changes += 1
        if self._n_changes.bit_count() > 1:  # the first, second, fourth, eighth and so on are said
            return []
        template = "{location}, {window}: the rate has changed to about {share:.0%} of the model's."
        if self._is_too_slow:
            template += " Windows get no label while it is so slow."
        return [self._notice(template, window=bounds.in_words(), share=round(share, 1))]

    def _first_notices(self, share: float) -> list[Notice]:
        spec, recording = self._spec, self._cutter.recording
        rate = significant(1 / spec.interval, 4)
        if share < _SLOWER and not self._force:
            raise SzvdError(
                "{location}: is sampled at only {share:.0%} of the model's rate, so it lacks the "
                "highest frequencies that the model saw. Record at the rate of training, or fit "
                "the model to slower recordings. To label it all the same, give {--force}.",
                location=recording.location,
                share=share,
            )
        if recording.axis.values is not None or not spec.in_seconds or spec.untimed_interval:
            return []
        if not self._keeps_the_rate:
            raise SzvdError(
                "{location}: has no times, so its sampling rate is not known. Give it with "
                "{--rate HZ}. The model's is {rate} Hz.",
                location=recording.location,
                rate=rate,
            )
        template = (
            "{location}: has no times, so it is taken to be at the model's rate of {rate} Hz. "
            "If it is not, give {remedy}."
        )
        remedy = PerInterface(Option("rate"), "a data frame with a column of times")
        return [self._notice(template, rate=rate, remedy=remedy)]

    def waiting_notices(self) -> list[Notice]:
        """Say why there has been no window for long, and ever less often while that lasts."""
        cutter = self._cutter
        rows = (self._spec.length + self._spec.step) / 2 * self._spec.interval / cutter.row_step
        if cutter.n_rows_waiting < _PATIENCE * rows:
            self._patience = _PATIENCE
        if cutter.n_rows_waiting < self._patience * rows:
            return []
        self._patience = 4 * int(cutter.n_rows_waiting / rows)
        why = "pauses or lost rows break them up"
        if cutter.n_gaps.sum() > cutter.n_pauses:
            why = "a channel has long gaps"
        template = (
            "{location}: the last {rows} gave no whole window, and so no label, as {why}. Check "
            "the sensor and its connection."
        )
        return [self._notice(template, rows=counted(cutter.n_rows_waiting, "row"), why=why)]

    def _notice(self, template: str, **fields: object) -> Notice:
        location = self._cutter.recording.location
        return Notice(NoticeKind.RESAMPLED, template, location=location, **fields)
