"""The last rules of layout, on the channels, which only all the series together can settle."""

from dataclasses import replace

from ...data.errors import one_more_column, window_for
from ...data.layout import Layout, Role
from ...data.series import Batch, Fact
from ...errors import LayoutError
from ...messages import Option
from .measurements import SHORTEST_LABEL, Bookkeeping, Column, find_bookkeeping
from .request import ReadRequest


def with_measured_channels(batch: Batch, request: ReadRequest) -> Batch:
    """Drop the channels that prove to be clocks, counters or metadata."""
    layout, count = batch.layout, len(batch.series[0].values)
    if not (layout and layout.is_long and layout.is_inferred) or layout.positions(Role.CHANNEL):
        return batch
    positions = layout.positions(Role.VALUE)
    if not 1 < count == len(positions):
        return batch
    columns = {
        c: [Column(one.values[c], one.axis.values) for one in batch.series]
        for c, j in enumerate(positions)
        if not layout.columns[j].is_kept
    }
    aside = find_bookkeeping(columns, has_ids=bool(layout.ids))
    for c in [c for c in aside if aside[c] is Bookkeeping.LABEL and len(aside) < count]:
        if not layout.positions(Role.LABEL) and request.needs_label_column:
            raise _labels_as_a_channel(layout, positions[c], request)
        if not request.is_windowed:
            del aside[c]  # a whole series has one label, so this is a valve or the like
    rising = [c for c in aside if aside[c] is Bookkeeping.RISING]
    if len(aside) == count:  # curves of growth, say, with nothing else beside them
        aside = {c: why for c, why in aside.items() if c not in rising}
    elif rising and not request.is_windowed:
        raise _rising_channel(layout, positions[rising[0]], request)
    if not aside or len(aside) == count:
        return batch
    kept = [c for c in range(count) if c not in aside]
    fixed = {c: layout.name_of(positions[c]) for c in aside if aside[c] is Bookkeeping.FIXED}
    series = [one.with_channels(kept) for one in batch.series]
    for one, whole in zip(series, batch.series):
        one.metadata += tuple(
            Fact(name, "", f"{whole.values[c, 0]:g}") for c, name in fixed.items()
        )
    form = f"{batch.how_read}, but not using {layout.titles(positions[c] for c in sorted(aside))}"
    layout = layout.without_channels({c: why.value for c, why in aside.items()})
    return replace(batch, series=series, layout=layout, how_read=form)


def _labels_as_a_channel(layout: Layout, j: int, request: ReadRequest) -> LayoutError:
    name = layout.option_value(j)
    as_labels = [Option("label_column", name)]
    return LayoutError(
        "{source}: {column} holds a few codes, each for a long stretch, so it probably holds "
        "labels, and no measurements. Add {as_labels}, or if it is a measurement, {keep}.",
        source=request.source,
        column=layout.titles([j]),
        as_labels=as_labels if request.is_windowed else [*as_labels, window_for(SHORTEST_LABEL)],
        keep=one_more_column("keep_columns", request.options.keep_columns, name),
    )


def _rising_channel(layout: Layout, j: int, request: ReadRequest) -> LayoutError:
    name, options = layout.option_value(j), request.options
    return LayoutError(
        "{source}: {column} only ever rises, so it may be a clock, which would give away when each "
        "series was recorded. Leave it out with {ignore}, or if it is a measurement, add {keep}.",
        source=request.source,
        column=layout.titles([j]),
        ignore=one_more_column("ignore_columns", options.ignore_columns, name),
        keep=one_more_column("keep_columns", options.keep_columns, name),
    )
