"""Reading of a folder, or several files, as one source."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from .. import limits
from ..dataset import Dataset, SeriesOrigin, concatenate
from ..errors import LayoutError, NoLabelsError, OptionError, SzvdError
from ..messages import Notice, NoticeKind, Progress
from ..wording import counted, listed, quoted
from .align.conform import concatenate_aligned
from .align.stack import stack
from .batch import Batch, Recording, to_recordings
from .cached_layout import CachedLayout
from .formats.registry import detect_format
from .labelling import from_names
from .request import ReadRequest
from .sources.folder import DataFile, folder_labels, list_files, skipping_notices
from .sources.source import open_source

_VALUES_A_BATCH = 2**21
_A_SPLIT = re.compile(r"(?<![a-z])(train(ing)?|test(ing)?|val(id(ation)?)?|fold)(?![a-z])", re.I)

_MOST_NAMED = 20


def format_paths(paths: Sequence[str]) -> str:
    """Name several paths in a few words."""
    return listed(paths, most=2)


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
    reader, files, classes = _set_up(paths, request, by_name)
    batch: list[Recording | Dataset] = []
    n_values = 0
    for found in reader.read_all(files, classes, progress):
        batch += found
        n_values += sum((one.values if isinstance(one, Recording) else one.X).size for one in found)
        limits.check_values(request.source, n_values)
        if request.streaming and n_values > _VALUES_A_BATCH:
            yield reader.combined(batch, files)
            batch = []
            n_values = 0
    if batch:
        whole = reader.combined(batch, files)
        if whole.label_is_a_guess and len(set(whole.labels or ())) < 2 and not by_name:
            yield from _datasets(paths, request, progress, by_name=True)
        else:
            yield whole


def _recordings_by_file(
    paths: Sequence[str], request: ReadRequest, progress: Progress
) -> Iterator[Batch]:
    """Yield the recordings of each file in turn, to be cut into windows."""
    reader, files, classes = _set_up(paths, request, by_name=False)
    labelled, unlabelled = None, None
    n_values = 0
    for found in reader.read_all(files, classes, progress):
        if not request.streaming:
            n_values += sum(one.values.size for one in found)
        limits.check_values(request.source, n_values)
        if found[0].label is None:
            unlabelled = unlabelled or found[0].location
        else:
            labelled = found[0].location
        yield replace(
            reader.first, recordings=found, form=reader.form(files), notices=reader.take_notices()
        )
    if reader.notices:
        yield replace(reader.first, recordings=[], notices=reader.take_notices())
    if not labelled:
        reader.refuse_other_classes(files)
    elif unlabelled and request.needs_label_column:
        raise _without_a_class(unlabelled)


def _set_up(
    paths: Sequence[str], request: ReadRequest, by_name: bool
) -> tuple["_FileReader", list[DataFile], list[str | None]]:
    """Return a reader, the files for it, and the class that each file's folder gives."""
    files, notices = list_files(paths, request.options.labels)
    classes = folder_labels(files, request.schema.classes if request.schema else None)
    if request.needs_label_column and any(classes):
        loose = [file.path for file, label in zip(files, classes) if label is None]
        notices += skipping_notices(loose, "outside the classes' sub-folders")
        files = [file for file, label in zip(files, classes) if label is not None]
        classes = [label for label in classes if label is not None]
    reader = _FileReader(request._replace(is_multifile=True, streaming=False), notices, by_name)
    return reader, files, classes


def _without_a_class(location: str) -> LayoutError:
    return LayoutError(
        "{location}: has no class, unlike other files. Put it in a sub-folder named for its "
        "class, or give all with {--labels FILE}.",
        location=location,
    )


