"""Reading of a folder, a template or several files, as one source."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from .. import limits
from ..dataset import Dataset, SeriesOrigin, concatenate
from ..errors import FolderError, LayoutError, NoLabelsError, OptionError, SzvdError
from ..messages import Notice, NoticeKind, Progress
from ..wording import counted, listed, quoted
from .align.channels import joined, with_channels
from .align.conform import concatenate_aligned
from .align.stack import stack
from .batch import Batch, Recording, as_recordings, to_recordings
from .cached_layout import CachedLayout
from .formats.registry import detect_format
from .formats.sound import Sound
from .labelling import from_names
from .labelling.intervals import label_stretches
from .request import ReadRequest
from .samples import Sample, list_samples
from .sources.folder import DataFile
from .sources.source import open_source

_VALUES_A_BATCH = 2**21
_LONG_SOUND = 2**22  # bytes
_A_SPLIT = re.compile(r"(?<![a-z])(train(ing)?|test(ing)?|val(id(ation)?)?|fold)(?![a-z])", re.I)

_MOST_NAMED = 20


def read_files(paths: Sequence[str], request: ReadRequest, progress: Progress) -> Iterator[Batch]:
    """Read folders and files as one source, with the classes that their folders or names give."""
    if request.is_windowed:
        yield from _recordings_by_file(paths, request, progress)
        return
    for dataset in _datasets(paths, request, progress):
        yield replace(Batch.of(dataset), usable_options=frozenset({"label_column"}))


def _datasets(
    paths: Sequence[str], request: ReadRequest, progress: Progress, by_name: bool = False
) -> Iterator[Dataset]:
    """Yield one data set or, when streaming, several in the order of the files.

    With `by_name`, the files' names outrank labels that are guessed from numbers, as folders do.
    """
    reader = _SampleReader(paths, request, by_name)
    batch: list[Recording | Dataset] = []
    n_values = 0
    for found in reader.read_all(progress):
        batch += found
        n_values += sum((one.values if isinstance(one, Recording) else one.X).size for one in found)
        limits.check_values(request.source, n_values)
        if request.streaming and n_values > _VALUES_A_BATCH:
            yield reader.combined(batch)
            batch = []
            n_values = 0
    if batch:
        whole = reader.combined(batch)
        if whole.label_is_a_guess and len(set(whole.labels or ())) < 2 and not by_name:
            yield from _datasets(paths, request, progress, by_name=True)
        else:
            yield whole


def _recordings_by_file(
    paths: Sequence[str], request: ReadRequest, progress: Progress
) -> Iterator[Batch]:
    """Yield the recordings of each file in turn, to be cut into windows."""
    reader = _SampleReader(paths, request, by_name=False)
    labelled, unlabelled = False, None
    n_values = 0
    for found in reader.read_all(progress):
        if not request.streaming:
            n_values += sum(one.values.size for one in found)
        limits.check_values(request.source, n_values)
        for one in found[:1]:
            labelled = labelled or one.label is not None
            unlabelled = unlabelled or (one.location if one.label is None else None)
        yield replace(
            reader.first,
            recordings=found,
            form=reader.form(),
            notices=reader.take_notices(),
            is_unfinished=reader.is_unfinished,
        )
    if reader.notices:
        yield replace(reader.first, recordings=[], notices=reader.take_notices())
    if not labelled:
        reader.refuse_other_classes()
    elif unlabelled and request.needs_label_column:
        raise _without_a_class(unlabelled)


def _without_a_class(location: str) -> LayoutError:
    return LayoutError(
        "{location}: has no class, unlike other files. Put it in a sub-folder named for its "
        "class, or give all with {--labels FILE}.",
        location=location,
    )


class _FileReader:
    """A reader of one file after another, which remembers the layout of the first."""

    def __init__(self) -> None:
        self.first: Batch | None = None  # of the first file whose series run down the page
        self._cached_layout: CachedLayout | None = None

    def read(self, file: DataFile, request: ReadRequest, notices: list[Notice]) -> Batch:
        """Read one file or sheet, and add its notices to the others."""
        quickly = self._cached_layout.read(file.path) if self._cached_layout else None
        if quickly and self.first:
            return replace(self.first, recordings=[quickly])
        request = request._replace(
            source=file.location,
            options=request.options._replace(sheet=file.sheet or request.options.sheet),
            roles_before=self.first.layout.known_roles()
            if self.first and self.first.layout
            else (),
        )
        try:
            return self._open_and_read(file, request, notices)
        except NoLabelsError:
            # Its sub-folder or its name may yet give the class.
            return self._open_and_read(file, request._replace(needs_labels=False), notices)

    def _open_and_read(self, file: DataFile, request: ReadRequest, notices: list[Notice]) -> Batch:
        with open_source(file.path, request.options) as source:
            source.name = file.location
            batches = list(detect_format(source, request).read(source, request))
        found = batches[0]
        tables = [batch.aligned for batch in batches if batch.aligned is not None]
        if tables:
            found = Batch.of(concatenate(tables))
        if request.is_windowed:
            found = to_recordings(found, request)
        notices += source.notices
        if found.aligned is None:
            notices += found.notices
            self.first = self.first or found
            if not request.options.ignore_rows and not found.recordings[0].pauses:
                self._cached_layout = CachedLayout.from_file(file.path, found)
        return found


class _SampleReader:
    """A reader of the samples among some paths, which gives their series ids, labels and groups."""

    def __init__(self, paths: Sequence[str], request: ReadRequest, by_name: bool) -> None:
        self.request = request._replace(is_multifile=True, streaming=False)
        self.samples, self.notices = list_samples(paths, request)
        self.by_name = by_name
        self.is_unfinished = False  # more of the last sample is to come
        self._may_stream = request.streaming and request.is_windowed
        self.first_form = ""
        self.used_paths = False  # for the classes
        self.first = Batch([], "")  # of the first sample whose series run down the page
        self._readers: defaultdict[str, _FileReader] = defaultdict(_FileReader)  # by channel

    def read_all(self, progress: Progress) -> Iterator[list[Any]]:
        """Yield the series of each sample. Those that cannot be read are all named, at the end."""
        failures = UnreadableFiles(self.request, len(self.samples))
        for sample in progress(self.samples, len(self.samples), "Reading"):
            try:
                for found in self._in_pieces(sample) or [self._read(sample)]:
                    self.is_unfinished = found.is_unfinished
                    if found.aligned is not None:
                        yield [self._named_table(found.aligned, sample)]
                    else:
                        yield self._named_recordings(found, sample)
            except SzvdError as error:
                self.notices += failures.add(sample.file.path, error)
        failures.raise_if_any()

    def _in_pieces(self, sample: Sample) -> Iterator[Batch] | None:
        """Stream a long sound to a model of windows. Return None for any other sample."""
        path = sample.file.path
        may_stream = self._may_stream and len(sample.files) == 1 and not sample.stretches
        if not may_stream or not os.path.isfile(path) or os.path.getsize(path) < _LONG_SOUND:
            return None
        with open_source(path, streaming=True) as source:
            return self._pieces(sample) if Sound().recognises(source) else None

    def _pieces(self, sample: Sample) -> Iterator[Batch]:
        request = self.request._replace(source=sample.file.path, streaming=True)
        with open_source(request.source, request.options, streaming=True) as source:
            for batch in detect_format(source, request).read(source, request):
                yield with_channels(batch, request.given_channels)
        self.notices += source.notices

    def _read(self, sample: Sample) -> Batch:
        file, wanted = sample.file, self.request.given_channels
        is_named = sample.label is not None and not _A_SPLIT.search(sample.label)
        request = self.request._replace(
            is_in_a_named_class=self.by_name or is_named, has_class_field=bool(file.field("class"))
        )
        if file.field("channel"):
            parts = {one.field("channel"): self._read_channel(one, request) for one in sample.files}
            found = joined(parts)
            wanted = () if set(wanted) == set(parts) else wanted
        else:
            found = self._readers[""].read(file, request, self.notices)
        found = with_channels(found, wanted)
        self.first_form = self.first_form or found.form
        if found.aligned is None and not self.first.recordings:
            self.first = found
        return found

    def _read_channel(self, file: DataFile, request: ReadRequest) -> Batch:
        """Read it as for a fit, since a model knows only all the channels together."""
        schema = request.schema
        if schema:
            window = str(schema.length) if schema.window_spec else None
            options = request.options._replace(window=window)
            request = request._replace(schema=None, options=options, needs_labels=False)
        found = self._readers[file.field("channel")].read(file, request, self.notices)
        if found.aligned is None:
            return found
        self.notices += found.aligned.notices
        return Batch(as_recordings(found.aligned), found.form)

    def _named_recordings(self, found: Batch, sample: Sample) -> list[Recording]:
        file, has_several = sample.file, len(found.recordings) > 1
        recordings = list(map(replace, found.recordings))
        for number, one in enumerate(recordings, 1):
            own_id = one.id if has_several and not found.is_a_map else None
            suffix = f":{number}" if has_several else ""
            one.id = own_id or sample.id + suffix
            # The spectra of a map are of one specimen.
            one.group = sample.group or one.group or (sample.id if found.is_a_map else None)
            if file.field("class") or not (one.label or one.label_changes):
                one.label, one.label_changes = self._label(sample, has_several), []
            if sample.stretches:
                label_stretches(one, list(sample.stretches), np.arange(one.length))
            one.origin = SeriesOrigin(file=file.own_path)
            names = [own_id or file.name + suffix, file.own_path]
            from_names.label_recording(one, names, self.request.options)
        return recordings

    def _label(self, sample: Sample, has_several: bool) -> str | None:
        """Return the class that a sample's path gives.

        Without a template, a file of several series is a class itself, as oak.csv is.
        """
        if self.request.has_other_labels:
            return None
        if sample.label is not None:
            self.used_paths = True
            return sample.label
        file, schema = sample.file, self.request.schema
        names_a_class = has_several and (not schema or file.name in schema.classes)
        return file.name if names_a_class and not file.match else None

    def _named_table(self, table: Dataset, sample: Sample) -> Dataset:
        file, n, names = sample.file, len(table), table.ids
        if not table.ids:
            suffixes = [""] if n == 1 else [f":{number}" for number in range(1, n + 1)]
            table.ids = [sample.id + suffix for suffix in suffixes]
            names = [file.name + suffix for suffix in suffixes]
        if file.field("class") or not table.labels:
            label = self._label(sample, has_several=n > 1)
            table.labels = None if label is None else [label] * n
        if sample.group:
            table.groups = [sample.group] * n
        table.origins = [SeriesOrigin((name, file.own_path), file.own_path) for name in names or []]
        from_names.label_dataset(table, self.request.options, names, file.own_path)
        return table

    def combined(self, batch: list[Recording | Dataset]) -> Dataset:
        """Stack and join what was read of some files into one data set."""
        request = self.request
        parts: list[Dataset] = []
        for are_tables, run in groupby(batch, lambda one: isinstance(one, Dataset)):
            members: list[Any] = list(run)
            if not are_tables:
                members = [stack(replace(self.first, recordings=members, notices=[]), request)]
            parts += members
        self._fill_in_labels(parts)
        whole = concatenate_aligned(parts, request.schema)
        form = self.form(whole.form)
        return replace(
            whole, source=request.source, form=form, notices=self.take_notices() + whole.notices
        )

    def take_notices(self) -> list[Notice]:
        """Return the notices that have gathered since the last call."""
        notices, self.notices = self.notices, []
        return notices

    def form(self, of_first: str = "") -> str:
        """Say in words how the files were laid out."""
        first = self.samples[0].file
        files = counted(
            len(self.samples) * len(self.samples[0].files), "sheet" if first.sheet else "file"
        )
        form = f"{files}; the first has {of_first or self.first_form}"
        if (
            self.used_paths
            and self.samples[0].label == next(iter(first.folders), None)
            and not first.match
        ):
            form += "; classes from the sub-folders"
        return form

    def refuse_other_classes(self) -> None:
        """Refuse files with no labels, whose folders name none of the model's classes."""
        request = self.request
        files = [sample.file for sample in self.samples if not sample.file.match]
        folders = list(dict.fromkeys(file.folders[0] for file in files if file.folders))
        if request.schema and folders and request.needs_label_column:
            raise NoLabelsError(
                "{source}: its sub-folders, {folders}, match none of the model's classes, "
                "{classes}. Rename them, or mark the class in a template with {{class}}.",
                source=request.source,
                folders=listed(map(quoted, folders)),
                classes=listed(map(quoted, request.schema.classes)),
            )

    def _fill_in_labels(self, parts: list[Dataset]) -> None:
        if not any(part.labels for part in parts):
            self.refuse_other_classes()
            return
        for part in parts:
            part.labels = part.labels or [""] * len(part)
            if self.request.needs_label_column and "" in part.labels:
                raise _without_a_class(part.location(part.labels.index("")))


