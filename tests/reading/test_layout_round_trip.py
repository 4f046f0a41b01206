"""A random study, written in any layout, is read back the same, or stops with advice that works."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from szvd_cli import SzvdError
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions

BOOKKEEPING = ("index", "clock", "counter", "operator", "age")


@dataclass
class Study:
    seed: int
    n: int
    n_channels: int
    length: int
    in_time: bool
    label_name: str
    extras: set
    has_units_row: bool
    has_gaps: bool
    marks: tuple  # between cells, and before decimals

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.X = (5 + rng.standard_normal((self.n, self.n_channels, self.length))).round(4)
        if self.has_gaps:
            self.X[rng.integers(self.n, size=3), 0, rng.integers(self.length, size=3)] = np.nan
        self.ids = [f"s{i}" for i in range(self.n)]
        self.labels = [("oak", "elm")[i % 2] for i in range(self.n)]
        self.channels = ["heat", "damp", "flow"][: self.n_channels]
        steps = np.arange(self.length)
        self.axis = steps / 4 if self.in_time else 1800 - 2.5 * steps
        self.axis_name, self.unit = ("time", "s") if self.in_time else ("wavenumber", "cm-1")

    def notes(self, i):
        every = {"operator": f"op{i * 7 % self.n}", "age": 20 + 3 * i + i % 3}
        return {name: value for name, value in every.items() if name in self.extras}

    def points(self, i):
        """A row for each point of a series, with what a logger adds to it."""
        for t, x in enumerate(self.axis):
            row = {self.axis_name: x}
            if "clock" in self.extras:
                row["timestamp"] = 1_700_000_000 + 977 * i + t
            if "counter" in self.extras:
                row["packet"] = 100 * i + t
            yield row | dict(zip(self.channels, self.X[i, :, t]))

    def named_points(self, i):
        names = {"sample": self.ids[i], self.label_name: self.labels[i]} | self.notes(i)
        return [names | row for row in self.points(i)]

    def table(self, records):
        """None among the records is a blank line."""
        header = list(records[0])
        rows = [header]
        if self.has_units_row and self.axis_name in header:
            units = {self.axis_name: self.unit} | dict.fromkeys([*self.channels, "value"], "mV")
            rows.append([units.get(name, "") for name in header])
        if "index" in self.extras:
            rows = [["", *row] for row in rows]
            records = [record and {"": i} | record for i, record in enumerate(records)]
        return rows + [list(record.values()) if record else [] for record in records]

    def write(self, path, rows):
        separator, decimal = self.marks

        def cell(value):
            if isinstance(value, str):
                return value
            return "" if np.isnan(value) else str(value).replace(".", decimal)

        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(separator.join(map(cell, row)) + "\n" for row in rows))
        return path


def wide(study, top):
    study.X = study.X[:, :1]
    records = [
        {"sample": name, study.label_name: label} | study.notes(i) | dict(zip(study.axis, x[0]))
        for i, (name, label, x) in enumerate(zip(study.ids, study.labels, study.X))
    ]
    return study.write(top / "d.csv", study.table(records)), {}


def in_columns(study, top):
    study.X = study.X[:, :1]
    rows = [["sample", *study.ids], [study.label_name, *study.labels]]
    rows += [[x, *values] for x, values in zip(study.axis, study.X[:, 0].T)]
    return study.write(top / "d.csv", rows), {"transpose": True}


def pairs(study, top):
    study.X = study.X[:, :1]
    header = [name for label in study.labels for name in (study.axis_name, label)]
    rows = [[v for y in ys for v in (x, y)] for x, ys in zip(study.axis, study.X[:, 0].T)]
    return study.write(top / "d.csv", [header, *rows]), {"transpose": True}


def long_rows(study):
    return study.table([row for i in range(study.n) for row in study.named_points(i)])


def long(study, top):
    return study.write(top / "d.csv", long_rows(study)), {}


def long_by_moment(study, top):
    moments = zip(*map(study.named_points, range(study.n)))
    return study.write(top / "d.csv", study.table([row for rows in moments for row in rows])), {}


def workbook(study, top):
    book = openpyxl.Workbook()
    for row in long_rows(study):
        book.active.append([None if cell != cell or cell == "" else cell for cell in row])
    book.save(top / "d.xlsx")
    return top / "d.xlsx", {}


def stacked(study, top):
    records = [
        {name: cell for name, cell in row.items() if name not in study.channels}
        | {"sensor": channel, "value": row[channel]}
        for i in range(study.n)
        for channel in study.channels
        for row in study.named_points(i)
    ]
    return study.write(top / "d.csv", study.table(records)), {}


def folder(study, top):
    for i, (name, label) in enumerate(zip(study.ids, study.labels)):
        records = [row | study.notes(i) for row in study.points(i)]
        study.write(top / label / f"{name}.csv", study.table(records))
    return top, {}


def repetitions(study, top):
    for first in (0, 1):
        records = [row for i in range(first, study.n, 2) for row in [*study.points(i), None]]
        study.write(top / f"{study.labels[first]}.csv", study.table(records))
    return top, {}


def maps(study, top):
    for first in (0, 1):
        records = [
            {"X": 0.5 + i // 4, "Y": 1.25 * (i % 4)} | row
            for i in range(first, study.n, 2)
            for row in study.points(i)
        ]
        study.write(top / study.labels[first] / "map.csv", study.table(records))
    return top, {}


def holds(dataset, study):
    """Whether it has the study's series under their labels, in any order."""

    def members(X, labels):
        return sorted(zip(labels, np.nan_to_num(X).round(6).tolist()))

    return members(dataset.X, dataset.labels) == members(study.X, study.labels)


def advised(message, study):
    """Each option that a message offers. The user knows which column has the labels."""
    offers = [{"label_column": study.label_name}] * ("--label-column" in message)
    for option, value in re.findall(r"--(axis|id)-column ([\w,]*\w)", message):
        offers.append({f"{option}_column": value})
    return offers


def advice_leads_to_the_study(path, options, study):
    try:
        return holds(load(str(path), ReadOptions(**options)), study)
    except SzvdError as error:
        offers = [offer for offer in advised(str(error), study) if not offer.keys() & options]
        return any(advice_leads_to_the_study(path, options | offer, study) for offer in offers)


EXAMPLES = settings().max_examples
STUDIES = st.builds(
    Study,
    seed=st.integers(0, 10**6),
    n=st.sampled_from([8, 12]),
    n_channels=st.integers(1, 3),
    length=st.integers(12, 30),
    in_time=st.booleans(),
    label_name=st.sampled_from(["class", "wood"]),
    extras=st.sets(st.sampled_from(BOOKKEEPING)),
    has_units_row=st.booleans(),
    has_gaps=st.booleans(),
    marks=st.sampled_from([",.", ";.", "\t.", "|.", ";,", "\t,"]).map(tuple),
)
LAYOUTS = [
    wide,
    in_columns,
    pairs,
    long,
    long_by_moment,
    workbook,
    stacked,
    folder,
    repetitions,
    maps,
]


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=EXAMPLES // 2)
@given(STUDIES)
def test_a_study_is_read_back_or_the_advice_works(layout, study):
    with tempfile.TemporaryDirectory() as top:
        path, options = layout(study, Path(top))
        assert advice_leads_to_the_study(path, options, study)
