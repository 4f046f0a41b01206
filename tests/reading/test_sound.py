"""WAV and FLAC as programs write them, and clips whose pitch must not change."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

import szvd_cli
from szvd_cli.messages import NoticeKind
from szvd_cli.model.file import read_model
from szvd_cli.reading.text import chunks, source

from .. import processes

SOUND = np.random.default_rng(0).uniform(-0.9, 0.9, (1010, 2))


def wav(subtype="PCM_16", **how):
    soundfile.write("d.wav", SOUND, 8000, subtype, **how)
    return Path("d.wav").read_bytes(), soundfile.read("d.wav")[0].T


def read(content):
    Path("e").write_bytes(content)
    return szvd_cli.read("e").X[0]


@pytest.mark.lowest
@pytest.mark.parametrize(
    ("subtype", "how"),
    [
        *((kind, {}) for kind in ("PCM_24", "DOUBLE", "ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM")),
        *(("PCM_16", {"format": kind}) for kind in ("RF64", "WAVEX", "FLAC")),
        ("PCM_16", {"endian": "BIG"}),
    ],
    ids=str,
)
def test_values_are_those_of_a_whole_read(subtype, how):
    content, values = wav(subtype, **how)
    assert np.array_equal(read(content), values)


def with_sizes(content, whole, data):
    return (
        content[:4]
        + struct.pack("<I", whole)
        + content[8:40]
        + struct.pack("<I", data)
        + content[44:]
    )


@pytest.mark.lowest
@pytest.mark.parametrize("size", [0, 400, 0x7FFFFFFF, 0xFFFFFFFF - 36])
def test_a_header_that_was_never_filled_in_loses_nothing(size):
    content, values = wav()
    assert np.array_equal(read(with_sizes(content, size + 36, size) + b"\1"), values)


@pytest.mark.parametrize("is_counted", [True, False])
def test_other_chunks_are_no_sound_whatever_they_say(is_counted):
    content, values = wav()
    title = b"LIST\x14\0\0\0INFOINAM\x08\0\0\0my data\0"
    whole = len(content) - 8 + len(title) * (1 + is_counted)
    parts = [content[:4], struct.pack("<I", whole), content[8:36], title, content[36:], title]
    assert np.array_equal(read(b"".join(parts)), values)


def test_a_coding_that_cannot_be_read_is_not_called_damage():
    content, _ = wav()
    with pytest.raises(szvd_cli.SzvdError, match="convert it") as refusal:
        read(content[:20] + b"\x61\x01" + content[22:])
    assert "damaged" not in str(refusal.value)


def tone(path, hertz, seconds, rate=2000):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    times = np.arange(round(seconds * rate)) / rate
    noise = np.random.default_rng(len(times)).normal(0, 0.02, len(times))
    soundfile.write(
        path, 0.5 * np.sin(2 * np.pi * hertz * times + 2 * hertz + 99 * seconds) + noise, rate
    )
    return path


def tones(growth):
    for i in range(6):
        for name, hertz in (("low", 150), ("high", 450)):
            tone(f"d/{name}/{i}.wav", hertz + i, 0.2 + growth * i)


@pytest.mark.parametrize("transform", ["bandpower", "auto"])
def test_a_clip_keeps_its_pitch_at_any_length_and_rate(szvd, transform):
    tones(growth=0.01)
    szvd("fit d --transform", transform)
    clips = [tone("a.wav", 152, 0.75), tone("b.wav", 452, 0.08), tone("c.wav", 152, 0.75, 5000)]
    assert szvd("predict model.npz", *clips).stdout.split()[1::2] == ["low", "high", "low"]


@pytest.mark.parametrize("growth", [0, 0.01])
def test_a_tone_above_the_models_rate_is_filtered_out_and_not_folded_down(szvd, growth):
    tones(growth)
    szvd("fit d --transform bandpower")
    result = szvd("predict model.npz --outliers", tone("a.wav", 2452, 0.2, rate=8000))
    assert result.fields(NoticeKind.RESAMPLED)[0]["is_filtered"]
    assert result.fields(NoticeKind.OUTLIERS)


@pytest.mark.slow
def test_a_pipe_of_sound_is_answered_before_it_ends(szvd):
    tones(growth=0.1)
    szvd("fit d --window 100ms --transform bandpower")
    content = with_sizes(Path(tone("a.wav", 452, 0.25)).read_bytes(), 0xFFFFFFFF, 0xFFFFFFFF)
    command = [*processes.SZVD, "predict", "model.npz"]
    with processes.started(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(content)
        child.stdin.flush()
        assert [child.stdout.readline().split()[-1] for _ in range(2)] == [b"high"] * 2
        child.stdin.close()
        assert child.wait() == 0


def test_long_files_of_a_folder_are_streamed_with_the_same_answers(szvd, monkeypatch):
    tones(growth=0.1)
    szvd("fit d --window 100ms --transform bandpower")
    whole = szvd("predict model.npz d --proba")
    monkeypatch.setattr(source, "_SMALL", 500)
    monkeypatch.setattr(chunks, "CHUNK", 701)
    monkeypatch.setattr(np, "vstack", None)  # which would hold a file whole
    assert szvd("predict model.npz d --proba").output == whole.output


def test_clips_are_stretched_to_one_length_unless_frequencies_are_measured(szvd):
    tones(growth=0.01)
    rates = []
    for transform in ("statistics", "bandpower"):
        szvd("fit d --transform", transform)
        rates.append(read_model("model.npz").schema.rate)
    assert rates[0] == 0 < rates[1]
