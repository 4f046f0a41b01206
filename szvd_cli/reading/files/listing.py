"""The files of a folder that hold data, and what their paths say about them."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ... import labels, limits
from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind
from ...wording import counted, listed, quoted
from ..text.containers import is_model
from .template import Match, Template, is_template

# What operating systems and editors leave behind is skipped in silence.
_LITTER = re.compile(
    r"\..*|~\$.*|.*~|__macosx|__pycache__|thumbs\.db|desktop\.ini|icon\r|info\.labels", re.I
)
_NOT_DATA = re.compile(
    r"(readme|licen[cs]e|citation|changelog)\b.*|"
    r".*\.(md|pdf|docx?|pptx?|html?|png|jpe?g|gif|bmp|tiff?|svg|py|ipynb|r|m|sh|bat|bak)",
    re.I,
)


class DataFile(NamedTuple):
    """A file's path, and the names that its series may be known by."""

    path: str
    name: str  # without its extension
    id: str  # the same, with its folders if any two files have one name
    folders: tuple[str, ...]  # from the top of what was given down to the file
    match: Match | None = None  # if a template found it
    sheet: str | None = None  # if it is one of several that --sheet stands for
    content: bytes | None = None  # if it had to be read to find its sheets

    def field(self, name: str) -> str:
        """Return what a template's field, such as "class", found in its name, or else ""."""
        return self.match.fields.get(name, "") if self.match else ""

    @property
    def location(self) -> str:
        return self.path if self.sheet is None else f"{self.path}, sheet {quoted(self.sheet)}"

    @property
    def own_path(self) -> str:
        """Its folders and its name, joined by strokes on any system."""
        return "/".join([*self.folders, self.name])


class FileListing(NamedTuple):
    """The data files, and notices about those that were skipped."""

    files: list[DataFile]
    notices: list[Notice]


def expand_globs(paths: Iterable[str]) -> list[str]:
    """Spell out patterns such as *.txt, which the shells of Windows leave to the program."""
    found = []
    for path in paths:
        is_pattern = re.search(r"[*?]", path) and not (os.path.lexists(path) or is_template(path))
        matches = glob.glob(path.replace("[", "[[]"), recursive=True) if is_pattern else []
        found += sorted(matches, key=natural_sort_key) or [path]
    return found


def list_files(
    paths: Sequence[str], label_file: str | None = None, axis_file: str = ""
) -> FileListing:
    """List the data files of files, folders and templates, without litter, models or documents."""
    found: list[str] = []
    skipped: list[str] = []
    matches: dict[str, Match] = {}
    notices = []
    for path in paths:
        if is_model(path):
            raise SzvdError(
                f"{path}: this is a model, among the data. Leave it out, or to use it, give it "
                "first to predict, validate, inspect or report."
            )
        if is_template(path):
            own, own_notices = _matching_files(Template(path), axis_file)
            matches |= own
            found += own
            notices += own_notices
        elif os.path.isdir(path):
            inside = list(islice(_walk(path, seen=set()), limits.MAX_FILES + 1))
            limits.check(path, len(inside), limits.MAX_FILES, "files")
            data = dict.fromkeys(_data_among(inside))
            found += data
            skipped += [one for one in inside if one not in data]
        elif not _LITTER.fullmatch(os.path.basename(path)):
            found.append(path)
    if label_file:
        found = [path for path in found if os.path.abspath(path) != os.path.abspath(label_file)]
    found = [path for path in found if not _is_the_axis(path, axis_file)]
    if not found:
        raise SzvdError(
            f"{listed(paths)}: there are no data files here. "
            "Give a folder with a sub-folder for each class, and a file for each series."
        )
    _refuse_repeats(found)
    files = [file._replace(match=matches.get(file.path)) for file in _data_files(found, paths)]
    return FileListing(files, notices + skipping_notices(skipped, "as not data"))


def _is_the_axis(path: str, axis_file: str) -> bool:
    return bool(axis_file) and os.path.basename(path) == os.path.basename(axis_file)


def _data_among(paths: list[str]) -> list[str]:
    """Return the files that may hold data. Logs do, unless they only accompany as many others."""
    data = list(filter(_may_be_data, paths))
    others = [path for path in data if not path.lower().endswith(".log")]
    return data if 2 * len(others) < len(data) else others


def _may_be_data(path: str) -> bool:
    is_other = _NOT_DATA.fullmatch(os.path.basename(path))
    return not (is_other or (path.endswith(".npz") and is_model(path)))


