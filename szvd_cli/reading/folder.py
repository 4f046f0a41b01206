"""Reading of a folder, a template or several files, as one source."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .. import limits
from ..data import cells
from ..data.axis import NO_AXIS
from ..data.channels import with_channels
from ..data.joining import joined
from ..data.layout import KnownRoles
from ..data.series import Batch, Series, SeriesOrigin, merged
from ..data.stack import as_recordings
from ..errors import FolderError, LayoutError, NoLabelsError, OptionError, SzvdError
from ..messages import Notice, NoticeKind, Progress
from ..wording import counted, listed, quoted
from .axis_file import AxisFiles, expecting, on_axis
from .content import for_windows, options_for_formats, read_source
from .files.entries import Entry, list_entries
from .files.listing import DataFile
from .infer.request import ReadRequest
from .labels.from_names import from_ids_in_words, label_by_names
from .labels.intervals import label_intervals
from .tables.cached_layout import CachedLayout
from .text.source import Pace, open_source, small_content

_VALUES_A_BATCH = 2**21
_A_SPLIT = re.compile(r"(?<![a-z])(train(ing)?|test(ing)?|val(id(ation)?)?|fold)(?![a-z])", re.I)
_MOST_NAMED = 20


def read_files(paths: Sequence[str], request: ReadRequest, progress: Progress) -> Iterator[Batch]:
    """Read folders and files as one source, with the classes that their folders or names give."""
    reader = _FolderReader(paths, request)
    held: list[tuple[Entry, Batch]] = []
    n_values = 0
    for entry, batch in reader.read_all(progress):
        held.append((entry, batch))
        n_values += sum(one.values.size for one in batch.series)
        limits.check_values(request.source, n_values)
        if request.streaming and (request.is_windowed or n_values > _VALUES_A_BATCH):
            yield replace(reader.as_one(held), is_unfinished=batch.is_unfinished)
            held, n_values = [], 0
    if held:
        yield reader.as_one(reader.without_a_false_guess(held))
    if reader.notices:
        yield Batch([], "", notices=reader.notices)


class _FileReader:
    """A reader of one file after another, in which the layout of the first serves the rest."""

    def __init__(self, axes: AxisFiles) -> None:
        self._axes = axes
        self._roles: KnownRoles = ()
        self._cached: CachedLayout | None = None

    def read(
        self, file: DataFile, request: ReadRequest, in_pieces: bool = False
    ) -> Iterator[Batch]:
        """Yield the series of one file or sheet at once, or a long sound `in_pieces`."""
        axis = self._axes.of(file.path)
        for batch in self._batches(file, expecting(request, axis), in_pieces):
            yield for_windows(on_axis(batch, axis), request)

    def _batches(self, file: DataFile, request: ReadRequest, in_pieces: bool) -> Iterator[Batch]:
        content = file.content or small_content(file.path)
        if self._cached and content and (batch := self._cached.read(content, file.path)):
            yield batch
            return
        options = request.options._replace(sheet=file.sheet or request.options.sheet)
        request = request._replace(source=file.location, options=options, roles_before=self._roles)
        pace = Pace.BY_ROWS if in_pieces and not content else Pace.WHOLE
        parts = []
        with open_source(file.path, options_for_formats(request), pace, content) as source:
            source.name = file.location
            for batch in read_source(source, request):
                if batch.is_unfinished:
                    yield batch
                else:
                    parts.append(batch)
        batch = merged(parts)
        self._roles = self._roles or (batch.layout.known_roles() if batch.layout else ())
        if content and not options.ignore_rows:
            self._cached = CachedLayout.of(content, batch)
        yield batch


class _FolderReader:
    """A reader of the entries among some paths, which gives their series ids, labels and groups."""

    def __init__(self, paths: Sequence[str], request: ReadRequest) -> None:
        self.request = request._replace(is_in_a_folder=True, streaming=False)
        self.entries, self.notices = list_entries(paths, request)
        self._may_stream = request.streaming and request.is_windowed
        self._used_paths = False  # for the classes
        new_reader = partial(_FileReader, AxisFiles(request))
        self._readers: defaultdict[str, _FileReader] = defaultdict(new_reader)  # by channel

    def read_all(self, progress: Progress) -> Iterator[tuple[Entry, Batch]]:
        """Yield the series of each entry. Those that cannot be read are all named, at the end."""
        failures = UnreadableFiles(self.request, len(self.entries))
        for entry in progress(self.entries, len(self.entries), "Reading"):
            try:
                for batch in self._read(entry):
                    self._name(batch, entry)
                    yield entry, batch
            except SzvdError as error:
                self.notices += failures.add(entry.file.path, error)
        failures.raise_if_any()

    def _read(self, entry: Entry) -> Iterator[Batch]:
        file, wanted = entry.file, self.request.options.channel_list
        request = self.request._replace(
            is_in_a_named_class=entry.label is not None and not _A_SPLIT.search(entry.label),
            has_class_field=bool(file.field("class")),
        )
        if file.field("channel"):
            parts = {one.field("channel"): self._read_channel(one, request) for one in entry.files}
            yield with_channels(joined(parts), () if set(wanted) == set(parts) else wanted)
            return
        for batch in self._readers[""].read(
            file, request, self._may_stream and not entry.intervals
        ):
            yield with_channels(batch, wanted)

    def _read_channel(self, file: DataFile, request: ReadRequest) -> Batch:
        """Read it as for a fit, since a model knows only all the channels together."""
        schema = request.schema
        if schema:
            window = str(schema.length) if schema.window_spec else None
            options = request.options._replace(window=window)
            request = request._replace(schema=None, options=options, needs_labels=False)
        (batch,) = self._readers[file.field("channel")].read(file, request)
        return batch if request.is_windowed else as_recordings(batch, request.source)

    def _name(self, batch: Batch, entry: Entry) -> None:
        """Give an entry's series what its path says of them, in place."""
        file, has_several = entry.file, len(batch.series) > 1
        has_labels = any(one.label or one.label_changes for one in batch.series)
        for number, one in enumerate(batch.series, 1):
            own_id = one.id if one.table or (has_several and not batch.is_a_map) else None
            suffix = f":{number}" if has_several else ""
            one.id = own_id or entry.id + suffix
            # The spectra of a map are of one specimen.
            one.group = entry.group or one.group or (entry.id if batch.is_a_map else None)
            if file.field("class") or not has_labels:
                one.label, one.label_changes = self._label(entry, has_several), ()
            if entry.intervals:
                label_intervals(one, entry.intervals, np.arange(one.length))
            one.origin = SeriesOrigin(file=file.own_path, is_sound=one.origin.is_sound)
            label_by_names(one, [own_id or file.name + suffix, file.own_path], self.request.options)

    def _label(self, entry: Entry, has_several: bool) -> str | None:
        """Return the class that an entry's path gives.

        Without a template, a file of several series is a class itself, as oak.csv is.
        """
        if self.request.has_other_labels:
            return None
        if entry.label is not None:
            self._used_paths = True
            return entry.label
        file, schema = entry.file, self.request.schema
        names_a_class = has_several and (not schema or file.name in schema.classes)
        return file.name if names_a_class and not file.match else None

    def without_a_false_guess(self, found: list[tuple[Entry, Batch]]) -> list[tuple[Entry, Batch]]:
        """Make a point again of a first column that was taken for labels, if it gave one class."""
        if len({one.label for _, batch in found for one in batch.series}) > 1:
            return found
        mended = []
        for entry, batch in found:
            layout = batch.layout
            if layout and layout.label_is_a_guess and layout.label is not None:
                for one in batch.series:
                    one.values = np.c_[cells.parse_name(one.label or ""), one.values]
                    one.axis, one.label = NO_AXIS, self._label(entry, len(batch.series) > 1)
                layout = layout.without_label()
                batch = replace(batch, layout=layout, how_read=layout.in_words())
            mended.append((entry, batch))
        return mended

    def as_one(self, found: list[tuple[Entry, Batch]]) -> Batch:
        """Join what was read of some entries, with the notices that have gathered since."""
        batch = merged(batch for _, batch in found)
        if self.request.needs_label_column:
            self._require_classes(batch.series)
        first = self.entries[0]
        n_files = len(self.entries) * len(first.files)
        form = counted(n_files, "sheet" if first.file.sheet else "file")
        form += f"; the first has {batch.how_read}{from_ids_in_words(self.request.options)}"
        if self._used_paths and first.file.folders[:1] == (first.label,) and not first.file.match:
            form += "; classes from the sub-folders"
        notices, self.notices = self.notices + batch.notices, []
        return replace(batch, how_read=form, notices=notices, takes_label_column=True)

    def _require_classes(self, series: list[Series]) -> None:
        """Refuse a file that alone has no class, or folders that are none of a model's classes."""
        request, lacking = self.request, [one for one in series if one.label is None]
        if 0 < len(lacking) < len(series):
            raise LayoutError(
                "{location}: has no class, unlike other files. Put it in a sub-folder named for "
                "its class, or give all with {--labels FILE}.",
                location=lacking[0].location,
            )
        files = [entry.file for entry in self.entries if not entry.file.match]
        folders = list(dict.fromkeys(file.folders[0] for file in files if file.folders))
        if lacking and request.schema and folders:
            raise NoLabelsError(
                "{source}: its sub-folders, {folders}, match none of the model's classes, "
                "{classes}. Rename them, or mark the class in a template with {{class}}.",
                source=request.source,
                folders=listed(map(quoted, folders)),
                classes=listed(map(quoted, request.schema.classes)),
            )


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
