"""Bookkeeping is never a measurement, and a model reads new files as it read the old."""

import calendar
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from szvd_cli import SzvdError

from ..synthetic import flowing, opened, write
from .spectrum_writers import AXIS, IDS, WORDS, X, assert_is_the_set, folder, read

TIME = np.arange(20) / 10


def recording(i, label):
    """Two channels, of which the first is high for oak and the second for elm."""
    values = 0.1 * np.random.default_rng(i).standard_normal((2, len(TIME)))
    values[int(label == "elm"), 5:10] += 2
    return values.round(4)


def logs(header=("time (s)", "ax", "ay"), columns=lambda i, x: [TIME, *x], top="logs"):
    for i, label in enumerate(WORDS):
        Path(top, label).mkdir(parents=True, exist_ok=True)
        rows = list(zip(*columns(i, recording(i, label))))
        write(f"{top}/{label}/s{i}.csv", [header, *rows] if header else rows, ",")
    return top


def test_a_second_clock_is_no_channel_whatever_its_name():
    logs(["time", "tick", "ax", "ay"], lambda i, x: [TIME, 37 * i + 100 * TIME, *x])
    assert read("logs").channel_names == ["ax", "ay"]


def test_a_measurement_that_only_rises_is_a_channel_if_named():
    def columns(i, x):
        volume = np.random.default_rng(i).exponential(size=len(TIME)).cumsum()
        return [TIME, volume / np.ptp(volume), *x]

    logs(["time", "volume", "ax", "ay"], columns)
    assert read("logs", keep_columns="volume").channel_names == ["volume", "ax", "ay"]


def test_a_stage_position_named_y_is_neither_a_channel_nor_the_class():
    def columns(i, x):
        return [np.full(20, 3.5 * i), np.full(20, i % 3 + 0.5), AXIS[:20], x[0]]

    dataset = read(logs(["#X", "#Y", "#Wave", "#Intensity"], columns))
    assert (dataset.X.shape, set(dataset.labels)) == ((12, 1, 20), {"oak", "elm"})


def test_each_map_is_a_group_of_spectra():
    def columns(i, x):
        return [np.repeat([0.5, 7.5], 20), np.repeat([1.5, -2], 20), [*AXIS[:20]] * 2, x.ravel()]

    dataset = read(logs(["X", "Y", "Wave", "Intensity"], columns))
    assert dataset.X.shape == (24, 1, 20)
    assert sorted(dataset.groups) == sorted(IDS * 2)


