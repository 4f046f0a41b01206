"""Arrays and data frames become a data set here, by the code that reads the command's files."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from ..dataset import Dataset
from ..errors import SzvdError
from ..io.batch import Batch, LabelChange, Recording, as_recordings, to_recordings
from ..io.formats.registry import DELIMITED, check_options
from ..io.labelling import from_names
from ..io.memory.arrays import as_dataset, as_text, as_vector, is_frame, unmasked
from ..io.memory.frames import are_frames, frames_as_dataset
from ..io.request import ReadOptions, ReadRequest
from ..io.sources.source import Source
from ..load import as_one_dataset, checked_and_grouped, make_request

SOURCE = "the data"


def load_from_memory(data: Any, y: Any, groups: Any, options: ReadOptions) -> Dataset:
    """Return labelled series or windows. Without `y`, a frame's own column gives the labels."""
    request = make_request(SOURCE, options, None)._replace(needs_labels=y is None)
    is_of_frames = is_frame(data) or are_frames(data)
    check_options(request, "array", DELIMITED.options if is_of_frames else frozenset())
    if options.labels or (y is None and not is_of_frames):
        raise SzvdError("Give the classes of series in memory as y.")
    if request.is_windowed:
        dataset = as_one_dataset([_recordings(data, y, groups, request)], request)
    else:
        dataset = _series(data, y, request)
        if y is not None:
            dataset.labels = _one_each(y, "y", len(dataset), "series")
        if groups is not None:
            dataset.groups = _one_each(groups, "groups", len(dataset), "series")
    if dataset.labels is None:
        raise SzvdError(f"{SOURCE}: has no class labels. Give them as y, or name label_column.")
    return checked_and_grouped(dataset, request._replace(needs_labels=True), frozenset())


def _series(data: Any, y: Any, request: ReadRequest) -> Dataset:
    if not is_frame(data) or (y is not None and not request.options.given()):
        return frames_as_dataset(data)
    dataset = as_one_dataset(_read_frame(data, request), request)
    from_names.label_dataset(dataset, request.options, dataset.ids)
    return dataset


def _read_frame(frame: Any, request: ReadRequest) -> list[Batch]:
    """Read a frame as the table that it would be in a file, with all the rules of layout."""
    has_an_index = frame.index.name is not None or frame.index.dtype.kind == "M"
    has_names = list(frame.columns) != list(range(frame.shape[1]))
    text = frame.to_csv(index=has_an_index, header=has_names or has_an_index)
    options = request.options._replace(header=has_names or has_an_index, decimal="point")
    source = Source(io.BytesIO(text.encode()), request.source, options, streaming=False)
    return list(DELIMITED.read(source, request._replace(options=options)))


def _recordings(data: Any, y: Any, groups: Any, request: ReadRequest) -> Batch:
    is_a_list = isinstance(data, list | tuple) and len(data) > 0 and np.ndim(data[0]) > 0
    parts = list(data) if is_a_list else [data]
    batches = [_batch_of(part, y, is_a_list, request) for part in parts]
    recordings = [one for batch in batches for one in batch.recordings]
    for number, one in enumerate(recordings, 1):
        one.id = one.id if one.id and not is_a_list else str(number)
        one.location = f"{SOURCE}, recording {one.id}"
        from_names.label_recording(one, [one.id], request.options)
    if y is not None:
        _label(recordings, y)
    if groups is not None:
        for one, group in zip(
            recordings, _one_each(groups, "groups", len(recordings), "recordings")
        ):
            one.group = group
    return replace(batches[0], recordings=recordings)


def _batch_of(part: Any, y: Any, is_one_of_a_list: bool, request: ReadRequest) -> Batch:
    if is_frame(part):
        (batch,) = _read_frame(part, request._replace(is_multifile=is_one_of_a_list))
        return to_recordings(batch, request)
    values = np.asarray(unmasked(part))
    has_a_label_a_row = not is_one_of_a_list and values.ndim == 2 and len(values) == len(y)
    if values.ndim == 2 and not (has_a_label_a_row and len(values) <= values.shape[1]):
        values = (values.T if len(values) > values.shape[1] else values)[None]  # one recording
    return Batch(as_recordings(as_dataset(values, SOURCE)), "an array")


def _label(recordings: list[Recording], y: Any) -> None:
    """Give each recording one label, or one for each of its points."""
    if len(recordings) == 1 and len(y) > 1:
        y = [y]
    if len(y) != len(recordings):
        raise SzvdError(
            f"y has {len(y)} entries, but there are {len(recordings)} recordings. Give each a "
            "label, or an array with a label for each of its points."
        )
    for one, own in zip(recordings, y):
        if not np.ndim(own):
            (one.label,) = _one_each([own], "y", 1, "recordings")
            one.label_changes = []
            continue
        texts = np.array(_one_each(own, "y", one.length, f"points in {one.location}"))
        points = np.flatnonzero(texts[1:] != texts[:-1]) + 1
        one.label = str(texts[0])
        one.label_changes = [
            LabelChange(i, str(texts[i]), one.location, "") for i in points.tolist()
        ]


def _one_each(entries: Any, name: str, count: int, things: str) -> list[str]:
    texts = as_text(np.asarray(as_vector(entries, name)), name)
    if len(texts) != count:
        raise SzvdError(
            f"{name} has {len(texts)} entries, but there are {count} {things}. Give one each."
        )
    return texts
