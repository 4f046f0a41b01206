"""Limits on size, far above real use, so that a wrong or hostile file fails quickly."""

import zipfile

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
    """Refuse too many values."""
    check(source, count, MAX_VALUES, "values")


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
