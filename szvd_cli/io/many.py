"""A folder, or several files, as one data set."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from .. import limits
from ..dataset import Dataset
from ..errors import NoLabelsError, SzvdError
from ..messages import Notice
from ..wording import counted, listed
from . import relabel
from .conform import pool
from .folder import File, folder_labels, list_files, skipping_notices
from .formats.registry import format_of
from .recording import Recording, stack
from .repeat import Precedent
from .request import Request
from .source import opened

Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]
_VALUES_A_BATCH = 2**21


def title(paths: Sequence[str]) -> str:
    return listed(paths, most=2)


def read_many(paths: Sequence[str], request: Request, progress: Progress) -> Iterator[Dataset]:
    """One data set or, when streaming, batches in the order of the files."""
    files, notices = list_files(paths, request.options.labels)
    classes = folder_labels(files, request.schema.classes if request.schema else None)
    if request.needs_label_column and any(classes):
        loose = [file.path for file, label in zip(files, classes) if label is None]
        notices += skipping_notices(loose, "outside the classes' sub-folders")
        files = [file for file, label in zip(files, classes) if label is not None]
        classes = [label for label in classes if label is not None]
    reader = _Reader(request._replace(among_many=True, streaming=False), notices)
    results = progress(map(reader.read, files, classes), len(files), "Reading")
    batch: list[Recording | Dataset] = []
    n_values = 0
    for found in results:
        batch += found
        n_values += sum(
            one.values.size if isinstance(one, Recording) else one.X.size for one in found
        )
        limits.check(request.source, n_values, limits.MAX_VALUES, "values")
        if request.streaming and n_values > _VALUES_A_BATCH:
            yield reader.combined(batch, len(files))
            batch = []
            n_values = 0
    if batch:
        yield reader.combined(batch, len(files))


class _Reader:
    def __init__(self, request: Request, notices: list[Notice]) -> None:
        self.request = request
        self.notices = notices
        self.first_form = ""
        self.used_folders = False
        self._precedent: Precedent | None = None

    def read(self, file: File, folder_label: str | None) -> list[Recording] | list[Dataset]:
        quickly = self._precedent.read(file.path) if self._precedent else None
        found = [quickly] if quickly else self._read_properly(file)
        if isinstance(found, Dataset):
            return [self._named_table(found, file, folder_label)]
        for number, one in enumerate(found, 1):
            own_id = one.id if len(found) > 1 else None
            suffix = f":{number}" if len(found) > 1 else ""
            one.id = own_id or file.id + suffix
            name = own_id or file.name + suffix
            one.label = one.label or self._label(file, folder_label, has_several=len(found) > 1)
            relabel.recording_from_name(one, name, self.request.options)
        return found

    def _read_properly(self, file: File) -> list[Recording] | Dataset:
        request = self.request._replace(source=file.path)
        try:
            return self._open_and_read(request)
        except NoLabelsError:
            # Its sub-folder or its name may yet give the class.
            return self._open_and_read(request._replace(needs_labels=False))

    def _open_and_read(self, request: Request) -> list[Recording] | Dataset:
        with opened(request.source, request.options) as source:
            found = format_of(source, request).read_one_of_many(source, request)
        self.notices += source.notices
        self.first_form = self.first_form or found.form
        if isinstance(found, Dataset):
            return found
        if found.layout and not request.options.ignore_rows:
            self._precedent = Precedent.set_by(request.source, found.layout)
        return [replace(one) for one in found.recordings]

    def _label(self, file: File, folder_label: str | None, has_several: bool) -> str | None:
        """A file of several series without labels is one class, as oak.csv is."""
        if self.request.has_other_labels:
            return None
        if folder_label is not None:
            self.used_folders = True
            return folder_label
        schema = self.request.schema
        names_a_class = has_several and (not schema or file.name in schema.classes)
        return file.name if names_a_class else None

    def _named_table(self, table: Dataset, file: File, folder_label: str | None) -> Dataset:
        n = len(table)
        names = table.ids
        if n == 1 and not table.ids:
            table.ids = [file.id]
            names = [file.name]
        elif not table.ids:
            table.ids = [f"{file.id}:{number}" for number in range(1, n + 1)]
            names = [f"{file.name}:{number}" for number in range(1, n + 1)]
        label = None if table.labels else self._label(file, folder_label, has_several=n > 1)
        if label is not None:
            table.labels = [label] * n
        relabel.from_ids(table, self.request.options, names)
        return table

    def combined(self, batch: list[Recording | Dataset], n_files: int) -> Dataset:
        source = self.request.source
        schema = self.request.schema
        parts: list[Dataset] = []
        for are_tables, run in groupby(batch, lambda one: isinstance(one, Dataset)):
            members: list[Any] = list(run)
            parts += members if are_tables else [stack(members, source, schema, "")]
        self._fill_in_labels(parts)
        whole = pool(parts, schema)
        form = f"{counted(n_files, 'file')}; the first has {self.first_form}"
        if self.used_folders and not self.request.options.label_from:
            form += "; classes from the sub-folders"
        return replace(whole, source=source, form=form, notices=self.notices + whole.notices)

    def _fill_in_labels(self, parts: list[Dataset]) -> None:
        if not any(part.labels for part in parts):
            return
        for part in parts:
            part.labels = part.labels or [""] * len(part)
            if self.request.needs_label_column and "" in part.labels:
                raise SzvdError(
                    f"{part.place(part.labels.index(''))}: has no class, unlike other files. "
                    "Put it in a sub-folder named for its class, or give all with --labels FILE."
                )
