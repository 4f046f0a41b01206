"""Loading of the UCR and UEA archives' sets by name, through aeon."""

import difflib
import os
from collections import deque
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from runpy import run_path

from ...data.arrays import as_batch
from ...data.errors import regression_message
from ...data.series import Batch
from ...errors import SzvdError
from ...messages import Notice, NoticeKind


def load(source: str, default_split: str | None, announce: Callable[[Notice], None]) -> Batch:
    """Load NAME, NAME:train or NAME:test. A `default_split` of None pools the two."""
    name, _, split = source.partition(":")
    if split.lower() not in ("", "train", "test"):
        raise SzvdError(f"{source}: there is no such split. Write {name}:train or {name}:test.")
    cache = os.path.expanduser(os.environ.get("AEON_DATA", os.path.join("~", "aeon_data")))
    bundled = _in_aeon("data")
    local = _sets_in(bundled) | _sets_in(cache)
    if name in local:
        _refuse_regression(name)
    else:
        _check_is_in_archive(name, local)
    from ...core.numba_cache import ensure_numba_cache

    ensure_numba_cache()
    import aeon.datasets

    if name not in local:
        template = "Downloading {name} from the archive at zenodo.org into {cache}."
        announce(Notice(NoticeKind.REMARK, template, name=name, cache=cache))
        _download(name, cache)
    folder = os.path.join(bundled if name in _sets_in(bundled) else cache, name)
    chosen = split.lower() or default_split
    try:
        _check_is_whole(folder, name)
        X, y = aeon.datasets.load_classification(name, split=chosen)
    except Exception as error:  # aeon's parser lets through whatever it meets
        raise SzvdError(
            f"{name}: the copy on this machine cannot be read ({error}). "
            f"Delete the folder {folder}, and it will be downloaded again."
        ) from error
    form = f"the archive's {chosen} split" if chosen else "both of the archive's splits"
    batch = as_batch(X, source, form)
    for one, label in zip(batch.series, y):
        one.label = str(label)
    return batch


def _in_aeon(name: str) -> str:
    """Find a file of aeon's sets without importing aeon, which a mistyped path would wait for."""
    spec = find_spec("aeon")
    assert spec
    assert spec.origin
    return os.path.join(os.path.dirname(spec.origin), "datasets", name)


def _download(name: str, cache: str) -> None:
    """Download a set through a scratch folder, as aeon trusts whatever has the final name."""
    import tempfile

    import aeon.datasets

    try:
        os.makedirs(cache, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".szvd-", dir=cache) as scratch:
            aeon.datasets.load_classification(name, extract_path=scratch)
            _check_is_whole(os.path.join(scratch, name), name)
            os.makedirs(os.path.join(cache, name), exist_ok=True)
            for file in os.listdir(os.path.join(scratch, name)):
                _move_in(os.path.join(scratch, name, file), os.path.join(cache, name, file))
    except Exception as error:  # of the network, the disk or aeon's parser
        raise SzvdError(
            f"{name}: the download failed. If you are offline, fetch it elsewhere from "
            f"timeseriesclassification.com and give the path of {name}_TRAIN.ts instead."
        ) from error


def _move_in(new: str, place: str) -> None:
    """Put a file in its place, unless that holds more than the start of it, as a cut one does."""
    if os.path.isfile(new) and os.path.isfile(place):
        if Path(new).read_bytes().startswith(Path(place).read_bytes()):
            os.replace(new, place)
    elif not os.path.lexists(place):
        os.rename(new, place)


def _check_is_whole(folder: str, name: str) -> None:
    """Refuse a download that was cut short, which may raise nothing but leaves an odd last line."""
    for part in ("TRAIN", "TEST"):
        with open(os.path.join(folder, f"{name}_{part}.ts"), "rb") as file:
            lines = deque((line for line in file if line.strip()), maxlen=2)
        colons = [line.count(b":") for line in lines if not line.startswith(b"@")]
        if not colons or not 0 < colons[0] <= colons[-1] or lines[-1].strip().endswith(b":"):
            raise ValueError(f"{name}_{part}.ts is cut short")


def _sets_in(folder: str) -> set[str]:
    """Return the sets in a folder of which both splits are there."""
    if not os.path.isdir(folder):
        return set()
    return {
        name
        for name in os.listdir(folder)
        if all(os.path.isfile(f"{folder}/{name}/{name}_{part}.ts") for part in ("TRAIN", "TEST"))
    }


def _refuse_regression(name: str) -> None:
    lists = run_path(_in_aeon("tser_datasets.py"))
    if name in {*lists["tser_monash"], *lists["tser_soton"]}:
        raise SzvdError(regression_message(name))


def _check_is_in_archive(name: str, local: set[str]) -> None:
    tsc_zenodo = run_path(_in_aeon("tsc_datasets.py"))["tsc_zenodo"]
    if name in tsc_zenodo:
        return
    _refuse_regression(name)
    known = {known.lower(): known for known in (*tsc_zenodo, *local)}
    near = [known[found] for found in difflib.get_close_matches(name.lower(), known)]
    remedy = f"Did you mean {' or '.join(near)}?" if near else "Check the path."
    raise SzvdError(f"{name}: there is no such file, and no such archive set. {remedy}")
