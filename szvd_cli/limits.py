"""Limits on size, far above real use, so that a wrong or hostile file fails quickly."""

import sys
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from .errors import SzvdError
from .messages import Option

MAX_BYTES = 2**31  # of a file that is held in memory, after decompression
MAX_LINE = 2**26
MAX_VALUES = 250_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_SERIES = 2_000_000
FEWEST_POINTS = 4  # of a window
MAX_WINDOWS = 200_000  # that are held at once
MAX_POINTS = 2_000_000
MAX_LINES = 20_000_000  # of a long table
MAX_FILES = 200_000
MAX_CLASSES = 1_000
LARGEST_FRACTION = 2  # a transmittance or a reflectance that is often above this is in percent
MAX_MAGNITUDE = 1e150  # squares must stay within floating point
# Measurements compress about 3 to 1. Past FREE_EXPANSION bytes, more than this is refused.
MAX_EXPANSION = 300
FREE_EXPANSION = 2**26
# A fit needs at most this much memory. Most tables need half, and a square one needs it all.
_BYTES_A_VALUE = 125
_BYTES_A_FEATURE = 45
_RAISE_THE_ALLOWANCE = "raise the allowance (ulimit -v, or a container's or a job's memory)"


def most_values() -> int:
    """Return the limit on values, which comes down to what fits in the allowed memory."""
    return min(MAX_VALUES, _allowed_bytes() // _BYTES_A_VALUE)


def _allowed_bytes() -> int:
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    allowed, _ = resource.getrlimit(resource.RLIMIT_AS)
    return min(sys.maxsize if allowed == resource.RLIM_INFINITY else allowed, _container_bytes())


@cache
def _container_bytes(top: str = "/") -> int:
    """Return the least limit on memory of this process's control group and those above it."""
    found = [sys.maxsize]
    with suppress(OSError):
        for line in Path(top, "proc/self/cgroup").read_text("utf-8", "replace").splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            # Version 1 has a tree for each controller, and version 2 has one for all.
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            # A container may see its own group as the top, so missing folders are no fault.
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):  # the file says "max" for no limit
                    path = Path(top, "sys/fs/cgroup", controllers, *folder.parts[1:], name)
                    found.append(int(path.read_bytes()))
    return min(found)


def check(source: str | Option, amount: int, limit: int, what: str) -> None:
    """Refuse an amount that is above its limit. `what` names the things that are counted."""
    if amount > limit:
        raise SzvdError(
            "{source}: more than the limit of {limit:,} {what}. Check that this is the right file, "
            "or use a part of it.",
            source=source,
            limit=limit,
            what=what,
        )


def check_values(source: str, count: int) -> None:
    """Refuse too many values, and say so if more memory would allow them."""
    check(source, count, MAX_VALUES, "values")
    if count > most_values():
        raise SzvdError(
            f"{source}: more than the {most_values():,} values that fit in the memory that szvd "
            f"is allowed. Use a part of it, or {_RAISE_THE_ALLOWANCE}."
        )


def check_features(source: str, n_series: int, n_features: int) -> None:
    """Refuse more series than the allowed memory can hold the features of."""
    most = _allowed_bytes() // (_BYTES_A_FEATURE * n_features)
    if n_series > most:
        raise SzvdError(
            f"{source}: the memory that szvd is allowed holds the features of {most:,} series or "
            f"windows, and there are {n_series:,}. Use a part of them, or {_RAISE_THE_ALLOWANCE}."
        )


def check_shape(source: str, series: int, points: int) -> None:
    """Refuse too many series, too many points in one, or too many values in all."""
    check(source, series, MAX_SERIES, "series")
    check(source, points, MAX_POINTS, "points in a series")
    check_values(source, series * points)


def check_expansion(source: str, packed: int, unpacked: int) -> None:
    """Refuse compressed data that grow far more than measurements do."""
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        raise SzvdError(
            f"{source}: expands to more than the limit of {MAX_EXPANSION} times its size. "
            "If you trust it, store it without compression."
        )


def check_zip(source: str, archive: zipfile.ZipFile) -> None:
    """Refuse a zip archive whose members would be too large once unpacked."""
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    check(source, unpacked, MAX_BYTES, "bytes")
    check_expansion(source, sum(member.compress_size for member in members), unpacked)
