"""The way from recordings that have been read to their labelled windows."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from .. import labels
from ..data.dataset import Dataset
from ..data.series import Batch, Series
from ..windows.datasets import cut_windows, iter_windows
from ..windows.lost_classes import refuse_lost_classes
from ..windows.notices import Cutting
from ..windows.spec import choose_window_spec, clock_of, with_overrides
from .infer.request import ReadRequest
from .labels.interval_table import IntervalTable
from .labels.intervals import label_by_intervals


def cut(
    batch: Batch,
    request: ReadRequest,
    table: IntervalTable | None,
    force: bool,
    is_in_memory: bool,
) -> Dataset:
    """Label recordings by any table, and cut them at the model's rate or their own."""
    options, schema = request.options, request.schema
    if schema and schema.window_spec:
        window_spec = with_overrides(schema.window_spec, options.window, options.rate)
    else:
        window_spec = choose_window_spec(
            batch.series, options.window or "", options.rate, batch.notices
        )
    if table:
        clocks = [clock_of(one, window_spec) for one in batch.series]
        notices = table.notices + label_by_intervals(
            batch.series, table, options.label_column, clocks, bool(request.background)
        )
        form = f"{batch.how_read}, labels from {table.source}"
        batch = replace(batch, how_read=form, notices=batch.notices + notices)
    if request.needs_labels and not schema:
        _spell_alike(batch.series, request.source)
    cutting = Cutting(
        request.source, window_spec, schema, request.background, force, is_in_memory=is_in_memory
    )
    dataset = cut_windows(batch, cutting, request.needs_labels)
    if dataset.labels and request.needs_labels and not schema:
        refuse_lost_classes(batch.series, dataset, options.ignore_classes)
    return dataset


def _spell_alike(recordings: list[Series], source: str) -> None:
    """Give each class one spelling, in place, so that a slip of case breaks no window."""
    given = [label for one in recordings for label in one.labels if label]
    usual = dict(zip(given, labels.in_one_case(given, source)))
    for one in recordings:
        one.label = one.label and usual[one.label]
        one.label_changes = [
            own._replace(label=usual.get(own.label, "")) for own in one.label_changes
        ]


def cut_as_they_come(
    batches: Iterable[Batch], request: ReadRequest, force: bool
) -> Iterator[Dataset]:
    """Yield a model's windows as they fill."""
    options, schema = request.options, request.schema
    assert schema
    assert schema.window_spec
    window_spec = with_overrides(schema.window_spec, options.window, options.rate)
    return iter_windows(
        batches,
        Cutting(request.source, window_spec, schema, request.background, force, request.is_live),
    )
