"""Reader of info.labels, in which an Edge Impulse export lists its files and their labels."""

import json
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...data.series import Interval
from ...errors import SzvdError

MANIFEST = "info.labels"
TRAINING, TESTING = "training", "testing"


class ListedFile(NamedTuple):
    """What an export says of one file."""

    category: str
    label: str | None
    intervals: list[Interval]  # in rows, if it has several labels


def read_manifest(paths: Sequence[str]) -> dict[str, ListedFile]:
    """Return the entries of the folders that are exports, by the whole paths of their files."""
    folders = [path for path in paths if os.path.isdir(path)]
    entries = {}
    for folder in (os.path.join(top, part) for top in folders for part in (TRAINING, TESTING, "")):
        path = os.path.join(folder, MANIFEST)
        if not os.path.isfile(path):
            continue
        try:
            with open(path, encoding="utf-8-sig") as file:
                for one in json.load(file)["files"]:
                    entries[os.path.abspath(os.path.join(folder, one["path"]))] = _entry(one)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise SzvdError(
                f"{path}: is no list of files as Edge Impulse writes one. Export it again, or "
                "remove it to take each class from the file's name."
            ) from error
    return entries


def _entry(one: dict[str, Any]) -> ListedFile:
    label = one.get("label") or {}
    intervals = [
        Interval(int(own["startIndex"]), int(own["endIndex"]) + 1, str(own["label"]))
        for own in label.get("labels", [])
    ]
    text = str(label["label"]) if label.get("type") == "label" else None
    return ListedFile(one.get("category", TRAINING), text, intervals)
