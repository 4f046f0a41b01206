"""From a folder of recordings to a live pipe, on the simulated pump."""

import os
import queue
import runpy
import subprocess
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from szvd_cli import SzvdError, load_model
from szvd_cli.load import load
from szvd_cli.messages import NoticeKind
from szvd_cli.model.file import save_model
from szvd_cli.reading.options import ReadOptions
from szvd_cli.reading.text import chunks
from szvd_cli.training.train import train

from .. import processes
from ..synthetic import ROOT, planted, write

PUMP, LOG = (str(ROOT / "sample_data" / name) for name in ("pump", "pump_log.csv"))
TRUTH = ["sound"] * 6 + ["worn"] * 5 + ["sound"] * 4


@pytest.fixture(scope="module")
def pump_model():
    return train(load(PUMP, ReadOptions(window="2s"))).model


@pytest.fixture
def model(pump_model):
    save_model(pump_model, "model.npz")
    return load_model("model.npz")


def lines(columns=3):
    return [
        ",".join(line.split(",")[:columns]) + "\n"
        for line in Path(LOG).read_text().split("\n")[:-1]
    ]


def test_the_sample_is_what_its_script_writes():
    runpy.run_path(str(ROOT / "sample_data" / "simulate_pump.py"))["main"](Path())
    for name in ("pump_log.csv", "pump/worn/worn6.csv"):
        assert Path(name).read_text() == (ROOT / "sample_data" / name).read_text()


@pytest.mark.slow
def test_the_rattle_is_the_first_finding_and_no_finding_has_a_place(szvd, model):
    report = szvd.json("inspect model.npz --plot a.svg")
    first = report["findings"][0]
    assert first["low_frequency"] < 27 < first["high_frequency"]
    assert (first["channel"], first["higher_in"]) == (2, "worn")
    assert (report["window_length"], report["rate"], report["n_recordings"]) == (200, 100, 12)
    szvd("fit --window 1s --transform statistics,patterns --max-features 32", PUMP)
    report = szvd.json("inspect model.npz --plot a.svg")
    assert report["patterns"]
    assert all(row["anywhere"] for row in report["features"])
    assert {row["from"] for row in report["findings"] + report["patterns"]} == {None}


def test_predict_gives_a_row_for_each_window_or_recording(szvd, model):
    rows = szvd.json("predict model.npz", LOG)
    assert rows[6] == {"id": "pump_log", "from": 12, "to": 14, "label": "worn"}
    assert [row["label"] for row in rows] == TRUTH
    assert "0 errors in 15 windows" in szvd("predict model.npz", LOG).stderr
    assert len(szvd.json("predict model.npz --window 2s:1s", LOG)) == 29  # some span a change
    result = szvd("predict model.npz --by-group", PUMP)
    assert result.stdout.splitlines()[7].startswith("worn1\tworn\t")
    assert "0 errors in 12 recordings" in result.stderr
    assert "have 200" in szvd.error("predict model.npz --window 1s", LOG, status=2)


@pytest.mark.parametrize("has_header", [True, False])
def test_a_trickle_gives_the_same_answers_as_the_whole_file(szvd, model, monkeypatch, has_header):
    text = "".join(lines()[0 if has_header else 1 : 900] + lines()[1100:]) + "30.00,0.1"
    whole = szvd("predict model.npz --proba", stdin=text)
    monkeypatch.setattr(chunks, "CHUNK", 97)
    trickle = szvd("predict model.npz --proba", stdin=text)
    assert trickle.stderr == whole.stderr
    assert [one["text"] for one in whole.fields(NoticeKind.SKIPPED)] == ["'30.00,0.1'"]
    one, other = ([row.split("\t")[:4] for row in r.stdout.splitlines()] for r in (whole, trickle))
    assert one == other
    assert [row[1] for row in one[4:6]] == ["6", "10.99"]


