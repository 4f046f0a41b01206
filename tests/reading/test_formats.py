""".ts, ARFF, NumPy files, archive names, gaps and limits."""

import gzip
import io
import os
import zipfile
from pathlib import Path

import aeon.datasets
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from szvd_cli import SzvdError, limits, load_model
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions

from ..synthetic import labelled, planted, text

BUNDLED = Path(aeon.datasets.__file__).parent / "data"
CLASSIFICATION = [
    path
    for path in sorted(BUNDLED.glob("*/*_T*.*"))
    if path.suffix in (".arff", ".tsv")
    or (path.suffix == ".ts" and "@classlabel true" in path.read_text(encoding="utf-8").lower())
]


@pytest.mark.parametrize("path", CLASSIFICATION, ids=lambda path: path.name)
def test_values_agree_with_aeon_on_its_own_files(path):
    theirs, their_labels = getattr(aeon.datasets, f"load_from_{path.suffix[1:]}_file")(str(path))
    ours = load(str(path))
    assert len(ours) == len(theirs)
    for mine, series in zip(ours.X, theirs):
        assert np.allclose(mine[:, : series.shape[1]], series, rtol=1e-12, atol=0, equal_nan=True)
        assert np.isnan(mine[:, series.shape[1] :]).all()
    assert [label.lower() for label in ours.labels] == [str(c).lower() for c in their_labels]


def as_ts(X, y, stamped=False):
    def channel(values):
        return ",".join(f"({t},{v!r})" if stamped else repr(v) for t, v in enumerate(values))

    declared = "true " + " ".join(set(y)) if y else "false"
    head = f"# made\n@timeStamps {stamped}\n@classLabel {declared}\n\n@data\n"
    return head + text(
        [*map(channel, series), *y[i : i + 1]] for i, series in enumerate(X.tolist())
    ).replace("\t", ":")


def as_arff(X, y):
    head = "% made\n@RELATION r\n" + "@attribute bag relational\n" * (X.shape[1] > 1)
    head += "".join(f"@attribute 'att {j}' numeric\n" for j in range(X.shape[2]))
    head += "@end bag\n" * (X.shape[1] > 1)
    head += f"@attribute kind {{{', '.join(map(repr, set(y)))}}}\n" * bool(y) + "@data\n% batch\n"
    bags = ["\\n".join(",".join(map(repr, channel)) for channel in series) for series in X.tolist()]
    bags = [f"'{bag}'" if X.shape[1] > 1 else bag for bag in bags]
    return head + text(([bag, *map(repr, y[i : i + 1])] for i, bag in enumerate(bags)), ",")


@given(
    st.sampled_from([as_ts, lambda X, y: as_ts(X, y, stamped=True), as_arff]),
    st.integers(1, 3),
    st.integers(0, 999),
    st.sampled_from([[], ["Banana", "why?", "NA"] * 2, ["-1", "1"] * 3]),
)
def test_ts_and_arff_read_back_the_same(writer, channels, seed, y):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((6, channels, 5)) * 10.0 ** rng.integers(-9, 9, (6, channels, 5))
    Path("d").write_text(writer(X, y))
    dataset = load("d", needs_labels=False)
    assert np.array_equal(dataset.X, X)
    assert dataset.labels == (y or None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("@classLabel true a b\n@data\n1,2,3:a\n1,2:b\n", "line 4: 2 values, where 3"),
        ("@classLabel true a b\n@data\n1,2:a\n1,x:b\n", "line 4, value 2: 'x'"),
        ("@classLabel true a b\n@data\n1,2:a\n1,2\n", "line 4: there is no label"),
        ("@classLabel true a b\n@data\n1,2:a\n1,2:c\n", "line 4: the label 'c'"),
        ("@classLabel true a b\n@data\n1:2:a\n1:b\n", "line 4: 1 channel, where 2"),
        (
            "@relation r\n@attribute a real\n@attribute c {x}\n@data\n1\n",
            "line 5: 1 value, where 2",
        ),
        (
            "@relation r\n@attribute a real\n@attribute c {x}\n@data\n1,?\n",
            "line 5: the label is empty",
        ),
    ],
)
def test_faults_in_ts_and_arff_are_located(content, message):
    Path("d").write_text(content)
    with pytest.raises(SzvdError, match=message):
        load("d")


@pytest.mark.parametrize("writer", [as_ts, as_arff])
def test_several_channels_from_standard_input(szvd, writer):
    X, y = planted(12, 30, 2)
    X, y = X.reshape(12, 3, 10)[:, ::-1], list(map(str, y))
    szvd("fit - --max-features 2", stdin=gzip.compress(writer(X, y).encode()))
    assert szvd("predict model.npz", stdin=writer(X, [])).stdout.split() == y
    assert {point["channel"] for point in szvd.json("inspect model.npz")["points"]} == {3}
    assert "2 channels, against 3" in szvd.error("predict model.npz", stdin=writer(X[:, :2], []))


def test_numpy_files():
    X, y = planted()
    np.savez_compressed("d.npz", X=X, y=y.astype(float))
    np.save("X.npy", X.T)
    np.save("y.npy", y)
    for dataset in (load("d.npz"), load("X.npy", ReadOptions(labels="y.npy", transpose=True))):
        assert np.array_equal(dataset.X[:, 0], X)
        assert list(map(float, dataset.labels)) == y.tolist()
    with pytest.raises(SzvdError, match="--labels FILE"):
        load("X.npy")


