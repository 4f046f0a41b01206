"""The groups that nobody declared: series that belong together, and so are one sample."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import labels
from ...data.dataset import Dataset, GroupingLevel
from ...data.name_parts import NamePart, name_parts, names_of, search_names
from ...errors import SzvdError
from ...messages import Message, Notice, NoticeKind, PerInterface
from ...wording import counted, listed, quoted
from ..folds import GroupSplitter, canonical_order, factorise, joined
from .gather import Circumstance, Origin, gather_circumstances, is_like_a_class_name
from .likeness import Likeness
from .links import Dependence, Links, find_links

# These are z-scores of likeness: enough to group by, and enough to doubt declared groups.
_ALIKE = 3.5
_CERTAIN = 6.0
_ALIKE_ACROSS = 2.5
_LEAST_ACROSS = 0.35  # of the likeness within classes, as a few donors may be alike by chance
_FEWEST_GROUPS = 3  # two are a condition, such as left and right, and no samples
_SHORTEST_BLOCKS = 3  # series, on average; classes that take turns faster share any drift

_DECLARE = PerInterface(Message("{--group-column} or {--group-from}"), "groups")
_REMEDIES = {
    Dependence.OVERLAP: "Give the whole recordings instead, and cut them with {--window}",
    Dependence.INTERPOLATION: "Give only the series that were measured, with {--priors equal} if "
    "a class is small",
}


class _Candidate(NamedTuple):
    """Something that series may share because they are of one sample."""

    words: str  # that follow "series that"
    source: Circumstance | NamePart
    within_classes: bool = False  # each class has its own first, second and so on

    def values(self, data: Dataset, rows: np.ndarray) -> list[str]:
        if isinstance(self.source, NamePart):
            names = names_of(data.without_values().take(rows))
            own = [self.source.of(one) or one[-1] for one in names]
        else:
            own = [self.source.values[i] for i in rows.tolist()]
        given = data.required_labels()
        return [f"{given[i]} {one}" for i, one in zip(rows, own)] if self.within_classes else own


def with_found_groups(dataset: Dataset, is_tested: bool = False) -> Dataset:
    """Return the data set with the series that belong together as its groups, and a notice.

    Declared groups are left as they are, with a notice if series that belong together cross them.
    Series that only test a model, by `is_tested`, need not leave anything to validate.
    """
    if dataset.is_searched_for_groups or len(dataset) < 4:
        return dataset
    order = canonical_order(dataset)
    data = dataset.take(order)
    y = labels.encode(data.required_labels())[1]
    dataset = replace(dataset, is_searched_for_groups=True)
    samples = factorise(data.groups) if data.groups else np.arange(len(y))
    if data.groups and data.grouping is GroupingLevel.GIVEN:
        return _with_declared_groups(dataset, data, y, samples)

    reasons = []
    names = data.groups or [data.short_name(i) for i in range(len(y))]
    for candidate in _alike(data, y, samples):
        names = candidate.values(data, np.arange(len(y)))
        samples = _merged(samples, factorise(names))
        reasons.append(candidate.words)
        dataset = _recalling(dataset, candidate)
    for links in find_links(data, y):
        linked = joined(samples, links.pairs)
        if linked.max() < samples.max() and (is_tested or _may_link(data, y, linked, links)):
            samples = linked
            reasons.append(links.dependence.value)
    if not reasons:
        return dataset
    own_names = [names[i] for i in _firsts(samples).tolist()]
    if len(set(own_names)) < len(own_names):
        own_names = [f"group {number + 1}" for number in range(len(own_names))]
    groups = [own_names[number] for number in samples[np.argsort(order)].tolist()]
    grouped_by = f"series that {listed(dict.fromkeys(reasons), last='or')}"
    notice = Notice(
        NoticeKind.REPLICATES,
        "{source}: {grouped_by} are taken as one sample, which makes {groups} ({names}). To set "
        "them yourself, give {declare}.",
        source=dataset.source,
        grouped_by=grouped_by,
        groups=counted(len(set(groups)), "group"),
        names=listed(dict.fromkeys(groups), most=3),
        declare=_DECLARE,
    )
    return replace(
        dataset,
        groups=groups,
        grouping=GroupingLevel.FOUND,
        grouped_by=grouped_by,
        group_notices=[notice],
    )


def _firsts(numbers: np.ndarray) -> np.ndarray:
    return np.unique(numbers, return_index=True)[1]


def _merged(groups: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Join the groups that share a level."""
    return joined(groups, np.c_[np.arange(len(levels)), _firsts(levels)[levels]])


def _may_link(data: Dataset, y: np.ndarray, linked: np.ndarray, links: Links) -> bool:
    """Tell whether links leave two classes to validate. If they surely leave none, stop."""
    if np.count_nonzero(GroupSplitter(y, linked).per_class > 1) >= min(2, y.max() + 1):
        return True
    if links.dependence not in _REMEDIES:
        return False
    raise SzvdError(
        "{source}: series {dependence}, as {one} and {other} show. That makes a whole class one "
        "sample, so nothing can be tested. " + _REMEDIES[links.dependence] + ".",
        source=data.source,
        dependence=links.dependence.value,
        one=data.short_name(links.pairs[0, 0]),
        other=data.short_name(links.pairs[0, 1]),
    )


def _recalling(dataset: Dataset, candidate: _Candidate) -> Dataset:
    """Record how the groups were named, where new series could be grouped by that."""
    source = candidate.source
    if candidate.within_classes:
        return replace(dataset, group_part=(), group_columns=())
    if isinstance(source, NamePart):
        return replace(dataset, group_part=tuple(source), group_columns=())
    columns = (source.name,) if source.origin is Origin.COLUMN else ()
    return replace(dataset, group_part=(), group_columns=columns)


