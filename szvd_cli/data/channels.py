"""The choice of channels, and their matching by name and unit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import FolderError, SzvdError
from ..messages import Message, Notice, Option
from ..wording import counted, listed, quoted
from . import axes, names, units
from .axis import NO_AXIS
from .errors import IF_IN_COLUMNS
from .layout import Role
from .schema import Schema
from .series import Batch

_IN_SEVERAL_FILES = ", or if each file holds only some, a template with {channel}."
_STEREO = 2
TRAINING_SERIES = "the training series"


def channel_positions(
    wanted: Sequence[str], own: Sequence[str] | None, count: int, location: str
) -> list[int]:
    """Return where the wanted channels are, by name or else by number, in the file's order."""
    found = set()
    for name in wanted:
        position = names.find_channel(name, own or [])
        if position is None and name.isdecimal() and 1 <= int(name) <= count:
            position = int(name) - 1
        if position is None:
            raise SzvdError(
                "{location}: {--channels} {name} is not one of its {channels}{names}. Give a "
                "channel's name, or its number from 1.",
                location=location,
                name=quoted(name),
                channels=counted(count, "channel"),
                names=f" ({listed(map(quoted, own))})" if own else "",
            )
        found.add(position)
    return sorted(found)


def with_channels(batch: Batch, wanted: Sequence[str]) -> Batch:
    """Return the batch with only the wanted channels, which no later guess may set aside."""
    if not wanted or not batch.series:
        return batch
    first = batch.series[0]
    headings = first.axis.headings
    are_points = (
        len(first.values) == 1 and set(wanted) <= set(headings) and first.axis.values is None
    )
    if are_points and (names.numbers_in(wanted) is None or not names.are_positions(headings)):
        points = [t for t, name in enumerate(headings) if name in wanted]  # such as compounds
        axis = first.axis.take(points)
        chosen = [replace(one, values=one.values[:, points], axis=axis) for one in batch.series]
        return replace(batch, series=chosen)
    chosen = []
    for one in batch.series:
        kept = channel_positions(
            wanted, one.channel_names, len(one.values), one.table or one.location
        )
        chosen.append(one.with_channels(kept))
    layout = batch.layout
    if layout and layout.is_long:
        if len(layout.positions(Role.VALUE)) == len(one.values):
            others = [c for c in range(len(one.values)) if c not in kept]
            layout = layout.without_channels(dict.fromkeys(others, "an option says so"))
        columns = [own._replace(is_kept=own.role is Role.VALUE) for own in layout.columns]
        layout = layout._replace(columns=columns)
    form = f"{batch.how_read}, using only {listed(map(quoted, wanted))}"
    return replace(batch, series=chosen, layout=layout, how_read=form)


def with_the_same_channels(batch: Batch) -> Batch:
    """Put the channels of all the series in one order, and in the same units."""
    count = Counter(len(one.values) for one in batch.series).most_common(1)[0][0]
    alike = [one for one in batch.series if len(one.values) == count]
    # Files that do not say what they measure must not hide two that disagree.
    telling = (
        one for one in alike if count == 1 and names.quantities((one.channel_names or [""])[0])
    )
    usual = next(telling, alike[0])
    wanted = Schema(count, 0, NO_AXIS, [], channel_names=usual.channel_names)
    same, notices = [], list(batch.notices)
    for one in batch.series:
        if len(one.values) != count or one.channel_names != usual.channel_names:
            values = matched_channels(
                one.values, one.channel_names, one.location, wanted, notices, usual.location
            )
            one = replace(one, values=values, channel_names=usual.channel_names)
        same.append(one)
    return replace(batch, series=same, notices=notices)


