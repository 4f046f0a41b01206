"""The samples among some files: what each one's path says of it, and which files are its own."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...data.series import Interval
from ...errors import LayoutError, OptionError, SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import listed, quoted
from ..formats.registry import detect_format
from ..infer.request import ReadRequest
from ..text.source import open_source, small_content
from .listing import DataFile, folder_labels, list_files, natural_sort_key, skipping_notices
from .manifest import MANIFEST, TESTING, TRAINING, ListedFile, read_manifest
from .template import Template, is_sheet_template, is_template

_SAME_JOB = {
    "class": ("labels", "label_from", "label_column"),
    "group": ("group_column", "group_from"),
}


class Entry(NamedTuple):
    """A file or a sheet, or several that are each a channel."""

    files: list[DataFile]
    id: str
    label: str | None  # by a template's {class}, or else by its folder
    group: str | None = None
    intervals: Sequence[Interval] = ()  # labelled rows, by an export's list of its files

    @property
    def file(self) -> DataFile:
        return self.files[0]


def list_entries(paths: Sequence[str], request: ReadRequest) -> tuple[list[Entry], list[Notice]]:
    """List the samples of some files, folders and templates, in the order of their names."""
    files, notices = list_files(paths, request.options.labels, request.axis_file)
    listed_files = read_manifest(paths)
    if listed_files:
        return _listed_entries(files, listed_files, request, notices), notices
    classes: list[str | None] = [None] * len(files)
    if not any(map(is_template, paths)):
        classes = folder_labels(files, request.schema.classes if request.schema else None)
    label_of = {file.path: label for file, label in zip(files, classes) if label is not None}
    if request.needs_label_column and label_of:
        loose = [file.path for file in files if file.path not in label_of]
        notices += skipping_notices(loose, "outside the classes' sub-folders")
        files = [file for file in files if file.path in label_of]
    if is_sheet_template(request.options.sheet):
        files = _sheets(files, Template(request.options.sheet or ""), notices)
    _refuse_rival_options(files[0], request)
    entries = [
        Entry(own, own[0].id, own[0].field("class") or label_of.get(own[0].path))
        for own in _by_sample(files, request)
    ]
    return _with_groups(_with_ids(entries), request.source, notices), notices


def _listed_entries(
    files: list[DataFile],
    listed_files: dict[str, ListedFile],
    request: ReadRequest,
    notices: list[Notice],
) -> list[Entry]:
    """Take an export's training files, or for a model its testing files, unless it has none."""
    wanted = TESTING if request.schema else TRAINING
    pairs = [
        (file, listed_files[key])
        for file in files
        if (key := os.path.abspath(file.path)) in listed_files
    ]
    if request.needs_label_column:
        pairs = [(file, one) for file, one in pairs if one.label or one.intervals]
    pairs = [
        (file, one) for file, one in pairs if (one.category == TESTING) == (wanted == TESTING)
    ] or pairs
    if not pairs:
        raise SzvdError(
            f"{request.source}: its {MANIFEST} labels none of its files. Export it again."
        )
    used = {file.path for file, _ in pairs}
    others = [file.path for file in files if file.path not in used]
    notices += skipping_notices(others, f"that {MANIFEST} does not give as labelled {wanted} data")
    return [Entry([file], file.id, one.label, None, one.intervals) for file, one in pairs]


def _sheets(files: list[DataFile], template: Template, notices: list[Notice]) -> list[DataFile]:
    """Make a file of each sheet whose title matches."""
    found, others = [], []
    for file in files:
        file = file._replace(content=small_content(file.path))
        with open_source(file.path, content=file.content) as source:
            titles = detect_format(source).sheet_titles(source)
        template.refuse_unknown_fields(quoted(titles[0]))
        matches = {title: match for title in titles if (match := template.match(title))}
        notices += template.split_notices(matches)
        for title in titles:
            match = matches.get(title)
            if not match:
                others.append(f"{quoted(title)} of {file.path}")
                continue
            name = f"{file.name}:{title}"
            match = file.match.joined(match) if file.match else match
            match = match._replace(rest=(*match.rest, "" if file.match else file.path))
            found.append(
                file._replace(name=name, id=f"{file.id}:{title}", sheet=title, match=match)
            )
    if not found:
        raise SzvdError(
            "{sheet} matches no sheet, such as {example}. Write it as the titles are.",
            sheet=Option("sheet", template.text),
            example=others[0],
        )
    notices += skipping_notices(others, "by their titles", "sheet")
    return found


