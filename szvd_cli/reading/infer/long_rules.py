"""The rules for a long table, with a point in each row. `rules.py` gives their order."""

import numpy as np

from ... import labels
from ...data import axes, names
from ...data.layout import Role
from ...errors import LayoutError, SzvdError
from ...messages import Option
from ..options import NO_COLUMN
from .columns import ColumnProfiles
from .measurements import Column, find_bookkeeping, keeps_pace
from .request import ReadRequest
from .roles import RoleAssignment
from .wide_rules import refuse_stacked_sensors

_MOST_DEVICES = 16


def known_roles(columns: ColumnProfiles, request: ReadRequest) -> dict[int, Role]:
    """Return the roles that training gave, by name or else by position.

    Return none unless all fit.
    """
    known = request.known_roles
    if not columns.header:
        # The end of a log has lost its header, and a live one may have no labels.
        is_a_log = request.is_windowed and request.schema is not None
        if is_a_log and len(known) > columns.width:
            known = tuple(one for one in known if one[1] is not Role.LABEL)
        is_alike = len(known) == columns.width and (is_a_log or not any(name for name, _ in known))
        found = dict(enumerate(role for _, role in known)) if is_alike else {}
    else:
        by_name = {names.without_unit(name): role for name, role in known if name}
        bare = list(map(names.without_unit, columns.header))
        is_clear = len(by_name) == sum(bool(name) for name, _ in known)
        found = {j: by_name[name] for j, name in enumerate(bare) if is_clear and name in by_name}
    values = [j for j, role in found.items() if role is Role.VALUE]
    n_wanted = sum(role is Role.VALUE for _, role in known)
    return found if len(values) == n_wanted and not columns.textual[values].any() else {}


def apply_known_roles(roles: RoleAssignment) -> None:
    """Give the columns the roles that they had in training, or in the file before."""
    found = known_roles(roles.columns, roles.request)
    options = roles.options
    is_told = {
        Role.AXIS: options.axis_column,
        Role.ID: options.id_column,
        Role.LABEL: options.label_column or roles.request.has_other_labels,
    }
    for j, role in found.items():
        if role is Role.VALUE:
            roles.kept.add(j)
        elif role in (Role.UNUSED, Role.GROUP) or is_told.get(role):
            roles.set_aside([j])
        elif j in roles.free or j in roles.aside:
            roles.give(role, [j])
    if found and roles.schema:
        # What is new has no place in the model, though it may yet be an axis, an id or a label.
        roles.set_aside(roles.free)


def drop_blanks(roles: RoleAssignment) -> None:
    """Drop the columns that have neither a name nor any cell."""
    roles.give(Role.BLANK, [j for j in roles.free + roles.aside if roles.columns.is_blank(j)])


def find_axis(roles: RoleAssignment) -> None:
    """Find the axis: by its name, or as dates, or as the first column that runs one way.

    A row number comes last.
    """
    columns = roles.columns
    others = [j for j in roles.aside if j not in roles.groups]
    if roles.options.axis_column or roles.all(Role.AXIS) or len(roles.free + others) < 2:
        return
    usable = [j for j in sorted(roles.guessable + others) if columns.times(j) is not None]
    usable += [j for j in roles.guessable if j not in usable and not columns.textual[j]]
    usable = sorted(set(usable) - set(_clock_parts(roles)))
    known = roles.schema.axis.name if roles.schema else ""
    likely = [j for j in usable if known and columns.name(j) == known]
    likely += [j for j in usable if axes.is_axis_name(columns.name(j))]
    likely += [j for j in usable if columns.textual[j]]
    # A stage's position may stand before it.
    moving = [j for j in usable if 2 * columns.n_changes(j) >= columns.n - 1]
    running = [j for j in moving[:1] if columns.runs_one_way(j) or (j and columns.sweeps(j))]
    if running and len(moving) > 2 and columns.is_a_row_number(moving[0]):
        running = [j for j in moving[1:2] if columns.is_steady(j)] or running
    # A date that is the same all along a series is a note on it.
    likely.sort(key=lambda j: j not in moving and not columns.sweeps(j, by_leaps=True))
    roles.give(Role.AXIS, (likely + running)[:1])


