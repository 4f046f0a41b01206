"""What became of the rows of the recordings is counted here, for the notices at the end."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..dataset import WindowSpec
from ..errors import SzvdError
from ..io.request import ReadRequest
from ..messages import Notice, NoticeKind, Option
from ..wording import counted, format_duration, listed, percentage, quoted
from .cutter import WindowBatch, WindowCutter

_MOST_NAMED = 3


@dataclass
class RowCounts:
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
            raise self._no_windows()
        found = []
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
            if self.n_unlabelled:
                return SzvdError(
                    f"{source}: every window has an empty label. Fill those in, or if the labels "
                    "are intervals, check that their times are the recording's."
                )
            name = self.gappiest[1]
            if name and not self.request.schema:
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
        remedy = "Give a longer recording" if self.request.schema else "Give a shorter {--window}"
        return SzvdError(
            "{source}: a window of {window} is too long, as the longest stretch with no pause "
            "and no change of label has {longest}. " + remedy + ".",
            source=source,
            window=window,
            longest=longest,
        )


def _the_pauses(count: int) -> str:
    return "the one pause" if count == 1 else f"any of the {count:,} pauses"


def _in_words(time: float, window_spec: WindowSpec) -> str:
    points = counted(round(time / window_spec.interval), "point")
    return f"{format_duration(time)} ({points})" if window_spec.in_seconds else points
