"""The outputs of `predict`, written batch by batch as the input arrives."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.outliers import is_outlier
from ..core.thresholds import tilted
from ..data.dataset import Dataset
from ..evaluation.batch import ScoredBatch
from ..evaluation.events import Event, EventFinder
from ..evaluation.tallies import ConfusionMatrix, GroupPredictions
from ..labels import UNJUDGED
from ..model.model import FittedModel
from ..wording import counted, listed, quoted
from .console import write
from .escaping import DELIMITED, as_json, bare_cell
from .render import Table, show_blocks

if TYPE_CHECKING:  # importing it would load all of training, which `predict` does without
    from ..evaluation.metrics import Predictions

Columns = dict[str, list[Any]]


# Programs rely on these orders, so a new column goes last. `p_CLASS` stands for every class.
SERIES_COLUMNS = ("id", "from", "to", "label", "p_CLASS", "outlier", "distance", "group")
GROUP_COLUMNS = ("group", "label", "p_CLASS", "outlier", "distance", "n")
HELD_OUT_COLUMNS = ("series", "id", "group", "class", "label", "p_CLASS", "from", "to")


def prediction_columns(
    order: Sequence[str],
    classes: list[str],
    predicted: np.ndarray,
    others: Mapping[str, list[Any] | None],
    probabilities: np.ndarray | None = None,
    distances: np.ndarray | None = None,
    is_unjudged: ArrayLike = (),
) -> Columns:
    """Lay out predictions and some other columns in one of the orders. Absent ones are left out."""
    available = {**others, "label": [classes[c] for c in predicted.tolist()]}
    if distances is not None:
        available["outlier"] = is_outlier(distances).tolist()
        available["distance"] = distances.tolist()
    columns: Columns = {}
    for name in order:
        if name == "p_CLASS" and probabilities is not None:
            columns |= {f"p_{c}": p for c, p in zip(classes, probabilities.T.tolist())}
        elif values := available.get(name):
            columns[name] = values
    for row in np.flatnonzero(is_unjudged):
        columns["label"][row] = UNJUDGED
        for name in classes if probabilities is not None else []:
            columns[f"p_{name}"][row] = None
    return columns


def identifying_columns(dataset: Dataset) -> dict[str, list[Any] | None]:
    """Return each series' id and group, and the start and the end of each window."""
    ends = [bounds.start_and_end() for bounds in dataset.window_bounds or []]
    return {
        "id": dataset.ids,
        "group": dataset.groups,
        "from": [start for start, _ in ends],
        "to": [end for _, end in ends],
    }


def prediction_rows(
    predictions: "Predictions", dataset: Dataset, unjudged: Sequence[int] = ()
) -> list[dict[str, Any]]:
    """Return a row for each held-out series. `series` counts from 1, in the order given.

    `unjudged` holds the rows of the data set that are to be shown without a label.
    """
    once = predictions.merged(predictions.rows)
    held_out = dataset.without_values().take(once.rows)
    others = identifying_columns(held_out)
    others |= {
        "series": held_out.numbers or (once.rows + 1).tolist(),
        "class": held_out.required_labels(),
    }
    columns = prediction_columns(
        HELD_OUT_COLUMNS,
        once.classes,
        once.predicted,
        others,
        once.probabilities,
        is_unjudged=np.isin(once.rows, unjudged),
    )
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


class PredictionWriter:
    """A writer of predictions in one format.

    With none, there is no header, and tabs separate the cells.
    """

    def __init__(self, style: str | None) -> None:
        self.style = style
        self._header: list[str] = []
        self._table: list[list[Any]] = []

    def add(self, columns: Columns) -> None:
        """Write a batch, or keep it if the format is a table for people."""
        is_first = not self._header
        if is_first:
            self._header = list(columns)
        # Every row has the columns of the first, though a later file may lack ids or groups.
        blank = [""] * len(columns["label"])
        columns = {name: columns.get(name, blank) for name in self._header}
        rows = zip(*columns.values())
        if self.style == "table":
            self._table += [[_rounded(value) for value in row] for row in rows]
        elif self.style == "json":
            records = (as_json(dict(zip(columns, row))) for row in rows)
            write(("[\n" if is_first else ",\n") + ",\n".join(records))
        else:
            self._write_lines(columns, with_header=is_first and bool(self.style))

    def _write_lines(self, columns: Columns, with_header: bool) -> None:
        # Bare lines are for programs, which must get each label as it is.
        separator, cell = DELIMITED[self.style] if self.style else ("\t", bare_cell)
        texts = {name: map(cell, column) for name, column in columns.items()}
        # Labels recur on every line of a long stream, so each is written out once.
        written = {name: cell(name) for name in set(columns["label"])}
        texts["label"] = map(written.__getitem__, columns["label"])
        lines = list(map(separator.join, zip(*texts.values())))
        if with_header:
            lines.insert(0, separator.join(map(cell, columns)))
        write("\n".join([*lines, ""]))

    def close(self) -> None:
        """Finish the output."""
        if self.style == "json":
            write("\n]\n" if self._header else "[]\n")
        elif self.style == "table" and self._header:
            show_blocks([Table(self._header, self._table, range(self._header.index("label") + 1))])


