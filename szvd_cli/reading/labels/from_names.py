"""Classes and groups from the names of series and of their files."""

import re

from ...data.dataset import Dataset
from ...data.name_parts import search_names
from ...data.series import Series
from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted, listed, quoted
from ..options import ReadOptions


def _extract(names: list[str], pattern: str, option: Option, location: str) -> str:
    try:
        found = search_names(names, pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise OptionError(
            "{option} {pattern} is not a regular expression ({error}). To take the letters at the "
            "start of an id, give '^([A-Za-z]+)'.",
            option=option,
            pattern=quoted(pattern),
            error=error,
        ) from error
    if not found:
        raise SzvdError(
            "{location}: {option} {pattern} finds nothing in the id {name}. Change the "
            "expression, or rename or remove the series.",
            location=location,
            option=option,
            pattern=quoted(pattern),
            name=quoted(names[0]),
        )
    return found


def label_by_names(series: Series, names: list[str], options: ReadOptions) -> None:
    """Set a series' label and group from its names, as --label-from and --group-from say."""
    series.origin = series.origin._replace(names=tuple(names))
    if options.label_from:
        series.label = _extract(names, options.label_from, Option("label_from"), series.location)
    if options.group_from:
        series.group = _extract(names, options.group_from, Option("group_from"), series.location)


def from_ids_in_words(options: ReadOptions) -> str:
    """Return what to add to the description of a reading whose ids were looked into."""
    return ", labels from the ids" * bool(options.label_from) + ", groups from the ids" * bool(
        options.group_from
    )


def other_groups_notices(dataset: Dataset, pattern: str | None) -> list[Notice]:
    """Say if --group-from would find other groups in the ids than in the files' names."""
    if not pattern or not dataset.groups or not dataset.ids:
        return []
    by_id = [search_names([name], pattern) for name in dataset.ids]
    n_groups, n_by_id = len(set(dataset.groups)), len(set(by_id))
    if not all(by_id) or len(set(zip(by_id, dataset.groups))) == n_groups == n_by_id:
        return []
    return [
        Notice(
            NoticeKind.READING,
            "{source}: {--group-from} looks into each file's own name first, where it finds "
            "{groups} ({own}). In the whole ids it would find {others} ({by_id}). For those, make "
            "the pattern take in a '/'.",
            source=dataset.source,
            groups=counted(n_groups, "group"),
            own=listed(dict.fromkeys(dataset.groups), most=3),
            others=counted(n_by_id, "group"),
            by_id=listed(dict.fromkeys(by_id), most=3),
        )
    ]