def set_aside_text(roles: RoleAssignment) -> None:
    """Set aside the columns that hold words."""
    roles.set_aside(np.flatnonzero(roles.columns.textual).tolist())


def set_aside_metadata(roles: RoleAssignment) -> None:
    """Set aside what is named as a code, a second axis, a part of a clock, or pandas' index.

    A column named y may well be a channel, and is kept.
    """
    columns, parts = roles.columns, _clock_parts(roles)
    for j in roles.guessable:
        name = columns.name(j)
        is_named_as_a_code = names.is_metadata_name(name) and names.normalise(name) != "y"
        may_be_a_code = is_named_as_a_code or (bool(columns.header) and not name)
        is_a_code = may_be_a_code and (columns.whole[j] or columns.distinct(j) == 1)
        is_a_clock = j in parts or (
            axes.is_axis_name(name)
            and (columns.runs_one_way(j, share=0.8) or columns.sweeps(j, by_leaps=True))
        )
        if is_a_code or (is_a_clock and len(roles.free) > 1):
            roles.set_aside([j])


def _clock_parts(roles: RoleAssignment) -> list[int]:
    """Return columns such as hour, minute and second, none of which is an axis by itself."""
    header = roles.columns.header or []
    parts = [j for j, name in enumerate(header) if names.is_clock_part(name)]
    return parts if len(parts) > 1 else []


def set_aside_positions(roles: RoleAssignment) -> None:
    """Set aside the columns before the axis that stay put while it runs, as on a map."""
    columns = roles.columns
    along = roles.one(Role.AXIS)
    if along is None:
        return
    sweeps = columns.sweep_numbers(along)
    before = [j for j in roles.guessable if j < along and columns.is_fixed(j, sweeps)]
    if len(before) < len(roles.free) and sweeps[-1] < columns.n / 2:
        roles.set_aside(before)


def find_series_ids(roles: RoleAssignment) -> None:
    """Find the ids: the column within which the axis repeats least, or a map's positions."""
    columns = roles.columns
    along = roles.one(Role.AXIS)
    if roles.options.id_column:
        return
    if along is None:
        if roles.request.is_windowed and not roles.all(Role.ID):
            named = [j for j in roles.aside if names.is_id_name(columns.name(j))]
            roles.give(Role.ID, [j for j in named if 0 < columns.n_changes(j) < columns.n / 4])
        return

    def is_a_place(j: int) -> bool:
        return not columns.textual[j] and j < along

    def are_a_map(ids: list[int]) -> bool:
        return all(is_a_place(j) and not columns.is_named_for_a_role(j) for j in ids)

    if roles.all(Role.ID):
        roles.is_a_map = are_a_map(roles.all(Role.ID))
        return
    devices = _interleaved_devices(roles, along)
    if devices:
        # A model of one device takes each as a recording. In training they are one's channels.
        roles.give(Role.ID if roles.schema else Role.CHANNEL, devices[:1])
        return
    varying = [j for j in roles.aside if 1 < columns.distinct(j) <= columns.n / 2]
    varying = [j for j in varying if not _is_wrapping_counter(columns, j, along)]
    candidates = [
        j
        for j in varying
        if not columns.is_named_as_labels(j) and not names.is_sensor_name(columns.name(j))
    ]
    named = [j for j in candidates if names.is_id_name(columns.name(j))]
    if not named and columns.distinct(along) == columns.n:
        candidates = [j for j in candidates if columns.distinct(j) > 2]
    if roles.request.is_windowed and not named and not columns.sweep_numbers(along)[-1]:
        return  # one clock runs through it all, so what changes is a label or a note
    if not candidates:
        return

    def aptness(j: int) -> tuple[int, bool, bool, int]:
        n_pairs = columns.n_combinations([j, along])
        return n_pairs, j in named, bool(columns.textual[j]), columns.distinct(j)

    best = max(candidates, key=aptness)
    places = list(filter(is_a_place, candidates))
    if not named and best in places and are_a_map(places):
        roles.is_a_map = columns.n_combinations([*places, along]) == columns.n
    roles.give(Role.ID, places if roles.is_a_map else [best])


