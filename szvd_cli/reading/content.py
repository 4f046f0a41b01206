"""Whatever a format gives, as series."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import labels
from ..data import axes
from ..data.axis import Axis
from ..data.series import Batch, Series
from ..data.stack import as_recordings
from ..errors import SzvdError
from ..messages import Notice, NoticeKind
from ..wording import listed, quoted
from .formats.registry import check_options, detect_format
from .infer.request import ReadRequest
from .labels.intervals import bad_marks, label_intervals
from .options import ReadOptions
from .tables.table import read_table, read_wide_grid
from .text.source import Source
from .text.text_table import RawTable


def options_for_formats(request: ReadRequest) -> ReadOptions:
    """Return the options, with the channels that a model needs, as a format knows of no model."""
    needed = request.wanted_channels or (request.schema and request.schema.channel_names)
    return request.options._replace(channels=",".join(needed)) if needed else request.options


def read_source(
    source: Source, request: ReadRequest, checks_options: bool = True
) -> Iterator[Batch]:
    """Yield the series of a file or a pipe as they arrive."""
    found = detect_format(source)
    if checks_options:
        check_options(request.options, request.source, found.name, found.options)
    content = found.read(source)
    if isinstance(content, RawTable):
        content = read_table(content, request)
    elif not isinstance(content, Iterator):
        from .infer.variables import series_among

        variables = content.contents(keeps_excluded=request.schema is not None)
        content = iter([series_among(variables, request, read_wide_grid)])
    for batch in content:
        batch = _with_its_own_labels(batch, request)
        notices = batch.notices + source.notices
        source.notices.clear()
        yield replace(batch, notices=notices, takes_label_column="label_column" in found.options)


def _with_its_own_labels(batch: Batch, request: ReadRequest) -> Batch:
    """Take the labels that a file offers, unless its folder or an option gives others."""
    annotations = batch.annotations if request.is_windowed else ()
    offered = list(dict.fromkeys(one.label for one in annotations))
    if batch.class_in_name and request.is_in_a_folder:
        offered = [batch.class_in_name]
    if not offered or (
        request.schema and (labels.match(offered, request.schema.classes) < 0).all()
    ):
        return batch
    (one,) = batch.series
    if request.may_label_itself and not annotations:
        one.label = batch.class_in_name
    elif request.may_label_itself:
        label_intervals(one, annotations, np.asarray(one.axis.values), bad_marks(offered, True))
        return replace(batch, how_read=f"{batch.how_read}, labels from its annotations")
    elif annotations and request.needs_label_column and not request.schema:
        template = "{source}: its annotations ({texts}) are not used, as its folder gives a class."
        texts = listed(map(quoted, offered), most=3)
        notice = Notice(NoticeKind.UNUSED_LABELS, template, source=one.location, texts=texts)
        return replace(batch, notices=[*batch.notices, notice])
    return batch


def for_windows(batch: Batch, request: ReadRequest) -> Batch:
    """Return a batch as recordings, if windows are to be cut from it.

    A bare matrix is one recording of several channels, unless its rows can have labels.
    """
    if not request.is_windowed:
        return batch
    if _is_one_recording(batch, request):
        first = batch.series[0]
        matrix, axis = np.array([one.values[0] for one in batch.series]), first.axis
        if len(matrix) > matrix.shape[1]:
            matrix, axis = matrix.T, Axis(rate=axis.rate)
        batch = replace(batch, series=[Series(matrix, first.table, axis, table=first.table)])
    batch = as_recordings(batch, request.source)
    for one in batch.series:
        if axes.is_axis_name(one.axis.name) and one.axis.is_spectral:
            raise SzvdError(
                "{location}: is a spectrum, and windows are cut from recordings in time. Leave "
                "{--window} out; to use a part of each spectrum, give {--preprocess crop:FROM:TO}.",
                location=one.location,
            )
    return batch


def _is_one_recording(batch: Batch, request: ReadRequest) -> bool:
    rows = batch.series
    are_bare = all(one.table and one.label is None and one.id is None for one in rows)
    if not rows or not are_bare or {one.values.shape for one in rows} != {(1, rows[0].length)}:
        return False
    if request.schema:
        return min(len(rows), rows[0].length) == request.schema.channels
    return request.is_in_a_folder and not batch.layout and not batch.lengths_vary