def _refuse_rival_options(file: DataFile, request: ReadRequest) -> None:
    for name, rivals in _SAME_JOB.items():
        for rival in rivals:
            if file.field(name) and getattr(request.options, rival):
                template = "{{{name}}} and {option} do the same job. Give only one."
                raise OptionError(template, name=name, option=Option(rival))


def _by_sample(files: list[DataFile], request: ReadRequest) -> list[list[DataFile]]:
    """Gather the files that differ only in {channel}, or failing that, that have the same {id}."""
    if not any(file.field("channel") for file in files):
        return [[file] for file in files]
    wanted = request.wanted_channels
    if wanted and set(wanted) <= {file.field("channel") for file in files}:
        files = [file for file in files if file.field("channel") in wanted]
    channels = sorted({file.field("channel") for file in files}, key=natural_sort_key)

    def fields(file: DataFile) -> tuple[str, ...]:
        return file.field("class"), file.field("group"), file.field("id")

    entries = _gathered(
        files, lambda file: (*fields(file), *(file.match.rest if file.match else ()))
    )
    if files[0].field("id") and any(len(own) < len(channels) for own in entries):
        entries = _gathered(files, fields)
    for own in entries:
        own.sort(key=lambda file: natural_sort_key(file.field("channel")))
        if [file.field("channel") for file in own] != channels:
            raise _channels_error(own, entries, channels, request.source)
    return entries


def _gathered(
    files: list[DataFile], key: Callable[[DataFile], tuple[str, ...]]
) -> list[list[DataFile]]:
    by_key = defaultdict(list)
    for file in files:
        by_key[key(file)].append(file)
    return list(by_key.values())


def _channels_error(
    own: list[DataFile], entries: list[list[DataFile]], channels: list[str], source: str
) -> SzvdError:
    present = [file.field("channel") for file in own]
    for file, other in pairwise(own):
        if file.field("channel") == other.field("channel"):
            return SzvdError(
                f"{source}: {file.location} and {other.location} are both the channel "
                f"{quoted(file.field('channel'))} of one sample. Remove one, or make the part in "
                "which they differ a part of {id}."
            )
    times = Counter(file.field("channel") for files in entries for file in files)
    shared = ",".join(name for name in channels if times[name] == len(entries))
    lacking = listed(quoted(name) for name in channels if name not in present)
    return LayoutError(
        "{source}: the sample of {location} lacks the channel {lacking}. Add its file, or move the "
        "sample's other files away." + (" To do without it, add {shared}." if shared else ""),
        source=source,
        location=own[0].location,
        lacking=lacking,
        shared=Option("channels", shared),
    )


def _with_ids(entries: list[Entry]) -> list[Entry]:
    """Name each sample by its {id}, or by all its fields where those alone would repeat."""
    for keys in (["id"], ["class", "id"], ["group", "id"], ["class", "group", "id"]):
        ids = ["/".join(filter(None, map(one.file.field, keys))) for one in entries]
        is_wanted = entries[0].file.field("id") or len(entries[0].files) > 1
        if is_wanted and all(ids) and len(set(ids)) == len(ids):
            return [one._replace(id=name) for one, name in zip(entries, ids)]
    return entries


def _with_groups(entries: list[Entry], source: str, notices: list[Notice]) -> list[Entry]:
    """Give each entry its {group}, which is the same person or sample in every class."""
    pairs = {(one.file.field("group"), one.file.field("class")) for one in entries}
    times = Counter(group for group, _ in pairs)
    recurring = min((group for group in times if group and times[group] > 1), default=None)
    if recurring:
        template = (
            "{source}: the group {group} is in several classes, and is held out of all at once. If "
            "each class has its own, put * in its place, and give {--group-from}."
        )
        notices.append(Notice(NoticeKind.REMARK, template, source=source, group=quoted(recurring)))
    return [one._replace(group=one.file.field("group") or None) for one in entries]