class _FileReader:
    """A reader of one file after another, which remembers the layout of the first."""

    def __init__(self, request: ReadRequest, notices: list[Notice], by_name: bool) -> None:
        self.request = request
        self.notices = notices
        self.by_name = by_name
        self.first_form = ""
        self.used_folders = False
        self.first = Batch([], "")  # of the first file whose series run down the page
        self._cached_layout: CachedLayout | None = None

    def read_all(
        self, files: list[DataFile], classes: list[str | None], progress: Progress
    ) -> Iterator[list[Any]]:
        """Yield the series of each file. Those that cannot be read are all named, at the end."""
        failures = UnreadableFiles(self.request, len(files))
        for file, label in progress(zip(files, classes), len(files), "Reading"):
            try:
                found = self.read(file, label)
            except SzvdError as error:
                self.notices += failures.add(file.path, error)
            else:
                yield found
        failures.raise_if_any()

    def read(self, file: DataFile, folder_label: str | None) -> list[Recording] | list[Dataset]:
        """Read one file, and give its series their ids, labels and groups."""
        quickly = self._cached_layout.read(file.path) if self._cached_layout else None
        found = Batch([quickly], "") if quickly else self._read_properly(file, folder_label)
        if found.aligned is not None:
            return [self._named_table(found.aligned, file, folder_label)]
        has_several = len(found.recordings) > 1
        recordings = list(map(replace, found.recordings))
        for number, one in enumerate(recordings, 1):
            own_id = one.id if has_several and not found.is_a_map else None
            suffix = f":{number}" if has_several else ""
            one.id = own_id or file.id + suffix
            if found.is_a_map:
                one.group = one.group or file.id  # its spectra are of one specimen
            if not one.label and not one.label_changes:
                one.label = self._label(file, folder_label, has_several)
            one.origin = SeriesOrigin(file=file.own_path)
            names = [own_id or file.name + suffix, file.own_path]
            from_names.label_recording(one, names, self.request.options)
        return recordings

    def _read_properly(self, file: DataFile, folder_label: str | None) -> Batch:
        is_named = folder_label is not None and not _A_SPLIT.search(folder_label)
        request = self.request._replace(
            source=file.path,
            is_in_a_named_class=self.by_name or is_named,
            roles_before=self.first.layout.known_roles() if self.first.layout else (),
        )
        try:
            return self._open_and_read(request)
        except NoLabelsError:
            # Its sub-folder or its name may yet give the class.
            return self._open_and_read(request._replace(needs_labels=False))

    def _open_and_read(self, request: ReadRequest) -> Batch:
        with open_source(request.source, request.options) as source:
            batches = list(detect_format(source, request).read(source, request))
        found = batches[0]
        tables = [batch.aligned for batch in batches if batch.aligned is not None]
        if tables:
            found = Batch.of(concatenate(tables))
        if request.is_windowed:
            found = to_recordings(found, request)
        self.notices += source.notices
        self.first_form = self.first_form or found.form
        if found.aligned is None:
            self.notices += found.notices
            self.first = self.first if self.first.recordings else found
            if not request.options.ignore_rows and not found.recordings[0].pauses:
                self._cached_layout = CachedLayout.from_file(request.source, found)
        return found

    def _label(self, file: DataFile, folder_label: str | None, has_several: bool) -> str | None:
        """Return the class that a file's folder gives.

        A file of several series is a class itself, as oak.csv is.
        """
        if self.request.has_other_labels:
            return None
        if folder_label is not None:
            self.used_folders = True
            return folder_label
        schema = self.request.schema
        names_a_class = has_several and (not schema or file.name in schema.classes)
        return file.name if names_a_class else None

    def _named_table(self, table: Dataset, file: DataFile, folder_label: str | None) -> Dataset:
        n = len(table)
        names = table.ids
        if not table.ids:
            suffixes = [""] if n == 1 else [f":{number}" for number in range(1, n + 1)]
            table.ids = [file.id + suffix for suffix in suffixes]
            names = [file.name + suffix for suffix in suffixes]
        label = None if table.labels else self._label(file, folder_label, has_several=n > 1)
        if label is not None:
            table.labels = [label] * n
        table.origins = [SeriesOrigin((name, file.own_path), file.own_path) for name in names or []]
        from_names.label_dataset(table, self.request.options, names, file.own_path)
        return table

    def combined(self, batch: list[Recording | Dataset], files: list[DataFile]) -> Dataset:
        """Stack and join what was read of some files into one data set."""
        request = self.request
        parts: list[Dataset] = []
        for are_tables, run in groupby(batch, lambda one: isinstance(one, Dataset)):
            members: list[Any] = list(run)
            if not are_tables:
                members = [stack(replace(self.first, recordings=members, notices=[]), request)]
            parts += members
        self._fill_in_labels(parts, files)
        whole = concatenate_aligned(parts, request.schema)
        form = self.form(files, whole.form)
        return replace(
            whole, source=request.source, form=form, notices=self.take_notices() + whole.notices
        )

    def take_notices(self) -> list[Notice]:
        """Return the notices that have gathered since the last call."""
        notices, self.notices = self.notices, []
        return notices

    def form(self, files: list[DataFile], of_first: str = "") -> str:
        """Say in words how the files were laid out."""
        form = f"{counted(len(files), 'file')}; the first has {of_first or self.first_form}"
        if self.used_folders and not self.request.options.label_from:
            form += "; classes from the sub-folders"
        return form

    def refuse_other_classes(self, files: list[DataFile]) -> None:
        """Refuse files with no labels, whose folders name none of the model's classes."""
        request = self.request
        folders = list(dict.fromkeys(file.folders[0] for file in files if file.folders))
        if request.schema and folders and request.needs_label_column:
            raise NoLabelsError(
                "{source}: its sub-folders, {folders}, match none of the model's classes, "
                "{classes}. Rename them, or take the class from the paths with {--label-from}.",
                source=request.source,
                folders=listed(map(quoted, folders)),
                classes=listed(map(quoted, request.schema.classes)),
            )

    def _fill_in_labels(self, parts: list[Dataset], files: list[DataFile]) -> None:
        if not any(part.labels for part in parts):
            self.refuse_other_classes(files)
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

    def add(self, path: str, error: SzvdError) -> list[Notice]:
        """Note that a file failed. Raise its error at once if the options are at fault."""
        if isinstance(error, OptionError) or self._request.is_strict:
            raise error
        self._errors.append(error)
        if not self._request.options.skip_unreadable:
            return []
        return [Notice(NoticeKind.SKIPPED, "Skipped {problem}", problem=error.message, source=path)]

    def raise_if_any(self) -> None:
        """Raise one error for all the files that were not to be skipped, or if none was read."""
        errors = self._errors
        if len(errors) == self._n_files:
            raise errors[0]  # it is the layout that is at fault, and not some files
        if not errors or self._request.options.skip_unreadable:
            return
        problems = [error.message for error in errors[:_MOST_NAMED]]
        if len(errors) > _MOST_NAMED:
            problems.append(f"Another {len(errors) - _MOST_NAMED:,} cannot be read either.")
        which = "this file" if len(errors) == 1 else f"these {len(errors):,} files"
        raise SzvdError(
            "{problems} To go on without {which}, add {--skip-unreadable}.",
            problems=problems,
            which=which,
        )