def _with_declared_groups(
    dataset: Dataset, data: Dataset, y: np.ndarray, groups: np.ndarray
) -> Dataset:
    """Note the part of the names that gives the groups, and anything that shows them to leak."""
    leaks = [
        links.dependence.value
        for links in find_links(data, y)
        if np.count_nonzero(np.diff(groups[links.pairs])) >= max(3, len(y) // 10)
    ]
    likeness = Likeness(data, y)
    own = factorise(groups[likeness.rows])
    names = names_of(data.without_values().take(likeness.rows))
    for part in name_parts(names) if names else []:
        if np.array_equal(factorise(list(map(part.of, names))), own):
            dataset = replace(dataset, group_part=tuple(part))
            break
    # A pattern looks into a file's own name first, and may have been meant for its whole id.
    if data.ids and "group_from" in data.read_with:
        meant = [search_names([data.ids[i]], data.read_with["group_from"]) for i in likeness.rows]
        if all(meant) and likeness.z_scores(factorise(meant), own).within_classes > _CERTAIN:
            leaks.append("share a part of their id")
    if not leaks:
        return dataset
    notice = Notice(
        NoticeKind.REPLICATES,
        "{source}: series that {leak} seem to be of one sample, but lie in different groups, so "
        "the errors may be too few. Put them in one group, or give no groups to have them found.",
        source=dataset.source,
        leak=leaks[0],
    )
    return replace(dataset, group_notices=[notice])


def _cells(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.unique(one * (other.max() + 1) + other)


def _alike(data: Dataset, y: np.ndarray, samples: np.ndarray) -> Iterator[_Candidate]:
    """Yield what alike series share, then what alike groups of those share, and so on."""
    likeness = Likeness(data, y)
    rows = likeness.rows
    candidates = list(_candidates(data, y, rows))
    groups, y = factorise(samples[rows]), y[rows]
    while True:
        best, most = None, _ALIKE
        for candidate, levels in candidates:
            z = likeness.z_scores(levels, groups)
            # Donor 1 of each class is one person if alike across the classes, and else several.
            is_one_person = z.across_classes > max(_ALIKE_ACROSS, _LEAST_ACROSS * z.within_classes)
            score = max(z)
            if not is_one_person and len(_cells(levels, y)) > levels.max() + 1:
                candidate = candidate._replace(within_classes=True)
                levels = factorise(levels * (y.max() + 1) + y)
                score = z.within_classes - 1e-6  # a name that needs no class is the plainer
            elif (
                isinstance(candidate.source, Circumstance) and candidate.source.origin is Origin.ID
            ):
                score = max(score, _ALIKE + 1e-6)  # one id is one sample, however its series vary
            merged = _merged(groups, levels)
            if score > most and _are_usable(merged, groups, y):
                best, most = (candidate, merged), score
        if best is None:
            return
        candidate, groups = best
        yield candidate


def _are_usable(merged: np.ndarray, groups: np.ndarray, y: np.ndarray) -> bool:
    """Tell whether groups are new, and leave every class to be validated that could be before."""
    before, after = (GroupSplitter(y, one).per_class > 1 for one in (groups, merged))
    return bool(_FEWEST_GROUPS <= merged.max() + 1 <= groups.max() and (before == after).all())


def _candidates(
    data: Dataset, y: np.ndarray, rows: np.ndarray
) -> Iterator[tuple[_Candidate, np.ndarray]]:
    """Yield each distinct way to group the series, with the group that it gives each of `rows`."""
    seen = set()
    for candidate in _possible(data, y, rows):
        values = candidate.values(data, rows)
        levels = factorise(values)
        if levels.tobytes() in seen or not 0 < levels.max() < len(rows) - 1:
            continue
        seen.add(levels.tobytes())
        is_a_name = isinstance(candidate.source, NamePart)
        if not (is_a_name and is_like_a_class_name(values, y[rows])):
            yield candidate, levels


def _possible(data: Dataset, y: np.ndarray, rows: np.ndarray) -> Iterator[_Candidate]:
    circumstances = gather_circumstances(data, y, is_stretched=False)
    for one in circumstances:
        if one.origin is Origin.COLUMN:
            yield _Candidate(f"share a value of {quoted(one.name)}", one)
        elif one.origin in (Origin.ID, Origin.FILE):
            yield _Candidate(f"share their {one.name}", one)
    names = names_of(data.without_values().take(rows))
    for part in name_parts(names) if names else []:
        yield _Candidate(f"share {'a part of their name' if part.length else 'a folder'}", part)
    for one in circumstances:
        blocks = _blocks(one, y)
        if blocks:
            words = f"were measured in one block, by {quoted(one.name)}"
            yield _Candidate(words, one._replace(origin=Origin.SEQUENCE, values=blocks))


def _blocks(circumstance: Circumstance, y: np.ndarray) -> list[str]:
    """Name each series' run of one class along a sequence, if those runs are long."""
    if circumstance.order is None or circumstance.origin is Origin.CHANNEL:
        return []
    _, firsts, place = np.unique(circumstance.order, return_index=True, return_inverse=True)
    numbers = np.cumsum(np.diff(y[firsts], prepend=-1) != 0)
    if (y[firsts][place] != y).any() or numbers[-1] * _SHORTEST_BLOCKS > len(firsts):
        return []
    return [f"block {number}" for number in numbers[place].tolist()]