def test_the_encoding_of_a_label_file_beside_an_array(szvd):
    X, y = planted()
    np.save("X.npy", X)
    Path("y.txt").write_bytes(text([["чай", "кофе", "сок"][c]] for c in y).encode("cp1251"))
    assert szvd.json("fit X.npy --labels y.txt --encoding cp1251")["classes"] == [
        "кофе",
        "сок",
        "чай",
    ]


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.savez("d.npz", X=np.ones((1, 2)), y=np.array([Trap()]), format_version=1)
    for opener in (load, load_model):
        with pytest.raises(SzvdError, match="never unpickled"):
            opener("d.npz")
    assert not Path("unpickled").exists()


def test_archive_names(szvd):
    assert szvd.json("fit GunPoint")["n_series"] == 50
    assert len(szvd("predict model.npz GunPoint").stdout.split()) == 150
    assert len(szvd("predict model.npz GunPoint:train").stdout.split()) == 50
    assert "Did you mean GunPoint" in szvd.error("fit gunpont")
    assert "GunPoint:test" in szvd.error("fit GunPoint:tset")


def test_a_download_is_announced_and_its_failure_explained(szvd, monkeypatch):
    def offline(*args, **kwargs):
        raise ValueError("Could not download")

    monkeypatch.setattr(aeon.datasets, "load_classification", offline)
    announcement, error = szvd.error("fit Beef").splitlines()
    assert announcement.startswith("Downloading Beef")
    assert "offline" in error
    assert "Beef_TRAIN.ts" in error


@pytest.fixture
def network(monkeypatch):
    """Stands in for the archive. It serves GunPoint as Beef, and may drop the connection."""
    plan = {"bytes": None, "raises": None}

    def download(record, folder):
        os.makedirs(folder, exist_ok=True)
        for part in ("TRAIN", "TEST"):
            content = (BUNDLED / "GunPoint" / f"GunPoint_{part}.ts").read_bytes()
            cut = plan["bytes"] if part == "TEST" else None
            Path(folder, f"Beef_{part}.ts").write_bytes(content[:cut])
        if plan["raises"]:
            raise plan["raises"]
        return {"Beef_TRAIN.ts", "Beef_TEST.ts"}

    monkeypatch.setattr(aeon.datasets._data_loaders, "_download_all_zenodo_files", download)
    return plan


@pytest.mark.parametrize(
    ("raises", "status"), [(None, 1), (OSError(), 1), (KeyboardInterrupt(), 130)]
)
def test_an_interrupted_download_leaves_nothing_behind(szvd, network, raises, status):
    network.update(bytes=80_000, raises=raises)
    szvd("fit Beef", status=status)
    assert os.listdir("aeon_data") == []
    network.update(bytes=None, raises=None)
    assert "Downloading" in szvd("fit Beef").stderr
    result = szvd("predict model.npz Beef")
    assert len(result.stdout.split()) == 150
    assert "Downloading" not in result.stderr


def test_a_download_keeps_what_is_in_its_folder_and_completes_a_cut_file(szvd, network):
    folder = Path("aeon_data/Beef")
    folder.mkdir(parents=True)
    whole = (BUNDLED / "GunPoint" / "GunPoint_TRAIN.ts").read_bytes()
    (folder / "notes.txt").write_text("mine")
    (folder / "Beef_TRAIN.ts").write_bytes(whole[:5000])
    szvd("inspect Beef")
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "Beef_TRAIN.ts").read_bytes() == whole
    (folder / "Beef_TEST.ts").unlink()
    edited = b"# checked\n" + whole
    (folder / "Beef_TRAIN.ts").write_bytes(edited)
    szvd("inspect Beef")
    assert (folder / "Beef_TRAIN.ts").read_bytes() == edited


def test_a_cached_set_that_is_cut_short_names_the_folder_to_delete(szvd, network):
    szvd("fit Beef")
    cached = Path("aeon_data/Beef/Beef_TEST.ts")
    cached.write_bytes(cached.read_bytes()[:80_000])
    assert f"Delete the folder {cached.parent.resolve()}" in szvd.error("predict model.npz Beef")


def test_labels_that_aeon_lowercased_still_count(szvd):
    szvd("fit", BUNDLED / "BasicMotions" / "BasicMotions_TRAIN.ts")
    report = szvd.json("validate model.npz BasicMotions:test")
    assert [(row["class"], row["n"]) for row in report["by_class"]] == [
        (name, 10) for name in ("Badminton", "Running", "Standing", "Walking")
    ]


def test_compressed_files_are_refused_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION", 10**6)
    Path("d.gz").write_bytes(gzip.compress(b"0," * 10**7))
    np.savez_compressed("d.npz", X=np.zeros((2000, 2000)))
    for name in ("d.gz", "d.npz"):
        with pytest.raises(SzvdError, match="300 times"):
            load(name)


def test_an_array_that_only_claims_to_be_huge_is_refused():
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile("d.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    with pytest.raises(SzvdError, match="limit of 250,000,000 values"):
        load("d.npz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no series"),
        pytest.param(b"\n" * 4_000_000, "blank lines", id="blank lines"),
        (b"id,t1,t2,t3,class\n", "no series"),
        (gzip.compress(text(labelled(*planted())).encode())[:-20], "cut short"),
    ],
)
def test_files_that_are_not_tables(content, message):
    Path("d").write_bytes(content)
    with pytest.raises(SzvdError, match=message):
        load("d")