class UnreadableFiles:
    """The errors of a folder's files, which with --skip-unreadable become notices."""

    def __init__(self, request: ReadRequest, n_files: int) -> None:
        self._request = request
        self._n_files = n_files
        self._errors: list[SzvdError] = []
        self._names: set[str] = set()

    def add(self, path: str, error: SzvdError) -> list[Notice]:
        """Note that a file failed. Raise its error at once if the options are at fault."""
        if isinstance(error, OptionError):
            raise error
        self._errors.append(error)
        self._names.add(os.path.basename(path))
        if not self._request.options.skip_unreadable:
            return []
        return [Notice(NoticeKind.SKIPPED, "Skipped {problem}", problem=error.message, source=path)]

    def raise_if_any(self) -> None:
        """Raise one error for all the files that were not to be skipped, or if none was read."""
        errors = self._errors
        is_allowed = self._request.options.skip_unreadable and len(errors) < self._n_files
        if not errors or is_allowed:
            return
        # If most fail, or one in each folder, it is the layout that is at fault.
        if 2 * len(errors) > self._n_files or (len(errors) > 2 and len(self._names) == 1):
            if len(errors) == self._n_files:
                raise errors[0]
            error = FolderError(errors[0].message)
            error.layout = getattr(errors[0], "layout", None)
            raise error
        problems = [error.message for error in errors[:_MOST_NAMED]]
        if len(errors) > _MOST_NAMED:
            problems.append(f"Another {len(errors) - _MOST_NAMED:,} cannot be read either.")
        which = "this file" if len(errors) == 1 else f"these {len(errors):,} files"
        raise FolderError(
            "{problems} To go on without {which}, add {--skip-unreadable}.",
            problems=problems,
            which=which,
        )