def matched_channels(
    values: np.ndarray,
    own: list[str] | None,
    location: str,
    schema: Schema,
    notices: list[Notice],
    whose: str = TRAINING_SERIES,
) -> np.ndarray:
    """Return values of … × channels × points with the channels of `schema`, in its units."""
    order = _channel_order(location, values.shape[-2], own, schema, whose)
    if order != list(range(values.shape[-2])):
        values = values[..., order, :]
    if not own or not schema.channel_names or own == schema.channel_names:
        return values
    pairs = zip((own[j] for j in order), schema.channel_names)
    factors = np.array([_factor(location, *pair, whose, notices) for pair in pairs])
    return values if (factors == 1).all() else values * factors[:, None]


def _factor(location: str, own: str, wanted: str, whose: str, notices: list[Notice]) -> float:
    """Return what converts a channel to the wanted unit, or refuse another quantity."""
    both = names.unit(own), names.unit(wanted)
    # Words in brackets that we do not know as units count only if the names are the same.
    are_units = all(map(units.parse_unit, both)) or names.without_unit(own) == names.without_unit(
        wanted
    )
    factor = units.conversion(*both) if all(both) and are_units else 1.0
    if factor is None or names.are_other_quantities(own, wanted):
        raise FolderError(
            f"{location}: holds {quoted(own)}, but {quoted(wanted)} is what {whose} "
            f"{'hold' if whose == TRAINING_SERIES else 'holds'}. Export every series as the same "
            "quantity, in the same unit.",
        )
    if factor != 1:
        notices.append(axes.conversion_notice(location, quoted(own), *both))
    return factor


def _channel_order(
    location: str, count: int, own: list[str] | None, schema: Schema, whose: str
) -> list[int]:
    """Return where each wanted channel is: by name, else as --channels said, else in order."""
    n_wanted, wanted, chosen = schema.channels, schema.channel_names, schema.chosen_channels
    order = list(range(count))
    if own and wanted and own != wanted and max(count, n_wanted) > 1:
        is_clear = len(set(map(names.without_unit, wanted))) == n_wanted
        key = names.without_unit if is_clear else str.casefold
        keys = list(map(key, own))
        lacking = [name for name in wanted if keys.count(key(name)) != 1]
        shared = ",".join(name for name in wanted if name not in lacking)
        if lacking and n_wanted > 1:
            remedy: str | Message = _IN_SEVERAL_FILES if count < n_wanted else "."
            if shared and not schema.classes:
                remedy = Message(", or use only {shared}.", shared=Option("channels", shared))
            raise FolderError(
                "{location}: has the channels {own}, and not {lacking} as in {whose}. Give the "
                "same channels{remedy}",
                location=location,
                own=listed(map(quoted, own)),
                lacking=listed(map(quoted, lacking)),
                whose=whose,
                remedy=remedy,
            )
        if not lacking:
            order = [keys.index(key(name)) for name in wanted]
    if chosen and len(order) > n_wanted:
        order = channel_positions(chosen, own, count, location)
    if len(order) != n_wanted:
        raise FolderError(
            "{location}: has {channels}, against {n_wanted} in {whose}. Give series with the same "
            "channels, or choose among them, as with {first}." + IF_IN_COLUMNS * (count > _STEREO),
            location=location,
            channels=counted(count, "channel"),
            n_wanted=n_wanted,
            whose=whose,
            first=Option("channels", tuple(range(1, min(count, n_wanted) + 1))),
        )
    if own and wanted and n_wanted == 1:
        _refuse_another_channel(location, own[order[0]], wanted[0], schema)
    return order


def _refuse_another_channel(location: str, own: str, wanted: str, schema: Schema) -> None:
    """Refuse a lone channel of another name, if the model's was chosen from among several."""
    if names.find_channel(wanted, [own]) is not None or names.are_positions([own]):
        return
    unused = [name for name, role in schema.roles if name and role is not Role.VALUE]
    if schema.chosen_channels or names.find_channel(own, unused) is not None:
        raise SzvdError(
            f"{location}: has the channel {quoted(own)}, but the model was fitted to "
            f"{quoted(wanted)}. Give that one, or if they are the same, rename it."
        )
