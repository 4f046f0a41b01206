"""Writes the simulated recordings of a pump, into this folder or the one that is given."""

import sys
from pathlib import Path

import numpy as np

RATE = 100  # Hz
TURNS = 9  # a second
RATTLE = 27  # Hz


def vibration(is_worn: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A row for each moment: its time, and the axial and the radial channel."""
    times = np.arange(len(is_worn)) / RATE
    turn = 2 * np.pi * rng.normal(TURNS, 0.3) * times + rng.uniform(0, 2 * np.pi)
    rattle = 0.45 * is_worn * np.sin(2 * np.pi * rng.normal(RATTLE, 0.4) * times)
    channels = np.c_[0.6 * np.cos(turn), np.sin(turn) + rattle]
    channels += rng.uniform(0.3, 0.45) * rng.standard_normal(channels.shape)
    return np.c_[times, rng.uniform(0.8, 1.25) * channels]


def write(path: Path, rows: np.ndarray, states: list[str] | None = None) -> None:
    lines = ["time (s),axial,radial", *(",".join(f"{x:.2f}" for x in row) for row in rows)]
    if states:
        lines = [f"{line},{state}" for line, state in zip(lines, ["state", *states])]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    for state in ("sound", "worn"):
        for number in range(1, 7):
            is_worn = np.full(rng.integers(8 * RATE, 14 * RATE), state == "worn")
            write(folder / "pump" / state / f"{state}{number}.csv", vibration(is_worn, rng))
    is_worn = np.repeat([False, True, False], [12 * RATE, 10 * RATE, 8 * RATE])
    states = np.where(is_worn, "worn", "sound").tolist()
    write(folder / "pump_log.csv", vibration(is_worn, rng), states)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
