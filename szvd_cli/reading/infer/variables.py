"""Inference of which of a MATLAB file's variables are the series, the labels and the axis."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from ...data import axes, names
from ...data.arrays import as_batch
from ...data.axis import NO_AXIS, Axis
from ...data.cells import LONG_RUN, is_strictly_monotonic
from ...data.errors import empty_cell
from ...data.series import Batch, Fact
from ...errors import SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import listed, quoted
from ..infer.request import ReadRequest
from ..options import NO_COLUMN
from ..text.grid import CellGrid, MatrixGrid
from ..text.matlab_file import (
    MatlabContents,
    Variables,
    as_labels,
    is_vector,
    with_sizes,
)

_OF_LABELS = re.compile(r"(y|labels?|class(es)?|targets?)_?(train|test|cal|val)?", re.I)
_OF_A_RATE = re.compile(
    r"(f_?s|s_?r|s_?rate|s_?freq|fsample|samp(le|ling)?_?(rate|freq(uency)?))(_?hz)?", re.I
)
_MOST_LABEL_COLUMNS = 50


def series_among(
    contents: MatlabContents,
    request: ReadRequest,
    read_grid: Callable[[CellGrid, ReadRequest, str], Batch],
) -> Batch:
    """Find the series. `read_grid` reads a matrix that may have its labels in a column."""
    variables = _with_labels_as_vectors(contents.variables, request)
    channels = _vectors_as_channels(variables, request)
    if channels:
        return _at_its_rate(channels, contents)
    name = _matrix_name(variables, contents, request)
    vectors = {key: value for key, value in variables.items() if is_vector(value) and key != name}
    _refuse_damaged_labels(variables, name, request)
    matrix = variables[name]
    if not vectors and _starts_with_its_axis(matrix, request):
        vectors = {f"{name}(:,1)": matrix[:, 0]}
        matrix = matrix[:, 1:]
    X = _with_series_in_rows(matrix, vectors, request)
    finder = _VectorFinder(vectors, request)
    label = finder.labels(len(X))
    if _may_have_hidden_labels(contents, label, request):
        if request.needs_label_column:
            raise _hidden_labels(contents)
        label = None
    form = f"MATLAB's {quoted(name)}"
    if label is None and isinstance(X, np.ndarray) and _may_hold_labels(X, request):
        batch = read_grid(MatrixGrid(X, request.source), request, form)
    else:
        batch = finder.described(as_batch(X, request.source, form), label)
    notices = contents.notices + _unreadable_notices(contents) + batch.notices
    return _at_its_rate(replace(batch, notices=notices), contents)


def _at_its_rate(batch: Batch, contents: MatlabContents) -> Batch:
    """Give series that have no axis their times, if the file states one sampling rate."""
    named = (name for name in contents.numbers if _OF_A_RATE.fullmatch(name.rpartition(".")[2]))
    rates = {contents.numbers[name] for name in named}
    if batch.series[0].axis.headings or len(rates) != 1 or not 0 < min(rates) < np.inf:
        return batch
    axis = Axis(rate=rates.pop())
    for one in batch.series:
        one.axis = axis
    return replace(batch, how_read=f"{batch.how_read}, at {axis.rate:g} Hz")


def _vectors_as_channels(variables: Variables, request: ReadRequest) -> Batch | None:
    """Read a file among many that holds only vectors of one length, as a recording's channels.

    Their names often hold the number of the run, so the channels are named without digits.
    """
    bare = [re.sub(r"\d", "", name) for name in variables]
    own = bare if len(set(bare)) == len(bare) else list(variables)
    chosen = [names.find_channel(name, own) for name in request.wanted_channels]
    is_told = bool(chosen) and None not in chosen
    vectors = {
        name: one
        for c, (name, one) in enumerate(zip(own, variables.values()))
        if c in chosen or not is_told
    }
    are_alike = len({one.shape for one in vectors.values()}) == 1 and not request.options.sheet
    if not are_alike or any(
        one.dtype.kind not in "iuf" or one.ndim > 1 for one in vectors.values()
    ):
        return None
    is_a_recording = (request.is_windowed or request.is_in_a_folder) and len(vectors) > 1
    if not is_told and not (is_a_recording and all(map(_is_a_channel, vectors.values()))):
        return None
    form = f"MATLAB's {listed(map(quoted, vectors))} as channels"
    batch = as_batch(np.array(list(vectors.values()))[None], request.source, form)
    batch.series[0].channel_names = list(vectors) if own is bare or is_told else None
    return batch


def _is_a_channel(value: np.ndarray) -> bool:
    return not _could_be_an_axis(value) and len(set(value.tolist())) > 10


def _starts_with_its_axis(X: np.ndarray, request: ReadRequest) -> bool:
    """Tell whether a tall matrix in a class's folder has an axis as its first column."""
    is_tall = X.ndim == 2 and X.dtype.kind in "iuf" and len(X) > max(X.shape[1], LONG_RUN)
    if (
        not is_tall
        or request.is_windowed
        or request.options.transpose
        or request.options.axis_column
    ):
        return False
    if request.schema:
        is_expected = len(X) == request.schema.length != X.shape[1]
    else:
        is_expected = request.is_in_a_folder
    first = X[:, 0].astype(float)
    counts_rows = first[0] in (0, 1) and (np.diff(first) == 1).all()
    return is_expected and axes.is_a_grid(first) and not counts_rows