def _rounded(value: Any) -> Any:
    return f"{value:.3f}" if isinstance(value, float) else value


class OutputOptions(NamedTuple):
    """What `predict` is asked to print."""

    style: str | None
    proba: bool
    outliers: bool
    unknown: str | None  # the label of an outlier
    names_files: bool
    changes: bool = False  # an event is printed as it begins
    event_length: str | None = None
    is_live: bool = False


class SeriesOutput:
    """The output of `predict` that has a row for each series, and the base of the others."""

    def __init__(self, model: FittedModel, wanted: OutputOptions) -> None:
        self.model = model
        self.wanted = wanted
        self._writer = PredictionWriter(wanted.style)
        self._n_unknown = 0

    def add(self, batch: ScoredBatch) -> None:
        """Take a batch, and print whatever rows it completes."""
        names = identifying_columns(batch.dataset)
        if not self.wanted.style:  # labels stay bare, unless they are of files or of windows
            del names["group"]
            if not self.wanted.names_files and not batch.dataset.window_bounds:
                del names["id"]
        columns = prediction_columns(
            SERIES_COLUMNS,
            self.model.classes,
            batch.predicted,
            names,
            batch.probabilities if self.wanted.proba else None,
            batch.distances if self.wanted.outliers else None,
            batch.is_unjudged,
        )
        self._write(columns, batch.is_outlier if self.wanted.unknown else [])

    def _write(self, columns: Columns, is_unknown: ArrayLike) -> None:
        for row in np.flatnonzero(is_unknown):
            self._n_unknown += columns["label"][row] != UNJUDGED
            columns["label"][row] = self.wanted.unknown
        self._writer.add(columns)

    def close(self) -> None:
        """Print the last rows."""
        self._writer.close()

    def remarks_on_errors(self) -> list[str]:
        """Return what is to follow the count of errors, if the series had labels."""
        if not self._n_unknown:
            return []
        return [
            f"Errors are counted by the likeliest class, also for the {self._n_unknown:,} printed "
            f"as {quoted(self.wanted.unknown or '')}."
        ]


class GroupOutput(SeriesOutput):
    """The output that has a row for each group."""

    def __init__(self, model: FittedModel, wanted: OutputOptions) -> None:
        super().__init__(model, wanted)
        self._groups = GroupPredictions()

    def add(self, batch: ScoredBatch) -> None:
        distances = batch.distances if self.wanted.outliers or self.wanted.unknown else None
        self._groups.add(batch, distances)

    def _predicted(self) -> np.ndarray:
        return tilted(self._groups.probabilities, self.model.thresholds).argmax(axis=1)

    def close(self) -> None:
        groups = self._groups
        if groups.groups:
            columns = prediction_columns(
                GROUP_COLUMNS,
                self.model.classes,
                self._predicted(),
                {"group": groups.groups, "n": groups.counts},
                groups.probabilities if self.wanted.proba else None,
                groups.distances if self.wanted.outliers else None,
                groups.are_unjudged,
            )
            self._write(columns, groups.are_mostly_outliers if self.wanted.unknown else [])
        super().close()

    def remarks_on_errors(self) -> list[str]:
        groups, remarks = self._groups, []
        noun = "recording" if self.model.schema.window_spec and not groups.has_groups else "sample"
        if groups.mixed:
            remedy = (
                "--events" if self.model.schema.window_spec else "--group-column or --group-from"
            )
            remarks.append(
                f"One label cannot be right for {counted(len(groups.mixed), noun)} with several "
                f"classes: {listed(map(quoted, groups.mixed), most=3)}. Part them with {remedy}."
            )
        if any(groups.labels):
            confusion = ConfusionMatrix(self.model.classes)
            confusion.add(groups.labels, self._predicted(), groups.are_unjudged)
            remarks.append(f"{counted(confusion.errors, 'error')} in {counted(confusion.n, noun)}.")
        return remarks + super().remarks_on_errors()


class EventOutput(SeriesOutput):
    """The output that has a row for each event once it has ended, or else as it begins."""

    def __init__(self, model: FittedModel, wanted: OutputOptions) -> None:
        super().__init__(model, wanted)
        self._finder = EventFinder(model, wanted.event_length, wanted.unknown)
        self._waiting: dict[str, list[Event]] = {}  # by recording

    def add(self, batch: ScoredBatch) -> None:
        for bounds in (batch.dataset.window_bounds or [])[:1]:
            self._waiting.setdefault(bounds.recording, [])
        self._take(self._finder.add(batch))

    def close(self) -> None:
        self._take(self._finder.close())
        super().close()

    def _take(self, events: Iterable[Event]) -> None:
        """Print events at once on a pipe, and otherwise one recording after another."""
        for event in events:
            if event.has_ended != self.wanted.changes:
                self._waiting.setdefault(event.bounds.recording, []).append(event)
        rows = []
        for recording in list(self._waiting):
            rows += [event.row() for event in self._waiting[recording]]
            self._waiting[recording] = []
            if not self._finder.is_open(recording):
                del self._waiting[recording]
            elif not self.wanted.is_live:
                break
        if rows:
            self._writer.add({name: [row[name] for row in rows] for name in rows[0]})

    def remarks_on_errors(self) -> list[str]:
        return ["Errors are counted window by window, before they are joined into events."]
