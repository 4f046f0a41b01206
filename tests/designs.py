"""Simulated studies whose series share more than their class, written as folders of files."""

import numpy as np

POINTS = np.arange(80)
BAND = np.exp(-(((POINTS - 30) / 2.5) ** 2))
PEOPLE = "ana ben cho dev eli fay gus hal ida jo kim lou max nia oz pia".split()  # noqa: SIM905
# Each donor has a `number` in the study, and one of its `own` within its class.
STYLES = {
    "donor3_rep2": "{label}/donor{number}_rep{rep}",
    "2-P03": "{label}/{rep}-P{number:02}",
    "d1r2, anew in each class": "{label}/d{own}r{rep}",
    "ana 2": "{label}/{person} {rep}",
    "S3b": "{label}/S{number}{letter}",
    "folders": "{label}/mouse{own}/scan{rep}",
}


def smooth_noise(rng):
    return np.convolve(rng.standard_normal(len(POINTS) + 4), np.ones(5) / 5**0.5, "valid")


def _write(path, header, axis, values):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (f"{x},{value:.4f}\n" for x, value in zip(axis, values))
    path.with_suffix(".csv").write_text(header + "\n" + "".join(lines))


def write_donors(folder, style, difference, seed, donors=4, replicates=5, likeness=1.5):
    """Give each donor a spectrum of its own, `likeness` times as large as a replicate's noise."""
    rng = np.random.default_rng([seed, 310])
    for number in range(2 * donors):
        c, own = divmod(number, donors)
        spectrum = likeness * smooth_noise(rng) + c * difference * np.hypot(1, likeness) * BAND
        for rep in range(replicates):
            name = style.format(
                label=("ash", "oak")[c],
                number=number + 1,
                own=own + 1,
                rep=rep + 1,
                person=PEOPLE[number],
                letter=chr(ord("a") + rep),
            )
            values = spectrum + rng.standard_normal(len(POINTS))
            _write(folder / name, "wavelength (nm),absorbance", POINTS + 400, values)


def write_drift(folder, difference, seed, is_steady=True, n=40):
    """Measure all of one class and then the other. They drift only if they do not differ."""
    rng = np.random.default_rng([seed, 311])
    direction, drift = smooth_noise(rng), np.zeros(len(POINTS))
    for i in range(n):
        c = 2 * i // n
        if not difference:
            drift += 3 * direction / n if is_steady else 2 * smooth_noise(rng) / n**0.5
        values = drift + c * difference * BAND + rng.standard_normal(len(POINTS))
        name = f"{('ash', 'oak')[c]}/m{chr(ord('a') + i % 20)}{chr(ord('a') + i // 20)}"
        _write(folder / name, "timestamp,value", 1_700_000_000 + 600 * i + POINTS, values)
