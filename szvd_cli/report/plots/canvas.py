"""The look that all figures share, and saving them."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...files import replacing
from ..text import inert

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,  # journals want embedded, editable fonts
    "svg.fonttype": "none",
    # Labels are users' text, never markup.
    "text.parse_math": False,
    "text.usetex": False,
}
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
INK, GREY, SHADE = "#222222", "#888888", "#F5D98B"


@contextmanager
def figure(path: str, width: float, height: float) -> Iterator[Figure]:
    """A figure of that many inches, saved to `path` in the format of its ending."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = Figure(figsize=(width, height), layout="constrained")
        yield canvas
        with replacing(path) as file:
            canvas.savefig(file, format=os.path.splitext(path)[1][1:].lower(), dpi=200)


def short(text: str, most: int = 24) -> str:
    text = inert(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def colours(k: int) -> list[Any]:
    if k <= len(_COLOURS):
        return list(_COLOURS[:k])
    return list(matplotlib.colormaps["turbo"](np.linspace(0.03, 0.97, k)))


def marker(c: int) -> str:
    return _MARKERS[c % len(_MARKERS)]


def class_legend(canvas: Figure, classes: Sequence[str], markers: bool = False) -> None:
    """Under the figure, unless there are too many classes to tell by colour."""
    if len(classes) > 60:
        return
    names = list(map(short, classes))
    handles = [
        Line2D([], [], color=colour, marker=marker(c) if markers else "", lw=0 if markers else 2)
        for c, colour in enumerate(colours(len(names)))
    ]
    across = int(canvas.get_figwidth() * 13 // (max(map(len, names)) + 7))
    canvas.legend(
        handles, names, loc="outside lower center", ncols=max(1, min(len(names), across)),
        columnspacing=1.2, handlelength=1.4,
    )  # fmt: skip


def scatter_classes(axes: Axes, points: np.ndarray, y: np.ndarray, k: int) -> None:
    """Points in the plane, by class; class −1 is grey."""
    for c, colour in [*enumerate(colours(k)), (-1, GREY)]:
        across, up = points[y == c].T
        axes.scatter(across, up, s=16, color=colour, marker=marker(c), alpha=0.75, lw=0)


def along(axes: Axes, axis: np.ndarray) -> None:
    """Run the horizontal axis the way the file does, as for falling wavenumbers."""
    if axis.max() > axis.min():
        ends = axis.min(), axis.max()
        axes.set_xlim(*(ends[::-1] if axis[0] > axis[-1] else ends))