def test_a_live_pipe_is_answered_as_soon_as_a_window_is_full(model):
    command = [*processes.SZVD, "predict", "model.npz"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    answers = queue.Queue()
    with processes.started(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, **pipes) as process:
        threading.Thread(target=lambda: [*map(answers.put, process.stdout)], daemon=True).start()
        try:
            for first, end, answer in (
                (0, 201, "1\t0\t2\tsound\n"),
                (201, 401, "1\t2\t4\tsound\n"),
            ):
                process.stdin.writelines(lines()[first:end])
                process.stdin.flush()
                assert answers.get(timeout=60) == answer
        finally:
            process.kill()


def test_new_recordings_may_have_another_rate_or_no_times(szvd, model):
    table = np.loadtxt(lines()[1:], delimiter=",")
    doubled = np.fft.irfft(np.fft.rfft(table[:, 1:], axis=0), 6000, axis=0) * 2
    write(
        "fast.csv",
        [["time (ms)", "radial", "axial"], *np.c_[5 * np.arange(6000), doubled[:, ::-1]]],
    )
    write("bare.csv", doubled, ",")
    for data in ("fast.csv", "bare.csv --rate 200"):
        assert [row["label"] for row in szvd.json(f"predict model.npz {data}")] == TRUTH
    assert "The model's is 100 Hz" in szvd.error("predict model.npz bare.csv")
    write("slow.csv", [["time (s)", "axial", "radial"], *np.c_[10 * np.arange(3000), table[:, 1:]]])
    assert "1000 times as far apart" in szvd.error("predict model.npz slow.csv")


def test_a_loaded_model_takes_whole_recordings(model):
    frame = pd.read_csv(LOG)
    values = frame[["axial", "radial"]].to_numpy()
    dated = frame.set_index(pd.to_datetime(frame.pop("time (s)") + 1.7e9, unit="s").rename("when"))
    for recording in (pd.read_csv(LOG).iloc[:, ::-1], dated, values, values.T, [values.T]):
        assert model.predict(recording).tolist() == TRUTH
    both = [values[:450], values[1200:1400].T]
    assert model.predict(both).tolist() == ["sound", "sound", "worn"]
    assert model.windows(both)[1:] == [
        {"id": "1", "from": 2, "to": 4},
        {"id": "2", "from": 0, "to": 2},
    ]
    assert model.explain(both)[1]["window_from"] == 2
    with pytest.raises(SzvdError, match="too long"):
        model.predict(values[:150])


@pytest.mark.lowest
def test_inspect_draws_the_labels_over_time(szvd, model):
    series = szvd.json("inspect model.npz --plot a.svg", LOG)["series"]
    assert (series[6]["window_from"], series[6]["label"]) == (12, "worn")
    assert all(word in Path("a.svg").read_text() for word in ("Events", "Given", "Time (s)"))


@pytest.mark.slow
def test_every_command_takes_windows_and_counts_recordings(szvd, model):
    options = f"{PUMP} --window 4s --transform bandpower"
    assert szvd.json("validate model.npz", LOG)["n_recordings"] == 3
    assert szvd.json(f"validate {options}")["n_recordings"] == 12
    assert szvd.json(f"fit {options} --validation {LOG}")["n_recordings"] == 3
    assert szvd.json(f"compare {options} --methods tuned")["methods"][0]["recording_errors"] == 0
    assert szvd.json(f"inspect {PUMP} --window 4s")["n_groups"] == 12
    assert szvd.json(f"pca {PUMP} --window 1s --preprocess bandpass:5:15")["n_features"] == 200
    report = szvd.json(f"report {options} --permutations 19")
    assert (report["verdict_kind"], report["effective_n"]["all"] <= 6) == ("differ", True)
    assert "kept each recording whole" in Path("report.html").read_text("utf-8")


def test_without_the_option_the_notices_and_errors_name_it(szvd):
    assert "--window" in szvd.error("fit --label-column state", LOG)
    X, y = planted()
    szvd("fit", write("d.tsv", np.c_[y, X]))
    assert "whole series" in szvd.error("predict model.npz d.tsv --window 8", status=2)


def test_the_shared_cases_hold(szvd, shared):
    cases = shared / "cases"
    assert szvd.json("fit --window 2s", cases / "durations")["validation_errors"] == 0
    found = szvd.json("fit --window 1s --label-column Action", cases / "label_over_time.csv")
    assert (found["n_series"], found["n_features"], found["classes"]) == (12, 300, ["0", "1"])