def _refuse_damaged_labels(variables: Variables, matrix: str, request: ReadRequest) -> None:
    """Refuse a variable that is named as the labels but cannot serve, before another stands in."""
    if not request.needs_label_column or request.options.label_column:
        return
    sides = variables[matrix].shape
    named = {n: v for n, v in variables.items() if names.is_label_name(n.rpartition(".")[2])}
    named.pop(matrix, None)
    if named and not any(is_vector(value) and len(value) in sides for value in named.values()):
        raise SzvdError(
            "{source}: {named} is not one label for each series of {variables}. Mend it, or name "
            "other labels with {--label-column}.",
            source=request.source,
            named=with_sizes(named),
            variables=with_sizes({matrix: variables[matrix]}),
        )


def _unreadable(contents: MatlabContents) -> str:
    return listed(f"{name} ({kind})" for name, kind in contents.unreadable.items())


def _unreadable_notices(contents: MatlabContents) -> list[Notice]:
    template = "{source}: left out {names}, as MATLAB's objects cannot be read."
    notice = Notice(
        NoticeKind.READING, template, source=contents.source, names=_unreadable(contents)
    )
    return [notice] if contents.unreadable else []


def _may_have_hidden_labels(
    contents: MatlabContents, label: str | None, request: ReadRequest
) -> bool:
    """Tell whether the labels are a guess, beside an object that could hold the real ones."""
    could = [name for name, kind in contents.unreadable.items() if kind != "datetime"]
    if not could or request.options.names_the_labels:
        return False
    is_named = [names.is_label_name(name.rpartition(".")[2]) for name in (label or "", *could)]
    return any(is_named[1:]) or not is_named[0]


def _hidden_labels(contents: MatlabContents) -> SzvdError:
    name = next(iter(contents.unreadable))
    return SzvdError(
        "{source}: the labels may be in {contents}, which cannot be read. In MATLAB, convert it, "
        "as with {name} = cellstr({name}), and save again. If another variable holds the labels, "
        "name it with {--label-column}.",
        source=contents.source,
        contents=_unreadable(contents),
        name=name,
    )


def _with_labels_as_vectors(variables: Variables, request: ReadRequest) -> Variables:
    """Turn a matrix of indicators into one vector, and other labels into a vector a column."""
    matrices = {name: X for name, X in variables.items() if X.ndim > 1 and X.dtype.kind in "biuf"}
    found = dict(variables)
    for name, Y in matrices.items():
        sides = {side for X in matrices.values() if X.size > Y.size for side in X.shape}
        Y = Y if len(Y) >= Y.shape[1] else Y.T
        is_beside = Y.ndim == 2 and len(Y) in sides and Y.shape[1] <= _MOST_LABEL_COLUMNS
        if not is_beside or name == request.options.sheet:
            continue
        is_told = name == (request.options.label_column or "").partition("(")[0]
        if np.isin(Y, (0, 1)).all() and (Y.sum(axis=1) == 1).all():
            found[name] = Y.argmax(axis=1) + 1
        elif is_told or _OF_LABELS.fullmatch(name.rpartition(".")[2]):
            del found[name]
            found |= {f"{name}(:,{j})": column for j, column in enumerate(Y.T, 1)}
    return found


def _is_cell_of_series(value: np.ndarray) -> bool:
    return value.dtype == object and all(
        isinstance(one, np.ndarray) and one.dtype.kind in "biuf" and one.size > 1
        for one in value.ravel()
    )


def _find_variable(variables: Variables, wanted: str, option: Option, source: str) -> str:
    """Find a variable by its whole name, or by the part after its struct's."""
    found = [name for name in variables if wanted in (name, name.rpartition(".")[2])]
    columns = [name for name in variables if name.startswith(f"{wanted}(:,")]
    found = found or [name for name in columns if _could_be_labels(variables[name])]
    if wanted in variables or len(found) == 1:
        return wanted if wanted in variables else found[0]
    raise SzvdError(
        "{source}: {option} {wanted} is not one of the variables that could serve, which are "
        "{variables}.",
        source=source,
        option=option,
        wanted=quoted(wanted),
        variables=with_sizes(variables),
    )


