"""One row a point."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from szvd_cli import SzvdError
from szvd_cli.data import dates

from ..synthetic import labelled, planted, text, write
from .spectrum_writers import AXIS, IDS, WORDS, X, assert_is_the_set, read, wide

HEADER = ["sample", "class", "wavenumber", "value"]
ROWS = [[name, c, a, v] for name, c, x in zip(IDS, WORDS, X) for a, v in zip(AXIS, x)]


@pytest.mark.slow
@given(st.integers(0, 99), st.permutations(range(4)), st.booleans())
def test_any_order_of_rows_and_columns(seed, columns, telling_names):
    header = HEADER if telling_names else ["tree", "wood", "wavenumber", "A"]
    rows = [header, *(ROWS[i] for i in np.random.default_rng(seed).permutation(len(ROWS)))]
    write("d.csv", ([row[j] for j in columns] for row in rows), ",")
    assert_is_the_set(read("d.csv", axis_column="wavenumber"))
    with pytest.raises(SzvdError, match="--axis-column wavenumber"):
        read("d.csv")


def test_a_workbook_and_a_table_without_a_header():
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    book.save("d.xlsx")
    assert_is_the_set(read("d.xlsx", axis_column="wavenumber"))
    assert_is_the_set(read(write("d.tsv", ROWS), axis_column="3"))
    with pytest.raises(SzvdError, match="--axis-column 3"):
        read("d.tsv", label_column="2")


def test_other_numbers_are_channels_unless_they_are_fixed_for_each_series():
    rows = [[*row, -row[3], 40 + int(row[0][1:]), f"t{int(row[0][1:]) // 4}"] for row in ROWS]
    write("d.csv", [[*HEADER, "second", "age", "plot"], *rows], ",")
    dataset = read("d.csv", axis_column="wavenumber", group_column="class,plot")
    assert np.array_equal(dataset.X, np.stack([X, -X], axis=1))
    assert "not using 'age'" in dataset.how_read
    assert len(set(dataset.groups)) == 6


def test_models_and_data_may_each_be_long_or_wide(szvd):
    write("long.csv", [HEADER, *ROWS], ",")
    for training in (wide(), "long.csv --axis-column wavenumber"):
        szvd(f"fit {training}")
        for data in ("wide.csv", "long.csv", "long.csv --axis-column wavenumber"):
            assert szvd(f"predict model.npz {data}").stdout.split() == WORDS


def test_recordings_of_unequal_length_with_dates_newest_first(szvd):
    rows = []
    for i, (label, x) in enumerate(zip(WORDS, X)):
        values = np.interp(np.linspace(0, 30, 20 + i), range(31), x)
        times = np.datetime64("2024-02-27T23:00") + np.timedelta64(7, "h") * np.arange(
            i, 20 + 2 * i
        )
        rows += [[i, label, str(t).replace("T", " "), v] for t, v in zip(times, values)][::-1]
    write("d.csv", [["id", "label", "when", "value"], *rows], ",")
    dataset = read("d.csv", axis_column="when")
    assert np.allclose(dataset.X[11, 0], X[11])
    assert "resampled 11 series to 31" in szvd("fit d.csv --axis-column when").stderr


def test_ids_that_do_not_tell_the_series_apart():
    rows = [[f"s{int(name[1:]) // 2}", *rest] for name, *rest in ROWS]
    write("d.csv", [HEADER, *rows], ",")
    with pytest.raises(SzvdError, match=r"line 33, .*--id-column sample,class"):
        read("d.csv", axis_column="wavenumber")
    assert read("d.csv", axis_column="wavenumber", id_column="sample,class").labels == WORDS
    write("d.csv", [HEADER, *ROWS, ROWS[3]], ",")
    with pytest.raises(SzvdError, match=r"line 374.*'1710.38'.*line 5"):
        read("d.csv", axis_column="wavenumber")


def test_a_recording_is_no_table_of_series(szvd):
    values, _ = planted(60, 3, 2, width=0)
    times = np.arange(60) / 50
    write("one.csv", [["t", "x", "y", "z"], *labelled(values, times)], ",")
    rows = [[*row, "ab"[i // 30]] for i, row in enumerate(labelled(values, times))]
    write("two.csv", [["time", "ax", "ay", "az", "label"], *rows], ",")
    for name in ("one.csv", "two.csv"):
        assert "no table of series" in szvd.error("fit", name)
    assert szvd.json("fit two.csv --axis-column none")["n_series"] == 60


@pytest.mark.parametrize("header", [None, ["time", "age", "weight", "died"]])
def test_a_tall_table_of_few_columns_is_still_a_table(header):
    values, y = planted(80, 3, 2, width=0)
    values[:, 0] = np.sort(values[:, 0])
    write("d.csv", [*([header] if header else []), *([*x, c] for x, c in zip(values, y))], ",")
    assert np.array_equal(read("d.csv").X[:, 0], values)


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-03-31T00:30:00+01:00", "2024-03-30T23:45:00Z", "2024-03-31 00:00:00+00:00"],
        ["30.01.2024", "01.02.2024", "02.02.2024 08:00"],
        ["1/30/24 9:00 AM", "1/30/24 1:00 PM", "2/1/24 12:10 AM"],
        ["23:59:58.5", "23:59:59.5", "0:00:00.5"],
        ["2024/9/30", "2024/10/1", "2024/10/02"],
        ["30 Sep 2024", "1 Oct 2024 08:00", "02 October 2024"],
        ["Sep 30, 2024", "Oct 1, 2024 1:00 PM", "OCT 2, 2024"],
        ["30-Sep-24 23:59:59", "01-Oct-24 00:00:00", "01-Oct-24 00:00:01"],
    ],
)
def test_time_stamps_come_in_order(stamps):
    assert (np.diff(dates.to_seconds(stamps, str)) > 0).all()


def test_time_stamps_that_cannot_be_put_in_order():
    with pytest.raises(SzvdError, match="day or the month"):
        dates.to_seconds(["01/02/2024", "02/01/2024"], str)
    with pytest.raises(SzvdError, match="1: 'Tuesday' is not a date"):
        dates.to_seconds(["2024-01-02", "Tuesday"], str)


def test_dates_put_the_values_of_a_ts_file_in_order():
    pairs = [f"(2020-01-0{day} 10:00:00,{day})" for day in (3, 1, 2)]
    Path("d.ts").write_text(
        "@timeStamps true\n@classLabel true a\n@data\n" + text([pairs], ",")[:-1] + ":a"
    )
    assert read("d.ts").X.ravel().tolist() == [1, 2, 3]


def test_a_row_of_dashes_is_not_the_header():
    write("d.csv", [HEADER, ["", "", "-", "-"], *ROWS], ",")
    assert_is_the_set(read("d.csv", axis_column="wavenumber"))


def test_a_damaged_first_line_is_not_the_header():
    rows = [[*row, 0.5] for row in ROWS]
    rows[0][2] = "about 1.5"
    write("d.csv", [[*HEADER, "more"], *rows], ",")
    with pytest.raises(SzvdError, match=r"line 2, column 3: 'about 1.5'"):
        read("d.csv", axis_column="wavenumber")


@pytest.mark.parametrize("negative", ["({})", "{}-"])
def test_a_channel_of_accountants_negatives_is_not_dropped_as_words(negative):
    write("d.csv", [[*HEADER, "more"], *([*row, negative.format(row[3])] for row in ROWS)], ",")
    with pytest.raises(SzvdError, match=r"line 2, column 5: .*NaN"):
        read("d.csv", axis_column="wavenumber")


def test_two_spellings_of_an_accent_are_one_label():
    rows = [[name, label + "\u00e9", a, v] for name, label, a, v in ROWS]
    rows[3][1] = "oake\u0301"
    Path("d.csv").write_text(text([HEADER, *rows], ","), encoding="utf-8")
    assert read("d.csv", axis_column="wavenumber").labels[:2] == ["oak\u00e9", "elm\u00e9"]