def expect_more_devices(roles: RoleAssignment) -> None:
    """Take a stream's column of one device for the ids, as a second may yet join in."""
    is_a_stream = roles.request.streaming and roles.request.is_windowed
    if not is_a_stream or roles.options.id_column or roles.all(Role.ID) or roles.all(Role.CHANNEL):
        return
    columns = roles.columns
    lone = [j for j in roles.aside if not columns.n_changes(j) and all(columns.cells(j))]
    named = [
        j
        for j in lone
        if names.is_id_name(columns.name(j)) or names.is_device_name(columns.name(j))
    ]
    roles.give(Role.ID, named)


def _interleaved_devices(roles: RoleAssignment, along: int) -> list[int]:
    """Return the columns that say which of a few devices, taking turns, wrote each row of a log."""
    columns = roles.columns
    if not roles.request.is_windowed or roles.all(Role.CHANNEL):
        return []
    found = []
    for j in roles.aside:
        alternates = (
            1 < columns.distinct(j) <= _MOST_DEVICES and 4 * columns.n_changes(j) > columns.n
        )
        if alternates and not columns.is_named_for_a_role(j) and not columns.holds_dates(j):
            tells_apart = columns.n_combinations([j, along]) > 1.5 * columns.distinct(along)
            tells_apart = tells_apart or _parts_signals(roles, j)
            if (tells_apart and columns.textual[j]) or names.is_device_name(columns.name(j)):
                found.append(j)
    return [] if any(names.is_id_name(columns.name(j)) for j in roles.aside) else found


def _parts_signals(roles: RoleAssignment, j: int) -> bool:
    """Tell whether a column's words come in turn, or the rows of each are far smoother than all."""
    keys, n_words = roles.columns.keys(j), roles.columns.distinct(j)
    if np.mean(keys[n_words:] == keys[:-n_words]) > 0.9:
        return True
    values = np.nan_to_num(roles.columns.values[:, roles.free], posinf=0, neginf=0)
    by_word = values[np.argsort(keys, kind="stable")]
    own, mixed = (np.abs(np.diff(rows, axis=0)).mean(axis=0) for rows in (by_word, values))
    return bool((own < mixed / 3).any())


def _is_wrapping_counter(columns: ColumnProfiles, j: int, along: int) -> bool:
    """Tell whether a column is a counter that wraps round, and not the ids of a moment's rows."""
    rows_a_moment = columns.n / columns.distinct(along)
    is_quick = 2 * columns.n_changes(j) > columns.n and columns.distinct(j) > 2 * rows_a_moment
    return is_quick and not columns.textual[j] and keeps_pace([Column(columns.values[:, j])])


def find_sensor_column(roles: RoleAssignment) -> None:
    """Find the column of a stacked table that says which channel each value is of."""
    columns = roles.columns
    along = roles.one(Role.AXIS)
    if along is None and not roles.options.id_column and not roles.schema:
        refuse_stacked_sensors(roles, roles.aside)
    if along is None or roles.all(Role.CHANNEL) or roles.options.id_column == NO_COLUMN:
        return
    keys = [*roles.all(Role.ID), along]
    if columns.n_combinations(keys) > 0.75 * columns.n:
        return
    varying = [j for j in roles.aside + roles.guessable if 1 < columns.distinct(j) <= columns.n / 2]
    telling = [j for j in varying if columns.n_combinations([*keys, j]) == columns.n]
    named = [j for j in telling if names.is_sensor_name(columns.name(j))]
    unnamed = [
        j for j in telling if j in roles.aside and not names.is_metadata_name(columns.name(j))
    ]
    if named or (unnamed and roles.options.id_column):
        roles.give(Role.CHANNEL, (named or unnamed)[:1])
        _set_aside_bookkeeping(roles)
    elif unnamed and roles.all(Role.ID):
        ids = tuple(map(columns.option_value, roles.all(Role.ID)))
        raise LayoutError(
            "{source}: the axis runs once for each value of {column}. If those are the channels of "
            "one series, add {as_channels}. If they are separate series, add {as_series}.",
            source=roles.request.source,
            column=columns.title(unnamed[0]),
            as_channels=Option("id_column", ids),
            as_series=Option("id_column", (*ids, columns.option_value(unnamed[0]))),
        )


