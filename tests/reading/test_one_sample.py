"""A reading that mistakes what one sample is gets stopped, with a remedy that works."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from szvd_cli import SZVDClassifier, SzvdError
from szvd_cli.errors import LayoutError
from szvd_cli.load import load
from szvd_cli.messages import NoticeKind
from szvd_cli.reading.options import ReadOptions

from ..stops import stops
from ..synthetic import planted, write

CLASSES = ["idle", "swipe_left", "swipe_right"]


def save(path, rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    write(path, rows, ",")


# Each layout writes classes × trials × channels × points. It returns the options that the user
# starts with, and a test of what is read.


def same_series(X):
    wanted = sorted((CLASSES[c], x.tolist()) for c in range(len(X)) for x in X[c])
    return lambda data: sorted(zip(data.labels, data.X.tolist())) == wanted


def stretches_of(recordings):
    def holds(data):
        starts = [bounds.first_row for bounds in data.window_bounds or []]
        classes = [next(c for c, name in enumerate(CLASSES) if name in own) for own in data.labels]
        return bool(starts) and all(
            np.allclose(x, recordings[c][:, start : start + x.shape[1]])
            for x, c, start in zip(data.X, classes, starts)
        )

    return holds


def numbered_trials(X):
    X = (100 * X).astype(int)  # as a sensor counts
    for c, name in enumerate(CLASSES):
        save(f"d/{name}.csv", [[*row, name, i] for i, x in enumerate(X[c]) for row in x.T])
    return {}, same_series(X)


def rows_are_samples(X):
    samples = X[:, :1, 0].transpose(0, 2, 1) + np.arange(3)
    for c, name in enumerate(CLASSES):
        save(f"d/{name}.csv", [["Red", "Green", "Blue"], *samples[c]])
    return {}, same_series(samples[:, :, None])


def in_columns(X):
    parts = [X[c, : 3 + c, :1] for c in range(3)]
    for name, part in zip(CLASSES, parts):
        save(f"d/{name}.csv", part[:, 0].T)
    return {}, same_series(parts)


def a_recording_a_class(X):
    recordings = [np.hstack(own) for own in X]
    for name, own in zip(CLASSES, recordings):
        header = ["time (s)", *"abc"[: len(own)]]
        save(f"d/{name}/only.csv", [header, *np.c_[np.arange(own.shape[1]) / 50, own.T]])
    return {}, stretches_of(recordings)


def rows_are_moments(X):
    recordings = [np.hstack(own).cumsum(axis=1).round(3) for own in X]
    save("d", [[*row, name] for name, own in zip(CLASSES, recordings) for row in own.T])
    return {}, stretches_of([np.hstack(recordings)] * 3)


@pytest.mark.parametrize(
    ("layout", "remedy"),
    [
        (numbered_trials, ["id_column"]),
        (rows_are_samples, ["axis_column"]),
        (in_columns, ["transpose"]),
        (a_recording_a_class, ["window"]),
        (rows_are_moments, ["label_column", "window"]),
    ],
)
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(6, 8), st.integers(2, 3), st.integers(20, 30))
def test_each_stop_offers_the_options_for_the_right_series(layout, remedy, seed, n, c, length):
    X = np.random.default_rng(seed).standard_normal((3, n, c, length)).round(3)
    with tempfile.TemporaryDirectory() as top, chdir(top):
        _, holds = layout(X)
        with stops(LayoutError) as stop:
            load("d")
        chosen = {name: stop.options[name] for name in remedy}
        if "id_column" in chosen:
            chosen["id_column"] = "last"  # the user knows which numbers the trials
        assert holds(load("d", ReadOptions(**chosen)))


def test_a_stop_on_standard_input_has_its_remedy_too(szvd):
    rows_are_moments(np.random.default_rng(0).standard_normal((3, 6, 2, 20)))
    assert szvd.stop("fit -", stdin=Path("d").read_text()).options["window"] == "25"


def folder(rows_of, header=None):
    rng = np.random.default_rng(0)
    for i in range(8):
        save(f"d/{'ab'[i % 2]}/{i}.csv", [*([header] if header else []), *rows_of(i, rng)])


def test_words_that_take_turns_within_a_series(szvd):
    folder(
        lambda i, rng: [[t / 50, rng.normal(), ("sit", "run")[t // 50 % 2]] for t in range(200)],
        ["time (s)", "x", "doing"],
    )
    options = "d --axis-column 1 --label-from '^(a|b)/'"
    assert szvd.stop(f"fit {options}").options["ignore_columns"] == "doing"
    assert szvd.json(f"inspect {options} --ignore-columns doing")["n_series"] == 8


def test_all_bad_files_are_named_and_can_be_skipped(szvd):
    folder(lambda i, rng: [[t, rng.normal()] for t in range(400, 440)], ["nm", "y"])
    save("d/a/empty.csv", [["nm", "y"]])
    Path("d/b/pointer.csv").write_text("version https://git-lfs.github.com/spec/v1\nsize 1\n")
    error = szvd.error("fit d")
    assert all(words in error for words in ("empty.csv", "Git LFS pointer", "--skip-unreadable"))
    result = szvd("fit d --skip-unreadable")
    assert all(words in result.stderr for words in ("Read 8 series", "empty.csv", "pointer.csv"))


def test_whole_numbers_in_pairs_are_no_decimals(szvd):
    folder(lambda i, rng: zip(range(400, 440), rng.integers(1000, 2000, 40)), ["wavelength", "n"])
    assert list(load("d").axis.headings[:2]) == ["400", "401"]
    write("two.csv", np.random.default_rng(0).integers(100, 900, (30, 2)), ",")
    assert load("two.csv", ReadOptions(decimal="point"), needs_labels=False).X.size == 60


def test_a_narrow_scan_is_named_and_makes_no_clock_of_the_axis(szvd):
    ends = {3: (18, 22), 1: (10, 70), 2: (3, 50)}
    folder(lambda i, rng: [[x, rng.normal()] for x in np.arange(*ends.get(i, (5, 60)), 0.5)])
    stop = szvd.stop("fit d")
    # Cropping would throw away most of every other spectrum.
    assert (stop.fields["source"], list(stop.options)) == ("d/b/3.csv", ["skip_unreadable"])
    Path("d/b/3.csv").unlink()
    crop = re.search(r"--preprocess \S+", szvd.error("fit d"))[0].split()
    assert szvd.json("fit d", *crop)["n_series"] == 7


def test_an_axis_that_steps_back_gets_a_notice(szvd):
    folder(
        lambda i, rng: [[x, rng.normal()] for x in [*range(400, 440, 2), *range(431, 460, 2)]],
        ["nm", "y"],
    )
    assert "drop:431:438" in szvd("inspect d").stderr
    szvd("fit d --preprocess drop:431:438")


@pytest.mark.parametrize("kind", ["counter", "events", "late column"])
def test_what_a_logger_adds_is_no_channel(kind):
    def rows(i, rng):
        for t in range(100):
            more = {"counter": [t // 4 % 16], "events": [], "late column": [0] * (t > 10)}[kind]
            yield [t / 25, rng.normal(), rng.normal(), *more]
            if kind == "events" and t % 40 == 39:
                yield [t / 25, "", "", "blink"]

    folder(rows, ["time (s)", "left", "right", *["extra"] * (kind != "late column")])
    data = load("d", ReadOptions(window="2s"))
    assert (data.channel_names, data.X.shape) == (["left", "right"], (16, 2, 50))


def test_a_first_value_that_is_missing_does_not_make_its_row_the_header():
    rows = [
        [f"s{i}", f"2024-03-1{t}", i + t * t / 3, "ab"[i % 2]] for i in range(4) for t in range(8)
    ]
    rows[0][2] = "NaN"
    write("d.csv", [["id", "date", "value", "class"], *rows], ",")
    assert load("d.csv", ReadOptions(axis_column="date")).X.shape == (4, 1, 8)


def test_a_fill_value_is_a_gap_only_where_it_stands_apart(szvd):
    X, y = planted()
    X[2, 5:8] = -9999
    np.savez("d.npz", X=X, y=y)
    assert np.isnan(load("d.npz").X).sum() == 3
    assert szvd("fit d.npz").fields(NoticeKind.REPAIR)[0]["value"] == -9999
    assert "-9999" in szvd("predict model.npz d.npz").stderr
    np.savez("d.npz", X=np.where(X == -9999, X, (1000 * X).clip(-9000)), y=y)
    assert not np.isnan(load("d.npz").X).any()


def test_rounded_measurements_are_no_classes_but_doses_are(szvd):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((112, 20))
    np.savez("d.npz", X=X, y=rng.normal(20, 0.8, 112).round(1))
    assert "measurements, not classes" in szvd.error("inspect d.npz")
    np.savez("d.npz", X=X, y=np.arange(112) % 14 / 2)
    assert len(szvd.json("inspect d.npz")["classes"]) == 14


def test_diluted_compounds_have_no_axis(szvd):
    rng = np.random.default_rng(0)
    X = np.exp(rng.normal(3, 1, 30) + rng.normal(0, 0.6, (20, 1)) + rng.normal(0, 0.3, (20, 30)))
    rows = [
        ["class", *(f"M{j}" for j in range(1, 31))],
        *(["ab"[i % 2], *x] for i, x in enumerate(X)),
    ]
    assert not szvd.json("inspect", write("d.csv", rows, ","))["on_axis"]


def test_labels_in_another_sheet_of_the_same_workbook():
    book = openpyxl.Workbook()
    book.active.title = "spectra"
    samples = book.create_sheet("samples")
    book.active.append(["id", *range(400, 420)])
    samples.append(["id", "wood"])
    for i, x in enumerate(planted(8, 20, 2)[0]):
        book.active.append([f"s{i}", *x])
        samples.append([f"s{7 - i}", "ab"[i % 2]])
    book.save("d.xlsx")
    assert load("d.xlsx", ReadOptions(sheet="spectra", labels="d.xlsx")).labels == list("babababa")


def mat_folder(variables_of, **how):
    rng = np.random.default_rng(0)
    for i in range(4):
        Path("d", "ab"[i % 2]).mkdir(parents=True, exist_ok=True)
        savemat(f"d/{'ab'[i % 2]}/{i}.mat", variables_of(i, rng), **how)


def test_matlab_4():
    mat_folder(lambda i, rng: {"trace": rng.standard_normal(30)}, format="4")
    assert load("d").X.shape == (4, 1, 30)


def test_a_matlab_matrix_that_starts_with_its_axis(szvd):
    mat_folder(lambda i, rng: {"scans": np.c_[500:560:2, rng.standard_normal((30, 5))]})
    assert (load("d").X.shape, load("d").axis.headings[1]) == ((20, 1, 30), "502")
    szvd("fit d")
    assert len(szvd("predict model.npz d/a/0.mat").stdout.split()) == 5


def test_numbered_matlab_vectors_are_channels():
    mat_folder(
        lambda i, rng: {f"r{i}_{end}": rng.standard_normal(200) for end in ("front", "rear")}
    )
    data = load("d", ReadOptions(window="100"))
    assert (data.X.shape, data.channel_names) == ((8, 2, 100), ["r_front", "r_rear"])


@pytest.mark.parametrize(
    ("labels", "words"),
    [(["a", "b", "a", "", "a", "b"], "variable labels, entry 4"), (list("ababa"), "labels (5)")],
)
def test_damaged_matlab_labels_do_not_hand_their_role_on(szvd, labels, words):
    variables = {"labels": np.array(labels, dtype=object), "batch": np.arange(6) // 3}
    savemat("d.mat", {"X": planted(6, 20, 2)[0], **variables})
    assert words in szvd.error("fit d.mat")


def test_one_matlab_trial(szvd):
    X = np.random.default_rng(0).standard_normal((10, 3, 20))
    X[1::2, 1] += 3
    savemat("d.mat", {"X": X, "y": np.arange(10) % 2})
    savemat("one.mat", {"X": X[1:2]})
    szvd("fit d.mat")
    assert szvd("predict model.npz one.mat").stdout == "1\n"


def test_the_aeon_classifier_refuses_a_series_given_as_a_column():
    X, y = planted()
    with pytest.raises(SzvdError, match="reshape"):
        SZVDClassifier().fit(X, y).predict(X[0][:, None])


def jcamp(*blocks):
    texts = [
        "##TITLE=t\n##JCAMP-DX=4.24\n##NPOINTS=4\n"
        + "".join(f"##{label}={value}\n" for label, value in block.items())
        + "##XYDATA=(X++(Y..Y))\n1 0.5 1.5 0.25 0.75\n##END=\n"
        for block in ({"FIRSTX": 800, "LASTX": 200} | own for own in blocks)
    ]
    Path("d.jdx").write_text("".join(texts))
    return load("d.jdx", needs_labels=False)


def test_a_jcamp_block_of_another_quantity_is_no_spectrum():
    data = jcamp({"YUNITS": "VARIANCE"}, {"YUNITS": "ABSORBANCE"}, {"YUNITS": "VARIANCE"})
    assert (len(data), data.channel_names) == (1, ["Absorbance"])
    assert "variance" in str(data.notices[0])


@pytest.mark.parametrize(
    ("records", "first"),
    [
        ({}, 2),
        ({"$OFFSET": 12, "$SF": 400}, 12),
        ({".SHIFT REFERENCE": "(INTERNAL, CDCl3, 2, 7)"}, 7.5),
    ],
)
def test_nmr_spectra_are_in_ppm(records, first):
    data = jcamp({"XUNITS": "HZ", ".OBSERVE FREQUENCY": 400} | records)
    assert list(map(float, data.axis.headings)) == [first - step / 2 for step in range(4)]


@pytest.mark.parametrize("stated", [0, 0.75])
def test_a_first_value_that_is_a_slip_gets_a_notice(stated):
    assert "slip" in str(jcamp({"FIRSTY": stated}).notices[0])


def test_any_other_first_value_that_differs_is_damage():
    with pytest.raises(SzvdError, match="FIRSTY"):
        jcamp({"FIRSTY": 1.2})


def test_a_in_a_jcamp_file_is_amperes_beside_volts():
    assert jcamp({"XUNITS": "V vs Ref", "YUNITS": "A"}).channel_names == ["Current (A)"]
    assert jcamp({"XUNITS": "nm", "YUNITS": "A"}).channel_names == ["Absorbance"]


def test_a_dark_band_in_percent_stays_in_percent(szvd):
    folder(
        lambda i, rng: [[x, 0.1 + i % 2 / 10] for x in range(400, 420)], ["nm", "Transmittance (%)"]
    )
    szvd("fit d --preprocess absorbance")
    assert np.load("model.npz")["class_means"].max() == pytest.approx(3)
