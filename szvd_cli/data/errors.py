"""The errors and notices that several readers give."""

import errno
from collections.abc import Sequence
from itertools import groupby

from ..errors import SzvdError
from ..messages import Message, Notice, NoticeKind, Option
from ..wording import counted

_WINDOWS = (4, 10, 25, 50, 100, 256)
FIRST_WORD = Option("label_from", "^([A-Za-z]+)")
IF_IN_COLUMNS = " If each series is a column, add {--transpose}."
IF_ROWS_ARE_SERIES = " If each row is a series after all, add {--axis-column none}."


def no_series(source: str, hint: str = "") -> SzvdError:
    """Make the error for a source that is empty. `hint` is a template."""
    template = "{source}: there are no series in it. Give one series a line."
    return SzvdError(template + hint, source=source)


def refuse_lack_of_room(error: Exception, source: str) -> None:
    """Raise the true cause if a parser failed for lack of memory or disk, and not for damage."""
    code = getattr(error, "errno", None)
    if isinstance(error, MemoryError) or code == errno.ENOMEM:
        raise SzvdError(
            f"{source}: there is not enough memory to read it. Use a part of it, or a machine "
            "with more."
        ) from error
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise SzvdError(
            f"{source}: there is no room on the disk for a temporary copy of it. Free some "
            "space, or set TMPDIR to a folder that has some."
        ) from error


def no_values(location: str) -> SzvdError:
    """Make the error for a series that has only gaps."""
    return SzvdError(f"{location}: the series has only missing values. Remove it.")


def empty_cell(location: str, role: str) -> SzvdError:
    """Make the error for a label, an id or a group that is missing."""
    return SzvdError(f"{location}: the {role} is empty. Fill it in or remove the series.")


def wrong_length(
    source: str, found: int, wanted: int, remedy: str = "Give series measured at the same points."
) -> SzvdError:
    """Make the error for series that are not as long as the model's."""
    template = "{source}: the series have {found} points, but the training series have {wanted}. "
    return SzvdError(template + remedy, source=source, found=found, wanted=wanted)


def left_out_notice(source: str, count: int) -> Notice:
    """Say that some columns were left out, as the model has no such points."""
    template = "{source}: left out {columns} not trained on."
    return Notice(NoticeKind.REPAIR, template, source=source, columns=counted(count, "column"))


def regression_message(source: str) -> Message:
    """Say that a set's series have quantities in place of classes."""
    return Message(
        "{source}: is a set for regression, and szvd predicts classes, not quantities. Sort the "
        "series into classes, or give a set for classification.",
        source=source,
    )


def window_for(n_rows: int) -> Option:
    """Return a round window, of which about four fit into so many rows."""
    return Option("window", max([size for size in _WINDOWS if 4 * size <= n_rows] or _WINDOWS[:1]))


def rows_of_shortest_class(labels: Sequence[object]) -> int:
    """Count the rows in the longest run of the class for which that is shortest."""
    longest: dict[object, int] = {}
    for label, run in groupby(labels):
        longest[label] = max(longest.get(label, 0), len(list(run)))
    return min(longest.values())


def one_more_column(option: str, given: str | None, column: str) -> Option:
    """Return an option with a column added to those that it names already."""
    return Option(option, ",".join(filter(None, [given, column])))
