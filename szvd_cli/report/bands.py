"""What `inspect` says of a model of points: where they lie, and their bands."""

import sys

import numpy as np

from ..model import explain
from ..model.model import Model
from ..wording import counted
from .places import channel_title, stretch
from .render import Block, Report, Table, heading, percent

_MOST_BANDS = 20
_MOST_CHANNELS = 12
_PICTURE_WIDTH = 60


def band_report(model: Model) -> Report:
    points = explain.points(model)
    bands = explain.bands(model, points)
    if model.points.on_axis:
        blocks = [*_pictures(model), *_band_blocks(model, bands)]
    else:
        blocks = _column_blocks(model, points)
    return Report({"bands": bands, "points": points}, points, blocks)


def _pictures(model: Model) -> list[str]:
    """One line a channel, with a bar as high as the heaviest point under it."""
    has_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    bars = "·▁▂▃▄▅▆▇█" if has_unicode else "_.:-=+*#@"
    weight = explain.feature_weights(model).reshape(model.schema.channels, -1)
    length = weight.shape[1]
    starts = np.linspace(0, length, min(length, _PICTURE_WIDTH), endpoint=False).astype(int)
    heights = np.ceil(8 * np.maximum.reduceat(weight, starts, axis=1) / weight.max()).astype(int)
    lines = ["".join(bars[height] for height in row) for row in heights]
    if len(lines) == 1:
        first, last = (explain.point_name(model, t)[:8] for t in (0, length - 1))
        return [f" {first} {lines[0]} {last}"]
    used = np.flatnonzero(weight.any(axis=1))[:_MOST_CHANNELS]
    return [f" channel {c + 1:<3} {lines[c]}" for c in used]


def band_title(model: Model, band: explain.Row) -> str:
    title = stretch(model, band)
    if model.schema.channels > 1:
        return f"{channel_title(model, band['channel'])}: {title}"
    return title


def _key(row: str) -> str:
    return (
        f"Weight is how much a {row} counts, and a high value in it speaks for the class shown, "
        "other things being equal."
    )


def _column_blocks(model: Model, points: list[explain.Row]) -> list[Block]:
    """Columns such as compounds have no neighbours, and so no bands."""
    shown = sorted(points, key=lambda point: -point["weight"])[:_MOST_BANDS]
    rows = [
        [
            point["name"],
            f"{point['weight']:.3f}",
            point["speaks_for"],
            percent(point["stability"], 0),
        ]
        for point in shown
    ]
    blocks: list[Block] = [
        Table(["Column", "Weight", "High speaks for", "Stability"], rows, (0, 2))
    ]
    if len(points) > len(shown):
        blocks.append(f"The heaviest {len(shown)} of {len(points)}; --format tsv lists all.")
    blocks.append(_key("column"))
    n_fits = len(model.chosen_in_folds)
    if n_fits:
        blocks.append(f"Stability is the share of {n_fits} validation fits that also chose it.")
    return blocks


def _band_blocks(model: Model, bands: list[explain.Row]) -> list[Block]:
    shown = sorted(bands, key=lambda band: -band["weight"])[:_MOST_BANDS]
    rows = [
        [
            band_title(model, band),
            band["n_points"],
            f"{band['weight']:.3f}",
            band["speaks_for"],
            percent(band["stability"], 0),
            percent(band["stability_nearby"], 0),
        ]
        for band in shown
    ]
    headings = ["Band", heading(model.unit), "Weight", "High speaks for", "Stability", "Nearby"]
    blocks: list[Block] = [Table(headings, rows, left=(0, 3))]
    if len(bands) > len(shown):
        blocks.append(f"The heaviest {len(shown)} of {len(bands)} bands; --format tsv lists all.")
    blocks.append(f"A band is a run of neighbouring {model.unit}s in use. {_key('band')}")
    n_fits = len(model.chosen_in_folds)
    if n_fits:
        blocks.append(
            f"Stability is the share of {n_fits} validation fits that also chose from the band; "
            f"Nearby allows {counted(explain.reach(model), 'place')} to either side. "
            "Bands of pure noise can be just as stable."
        )
    return blocks
