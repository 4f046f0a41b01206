"""While new recordings are cut, this says at once if their rate is wrong or no window fills."""

from ..dataset import WindowBounds, WindowSpec
from ..messages import Notice, NoticeKind, Option, PerInterface
from ..wording import counted, significant
from .cutter import WindowCutter

_SLOWER = 0.9  # of the model's rate
_CHANGE = 1.25  # times the rate that was last seen
_PATIENCE = 3  # windows' worth of rows; it grows fourfold with each notice


class RecordingWatch:
    """A watch follows one recording that is being cut for a model."""

    def __init__(self, cutter: WindowCutter) -> None:
        self._cutter = cutter
        self._share: float | None = None  # of the model's rate, as last seen
        self._patience = _PATIENCE
        self._n_changes = 0

    @property
    def _spec(self) -> WindowSpec:
        return self._cutter.window_spec

    def rate_notices(self, bounds: WindowBounds) -> list[Notice]:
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
        if share < _SLOWER:
            template += " The labels may be wrong."
        return [self._notice(template, window=bounds.in_words(), share=round(share, 1))]

    def _first_notices(self, share: float) -> list[Notice]:
        spec = self._spec
        if self._cutter.recording.axis is None and spec.in_seconds and not spec.untimed_interval:
            template = (
                "{location}: has no times, so it is taken to be at the model's rate of {rate} Hz. "
                "If it is not, give {remedy}."
            )
            remedy = PerInterface(Option("rate"), "a data frame with a column of times")
            return [self._notice(template, rate=significant(1 / spec.interval, 4), remedy=remedy)]
        if share >= _SLOWER:
            return []
        template = (
            "{location}: is sampled at only {share:.0%} of the model's rate, so it lacks the "
            "highest frequencies that the model saw, and its labels may be wrong."
        )
        return [self._notice(template, share=share)]

    def waiting_notices(self) -> list[Notice]:
        """Say why there has been no window for long, and ever less often while that lasts."""
        cutter = self._cutter
        rows = (self._spec.length + self._spec.step) / 2 * self._spec.interval / cutter.row_step
        if cutter.n_rows_waiting < _PATIENCE * rows:
            self._patience = _PATIENCE
        if cutter.n_rows_waiting < self._patience * rows:
            return []
        self._patience = 4 * int(cutter.n_rows_waiting / rows)
        why = "pauses, lost rows or changes of label break them up"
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
