"""Sets of the UCR and UEA archives, by name, through aeon."""

import difflib
import os
import re
from collections.abc import Callable

from ...dataset import Dataset
from ...errors import SzvdError
from ..arrays import as_dataset

_NAME = re.compile(r"([A-Za-z][\w-]*)(?::(\w+))?")


def could_name_a_set(source: str) -> bool:
    return bool(_NAME.fullmatch(source)) and not os.path.lexists(source)


def load(source: str, default_split: str | None, announce: Callable[[str], None]) -> Dataset:
    """Load NAME, NAME:train or NAME:test. A `default_split` of None pools the two."""
    name, _, split = source.partition(":")
    if split.lower() not in ("", "train", "test"):
        raise SzvdError(f"{source}: there is no such split. Write {name}:train or {name}:test.")
    import aeon.datasets

    cache = os.path.expanduser(os.environ.get("AEON_DATA", os.path.join("~", "aeon_data")))
    bundled = os.path.join(os.path.dirname(aeon.datasets.__file__), "data")
    local = _sets_in(bundled) | _sets_in(cache)
    if name not in local:
        _check_is_in_archive(name, local)
        announce(f"Downloading {name} from the archive at zenodo.org into {cache}.")
    chosen = split.lower() or default_split
    try:
        X, y = aeon.datasets.load_classification(name, split=chosen)
    except (ValueError, OSError) as error:
        problem = f"aeon could not read it ({error})" if name in local else "the download failed"
        raise SzvdError(
            f"{name}: {problem}. If you are offline, fetch it elsewhere from "
            f"timeseriesclassification.com and give the path of {name}_TRAIN.ts instead."
        ) from error
    dataset = as_dataset(X, source)
    dataset.labels = list(map(str, y))
    dataset.form = f"the archive's {chosen} split" if chosen else "both of the archive's splits"
    return dataset


def _sets_in(folder: str) -> set[str]:
    """The sets of which both splits are there."""
    if not os.path.isdir(folder):
        return set()
    return {
        name
        for name in os.listdir(folder)
        if all(os.path.isfile(f"{folder}/{name}/{name}_{part}.ts") for part in ("TRAIN", "TEST"))
    }


def _check_is_in_archive(name: str, local: set[str]) -> None:
    from aeon.datasets.tsc_datasets import tsc_zenodo

    if name in tsc_zenodo:
        return
    known = {known.lower(): known for known in (*tsc_zenodo, *local)}
    near = [known[found] for found in difflib.get_close_matches(name.lower(), known)]
    remedy = f"Did you mean {' or '.join(near)}?" if near else "Check the path."
    raise SzvdError(f"{name}: there is no such file, and no such archive set. {remedy}")
