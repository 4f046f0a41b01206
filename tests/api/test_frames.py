"""A data frame is read as the command reads the same table in a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.reading.tables import frames

from ..synthetic import planted

RATE = 50


def recording(seed, n, is_loud):
    x, y = (np.random.default_rng(seed).standard_normal((2, n)) * (5 if is_loud else 1)).round(2)
    return pd.DataFrame({"time (s)": np.arange(n) / RATE, "x": x, "y": 3 * y})


@pytest.fixture(scope="module")
def model():
    training = [recording(i, 300, i % 2) for i in range(10)]
    return szvd_cli.fit(training, ["calm", "loud"] * 5, window="1s", transform="statistics")


def dates(log):
    return pd.Timestamp("2024-03-31 23:59:58") + pd.to_timedelta(log["time (s)"], "s").dt.round(
        "ms"
    )


CLOCKS = {
    "seconds": lambda log: log,
    "milliseconds": lambda log: log.assign(**{"time (s)": 1000 * log["time (s)"]}).rename(
        columns={"time (s)": "time (ms)"}
    ),
    "dates": lambda log: log.assign(when=dates(log)).drop(columns="time (s)"),
    "text": lambda log: log.assign(stamp=dates(log).astype(str)).drop(columns="time (s)"),
    "index": lambda log: log.set_index("time (s)"),
    "index of dates": lambda log: log.set_index(dates(log).to_numpy()).drop(columns="time (s)"),
}


@given(
    clock=st.sampled_from(list(CLOCKS)),
    n=st.integers(120, 260),
    n_devices=st.integers(1, 3),
    has_a_pause=st.booleans(),
    is_reversed=st.booleans(),
    extras=st.sets(st.sampled_from(["note", "counter", "gap", "fill"])),
    data=st.data(),
)
def test_python_and_the_command_give_a_log_the_same_windows(
    szvd, model, clock, n, n_devices, has_a_pause, is_reversed, extras, data
):
    parts = [recording(20 + i, n, i % 2).assign(device="ABC"[i]) for i in range(n_devices)]
    log = pd.concat(parts).sort_values("time (s)", kind="stable", ignore_index=True)
    if n_devices == 1:
        log = log.drop(columns="device")
    if has_a_pause:
        log.loc[log["time (s)"] > 1.3, "time (s)"] += 7
    if "note" in extras:
        log["note"] = "fine"
    if "counter" in extras:
        log["packet"] = np.arange(len(log))
    if "gap" in extras:
        log.loc[17, "x"] = np.nan
    if "fill" in extras:
        log.loc[31, "y"] = -9999
    log = CLOCKS[clock](log.iloc[:: -1 if is_reversed and n_devices == 1 else 1])
    log = log[data.draw(st.permutations(list(log)))]
    log.to_csv("log.csv", index=clock.startswith("index"))
    model.save("m.npz")
    rows = szvd.json("predict m.npz log.csv --proba")
    assert [(one["from"], one["to"]) for one in model.windows(log)] == [
        (row["from"], row["to"]) for row in rows
    ]
    assert np.allclose(model.predict_proba(log)[:, 1], [row["p_loud"] for row in rows])


def test_devices_are_parted_and_durations_are_times(model):
    log = pd.concat([recording(i, 100, i).assign(node=name) for i, name in enumerate("AB")])
    log = log.sort_values("time (s)", kind="stable")
    log.index = pd.to_timedelta(log.pop("time (s)").to_numpy() + 5, "s")
    assert model.predict(log).tolist() == ["calm", "calm", "loud", "loud"]
    assert [(one["id"], one["from"]) for one in model.windows(log)][1:3] == [("1", 6), ("2", 5)]


def test_the_numbers_of_a_long_frame_never_become_text(model, monkeypatch):
    written = []
    as_cells = frames._as_cells
    monkeypatch.setattr(frames, "_FIRST_ROWS", 500)
    monkeypatch.setattr(frames, "_as_cells", lambda one: written.append(len(one)) or as_cells(one))
    assert len(model.predict(recording(0, 5000, True))) == 100
    assert max(written, default=0) < 2000


def test_tables_of_whole_series_may_be_long_or_hold_their_labels(szvd):
    X, y = planted()
    words = np.array(["elm", "fir", "oak"])[y]
    wide = pd.DataFrame(X, columns=400 + 2 * np.arange(X.shape[1]))
    long = wide.assign(sample=[f"s{i}" for i in range(len(X))], label=words).melt(
        ["sample", "label"], var_name="wavelength (nm)"
    )
    long = long.infer_objects()
    with pytest.raises(szvd_cli.SzvdError, match=r"axis_column='wavelength \(nm\)'"):
        szvd_cli.fit(long)
    model = szvd_cli.fit(long, axis_column="wavelength (nm)")
    assert model.predict(long).tolist() == words.tolist()
    assert model.predict(wide.assign(label=words).iloc[:, ::-1]).tolist() == words.tolist()
    unnamed = szvd_cli.fit(X, y)
    assert unnamed.predict(pd.DataFrame(np.c_[y, X])).tolist() == list(map(str, y))


def test_a_bad_cell_is_named_by_its_row(model):
    log = recording(0, 200, False).astype({"x": object})
    log.loc[40, "x"] = "oops"
    with pytest.raises(szvd_cli.SzvdError, match="row 41, column 2: 'oops'"):
        model.predict(log)


def test_two_real_devices(shared):
    pump = szvd_cli.fit(Path(__file__).parents[2] / "sample_data" / "pump", window="2s")
    log = pd.read_csv(shared / "faults" / "clocks" / "two_devices.csv")
    assert sorted(pump.predict(log)) == ["sound"] * 4 + ["worn"] * 4
