"""Writes the simulated recordings of a bearing, into this folder or the one that is given."""

import sys
import wave
from pathlib import Path

import numpy as np

RATE = 8000  # Hz
SHAFT = 30  # turns a second
IMPACTS = {"sound": 0, "outer": 107, "inner": 162}  # a second, from a fault in either race


def vibration(
    impacts: float, n_points: int, rng: np.random.Generator, rate: int = RATE, size: float = 5.0
) -> np.ndarray:
    """A machine with its own speed, resonance and gain. `size` is that of an impact, over noise."""
    times = np.arange(n_points) / rate
    speed = rng.uniform(0.985, 1.015)
    signal = rng.standard_normal(n_points)
    for order in (1, 2, 23):  # of the shaft, and of a gear
        phase = 2 * np.pi * order * SHAFT * speed * times + rng.uniform(0, 2 * np.pi)
        signal += rng.uniform(0.5, 2) * np.sin(phase)
    if impacts:
        count = int(1.1 * impacts * times[-1]) + 2
        moments = (np.cumsum(rng.normal(1, 0.01, count)) - rng.random()) / (impacts * speed)
        places = (moments * rate).astype(int)
        places = places[(places >= 0) & (places < n_points)]
        hits = np.zeros(n_points)
        hits[places] = size * rng.uniform(0.6, 1.4, len(places))
        after = times[: rate // 100]
        ring = np.sin(2 * np.pi * rng.uniform(0.18, 0.42) * rate * after)
        signal += np.convolve(hits, ring * np.exp(-rng.uniform(600, 1000) * after))[:n_points]
    return rng.uniform(0.5, 2) * signal


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    for state, impacts in IMPACTS.items():
        (folder / "bearing" / state).mkdir(parents=True, exist_ok=True)
        for number in range(1, 7):
            with wave.open(str(folder / "bearing" / state / f"{state}{number}.wav"), "wb") as file:
                file.setparams((1, 2, RATE, 0, "NONE", ""))
                file.writeframes((800 * vibration(impacts, RATE // 2, rng)).astype("<i2").tobytes())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