def _matrix_name(variables: Variables, contents: MatlabContents, request: ReadRequest) -> str:
    name = _likeliest_matrix(variables, contents, request)
    if variables[name].dtype.kind == "c":
        raise SzvdError(
            f"{request.source}: {quoted(name)} holds complex numbers. Save a real part of it, as "
            f"with abs({name}) or real({name})."
        )
    return name


def _likeliest_matrix(variables: Variables, contents: MatlabContents, request: ReadRequest) -> str:
    numeric = {name: value for name, value in variables.items() if value.dtype.kind in "biufc"}
    cells = {name: value for name, value in variables.items() if _is_cell_of_series(value)}
    if request.options.sheet:
        return _find_variable(
            numeric | cells, request.options.sheet, Option("sheet"), request.source
        )
    found = {name: value for name, value in numeric.items() if value.ndim > 1} | cells
    # A file of one spectrum has only vectors, of which one may be its axis.
    if not found and contents.unreadable:
        raise SzvdError(
            "{source}: the series may be in {contents}, which cannot be read. Save them as a "
            "plain matrix, as with table2array, or name one with {--sheet}.",
            source=request.source,
            contents=_unreadable(contents),
        )
    found = found or {
        name: value for name, value in numeric.items() if not is_strictly_monotonic(value.real)
    }
    if len(found) == 1:
        return next(iter(found))
    if not found:
        raise SzvdError(
            f"{request.source}: holds {with_sizes(variables)}, but no matrix of series. "
            "Save one, with a series in each row."
        )
    raise SzvdError(
        "{source}: the series could be {found}. Choose with {--sheet}, as in {example}, "
        "and name their labels with {--label-column}.",
        source=request.source,
        found=with_sizes(found),
        example=Option("sheet", next(iter(found))),
    )


def _with_series_in_rows(X: np.ndarray, vectors: Variables, request: ReadRequest) -> Any:
    """Put a series in each row: as told, or as the length of the labels or of the axis shows."""
    if X.dtype == object:
        # Each cell has time down its rows, as is MATLAB's custom, unless it is wider than tall.
        return [one.T if len(one) > one.shape[-1] else one for one in X.ravel()]
    if X.ndim == 1:
        return X[None]
    label_lengths = {len(value) for value in vectors.values() if _could_be_labels(value)}
    axis_lengths = {len(value) for value in vectors.values() if _could_be_an_axis(value)}
    if X.ndim == 3:
        return _with_trials_first(X, label_lengths, axis_lengths, request)
    schema = request.schema
    if (
        schema
        and schema.channels > 1
        and sorted(X.shape) == sorted([schema.channels, schema.length])
    ):
        return _with_trials_first(X[None], set(), set(), request)  # MATLAB drops a side of 1
    if request.options.transpose:
        return X.T
    if request.schema:
        axis_lengths = axis_lengths or {request.schema.length}
    rows, columns = X.shape[0], X.shape[-1]
    if label_lengths & {rows, columns}:
        return X if rows in label_lengths else X.T
    return X.T if rows in axis_lengths and columns not in axis_lengths else X


def _with_trials_first(
    X: np.ndarray, label_lengths: set[int], axis_lengths: set[int], request: ReadRequest
) -> np.ndarray:
    """Arrange a cube as trials × channels × points, by the other variables and the model."""
    schema = request.schema

    def aptness(order: tuple[int, ...]) -> tuple[bool, ...]:
        n, channels, length = (X.shape[side] for side in order)
        is_as_stored = order == (0, 1, 2)
        return (
            request.options.transpose and order[0] == 2,
            bool(schema and (channels, length) == (schema.channels, schema.length)),
            bool(schema and channels == schema.channels),
            n in label_lengths,
            length in axis_lengths,
            is_as_stored,
            length >= channels,
            order[0] == 2,
        )

    return X.transpose(max(permutations(range(3)), key=aptness))


def _could_be_labels(value: np.ndarray) -> bool:
    if value.dtype.kind == "c" or (value.dtype.kind == "f" and (value % 1).any()):
        return False
    return len(set(value.tolist())) <= max(2, 0.6 * len(value))


def _could_be_an_axis(value: np.ndarray) -> bool:
    return value.dtype.kind in "iuf" and bool(is_strictly_monotonic(value.astype(float)))