def _set_aside_bookkeeping(roles: RoleAssignment) -> None:
    """Test the columns of a stacked table now, as each is about to become several channels."""
    columns = roles.columns
    runs = columns.series_numbers(roles.all(Role.ID) + roles.all(Role.CHANNEL))
    rows = np.split(np.argsort(runs, kind="stable"), np.bincount(runs).cumsum()[:-1])
    values = {j: [Column(columns.values[own, j]) for own in rows] for j in roles.guessable}
    found = find_bookkeeping(values, has_ids=True)
    if len(found) < len(roles.free):
        roles.set_aside(found)


def find_label(roles: RoleAssignment) -> None:
    """Find the column of classes: by its name, or by few values that recur or seldom change."""
    columns, request = roles.columns, roles.request
    if roles.options.label_column or request.has_other_labels or roles.all(Role.LABEL):
        return
    ids = roles.all(Role.ID)
    numbers = columns.series_numbers(ids)
    # Age or a batch number is said again on every row of a series. So is a class code.
    codes = roles.aside + [j for j in roles.guessable if ids and columns.is_fixed(j, numbers)]
    # One of several columns that make the id may be the label, but not the whole id.
    if len(ids) > 1 and not roles.is_a_map:
        codes += ids
    known = roles.schema.label_name if roles.schema else ""
    found = [j for j in codes if known and columns.name(j) == known]
    found += [j for j in codes if columns.is_named_as_labels(j)]
    if not found and not roles.schema and numbers.any():
        found = _recurring_label_columns(roles, codes, numbers)
    if not found and request.is_windowed and request.needs_label_column and not roles.schema:
        found = _changing_label_columns(roles)
    if not found and request.is_windowed and roles.schema:
        classes = roles.schema.classes
        words = [j for j in roles.unused if columns.textual[j]]
        found = [j for j in words if (labels.match(columns.cells(j), classes) >= 0).mean() > 0.5]
    if found and found[0] in ids:
        roles.label_among_ids = found[0]
    else:
        roles.give(Role.LABEL, found[:1])


def refuse_a_column_for_each_class(roles: RoleAssignment) -> None:
    """Stop at labels that are given as marks, in a column for each class."""
    columns = roles.columns
    notes = [j for j in roles.unused + roles.all(Role.LABEL) if columns.textual[j]]
    marked = [j for j in notes if columns.distinct(j) == 2 and "" in columns.cells(j)]
    if len(marked) > 1 and set(roles.all(Role.LABEL)) <= set(marked):
        raise SzvdError(
            f"{roles.request.source}: {columns.titles(marked)} each mark the rows of one class. "
            "Write the classes' names in one column instead, headed 'label'."
        )


def _recurring_label_columns(
    roles: RoleAssignment, codes: list[int], numbers: np.ndarray
) -> list[int]:
    columns = roles.columns
    most = max(2, (numbers.max() + 1) / 2)
    found = [j for j in codes if columns.is_fixed(j, numbers) and 1 < columns.distinct(j) <= most]
    found = [j for j in found if not names.is_metadata_name(columns.name(j))]
    if roles.request.is_in_a_named_class or roles.is_a_map:
        found = [j for j in found if columns.textual[j]]
    if len(found) > 1 and roles.request.needs_labels:
        raise LayoutError(
            "{source}: {titles} could each hold the labels. Name the right one with "
            "{--label-column}.",
            source=roles.request.source,
            titles=columns.titles(found),
        )
    return found if len(found) == 1 else []


def _changing_label_columns(roles: RoleAssignment) -> list[int]:
    """Return the one column of words that changes now and then along a recording."""
    columns = roles.columns
    found = [j for j in roles.unused if columns.textual[j] and not columns.holds_dates(j)]
    found = [j for j in found if 0 < columns.n_changes(j) < columns.n / 4]
    return found if len(found) == 1 and not roles.request.is_in_a_named_class else []
