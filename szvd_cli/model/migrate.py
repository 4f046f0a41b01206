"""Bringing the arrays of an older format up to date, one version at a time.

A migration is frozen with its formats, so it spells out names rather than importing them.
Whatever it does not understand it passes on, to be refused with the rest.
"""

import numpy as np

from .arrays import Arrays

_KERNEL_ARRAYS_OF_1 = {
    "kernel_taps": "taps",
    "kernel_dilations": "dilations",
    "kernel_biases": "biases",
    "kernel_padded": "padded",
    "kernel_channels": "channels",
    "responses": "responses",
}


def _from_1(old: Arrays) -> Arrays:
    """Format 1 implied its steps by `resample`, `preprocess` and whether it had kernels."""
    steps = ["resample" if np.any(old.get("resample", False)) else "interpolate"]
    preprocess = str(old.get("preprocess", ""))
    if preprocess:
        steps += [step.strip().lower() for step in preprocess.split(",")]
    new = {name: array for name, array in old.items() if name not in _KERNEL_ARRAYS_OF_1}
    kernels = {own: old[name] for name, own in _KERNEL_ARRAYS_OF_1.items() if name in old}
    if kernels:
        new |= {f"step{len(steps)}_{name}": array for name, array in kernels.items()}
        steps.append("minirocket")
    return new | {
        "steps": np.array([*steps, "standardise"]),
        "class_spreads": np.zeros(np.shape(old.get("class_means", 0))),
        "axis_name": np.array(""),
        "on_axis": np.array(True),
        "channel_names": np.array([], dtype=str),
    }


_MIGRATIONS = {1: _from_1}


def up_to_date(arrays: Arrays, version: int) -> Arrays:
    while version in _MIGRATIONS:
        arrays = _MIGRATIONS[version](arrays)
        version += 1
    return arrays