def _may_hold_labels(X: np.ndarray, request: ReadRequest) -> bool:
    """Tell whether the labels may be a column of the matrix, as in the UCR archive."""
    if X.ndim != 2 or request.has_other_labels or request.options.label_column == NO_COLUMN:
        return False
    if request.schema:
        return X.shape[1] == request.schema.n_values + 1
    is_fractional = (X % 1).any(axis=0)
    return bool(
        request.options.label_column or (is_fractional.any() and not is_fractional[[0, -1]].all())
    )


class _VectorFinder:
    """A finder of the variables that go with a matrix of series."""

    def __init__(self, vectors: Variables, request: ReadRequest) -> None:
        self.vectors = vectors
        self.request = request

    def _of_length(self, length: int) -> Variables:
        return {name: value for name, value in self.vectors.items() if len(value) == length}

    def _named_by_option(self, option: str, length: int) -> str | None:
        wanted = getattr(self.request.options, f"{option}_column")
        if wanted in (None, NO_COLUMN):
            return None
        return _find_variable(
            self._of_length(length), wanted, Option(f"{option}_column"), self.request.source
        )

    def labels(self, n: int) -> str | None:
        """Return the name of the variable that labels n series, if there is one."""
        options = self.request.options
        if options.label_column and not options.label_column.lstrip("-").isdigit():
            return self._named_by_option("label", n)
        if options.label_column or self.request.has_other_labels:
            return None
        fitting = self._of_length(n)
        for other in ("id", "group"):
            fitting.pop(self._named_by_option(other, n) or "", None)
        named = [name for name in fitting if names.is_label_name(name.rpartition(".")[2])]
        if self.request.schema and self.request.schema.label_name in fitting:
            named = [self.request.schema.label_name]
        found = named or [name for name, value in fitting.items() if _could_be_labels(value)]
        if len(found) > 1 and self.request.needs_labels:
            raise self._several("labels", found, "label_column")
        return found[0] if len(found) == 1 else None

    def _axis(self, length: int, taken: set[str | None]) -> str | None:
        if self.request.options.axis_column:
            return self._named_by_option("axis", length)
        fitting = {n: v for n, v in self._of_length(length).items() if n not in taken}
        found = [name for name, value in fitting.items() if _could_be_an_axis(value)]
        if len(found) > 1:
            raise self._several("axis", found, "axis_column")
        return next(iter(found), None)

    def _several(self, what: str, found: list[str], option: str) -> SzvdError:
        return SzvdError(
            "{source}: the {what} could be {variables}. Choose with {option}, as in {example}.",
            source=self.request.source,
            what=what,
            variables=with_sizes({name: self.vectors[name] for name in found}),
            option=Option(option),
            example=Option(option, found[0]),
        )

    def described(self, batch: Batch, label: str | None) -> Batch:
        """Give some series the labels, ids, groups, axis and metadata that the variables hold."""
        n, source = len(batch.series), self.request.source
        ids = self._named_by_option("id", n)
        if self.request.options.id_column is None:
            named = (key for key in self._of_length(n) if names.is_id_name(key.rpartition(".")[2]))
            ids = next((key for key in named if key != label), None)
        roles = {"label": label, "id": ids, "group": self._named_by_option("group", n)}
        words = [batch.how_read]
        for role, variable in roles.items():
            if variable:
                location = f"{source}, variable {variable}"
                texts = as_labels(self.vectors[variable], location)
                if role == "label" and "" in texts and self.request.needs_labels:
                    raise empty_cell(f"{location}, entry {texts.index('') + 1}", role)
                for one, text in zip(batch.series, texts):
                    setattr(one, role, text)
                words.append(f"{role}s in {quoted(variable)}")
        along = self._axis(batch.series[0].length, set(roles.values()))
        axis = self._as_axis(along) if along else NO_AXIS
        unused = [key for key in self._of_length(n) if key not in (along, *roles.values())]
        for i, one in enumerate(batch.series):
            one.axis = axis
            one.metadata = tuple(Fact(key, key, str(self.vectors[key][i])) for key in unused)
        words += [f"the axis in {quoted(along)}"] if along else []
        return replace(batch, how_read=", ".join(words), label_name=label or "")

    def _as_axis(self, name: str) -> Axis:
        if not _could_be_an_axis(self.vectors[name]):
            raise SzvdError(
                "{source}: {axis} is no axis, as it does not only rise or only fall. Name another "
                "variable with {--axis-column}, or none.",
                source=self.request.source,
                axis=quoted(name),
            )
        return Axis(
            self.vectors[name], name.rpartition(".")[2].removeprefix("axisscale")
        ).with_headings()
