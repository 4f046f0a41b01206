"""All figures share this look, and are saved here."""

import io
import os
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...files import atomic_write
from ...io.metadata.axes import median_step
from ...wording import quoted
from ..escaping import escape_controls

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
    "svg.hashsalt": "szvd",  # the same figure gives the same file
    # Labels are users' text, never markup.
    "text.parse_math": False,
    "text.usetex": False,
}
# Okabe and Ito's colours, which readers with colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv"
INK, GREY, SHADE = "#222222", "#888888", "#F5D98B"
CHANCE: dict[str, Any] = {"color": GREY, "ls": ":", "lw": 1.2}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class FigureOutput:
    """A figure goes to a file, in the format of its ending, or else to `content`, as SVG."""

    def __init__(self, path: str | None = None, is_narrow: bool = False) -> None:
        self.path = path
        self.is_narrow = is_narrow  # for a telephone
        self.text_width = 4.2 if is_narrow else 7.2  # inches
        self.content = b""
        self.notices: list[str] = []

    @contextmanager
    def figure(self, width: float, height: float) -> Iterator[Figure]:
        """Yield a figure of that many inches, and save it when it has been drawn."""
        kind = os.path.splitext(self.path or "a.svg")[1][1:].lower()
        buffer = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings(record=True) as complaints:
            warnings.filterwarnings("always", "Glyph .* missing")
            canvas = Figure(figsize=(width, height), layout="constrained")
            yield canvas
            canvas.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED.get(kind))
        self.content = buffer.getvalue()
        codes = re.findall(r"Glyph (\d+) ", " ".join(str(one.message) for one in complaints))
        if codes and kind != "svg":  # there, the viewer's own fonts draw the text
            letters = "".join(dict.fromkeys(chr(int(code)) for code in codes))
            self.notices.append(
                f"{self.path}: the font lacks the letters {quoted(letters)}, which show as boxes. "
                "Save the figure as .svg, or name a font that has them in your matplotlibrc."
            )
        if self.path:
            with atomic_write(self.path) as file:
                file.write(self.content)


def truncate(text: str, most: int = 24) -> str:
    """Make a user's text safe to draw, and cut it short if it is long."""
    text = escape_controls(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def wrapped(text: str, inches: float) -> str:
    """Wrap text to a width.

    Matplotlib's own wrapping reads it as mathematics, and fails on $5_$9.
    """
    return textwrap.fill(escape_controls(text), int(15.5 * inches))


def colours(k: int) -> list[Any]:
    """Return a colour for each of k classes."""
    if k <= len(_COLOURS):
        return list(_COLOURS[:k])
    return list(matplotlib.colormaps["turbo"](np.linspace(0.03, 0.97, k)))


def marker(c: int) -> str:
    """Return the marker of class c."""
    return _MARKERS[c % len(_MARKERS)]


def class_legend(canvas: Figure, classes: Sequence[str], markers: bool = False) -> None:
    """Put a legend under the figure, unless there are too many classes to tell by colour."""
    if len(classes) > 60:
        return
    names = list(map(truncate, classes))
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
    """Draw points in the plane by class. Class −1 is grey."""
    for c, colour in [*enumerate(colours(k)), (-1, GREY)]:
        across, up = points[y == c].T
        axes.scatter(across, up, s=16, color=colour, marker=marker(c), alpha=0.75, lw=0)


def set_axis_limits(axes: Axes, axis: np.ndarray) -> None:
    """Run the horizontal axis the way the file does, with room for a band at either end."""
    margin = 0.015 * np.ptp(axis) + median_step(axis) / 2
    if margin:
        ends = axis.min() - margin, axis.max() + margin
        axes.set_xlim(*(ends[::-1] if axis[0] > axis[-1] else ends))