def _matching_files(template: Template, axis_file: str) -> tuple[dict[str, Match], list[Notice]]:
    """Return what a template finds in each file, and notices on the data files that it does not."""
    root = template.root or os.path.join(os.curdir, "")
    names = [inside.removeprefix(root) for inside in _walk(root, set(), template.depth)]
    names = [name for name in names if not _is_the_axis(name, axis_file)]
    data = set(_data_among([template.root + name for name in names]))
    matches = {
        name: match
        for name in names
        if (template.names_its_ending or template.root + name in data)
        and (match := template.match(name))
    }
    limits.check(template.text, len(matches), limits.MAX_FILES, "files")
    others = [
        path for name in names if name not in matches and (path := template.root + name) in data
    ]
    example = next(
        chain((template.root + name for name in matches), others, _walk(root, set())), None
    )
    template.refuse_unknown_fields(example or "oak/12.csv")
    if not matches:
        raise SzvdError(
            f"{template.text}: matches no file. "
            + (f"Write it as the paths are, such as {example}." if example else f"{root} is empty.")
        )
    with_deeper, deeper = template.deeper()
    notices = template.split_notices(matches) + skipping_notices(others, "outside the template")
    notices += skipping_notices(
        sorted(filter(_may_be_data, islice(deeper, limits.MAX_FILES)), key=natural_sort_key),
        f"in deeper folders, which '{with_deeper}' would take in",
    )
    return {template.root + name: match for name, match in matches.items()}, notices


def skipping_notices(paths: list[str], why: str, noun: str = "file") -> list[Notice]:
    """Say which files were skipped and why, if any were."""
    if not paths:
        return []
    return [
        Notice(
            NoticeKind.READING,
            "Skipped {files} {why}: {paths}.",
            files=counted(len(paths), noun),
            why=why,
            paths=listed(paths, most=3),
        )
    ]


def _walk(folder: str, seen: set[str], depth: int | None = None) -> Iterator[str]:
    """Yield a folder's files in the order of their names, down to `depth` sub-folders."""
    real = os.path.realpath(folder)
    if real in seen:
        return  # a link back to a folder above
    seen.add(real)
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: natural_sort_key(entry.name))
    except OSError as error:
        raise SzvdError(f"{folder}: {error.strerror}. Check the path of the folder.") from error
    for entry in entries:
        if _LITTER.fullmatch(entry.name):
            continue
        if entry.is_dir():
            if depth != 0:
                yield from _walk(entry.path, seen, depth and depth - 1)
        elif entry.is_file() or not os.path.exists(entry.path):  # a broken link is reported
            yield entry.path


def natural_sort_key(name: str) -> tuple[str, str]:
    """Return a key that sorts names with the numbers in them taken by value."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def _refuse_repeats(paths: list[str]) -> None:
    times = Counter(map(os.path.abspath, paths))
    for path in paths:
        if times[os.path.abspath(path)] > 1:
            raise OptionError(f"{path} is given twice. Give each file once.")


def without_extension(name: str) -> str:
    """Remove a file's extension, and a .gz after it."""
    return os.path.splitext(name.removesuffix(".gz"))[0]


def _data_files(paths: list[str], given: Sequence[str]) -> list[DataFile]:
    given = [(Template(path).root or os.curdir) if is_template(path) else path for path in given]
    tops = [path if os.path.isdir(path) else os.path.dirname(path) for path in given]
    try:
        top = os.path.commonpath([os.path.abspath(folder) for folder in tops])
    except ValueError:  # they are on different drives
        top = ""
    parts = [os.path.abspath(path)[len(top) :].lstrip(os.sep).split(os.sep) for path in paths]
    names = [without_extension(own[-1]) for own in parts]
    # Files of one name are told apart by their folders, and then by their extensions.
    with_folders = ["/".join([*own[:-1], name]) for own, name in zip(parts, names)]
    forms = (names, with_folders, ["/".join(own) for own in parts])
    ids = next((form for form in forms if len(set(form)) == len(form)), forms[-1])
    return list(map(DataFile, paths, names, ids, (tuple(own[:-1]) for own in parts)))


def folder_labels(files: list[DataFile], classes: list[str] | None) -> list[str | None]:
    """Return each file's top sub-folder.

    For a model, folders count only if some name its classes.
    """
    tops = [next(iter(file.folders), None) for file in files]
    if classes is None:
        return tops
    parents = [os.path.basename(os.path.dirname(os.path.abspath(file.path))) for file in files]
    for found in (tops, parents):
        if (labels.match([name or "" for name in found], classes) >= 0).any():
            return list(found)
    return [None] * len(files)
