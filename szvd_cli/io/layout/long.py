"""The columns of a table with one point a row, and the series that its rows make."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import labels
from ...errors import SzvdError
from ...wording import quoted
from .. import axes, dates, names
from ..faults import no_values
from ..recording import Recording, is_uneven
from ..request import Request
from ..table import cells
from .columns import Columns


@dataclass
class Roles:
    axis: int | None
    ids: list[int]  # a series is the rows that agree in all of these
    groups: list[int]
    label: int | None
    channels: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)

    def in_words(self, columns: Columns) -> list[str]:
        named: dict[str, Sequence[int | None]] = {
            "the axis": [self.axis],
            "values": self.channels,
            "labels": [self.label],
            "ids": self.ids,
            "groups": self.groups,
        }
        words = []
        for role, found in named.items():
            present = [j for j in found if j is not None]
            if present:
                words.append(f"{role} in {columns.titles(present)}")
        if self.notes:
            words.append(f"not using {columns.titles(self.notes)}")
        return words


def roles_of(columns: Columns, request: Request) -> Roles:
    options = request.options
    roles = Roles(
        axis=columns.find_if_given(options.axis_column, "--axis-column"),
        ids=columns.find_all(options.id_column, "--id-column"),
        groups=columns.find_all(options.group_column, "--group-column"),
        label=columns.find_if_given(options.label_column, "--label-column"),
    )
    ignored = columns.find_all(options.ignore_columns, "--ignore-columns")
    kept = columns.find_all(options.keep_columns, "--keep-columns")
    taken = {roles.axis, roles.label, *roles.ids, *ignored}
    free = [j for j in range(columns.width) if j not in taken and not columns.is_blank(j)]
    if options.axis_column is None:
        roles.axis = _find_axis(columns, [j for j in free if j not in kept], request)
        free = [j for j in free if j != roles.axis]
    codes = [j for j in free if j not in kept and (j in roles.groups or _is_a_code(columns, j))]
    if options.id_column is None and roles.axis is not None:
        roles.ids = _find_ids(columns, codes, roles)
    series = _series_numbers(columns, roles.ids)
    if roles.ids:
        # Age or a batch number is said again on every row of a series, and is no channel.
        codes += [j for j in free if j not in codes + kept and _is_fixed(columns, j, series)]
    if options.label_column is None and not request.has_other_labels:
        roles.label = _find_label(columns, _may_be_labels(codes, roles), series, request)
    roles.channels = [j for j in free if j not in codes]
    used = {roles.label, *roles.ids, *roles.groups}
    roles.notes = sorted({*codes, *ignored} - used)
    if not roles.channels:
        raise SzvdError(
            f"{request.source}: no column holds measurements beside the axis. "
            "If one that was set aside does, name it with --keep-columns."
        )
    return roles


def _find_axis(columns: Columns, free: list[int], request: Request) -> int | None:
    """By its name, else dates, else the first column if it runs one way; a row number last."""
    if len(free) < 2:
        return None
    known = request.schema.axis_name if request.schema else ""
    usable = [j for j in free if not columns.textual[j] or dates.look_like(columns.cells(j))]
    likely = [j for j in usable if known and columns.name(j) == known]
    likely += [j for j in usable if axes.names_an_axis(columns.name(j))]
    likely += [j for j in usable if columns.textual[j]]
    running = [j for j in usable[:1] if runs_one_way(columns.values[:, j])]
    if running and len(usable) > 2 and _is_a_row_number(columns, usable[0]):
        second = columns.values[:, usable[1]]
        steps = np.diff(second[np.isfinite(second)])
        if len(steps) and steps.all() and np.ptp(steps) < 0.5 * np.abs(steps).min():
            running = usable[1:2]
    return next(iter(likely + running), None)


def runs_one_way(values: np.ndarray) -> bool:
    """Allowing for rounded time stamps, and for damage, which is then reported and not read."""
    finite = values[np.isfinite(values)]
    steps = np.diff(finite)
    moving = steps[steps != 0]
    if len(moving) < max(2, 0.8 * len(values) - 1):
        return False
    share_one_way = max(np.mean(moving > 0), np.mean(moving < 0))
    distinct = np.unique(finite)
    is_a_grid = len(distinct) >= cells.LONG_RUN and axes.ticks(distinct)
    is_shuffled = len(distinct) == len(values) and not is_uneven(distinct)
    return bool(share_one_way == 1 or (is_a_grid and (share_one_way > 0.9 or is_shuffled)))


def _is_a_row_number(columns: Columns, j: int) -> bool:
    column = columns.values[:, j]
    return column[0] in (0, 1) and np.array_equal(column, column[0] + np.arange(columns.n))


def _is_a_code(columns: Columns, j: int) -> bool:
    """Whether a column cannot be a channel. One named y may well be, so its values must tell."""
    if columns.textual[j] or _is_a_row_number(columns, j):
        return True
    name = columns.name(j)
    if names.words(name) == "y":
        return False
    return names.names_a_role(name) and bool(columns.whole[j] or columns.distinct(j) == 1)


def _find_ids(columns: Columns, codes: list[int], roles: Roles) -> list[int]:
    """The column within whose values the axis repeats least."""
    varying = [j for j in codes if 1 < columns.distinct(j) <= columns.n / 2]
    candidates = [j for j in varying if not names.names_labels(columns.name(j))]
    named = [j for j in candidates if names.names_ids(columns.name(j))]
    axis = columns.cells(roles.axis or 0)
    if not named and len(set(axis)) == columns.n:
        candidates = [j for j in candidates if columns.distinct(j) > 2]

    def merit(j: int) -> tuple[int, bool, int]:
        return len(set(zip(columns.cells(j), axis))), j in named, columns.distinct(j)

    return [max(candidates, key=merit)] if candidates else []


def _series_numbers(columns: Columns, ids: list[int]) -> np.ndarray:
    """For each row, its series, numbered as they first appear."""
    if not ids:
        return np.zeros(columns.n, dtype=int)
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in columns.combined(ids)])


def _first_rows(series: np.ndarray) -> np.ndarray:
    return np.unique(series, return_index=True)[1]


def _strays(columns: Columns, j: int, series: np.ndarray) -> np.ndarray:
    """The rows in which a column differs from the first row of their series."""
    values = labels.encode(columns.cells(j))[1] if columns.textual[j] else columns.values[:, j]
    usual = values[_first_rows(series)[series]]
    return np.flatnonzero((values != usual) & ~(np.isnan(values) & np.isnan(usual)))


def _is_fixed(columns: Columns, j: int, series: np.ndarray) -> bool:
    return not len(_strays(columns, j, series))


def _may_be_labels(codes: list[int], roles: Roles) -> list[int]:
    """One of several columns that make the id may be the label, but not the whole id."""
    others = [j for j in codes if j not in roles.ids]
    return others + roles.ids if len(roles.ids) > 1 else others


def _find_label(
    columns: Columns, codes: list[int], series: np.ndarray, request: Request
) -> int | None:
    known = request.schema.label_name if request.schema else ""
    named = [j for j in codes if known and columns.name(j) == known]
    named += [j for j in codes if names.names_labels(columns.name(j))]
    if named or request.schema or not series.any():
        return next(iter(named), None)
    fixed = [j for j in codes if _is_fixed(columns, j, series)]
    recurring = [j for j in fixed if 1 < columns.distinct(j) <= max(2, (series.max() + 1) / 2)]
    recurring = [j for j in recurring if not names.names_a_role(columns.name(j))]
    if len(recurring) > 1 and request.needs_labels:
        raise SzvdError(
            f"{request.source}: {columns.titles(recurring)} could each hold the labels. "
            "Name the right one with --label-column."
        )
    return recurring[0] if len(recurring) == 1 else None


def recordings_in(columns: Columns, roles: Roles, request: Request) -> list[Recording]:
    grid = columns.grid
    values = columns.values[:, roles.channels]
    bad = cells.first_bad(values)
    if bad:
        raise columns.bad_cell(bad[0], roles.channels[bad[1]])
    for role, found in (("id", roles.ids), ("group", roles.groups)):
        for j in found:
            columns.refuse_empty(j, role)
    if roles.label is not None and request.needs_label_column:
        columns.refuse_empty(roles.label, "label")
    series = _series_numbers(columns, roles.ids)
    axis = _axis(columns, roles.axis)
    for j in [*roles.groups, *([] if roles.label is None else [roles.label])]:
        _refuse_strays(columns, j, series, roles)
    ids = columns.combined(roles.ids)
    groups = columns.combined(roles.groups)
    axis_name = _axis_name(columns, roles.axis)
    fixed = [j for j in roles.notes if request.needs_notes and _is_fixed(columns, j, series)]

    recordings = []
    by_series = np.argsort(series, kind="stable")
    for rows in np.split(by_series, np.cumsum(np.bincount(series))[:-1]):
        first = rows[0]
        place = f"{grid.source}, series {quoted(ids[first])}" if ids else grid.source
        if axis is not None:
            rows = _along_the_axis(columns, rows, axis, axis_name, roles)
        if np.isnan(values[rows]).all(axis=0).any():
            raise no_values(place)
        recording = Recording(values[rows].T, place, axis_name=axis_name)
        recording.axis = None if axis is None else axis[rows]
        recording.channel_names = columns.names(roles.channels) if columns.header else None
        recording.id = ids[first] if ids else None
        recording.group = groups[first] if groups else None
        recording.label = None if roles.label is None else columns.cells(roles.label)[first]
        recording.notes = columns.notes(fixed, [first])
        recordings.append(recording)
    if request.options.transpose and columns.header:
        recordings[0].id = columns.name(roles.channels[0])
    return recordings


def _axis_name(columns: Columns, j: int | None) -> str:
    if j is not None and columns.textual[j] and not axes.names_time(columns.name(j)):
        return "Time"
    return columns.name(j)


def _axis(columns: Columns, j: int | None) -> np.ndarray | None:
    if j is None:
        return None
    if columns.textual[j] and not cells.is_doubtful(columns.cells(j)[0]):
        return dates.seconds(columns.cells(j), lambda i: columns.place(i, j))
    axis = columns.values[:, j]
    for i in np.flatnonzero(~(np.abs(axis) <= 1e150)):
        if np.isnan(axis[i]):
            raise SzvdError(
                f"{columns.place(i, j)}: the axis has no value. Mend or remove the line."
            )
        raise columns.bad_cell(i, j)
    return axis


def _along_the_axis(
    columns: Columns, rows: np.ndarray, axis: np.ndarray, axis_name: str, roles: Roles
) -> np.ndarray:
    """Time rises. A spectrum that falls in the file is left so."""
    steps = np.diff(axis[rows])
    runs_one_way = (steps >= 0).all() or (steps <= 0).all()
    rising = rows[np.argsort(axis[rows], kind="stable")]
    in_time = axes.is_time(axis[rising], axis_name) and axes.names_time(axis_name)
    repeats = np.flatnonzero(np.diff(axis[rising]) == 0)
    # A clock may be too coarse to tell rows apart, but then they are already in order.
    is_coarse = runs_one_way and (len(repeats) < len(rows) / 4 or (in_time and not roles.ids))
    if len(repeats) and not is_coarse:
        raise _repeated_point(columns, rising[repeats[0] : repeats[0] + 2], roles)
    if not runs_one_way:
        return rising
    is_falling = axis[rows[0]] > axis[rows[-1]]
    return rows[::-1] if is_falling and in_time else rows


def _repeated_point(columns: Columns, rows: np.ndarray, roles: Roles) -> SzvdError:
    j = roles.axis or 0
    return SzvdError(
        f"{columns.place(rows[1], j)}: the series already has a value at "
        f"{quoted(columns.cells(j)[rows[1]])}, on {columns.grid.row_title(rows[0])}. If the rows "
        "are of different series, name the columns that tell them apart, as in --id-column "
        "sample,replicate."
    )


def _refuse_strays(columns: Columns, j: int, series: np.ndarray, roles: Roles) -> None:
    strays = _strays(columns, j, series)
    if not len(strays):
        return
    i = strays[0]
    before = columns.cells(j)[_first_rows(series)[series[i]]]
    if roles.ids:
        both = ",".join(columns.spelling(column) for column in [*roles.ids, j])
        remedy = f"Correct it, or if these are two series, add --id-column {both}"
    else:
        remedy = "Add a column that says which series each row belongs to, and name it with "
        remedy += "--id-column, or give each series a file of its own"
    raise SzvdError(
        f"{columns.place(i, j)}: {quoted(columns.cells(j)[i])} comes after {quoted(before)} "
        f"within one series. {remedy}."
    )