def test_folders_outrank_classes_guessed_from_numbers():
    dataset = read(logs(None, lambda i, x: [np.arange(20) // 10, *x]))
    assert (len(dataset), set(dataset.labels)) == (12, {"oak", "elm"})


def test_the_class_is_the_outer_folder_and_an_inner_one_can_be_the_group():
    for i, label in enumerate(WORDS):
        Path("data", label, f"tree{i % 6}").mkdir(parents=True, exist_ok=True)
        write(f"data/{label}/tree{i % 6}/s{i}.csv", zip(AXIS, X[i]), ",")
    dataset = read("data", group_from=r"(tree\d+)")
    assert_is_the_set(dataset)
    assert len(set(dataset.groups)) == 6


@pytest.mark.parametrize("units", [[], [["s", "g", "g"]]])
def test_swapped_columns_get_one_answer_alone_in_a_folder_and_on_a_pipe(szvd, units):
    szvd("fit", logs())
    Path("new").mkdir()
    x = recording(50, "oak")
    write("new/a.csv", [["time", "ax", "ay"], *units, *zip(TIME, *x)], ",")
    write("new/b.csv", [["time", "ay", "ax"], *units, *zip(TIME, *x[::-1])], ",")
    assert szvd("predict model.npz new").stdout.split() == ["a", "oak", "b", "oak"]
    assert szvd("predict model.npz new/b.csv").stdout == "oak\n"
    assert szvd("predict model.npz -", stdin=Path("new/b.csv").read_text()).stdout == "oak\n"


def test_frames_in_a_list_are_matched_by_name(szvd):
    szvd("fit", logs())
    frames = [pd.read_csv(f"logs/{WORDS[i]}/s{i}.csv") for i in range(4)]
    swapped = [frame[["ay", "time (s)", "ax"]] for frame in frames]
    assert list(opened("model.npz").predict(swapped)) == WORDS[:4]


def test_times_are_converted_and_another_rate_is_refused(szvd):
    szvd("fit", logs())
    logs(["time (ms)", "ax", "ay"], lambda i, x: [1000 * TIME, *x], top="ms")
    assert "0 errors in 12" in szvd("predict model.npz ms").stderr
    logs(columns=lambda i, x: [2 * TIME, *x], top="slow")
    assert "another sampling rate" in szvd.error("predict model.npz slow")


def test_another_quantity_is_refused(szvd):
    szvd("fit", logs(["wavenumber", "Absorbance"], lambda i, x: [AXIS[:20], x[0]]))
    logs(["wavenumber", "%Transmittance"], lambda i, x: [AXIS[:20], x[0]], top="new")
    error = szvd.error("predict model.npz new")
    assert "holds '%Transmittance', but 'Absorbance'" in error


def test_a_channel_that_is_constant_in_new_series_is_still_the_models(szvd):
    def table(name, numbers, valve):
        rows = [
            [f"s{i}", WORDS[i], t, x, valve(k)]
            for i in numbers
            for k, (t, x) in enumerate(zip(TIME, recording(i, WORDS[i])[0]))
        ]
        return write(name, [["id", "class", "time", "ax", "valve"], *rows], ",")

    szvd("fit --axis-column time", table("old.csv", range(12), lambda k: k // 7 % 2))
    assert (
        szvd("predict model.npz --force", table("new.csv", [0, 1], lambda k: 0)).stdout
        == "oak\nelm\n"
    )


def test_sub_folders_that_match_no_class_are_named(szvd):
    szvd("fit", logs())
    for label in set(WORDS):
        Path("logs", label).rename(f"logs/test-{label}")
    assert "'test-elm' and 'test-oak', match none" in szvd.error("validate model.npz logs")


def test_a_loggers_half_line_is_left_out_with_a_notice():
    path = Path(logs(), "oak/s2.csv")
    path.write_text(path.read_text() + "2.0,0.1")
    dataset = read("logs")
    assert dataset.X.shape == (12, 2, 20)
    assert (dataset.notices[0].fields["source"][-6:], dataset.notices[0].fields["number"]) == (
        "s2.csv",
        22,
    )


def test_rows_that_a_long_table_lacks_are_gaps():
    rows = [[name, c, a, v] for name, c, x in zip(IDS, WORDS, X) for a, v in zip(AXIS, x)]
    del rows[10:14]
    write("d.csv", [["id", "class", "wavenumber", "value"], *rows], ",")
    gaps = np.isnan(read("d.csv", axis_column="wavenumber").X[:, 0])
    assert np.argwhere(gaps).tolist() == [[0, 10], [0, 11], [0, 12], [0, 13]]


def test_moments_with_a_jittering_clock_are_not_series():
    rng = np.random.default_rng(0)
    stamps = [f"2020-01-01 10:00:{s:05.2f}" for s in rng.choice([0.01, 0.02, 0.05], 100).cumsum()]
    rows = [[WORDS[i // 50], *rng.integers(-9, 9, 4), stamp] for i, stamp in enumerate(stamps)]
    write("d.csv", [["class", "a", "b", "c", "d", "Timestamp"], *rows], ",")
    with pytest.raises(SzvdError, match="rows are moments"):
        read("d.csv")


def test_numbered_compounds_are_no_axis(szvd):
    levels = np.array([9000, 5, 7000, 40, 0.2, 800, 3, 5000])
    values = levels * np.random.default_rng(0).lognormal(0, 0.1, (12, 8))
    header = ["class", *(f"M{j}" for j in range(1, 9))]
    write("d.csv", [header, *([c, *x] for c, x in zip(WORDS, values))], ",")
    assert not szvd.json("inspect d.csv")["on_axis"]


def test_months_that_go_together_are_an_axis(szvd):
    values = np.random.default_rng(0).standard_normal((40, 18))
    smooth = np.lib.stride_tricks.sliding_window_view(values, 7, axis=1).mean(axis=2)
    header = ["class", *calendar.month_abbr[1:]]
    for table, on_axis in ((smooth, True), (values[:, :12], False)):
        write("d.csv", [header, *([c, *x] for c, x in zip(WORDS * 4, table))], ",")
        assert szvd.json("inspect d.csv")["on_axis"] == on_axis


def test_a_clock_without_a_name_is_remembered_for_a_file_alone(szvd):
    szvd("fit", logs(None, lambda i, x: [TIME, *x, 37 * i + 100 * TIME]))
    assert opened("model.npz").schema.channels == 2
    assert szvd("predict model.npz logs/elm/s1.csv").stdout == "elm\n"


def test_dates_are_shown_as_dates(szvd):
    days = [f"2024-01-{day:02}" for day in range(1, 21)]
    szvd("fit", logs(["date", "load"], lambda i, x: [days, x[0]]))
    (region,) = [line for line in szvd("inspect model.npz").stdout.split("\n") if "  1  " in line]
    assert {word for word in region.split() if word.startswith("2024")} & set(days[5:10])


def test_a_column_of_a_label_table_can_be_chosen():
    folder(top="data")
    rows = [[f"{name}.txt", i % 3, ("dry", "wet")[i // 6]] for i, name in enumerate(IDS)]
    write("key.csv", [["file", "plot", "treatment"], *rows], ",")
    dataset = read("data", labels="key.csv", label_column="treatment")
    assert dict(zip(dataset.ids, dataset.labels)) == {row[0][:-4]: row[2] for row in rows}


def test_only_the_cropped_range_must_be_shared(szvd):
    logs(["wavelength", "value"], lambda i, x: [(400 + np.arange(20))[i % 4 :], x[0, i % 4 :]])
    assert "crop:" in szvd.error("fit logs")
    assert szvd.json("fit logs --preprocess crop:403:419")["n_features"] == 17


def test_inspect_says_what_each_column_is(szvd):
    logs(["time (s)", "packet", "ax", "ay"], lambda i, x: [TIME, range(i, i + 20), *x])
    found = szvd.json("inspect logs")
    assert [column["role"] for column in found["columns"]] == ["axis", "unused", "value", "value"]
    assert (found["classes"], found["class_counts"]) == (["elm", "oak"], [6, 6])
    assert "packet unused" in flowing(szvd("inspect logs").stdout)
    szvd("inspect logs --plot series.png")
    assert Path("series.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("style", ["csv", "tsv"])
def test_inspect_writes_a_table_that_is_read_back_the_same(szvd, style):
    original = read(logs(), group_from=r"s(\d)")
    Path("d.txt").write_text(szvd(rf"inspect logs --group-from 's(\d)' --format {style}").stdout)
    again = read("d.txt")
    assert np.array_equal(again.X, original.X)
    for field in ("ids", "labels", "groups", "channel_names"):
        assert getattr(again, field) == getattr(original, field)
    assert again.axis.headings == original.axis.headings


def test_an_error_of_layout_points_to_inspect_which_shows_the_roles(szvd):
    rows = [[c, "ab"[i // 6], *x] for i, (c, x) in enumerate(zip(WORDS, X))]
    write("d.csv", [["wood", "soil", *AXIS], *rows], ",")
    assert "szvd inspect DATA" in szvd.error("fit d.csv")
    assert "wood and soil unused" in flowing(szvd("inspect d.csv", status=1).output)
